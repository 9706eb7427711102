"""The banks that bulletins add to the issuers, and their scores. Writes join the caller's
transaction."""

from typing import TYPE_CHECKING

from warehouse.connection import Database
from warehouse.tables import keyed
from warehouse.tables.derived import replace_rows

if TYPE_CHECKING:
    import pandas as pd

_WHO = ("issuers", "identifiers")


def replace_scores(db: Database, frame: pd.DataFrame) -> None:
    replace_rows(db, "bank_scores", frame)


def follow_names(db: Database) -> None:
    """Give each bank that a bulletin added the name in its newest figures."""
    db.execute("""
        UPDATE issuers i SET name = bank
        FROM (SELECT issuer, arg_max(bank, period_end) AS bank FROM bank_figures GROUP BY issuer) f
        WHERE i.issuer = f.issuer AND source = 'cnbv' AND name <> bank
    """)


def drop_unused(db: Database) -> None:
    """After an undo, remove each bank that a bulletin added and that nothing names any more."""
    named = [name for name, key in keyed.KEYS.items() if "issuer" in key and name != "issuers"]
    parts = [
        f"SELECT issuer FROM {name}"
        for name in (*named, "statements", "exposure_versions", "internal.told")
    ]
    parts += [f"SELECT issuer FROM {name} WHERE source <> 'cnbv'" for name in _WHO]
    for table in (*_WHO, "issuers_replaced"):
        db.execute(
            f"DELETE FROM {table} WHERE source = 'cnbv' AND issuer NOT IN ({' UNION '.join(parts)})"
        )
