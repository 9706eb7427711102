"""Arrears in the lender's own book as a floor."""

import numpy as np

from models.domain import Floats
from models.market.rates import Dates
from models.scale import DEFAULTED, LATE, NO_STEP
from models.score.bases.basis import Evidence
from models.score.borrower import Borrower, BorrowerDays
from models.score.method import Method


def days(borrower: Borrower) -> Dates:
    return borrower.arrears.date


def evidence(days: BorrowerDays, method: Method) -> Evidence:
    """1 for a borrower whose loans are in default, and `late_pd` for one that is late."""
    step = days.of_arrears(days.borrower.arrears.step, NO_STEP)
    return {
        "arrears": np.where(step == DEFAULTED, 1, np.where(step == LATE, method.late_pd, np.nan))
    }


def floor(found: Evidence, method: Method) -> Floats:
    return found["arrears"]
