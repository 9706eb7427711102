"""Opening a database file, and the few ways in which the rest of the package talks to it."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

if TYPE_CHECKING:
    import pandas as pd

Database = duckdb.DuckDBPyConnection
Row = dict[str, Any]
Parameters = Sequence[Any] | Mapping[str, Any] | None

_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    # Analysts' tools carry older DuckDB versions, which cannot open the newest format.
    "storage_compatibility_version": "v1.0.0",
}
_NESTED = re.compile(r"^(MAP|STRUCT)|\]$")
_HELD = re.compile("Could not set lock|already open|used by another process")


class WarehouseError(Exception):
    """The database cannot do what was asked. The message gives the remedy."""


class DamagedError(WarehouseError):
    """The file cannot be read, and not because someone holds it."""

    def __init__(self, path: Path, error: Exception) -> None:
        super().__init__(
            f"Cannot read {path}: {error}\nIf the file is damaged, run `bmvrisk rebuild`."
        )


# What DuckDB raises over the rows that it is given, as against its file.
BAD_ROWS = (WarehouseError, duckdb.DataError, duckdb.IntegrityError)


def is_fault_of_file(error: BaseException) -> bool:
    """Whether DuckDB failed to read or write: the disk is full, or the file is damaged."""
    return isinstance(
        error,
        duckdb.OperationalError | duckdb.FatalException | duckdb.InternalError,
    )


def connect(path: Path, *, read_only: bool) -> Database:
    try:
        db = _open(path, read_only)
    except duckdb.Error as error:
        if not isinstance(error, duckdb.ConnectionException) and not _HELD.search(str(error)):
            raise DamagedError(path, error) from error
        raise WarehouseError(
            f"Cannot open {path}: {error}\nClose the program that holds it; analysts should open "
            "bmvrisk.duckdb instead."
        ) from error
    db.execute("SET enable_progress_bar = false")
    if not read_only:
        # DuckDB otherwise keeps a whole rescore in memory. Beyond this it spills beside the file.
        db.execute("SET memory_limit = '2GB'")
    return db


def _open(path: Path, read_only: bool) -> Database:
    config = _CONFIG
    if read_only:
        # DuckDB would share another thread's connection to a copy that has since been replaced.
        # It refuses if an option differs, so one that does nothing carries the file's identity.
        with suppress(OSError):
            file = Path(path).stat()
            config = config | {"custom_user_agent": f"{file.st_ino}-{file.st_mtime_ns}"}
    try:
        return duckdb.connect(path, read_only=read_only, config=config)
    except duckdb.ConnectionException:
        if not read_only:
            raise
    # This process has the file open with other options, as a notebook may. DuckDB will not share
    # that connection, which may also show a copy that has since been replaced.
    db = duckdb.connect(config=_CONFIG)
    name = quoted(Path(path).stem, '"')
    db.execute(f"ATTACH {quoted(path)} AS {name} (READ_ONLY); USE {name}")
    return db


@contextmanager
def transaction(db: Database, *, keep: bool = True) -> Iterator[None]:
    """All or nothing; with `keep` false, nothing, to see what a change would do."""
    db.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):  # A failed write may already have ended the transaction.
            db.rollback()
        raise
    if keep:
        db.commit()
    else:
        db.rollback()


@contextmanager
def registered(
    db: Database, name: str, frame: pd.DataFrame, like: str, **others: str
) -> Iterator[None]:
    """Let SQL read a DataFrame under a name, with the column types of the table `like`.

    `others` gives the SQL type of any column that the table lacks, or holds in another form.
    NaN arrive as NULL. This is the only way in: DuckDB guesses the type of Python objects from
    a sample of the rows, so they go as text, and are cast.
    """
    described = db.execute(f"FROM {like} LIMIT 0").description
    types = {column[0]: str(column[1]) for column in described} | others
    if untyped := [column for column in frame if column not in types]:
        raise TypeError(f"{like} has no column {untyped}. Leave it out, or give its type.")
    texts, columns = {}, []
    for column in map(str, frame):
        source = label = quoted(column, '"')
        if frame[column].dtype == object:
            values = frame[column]
            if _NESTED.search(types[column]):
                values, source = values.map(_as_json, na_action="ignore"), f"{label}::JSON"
            texts[column] = values.astype("str")
        columns.append(f"{source}::{types[column]} AS {label}")
    db.register(f"{name}_untyped", frame.assign(**texts))
    try:
        db.execute(f"CREATE TEMP VIEW {name} AS SELECT {', '.join(columns)} FROM {name}_untyped")
        yield
    finally:
        with suppress(duckdb.Error):  # After a failed write, the rollback removes both.
            db.execute(f"DROP VIEW IF EXISTS temp.{name}")
        with suppress(duckdb.Error):
            db.unregister(f"{name}_untyped")


def append(db: Database, table: str, frame: pd.DataFrame) -> None:
    """Insert a frame's rows as they are, by column name. An empty frame needs no columns."""
    if len(frame):
        with registered(db, "frame", frame, table):
            db.execute(f"INSERT INTO {table} BY NAME FROM frame")


def _as_json(nested: object) -> str:
    return json.dumps(nested, default=lambda one: getattr(one, "tolist", one.__str__)())


def rows(db: Database, query: str, parameters: Parameters = None) -> list[Row]:
    result = db.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def by_issuer(found: Iterable[Row]) -> dict[str, list[Row]]:
    """Rows by their issuer, in order. An issuer that has none gives an empty list."""
    grouped = defaultdict(list)
    for row in found:
        grouped[row["issuer"]].append(row)
    return grouped


def value(db: Database, query: str, parameters: Parameters = None) -> Any:
    """The first column of the first row, or None. For a write, the number of rows written."""
    found = db.execute(query, parameters).fetchall()
    return found[0][0] if found else None


def tables(db: Database, catalog: str | None = None) -> list[str]:
    """Each table of a catalog, by default the file's own, as "schema"."table"."""
    found = db.execute(
        "SELECT schema_name, table_name FROM duckdb_tables() "
        "WHERE database_name = coalesce(?, current_database()) ORDER BY ALL",
        [catalog],
    )
    return [".".join(quoted(part, '"') for part in name) for name in found.fetchall()]


def quoted(text: object, mark: str = "'") -> str:
    """A literal or a name, for the places where SQL takes no parameter."""
    return mark + str(text).replace(mark, mark * 2) + mark


def now() -> datetime:
    """The time as the tables hold it: UTC, with no zone."""
    return datetime.now(UTC).replace(tzinfo=None)
