"""What a person asks of the loan book, checked and turned into its tables."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date

from bmvrisk.analysis.pricing.shocks import parse_shock, peso_notes
from bmvrisk.analysis.ranking import NOTHING_SCORED, ranking_day
from flows.book import stress
from flows.book.positions import NO_BOOK, find_book
from flows.book.tables import BookTables, Question
from flows.runtime.errors import UsageError
from flows.runtime.settings import Settings
from warehouse.connection import Database
from warehouse.reads import book as book_reads
from warehouse.reads.debts import schedules

_CONFIDENCES, _HIGHEST_CORRELATION = (0.5, 0.99999), 0.999


def book_tables(
    db: Database,
    settings: Settings,
    *,
    book: str | None,
    as_of: date | None,
    confidence: float,
    correlation: float | None,
    since: date | None,
    changes: Mapping[str, str],
    replay: str | None,
) -> BookTables:
    """`changes` has the text of each of `what-if`'s flags that was given."""
    if not _CONFIDENCES[0] <= confidence <= _CONFIDENCES[1]:
        raise UsageError(
            f"--confidence {confidence:g}: give a fraction from {_CONFIDENCES[0]} to "
            f"{_CONFIDENCES[1]}, such as 0.999."
        )
    if correlation is not None and not 0 <= correlation <= _HIGHEST_CORRELATION:
        raise UsageError(
            f"--correlation {correlation:g}: give a fraction from 0 to {_HIGHEST_CORRELATION}, "
            "such as 0.2."
        )
    if not book_reads.book_names(db):
        raise UsageError(NO_BOOK)
    day, name = ranking_day(db, as_of), None if book is None else find_book(db, book)
    if day is None:
        raise UsageError(NOTHING_SCORED)
    if since and since > day:
        raise UsageError(f"--since {since} is after {day}, the day shown. Give an earlier day.")
    scenarios = _scenarios(db, day, changes, replay)
    tables = BookTables(
        db, settings, Question(day, name, confidence, correlation, since, scenarios)
    )
    if not tables.positions.snapshots:
        raise UsageError(
            f"The first snapshot is of {tables.snapshots['date'].min():%Y-%m-%d}, so there was no "
            f"book on {day}. Ask for a later day, once `bmvrisk score` has reached it."
        )
    return tables


def stress_notes(tables: BookTables) -> list[str]:
    """Say how much of the borrowers' debts the peso moves, if a scenario moves it."""
    return peso_notes(tables.rows("stress_borrowers"))


def _scenarios(
    db: Database, day: date, changes: Mapping[str, str], replay: str | None
) -> list[stress.Scenario]:
    # A replay moves the peso too, so --dollar-debt needs no --peso beside it.
    shock = parse_shock(changes if replay is None else {"peso": "0", **changes})
    debts = schedules(db, day)
    scenarios = [stress.Scenario(shock, debts)] if changes.keys() - {"dollar_debt"} else []
    if replay is not None:
        scenarios.append(stress.replay(db, debts, *_period(replay), shock.dollar_debt))
    return scenarios


def _period(text: str) -> tuple[date, date]:
    with suppress(ValueError, OverflowError):
        if re.fullmatch(r"\d{4}-\d\d", text):
            return stress.month_ends(date.fromisoformat(f"{text}-01"))
        start, end = map(date.fromisoformat, re.split(r":|\.\.", text))
        if start < end:
            return start, end
    raise UsageError(
        f"--replay {text}: give a month such as 2020-03, or two days such as 2020-02-19:2020-03-23."
    )
