"""Writing to the tables that hold one row per key, and keep what it replaced in `*_replaced`.

Of two rows for a key, an imported one outranks a fetched one, and then the later one wins.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from warehouse.connection import Database, WarehouseError, registered, value

if TYPE_CHECKING:
    import pandas as pd

KEYS = {
    "issuers": ("issuer",),
    "identifiers": ("kind", "value"),
    "prices": ("issuer", "date"),
    "splits": ("issuer", "date"),
    "dividends": ("issuer", "date"),
    "rates": ("series", "date"),
    "income": ("issuer", "period_end"),
    "ratings": ("issuer", "date", "agency"),
    "national_ratings": ("issuer", "date", "agency"),
    "rating_withdrawals": ("issuer", "date", "agency", "scale"),
    "defaults": ("issuer", "date"),
    "cures": ("issuer", "date"),
    "bank_figures": ("issuer", "period_end"),
    "bulletins": ("period_end",),
}
# What a source reports beside its closes, and takes back by no longer reporting it.
EVENTS = ("splits", "dividends")

# Undoing a split leaves rounding in a fetched close. A later basis changes a close's meaning
# only across a split, whereas an earlier one is the user correcting it.
_SAME_PRICE = """
    abs(new.close / old.close - 1) <= if(new.source = 'import', 0, 1e-6)
    AND (new.volume IS NULL OR new.volume IS NOT DISTINCT FROM old.volume)
    AND new.split_basis >= old.split_basis
    AND NOT EXISTS (
        FROM splits s
        WHERE s.issuer = new.issuer AND s.date > old.split_basis AND s.date <= new.split_basis
    )
"""

# A replaced row that only an import holds down, as against one that its source took back.
_OUTRANKED = "(replaced_at = loaded_at OR replaced_at IN (SELECT loaded_at FROM imports))"


@dataclass(frozen=True)
class RowCounts:
    added: int = 0
    changed: int = 0
    unchanged: int = 0

    def __add__(self, other: RowCounts) -> RowCounts:
        return RowCounts(
            self.added + other.added, self.changed + other.changed, self.unchanged + other.unchanged
        )


def upsert(
    db: Database, table: str, frame: pd.DataFrame, source: str, loaded_at: datetime
) -> RowCounts:
    """Store rows inside the caller's transaction. Storing the same rows again changes nothing."""
    key = ", ".join(KEYS[table])
    matches = " AND ".join(f"new.{column} = old.{column}" for column in KEYS[table])
    same = _SAME_PRICE if table == "prices" else _same(frame)
    db.execute(f"CREATE OR REPLACE TEMP TABLE incoming AS FROM {table} LIMIT 0")
    with registered(db, "frame", frame, table):
        db.execute(
            "INSERT INTO incoming BY NAME SELECT *, ? AS source, ? AS loaded_at FROM frame",
            [source, loaded_at],
        )
    if repeated := value(
        db, f"SELECT concat_ws(' ', {key}) FROM incoming GROUP BY {key} HAVING count(*) > 1"
    ):
        raise WarehouseError(
            f"The {table} from {source} hold {repeated} twice, so none were stored."
        )

    if source != "import":
        # Kept aside, so that undoing the import that outranks them leaves no hole.
        db.execute(f"""
            INSERT INTO {table}_replaced BY NAME
            SELECT new.*, new.loaded_at AS replaced_at FROM incoming new
            SEMI JOIN {table} old ON {matches} AND old.source = 'import'
            ANTI JOIN (
                SELECT *, {_OUTRANKED} AS outranked
                FROM {table}_replaced SEMI JOIN incoming USING ({key}) WHERE source <> 'import'
                QUALIFY row_number() OVER (PARTITION BY {key} ORDER BY loaded_at DESC) = 1
            ) old ON {matches} AND (
                {_same(frame)} AND outranked
                OR old.loaded_at >= new.loaded_at
            )
        """)
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE incoming AS
        SELECT new.*, old.source IS NOT NULL AS replaces
        FROM incoming new LEFT JOIN {table} old ON {matches}
        WHERE CASE
            WHEN old.source IS NULL THEN true
            WHEN (new.source = 'import') <> (old.source = 'import') THEN new.source = 'import'
            ELSE new.loaded_at >= old.loaded_at AND NOT ({same})
        END
    """)
    if changed := value(db, "SELECT count(*) FROM incoming WHERE replaces"):
        db.execute(
            f"INSERT INTO {table}_replaced BY NAME SELECT *, greatest(loaded_at, ?) AS replaced_at "
            f"FROM {table} SEMI JOIN incoming USING ({key})",
            [loaded_at],
        )
        db.execute(f"DELETE FROM {table} old USING incoming new WHERE {matches}")
    written = value(
        db, f"INSERT INTO {table} SELECT * EXCLUDE (replaces) FROM incoming ORDER BY {key}"
    )
    db.execute("DROP TABLE incoming")
    return RowCounts(written - changed, changed, len(frame) - written)


def retract(
    db: Database,
    table: str,
    events: pd.DataFrame,
    prices: pd.DataFrame,
    source: str,
    loaded_at: datetime,
) -> None:
    """Replace a source's events that its new closes span, but that it no longer reports."""
    gone = """
        old.source = $source AND old.loaded_at < $time AND EXISTS (
            FROM (SELECT issuer, min(date) AS first, max(date) AS last FROM closes GROUP BY 1) new
            WHERE new.issuer = old.issuer AND old.date > first AND old.date <= last
        ) AND NOT EXISTS (
            FROM reported new WHERE new.issuer = old.issuer AND new.date = old.date
        )
    """
    parameters = {"source": source, "time": loaded_at}
    with registered(db, "closes", prices, "prices"), registered(db, "reported", events, table):
        db.execute(
            f"INSERT INTO {table}_replaced BY NAME "
            f"SELECT *, $time AS replaced_at FROM {table} old WHERE {gone}",
            parameters,
        )
        db.execute(f"DELETE FROM {table} old WHERE {gone}", parameters)
        db.execute(
            f"UPDATE {table}_replaced old SET replaced_at = $time WHERE {gone} AND {_OUTRANKED}",
            parameters,
        )


def withdraw(db: Database, table: str, loaded_at: datetime) -> int:
    """Remove one import's rows, and bring back the best of those that they replaced."""
    key = ", ".join(KEYS[table])
    matches = " AND ".join(f"back.{column} = old.{column}" for column in KEYS[table])
    its_rows = "source = 'import' AND loaded_at = ?"
    db.execute(f"DELETE FROM {table}_replaced WHERE {its_rows}", [loaded_at])
    removed = value(db, f"DELETE FROM {table} WHERE {its_rows}", [loaded_at])
    if not removed:
        return 0
    db.execute(f"""
        CREATE OR REPLACE TEMP TABLE back AS
        FROM (
            FROM {table}_replaced ANTI JOIN {table} USING ({key})
            QUALIFY row_number() OVER (
                PARTITION BY {key} ORDER BY source = 'import' DESC, loaded_at DESC
            ) = 1
        ) WHERE {_OUTRANKED}
    """)
    db.execute(f"INSERT INTO {table} BY NAME SELECT * EXCLUDE (replaced_at) FROM back")
    db.execute(
        f"DELETE FROM {table}_replaced old USING back WHERE {matches} "
        "AND back.loaded_at = old.loaded_at AND back.source = old.source"
    )
    db.execute("DROP TABLE back")
    return int(removed)


def _same(frame: pd.DataFrame) -> str:
    return " AND ".join(f"new.{column} IS NOT DISTINCT FROM old.{column}" for column in frame)
