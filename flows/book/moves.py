"""Why each borrower's expected loss moved between two days."""

import numpy as np
import pandas as pd

from flows.book.positions import Positions
from models.portfolio.moves import CAUSES, split_move

PARTS = [f"from_{cause}_mxn" for cause in (*CAUSES, "coverage")]


def moves(before: Positions, after: Positions) -> pd.DataFrame:
    """By `issuer`, the largest rise first. The `PARTS`, which are measured without overrides, and
    `from_override_mxn` add up to `change_mxn`.

    Loans that were unassessed on one of the days come under coverage, since it is only what is
    known of them that changed.
    """
    old, new = _factors(before).align(_factors(after))
    start, end = (side.fillna({"at_risk": 0}).to_numpy(float).T for side in (old, new))
    was, now = (np.where(side[0] == 0, 0, side.prod(axis=0)) for side in (start, end))
    uncovered = np.isnan(was + now)
    change = np.nan_to_num(now) - np.nan_to_num(was)
    parts = np.where(uncovered, 0, np.nan_to_num(split_move(start, end)))
    found = pd.DataFrame(
        {
            "expected_loss_before_mxn": was,
            "expected_loss_mxn": now,
            "change_mxn": change,
            **dict(zip(PARTS, [*parts, np.where(uncovered, change, 0)], strict=True)),
        },
        old.index,
    )
    found = found[~(np.isnan(was) & np.isnan(now))].groupby("issuer").sum(min_count=1) + 0.0
    old_part, new_part = (
        side.borrowers["override_change_mxn"].dropna() for side in (before, after)
    )
    found = found.reindex(found.index.union(old_part.index).union(new_part.index))
    found["from_override_mxn"] = new_part.sub(old_part, fill_value=0)
    found[[*PARTS, "from_override_mxn"]] = found[[*PARTS, "from_override_mxn"]].fillna(0)
    added = {"expected_loss_before_mxn": old_part, "expected_loss_mxn": new_part}
    for name, part in (added | {"change_mxn": found["from_override_mxn"]}).items():
        found[name] = found[name].add(part, fill_value=0)
    return found.sort_values("change_mxn", ascending=False, kind="stable")


def _factors(positions: Positions) -> pd.DataFrame:
    loans = positions.loans.assign(
        at_risk=lambda loans: loans["amount"] * loans["lgd"],
        pesos=lambda loans: loans["usd_mxn"].where(loans["currency"] == "USD", 1),
    )
    how = {"at_risk": "sum", "pd_without_override": "first", "pesos": "first"}
    return loans.groupby(["issuer", "currency"]).agg(how)
