"""An issuer's days, as the alert rules see them."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models.scale import IN_DEFAULT, NOT_RATED, BankScore, Rating

Floats = NDArray[np.float64]
Places = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Timeline:
    """Each day with a price, each on which anything else changed, and last the day of the run.

    Buckets, grades and letters are places on the scale. `price` is the one believed, free of
    splits, and `doubted` days bring no good news of the share. `conditions` has the days on which
    each condition holds, for those that can be judged. `letters` has what each kind of evidence
    implies alone. `period_end`, `pd_statements`, `pd_from_statements` and `ratios` are of the
    statement in force.
    `defaults` has the day of each default, and its text: 2023-04-17, or 2023-04 for a month alone.
    `arrears` has the step, and `snapshot` the day of the book that brought it.
    """

    date: NDArray[np.datetime64]
    priced: Flags
    price: Floats
    equity: Floats
    dd: Floats
    bucket: Places
    doubted: Flags
    conditions: Mapping[str, Flags]
    grade: Places
    basis: NDArray[np.object_]
    pd: Floats
    letters: Mapping[str, Places]
    period_end: NDArray[np.datetime64]
    pd_statements: Floats
    pd_from_statements: Floats
    ratios: Mapping[str, Floats]
    defaults: Mapping[dt.date, str]
    cures: Sequence[dt.date]
    arrears: NDArray[np.int64]
    snapshot: NDArray[np.datetime64]
    ratings: Sequence[Rating]
    bank: Sequence[BankScore] = ()

    @property
    def today(self) -> int:
        """The place of the day of the run."""
        return len(self.date) - 1

    @cached_property
    def newest(self) -> int | None:
        """The place of the newest price."""
        return self.priced_by(dt.date.max)

    @cached_property
    def is_scored(self) -> bool:
        return bool(np.isfinite(self.dd).any())

    @cached_property
    def is_rated(self) -> Flags:
        """The days with a price, a DD and a bucket."""
        return self.priced & (self.bucket != NOT_RATED) & ~np.isnan(self.dd)

    @cached_property
    def rated(self) -> Places:
        return np.flatnonzero(self.is_rated)

    def day(self, place: int) -> dt.date:
        return self.date[place].item()

    def place_by(self, day: dt.date) -> int:
        """The place of the last day up to a date, or -1."""
        return int(np.searchsorted(self.date, np.datetime64(day), side="right")) - 1

    def count_passed(self, events: Iterable[dt.date]) -> Places:
        """For each day, how many of some events have happened by then."""
        return np.searchsorted(np.sort(np.array([*events], "M8[D]")), self.date, side="right")

    def priced_by(self, day: dt.date) -> int | None:
        """The place of the last price up to a date."""
        places = np.flatnonzero(self.priced[: self.place_by(day) + 1])
        return int(places[-1]) if len(places) else None

    def rated_by(self, place: int) -> int | None:
        """The place of the last rated day up to a place."""
        count = np.searchsorted(self.rated, place, side="right")
        return int(self.rated[count - 1]) if count else None

    def in_default(self, place: int) -> bool:
        return bool(self.grade[place] == IN_DEFAULT)

    def dd_on(self, place: int) -> float | None:
        return known(self.dd[place])

    def equity_on(self, place: int) -> float | None:
        """Equity value on a day with a DD."""
        return None if np.isnan(self.dd[place]) else known(self.equity[place])

    def ratios_on(self, place: int) -> dict[str, float]:
        """The ratios that the statement in force has, by name."""
        found = {name: known(values[place]) for name, values in self.ratios.items()}
        return {name: value for name, value in found.items() if value is not None}

    def lacks(self, day: dt.date, leap: float) -> bool:
        """Whether a log return that a day once had has since shrunk to under half, or gone."""
        dates, price = self.date[self.priced], self.price[self.priced]
        after = int(np.searchsorted(dates, np.datetime64(day)))
        if not after:
            return False
        return bool(np.log(price[min(after, len(price) - 1)] / price[after - 1]) / leap < 0.5)


def known(value: float) -> float | None:
    return None if value != value else float(value)
