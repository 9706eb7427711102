"""Alerts, and what each watchlist has been told. Writes join the caller's transaction."""

from datetime import date
from typing import TYPE_CHECKING

from warehouse.connection import Database, Row, append, registered, rows
from warehouse.tables.derived import replace_rows

if TYPE_CHECKING:
    import pandas as pd


def told(db: Database) -> dict[tuple[str, str], dict[str, str]]:
    """Each rule's memory as JSON, by watchlist and issuer, and then by rule."""
    found: dict[tuple[str, str], dict[str, str]] = {}
    for watchlist, issuer, rule, memory in db.execute("FROM internal.told").fetchall():
        found.setdefault((watchlist, issuer), {})[rule] = memory
    return found


def replace_told(db: Database, frame: pd.DataFrame) -> None:
    replace_rows(db, "internal.told", frame)


def add_alerts(db: Database, frame: pd.DataFrame) -> None:
    """An issuer that comes back to a watchlist does not have its past recorded twice."""
    if len(frame):
        with registered(db, "frame", frame, "alerts"):
            db.execute("""
                INSERT INTO alerts BY NAME
                FROM frame new ANTI JOIN alerts old
                ON old.watchlist = new.watchlist AND old.issuer = new.issuer AND old.kind = new.kind
                    AND old.date = new.date AND new.historical
                ORDER BY watchlist, issuer, kind <> 'withdrawn', date, kind
            """)


def add_method_moves(db: Database, frame: pd.DataFrame) -> None:
    append(db, "internal.method_moves", frame)


def method_moves_in(db: Database, message_id: str) -> list[Row]:
    """Each issuer's answer before the first change of method that a mail tells of, and after the
    last, the highest PD first. There are none if it tells of no change."""
    query = """
        SELECT issuer, first(from_grade ORDER BY rowid) AS from_grade,
            first(from_pd_1y ORDER BY rowid) AS from_pd_1y,
            last(grade ORDER BY rowid) AS grade, last(pd_1y ORDER BY rowid) AS pd_1y
        FROM internal.method_moves WHERE message_id = ? GROUP BY issuer
        ORDER BY pd_1y DESC NULLS LAST, issuer
    """
    return rows(db, query, [message_id])


def regraded_since(db: Database, day: date) -> list[Row]:
    """Each issuer as the last change of method left it, if the run before that was since a day."""
    query = """
        FROM internal.method_moves WHERE as_of >= ?
        QUALIFY rowid = max(rowid) OVER (PARTITION BY issuer)
    """
    return rows(db, query, [day])


def alerts_in(db: Database, message_id: str) -> list[Row]:
    """A mail's alerts, in the order in which they were raised."""
    return rows(db, "FROM alerts WHERE message_id = ? ORDER BY rowid", [message_id])


def raised_after(db: Database, watchlist: str, day: date) -> list[Row]:
    """A watchlist's alerts, under whatever name it then had: its mail bears today's."""
    query = """
        SELECT a.* FROM alerts a LEFT JOIN internal.messages m USING (message_id)
        WHERE coalesce(m.watchlist, a.watchlist) = ? AND a.as_of > ? AND NOT historical
        ORDER BY a.rowid
    """
    return rows(db, query, [watchlist, day])
