"""The grades that shares and statements give alone, which are those that `validate` judges.

A grade that came from a rating would agree with it, and one from arrears would foresee a default.
The floor for lenders was chosen with their defaults in view. An override is not the model's.
"""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from flows.runtime.settings import Settings
from flows.runtime.writer import issuer_directory
from flows.steps.score.grades import BASIS_NAMES, method_in_force, read_borrowers
from flows.steps.score.stored_shares import NO_PRICES, stored_shares, with_buckets
from models.scale import BY_PLACE
from models.score.borrower import NO_ARREARS
from models.score.grades import grade_history
from warehouse.connection import Database
from warehouse.reads import validation as validation_reads

_COLUMNS = ["issuer", "date", "grade", "basis", "pd_1y"]


def own_grades(db: Database, settings: Settings, as_of: date) -> pd.DataFrame:
    """The days of each issuer with ratings, arrears, a class or overrides, graded without them."""
    touched = validation_reads.touched_by_outside_facts(db)
    known = read_borrowers(db, [one for one in issuer_directory(db) if one.issuer in touched])
    method, shares = method_in_force(db, settings), stored_shares(db, list(known))
    parts = []
    for issuer, borrower in known.items():
        share = with_buckets(shares.get(issuer, NO_PRICES), method).every_day
        alone = replace(borrower, ratings=(), arrears=NO_ARREARS, lender=None)
        found = grade_history(share, alone, np.array([as_of], "M8[D]"), method)
        grades, bases = np.array(BY_PLACE)[found.grade], BASIS_NAMES[found.basis]
        columns = (issuer, found.days.date.astype("M8[s]"), grades, bases, found.pd)
        parts.append(pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True))))
    return pd.concat(parts) if parts else pd.DataFrame(columns=_COLUMNS, dtype="str")
