"""The floor for a lender that is no bank. It is judgement, and no measurement."""

import numpy as np

from models.domain import Floats
from models.market.rates import NO_QUOTES, Dates
from models.scale import LETTERS
from models.score.bases import rating
from models.score.bases.basis import Evidence
from models.score.borrower import Borrower, BorrowerDays, last_by, pick
from models.score.default_rates import letter_default_rate
from models.score.method import Method
from models.score.statement_fits import RANGES, bankruptcy_pd

CLASS_PD = float(letter_default_rate(LETTERS.index("B")))


def days(borrower: Borrower) -> Dates:
    lender = borrower.lender
    return np.append(lender.counts_from, lender.since) if lender else NO_QUOTES.date


def evidence(on: BorrowerDays, method: Method) -> Evidence:
    """The higher of B's default rate and the shorter `bankruptcy_pd` of the last statement.

    That one stands however old it is, so that a lender gains nothing by ceasing to report. Income
    that is not known counts as zero. A rated lender has this floor only if its statement raises it.
    """
    if not (lender := on.borrower.lender):
        return {"class": np.full(len(on.date), np.nan)}
    known = {
        "leverage": lender.leverage,
        "return_on_assets": np.nan_to_num(lender.return_on_assets),
    }
    pds = bankruptcy_pd(dict.fromkeys(RANGES, np.nan) | known)[0]
    filed = pick(pds, last_by(lender.counts_from, on.date), np.nan)
    counts = (on.date >= lender.since) & ((rating.worst(on, method) < 0) | (filed > CLASS_PD))
    return {"class": np.where(counts, np.fmax(CLASS_PD, filed), np.nan)}


def floor(found: Evidence, method: Method) -> Floats:
    return found["class"]
