"""Importing users' files, each all or nothing, and undoing an import."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from bmvrisk.admin.documents import DOCUMENTS, SUFFIXES
from connectors.archive import Archive, Entry
from connectors.errors import InputError
from connectors.files.cells import text
from connectors.files.options import ReadOptions
from connectors.files.read import Reading, read_import
from connectors.issuers import Directory, Identifier, Issuer
from flows.runtime import calendar, progress
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.settings import load_settings
from flows.runtime.storing import store
from flows.runtime.writer import account, issuer_directory, open_writer
from warehouse.connection import Database, Row, WarehouseError, now, transaction
from warehouse.reads import book as book_reads
from warehouse.reads import coverage
from warehouse.tables import corrections, loads
from warehouse.tables.keyed import RowCounts

SOURCE = "import"
# Kinds of file that write to the same tables as another kind.
_FILED_UNDER = {"splits": "prices", "filings": "statements"}


@dataclass(frozen=True)
class ImportResult:
    """What became of a file. It has no `number` if it is a mere repeat, or has a `refusal`.

    `listing` is the import of issuers that came just before, with what it taught of who is who.
    """

    file: Path
    counts: RowCounts = field(default_factory=RowCounts)
    reading: Reading | None = None
    number: int | None = None
    refusal: str | None = None
    listing: ImportResult | None = None


def import_files(
    home: Home,
    kind: str,
    paths: Sequence[Path],
    options: ReadOptions,
    published: date | None = None,
    dry_run: bool = False,
) -> list[ImportResult]:
    if published and kind not in DOCUMENTS:
        raise UsageError(
            "--published is for filings and bulletins. A table of statements takes a "
            "`published` column."
        )
    files = list(files_in(paths, SUFFIXES.get(kind, text.SUFFIXES)))
    how = {"kind": kind, "options": asdict(options), "published": published and str(published)}
    how |= {"today": str(calendar.now().date()), "by": account()}
    results = []
    with open_writer(home, load_settings(home)) as db:
        for done, file in enumerate(files):
            progress.tell(f"Importing {kind}", done, len(files))
            try:
                results.append(
                    _import(db, Archive(home.archive), file, how | {"name": file.name}, dry_run)
                )
            except InputError as error:
                results.append(ImportResult(file, refusal=str(error)))
    return results


@dataclass(frozen=True)
class Undone:
    """`unread` are later imports that may repeat its rows, but that the archive no longer gives.
    `listing` is the import of its borrowers, which went with it unless it is `kept`."""

    record: Row
    removed: int
    unread: list[Row]
    listing: Row | None = None
    kept: bool = False


def undo(home: Home, number: int | None) -> Undone:
    """Take back an import, by default the last, and leave what the others alone would have left.

    The borrowers that it added go too, unless a later import may name them.
    """
    with open_writer(home, load_settings(home)) as db:
        archived = {entry.stored_at: entry for entry in Archive(home.archive).entries(SOURCE)}
        every = loads.imports(db)
        wrong, _ = _chosen(every, number)
        standing = [row for row in every if not row["undone_at"]]
        made_by = archived[wrong["loaded_at"]].meta if wrong["loaded_at"] in archived else {}
        listing = next(
            (row for row in standing if str(row["loaded_at"]) == made_by.get("listing")), None
        )
        kept = wrong != standing[-1]
        going = [wrong, listing] if listing and not kept else [wrong]
        with transaction(db):
            undone, *_ = [_take_back(db, row["import_id"], archived) for row in going]
        for row in going:
            if row["loaded_at"] in archived:
                archived[row["loaded_at"]].withdraw()
    return replace(undone, listing=listing, kept=kept)


def _take_back(db: Database, number: int, archived: Mapping[datetime, Entry]) -> Undone:
    """A later file may have repeated an import's rows, or filled gaps from them. So the later
    imports that it can have touched are taken back too, and stored again from the archive."""
    wrong, later = _chosen(loads.imports(db), number)
    entries = {
        entry.stored_at: entry
        for row in later
        if (entry := archived.get(row["loaded_at"])) and _readable(db, entry)
    }
    removed = 0
    corrections.note_undo(db, wrong["loaded_at"])
    # The list of issuers goes first, since the other files are read by it.
    for group in dict.fromkeys(_group(row["kind"]) for row in (wrong, *later)):
        alike = [row for row in later if _group(row["kind"]) == group]
        removed += _redo(db, wrong, alike, entries)
        if group == "issuers":
            loads.check_listed(db)
    loads.mark_undone(db, wrong["loaded_at"], account())
    return Undone(wrong, removed, [row for row in later if row["loaded_at"] not in entries])


def replay_import(db: Database, entry: Entry) -> None:
    """Store an archived import again, as of its own time, inside the caller's transaction."""
    counts = store(db, _reread(db, entry).tables, SOURCE, entry.stored_at)
    _log(db, entry, counts)


def _log(db: Database, entry: Entry, counts: RowCounts) -> int:
    how = entry.meta
    return loads.log_import(db, how["kind"], how["name"], entry.stored_at, counts, how.get("by"))


def _chosen(every: list[Row], number: int | None) -> tuple[Row, list[Row]]:
    """The import to undo, and the later ones that it can have touched."""
    if any(row["undone_at"] and row["import_id"] == number for row in every):
        raise UsageError(f"Import {number} is already undone. To redo it, import its file.")
    standing = [row for row in every if not row["undone_at"]]
    chosen = [row for row in standing if number in (None, row["import_id"])]
    if not chosen:
        which = "There is no import" if number is None else f"There is no import {number}"
        raise UsageError(f'{which} to undo. List them with: bmvrisk sql "FROM imports"')
    wrong = chosen[-1]
    if wrong["kind"] == "reviews":
        raise UsageError(
            f"Import {wrong['import_id']} ({wrong['file']}) recorded reviews, which are never "
            "taken back. Correct one with another `bmvrisk review`. To undo an earlier import, "
            "give its number."
        )
    return wrong, [
        row
        for row in standing
        if row["loaded_at"] > wrong["loaded_at"]
        and row["kind"] != "reviews"
        and (wrong["kind"] == "issuers" or _group(row["kind"]) == _group(wrong["kind"]))
    ]


def _group(kind: str) -> str:
    return _FILED_UNDER.get(kind, kind)


def _redo(db: Database, wrong: Row, later: list[Row], entries: Mapping[datetime, Entry]) -> int:
    """Store one group of imports again without the wrong one. Gives the rows that it held."""
    # An import that is not in `entries` stays in place, and none can be slid under it again.
    for row in takewhile(lambda row: row["loaded_at"] in entries, reversed(later)):
        loads.withdraw(db, row["loaded_at"])
    loads.check_not_amended(db, wrong["loaded_at"])
    removed = loads.withdraw(db, wrong["loaded_at"])
    for done, row in enumerate(later):
        progress.tell("Storing later imports again", done, len(later))
        try:
            if entry := entries.get(row["loaded_at"]):
                replay_import(db, entry)
        except InputError as error:
            raise WarehouseError(
                f"Import {row['import_id']} cannot be read without this one, so undo it first. "
                f"{error}"
            ) from error
    return removed


def _readable(db: Database, entry: Entry) -> bool:
    try:
        return entry.intact() and bool(_reread(db, entry))
    except InputError:
        return False


def _reread(db: Database, entry: Entry) -> Reading:
    # It was accepted once, so nothing that is merely doubtful may lose it now. Its borrowers were
    # added by an import of their own.
    how = {**entry.meta, "options": entry.meta["options"] | {"force": True, "again": True}}
    issuers = (Issuer(**row) for row in coverage.issuers_at(db, entry.stored_at))
    known_by = (Identifier(*row) for row in coverage.identifiers(db, entry.stored_at))
    return _read(db, entry.read(), how, Directory(issuers, known_by), against_stored=False)


def _import(
    db: Database, archive: Archive, file: Path, how: Mapping[str, Any], dry_run: bool
) -> ImportResult:
    """Store a file, and before it any borrowers that it brings, in one transaction."""
    content, entries = text.read_bytes(file), list[Entry]()

    def keep(content: bytes, how: Mapping[str, Any], reading: Reading) -> ImportResult:
        if dry_run:
            return ImportResult(file, store(db, reading.tables, SOURCE, now()), reading)
        entry = archive.store(SOURCE, how["name"], content, _with_issuer(how, reading))
        entries.append(entry)
        counts, number = store(db, reading.tables, SOURCE, entry.stored_at), None
        if counts.added or counts.changed or "listing" in how or not _repeats(db, archive, entry):
            number = _log(db, entry, counts)
        else:
            entries.pop().delete()
        return ImportResult(file, counts, reading, number)

    issuers, listing = issuer_directory(db), None
    reading = _read(db, content, how, issuers, against_stored=True)
    try:
        with transaction(db, keep=not dry_run):
            if news := reading.listing:
                own = {
                    **how,
                    "kind": "issuers",
                    "name": f"borrowers of {file.stem}.csv",
                    "options": {},
                }
                listing = keep(news, own, _read(db, news, own, issuers, against_stored=False))
                how = {**how, "listing": str(entries[0].stored_at)} if entries else how
            result = keep(content, how, reading)
            if dry_run and how["kind"] == "filings":
                reading.notes.append(_publication(db, reading, how["published"]))
    except Exception:
        for entry in entries:
            entry.delete()
        raise
    return replace(result, listing=listing)


def _repeats(db: Database, archive: Archive, new: Entry) -> bool:
    """Whether the same file was imported in the same way, and nothing of it overwritten since.

    Any other file that changes nothing is kept, for the day when an earlier one is undone.
    """
    archived = {entry.stored_at: entry for entry in archive.entries(SOURCE)}
    for row in reversed(loads.imports(db)):
        if row["undone_at"] or _group(row["kind"]) != _group(new.meta["kind"]):
            continue
        old = archived.get(row["loaded_at"])
        if old and old.meta["name"] == new.meta["name"] and _same_import(old, new):
            return True
        if row["rows_changed"]:
            break
    return False


def _same_import(old: Entry, new: Entry) -> bool:
    def flags(entry: Entry) -> dict[str, Any]:
        given = {**entry.meta["options"], "published": entry.meta["published"], "force": False}
        return {name: flag for name, flag in given.items() if flag}

    return flags(old) == flags(new) and old.intact() and old.read() == new.read()


def _with_issuer(how: Mapping[str, Any], reading: Reading) -> Mapping[str, Any]:
    """Record a sole issuer, since one listed later could make the file's name ambiguous."""
    if how["kind"] in ("rates", "issuers", "exposures", *DOCUMENTS):
        return how
    found = {issuer for frame in reading.tables.values() for issuer in frame["issuer"].unique()}
    return {**how, "options": how["options"] | {"issuer": found.pop()}} if len(found) == 1 else how


def _publication(db: Database, reading: Reading, given: str | None) -> str:
    if given:
        return f"Published on {given}, from --published"
    stored = coverage.publication(db, reading.tables["statements"]["document"].iloc[0])
    origin = "assumed (--published says otherwise)" if stored["published_assumed"] else "as stored"
    return f"Published on {stored['published']}, {origin}"


def _read(
    db: Database, content: bytes, how: Mapping[str, Any], issuers: Directory, against_stored: bool
) -> Reading:
    name = how["name"]
    if how["kind"] in DOCUMENTS:
        return DOCUMENTS[how["kind"]](db, content, how, issuers)
    return read_import(
        how["kind"],
        content,
        name,
        issuers,
        ReadOptions(**how["options"]),
        coverage.liabilities(db) if against_stored else None,
        partial(coverage.prices_and_splits, db) if against_stored else None,
        coverage.rates(db) if against_stored and how["kind"] == "rates" else None,
        book_reads.snapshots(db) if against_stored and how["kind"] == "exposures" else None,
        date.fromisoformat(how["today"]) if "today" in how else None,
    )


def files_in(paths: Sequence[Path], suffixes: Sequence[str]) -> Iterator[Path]:
    for path in paths:
        if not path.is_dir():
            yield path
            continue
        found = [
            file
            for file in sorted(path.rglob("*"))
            if file.is_file()
            and file.name.lower().endswith(tuple(suffixes))
            and file.name[0] not in ".~"
        ]
        if not found:
            raise UsageError(f"{path} holds no file ending in {', '.join(suffixes)}.")
        yield from found
