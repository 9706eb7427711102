"""Reads of the loan book, and of the scores that price it."""

from datetime import date
from typing import TYPE_CHECKING

from warehouse.connection import Database, value

if TYPE_CHECKING:
    import pandas as pd

# A share or the FIX counts for a past move only if quoted within so many days of each end.
_QUOTED_WITHIN = 7


def book_names(db: Database) -> list[str]:
    found = db.execute("SELECT DISTINCT book FROM internal.snapshots ORDER BY 1")
    return [name for (name,) in found.fetchall()]


def snapshots(db: Database) -> pd.DataFrame:
    """Each snapshot that stands, and which signs of arrears it gives. `amount` adds pesos to
    dollars, and is only to compare."""
    return db.execute("""
        SELECT book, date, bool_or(date_assumed) AS date_assumed, count(*) AS loans,
            sum(amount) AS amount, count(COLUMNS(['days_past_due', 'stage', 'defaulted'])) > 0
        FROM exposures GROUP BY book, date ORDER BY book, date
    """).df()


def loans(db: Database, day: date, book: str | None) -> pd.DataFrame:
    """The loans in force on a day, in one book or in all. Their order never varies."""
    return db.execute(
        "FROM loans($day) WHERE $book IS NULL OR lower(book) = lower($book) ORDER BY ALL",
        {"day": day, "book": book},
    ).df()


def borrowers(db: Database, book: str, day: date | None) -> list[str]:
    """Those who owe anything in a book on a day, or else on the last day scored."""
    day = day or value(db, "SELECT coalesce(max(as_of), current_date) FROM data_as_of")
    query = "SELECT DISTINCT issuer FROM loans(?) WHERE lower(book) = ? AND amount > 0 ORDER BY 1"
    return [key for (key,) in db.execute(query, [day, " ".join(book.lower().split())]).fetchall()]


def standings(db: Database, day: date) -> pd.DataFrame:
    """Every issuer's grade on a day, and the figures that a shock works on, by issuer."""
    query = """
        SELECT issuer, name, sector, grade, basis, pd_1y, dd, statement_status, equity_value_mxn,
            default_point_mxn, risk_free_rate, asset_vol, drift, usd_mxn, bucket, flags,
            pd_from_statements, old_default, pd_from_rating, rating_is_floor, label, pd_from_class,
            pd_from_regulator, model_grade, model_pd_1y, model_basis, override
        FROM ranking(?) ORDER BY issuer
    """
    return db.execute(query, [day]).df().set_index("issuer")


def groups(db: Database, day: date) -> pd.DataFrame:
    """Each member's `group`, and whether that is `from_book`, by issuer."""
    return db.execute("FROM groups(?) ORDER BY issuer", [day]).df().set_index("issuer")


def fix(db: Database, day: date) -> float | None:
    """None unless one was set in the week up to the day."""
    query = """
        SELECT arg_max(value, date) FROM rates
        WHERE series = 'usd_mxn' AND date BETWEEN $day::DATE - $within::INTEGER AND $day
    """
    return value(db, query, {"day": day, "within": _QUOTED_WITHIN})


def moves_between(db: Database, start: date, end: date) -> pd.DataFrame:
    """The relative change in `price` and in asset `vol` of each share that traded at both ends,
    by issuer."""
    query = f"""
        WITH ends AS (
            SELECT issuer, day, date, close_mxn * split_factor AS price, asset_vol, dd, flags
            FROM risk JOIN (VALUES ($start::DATE), ($end::DATE)) days(day)
                ON date BETWEEN day - {_QUOTED_WITHIN} AND day
            WHERE date BETWEEN $start::DATE - {_QUOTED_WITHIN} AND $end::DATE
            QUALIFY date = max(date) OVER (PARTITION BY issuer, day)
        ), traded AS (
            FROM ends WHERE internal.trades(dd, flags)
        )
        SELECT issuer, b.price / a.price - 1 AS price, b.asset_vol / a.asset_vol - 1 AS vol
        FROM traded a JOIN traded b USING (issuer) WHERE a.date < b.date ORDER BY issuer
    """
    return db.execute(query, {"start": start, "end": end}).df().set_index("issuer")


def worst_month(db: Database, through: date) -> date | None:
    """The first day of the whole month in which the median share fell most, if any fell. Shares
    count if they had a bucket on the market's last day of that month and of the one before."""
    query = """
        WITH ends AS (
            SELECT max(date) AS date FROM (SELECT DISTINCT date FROM risk)
            WHERE day(date) > 23 AND last_day(date) <= ? GROUP BY last_day(date)
        ), closes AS (
            SELECT issuer, date - day(date)::INTEGER AS month_before, last_day(date) AS month,
                close_mxn * split_factor AS price
            FROM risk SEMI JOIN ends USING (date) WHERE bucket <> 'NR'
        ), months AS (
            SELECT a.month + 1 AS first_day, median(b.price / a.price) AS growth, count(*) AS shares
            FROM closes a JOIN closes b ON a.issuer = b.issuer AND b.month_before = a.month
            GROUP BY a.month QUALIFY shares >= max(shares) OVER () / 3
        )
        SELECT first_day FROM months WHERE growth < 1 ORDER BY growth, first_day LIMIT 1
    """
    return value(db, query, [through])
