"""Checking reviews and recording them. They are archived too, so that no rebuild loses one."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from connectors.archive import Archive, Entry
from connectors.errors import InputError
from connectors.files.cells.text import read_bytes
from connectors.files.cells.words import plain
from connectors.files.kinds.reviews import read_reviews
from connectors.files.options import ReadOptions
from connectors.issuers import Directory
from flows.runtime import calendar
from flows.runtime.run import Run
from flows.runtime.writer import account
from models.scale import LETTERS
from reports.cases import DECISIONS
from warehouse.connection import Database, Row, transaction
from warehouse.reads import cases as case_reads
from warehouse.reads import issuer as issuer_reads
from warehouse.tables import as_reported, loads, scores
from warehouse.tables import reviews as review_log
from warehouse.tables.keyed import RowCounts

SOURCE = "reviews"
# In place of a grade, this ends an override.
MODEL = "model"
_GRADES = {one.lower(): one for one in LETTERS} | {MODEL: MODEL, "modelo": MODEL}
_DECISIONS = {plain(word): key for key, phrase in DECISIONS.items() for word in phrase}
_THEN = ("grade", "pd_1y", "model_grade", "model_pd_1y")


@dataclass(frozen=True)
class Seen:
    """How far a reviewer can have seen: the last day scored, and the newest alert."""

    as_of: dt.date
    last_alert: int

    @classmethod
    def of(cls, db: Database) -> Self | None:
        day = scores.scored_through(db)
        return cls(day, case_reads.last_alert(db)) if day else None


@dataclass(frozen=True)
class Review:
    """A review as it was given, at a `place` in a file or else by a command. What it leaves out of
    `date`, `as_of` and `last_alert` is taken from what is `Seen`."""

    issuer: str
    decision: str
    note: str | None = None
    by: str | None = None
    override: str | None = None
    until: dt.date | None = None
    date: dt.date | None = None
    as_of: dt.date | None = None
    last_alert: int | None = None
    place: str | None = None

    def day(self, seen: Seen) -> dt.date:
        return self.date or self.as_of or seen.as_of

    def repeats(self, row: Mapping) -> bool:
        """Whether a recorded review says all that this one does."""
        same = ("issuer", "decision", "note", "override", "until")
        given = {
            "reviewer": self.by,
            "date": self.date or self.as_of,
            "last_alert": self.last_alert,
        }
        return all(getattr(self, name) == row[name] for name in same) and all(
            value in (None, row[name]) for name, value in given.items()
        )


def checked(review: Review, issuers: Directory, seen: Seen) -> Review:
    """The review in the table's own words. An error never quotes the note, since it is logged."""
    try:
        found = issuers.lookup(review.issuer)
        if found is None or found.kind == "index":
            raise InputError(issuers.not_listed(review.issuer))
        if (decision := _DECISIONS.get(plain(review.decision))) is None:
            raise InputError(f"Give one of these decisions: {', '.join(DECISIONS)}.")
        note, by = (review.note or "").strip() or None, " ".join((review.by or "").split()) or None
        tidy = replace(review, issuer=found.issuer, decision=decision, note=note, by=by)
        tidy = replace(tidy, override=_override(tidy))
        _check_days(tidy, seen)
    except InputError as error:
        raise InputError(f"{review.place}: {error}" if review.place else str(error)) from None
    return tidy


def _override(review: Review) -> str | None:
    if not (written := (review.override or "").strip().lower()):
        return None
    if written == "d":
        raise InputError("D is for a default on record. Load that with `bmvrisk import defaults`.")
    if written not in _GRADES:
        letters = ", ".join(reversed(LETTERS))
        raise InputError(f"An override is one of {letters}, or `{MODEL}` to end one.")
    if not review.note:
        raise InputError("An override needs a note that says why.")
    return _GRADES[written]


def _check_days(review: Review, seen: Seen) -> None:
    day, until, today = review.day(seen), review.until, calendar.now().date()
    when = f"{day}, the day of the review" + " and the last one scored" * (day == seen.as_of)
    year_on = day.replace(day.year + 1, day=day.day - ((day.month, day.day) == (2, 29)))
    if day > max(today, seen.as_of):
        raise InputError(f"The review is dated {day}, and today is {today}. Correct its date.")
    if until and until < day:
        raise InputError(f"`until` is {until}, which is before {when}. Correct one of them.")
    if review.override in LETTERS and not (until and until <= year_on):
        raise InputError(
            f"An override holds for at most a year from {when}. Give it an `until` of {year_on} "
            "or earlier."
        )


def in_file(run: Run, file: Path, seen: Seen, options: ReadOptions) -> list[Review]:
    """The checked reviews of a file, whether they are recorded or not."""
    rows = read_reviews(read_bytes(file), file.name, options)
    return [checked(Review(**row), run.directory, seen) for row in rows]


def unrecorded(db: Database, reviews: Sequence[Review]) -> list[Review]:
    """Those of a file's checked reviews that are neither recorded nor given earlier in it."""
    recorded = review_log.every(db)
    distinct = {replace(one, place=None): one for one in reviews}.values()
    return [one for one in distinct if not any(map(one.repeats, recorded))]


def record(run: Run, reviews: Sequence[Review], seen: Seen, file: str | None = None) -> None:
    """Store some checked reviews, all or none."""
    stood: dict[dt.date, dict[str, Row]] = {}
    rows = []
    for one in reviews:
        day = min(one.day(seen), one.as_of or seen.as_of)
        stood[day] = stood.get(day) or _standings(run.db, day)
        saw = seen.last_alert if one.last_alert is None else min(one.last_alert, seen.last_alert)
        rows.append(
            {name: getattr(one, name) for name in ("issuer", "decision", "note", "override")}
            | {"date": one.day(seen), "until": one.until, "reviewer": one.by or account()}
            | {name: stood[day][one.issuer][name] for name in _THEN}
            | {"last_alert": saw, "recorded_by": account(), "file": file}
            | {"as_of": run.through, "run_id": run.id}
        )
    content = json.dumps(rows, default=str).encode()
    entry = Archive(run.home.archive).store(SOURCE, "reviews.json", content, {})
    try:
        with transaction(run.db):
            restore(run.db, entry)
    except Exception:
        entry.delete()
        raise


def restore(db: Database, entry: Entry) -> None:
    """Store archived reviews that the database lacks, inside the caller's transaction."""
    rows = json.loads(entry.read())
    if (added := review_log.add(db, rows, entry.stored_at)) and (file := rows[0]["file"]):
        counts, by = RowCounts(added), rows[0]["recorded_by"]
        loads.log_import(db, SOURCE, file, entry.stored_at, counts, by)


def _standings(db: Database, day: dt.date) -> dict[str, Row]:
    """Each issuer as it was reported for a day, or else by today's view of that day."""
    said = (row for row in as_reported.said_by(db, day) if row["as_of"] == day and row["version"])
    return issuer_reads.grades_on(db, day) | {row["issuer"]: row for row in said}
