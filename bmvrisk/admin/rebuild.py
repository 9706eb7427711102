"""Making the database again from the archive, with no network. It is all or nothing."""

import shutil
from pathlib import Path

from bmvrisk.admin import imports
from connectors.archive import Archive, Entry
from connectors.filings import biva, bmv
from connectors.issuers import Directory
from flows.reviews import recording
from flows.runtime import calendar, progress
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.run import Outcome, Run
from flows.runtime.settings import Settings, load_settings
from flows.runtime.storing import store
from flows.runtime.writer import (
    add_shipped_issuers,
    compact_and_publish,
    issuer_directory,
    writer_lock,
)
from flows.steps.fetch.sources import SOURCES
from flows.steps.score.step import score
from warehouse import carry_over, files, schema
from warehouse.connection import DamagedError, Database, connect, is_fault_of_file, now, transaction
from warehouse.reads import coverage
from warehouse.tables import loads, scores


def rebuild(home: Home) -> list[Outcome]:
    settings = load_settings(home)
    outcome = Outcome("rebuild")
    with writer_lock(home):
        work = home.state / "rebuild"
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        try:
            entries, old = _entries(home, outcome), work / "old.duckdb"
            origin = _best_copy(home, old, outcome)
            if not (origin or entries):
                raise UsageError(f"There is no database or archive in {home.root} to rebuild from.")
            backup = origin and files.safety_copy(old, home.backups, "rebuild")
            fresh = work / "fresh.duckdb"
            schema.prepare(fresh, work)
            with connect(fresh, read_only=False) as db:
                if origin:
                    schema.prepare(old, work)
                    carry_over.attach(db, old)
                _fill(db, settings, entries, bool(origin), outcome)
                if backup:
                    outcome.message += f". The database as it was is {backup}"
                outcomes = _rescore(home, settings, db, outcome)
            if home.warehouse.exists():
                _retire(home, damaged=origin != home.warehouse)
            files.put_in_place(fresh, home.warehouse)
        finally:
            shutil.rmtree(work, ignore_errors=True)
        compact_and_publish(home)
    return outcomes


def _entries(home: Home, outcome: Outcome) -> list[Entry]:
    archive = Archive(home.archive)
    for file in archive.damaged():
        outcome.warn("This description cannot be read, so its document is left out.", file.name)
    return archive.entries()


def _best_copy(home: Home, target: Path, outcome: Outcome) -> Path | None:
    """Copy the newest sound database to `target`, and say which it was."""
    backups = [*home.backups.glob("before-*.duckdb"), *home.backups.glob("[!.]*/bmvrisk.duckdb")]
    backups.sort(key=lambda path: path.stat().st_mtime, reverse=True)
    for path in (home.warehouse, home.published, *backups):
        if not path.exists():
            continue
        try:
            with connect(path, read_only=True) as db:
                version = schema.checked_version(db, path)
            files.verify(path)
        except Exception as error:
            if not (isinstance(error, DamagedError) or is_fault_of_file(error)):
                raise
            version = 0
        if not version:
            outcome.warn(f"{path} is damaged, and was not used.")
            continue
        if path != home.warehouse:
            outcome.warn(f"Alerts, deliveries and the other records come from {path}.")
        files.copy_with_log(path, target)
        return path
    outcome.warn(
        "No database could be read, so past alerts, deliveries and risk_as_reported are lost. "
        "Each watchlist's next digest is a baseline."
    )
    return None


def _fill(
    db: Database, settings: Settings, entries: list[Entry], has_old: bool, outcome: Outcome
) -> None:
    if has_old:
        with transaction(db):
            carry_over.copy_history(db)
    elif settings.sources.shipped_issuers:
        add_shipped_issuers(db)
    old = carry_over.old_loads(db) if has_old else {}
    archived = {entry.stored_at: entry for entry in _standing(db, entries, outcome)}
    times, issuers = sorted({*old, *archived}), issuer_directory(db)
    parsed = kept = 0
    refused = []
    for done, time in enumerate(times):
        progress.tell("Reading the archive", done, len(times))
        entry = archived.get(time)
        if entry and entry.source in (bmv.SOURCE, biva.SOURCE):
            # A filing refused for its key may be read by the list as it stands at the end.
            if _parse(db, entry, issuers, Outcome("rebuild")):
                parsed += 1
            else:
                refused.append(entry)
        elif entry and _parse(db, entry, issuers, outcome):
            parsed += 1
        elif time in old:
            with transaction(db):
                count = carry_over.repeat_load(db, time, old[time])
            kept += 0 if old[time] == "shipped" else count
        source = entry.source if entry else old[time]
        if source in ("shipped", imports.SOURCE):
            issuers = issuer_directory(db)
    parsed += sum(_parse(db, entry, issuers, outcome) for entry in refused)
    if has_old:
        with transaction(db):
            kept += carry_over.keep_unparsed_rows(db)
    if kept:
        outcome.warn(f"{kept:,} rows that the archive no longer gives were kept as they were.")
    outcome.message = f"Read {parsed:,} of {len(archived):,} archived documents"


def _standing(db: Database, entries: list[Entry], outcome: Outcome) -> list[Entry]:
    """All but the imports that were undone, or that a kill stopped before they were stored."""
    known = {row["loaded_at"]: row["undone_at"] for row in loads.imports(db)}
    standing = []
    for entry in entries:
        time = entry.stored_at
        if entry.source == imports.SOURCE and time not in known and known and time < max(known):
            outcome.warn(f"{entry.path} is left out, since its import never finished.")
        elif not known.get(time):
            standing.append(entry)
    return standing


def _parse(db: Database, entry: Entry, issuers: Directory, outcome: Outcome) -> bool:
    try:
        with transaction(db):
            if entry.source == imports.SOURCE:
                imports.replay_import(db, entry)
                return True
            if entry.source == recording.SOURCE:
                recording.restore(db, entry)
                return True
            batch = SOURCES[entry.source].parse(entry, issuers)
            store(db, batch.tables, batch.source, batch.loaded_at)
    except Exception as error:
        if is_fault_of_file(error):
            raise
        outcome.warn(f"It cannot be read ({type(error).__name__}: {error}).", entry.path.name)
        return False
    if not batch.tables:
        for problem in batch.problems:
            outcome.warn(problem.message, problem.subject)
    return bool(batch.tables)


def _rescore(home: Home, settings: Settings, db: Database, rebuilt: Outcome) -> list[Outcome]:
    """At the same as-of date, so that only a changed input can raise an alert."""
    through = scores.scored_through(db)
    today = calendar.last_closed_day(settings.calendar, calendar.now())
    run = Run(
        home, settings, db, "rebuild", through or coverage.last_price_move(db, today) or today
    )
    with run.step(rebuilt.step) as outcome:
        outcome.message, outcome.problems = rebuilt.message, rebuilt.problems
    score(run, full=True)
    run.finish()
    return list(run.outcomes.values())


def _retire(home: Home, damaged: bool) -> None:
    if damaged:
        kept = home.backups / f"damaged-{now():%Y%m%dT%H%M%S}.duckdb"
        files.copy_with_log(home.warehouse, kept)
    else:
        files.checkpoint_log(home.warehouse)
