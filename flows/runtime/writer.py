"""Being the one writer: the lock, the writer's file, and publishing it afterwards."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict

from filelock import FileLock, Timeout

from connectors.archive import Archive
from connectors.batch import shaped
from connectors.issuers import Directory, Identifier, Issuer, shipped_issuers
from flows.runtime import progress
from flows.runtime.home import Home
from flows.runtime.logs import log, logging_to
from flows.runtime.settings import Settings
from warehouse import files, schema
from warehouse.connection import (
    Database,
    WarehouseError,
    is_fault_of_file,
    now,
    transaction,
)
from warehouse.reads import coverage
from warehouse.tables import added_lines, issuers

LOCK_HOURS = 6


class WriterBusy(WarehouseError):
    """Another command holds the lock."""


@contextmanager
def writer_lock(home: Home, wait: bool = True) -> Iterator[None]:
    """Wait for any other writer. The system frees the lock of a killed one; it may be nested."""
    home.state.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home.state / "writer.lock", is_singleton=True, thread_local=False)
    if lock.is_locked:
        yield
        return
    try:
        lock.acquire(timeout=0)
    except Timeout:
        if not wait:
            raise WriterBusy("Another bmvrisk command is writing.") from None
        progress.tell("Waiting for another bmvrisk command to finish")
        try:
            lock.acquire(timeout=LOCK_HOURS * 3600)
        except Timeout:
            raise WriterBusy(
                f"Another bmvrisk command has held {lock.lock_file} for {LOCK_HOURS} hours. "
                "Stop it, then run again."
            ) from None
    try:
        with logging_to(home):
            try:
                yield
            except Exception:
                log.exception("The command failed")
                raise
    finally:
        lock.release()


@contextmanager
def open_writer(home: Home, settings: Settings) -> Iterator[Database]:
    """The writer's database, up to date. What is committed is published, even after an error."""
    with writer_lock(home):
        check_database_not_lost(home)
        db = schema.open_to_write(home.warehouse, home.backups)
        try:
            with db:
                if settings.sources.shipped_issuers:
                    add_shipped_issuers(db)
                if added_lines.unread(db):
                    from flows.runtime.added_lines import read_archive

                    read_archive(db, Archive(home.archive), issuer_directory(db))
                yield db
        except Exception as error:
            if not is_fault_of_file(error):  # Or the published copy may be the only good one.
                with suppress(Exception):  # The first error is the one to report.
                    publish(home)
            raise
        compact_and_publish(home)


def compact_and_publish(home: Home) -> None:
    try:
        files.compact_if_wasteful(home.warehouse)
    except Exception:
        log.exception("The database was not compacted")
    publish(home)


def publish(home: Home) -> None:
    files.publish(home.warehouse, home.usual_published)


def check_database_not_lost(home: Home) -> None:
    if home.warehouse.exists():
        return
    if home.published.exists() or Archive(home.archive).entries():
        raise WarehouseError(
            f"{home.warehouse} is missing, and starting afresh would lose this home's history. "
            "Run `bmvrisk rebuild`, or restore a backup."
        )


def account() -> str:
    """The system's name for whoever is writing. Nothing proves it, since there are no logins."""
    try:
        return getpass.getuser()
    except OSError:
        return "unknown"


def issuer_directory(db: Database) -> Directory:
    known_by = (Identifier(*row) for row in coverage.identifiers(db))
    return Directory((Issuer(**row) for row in coverage.issuers(db)), known_by)


def add_shipped_issuers(db: Database) -> None:
    """Bring in this release's list. A row that the user amended outranks it.

    An issuer is left out if the user follows it under another key, or has given its key to another.
    """
    stored = {Issuer(**row) for row in coverage.issuers_from(db, issuers.SHIPPED)}
    news = [issuer for issuer in shipped_issuers() if issuer not in stored]
    if not news:
        return
    own = Directory(Issuer(**row) for row in coverage.issuers_from(db, "import"))
    rows = [
        asdict(issuer)
        for issuer in news
        if all(
            (own.find(name) or issuer).issuer == issuer.issuer
            for name in (issuer.issuer, *issuer.tickers)
        )
    ]
    if rows:
        with transaction(db):
            issuers.store_shipped(db, shaped("issuers", rows), now())
