"""The reads behind `bmvrisk validate`."""

from datetime import date
from typing import TYPE_CHECKING

from warehouse.connection import Database, Row, registered, rows, value

if TYPE_CHECKING:
    import pandas as pd

# `current` is false for a month without a price, `liquid` also for a thin or a stale one.
_MONTHS = """
    SELECT *, 12 * year(as_of) + month(as_of) - 1 AS month, as_of = last_day(as_of) AS whole,
        last_day(date) = last_day(as_of) AS current, list_contains(flags, 'stale_price') AS stale,
        current AND NOT internal.is_idle(flags) AS liquid
    FROM risk_monthly
"""
# The statement in force, as `ranking` has it.
_IN_FORCE = """
    LEFT JOIN statement_scores s
    ON s.statement_id = h.statement_id AND h.statement_status <> 'too_old'
"""
# What `ranking` says of each issuer and day of `asked`, for many days at once, but with the grades
# of `own` for the issuers that it has. A day graded D is neither a forecast nor a survival, and one
# with no basis has no evidence behind it.
_STANDINGS = f"""
    SELECT asked.*, g.grade, g.basis, g.pd_1y,
        if(g.basis = 'market', r.dd, NULL) AS dd,
        if(g.basis = 'market', r.pd_calibrated, NULL) AS pd_calibrated, r.bucket,
        s.pd_statements, s.statement_notch, s.statement_bucket
    FROM asked ASOF JOIN grade_history h ON h.issuer = asked.issuer AND asked.day >= h.date
    ASOF JOIN (FROM own UNION ALL BY NAME FROM internal.daily_grades ANTI JOIN own USING (issuer)) g
        ON g.issuer = asked.issuer AND asked.day >= g.date
    ASOF LEFT JOIN risk r ON r.issuer = asked.issuer AND asked.day >= r.date
    {_IN_FORCE} WHERE g.basis IN ('market', 'statements')
"""


def has_scores(db: Database) -> bool:
    counts = "(SELECT count(dd) FROM risk) + (SELECT count(pd_statements) FROM statement_scores)"
    return bool(value(db, f"SELECT {counts} + (SELECT count(*) FROM bank_scores)"))


def touched_by_outside_facts(db: Database) -> set[str]:
    """The issuers whose grade a rating, arrears, a class or an override has ever reached."""
    query = """
        SELECT issuer FROM grade_history
        WHERE basis IN ('rating', 'arrears') OR rating_is_floor OR pd_from_class IS NOT NULL
            OR override IS NOT NULL
    """
    return {issuer for (issuer,) in db.execute(query).fetchall()}


def issuer_years(db: Database, as_of: date, own: pd.DataFrame) -> pd.DataFrame:
    """Each graded issuer on each 31 December, and whether it defaulted in the year, now finished,
    that followed."""
    query = f"""
        WITH asked AS (
            SELECT issuer,
                make_date(unnest(range(year(min(date)), year(?::DATE + 1) - 1)), 12, 31) AS day
            FROM grade_history GROUP BY issuer
        )
        SELECT *, EXISTS (
            FROM defaults d WHERE d.issuer = stood.issuer AND year(d.date) = year(stood.day) + 1
        ) AS defaulted
        FROM ({_STANDINGS}) stood ORDER BY issuer, day
    """
    with registered(db, "own", own, "internal.daily_grades"):
        return db.execute(query, [as_of]).df()


def on_rating_dates(db: Database, as_of: date, own: pd.DataFrame) -> pd.DataFrame:
    """Each rating beside the issuer's scores on that day."""
    query = f"""
        WITH asked AS (
            SELECT issuer, date AS day, agency, scale, letters FROM agency_ratings WHERE date <= ?
        )
        {_STANDINGS} ORDER BY ALL
    """
    with registered(db, "own", own, "internal.daily_grades"):
        return db.execute(query, [as_of]).df()


def statements_before(db: Database, issuer: str, default: date) -> list[Row]:
    """The scores in force before a default, newest first, each with the day `since` which it was.

    They go back no further than three years after an earlier default, whose losses they would show.
    """
    return rows(
        db,
        f"""
        WITH clear AS (
            SELECT (max(date) + INTERVAL 3 YEAR)::DATE AS day
            FROM defaults WHERE issuer = $1 AND date < $2
        )
        SELECT greatest(h.date, clear.day) AS since,
            s.pd_statements, s.statement_bucket, s.period_end
        FROM clear, grade_history h {_IN_FORCE} WHERE h.issuer = $1 AND h.date < $2
        QUALIFY coalesce(lead(h.date) OVER (ORDER BY h.date) > clear.day, true) ORDER BY h.date DESC
        """,
        [issuer, default],
    )


def month_ends(db: Database) -> pd.DataFrame:
    """Each issuer at each finished month's end. `month` counts months, so that they add."""
    return db.execute(f"""
        SELECT issuer, month, dd, bucket, in_default, current, stale, liquid,
            close_mxn * split_factor AS price
        FROM ({_MONTHS}) WHERE whole ORDER BY issuer, month
    """).df()


def rated_month_ends(db: Database, years: int) -> pd.DataFrame:
    """Each believable DD beside each agency's last rating on each scale, if within `years`."""
    return db.execute(
        f"""
        WITH rated AS (FROM agency_ratings), months AS (
            FROM ({_MONTHS}) JOIN (SELECT DISTINCT issuer, agency, scale FROM rated) USING (issuer)
            WHERE current AND dd IS NOT NULL AND bucket <> 'NR' AND NOT in_default
        )
        SELECT m.agency, m.scale, m.issuer, month, whole, dd, letters
        FROM months m ASOF JOIN rated r
        ON r.issuer = m.issuer AND r.agency = m.agency AND r.scale = m.scale AND m.as_of >= r.date
        WHERE r.date >= m.as_of - to_years(?) AND coalesce(withdrawn_on > m.as_of, true)
        ORDER BY m.agency, month, m.issuer
        """,
        [years],
    ).df()


def issuers_by_agency(db: Database) -> list[tuple[str, str, int]]:
    """The scale, the agency, and how many issuers it rates on that scale."""
    return db.execute(
        "SELECT scale, agency, count(DISTINCT issuer) FROM agency_ratings GROUP BY ALL ORDER BY ALL"
    ).fetchall()


def default_spells(db: Database) -> list[Row]:
    return rows(db, "FROM default_spells")
