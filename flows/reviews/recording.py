"""Checking reviews and recording them. They are archived too, so that no rebuild loses one."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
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
from flows.runtime.errors import UsageError
from flows.runtime.run import Run
from flows.runtime.writer import account
from models.scale import LETTERS
from reports.cases import DECISIONS
from warehouse.connection import Database, Row, transaction
from warehouse.reads import issuer as issuer_reads
from warehouse.tables import as_reported, loads, scores
from warehouse.tables import reviews as review_log
from warehouse.tables.keyed import RowCounts

SOURCE = "reviews"
# In place of a grade, this ends an override.
MODEL = "model"
_GRADES = {one.lower(): one for one in LETTERS} | {MODEL: MODEL, "modelo": MODEL}
_DECISIONS = {plain(word): key for key, phrase in DECISIONS.items() for word in phrase}
_AS_GIVEN = ("issuer", "decision", "note", "override", "until", "discreet")
_THEN = ("grade", "pd_1y", "model_grade", "model_pd_1y")


@dataclass(frozen=True)
class Seen:
    """How far a reviewer can have seen: the last day scored, and the number of that scoring."""

    as_of: dt.date
    scoring: int

    @classmethod
    def of(cls, db: Database) -> Self:
        if day := scores.scored_through(db):
            return cls(day, as_reported.last_scoring(db))
        raise UsageError("There is nothing to review until `bmvrisk run` has scored a day.")


@dataclass(frozen=True)
class Review:
    """A review as it was given, at a `place` in a file or else by a command. What it leaves out of
    `date`, `as_of` and `scoring` is taken from what is `Seen`. `grade_now` is the sheet's."""

    issuer: str
    decision: str
    note: str | None = None
    by: str | None = None
    override: str | None = None
    until: dt.date | None = None
    date: dt.date | None = None
    as_of: dt.date | None = None
    scoring: int | None = None
    discreet: bool = False
    grade_now: str = ""
    place: str | None = None

    def day(self, seen: Seen) -> dt.date:
        return self.date or self.as_of or seen.as_of

    def saw(self, seen: Seen) -> int:
        return seen.scoring if self.scoring is None else min(self.scoring, seen.scoring)

    def repeats(self, row: Mapping) -> bool:
        """Whether a recorded review says all that this one does."""
        same = ("issuer", "decision", "note", "override", "until")
        given = {
            "reviewer": self.by,
            "date": self.date or self.as_of,
            "scoring": self.scoring,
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
    """The checked reviews of a file, by date, whether they are recorded or not."""
    rows = read_reviews(read_bytes(file), file.name, options)
    found = [checked(Review(**row), run.directory, seen) for row in rows]
    for one, then in zip(found, _as_seen(run.db, found, seen), strict=True):
        if one.scoring and one.grade_now and not one.date and one.grade_now != then["grade"]:
            raise InputError(
                f"{one.place}: grade_now is {one.grade_now!r}, but the grade was {then['grade']}. "
                "Put that back, and give any grade of your own under override."
            )
    return sorted(found, key=lambda one: one.day(seen))


def unrecorded(db: Database, reviews: Sequence[Review]) -> list[Review]:
    """Those of a file's checked reviews that are neither recorded nor given earlier in it."""
    recorded = review_log.recorded_by(db)
    distinct = {replace(one, place=None): one for one in reviews}.values()
    return [one for one in distinct if not any(map(one.repeats, recorded))]


def corrected(db: Database, reviews: Sequence[Review]) -> list[Review]:
    """Those of a file's reviews that were recorded, and then superseded by one of the same day."""
    recorded = review_log.recorded_by(db)
    last = {(row["issuer"], row["date"]): row for row in recorded}
    return [
        one
        for one in reviews
        if (same := [row for row in recorded if one.repeats(row)])
        and last[one.issuer, same[-1]["date"]] is not same[-1]
    ]


def record(run: Run, reviews: Sequence[Review], seen: Seen, file: str | None = None) -> list[Row]:
    """Store some checked reviews, all or none, and give their rows."""
    rows = [
        {name: getattr(one, name) for name in _AS_GIVEN}
        | {name: then[name] for name in _THEN}
        | {"date": one.day(seen), "scoring": one.saw(seen), "reviewer": one.by or account()}
        | {"recorded_by": account(), "as_of": run.through, "run_id": run.id, "file": file}
        for one, then in zip(reviews, _as_seen(run.db, reviews, seen), strict=True)
    ]
    content = json.dumps(rows, default=str).encode()
    entry = Archive(run.home.archive).store(SOURCE, "reviews.json", content, {})
    try:
        with transaction(run.db):
            restore(run.db, entry)
    except Exception:
        entry.delete()
        raise
    return review_log.recorded_by(run.db)[-len(rows) :]


def restore(db: Database, entry: Entry) -> None:
    """Store archived reviews that the database lacks, inside the caller's transaction."""
    rows = json.loads(entry.read())
    if (added := review_log.add(db, rows, entry.stored_at)) and (file := rows[0]["file"]):
        counts, by = RowCounts(added), rows[0]["recorded_by"]
        loads.log_import(db, SOURCE, file, entry.stored_at, counts, by)


def _as_seen(db: Database, reviews: Sequence[Review], seen: Seen) -> list[Row]:
    """Each review's issuer as it was reported to the reviewer, or else by today's view."""

    @cache
    def standings(day: dt.date, scoring: int) -> dict[str, Row]:
        said = as_reported.said_by(db, day, scoring=scoring)
        own = {row["issuer"]: row for row in said if row["as_of"] == day and row["scoring"]}
        return issuer_reads.grades_on(db, day) | own

    return [
        standings(min(one.day(seen), one.as_of or seen.as_of), one.saw(seen))[one.issuer]
        for one in reviews
    ]
