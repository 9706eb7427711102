"""The ways in which economic groups can default, as outcomes that exclude one another.

The members of a group share one latent variable, so their defaults are nested: when one defaults,
so does every member with a PD at least as high. With the group's distinct PDs p₁ > p₂ > … > pₘ,

    outcome k:  the members with PD ≥ pₖ default and no others,    P(k) = pₖ − pₖ₊₁,    pₘ₊₁ = 0

A borrower that stands alone is a group of one, and has one outcome.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats


@dataclass(frozen=True)
class Outcomes:
    """Each group's outcomes in turn, from its mildest to its worst.

    `loss` is what an outcome costs, `pd` is pₖ, and `correlation` is that of its group. `mildest`
    and `worst` give each group's first and last outcome, and `of_borrower` the mildest in which
    each borrower defaults.
    """

    loss: Floats
    pd: Floats
    correlation: Floats
    mildest: NDArray[np.intp]
    worst: NDArray[np.intp]
    of_borrower: NDArray[np.intp]

    def exactly(self, or_worse: Floats) -> Floats:
        """The chance of each outcome, from the chance of it or a worse one of its group."""
        chance = or_worse.copy()
        chance[:-1] -= or_worse[1:]
        chance[self.worst] = or_worse[self.worst]
        return np.maximum(chance, 0, out=chance)

    def or_worse(self, exactly: Floats) -> Floats:
        """The chance of each outcome or a worse one of its group, from the chance of each."""
        return _running_sums(exactly[::-1], len(exactly) - 1 - self.worst[::-1])[::-1]

    def sum_by_group(self, values: Floats) -> Floats:
        """A row for each group, from a row for each outcome."""
        if len(self.mildest) == len(values):
            return values
        return np.add.reduceat(values, self.mildest)


def nest(loss: Floats, pd: Floats, correlation: Floats, groups: NDArray[np.intp]) -> Outcomes:
    """The outcomes of borrowers whose loss is in doubt, with the smallest group first.

    Equal codes in `groups` are one group, and a negative code stands alone. A group has the highest
    correlation among its members.
    """
    codes = np.where(groups < 0, -1 - np.arange(len(groups)), groups)
    _, leader, group = np.unique(codes, return_index=True, return_inverse=True)
    group_correlation, group_pd = np.zeros((2, len(leader)))
    np.maximum.at(group_correlation, group, correlation)
    np.maximum.at(group_pd, group, pd)
    group_loss = np.bincount(group, loss)
    order = np.lexsort((loss, -pd, leader[group], group_pd[group], group_loss[group]))
    group, pd = group[order], pd[order]
    opens_group = np.diff(group, prepend=-1) != 0
    opens_outcome = opens_group | (np.diff(pd, prepend=1) != 0)
    outcome = opens_outcome.cumsum() - 1
    mildest = outcome[opens_group]
    return Outcomes(
        loss=_running_sums(np.add.reduceat(loss[order], np.flatnonzero(opens_outcome)), mildest),
        pd=pd[opens_outcome],
        correlation=group_correlation[group[opens_outcome]],
        mildest=mildest,
        worst=outcome[np.diff(group, append=-1) != 0],
        of_borrower=outcome[np.argsort(order)],
    )


def _running_sums(values: Floats, starts: NDArray[np.intp]) -> Floats:
    """Cumulative sums that begin afresh at each of `starts`."""
    sums, ends = values.copy(), np.append(starts, len(values))[1:]
    several = ends - starts > 1
    for start, end in zip(starts[several], ends[several], strict=True):
        sums[start:end] = values[start:end].cumsum()
    return sums
