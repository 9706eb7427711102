"""Statistics that judge a score against ratings, defaults and later returns (Romero 2025).

Pairs with a missing value are left out, and a statistic that the data cannot give is NaN.
"""

from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.typing import ArrayLike

from models.domain import Floats


@dataclass(frozen=True)
class SwapMatrix:
    """Every pair of firms, counted once. A pair tied on both sides is `tied_in_benchmark`."""

    alike: int
    swapped: int
    tied_in_score: int
    tied_in_benchmark: int

    @property
    def share(self) -> float:
        """Of the pairs that the benchmark orders, the share ranked alike; chance gives 0.5.

        Two firms with one rating have no order to agree with, and a tie in the score counts half.
        """
        ordered = self.alike + self.swapped + self.tied_in_score
        return (self.alike + self.tied_in_score / 2) / ordered if ordered else nan

    @property
    def share_of_all_pairs(self) -> float:
        """The strict reading, in which every tie is a miss."""
        pairs = self.alike + self.swapped + self.tied_in_score + self.tied_in_benchmark
        return self.alike / pairs if pairs else nan


@dataclass(frozen=True)
class Correlations:
    """Kendall's is τ-b, and Spearman's gives tied values their mean rank."""

    count: int
    spearman: float
    kendall: float
    pearson: float


@dataclass(frozen=True)
class Mean:
    count: int
    mean: float
    standard_error: float


def swap_matrix(score: ArrayLike, benchmark: ArrayLike) -> SwapMatrix:
    """Compare one date's firms pair by pair. On both scales, higher must mean safer.

    A pair is alike if (scoreᵢ − scoreⱼ)·(benchmarkᵢ − benchmarkⱼ) > 0, and swapped if it is < 0.

    Units: any, since only the order counts.
    Source: Romero (2025), section 6.1.
    """
    score, benchmark = _complete(score, benchmark)
    ordered = benchmark[:, None] > benchmark
    alike = int((ordered & (score[:, None] > score)).sum())
    swapped = int((ordered & (score[:, None] < score)).sum())
    pairs, ordered_pairs = score.size * (score.size - 1) // 2, int(ordered.sum())
    return SwapMatrix(alike, swapped, ordered_pairs - alike - swapped, pairs - ordered_pairs)


def correlations(score: ArrayLike, benchmark: ArrayLike) -> Correlations:
    """Pearson's cov(x, y) / (σₓ·σᵧ), Spearman's (the same on ranks) and Kendall's τ-b.

        τ-b = (alike − swapped pairs) / √(pairs not tied in x · pairs not tied in y)

    Pearson's alone is NaN if a value is infinite, as the DD of a firm with no debt is.

    Units: none; each lies between −1 and 1.
    Source: `scipy.stats`. Romero (2025), section 6.1, reports these three.
    """
    from scipy import stats

    pair = _complete(score, benchmark)
    if any(np.unique(side).size < 2 for side in pair):
        return Correlations(pair[0].size, nan, nan, nan)
    return Correlations(
        pair[0].size,
        spearman=float(stats.spearmanr(*pair).statistic),
        kendall=float(stats.kendalltau(*pair).statistic),
        pearson=float(stats.pearsonr(*pair).statistic)
        if np.isfinite(np.array(pair)).all()
        else nan,
    )


def auc(risk: ArrayLike, defaulted: ArrayLike) -> float:
    """The chance that a default had a higher risk than a survivor.

        AUC = U / (defaults × survivors),  where U counts such pairs, and a tie as half

    Units: `risk` is a PD, or minus the DD, and the AUC is a fraction.
    Source: the Mann–Whitney U of `scipy.stats`.
    """
    from scipy import stats

    risk, defaulted = _complete(risk, defaulted)
    events, survivors = risk[defaulted != 0], risk[defaulted == 0]
    if not events.size or not survivors.size:
        return nan
    wins = stats.mannwhitneyu(events, survivors, method="asymptotic").statistic
    return float(wins / (events.size * survivors.size))


def tercile_means(score: ArrayLike, outcome: ArrayLike) -> Floats:
    """One date's mean outcome in the lowest, middle and highest third by score.

    A firm's third is ⌊3·(rank − ½) / n⌋. Equal scores share their mean rank, so their order in the
    input cannot matter.

    Units: the outcome's.
    Source: Romero (2025), section 6.2.
    """
    from scipy import stats

    score, outcome = _complete(score, outcome)
    if score.size < 3:
        return np.full(3, nan)
    third = (3 * (stats.rankdata(score) - 0.5) / score.size).astype(int)
    with np.errstate(invalid="ignore"):
        return np.bincount(third, outcome, minlength=3) / np.bincount(third, minlength=3)


def newey_west(values: ArrayLike, lags: int) -> Mean:
    """The mean of an evenly spaced series, with an error that allows for overlapping periods.

        variance of the mean = [γ₀ + 2·Σ (1 − k/(lags + 1))·γₖ] / n,        k = 1 … lags

    Returns over h months, taken monthly, need at least h − 1 lags. A NaN keeps its place in time.
    The error is NaN unless there are more than lags + 1 values.

    Units: the values' own, and `lags` in steps of the series.
    Source: the Newey–West (HAC) error of statsmodels, with no small-sample correction.
    """
    if lags < 0:
        raise ValueError(f"{lags} lags: give zero or more")
    series = np.asarray(values, dtype=float)
    known = np.isfinite(series)
    count = int(known.sum())
    mean = float(series[known].mean()) if count else nan
    if count <= lags + 1:
        return Mean(count, mean, nan)
    # Bartlett's weights are what squaring a moving sum gives, and a square cannot be negative.
    sums = np.convolve(np.where(known, series - mean, 0), np.ones(lags + 1))
    return Mean(count, mean, float(np.sqrt(sums @ sums / (lags + 1)) / count))


def _complete(first: ArrayLike, second: ArrayLike) -> tuple[Floats, Floats]:
    first, second = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if first.shape != second.shape:
        raise ValueError(f"{first.size} values against {second.size}: give one of each per firm")
    known = ~(np.isnan(first) | np.isnan(second))
    return first[known], second[known]
