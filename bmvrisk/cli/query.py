"""Looking at the published database."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bmvrisk.cli.export import SqlFormat, chosen_format, export
from bmvrisk.cli.options import Format, FormatOption, date_option, home_of
from bmvrisk.cli.output import note, note_outdated, print_records, print_rows, say
from flows.runtime.errors import UsageError

if TYPE_CHECKING:
    from flows.runtime.home import Home

app = typer.Typer()


@app.command()
def status(
    context: typer.Context,
    as_of: Annotated[date | None, date_option("Show the ranking as it stood on this day.")] = None,
    watchlist: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show only this watchlist's issuers.")
    ] = None,
    long: Annotated[
        bool, typer.Option("--long", help="Add every flag, and name each issuer with no grade.")
    ] = False,
    form: FormatOption = Format.table,
    check: Annotated[
        bool,
        typer.Option("--check", help="Only say what is overdue, failed or stuck; exit 1 if any."),
    ] = False,
) -> None:
    """Show each issuer's grade and PD, the worst first, and how fresh the data is.

    Example: bmvrisk status --format csv
    """
    if check:
        if watchlist is not None or long:
            raise UsageError("--check judges the whole home, so it takes no --watchlist or --long.")
        _check(home_of(context), as_of, form)
    else:
        print_status(home_of(context), as_of, form, watchlist, long)


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(help="A query in DuckDB's SQL.")],
    form: Annotated[
        SqlFormat | None, typer.Option("--format", help="How to write the rows. Otherwise a table.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write them to this .xlsx, .csv or .json.")
    ] = None,
) -> None:
    """Run a read-only query.

    Example: bmvrisk sql "SELECT issuer, grade, pd_1y, basis FROM risk_latest"
    """
    from warehouse.reads.ranking import run_query

    chosen = chosen_format(form, output)
    with home_of(context).read() as db:
        export(*run_query(db, query), chosen, output)


def _check(home: Home, as_of: date | None, form: Format) -> None:
    from flows.runtime import calendar, health
    from flows.runtime.settings import load_settings

    if as_of:
        raise UsageError("--check judges the present, so it takes no --as-of.")
    faults = health.faults(home, load_settings(home), calendar.now())
    if form is Format.table:
        say("\n".join(faults) or "OK: runs, data and mail are up to date.")
    else:
        print_rows(["fault"], [[fault] for fault in faults], form)
    raise typer.Exit(1 if faults else 0)


def print_status(
    home: Home, as_of: date | None, form: Format, watchlist: str | None = None, long: bool = False
) -> None:
    from bmvrisk.analysis.ranking import NOTHING_SCORED, ranking_day, watched
    from bmvrisk.cli.print_status import print_ranking
    from reports.standing import is_unlisted_bank
    from warehouse.reads import banks
    from warehouse.reads import ranking as ranking_reads
    from warehouse.tables import as_reported, filings_to_come

    note_outdated(home)
    with home.read() as db:
        day = ranking_day(db, as_of)
        ranking, freshness = ranking_reads.ranking(db, as_of), ranking_reads.freshness(db)
        columns = list(ranking[0]) if ranking else []
        unfollowed = set() if watchlist is not None else banks.unfollowed(db, as_of)
        ranking = [row for row in ranking if row["issuer"] not in unfollowed]
        if watchlist is not None:
            members, notices = watched(home, db, watchlist, as_of)
            ranking = [row for row in ranking if row["issuer"] in members]
            for notice in notices:
                note(notice)
        weak_pd = as_reported.scored_with(db).get("weak_statements_pd", 1)
        to_come = len(filings_to_come.pending(db))
    if form is not Format.table:
        print_records(ranking, columns, form)
        return
    if day is None:
        say(NOTHING_SCORED)
    else:
        say(f"As of {day}" + (f", on the watchlist {watchlist}\n" if watchlist else "\n"))
        shown = [row for row in ranking if row["active"] or watchlist or is_unlisted_bank(row)]
        print_ranking(shown, long, weak_pd)
        if unfollowed:
            say(
                f"\nBanks that no watchlist or loan names: {len(unfollowed)}. `bmvrisk show NAME` "
                "gives any of them, and risk_latest has them all."
            )
    say()
    print_records(freshness, list(freshness[0]), form)
    if to_come:
        say(f"\nHistory is still loading. Older filings to come, on later nights: {to_come:,}")
