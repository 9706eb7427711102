"""The report's workbook. Someone often has it open, which must not fail the night."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from hashlib import sha256
from pathlib import Path

from connectors.errors import InputError
from connectors.files.kinds.reviews import write_stamp
from connectors.files.options import ReadOptions
from flows.book.tables import TABLES, BookTables
from flows.reviews.recording import Seen, in_file, unrecorded
from flows.runtime.errors import UsageError
from flows.runtime.run import Outcome, Run
from flows.steps.report.book import fit_to_show
from reports import workbook
from reports.dossier import ReportContext
from reports.folder import SPARE_WORKBOOK, WORKBOOK
from reports.spreadsheet import Sheet, is_filled_in
from reports.spreadsheet import workbook as as_xlsx
from warehouse.reads import issuer as issuer_reads
from warehouse.tables.as_reported import last_scoring

_ALERTS_KEPT = timedelta(365)


def report_sheets(run: Run, market: ReportContext, book: BookTables | None) -> list[Sheet]:
    day, owed = market.as_of, book.positions.owed if book else {}
    alerts = fit_to_show(run, issuer_reads.alerts_between(run.db, day - _ALERTS_KEPT, day))
    cautions = [getattr(one.text, market.language) for one in book.cautions()] if book else []
    stamp = write_stamp(day, last_scoring(run.db), not run.settings.report.show_amounts)
    return [
        workbook.ranking_sheet(market),
        workbook.alerts_sheet(market, alerts),
        *(_book_sheets(book) if book else ()),
        workbook.notes_sheet(market, cautions),
        *([] if market.hindsight else [workbook.cases_sheet(market, owed, stamp)]),
    ]


def write_workbook(run: Run, folder: Path, sheets: Sequence[Sheet], outcome: Outcome) -> None:
    """If the old one cannot be replaced, the new one stays beside it until a later report can."""
    target, spare = folder / WORKBOOK, folder / SPARE_WORKBOOK
    draft = target.with_name(f".{WORKBOOK}.draft")
    try:
        for old in (target, spare):
            _keep_unrecorded(run, old, outcome)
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


def _keep_unrecorded(run: Run, old: Path, outcome: Outcome) -> None:
    """Copy aside a workbook in which someone has saved decisions that are not yet recorded."""
    if not (old.exists() and is_filled_in(old, workbook.CASES, workbook.TO_FILL_IN)):
        return
    with suppress(InputError, UsageError):  # One that cannot be imported as it is, is kept too.
        if not unrecorded(run.db, in_file(run, old, Seen.of(run.db), ReadOptions())):
            return
    content = old.read_bytes()
    kept = run.home.unrecorded / f"cases-{sha256(content).hexdigest()[:8]}.xlsx"
    kept.parent.mkdir(exist_ok=True)
    kept.write_bytes(content)
    outcome.warn(
        f"{old.name} had reviews that are not recorded, so it is kept as {kept}. Record them with "
        "`bmvrisk import reviews` and that file."
    )


def _book_sheets(book: BookTables) -> list[Sheet]:
    """The borrowers are the sheet `book`. Tables with no rows are left out."""
    others = [table for table in TABLES if table not in ("borrowers", "stress_borrowers")]
    names = {"borrowers": "book"} | {table: f"book_{table}" for table in others}
    return [
        workbook.table_sheet(name, list(book.frame(table)), rows)
        for table, name in names.items()
        if (rows := book.rows(table))
    ]
