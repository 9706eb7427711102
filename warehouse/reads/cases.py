"""Reads of what opens a case: alerts, and the model's grades and PDs since they were reported."""

from collections.abc import Collection
from datetime import date

from warehouse.connection import Database, Row, rows, value


def last_alert(db: Database) -> int:
    return value(db, "SELECT coalesce(max(alert_id), 0) FROM alerts")


def news(db: Database, day: date) -> list[Row]:
    """The bad news and the withdrawals that were raised by a day, in order."""
    query = """
        FROM alerts
        WHERE alert_id IS NOT NULL AND NOT historical AND as_of <= ?
            AND (NOT good OR kind = 'withdrawn')
        ORDER BY alert_id
    """
    return rows(db, query, [day])


def followed(db: Database, day: date) -> set[str]:
    """The issuers that are on a watchlist, or that owe anything on a day."""
    query = "SELECT issuer FROM internal.told UNION SELECT issuer FROM loans(?) WHERE amount > 0"
    return {issuer for (issuer,) in db.execute(query, [day]).fetchall()}


def model_grades(db: Database, issuers: Collection[str], day: date) -> list[Row]:
    """Each change in some issuers' model grade up to a day, oldest first. One from before this
    release first reported the issuer bears the day of that report."""
    query = """
        WITH first AS (
            SELECT issuer, min(as_of) AS day FROM (
                FROM risk_as_reported QUALIFY as_of = max(as_of) OVER (ORDER BY run_id)
            ) WHERE version IS NOT NULL AND issuer IN (SELECT unnest($1::VARCHAR[])) GROUP BY issuer
        )
        SELECT issuer, greatest(h.date, first.day) AS date, arg_max(model_grade, h.date) AS grade
        FROM grade_history h JOIN first USING (issuer)
        WHERE greatest(h.date, first.day) <= $2 GROUP BY ALL ORDER BY date
    """
    return rows(db, query, [list(issuers), day]) if issuers else []


def model_pds(db: Database, issuers: Collection[str], since: date, day: date) -> list[Row]:
    """Each change in some issuers' model PD between two days, oldest first, starting with the PD
    of the first day."""
    query = """
        SELECT issuer, greatest(p.date, $2) AS date, arg_max_null(model_pd_1y, p.date) AS pd_1y
        FROM internal.daily_pds p WHERE issuer IN (SELECT unnest($1::VARCHAR[])) AND p.date <= $3
        GROUP BY ALL ORDER BY date
    """
    return rows(db, query, [list(issuers), since, day]) if issuers else []
