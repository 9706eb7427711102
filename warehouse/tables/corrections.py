"""The issuers whose data a user has taken back or put right since the last scoring."""

from collections.abc import Iterable
from datetime import date, datetime

from warehouse.connection import Database
from warehouse.tables import keyed

_SCORED = [name for name, key in keyed.KEYS.items() if "issuer" in key]


def note_undo(db: Database, loaded_at: datetime) -> None:
    """Record whom an import touched, before its rows are removed.

    Rates touch every issuer, a bulletin every bank, and a snapshot all who have had arrears.
    """
    own = [f"SELECT issuer FROM {name} WHERE loaded_at = $1" for name in (*_SCORED, "statements")]
    every = "SELECT issuer FROM issuers WHERE EXISTS (FROM rates WHERE loaded_at = $1)"
    late = "SELECT issuer FROM arrears WHERE EXISTS (FROM exposure_versions WHERE loaded_at = $1)"
    banks = "SELECT issuer FROM bank_scores WHERE EXISTS (FROM bulletins WHERE loaded_at = $1)"
    touched = " UNION ".join([*own, every, late, banks])
    db.execute(f"INSERT INTO internal.undone SELECT issuer, $1 FROM ({touched})", [loaded_at])


def since_scoring(db: Database) -> dict[str, date]:
    """For each such issuer, the first day on which an alert can have rested on the wrong data.

    A statement is put right by an import for the same period that is published no later. A
    rating, a snapshot or a bulletin is put right by one for the same day.
    """
    query = """
        WITH wrong AS (
            FROM internal.undone UNION ALL
            SELECT old.issuer, old.loaded_at
            FROM statements old JOIN statements new USING (issuer, period_end, source), data_as_of
            WHERE source = 'import' AND new.loaded_at > scored_at AND new.published <= old.published
            UNION ALL SELECT issuer, loaded_at
            FROM data_as_of, (
                FROM ratings_replaced UNION ALL BY NAME FROM national_ratings_replaced)
            WHERE replaced_at > scored_at
            UNION ALL SELECT issuer, loaded_at
            FROM data_as_of, bulletins_replaced, (SELECT DISTINCT issuer FROM bank_scores)
            WHERE replaced_at > scored_at
            UNION ALL SELECT issuer, first_loaded FROM arrears JOIN (
                SELECT date AS snapshot, min(loaded_at) AS first_loaded, max(loaded_at) AS newest
                FROM exposure_versions GROUP BY lower(book), date
            ) USING (snapshot), data_as_of WHERE newest > scored_at
        )
        SELECT issuer, min(coalesce(
            (SELECT max(as_of) FROM risk_as_reported WHERE reported_at < loaded_at),
            DATE '0001-01-01'
        ))
        FROM wrong, data_as_of WHERE loaded_at <= scored_at GROUP BY issuer
    """
    return dict(db.execute(query).fetchall())


def forget(db: Database, kept: Iterable[str]) -> None:
    """Drop the record of what was undone, but for the issuers that could not be scored."""
    db.execute(
        "DELETE FROM internal.undone WHERE NOT list_contains(?::VARCHAR[], issuer)", [[*kept]]
    )
