"""The B or CCC that a share keeps when it stops trading, as a floor."""

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats
from models.scale import NOT_RATED
from models.score.bases import statements
from models.score.bases.basis import Evidence
from models.score.borrower import BorrowerDays
from models.score.default_rates import letter_default_rate
from models.score.method import Method


def evidence(days: BorrowerDays, method: Method) -> Evidence:
    """The PD `of_bucket`. If the statements then stop too, it is no lower than they last gave."""
    rate = of_bucket(days.bucket, days.trades)
    filed = np.where(days.trades, np.nan, statements.evidence(days, method)["statements"])
    alone = ~np.isnan(rate) & np.isnan(filed)
    last = np.maximum.accumulate(np.where(alone, 0, np.arange(len(rate))))
    return {"held": np.where(alone, np.fmax(rate, filed[last]), rate)}


def of_bucket(bucket: NDArray[np.intp], trades: NDArray[np.bool_]) -> Floats:
    """S&P's one-year default rate for a bucket that is held, and otherwise NaN."""
    return letter_default_rate(np.where(trades, NOT_RATED, bucket))


def floor(found: Evidence, method: Method) -> Floats:
    return np.maximum(found["held"], np.nan_to_num(found["idle"]))
