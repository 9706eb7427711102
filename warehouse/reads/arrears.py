"""What the snapshots of the loan books show of arrears."""

from datetime import date

from warehouse.connection import Database, Row, rows

# Each sign of trouble: the column that can show it, and when it does.
SIGNS = {
    "late": ("days_past_due", "days_past_due >= $late_days"),
    "overdue": ("days_past_due", "days_past_due >= $default_days"),
    "stage_2": ("stage", "stage >= 2"),
    "stage_3": ("stage", "stage = 3"),
    "flagged": ("defaulted", "defaulted"),
}
COLUMNS = ("days_past_due", "stage", "defaulted")
# Dollars only weigh loans against each other here, so with no FIX a round figure will do.
_ROUGH_FIX = 20


def snapshots(db: Database, day: date) -> list[Row]:
    """The `book` and `date` of each snapshot that counts by a day, oldest first, and when the
    version that stands was loaded."""
    query = """
        SELECT book, date, loaded_at FROM internal.snapshots
        WHERE date <= $1 OR at_once AND $1 >= (SELECT coalesce(max(as_of), $1) FROM data_as_of)
        ORDER BY date, book
    """
    return rows(db, query, [day])


def shown(db: Database, late_days: int, default_days: int) -> list[Row]:
    """A row for each version of each snapshot, for each borrower that has ever shown a sign.

    It has what is `owed`, the part of that which shows each of the SIGNS, the worst value of each
    of the COLUMNS, and the `gaps`, which are those columns that some loan lacks.
    """
    parts = (
        f"coalesce(sum(pesos) FILTER ({shows}), 0) / owed AS {sign}"
        for sign, (_, shows) in SIGNS.items()
    )
    gaps = (f"if(count({one}) < count(*), ['{one}'], [])" for one in COLUMNS)
    query = f"""
        WITH every AS MATERIALIZED (
            SELECT book, date, loaded_at, issuer, amount, currency, {", ".join(COLUMNS)}
            FROM internal.loan_versions WHERE amount > 0
        ), troubled AS (
            FROM every SEMI JOIN (
                FROM every WHERE days_past_due >= $late_days OR stage > 1 OR defaulted
            ) USING (issuer)
        ), loans AS (
            SELECT t.*, amount * if(currency = 'USD', coalesce(value, {_ROUGH_FIX}), 1) AS pesos
            FROM troubled t
            ASOF LEFT JOIN (FROM rates WHERE series = 'usd_mxn') fix ON t.date >= fix.date
        )
        SELECT issuer, book, date, loaded_at, sum(pesos) AS owed, {", ".join(parts)},
            max(COLUMNS({list(COLUMNS)})), {" || ".join(gaps)} AS gaps
        FROM loans GROUP BY issuer, book, date, loaded_at ORDER BY issuer, loaded_at
    """
    return rows(db, query, {"late_days": late_days, "default_days": default_days})
