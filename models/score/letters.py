"""Reading a letter from a PD."""

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats
from models.scale import IN_DEFAULT, LETTERS, NOT_RATED
from models.score.method import Method
from models.structural.distance import calibrated_pd


def letter_limits(method: Method, shift: float = 0.0) -> Floats:
    """The PDs from which CCC, B, BB, BBB and A start: the calibration at the buckets' edges, or
    at a DD that is `shift` above them. The curve is flat from AA on, so no PD alone gives AAA."""
    return calibrated_pd(np.add(method.edges[:-1], shift), method.curve)


def plain_letter(pd: Floats, method: Method, shift: float = 0.0) -> NDArray[np.intp]:
    """The letter of each PD with no memory of the past, as a place on the scale; NR for NaN."""
    below = np.searchsorted(-letter_limits(method, shift), -pd)
    return np.where(np.isnan(pd), NOT_RATED, below)


def letters(
    pd: Floats,
    bucket: NDArray[np.intp],
    trades: NDArray[np.bool_],
    share_alone: NDArray[np.bool_],
    method: Method,
    start: int = NOT_RATED,
) -> NDArray[np.intp]:
    """One issuer's grade on each day. It changes once the PD is past a limit by a margin.

    While the share `trades` the margin is the bucket's, carried through the calibration. Otherwise
    the PD moves by rare steps, and half of it is enough. A grade is never better than the bucket,
    and is the bucket where the PD is that of the `share_alone`. A PD of 1 is D. After D or NR the
    grade goes on from the last letter, which at first is `start`.

    Source: this project's own rule.
    """

    def with_margin(shift: float) -> NDArray[np.intp]:
        whole, half = (plain_letter(pd, method, shift * part) for part in (1, 0.5))
        return np.where(trades, whole, half)

    best = np.where(bucket == NOT_RATED, len(LETTERS), bucket)
    bands = [plain_letter(pd, method), with_margin(method.margin), with_margin(-method.margin)]
    signs = np.where(pd == 1, IN_DEFAULT, np.where(share_alone, bucket, np.minimum(bands, best)))
    # A day with the same signs as the day before changes nothing, so only the others are walked.
    eventful = np.ones(len(pd), dtype=bool)
    eventful[1:] = np.diff(signs).any(axis=0)
    found, last = [], start
    for plain, floor, ceiling in signs[:, eventful].T.tolist():
        found.append(plain if min(plain, last) < 0 else min(max(last, floor), ceiling))
        last = last if plain < 0 else found[-1]
    return np.array(found, dtype=np.intp)[eventful.cumsum() - 1]


def at_most(grade: NDArray[np.intp], floor: Floats, method: Method) -> NDArray[np.intp]:
    """Each grade, but no better than the plain letter of any `floor`, which is a PD."""
    limit = np.where(floor == 1, IN_DEFAULT, plain_letter(floor, method))
    limited = np.where(grade == NOT_RATED, limit, np.minimum(grade, limit))
    return np.where(np.isnan(floor), grade, limited)
