"""Which days and issuers the ranking can be asked for. `status` imports this, so it stays light."""

from datetime import date

from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from warehouse.connection import Database
from warehouse.tables import scores

_NAMED = 25
NOTHING_SCORED = "Nothing has been scored yet. Run `bmvrisk run` or `bmvrisk score`."


def ranking_day(db: Database, as_of: date | None) -> date | None:
    """The day asked for, or else the last one scored. None if nothing has been scored."""
    through = scores.scored_through(db)
    if as_of and through and as_of > through:
        raise UsageError(f"Scores reach only {through}. Run `bmvrisk score --as-of {as_of}` first.")
    return through and (as_of or through)


def watched(home: Home, db: Database, name: str, day: date | None) -> tuple[set[str], list[str]]:
    """A watchlist's issuers on a day, and a notice if its book has no borrowers or unknown ones."""
    from flows.runtime.settings import find_watchlist, load_settings, watchlist_members
    from flows.runtime.writer import issuer_directory
    from warehouse.reads import book as book_reads

    issuers = issuer_directory(db)
    watchlist = find_watchlist(load_settings(home), name)
    members = set(watchlist_members(home, watchlist, issuers, db, day))
    if watchlist.book and not book_reads.borrowers(db, watchlist.book, day):
        from flows.book.positions import empty_book_fault

        return members, [str(empty_book_fault(db, watchlist.book, day))]
    keys = sorted(members - {one.issuer for one in issuers})
    unknown = ", ".join(keys[:_NAMED]) + f" and {len(keys) - _NAMED:,} more" * (len(keys) > _NAMED)
    notice = f"These borrowers are not in the issuer list, so their risk is unknown: {unknown}."
    return members, [notice] if unknown else []
