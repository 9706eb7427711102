"""Short-term and long-term debt, from the rows into which a sheet divides them."""

import re

import pandas as pd

from connectors.files.cells.table import Table
from connectors.files.cells.words import plain
from connectors.files.kinds.statements.labels import BALANCE, WHOLE_DEBT_BESIDE

_CURRENT_PARTS = ["short_term_borrowings", "current_portion_of_debt"]
_OTHER_FINANCIAL = {
    "short_term_debt": "other_current_financial",
    "long_term_debt": "other_noncurrent_financial",
}
_LOANS = re.compile(
    r"(?!.*\b(lease|total|net|ratio|cobrar|receivable))"
    r".*\b(debt|borrowings?|loans?|deudas?|prestamos?|creditos? (banc|burs)\w+)\b"
)


def with_debts(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Complete `short_term_debt` and `long_term_debt` from their parts."""
    unread = [
        text
        for at, text in enumerate(table.header)
        if at not in table.used and _LOANS.match(plain(text))
    ]
    parts = frame.filter(_CURRENT_PARTS)
    if "short_term_debt" in frame:
        if "current_portion_of_debt" in frame and not _is_whole(table, frame):
            _add_current_portion(table, frame)
    elif len(parts.columns):
        frame["short_term_debt"] = parts.sum(axis=1, min_count=1)
        table.note(f"short_term_debt: {' and '.join(parts.columns)}")
        if unread and len(parts.columns) == 1:
            table.warnings.append(
                f"short_term_debt does not include {unread[0]!r}. If it should, name that with "
                f"--column {min(set(_CURRENT_PARTS) - set(parts))}=LABEL."
            )
    # Beside rows of loans, the other financial liabilities are derivatives and the like.
    if not unread and frame.filter(list(_OTHER_FINANCIAL)).empty:
        for debt, other in _OTHER_FINANCIAL.items():
            if other in frame:
                frame[debt] = frame[other]
                table.note(f"{debt}: {other}")
    return frame


def _is_whole(table: Table, frame: pd.DataFrame) -> bool:
    """Whether the sheet's short-term debt already holds the current portion of long-term debt."""
    debt, portion = frame["short_term_debt"], frame["current_portion_of_debt"]
    header = table.header[table.matches(BALANCE["short_term_debt"], "short_term_debt")[0]]
    return bool(
        "short_term_debt" in (header, *table.options.headers)
        or any(map(table.headed, WHOLE_DEBT_BESIDE))
        or debt.equals(portion)
        or (debt + portion > frame.get("current_liabilities", float("inf"))).any()
    )


def _add_current_portion(table: Table, frame: pd.DataFrame) -> None:
    debt, portion = frame["short_term_debt"], frame["current_portion_of_debt"]
    if (portion > 0).any() and not (portion > debt.fillna(0)).any():
        table.warnings.append(
            "The current portion of long-term debt is added to short-term debt. If that already "
            "holds it, name its row with --column short_term_debt=LABEL."
        )
    frame["short_term_debt"] = debt.add(portion, fill_value=0)
    table.note("short_term_debt: with current_portion_of_debt")
