"""A bank's figures in CNBV's bulletin as an estimate. `models/score/bank_scores.py` scores them."""

import numpy as np

from models.domain import Floats
from models.market.rates import Dates
from models.score.bases.basis import Evidence
from models.score.borrower import Borrower, BorrowerDays, last_by, pick
from models.score.method import Method


def days(borrower: Borrower) -> Dates:
    return np.array([one.date for one in borrower.bank], "M8[D]")


def evidence(on: BorrowerDays, method: Method) -> Evidence:
    pds = np.array([one.pd_from_regulator for one in on.borrower.bank], float)
    return {"regulator": pick(pds, last_by(days(on.borrower), on.date), np.nan)}


def estimate(found: Evidence, method: Method) -> Floats:
    return found["regulator"]
