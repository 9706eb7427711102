"""Each borrower's step of arrears over time, from the snapshots of the loan books.

What a snapshot shows stands until there is evidence against it. A gap in a column is none, and nor
is a move to a book that lacks the column.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter

from models.scale import DEFAULTED, LATE, NO_STEP, STAGE_2
from models.settings import ModelSettings
from warehouse.connection import Database, Row
from warehouse.reads import arrears as arrears_reads
from warehouse.reads.arrears import COLUMNS, SIGNS

_STEPS = dict.fromkeys(("overdue", "stage_3", "flagged"), DEFAULTED) | {
    "late": LATE,
    "stage_2": STAGE_2,
}
# The column behind each figure of a row of `shown`.
_SOURCES = {sign: column for sign, (column, _) in SIGNS.items()} | {one: one for one in COLUMNS}
_ROUNDING = 1e-12


def history(db: Database, settings: ModelSettings, day: date, book: str | None = None) -> list[Row]:
    """The rows of the table `arrears` up to a day, over all the books or from one alone."""
    every = arrears_reads.snapshots(db, day)
    snapshots = [one for one in every if (book or one["book"]).lower() == one["book"].lower()]
    shown = arrears_reads.shown(db, settings.late_days, settings.default_days) if snapshots else []
    found: list[Row] = []
    for issuer, own in groupby(shown, itemgetter("issuer")):
        # Of the snapshots that count before their own day, the newest does.
        by_day = {
            min(row["snapshot"], day): row
            for row in _standings(snapshots, list(own), settings.least_arrears)
        }
        last: Row = {"step": NO_STEP}
        for when, row in by_day.items():
            differs = any(row[name] != last.get(name) for name in COLUMNS)
            is_fresh = row.pop("is_fresh")
            if row["step"] != last["step"] or (row["step"] and is_fresh and differs):
                found.append(last := {"issuer": issuer, "date": when, **row})
    return found


def latest(
    db: Database, settings: ModelSettings, day: date, book: str | None = None
) -> dict[str, Row]:
    """The last of those rows for each borrower."""
    return {row["issuer"]: row for row in history(db, settings, day, book)}


def _standings(snapshots: Sequence[Row], shown: Sequence[Row], least: float) -> Iterator[Row]:
    """One borrower on the day of each snapshot. It `is_fresh` unless an older figure stands in."""
    versions = defaultdict(list)
    for row in shown:
        versions[row["book"], row["date"]].append(row)
    owing: dict[str, Row] = {}
    left: dict[str, Row] = {}
    for day, of_day in groupby(snapshots, itemgetter("date")):
        for snapshot in of_day:
            book, own = snapshot["book"], versions[snapshot["book"], day]
            for version in own:
                owing[book] = _carried(version, owing.get(book) or left.pop(book, {}))
            if book in owing and not (own and own[-1]["loaded_at"] == snapshot["loaded_at"]):
                left[book] = owing.pop(book)
        gaps = {column for row in owing.values() for column in row["gaps"]}
        left = {book: _only(row, gaps) for book, row in left.items()}
        yield {"snapshot": day} | _together(list(owing.values()), list(left.values()), least)


def _carried(row: Row, before: Mapping) -> Row:
    """A borrower's row in one book, and where it has gaps no better than the one before."""
    worse = {
        name: before[name]
        for name, column in _SOURCES.items()
        if column in row["gaps"] and (before.get(name) or 0) > (row[name] or 0)
    }
    return row | worse | {"is_carried": any(name in SIGNS for name in worse)}


def _only(row: Row, columns: set[str]) -> Row:
    """A row with nothing left but what some columns showed."""
    return row | {name: None for name, column in _SOURCES.items() if column not in columns}


def _together(owing: Sequence[Row], left: Sequence[Row], least: float) -> Row:
    rows, owed = [*owing, *left], sum(row["owed"] for row in owing)
    amounts = {sign: sum(row["owed"] * (row[sign] or 0) for row in rows) for sign in SIGNS}
    signs = [sign for sign, part in amounts.items() if part and part >= (least - _ROUNDING) * owed]
    known = {name: [row[name] for row in rows if row[name] is not None] for name in COLUMNS}
    return {name: max(values, default=None) for name, values in known.items()} | {
        "step": max((_STEPS[sign] for sign in signs), default=NO_STEP),
        "owes": bool(owing),
        "is_fresh": not any(row["is_carried"] for row in owing),
    }
