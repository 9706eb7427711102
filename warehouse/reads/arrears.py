"""Each borrower's arrears over time, worked out from the snapshots of the loan books."""

from datetime import date
from typing import TYPE_CHECKING, Protocol

from warehouse.connection import Database, Row, rows

if TYPE_CHECKING:
    import pandas as pd


class Limits(Protocol):
    """The settings of those names."""

    @property
    def late_days(self) -> int: ...
    @property
    def default_days(self) -> int: ...
    @property
    def least_arrears(self) -> float: ...


# Each sign of trouble: the column that can show it, and when it does.
_SIGNS = {
    "late": ("days_past_due", "days_past_due >= $late_days"),
    "overdue": ("days_past_due", "days_past_due >= $default_days"),
    "stage_2": ("stage", "stage >= 2"),
    "stage_3": ("stage", "stage = 3"),
    "flagged": ("defaulted", "defaulted"),
}
_FACTS = ("days_past_due", "stage", "defaulted")
# The part of a borrower's loans that shows a sign. With none, a gap leaves it unknown.
_PARTS = ", ".join(
    f"""coalesce(
        sum(pesos) FILTER ({shows}) / sum(pesos), if(count({column}) = count(*), 0, NULL)
    ) AS {sign}"""
    for sign, (column, shows) in _SIGNS.items()
)
# What is unknown stays as it was, but a borrower that owes nothing has no arrears.
_CARRIED = ", ".join(
    f"last_value(if(owed IS NULL, 0, {name}) IGNORE NULLS) OVER so_far AS {name}"
    for name in (*_SIGNS, *_FACTS)
)
_MATERIAL = ", ".join(
    f"sum(owed * {sign}) / sum(owed) >= greatest($least - 1e-12, 1e-12) AS is_{sign}"
    for sign in _SIGNS
)
# Dollars only weigh loans against each other here, so with no FIX a round figure will do.
_ROUGH_FIX = 20

_ARREARS = f"""
    WITH snapshots AS (
        SELECT book, date AS snapshot FROM internal.snapshots
        WHERE ($book IS NULL OR lower(book) = lower($book)) AND (date <= $day
            OR at_once AND $day >= (SELECT coalesce(max(as_of), $day) FROM data_as_of))
    ), every AS MATERIALIZED (
        SELECT book, date, issuer, amount, currency, days_past_due, stage, defaulted
        FROM exposures WHERE amount > 0
    ), loans AS (
        SELECT e.*, amount * if(currency = 'USD', coalesce(fix.value, {_ROUGH_FIX}), 1) AS pesos
        FROM (
            FROM every SEMI JOIN (
                FROM every WHERE days_past_due >= $late_days OR stage > 1 OR defaulted
            ) USING (issuer)
        ) e ASOF LEFT JOIN (FROM rates WHERE series = 'usd_mxn') fix ON e.date >= fix.date
    ), shown AS (
        SELECT book, date AS snapshot, issuer, sum(pesos) AS owed, {_PARTS},
            max(days_past_due) AS days_past_due, max(stage) AS stage, max(defaulted) AS defaulted
        FROM loans GROUP BY book, date, issuer
    ), by_book AS (
        SELECT book, snapshot, issuer, owed, {_CARRIED}
        FROM snapshots JOIN (SELECT DISTINCT book, issuer FROM shown) USING (book)
        LEFT JOIN shown USING (book, snapshot, issuer)
        WINDOW so_far AS (PARTITION BY book, issuer ORDER BY snapshot)
    ), in_force AS (
        SELECT days.snapshot AS day, book, max(s.snapshot) AS snapshot
        FROM (SELECT DISTINCT snapshot FROM snapshots) days
        JOIN snapshots s ON s.snapshot <= days.snapshot GROUP BY ALL
    ), together AS (
        SELECT issuer, day AS snapshot, {_MATERIAL}, count(owed) > 0 AS owes,
            max(days_past_due) AS days_past_due, nullif(max(stage), 0) AS stage,
            max(defaulted)::BOOLEAN AS defaulted
        FROM in_force JOIN by_book USING (book, snapshot) GROUP BY issuer, day
    ), steps AS (
        SELECT issuer, least(snapshot, $day) AS date, snapshot, CASE
            WHEN is_overdue OR is_stage_3 OR is_flagged THEN 3
            WHEN is_late THEN 2 WHEN is_stage_2 THEN 1 ELSE 0
        END AS step, days_past_due, stage, defaulted, owes
        FROM together
        QUALIFY snapshot = max(snapshot) OVER (PARTITION BY issuer, least(snapshot, $day))
    )
    FROM steps WINDOW days AS (PARTITION BY issuer ORDER BY date)
    QUALIFY greatest(step, lag(step) OVER days) > 0 AND (step, days_past_due, stage, defaulted)
        IS DISTINCT FROM lag((step, days_past_due, stage, defaulted)) OVER days
    ORDER BY issuer, date
"""


def history(db: Database, limits: Limits, day: date) -> pd.DataFrame:
    """The rows of the table `arrears` up to a day."""
    return db.execute(_ARREARS, _given(limits, day, None)).df()


def latest(db: Database, limits: Limits, day: date, book: str | None = None) -> dict[str, Row]:
    """The last of those rows for each borrower, over all the books or from one alone."""
    return {row["issuer"]: row for row in rows(db, _ARREARS, _given(limits, day, book))}


def _given(limits: Limits, day: date, book: str | None) -> Row:
    days = {"late_days": limits.late_days, "default_days": limits.default_days}
    return days | {"least": limits.least_arrears, "day": day, "book": book}
