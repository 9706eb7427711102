"""What a tape's snapshots add up to, and how they stand beside those already stored."""

import numpy as np
import pandas as pd

from connectors.files.cells.table import Table
from connectors.files.kinds.tape.arrears import SIGNS

_FEW = 3
# A book that shrinks or grows past these between snapshots is worth a second look.
_LEAST_GROWTH, _MOST_GROWTH = 2 / 3, 3


def totals(frame: pd.DataFrame) -> list[str]:
    """A line on each book's newest snapshots, to be held against the ledger."""
    lines = []
    is_recent = frame.groupby("book")["date"].rank("dense", ascending=False) <= _FEW
    for (book, day), own in frame[is_recent].groupby(["book", "date"]):
        sums = own.groupby("currency")["amount"].sum()
        owed = " and ".join(f"{currency} {amount:,.0f}" for currency, amount in sums.items())
        line = f"The book {book!r} on {day:%Y-%m-%d}: {owed}. Loans: {len(own):,}. "
        line += f"Borrowers: {own['issuer'].nunique():,}."
        if own[list(SIGNS)].notna().any(axis=None):
            marked = own[list(SIGNS)].astype(float).gt([0, 1, 0]).any(axis=1)
            line += f" Late, past stage 1 or flagged: {own['issuer'][marked].nunique():,}."
        lines.append(line)
    return lines


def compare(table: Table, frame: pd.DataFrame, stored: pd.DataFrame) -> None:
    """Warn of a part of a book taken for the whole, and of a snapshot that will not count."""
    new = frame.groupby(["book", "date"])["amount"].agg(loans="size", amount="sum").reset_index()
    for book, snapshots in new.groupby("book"):
        old = stored[stored["book"].str.lower() == str(book).lower()]
        others = sorted(set(stored["book"]))
        if old.empty and others:
            table.warnings.append(
                f"{book!r} is a new book, which counts beside {', '.join(others[:_FEW])}. If it is "
                "one of those, run `bmvrisk undo` and name that book."
            )
        _check_newest(table, frame[frame["book"] == book], old)
        both = snapshots.merge(old, on="date", suffixes=("", "_old"))
        differs = (both["loans"] != both["loans_old"]) | ~np.isclose(
            both["amount"], both["amount_old"]
        )
        for one in both[differs].tail(1).itertuples():
            table.warnings.append(
                f"This replaces the whole of {book!r} on {one.date:%Y-%m-%d}, which had "
                f"{one.loans_old:,} loans and now has {one.loans:,}."
            )
        earlier = old[~old["date"].isin(snapshots["date"])]
        every = pd.concat([earlier, snapshots.assign(new=True)]).sort_values("date")
        every["growth"] = (every["amount"] / every["amount"].shift()).fillna(1)
        every["loans_before"] = every["loans"].shift()
        leapt = ~every["growth"].between(_LEAST_GROWTH, _MOST_GROWTH)
        leapt |= every["loans"] < _LEAST_GROWTH * every["loans_before"]
        for one in every[every["new"].notna() & leapt].tail(1).itertuples():
            table.warnings.append(
                f"On {one.date:%Y-%m-%d} the amounts of {book!r} are {one.growth:,.4g} times those "
                f"of the snapshot before, in {one.loans:,} loans against {one.loans_before:,.0f}. "
                "Each date must hold the whole book, at the same scale."
            )


def _check_newest(table: Table, loans: pd.DataFrame, stored: pd.DataFrame) -> None:
    day, book = loans["date"].max(), loans["book"].iloc[0]
    for one in stored[stored["date"] > day].tail(1).to_dict("records"):
        undated = (
            " That file had no date, and took the day of its import. If it is the older, undo it."
        )
        table.warnings.append(
            f"This snapshot is not the one in force, since {book!r} has a later one, of "
            f"{one['date']:%Y-%m-%d}.{undated * bool(one.get('date_assumed'))}"
        )
    for one in stored[stored["date"] <= day].tail(1).to_dict("records"):
        if lost := [sign for sign in SIGNS if one.get(sign) and loans[sign].isna().all()]:
            table.warnings.append(
                f"The snapshot before had {' and '.join(lost)}, and this has not. That is no "
                "evidence of a cure, so the arrears that it showed will stand."
            )
