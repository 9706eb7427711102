"""What the report shows of the loan book and the reviews, which the settings have to allow."""

from collections.abc import Iterable, Sequence
from datetime import date

from flows.book import arrears as book_arrears
from flows.book.tables import BookTables, Question
from flows.reviews.cases import every_case
from flows.reviews.known import reviews_on
from flows.runtime.run import Run
from reports.cases import Case, discreet
from reports.dossier import ReportContext
from reports.portfolio_page import portfolio_page
from warehouse.connection import Row
from warehouse.reads import book as book_reads

_BORROWERS_SHOWN = 30


def shown_book(run: Run, as_of: date) -> BookTables | None:
    """None unless amounts may be shown, and there was a book on that day."""
    if not (run.settings.report.show_amounts and book_reads.book_names(run.db)):
        return None
    tables = BookTables(run.db, run.settings, Question(as_of))
    return tables if tables.positions.snapshots else None


def fit_to_show(run: Run, alerts: Iterable[Row]) -> list[Row]:
    return [one for one in alerts if run.settings.report.show_amounts or not one["confidential"]]


def shown_arrears(run: Run, as_of: date) -> dict[str, Row]:
    show = run.settings.report.show_amounts
    return book_arrears.latest(run.db, run.settings.model, as_of) if show else {}


def shown_cases(run: Run, ranking: Sequence[Row], as_of: date) -> list[Case]:
    cases = every_case(run.db, run.settings, ranking, as_of)
    return cases if run.settings.report.show_amounts else discreet(cases)


def shown_reviews(run: Run, as_of: date) -> list[Row]:
    return reviews_on(run.db, as_of) if run.settings.report.show_amounts else []


def book_page(context: ReportContext, tables: BookTables) -> str:
    account = tables.account(_BORROWERS_SHOWN)
    sections, borrowers = tables.sections(account), tables.rows("borrowers")
    return portfolio_page(context, account.scope, tables.cautions(), sections, borrowers)
