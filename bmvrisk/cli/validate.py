"""The evidence that the scores and alerts work."""

import textwrap
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from bmvrisk.cli.options import Format, FormatOption, home_of
from bmvrisk.cli.output import (
    complain,
    note,
    note_outdated,
    print_records,
    print_rows,
    print_tables,
    progress_bar,
    say,
)

if TYPE_CHECKING:
    from reports.validation import Cell, Findings

app = typer.Typer()

_WIDTH = 100


class Table(StrEnum):
    defaults = "defaults"
    breaches = "breaches"
    auc = "auc"
    burden = "burden"
    ratings = "ratings"
    returns = "returns"
    indicative = "indicative"
    odds = "odds"
    statements = "statements"
    rating_dates = "rating_dates"
    banks = "banks"


class Language(StrEnum):
    en = "en"
    es = "es"


@app.command()
def validate(
    context: typer.Context,
    only: Annotated[
        Table | None, typer.Option(help="Print every column of one table, and write no page.")
    ] = None,
    threshold: Annotated[
        list[float] | None, typer.Option(help="A threshold to try beside yours. May be repeated.")
    ] = None,
    margin: Annotated[
        list[float] | None, typer.Option(help="A margin to try beside yours. May be repeated.")
    ] = None,
    language: Annotated[
        Language | None, typer.Option(help="Otherwise that of the first watchlist.")
    ] = None,
    form: FormatOption = Format.table,
) -> None:
    """Judge the grades, scores and alerts against defaults, ratings and later returns.

    Example: bmvrisk validate --threshold 2 --threshold 3
    """
    from bmvrisk.analysis.validation.tables import ValidationTables, write_page
    from flows.runtime.settings import load_settings

    home = home_of(context)
    settings = load_settings(home)
    spoken = language.value if language else settings.watchlists[0].language
    note_outdated(home)
    with home.read() as db, progress_bar():
        evidence = ValidationTables(db, settings, threshold or (), margin or ())
        tables = {table.value: evidence.rows(table) for table in ([only] if only else Table)}
    if only:
        print_records(tables[only], evidence.columns(only), form)
        if not tables[only]:
            note(f"There are no rows of {only}. `bmvrisk validate` says what data is lacking.")
        return
    found, html = evidence.described(tables, spoken)
    if form is Format.table:
        _print_findings(found, spoken)
    else:
        print_tables(tables, form)
        for caution in (text for section in found.sections for text in section.cautions):
            note(getattr(caution, spoken))
    try:
        note(f"Wrote {write_page(home, html)}")
    except OSError as error:
        complain(
            f"The page could not be written in {home.report}: {error.strerror}. Check the disk's "
            "free space and the folder's permissions."
        )
        raise typer.Exit(1) from None
    note("The front page links to it from the next report on. `bmvrisk report` writes one now.")


def _print_findings(found: Findings, language: str) -> None:
    def plain(cell: Cell) -> str:
        return cell if isinstance(cell, str) else getattr(cell, language)

    def paragraph(text: Cell, mark: str = "") -> None:
        say(textwrap.fill(mark + plain(text), _WIDTH, subsequent_indent=" " * len(mark)))

    paragraph(found.scope)
    for section in found.sections:
        say(f"\n{plain(section.title)}\n{'=' * len(plain(section.title))}")
        for finding in section.findings:
            paragraph(finding)
        for caution in section.cautions:
            paragraph(caution, mark="! ")
        if section.rows:
            say()
            rows = [[plain(cell) for cell in row] for row in section.rows]
            print_rows([plain(name) for name in section.columns], rows, Format.table)
        if section.note:
            say()
            paragraph(section.note, mark="  ")
    say()
