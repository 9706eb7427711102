"""Storing a parsed download or file, the log of imports, and undoing one."""

from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING

from warehouse.connection import Database, Row, WarehouseError, now, registered, rows, value
from warehouse.tables import banks, exposures, filings_to_come, keyed, statements
from warehouse.tables.keyed import RowCounts

if TYPE_CHECKING:
    import pandas as pd


def store(
    db: Database, tables: Mapping[str, pd.DataFrame], source: str, loaded_at: datetime
) -> RowCounts:
    """Store frames named after their tables, inside the caller's transaction."""
    counts = RowCounts()
    for table in keyed.EVENTS:
        if source != "import" and table in tables and len(tables["prices"]):
            keyed.retract(db, table, tables[table], tables["prices"], source, loaded_at)
    for table, frame in tables.items():
        if frame.empty:
            continue
        if table == "statements":
            counts += statements.add_versions(db, frame, source, loaded_at)
        elif table == "exposures":
            counts += exposures.add_snapshots(db, frame, source, loaded_at)
        elif table == "filings_to_come":
            filings_to_come.add(db, frame, source)
        elif table == "issuers":
            counts += keyed.upsert(db, table, _amended(db, frame), source, loaded_at)
            statements.derive(db)
        else:
            counts += keyed.upsert(db, table, frame, source, loaded_at)
    statements.settle_split_basis(db)
    return counts


def log_import(
    db: Database, kind: str, file: str, loaded_at: datetime, counts: RowCounts, by: str | None
) -> int:
    """The import's number. One that is stored again keeps it, and takes the new counts."""
    if number := value(
        db,
        "UPDATE imports SET rows_added = ?, rows_changed = ? WHERE loaded_at = ? "
        "RETURNING import_id",
        [counts.added, counts.changed, loaded_at],
    ):
        return int(number)
    number = value(db, "SELECT coalesce(max(import_id), 0) + 1 FROM imports")
    db.execute(
        "INSERT INTO imports VALUES (?, ?, ?, ?, ?, ?, NULL, ?, NULL)",
        [number, loaded_at, kind, file, counts.added, counts.changed, by],
    )
    return int(number)


def imports(db: Database) -> list[Row]:
    return rows(db, "FROM imports ORDER BY import_id")


def withdraw(db: Database, loaded_at: datetime) -> int:
    """Remove the rows of the import made at that time, inside the caller's transaction."""
    removed = sum(keyed.withdraw(db, table, loaded_at) for table in keyed.KEYS)
    return removed + statements.withdraw(db, loaded_at) + exposures.withdraw(db, loaded_at)


def check_not_amended(db: Database, loaded_at: datetime) -> None:
    """A later amendment that stays in place holds this import's values in its gaps."""
    if later := value(
        db,
        """
        SELECT max(import_id) FROM imports WHERE undone_at IS NULL AND loaded_at IN (
            SELECT replaced_at FROM issuers_replaced WHERE source = 'import' AND loaded_at = ?)
        """,
        [loaded_at],
    ):
        raise WarehouseError(
            f"Import {later} amended the same issuers again, and the archive no longer gives its "
            "file. Undo it first."
        )


def check_listed(db: Database) -> None:
    """No data may be left whose issuer is unlisted, or was when the data came."""
    with_data = " UNION ".join(
        f"SELECT issuer, loaded_at FROM {table}"
        for table, key in (keyed.KEYS | {"statements": ("issuer",)}).items()
        if "issuer" in key and table != "issuers"
    )
    if orphan := value(
        db,
        f"""
        FROM ({with_data}) data ANTI JOIN (FROM issuers UNION ALL BY NAME FROM issuers_replaced) i
        ON i.issuer = data.issuer AND (i.source = 'shipped' OR i.loaded_at <= data.loaded_at)
        ORDER BY issuer
        """,
    ):
        raise WarehouseError(
            f"That import added {orphan}, which now has data. Undo the imports of that data first, "
            f"or import {orphan} again with `active` false."
        )


def mark_undone(db: Database, loaded_at: datetime, by: str) -> None:
    query = "UPDATE imports SET undone_at = ?, undone_by = ? WHERE loaded_at = ?"
    db.execute(query, [now(), by, loaded_at])
    banks.drop_unused(db)
    banks.follow_names(db)
    statements.settle_split_basis(db, afresh=True)
    statements.derive(db)


def _amended(db: Database, frame: pd.DataFrame) -> pd.DataFrame:
    """A gap in an issuer's row leaves what is stored, or takes the usual value."""
    usual = {
        "kind": "'corporate'",
        "shares_per_unit": "1.0",
        "count_includes_treasury": "false",
        "active": "true",
    }
    columns = ", ".join(
        f"coalesce(new.{column}, old.{column}, {usual.get(column, 'NULL')}) AS {column}"
        for column in frame
    )
    with registered(db, "frame", frame, "issuers"):
        return db.execute(
            f"SELECT {columns} FROM frame new LEFT JOIN issuers old USING (issuer)"
        ).df()
