"""The log of reviews, which only grows. Writes join the caller's transaction.

A review counts for a day if it was recorded before any later day was scored, whatever its date.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

from warehouse.connection import Database, Row, rows, value


def recorded_by(db: Database, day: date = date.max) -> list[Row]:
    """The reviews, in the order in which they were recorded. A later one supersedes."""
    return rows(db, "FROM reviews WHERE as_of <= ? ORDER BY review_id", [day])


def overrides(db: Database, day: date = date.max) -> list[Row]:
    """Those that set or end an override and are not cancelled, by date. Each has the day it
    `ends_on`, and whether it `runs_out` then or is replaced."""
    return rows(db, "FROM internal.overrides(?) ORDER BY date", [day])


def add(db: Database, reviews: Sequence[Mapping], recorded_at: datetime) -> int:
    """Number and store some reviews, unless those of that time are there. Give the count added."""
    if value(db, "SELECT count(*) FROM reviews WHERE recorded_at = ?", [recorded_at]):
        return 0
    last = value(db, "SELECT coalesce(max(review_id), 0) FROM reviews")
    for number, review in enumerate(reviews, last + 1):
        row = {**review, "review_id": number, "recorded_at": recorded_at}
        db.execute(
            f"INSERT INTO reviews ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})",
            list(row.values()),
        )
    return len(reviews)
