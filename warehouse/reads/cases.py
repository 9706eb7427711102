"""Reads of what opens a case: the alerts, and the model's answers as they were reported.

Each row has the `as_of` and the `scoring` that brought it, so late data opens no case in the past.
"""

from collections.abc import Collection
from datetime import date

from warehouse.connection import Database, Row, rows


def news(db: Database, day: date) -> list[Row]:
    """The bad news and the withdrawals that were raised by a day, in order."""
    query = """
        FROM alerts
        WHERE scoring IS NOT NULL AND NOT historical AND as_of <= ?
            AND (NOT good OR kind = 'withdrawn')
        ORDER BY scoring, rowid
    """
    return rows(db, query, [day])


def followed(db: Database, day: date) -> set[str]:
    """The issuers that are on a watchlist, or that owe anything on a day."""
    query = "SELECT issuer FROM internal.told UNION SELECT issuer FROM loans(?) WHERE amount > 0"
    return {issuer for (issuer,) in db.execute(query, [day]).fetchall()}


def changes(db: Database, column: str, issuers: Collection[str], day: date) -> list[Row]:
    """Each change up to a day in a column of some issuers' reports, as `value`, oldest first."""
    query = f"""
        SELECT issuer, as_of, scoring, {column} AS value FROM internal.reported
        WHERE scoring IS NOT NULL AND issuer IN (SELECT unnest(?::VARCHAR[])) AND as_of <= ?
        QUALIFY value IS DISTINCT FROM lag(value) OVER (PARTITION BY issuer ORDER BY scoring)
        ORDER BY scoring
    """
    return rows(db, query, [list(issuers), day]) if issuers else []
