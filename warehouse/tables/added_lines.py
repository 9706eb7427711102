"""Filling in place the columns that a migration added to rows already stored."""

from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING

from warehouse.connection import Database, registered

if TYPE_CHECKING:
    import pandas as pd

_OF_STATEMENTS = (
    "current_assets",
    "retained_earnings",
    "revenue",
    "depreciation",
    "revenue_12m",
    "operating_income_12m",
    "interest_expense_12m",
    "net_income_12m",
    "depreciation_12m",
    "due_1y",
    "due_2y",
    "due_3y",
    "due_4y",
    "due_later",
    "foreign_debt",
    "foreign_due_1y",
    "prior_revenue",
    "prior_operating_income",
    "prior_net_income",
    "prior_depreciation",
)
_OF_INCOME = ("revenue", "depreciation", "income_months")
# Each table's new columns, and an old one that tells the versions of a period apart.
_ADDED = {
    "statements": (_OF_STATEMENTS, "total_liabilities"),
    "income": (_OF_INCOME, "net_income"),
    "income_replaced": (_OF_INCOME, "net_income"),
}


def unread(db: Database) -> list[datetime]:
    """The times of the loads whose documents have not been read for those columns."""
    found = db.execute("FROM internal.loads_to_read_again ORDER BY loaded_at").fetchall()
    return [time for (time,) in found]


def fill(db: Database, tables: Mapping[str, pd.DataFrame], loaded_at: datetime) -> None:
    """Fill one load's rows from its frames, inside the caller's transaction."""
    for table, (columns, figure) in _ADDED.items():
        frame = tables.get(table.removesuffix("_replaced"))
        if frame is None:
            continue
        settings = [f"{name} = new.{name}" for name in columns]
        if table == "statements":  # Earlier releases read only a part of a filing's interest.
            settings.append(
                "interest_expense = "
                "if(old.document IS NULL, old.interest_expense, new.interest_expense)"
            )
        with registered(db, "frame", frame, table):
            db.execute(
                f"""
                UPDATE {table} old SET {", ".join(settings)}
                FROM frame new
                WHERE old.loaded_at = ? AND old.issuer = new.issuer
                    AND old.period_end = new.period_end
                    AND old.{figure} IS NOT DISTINCT FROM new.{figure}
                """,
                [loaded_at],
            )
    db.execute("DELETE FROM internal.loads_to_read_again WHERE loaded_at = ?", [loaded_at])


def correct_ratios(db: Database, ratios: pd.DataFrame) -> None:
    """Replace, by `statement_id`, the stored ratios of the filings that the last scoring had."""
    settings = ", ".join(f"{name} = new.{name}" for name in ratios if name != "statement_id")
    with registered(db, "frame", ratios, "statement_scores"):
        db.execute(f"""
            UPDATE statement_scores old SET {settings} FROM frame new
            WHERE old.statement_id = new.statement_id AND new.statement_id IN (
                SELECT statement_id FROM statements, data_as_of
                WHERE document IS NOT NULL AND loaded_at <= scored_at
            )
        """)
