"""The worst agency rating in force: an estimate where there is no other, and a floor if weak."""

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats
from models.market.rates import Dates
from models.scale import NOTCHES, Rating
from models.score.bases.basis import Evidence
from models.score.borrower import Borrower, BorrowerDays, pick
from models.score.default_rates import notch_default_rate
from models.score.method import Method

_BEST_WEAK = NOTCHES["B+"]


def days(borrower: Borrower) -> Dates:
    return np.array([day for one in borrower.ratings for day in (one.date, one.ends_on)], "M8[D]")


def evidence(days: BorrowerDays, method: Method) -> Evidence:
    """The default rate of its global notch. A rating of default counts as CCC, since only the user
    records one. A lender's is a floor however good, since it takes the place of its class's."""
    notches = np.array([_global(one, method) for one in days.borrower.ratings], float)
    notch = pick(notches, worst(days, method), np.nan)
    pd = notch_default_rate(NOTCHES["AAA"] + 1 - notch)
    is_floor = (notch <= _BEST_WEAK) | bool(days.borrower.lender)
    return {"rating": pd, "weak_rating": np.where(is_floor, pd, np.nan)}


def worst(days: BorrowerDays, method: Method) -> NDArray[np.intp]:
    """The place among the borrower's ratings of the worst in force on each day, or -1."""
    ratings, found = days.borrower.ratings, np.full(len(days.date), -1)
    ranks = [(-_global(one, method), -one.notch, one.date) for one in ratings]
    for place in sorted(range(len(ratings)), key=ranks.__getitem__):
        start, end = np.array([ratings[place].date, ratings[place].ends_on], "M8[D]")
        found[(days.date >= start) & (days.date < end)] = place
    return found


def estimate(found: Evidence, method: Method) -> Floats:
    """The rating's PD, or that of a thin or frozen share if it is higher. A held share decides."""
    pd = np.maximum(found["rating"], np.nan_to_num(found["idle"]))
    return np.where(np.isnan(found["held"]), pd, np.nan)


def floor(found: Evidence, method: Method) -> Floats:
    return found["weak_rating"]


def _global(rating: Rating, method: Method) -> int:
    return method.national_scale[rating.notch] if rating.scale == "national" else rating.notch
