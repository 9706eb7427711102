"""Writing snapshots of loan books, arrears and expected loss, in the caller's transaction.

A snapshot is never changed: a later import for its book and day stands in front of it.
"""

from datetime import date, datetime
from typing import TYPE_CHECKING

from warehouse.connection import Database, registered, rows, value
from warehouse.tables.derived import replace_rows
from warehouse.tables.keyed import RowCounts

if TYPE_CHECKING:
    import pandas as pd

TABLE = "exposure_versions"
_LOAN = """
    date_assumed, issuer, loan, amount, currency, maturity, lgd, pd, days_past_due, stage,
    defaulted, "group", rfc, client
"""


def add_snapshots(db: Database, frame: pd.DataFrame, source: str, loaded_at: datetime) -> RowCounts:
    """A snapshot that differs in anything from the one that stands counts as changed whole."""
    with registered(db, "frame", frame, TABLE):
        snapshots = rows(
            db,
            f"""
            WITH new AS (
                SELECT lower(book) AS folded, date, count(*) AS loans,
                    sum(hash({_LOAN})::HUGEINT) AS digest
                FROM frame GROUP BY ALL
            ), old AS (
                SELECT lower(book) AS folded, date, sum(hash({_LOAN})::HUGEINT) AS digest
                FROM {TABLE} WHERE loaded_at <= ? GROUP BY lower(book), date, loaded_at
                QUALIFY loaded_at = max(loaded_at) OVER (PARTITION BY lower(book), date)
            )
            SELECT folded, date, loans, new.digest = old.digest AS same
            FROM new LEFT JOIN old USING (folded, date)
            """,
            [loaded_at],
        )
        fresh = [f"{one['date']} {one['folded']}" for one in snapshots if not one["same"]]
        db.execute(
            f"INSERT INTO {TABLE} BY NAME SELECT *, ? AS source, ? AS loaded_at FROM frame "
            "WHERE list_contains(?::VARCHAR[], concat(date, ' ', lower(book)))",
            [source, loaded_at, fresh],
        )
    added, changed, unchanged = (
        sum(one["loans"] for one in snapshots if one["same"] is same)
        for same in (None, False, True)
    )
    return RowCounts(added, changed, unchanged)


def withdraw(db: Database, loaded_at: datetime) -> int:
    return int(value(db, f"DELETE FROM {TABLE} WHERE loaded_at = ?", [loaded_at]))


def replace_expected_loss(db: Database, as_of: date, frame: pd.DataFrame) -> None:
    db.execute("DELETE FROM expected_loss WHERE as_of = ?", [as_of])
    if len(frame):
        with registered(db, "frame", frame, "expected_loss"):
            db.execute("INSERT INTO expected_loss BY NAME SELECT ? AS as_of, * FROM frame", [as_of])


def replace_arrears(db: Database, frame: pd.DataFrame) -> None:
    replace_rows(db, "arrears", frame)
