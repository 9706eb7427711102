"""Gathering what the committee's page says of a month."""

from collections.abc import Sequence
from datetime import timedelta

from flows.book.tables import BookTables
from flows.runtime.run import Run
from flows.steps.report.book import shown_reviews
from reports.cases import Case
from reports.committee_page import BookOfMonth, Month
from reports.dossier import ReportContext
from warehouse.reads import issuer as issuer_reads

_MOST_ROWS = 10


def month_of(
    run: Run, market: ReportContext, cases: Sequence[Case], book: BookTables | None
) -> Month:
    start = market.as_of.replace(day=1) - timedelta(1)
    reviews = shown_reviews(run, market.as_of)
    overrides = {one["issuer"]: one for one in reviews if one["in_force"]}
    shown = None
    if book:
        tables = {name: book.rows(name) for name in ("totals", "grades", "borrowers")}
        tables["moves"] = book.moves_since(start)
        shown = BookOfMonth(book.account(_MOST_ROWS), tables, book.cautions(stressed=False))
    return Month(start, issuer_reads.grades_on(run.db, start), cases, overrides, shown)
