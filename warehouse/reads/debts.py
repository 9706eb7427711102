"""Reads of what issuers owe, when, and in which currency."""

from datetime import date

from warehouse.connection import Database, Row, rows


def schedules(db: Database, day: date) -> dict[str, Row]:
    """Give, by issuer, the newest debt schedule published before a day, however old it is.

    Each has the columns of `debt_schedule`, with that filing's `foreign_due_1y`, `cash`,
    `current_liabilities` and `total_liabilities`. Amounts are in its `currency`.
    """
    query = """
        SELECT issuer, period_end, published, currency, total_debt, foreign_debt, foreign_due_1y,
            due_1y, due_2y, due_3y, due_4y, due_later, cash, current_liabilities, total_liabilities
        FROM internal.debt_annexes(?)
        QUALIFY period_end = max(period_end) OVER (PARTITION BY issuer)
    """
    return {row["issuer"]: row for row in rows(db, query, [day])}
