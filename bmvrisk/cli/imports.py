"""Bringing files in, and taking them back."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bmvrisk.cli.options import Decimal, Encoding, Sheet, date_option, home_of
from bmvrisk.cli.output import complain, note, progress_bar, say
from bmvrisk.cli.reviews import import_reviews

if TYPE_CHECKING:
    from bmvrisk.admin.imports import ImportResult

app = typer.Typer()


class Kind(StrEnum):
    prices = "prices"
    splits = "splits"
    rates = "rates"
    statements = "statements"
    filings = "filings"
    income = "income"
    issuers = "issuers"
    ratings = "ratings"
    defaults = "defaults"
    cures = "cures"
    exposures = "exposures"
    bulletins = "bulletins"
    reviews = "reviews"


@app.command("import")
def import_(
    context: typer.Context,
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=", ".join(Kind) + ".")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files or folders.")],
    issuer: Annotated[
        str | None, typer.Option(help="The issuer, if the file does not name it.")
    ] = None,
    series: Annotated[
        str | None, typer.Option(help="The rate series, if the file does not name it.")
    ] = None,
    published: Annotated[
        date | None, date_option("The day on which the filings or the bulletin were published.")
    ] = None,
    scale: Annotated[
        str | None,
        typer.Option(help="Of the amounts: units, thousands, millions, billions or a number."),
    ] = None,
    currency: Annotated[
        str | None, typer.Option(help="MXN or USD, if the file does not say.")
    ] = None,
    agency: Annotated[
        str | None, typer.Option(help="The agency, if the ratings do not name it.")
    ] = None,
    book: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The loan book, if the file does not name it."),
    ] = None,
    day: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help="The day of undated ratings or exposures."),
    ] = None,
    dates: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="Day or month first.")
    ] = None,
    months: Annotated[
        str | None, typer.Option(metavar="1-12|ytd", help="How many months the income covers.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="Which column or row holds a figure. Repeatable."),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER", help="A column or row to leave unread. Repeatable."),
    ] = None,
    add_borrowers: Annotated[
        bool, typer.Option("--add-borrowers", help="Add the borrowers that are not yet known.")
    ] = False,
    borrower: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=ISSUER|new", help="Who a name in the file is. Repeatable."),
    ] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    split_basis: Annotated[
        str | None,
        typer.Option(metavar="as-traded|DATE", help="How far the closes are restated for splits."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Accept values that look implausible.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how each file is understood; store nothing.")
    ] = False,
) -> None:
    """Import files, each all or nothing. It is safe to repeat.

    Example: bmvrisk import prices CEMEXCPO.MX.csv
    """
    from bmvrisk.admin.imports import import_files
    from connectors.files.options import ReadOptions

    options = ReadOptions(
        issuer=issuer,
        series=series,
        scale=scale,
        currency=currency,
        agency=agency,
        book=book,
        date=day,
        dates=dates,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        split_basis=split_basis,
        force=force,
        months=months,
        column=column or (),
        ignore=ignore or (),
        add_borrowers=add_borrowers,
        borrower=borrower or (),
    )
    if kind is Kind.reviews and not published:
        import_reviews(home_of(context), files, options, dry_run)
        return
    with progress_bar():
        results = import_files(home_of(context), kind.value, files, options, published, dry_run)
    for result in results:
        _print_result(result, dry_run)
    if refused := [result for result in results if result.refusal]:
        if len(results) > 1:
            note(f"{len(refused)} of {len(results)} files were refused.")
        raise typer.Exit(3 if any(one.counts.added or one.counts.changed for one in results) else 2)


@app.command()
def undo(
    context: typer.Context,
    number: Annotated[
        int | None, typer.Argument(help="The import's number. Otherwise the last.")
    ] = None,
) -> None:
    """Take back an import, and restore what it replaced.

    Example: bmvrisk undo 3
    """
    from bmvrisk.admin.imports import undo

    with progress_bar():
        undone = undo(home_of(context), number)
    record, removed = undone.record, undone.removed
    say(
        f"Undid import {record['import_id']} ({record['file']}): "
        f"{removed:,} {'row' if removed == 1 else 'rows'} taken back. "
        "`bmvrisk score` brings the scores into line."
    )
    if undone.listing and undone.kept:
        say(
            "  The borrowers and numbers that it added stay, since a later import may use them. "
            f"`bmvrisk undo {undone.listing['import_id']}` removes them."
        )
    elif undone.listing:
        say("  The borrowers and numbers that it added went with it.")
    for later in undone.unread:
        note(
            f"  warning: the archive no longer gives import {later['import_id']} "
            f"({later['file']}). If it repeated any of those rows, import its file again."
        )


def _print_result(result: ImportResult, dry_run: bool) -> None:
    if result.reading is None:
        complain(f"{result.refusal} Nothing of this file was imported.")
        return
    counts, skipped = result.counts, result.reading.skipped
    ending = (
        " Dry run: nothing was stored."
        if dry_run
        else f" Import {result.number}."
        if result.number
        else ""
    )
    say(
        f"{result.file.name} ({result.reading.summary}): "
        f"{counts.added:,} added, {counts.changed:,} changed, "
        f"{counts.unchanged:,} unchanged, {sum(skipped.values()):,} skipped.{ending}"
    )
    for reason, count in skipped.items():
        say(f"  skipped {count:,}: {reason}")
    for line in (*result.reading.findings, *(result.reading.notes if dry_run else ())):
        say(f"  {line}")
    warnings = result.reading.warnings
    if (listing := result.listing) and listing.reading:
        issuers, identifiers = map(len, listing.reading.tables.values())
        kept = f" That is import {listing.number}." if listing.number else ""
        say(
            f"  Borrowers added or named: {issuers:,}. RFCs, client numbers and names noted: "
            f"{identifiers:,}.{kept}"
        )
        warnings = [*warnings, *listing.reading.warnings]
    for warning in warnings:
        note(f"  warning: {warning}")
