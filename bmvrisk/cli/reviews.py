"""From an alert to a decision: the cases, a review, and a memo."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bmvrisk.cli.options import Format, FormatOption, Issuer, Restated, date_option, home_of
from bmvrisk.cli.output import (
    complain,
    note,
    note_outdated,
    print_records,
    print_rows,
    progress_bar,
    say,
    say_wrapped,
)

if TYPE_CHECKING:
    from bmvrisk.admin.reviews import Recorded
    from connectors.files.options import ReadOptions
    from flows.runtime.home import Home

app = typer.Typer()


@app.command()
def cases(
    context: typer.Context,
    watchlist: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this watchlist's issuers.")
    ] = None,
    form: FormatOption = Format.table,
) -> None:
    """List the borrowers that need a look, the gravest first.

    Example: bmvrisk cases
    """
    from bmvrisk.analysis.cases import list_cases
    from reports import figures, standing, words
    from reports.cases import COLUMNS

    home = home_of(context)
    note_outdated(home)
    day, rows = list_cases(home, watchlist)
    if form is not Format.table:
        print_records(rows, COLUMNS, form)
        return
    overdue = sum(row["overdue"] for row in rows)
    say(f"As of {day}. Open cases: {len(rows)}. Overdue: {overdue}.")
    if rows:
        lines = [
            [
                row["issuer"],
                standing.grade_text(row),
                words.probability(row["pd_1y"]),
                figures.millions(row["exposure_mxn"]),
                f"{row['days_open']}" + ", overdue" * row["overdue"],
                row["why"],
            ]
            for row in rows
        ]
        say()
        print_rows(["issuer", "grade", "pd_1y", "owes, MXN m", "days", "why"], lines, form)
        say('\nClose one with: bmvrisk review ISSUER --decision keep --note "..."')


@app.command()
def review(
    context: typer.Context,
    issuer: Issuer,
    decision: Annotated[
        str, typer.Option(metavar="keep|watch|reduce|exit", help="What was decided.")
    ],
    reasons: Annotated[str | None, typer.Option("--note", help="Why. It is confidential.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who decided. Otherwise your account.")
    ] = None,
    day: Annotated[
        date | None, date_option("The day of the review. Otherwise the last day scored.", "--date")
    ] = None,
    until: Annotated[
        date | None, date_option("Its last day. A case opens again on the next.")
    ] = None,
    grade: Annotated[
        str | None,
        typer.Option(metavar="LETTER|model", help="Override the grade, or end an override."),
    ] = None,
) -> None:
    """Record a decision on a borrower, which closes its case. It is never rewritten.

    Example: bmvrisk review CEMEX --decision watch --note "Wait for the quarter's filing."
    """
    from bmvrisk.admin import reviews
    from flows.reviews.recording import Review

    with progress_bar():
        given = Review(issuer, decision, reasons, by, grade, until, day)
        recorded = reviews.review(home_of(context), given)
    _print_recorded(recorded)


@app.command()
def memo(
    context: typer.Context,
    issuer: Issuer,
    as_of: Annotated[
        date | None, date_option("What was reported for this day. Otherwise the last day scored.")
    ] = None,
    restated: Restated = False,
    language: Annotated[
        Literal["en", "es"] | None, typer.Option(help="Otherwise that of the first watchlist.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Otherwise one in the home's memos folder.")
    ] = None,
) -> None:
    """Write a two-page memo on one borrower, as one HTML file.

    Example: bmvrisk memo CEMEX --as-of 2025-09-30
    """
    from bmvrisk.analysis.memo import write_memo

    file, notes = write_memo(home_of(context), issuer, as_of, restated, language, output)
    say(f"Wrote {file}")
    for text in notes:
        note(text)


def import_reviews(home: Home, files: list[Path], options: ReadOptions, dry_run: bool) -> None:
    from bmvrisk.admin import reviews

    with progress_bar():
        results, recorded = reviews.import_reviews(home, files, options, dry_run)
    for one in results:
        if one.refusal:
            complain(f"{one.refusal} Nothing of this file was imported.")
            continue
        ending = " Dry run: nothing was stored." * dry_run
        say(f"{one.file.name}: {len(one.new):,} added, {one.repeated:,} unchanged.{ending}")
        if not (one.new or one.repeated):
            note("  warning: no row has a decision. Fill one in, and save the file.")
        for given in one.corrected:
            note(
                f"  warning: {given.place} is already recorded, but a later review of that day "
                "supersedes it. To return to it, change its note and import it again."
            )
        for given in one.new if dry_run else ():
            say(
                f"  {given.issuer}: {given.decision}" + f", {given.override}" * bool(given.override)
            )
    _print_recorded(recorded)
    if any(one.refusal for one in results):
        raise typer.Exit(3 if recorded.rows else 2)


def _print_recorded(recorded: Recorded) -> None:
    from reports.evidence import override_line
    from reports.standing import answer

    for row in recorded.rows:
        until = f", until {row['until']}" if row["until"] else ""
        say(
            f"Review {row['review_id']}: {row['issuer']}, {row['decision']}, by {row['reviewer']} "
            f"on {row['date']}{until}."
        )
        now = recorded.now[row["issuer"]]
        if row["override"] or now["override"]:
            say_wrapped(f"  Now: {answer(now)}. {override_line(now, 'en')}")
    say_wrapped(*recorded.warnings)
    if recorded.rows:
        say("The report shows this after tonight's run, or after `bmvrisk report`.")
    if recorded.scoring and recorded.scoring.failed:
        raise typer.Exit(3)
