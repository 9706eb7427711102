"""Splits and share counts.

Prices and counts are both put in an issuer's original units, those before any split. A split
then moves neither, however the closes were restated and whenever the next filing comes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats
from models.rates import Dates, Quotes

_JUMP = 1.5
_WRONG_SCALE = 100
# Equity value over book assets. Real issuers in default reach 0.005, and the dearest about 10.
_LEAST_PLAUSIBLE, _MOST_PLAUSIBLE = 0.001, 100


def split_factor(splits: Quotes, days: Dates) -> Floats:
    """The units that one original unit has become by each day."""
    factors = np.concatenate([[1.0], np.cumprod(splits.value)])
    return factors[np.searchsorted(splits.date, days, side="right")]


@dataclass(frozen=True)
class Counts:
    """Per statement: the original units to use, and whether they jumped or were carried over."""

    units: Floats
    jumped: NDArray[np.bool_]
    assumed: NDArray[np.bool_]


def checked_counts(period_end: Dates, stated: Floats, if_restated: Floats, worth: Floats) -> Counts:
    """Check each statement's count against the period before, in the order they came into force.

    `if_restated` is the count if it already reflects a split between the period's end and its
    publication; the reading nearer the previous count is taken. `worth` is one unit's price over
    book assets. A missing count, or one out by a hundredfold where the previous one still gives
    a plausible equity value, gives way to the previous one: a count filed a thousand times too
    high would otherwise make any firm look safe. A first count that is too high is not used.
    """
    units = stated.copy()
    jumped, assumed = np.zeros((2, len(stated)), dtype=bool)
    previous = np.nan
    for at, count in enumerate(stated):
        if at and period_end[at] != period_end[at - 1]:
            previous = units[at - 1]
        if np.isnan(count):
            units[at] = units[max(at - 1, 0)]
            assumed[at] = np.isfinite(units[at])
        elif np.isnan(previous):
            count = min(count, if_restated[at])
            jumped[at] = count * worth[at] > _MOST_PLAUSIBLE
            units[at] = (units[at - 1] if at else np.nan) if jumped[at] else count
        else:
            if _times(if_restated[at], previous) < _times(count, previous):
                count = if_restated[at]
            jumped[at] = _times(count, previous) > _JUMP
            assumed[at] = (
                _times(count, previous) > _WRONG_SCALE
                and not _implausible(previous * worth[at])
                and (count > previous or _implausible(count * worth[at]))
            )
            units[at] = previous if assumed[at] else count
    return Counts(units, jumped, assumed)


def _times(one: float, other: float) -> float:
    return max(one / other, other / one)


def _implausible(value_to_assets: float) -> bool:
    return value_to_assets < _LEAST_PLAUSIBLE or value_to_assets > _MOST_PLAUSIBLE
