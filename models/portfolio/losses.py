"""The tail of one year's default losses, under the one-factor Gaussian (Vasicek) model.

    borrower i of group g defaults if  √ρ_g·Z + √(1 − ρ_g)·ε_g < Φ⁻¹(PDᵢ)
    L = Σ lossᵢ·1{i defaults}

A borrower that stands alone is a group of one. Given Z the groups are independent, so the
distribution of L is built on a grid, one group at a time, and Z is integrated out by the trapezoid
rule. Nothing is drawn at random, and no borrower need be small. The grid ends just past the value
at risk, so its step is a small part of that figure however large the book is.

Source: the PD given Z as the R package scorecraft documents it (`scr_pd_pit_ttc`).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from models.domain import Floats
from models.portfolio.grid import Grid, step_for
from models.portfolio.outcomes import Outcomes, nest

_COARSE_POINTS, _FEWEST_POINTS, _MOST_POINTS = 128, 2048, 16384
_WIDEST_FACTOR = 7.0
# Values of the factor are worked on a few at a time, so that their grids stay in the cache.
_CELLS_AT_ONCE = 60_000
# As parts of the tail's probability: what may be left out, and what counts as equal to it.
_NEGLIGIBLE, _TIE = 1e-5, 1e-5
_TILTS = np.array([4, 12, 36, 108])


@dataclass(frozen=True)
class Tail:
    """In the unit of the losses. `contributions` has one for each borrower."""

    value_at_risk: float
    contributions: Floats

    @property
    def expected_shortfall(self) -> float:
        return float(self.contributions.sum())


def basel_correlation(pd: ArrayLike) -> Floats:
    """Basel's asset correlation of a corporate borrower, from its one-year PD.

    ρ = 0.12·w + 0.24·(1 − w),        w = (1 − exp(−50·PD)) / (1 − exp(−50))

    Source: the formula as MathWorks' documentation of `asrf` gives it.
    """
    return 0.24 - 0.12 * np.expm1(-50 * np.asarray(pd, float)) / math.expm1(-50)


def value_at_risk(
    loss: Floats,
    pd: Floats,
    correlation: ArrayLike,
    confidence: float,
    groups: NDArray[np.intp] | None = None,
) -> float:
    """The least x with P(L ≤ x) ≥ confidence, expected loss included.

    `loss` is what each borrower's default would cost. PDs are fractions, and a correlation is at
    least 0 and below 1.

    `groups` has a code for each borrower: equal codes are one economic group, and a negative code
    stands alone. Each member keeps its PD, and defaults whenever a member that is no riskier does.
    A member with a PD of 1 is a certain loss and drags nobody. The group has the highest
    correlation among its members whose loss is in doubt.
    """
    book = _Book(loss, pd, correlation, confidence, groups)
    return float(loss[pd >= 1].sum()) + book.quantile().value


def tail(
    loss: Floats,
    pd: Floats,
    correlation: ArrayLike,
    confidence: float,
    groups: NDArray[np.intp] | None = None,
) -> Tail:
    """`value_at_risk`, and each borrower's mean loss in the worst 1 − confidence of years.

        ESᵢ = lossᵢ·[P(i defaults, L > VaR) + β·P(i defaults, L = VaR)] / (1 − confidence)

    β is the part of the years at exactly VaR that fills the tail. The contributions add up to the
    expected shortfall.
    """
    book = _Book(loss, pd, correlation, confidence, groups)
    quantile = book.quantile()
    contributions = np.where(pd >= 1, loss, 0.0)
    certain = contributions.sum()
    contributions[book.uncertain] = loss[book.uncertain] * book.default_chances_in_tail(quantile)
    return Tail(float(min(certain + quantile.value, contributions.sum())), contributions)


@dataclass(frozen=True)
class _Quantile:
    """A value at risk, as a `point` on a grid. `filling` is β. Of the factor's values, those that
    are `open` may end on either side of it, those `beyond` end above, and the rest below."""

    value: float
    step: float = 0.0
    point: int = 0
    filling: float = 0.0
    open: NDArray[np.bool_] | None = None
    beyond: NDArray[np.bool_] | None = None


class _Book:
    """The borrowers whose loss is in doubt. `chance` is each outcome's at each value of Z."""

    def __init__(
        self,
        loss: Floats,
        pd: Floats,
        correlation: ArrayLike,
        confidence: float,
        groups: NDArray[np.intp] | None,
    ) -> None:
        self.uncertain = kept = (loss > 0) & (pd > 0) & (pd < 1)
        codes = np.full(len(loss), -1) if groups is None else groups
        correlations = np.broadcast_to(correlation, loss.shape)
        self.outcomes = nest(loss[kept], pd[kept], correlations[kept], codes[kept])
        self.group_loss = self.outcomes.loss[self.outcomes.worst]
        self.rest = 1 - confidence
        rho = self.outcomes.correlation[:, None]
        start, slope = ndtri(self.outcomes.pd)[:, None] / np.sqrt(1 - rho), np.sqrt(rho / (1 - rho))
        factor = _factor_values(self.outcomes, start, slope)
        self.weight = np.exp(-(factor**2) / 2) / np.exp(-(factor**2) / 2).sum()
        self.chance = self.outcomes.exactly(ndtr(start - slope * factor))

    def quantile(self) -> _Quantile:
        """Coarse grids find roughly where it lies, and a fine one settles it."""
        loss, by_group = self.outcomes.loss, self.outcomes.sum_by_group
        if self.weight @ (1 - (1 - by_group(self.chance)).prod(axis=0)) <= self.rest * (1 + _TIE):
            return _Quantile(0.0)
        bad_year = self.chance[:, np.searchsorted(self.weight.cumsum(), self.rest)]
        means = by_group(loss * bad_year)
        spread = math.sqrt(max(loss**2 @ bad_year - means @ means, 0))
        guess = float(min(self.group_loss.sum(), means.sum() + 4 * spread + loss.max()))
        while (rough := self._on_grid(0, guess, _COARSE_POINTS)).value < guess / 3:
            guess = 1.5 * (rough.value + rough.step)
        guess = min(guess, rough.value)
        # Rounding errors add up as the root of the number of groups that default in a bad year.
        needed = max(130 * math.sqrt(bad_year.sum()), 1e6 / len(loss))
        points = int(np.clip(needed, _FEWEST_POINTS, _MOST_POINTS))
        for attempt in count():
            low = 0.75 * guess if attempt < 6 else 0
            found = self._on_grid(low, 1.12 * guess, points)
            if low <= found.value < math.inf:
                break
            guess *= 0.8 if found.value < low else 1.4
        return found

    def default_chances_in_tail(self, at: _Quantile) -> Floats:
        """Each borrower's chance of default, given that the year is in the tail."""
        if at.open is None or at.beyond is None:
            return np.minimum(self.outcomes.pd / self.rest, 1)[self.outcomes.of_borrower]
        joint = self.chance[:, at.beyond] @ self.weight[at.beyond]
        grid = Grid(self.outcomes, at.step, at.point + 1)
        for chance, weight in self._batches(at.open, at.point + 1):
            joint += (chance * (1 - grid.spared(chance, at.filling))) @ weight
        return np.clip(self.outcomes.or_worse(joint) / self.rest, 0, 1)[self.outcomes.of_borrower]

    def _on_grid(self, low: float, high: float, points: int) -> _Quantile:
        """Its value is infinite if it lies past `high`, and is not to be trusted under `low`."""
        step = step_for(self.outcomes.loss, high / points)
        size = int(high / step) + 2
        negligible = _NEGLIGIBLE * self.rest / self.weight
        beyond = self._chance_of_passing(size * step, -1) < np.minimum(negligible, _NEGLIGIBLE**0.5)
        open_ = ~beyond & (self._chance_of_passing(low, 1) >= negligible)
        above = np.full(size, self.weight[beyond].sum())
        grid = Grid(self.outcomes, step, size)
        for chance, weight in self._batches(open_, size):
            masses = grid.masses(chance)
            above += weight.sum() - np.pad(weight @ masses, (0, size - masses.shape[1])).cumsum()
        if not (within := above <= self.rest * (1 + _TIE)).any():
            return _Quantile(math.inf)
        point = int(within.argmax())
        at_point = (above[point - 1] if point else 1) - above[point]
        filling = max(self.rest - above[point], 0) / at_point
        value = min(point * step, self.group_loss.sum())
        return _Quantile(value, step, point, filling, open_, beyond)

    def _chance_of_passing(self, level: float, side: int) -> Floats:
        """Chernoff's bound on L's being above a level (side 1) or below it (−1), at each Z."""
        exponents = np.zeros(len(self.weight))
        for tilt in side * _TILTS / level if level else ():
            growth = np.expm1(np.clip(tilt * self.outcomes.loss, -30, 600))[:, None]
            cumulant = np.log1p(self.outcomes.sum_by_group(self.chance * growth)).sum(axis=0)
            exponents = np.minimum(exponents, cumulant - tilt * level)
        return np.exp(exponents)

    def _batches(self, chosen: NDArray[np.bool_], size: int) -> Iterator[tuple[Floats, Floats]]:
        places = np.flatnonzero(chosen)
        batches = min(math.ceil(len(places) * size / _CELLS_AT_ONCE), len(places))
        for batch in np.array_split(places, batches) if batches else ():
            yield self.chance[:, batch], self.weight[batch]


def _factor_values(outcomes: Outcomes, start: Floats, slope: Floats) -> Floats:
    """Evenly spaced, and close enough to follow any event's chance: that can turn no faster than
    the root of the Fisher information which the defaults hold about Z. A group holds no more than
    its latent variable does, which is slope²."""
    probit = np.clip(start - slope * np.linspace(-4, 4, 17), -7, 7)
    density = np.exp(-(probit**2) / 2) / math.sqrt(2 * math.pi)
    by_group = outcomes.sum_by_group((slope * density) ** 2 / (ndtr(probit) * ndtr(-probit)))
    information = np.minimum(by_group, slope[outcomes.worst] ** 2).sum(axis=0).max()
    sharpness = math.sqrt(max(information, 3 * slope.max(initial=0) ** 2) + 8)
    spacing = max(1.9 / sharpness, 0.01)
    return np.linspace(-_WIDEST_FACTOR, _WIDEST_FACTOR, int(2 * _WIDEST_FACTOR / spacing) + 2)
