"""Being the one writer: the lock, the writer's file, and publishing it afterwards."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from logging.handlers import RotatingFileHandler

from filelock import FileLock, Timeout

from connectors.batch import shaped
from connectors.issuers import Directory, Issuer, shipped_issuers
from flows import progress
from flows.home import Home
from flows.settings import Settings
from warehouse import held, keyed, schema, statements
from warehouse.connection import Database, WarehouseError, connect, now, transaction
from warehouse.files import copy_closed

log = logging.getLogger("bmvrisk")

_LOCK_HOURS = 6
_LOG_BYTES, _OLD_LOGS = 1_000_000, 4


@contextmanager
def locked(home: Home) -> Iterator[None]:
    """Wait for any other writer. The system frees the lock of a killed one; it may be nested."""
    home.log.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home.state / "writer.lock", is_singleton=True, thread_local=False)
    if lock.is_locked:
        yield
        return
    try:
        lock.acquire(timeout=0)
    except Timeout:
        progress.tell("Waiting for another bmvrisk command to finish")
        try:
            lock.acquire(timeout=_LOCK_HOURS * 3600)
        except Timeout:
            raise WarehouseError(
                f"Another bmvrisk command has held {lock.lock_file} for {_LOCK_HOURS} hours. "
                "Stop it, then run again."
            ) from None
    handler = RotatingFileHandler(
        home.log, "a", _LOG_BYTES, _OLD_LOGS, encoding="utf-8", delay=True
    )
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    except Exception:
        log.exception("The command failed")
        raise
    finally:
        log.removeHandler(handler)
        with suppress(OSError):
            handler.close()
        lock.release()


@contextmanager
def writing(home: Home, settings: Settings) -> Iterator[Database]:
    """The writer's database, up to date. What is committed is published, even after an error."""
    with locked(home):
        if home.published.exists() and not home.warehouse.exists():
            raise WarehouseError(
                f"{home.warehouse} is missing, and starting afresh would replace the history in "
                f"{home.published}. Copy that file, or a backup, to {home.warehouse} and make it "
                "writable."
            )
        schema.prepare(home.warehouse, home.backups)
        try:
            with connect(home.warehouse, read_only=False) as db:
                if settings.sources.shipped_issuers:
                    add_shipped_issuers(db)
                yield db
        except Exception:
            with suppress(Exception):  # The first error is the one to report.
                copy_closed(home.warehouse, home.published)
            raise
        copy_closed(home.warehouse, home.published)


def directory(db: Database) -> Directory:
    return Directory(Issuer(**row) for row in held.issuers(db))


def add_shipped_issuers(db: Database) -> None:
    """Bring in this release's list. A row that the user amended outranks it."""
    stored = {Issuer(**row) for row in held.issuers_from(db, "shipped")}
    if news := [asdict(issuer) for issuer in shipped_issuers() if issuer not in stored]:
        with transaction(db):
            keyed.upsert(db, "issuers", shaped("issuers", news), "shipped", now())
            statements.derive_units(db)
