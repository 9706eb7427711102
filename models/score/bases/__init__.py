"""The bases of a PD, and the one rule that joins them."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats
from models.score.bases import (
    arrears,
    default,
    held,
    lender_class,
    market,
    override,
    rating,
    regulator,
    statements,
)
from models.score.bases.basis import Basis, Evidence
from models.score.method import Method

BASES = (
    Basis("override", override.evidence, estimate=override.estimate, days=override.days),
    Basis("regulator", regulator.evidence, estimate=regulator.estimate, days=regulator.days),
    Basis("market", market.evidence, estimate=market.estimate),
    Basis("statements", statements.evidence, estimate=statements.estimate, days=statements.days),
    Basis(None, held.evidence, floor=held.floor),
    Basis("rating", rating.evidence, rating.estimate, rating.floor, rating.days),
    Basis("class", lender_class.evidence, floor=lender_class.floor, days=lender_class.days),
    Basis("arrears", arrears.evidence, floor=arrears.floor, days=arrears.days),
    Basis("default", default.evidence, floor=default.floor, days=default.days),
)
NO_BASIS = -1
# Floors that come and go by steps. Each gives its letter at once, with no margin either way.
STEPPED = ("weak_rating", "class", "arrears")

__all__: list[str] = []


def one_pd(evidence: Evidence, method: Method) -> tuple[Floats, NDArray[np.intp]]:
    """The one-year PD, and the place in BASES of the basis that decided it.

    The PD is the first estimate that exists, raised to the highest floor. It is a fraction, and
    NaN with neither. Evidence that is left out says nothing. The rule is this project's own.
    """
    shape = np.broadcast_shapes(*(np.shape(one) for one in evidence.values()))
    pd, basis = np.full(shape, np.nan), np.full(shape, NO_BASIS)
    known = defaultdict(lambda: np.full(shape, np.nan), evidence)
    for place, one in enumerate(BASES):
        if one.estimate:
            found = one.estimate(known, method)
            decides = np.isnan(pd) & ~np.isnan(found)
            pd, basis = np.where(decides, found, pd), np.where(decides, place, basis)
    for place, one in enumerate(BASES):
        if one.floor:
            found = one.floor(known, method)
            decides = found >= np.nan_to_num(pd)
            pd = np.where(decides, found, pd)
            basis = np.where(decides & bool(one.name), place, basis)
    return pd, basis
