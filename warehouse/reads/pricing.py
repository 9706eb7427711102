"""Reads for the price of a loan, and for a borrower after a shock."""

from collections.abc import Iterable
from datetime import date

from warehouse.connection import Database, Row, rows


def last_rate(db: Database, series: str, day: date) -> Row | None:
    """The `date` and `rate`, as a fraction, of a series' last quote up to a day. Zeros are gaps."""
    query = """
        SELECT date, value / 100 AS rate FROM rates
        WHERE series = ? AND date <= ? AND value <> 0 ORDER BY date DESC LIMIT 1
    """
    return next(iter(rows(db, query, [series, day])), None)


def scored_statements(db: Database, standings: Iterable[Row]) -> dict[str, Row]:
    """Give, by issuer, the statement that is scored in each of some rows of the ranking.

    Each has the columns of `statement_scores`, with the statement's `currency` and its
    `current_liabilities_to_assets`.
    """
    query = """
        SELECT scores.*, currency,
            current_liabilities / nullif(total_assets, 0) AS current_liabilities_to_assets
        FROM statement_scores scores JOIN statements USING (statement_id)
        WHERE statement_id IN (SELECT unnest(?::BIGINT[]))
    """
    wanted = [row["scored_statement_id"] for row in standings]
    return {row["issuer"]: row for row in rows(db, query, [wanted])}
