"""The log of reviews, which only grows. Writes join the caller's transaction."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from warehouse.connection import Database, Row, rows, value


def every(db: Database) -> list[Row]:
    """All reviews, by their day and then as they were recorded. A later one supersedes."""
    return rows(db, "FROM reviews ORDER BY date, review_id")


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
