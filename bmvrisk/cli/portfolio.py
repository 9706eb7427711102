"""The loan book: what is at stake."""

import textwrap
from datetime import date
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from bmvrisk.cli import pricing
from bmvrisk.cli.options import Format, FormatOption, date_option, home_of
from bmvrisk.cli.output import note, note_outdated, print_records, print_rows, print_tables, say

if TYPE_CHECKING:
    from reports.portfolio import Cell, Section

app = typer.Typer()

_WIDTH, _LONGEST_NAME = 100, 30
_BORROWERS_SHOWN = 10


class Table(StrEnum):
    totals = "totals"
    unassessed = "unassessed"
    borrowers = "borrowers"
    grades = "grades"
    sectors = "sectors"
    groups = "groups"
    books = "books"
    moves = "moves"
    stress = "stress"
    stress_borrowers = "stress_borrowers"


@app.command()
def portfolio(
    context: typer.Context,
    book: Annotated[
        str | None, typer.Option(metavar="NAME", help="Otherwise all the books together.")
    ] = None,
    as_of: Annotated[date | None, date_option("Otherwise the last day scored.")] = None,
    only: Annotated[
        Table | None,
        typer.Option(metavar="TABLE", help=f"Print every row of one: {', '.join(Table)}."),
    ] = None,
    confidence: Annotated[
        float, typer.Option(help="Of the value at risk and the expected shortfall.")
    ] = 0.999,
    correlation: Annotated[
        float | None,
        typer.Option(help="Of borrowers' assets. Otherwise Basel's corporate formula."),
    ] = None,
    since: Annotated[
        date | None, date_option("Explain the move from this day. Otherwise over 30 days.")
    ] = None,
    price: pricing.PriceChange = None,
    debt: pricing.DebtChange = None,
    vol: pricing.VolChange = None,
    rate: pricing.RateChange = None,
    peso: pricing.PesoChange = None,
    dollar_debt: pricing.DollarDebt = None,
    replay: Annotated[
        str | None,
        typer.Option(metavar="MONTH|FROM:TO", help="Repeat a past fall, such as that of 2020-03."),
    ] = None,
    form: FormatOption = Format.table,
) -> None:
    """Show the loan book's exposure, expected loss, worst years and stress.

    Example: bmvrisk portfolio --only stress --replay 2020-03
    """
    from bmvrisk.analysis.portfolio import book_tables, stress_notes
    from flows.runtime.settings import load_settings
    from reports.portfolio import PHRASES

    home = home_of(context)
    settings = load_settings(home)
    language = settings.watchlists[0].language
    given = {"price": price, "debt": debt, "vol": vol, "rate": rate, "peso": peso}
    given |= {"dollar_debt": dollar_debt}
    note_outdated(home)
    with home.read() as db:
        found = book_tables(
            db,
            settings,
            book=book,
            as_of=as_of,
            confidence=confidence,
            correlation=correlation,
            since=since,
            changes={name: text for name, text in given.items() if text is not None},
            replay=replay,
        )
        stressed = only in (None, Table.stress, Table.stress_borrowers)
        cautions = [_wrapped(one.text, language, "! ") for one in found.cautions(stressed)]
        # The plain overview has its own note on the peso, in the reader's language.
        asked = only or peso or replay or form is not Format.table
        notes = stress_notes(found) if stressed and asked else []
        if form is not Format.table:
            if only:
                print_records(found.rows(only), list(found.frame(only)), form)
            else:
                print_tables({table.value: found.rows(table) for table in Table}, form)
            for text in (*cautions, *notes):
                note(text)
            return
        account = found.account(None if only else _BORROWERS_SHOWN)
        sections = [account.section(only, found.rows(only))] if only else found.sections(account)
    for line in (_wrapped(account.scope, language), *cautions):
        say(line)
    for section in sections:
        _print_section(section, language)
    say(f"\n{getattr(PHRASES['not_a_reserve'], language)}")
    for text in notes:
        note(text)


def _print_section(section: Section, language: str) -> None:
    title = _plain(section.title, language)
    say(f"\n{title}\n{'=' * len(title)}")
    for text in section.lead:
        say(_wrapped(text, language))
    rows = [[_plain(cell, language) for cell in row] for row in section.rows]
    for row in rows if section.key not in ("totals", "sectors") else ():
        row[0] = row[0] if len(row[0]) <= _LONGEST_NAME else row[0][: _LONGEST_NAME - 1] + "…"
    print_rows([_plain(name, language) for name in section.columns], rows, Format.table)
    for text in section.notes:
        say(_wrapped(text, language, "  "))


def _plain(cell: Cell, language: str) -> str:
    return cell if isinstance(cell, str) else getattr(cell, language)


def _wrapped(text: Cell, language: str, mark: str = "") -> str:
    return textwrap.fill(
        mark + _plain(text, language),
        _WIDTH,
        subsequent_indent=" " * len(mark),
        break_on_hyphens=False,
    )
