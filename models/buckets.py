"""Buckets: bands of DD that change only once DD is past an edge by a margin."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.flags import NO_GOOD_NEWS, NO_MARKET

# A bucket is its place in this list. NR comes last, so that -1 names it too.
BUCKETS = ("CCC", "B", "BB", "BBB", "A", "AA", "AAA", "NR")
NOT_RATED = -1
_BEST_DISTRESSED = BUCKETS.index("B")


def band(dd: ArrayLike, edges: Sequence[float]) -> NDArray[np.intp]:
    """The bucket of a DD with no memory of the past."""
    return np.where(np.isnan(dd), NOT_RATED, np.searchsorted(edges, dd, side="right"))


def without_market(bucket: int, plain: int) -> int:
    """A share that does not trade looks safe, so only a distressed bucket or band stands."""
    if bucket <= _BEST_DISTRESSED:
        return bucket
    return plain if plain <= _BEST_DISTRESSED else NOT_RATED


def buckets(
    dd: NDArray[np.float64], flags: NDArray[np.int64], edges: Sequence[float], margin: float
) -> NDArray[np.intp]:
    """One issuer's bucket on each day: down to the band of DD + margin, up to that of DD − margin.

    With no DD, or on a thin or stale price, it is the worse of the last bucket and today's if
    that is B or CCC, and NR otherwise. It never rises on a day whose flags put good news in doubt.
    """
    no_market = np.isnan(dd) | (flags & NO_MARKET != 0)
    may_rise = ~no_market & (flags & NO_GOOD_NEWS == 0)
    floors = np.where(may_rise, band(dd - margin, edges), NOT_RATED)
    ceilings = np.searchsorted(edges, dd + margin, side="right")
    signs = np.array([band(dd, edges), floors, ceilings, no_market])
    # A day with the same signs as the day before changes nothing, so only the others are walked.
    eventful = np.ones(len(dd), dtype=bool)
    eventful[1:] = np.diff(signs).any(axis=0)
    found = []
    bucket = NOT_RATED
    for plain, floor, ceiling, doubted in signs[:, eventful].T.tolist():
        bucket = plain if bucket == NOT_RATED else min(max(bucket, floor), ceiling)
        if doubted:
            bucket = without_market(bucket, plain)
        found.append(bucket)
    return np.array(found, dtype=np.intp)[eventful.cumsum() - 1]
