"""An analyst's grade as the first estimate."""

import numpy as np

from models.domain import Floats
from models.market.rates import Dates
from models.score.bases.basis import Evidence
from models.score.borrower import Borrower, BorrowerDays, pick
from models.score.default_rates import notch_default_rate
from models.score.letters import letter_limits
from models.score.method import Method

# The middle notch of each letter, from CCC up to AAA.
_NOTCHES = np.array([18, 15, 12, 9, 6, 3, 1.0])


def days(borrower: Borrower) -> Dates:
    found = np.append(borrower.overrides.date, borrower.overrides.ends_on)
    return found[~np.isnat(found)]


def evidence(days: BorrowerDays, method: Method) -> Evidence:
    """S&P's default rate for the letter that is set, kept within that letter's limits."""
    if not len(days.borrower.overrides.date):
        return {"override": np.full(len(days.date), np.nan)}
    limits = letter_limits(method)
    most, least = np.r_[1, limits * (1 - 1e-9), limits[-1] * (1 - 1e-9)], np.r_[limits, 0, 0]
    pds = np.clip(notch_default_rate(_NOTCHES), least, most)
    return {"override": pick(pds, days.override, np.nan)}


def estimate(found: Evidence, method: Method) -> Floats:
    return found["override"]
