"""The schema, and the migrations that bring an older file up to it.

`sql/vN/` takes a file from version N − 1 to N, and never changes once it is released.
`sql/views/` holds no data, and is applied again whenever its text changes.

The `--` comments in those files become COMMENTs: the line above a CREATE describes the table,
and `name TYPE, -- text`, `... AS name -- text`, `-- name: text` or `ALTER ... name TYPE; -- text`
describes a column. A column with no comment takes that of the table it mirrors, or of the first
column with the same name. A line that begins with COMMENT ON rewords a released comment.
"""

import atexit
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import mkdtemp

from warehouse.connection import Database, WarehouseError, connect, now, rows, transaction, value
from warehouse.files import discard, put_in_place, safety_copy
from warehouse.tables import statements

_SQL = Path(__file__).parent / "sql"

_VERSIONS = """
CREATE SCHEMA IF NOT EXISTS internal;
-- The versions of the schema that this file has been through.
CREATE TABLE IF NOT EXISTS schema_version (
    version INTEGER NOT NULL, -- The version of the schema.
    applied_at TIMESTAMP NOT NULL, -- When the file reached it, in UTC.
    views_digest VARCHAR -- A digest of the views' definitions.
);
"""
_OBJECT = re.compile(
    r"^-- (?P<comment>[^\n]+)\nCREATE (?:OR REPLACE )?(?P<type>TABLE|VIEW|MACRO) "
    r"(?:IF NOT EXISTS )?(?P<name>[\w.]+)(?P<body>.*?)(?=\n\n|\Z)",
    re.MULTILINE | re.DOTALL,
)
_COLUMN = re.compile(
    r"^(?:-- (\w+): | +[^\n]* AS (\w+),? -- | +(\w+) [^\n]*? -- )(.+)$", re.MULTILINE
)
_ADDED = re.compile(r"^ALTER TABLE ([\w.]+) ADD COLUMN \"?(\w+)\"? [^\n]*?; -- (.+)$", re.MULTILINE)
_REWORDED = re.compile(r"^(COMMENT ON \w+ ([\w.]+) .+;)$", re.MULTILINE)


def current_version() -> int:
    return max(int(folder.name[1:]) for folder in _SQL.glob("v[0-9]*"))


def checked_version(db: Database, path: Path) -> int:
    """The file's version, 0 if it is empty. A file from a newer release is refused."""
    if not value(db, "SELECT count(*) FROM duckdb_tables() WHERE table_name = 'schema_version'"):
        return 0
    version = int(value(db, "SELECT max(version) FROM schema_version"))
    if version > current_version():
        raise WarehouseError(
            f"{path} was written by a newer bmvrisk (schema {version}; this one knows up to "
            f"{current_version()}). It has not been touched. Upgrade bmvrisk to use it."
        )
    return version


def prepare(path: Path, backups: Path) -> None:
    """Create the writer's file or migrate it, after a backup. Each migration is all or nothing."""
    version = 0
    if path.exists():
        with connect(path, read_only=True) as db:
            version = checked_version(db, path)
            if _is_current(db, version):
                return
    if 0 < version < current_version():
        safety_copy(path, backups, "migration")
    _migrate(path, version)


def open_to_write(path: Path, backups: Path) -> Database:
    """The writer's file, created or migrated first if need be."""
    # A writer moves a log into the file, which must not happen to that of a newer release.
    is_closed = path.exists() and not Path(f"{path}.wal").exists()
    if is_closed and (db := _open_if_current(path, read_only=False)):
        return db
    prepare(path, backups)
    return connect(path, read_only=False)


def open_to_read(path: Path) -> Database:
    """The file in today's schema. After an upgrade, that is a copy until a writer replaces it."""
    return _open_if_current(path, read_only=True) or connect(
        _migrated_copy(path, path.stat().st_mtime_ns), read_only=True
    )


def _open_if_current(path: Path, read_only: bool) -> Database | None:
    with ExitStack() as opened:
        db = opened.enter_context(connect(path, read_only=read_only))
        if not _is_current(db, checked_version(db, path)):
            return None
        opened.pop_all()
        return db


@cache
def _migrated_copy(path: Path, modified: int) -> Path:
    """In a private folder, as a reader may have no right to write in the home."""
    folder = mkdtemp(prefix="bmvrisk-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    copy = Path(shutil.copyfile(path, Path(folder, path.name)))
    with connect(copy, read_only=True) as db:
        version = checked_version(db, path)
    _migrate(copy, version)
    return copy


def _is_current(db: Database, version: int) -> bool:
    digest = "SELECT views_digest FROM schema_version ORDER BY version DESC LIMIT 1"
    return version == current_version() and value(db, digest) == _views()[1]


def _views() -> tuple[str, str]:
    """Their script, and its digest."""
    script = _script(_SQL / "views")
    return script, sha256(script.encode()).hexdigest()


def _migrate(path: Path, version: int) -> None:
    views, digest = _views()
    with _created_whole(path) as target, connect(target, read_only=False) as db:
        scripts = [_VERSIONS, *(_script(_SQL / f"v{n + 1}") for n in range(current_version()))]
        db.execute(_VERSIONS)
        with transaction(db):
            for number in range(version + 1, len(scripts)):
                db.execute(scripts[number])
                db.execute("INSERT INTO schema_version VALUES (?, ?, NULL)", [number, now()])
            db.execute(views)
            statements.derive(db)
            _comment(db, "\n\n".join([*scripts, views]))
            db.execute("UPDATE schema_version SET views_digest = ?", [digest])


@contextmanager
def _created_whole(path: Path) -> Iterator[Path]:
    """A new file is made under another name, so that a kill cannot leave half a header."""
    if path.exists():
        yield path
        return
    draft = path.with_name("new-" + path.name)
    discard(draft)
    yield draft
    put_in_place(draft, path)


def _script(folder: Path) -> str:
    return "\n\n".join(file.read_text(encoding="utf-8") for file in sorted(folder.glob("*.sql")))


def _comment(db: Database, script: str) -> None:
    comments: dict[str, str] = {}
    own: dict[tuple[str, str], str] = {}
    first: dict[str, str] = {}
    for found in _OBJECT.finditer(script):
        is_table_macro = found["type"] == "MACRO" and " AS TABLE" in found["body"]
        kind = "MACRO TABLE" if is_table_macro else found["type"]
        comments[f"{kind} {found['name']}"] = found["comment"]
        for *names, text in _COLUMN.findall(found["body"]):
            own[found["name"], "".join(names)] = text
            first.setdefault("".join(names), text)
    for table, column, text in _ADDED.findall(script):
        own[table, column] = text
        first.setdefault(column, text)
    columns = "SELECT schema_name, table_name, column_name FROM duckdb_columns() WHERE NOT internal"
    present = set()  # A later version may have dropped a table.
    for row in rows(db, columns):
        table = f"{row['schema_name']}.{row['table_name']}".removeprefix("main.")
        column = row["column_name"]
        present |= {table, f"{table}.{column}"}
        if text := own.get((table.removesuffix("_replaced"), column), first.get(column)):
            comments[f'COLUMN {table}."{column}"'] = text
    quoted = {
        name: text.replace("'", "''")
        for name, text in comments.items()
        if not name.startswith("TABLE ") or name.removeprefix("TABLE ") in present
    }
    db.execute(";".join(f"COMMENT ON {name} IS '{text}'" for name, text in quoted.items()))
    for rewording, name in _REWORDED.findall(script):
        if name in present:
            db.execute(rewording)
