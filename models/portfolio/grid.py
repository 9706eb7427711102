"""The distribution of a sum of independent losses, built on a grid one group at a time.

    massesₙ(x) = Σ P(group n loses s steps)·massesₙ₋₁(x − s)

A loss that falls between two points is shared between them so as to keep its mean. An array of
masses has a row for each value of the factor Z, and a column for each point that the loss reaches.
`chance` has a row for each outcome, and a column for each value of Z.

Source: the recursion as in QuantLib's `RecursiveLossModel`, there with one outcome to a borrower.
"""

import math

import numpy as np

from models.domain import Floats
from models.portfolio.outcomes import Outcomes

_DUST = 1e-16

# The chance that a group leaves the loss where it is, and each number of steps by which it may
# raise it, with the chance of that. An outcome makes two such moves, to the points on either side.
type _Group = tuple[Floats, list[tuple[int, Floats]]]


def step_for(loss: Floats, finest: float) -> float:
    """The grid's step: `finest`, unless the losses are all multiples of one larger round sum, which
    then needs no rounding."""
    unit = loss.min() / 5040
    multiples = np.rint(loss / unit)
    if multiples.max() > 1e15 or not np.allclose(multiples * unit, loss, rtol=1e-12, atol=0):
        return finest
    return max(float(np.gcd.reduce(multiples.astype(np.int64)) * unit), finest)


class Grid:
    """The losses 0, step, 2·step and so on, `size` in all. What passes the last is dropped."""

    def __init__(self, outcomes: Outcomes, step: float, size: int) -> None:
        units = np.minimum(outcomes.loss / step, size)
        self._outcomes, self._size = outcomes, size
        self._shifts = units.astype(np.intp)[:, None] + [0, 1]
        self._shares = np.column_stack([1 - units % 1, units % 1])[:, :, None]

    def masses(self, chance: Floats) -> Floats:
        """P(L = x | Z), at each point x."""
        masses = np.ones((chance.shape[1], 1))
        for group in self._groups(chance):
            masses = self._add(masses, group)
        return masses

    def spared(self, chance: Floats, filling: float) -> Floats:
        """The chance that the year stays out of the tail, given each outcome and value of Z.

            P(L < last point | outcome, Z) + (1 − filling)·P(L = last point | outcome, Z)

        It joins the loss of the groups before the outcome's own to the loss of those after. Only
        every √n-th of the former is kept, and the others are built again when they are needed.
        """
        groups = self._groups(chance)
        stride = math.isqrt(len(groups)) + 1
        masses, kept = np.ones((chance.shape[1], 1)), []
        for at, group in enumerate(groups):
            if at % stride == 0:
                kept.append(masses)
            masses = self._add(masses, group)
        # By the loss so far, the chance that the later groups leave the year out of the tail.
        stays = np.ones((len(masses), self._size))
        stays[:, -1] = 1 - filling
        by_move: list[Floats] = []
        for first in reversed(range(0, len(groups), stride)):
            block, before = groups[first : first + stride], [kept.pop()]
            for group in block[:-1]:
                before.append(self._add(before[-1], group))
            for group in reversed(block):
                by_move += reversed(_step_back(stays, before.pop(), group))
        return (np.array(by_move[::-1]).reshape(len(chance), 2, -1) * self._shares).sum(axis=1)

    def _groups(self, chance: Floats) -> list[_Group]:
        moved = chance[:, None] * self._shares * (self._shifts > 0)[:, :, None]
        unmoved = 1 - self._outcomes.sum_by_group(moved.sum(axis=1))[:, :, None]
        columns = moved.reshape(self._shifts.size, -1, 1)
        moves = list(zip(self._shifts.ravel().tolist(), columns, strict=True))
        spans = zip(self._outcomes.mildest.tolist(), self._outcomes.worst.tolist(), strict=True)
        return list(zip(unmoved, (moves[2 * a : 2 * b + 2] for a, b in spans), strict=True))

    def _add(self, masses: Floats, group: _Group) -> Floats:
        """The masses with one more group, less any last points that hold next to nothing."""
        (unmoved, moves), width = group, masses.shape[1]
        added = np.empty((len(masses), min(width + moves[-1][0], self._size)))
        added[:, width:] = 0
        np.multiply(masses, unmoved, out=added[:, :width])
        for shift, chance in moves:
            if 0 < shift < self._size:
                target = added[:, shift : shift + width]
                target += masses[:, : target.shape[1]] * chance
        if added.shape[1] > width and added[:, -1].max() < _DUST:
            reached = np.flatnonzero(added[:, width:].max(axis=0) >= _DUST)
            return added[:, : width + (reached[-1] + 1 if len(reached) else 0)]
        return added


def _step_back(stays: Floats, masses: Floats, group: _Group) -> list[Floats]:
    """Takes a group into `stays`, in place, and gives the chance of staying out of the tail after
    each of its moves. `masses` is the loss of the groups before it."""
    (unmoved, moves), width = group, masses.shape[1]
    earlier, spared = stays[:, :width] * unmoved, []
    for shift, chance in moves:
        later = stays[:, shift : shift + width]
        spared.append(np.vecdot(masses[:, : later.shape[1]], later))
        if shift:
            earlier[:, : later.shape[1]] += later * chance
    stays[:, :width] = earlier
    return spared
