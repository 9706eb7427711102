"""The open cases, as `bmvrisk cases` and the Python API give them."""

from datetime import date

from bmvrisk.analysis.ranking import watched
from flows.book.positions import book_on
from flows.reviews.cases import open_cases
from flows.runtime.home import Home
from flows.runtime.settings import load_settings
from flows.steps.compare.firm_days import scored_day
from reports.cases import case_row
from warehouse.connection import Row
from warehouse.reads import ranking as ranking_reads


def list_cases(home: Home, watchlist: str | None = None) -> tuple[date, list[Row]]:
    """The last day scored, and a row for each borrower that needs a look, the gravest first."""
    settings = load_settings(home)
    with home.read() as db:
        day = scored_day(db, None)
        cases = open_cases(db, settings, ranking_reads.ranking(db), day)
        if watchlist is not None:
            members, _ = watched(home, db, watchlist, None)
            cases = [case for case in cases if case.issuer in members]
        held = book_on(db, settings, day) if cases else None
        return day, [case_row(case, "en", held.owed if held else {}) for case in cases]
