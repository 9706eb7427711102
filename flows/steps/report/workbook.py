"""The report's workbook. Someone often has it open, which must not fail the night."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from flows.book.tables import TABLES, BookTables
from flows.runtime.run import Outcome, Run
from flows.steps.report.book import fit_to_show
from reports import workbook
from reports.dossier import ReportContext
from reports.folder import SPARE_WORKBOOK, WORKBOOK
from reports.spreadsheet import Sheet
from reports.spreadsheet import workbook as as_xlsx
from warehouse.reads import issuer as issuer_reads

_ALERTS_KEPT = timedelta(365)


def report_sheets(run: Run, market: ReportContext, book: BookTables | None) -> list[Sheet]:
    alerts = fit_to_show(run, issuer_reads.alerts_since(run.db, market.as_of - _ALERTS_KEPT))
    cautions = [getattr(one.text, market.language) for one in book.cautions()] if book else []
    return [
        workbook.ranking_sheet(market),
        workbook.alerts_sheet(market, alerts),
        *(_book_sheets(book) if book else ()),
        workbook.notes_sheet(market, cautions),
    ]


def write_workbook(run: Run, sheets: Sequence[Sheet], outcome: Outcome) -> None:
    """If the old one cannot be replaced, the new one stays beside it until a later report can."""
    target, spare = run.home.report / WORKBOOK, run.home.report / SPARE_WORKBOOK
    draft = target.with_name(f".{WORKBOOK}.draft")
    try:
        draft.write_bytes(as_xlsx(sheets))
        try:
            draft.replace(target)
        except OSError as error:
            draft.replace(spare)
            outcome.warn(
                f"{target} could not be replaced ({error.strerror}), and is out of date. The new "
                f"one is {spare.name}. Close the old one, and run `bmvrisk report`."
            )
        else:
            with suppress(OSError):
                spare.unlink(missing_ok=True)
    except OSError as error:
        outcome.warn(
            f"{target} could not be written ({error.strerror}), and is out of date. Close it, "
            "and run `bmvrisk report`."
        )
    finally:
        draft.unlink(missing_ok=True)


def _book_sheets(book: BookTables) -> list[Sheet]:
    """The borrowers are the sheet `book`. Tables with no rows are left out."""
    others = [table for table in TABLES if table not in ("borrowers", "stress_borrowers")]
    names = {"borrowers": "book"} | {table: f"book_{table}" for table in others}
    return [
        workbook.table_sheet(name, list(book.frame(table)), rows)
        for table, name in names.items()
        if (rows := book.rows(table))
    ]
