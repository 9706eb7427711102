"""Writing scores, inside the caller's transaction."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING

from warehouse.connection import Database, now, registered, value

if TYPE_CHECKING:
    import pandas as pd


def scored_through(db: Database) -> date | None:
    return value(db, "SELECT max(as_of) FROM data_as_of")


def set_scored_through(db: Database, as_of: date) -> None:
    db.execute("DELETE FROM data_as_of")
    db.execute("INSERT INTO data_as_of VALUES (?, ?)", [as_of, now()])


def drop_outdated(db: Database, kept_through: Mapping[str, date]) -> None:
    """Remove each issuer's scores after the last day that still holds."""
    if kept_through:
        db.execute(
            """
            DELETE FROM risk USING (SELECT unnest(?) AS issuer, unnest(?) AS day) kept
            WHERE risk.issuer = kept.issuer AND risk.date > kept.day
            """,
            [list(kept_through), list(kept_through.values())],
        )


def keep_only(db: Database, issuers: Sequence[str]) -> None:
    """Remove the scores and gaps of all issuers but these."""
    for table in ("risk", "internal.risk_gaps"):
        others = "issuer NOT IN (SELECT unnest(?::VARCHAR[]))"
        db.execute(f"DELETE FROM {table} WHERE {others}", [list(issuers)])


def drop_gaps(db: Database, issuers: Sequence[str]) -> None:
    db.execute("DELETE FROM internal.risk_gaps WHERE list_contains(?, issuer)", [list(issuers)])


def add_failure(db: Database, issuer: str, through: date) -> None:
    """Keep the scores of an issuer that could not be scored, and give its later prices no DD.

    As on any day with no DD, only B or CCC stands. No inputs hash to 0, so a later run retries.
    """
    db.execute(
        """
        INSERT INTO risk BY NAME
        WITH last AS (
            SELECT date, bucket, flags, distressed
            FROM ranking($day) LEFT JOIN internal.letter_places ON letter = bucket
            WHERE issuer = $issuer
        )
        SELECT issuer, prices.date, if(distressed, bucket, 'NR') AS bucket,
            'not_converged' AS status, flags, 0 AS input_hash
        FROM prices, last
        WHERE issuer = $issuer AND prices.date <= $day AND coalesce(prices.date > last.date, true)
        """,
        {"issuer": issuer, "day": through},
    )


def leaps(db: Database, factor: float, days: int) -> dict[str, dict[date, float]]:
    """The log returns of over `factor` in a day, among each issuer's last `days` days of scores."""
    query = """
        WITH recent AS (
            SELECT issuer, date, ln(close_mxn * split_factor) AS level
            FROM risk
            JOIN (SELECT issuer, max(date) AS newest FROM risk GROUP BY issuer) USING (issuer)
            WHERE date > newest - ?::INTEGER AND close_mxn * split_factor > 0
        )
        SELECT issuer, date, level - lag(level) OVER (PARTITION BY issuer ORDER BY date) AS leap
        FROM recent QUALIFY abs(leap) > ln(?)
    """
    found: dict[str, dict[date, float]] = {}
    for issuer, day, leap in db.execute(query, [days, factor]).fetchall():
        found.setdefault(issuer, {})[day] = leap
    return found


def add_scores(db: Database, frame: pd.DataFrame, flag_names: Sequence[str]) -> None:
    _insert(db, "risk", frame, flag_names)


def add_gaps(db: Database, frame: pd.DataFrame, flag_names: Sequence[str]) -> None:
    _insert(db, "internal.risk_gaps", frame, flag_names)


def _insert(db: Database, table: str, frame: pd.DataFrame, flag_names: Sequence[str]) -> None:
    """`flags` arrives as bits, the lowest standing for the first of `flag_names`."""
    sets = sorted(frame["flags"].unique().tolist())
    lists = [[name for bit, name in enumerate(flag_names) if bits >> bit & 1] for bits in sets]
    with registered(db, "frame", frame, table, flags="BIGINT"):
        db.execute(
            f"""
            INSERT INTO {table} BY NAME
            SELECT * REPLACE (
                list_extract(?::VARCHAR[][], list_position(?::BIGINT[], flags)) AS flags
            ) FROM frame
            """,
            [lists, sets],
        )
