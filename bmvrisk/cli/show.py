"""Why an issuer stands where it does: the HTML report, and one issuer in the terminal."""

from datetime import date
from typing import Annotated

import typer

from bmvrisk.cli.options import Format, FormatOption, Issuer, Restated, date_option, home_of
from bmvrisk.cli.output import finish, note_outdated, progress_bar

app = typer.Typer()


@app.command()
def report(
    context: typer.Context,
    as_of: Annotated[
        date | None, date_option("Write today's view of this past day, in a folder of its own.")
    ] = None,
) -> None:
    """Write the HTML report and the workbook of the last day scored.

    Example: bmvrisk report
    """
    from flows.runtime.run import open_run
    from flows.steps.compare.firm_days import scored_day
    from flows.steps.report.step import report

    home = home_of(context)
    if as_of:
        with home.read() as db:
            scored_day(db, as_of)
    with progress_bar(), open_run(home, "report", as_of) as job:
        report(job, as_of)
    finish(list(job.outcomes.values()))


@app.command()
def show(
    context: typer.Context,
    issuer: Issuer,
    since: Annotated[
        date | None, date_option("Explain the change since this day. Otherwise 20 trading days.")
    ] = None,
    as_of: Annotated[date | None, date_option("Give what was reported for this day.")] = None,
    restated: Restated = False,
    form: FormatOption = Format.table,
) -> None:
    """Show one issuer's grade and PD, the evidence for them, and why they moved.

    Example: bmvrisk show CEMEX --since 2025-06-30
    """
    from bmvrisk.analysis.issuer import summarise_issuer
    from bmvrisk.cli.print_issuer import print_summary

    home = home_of(context)
    note_outdated(home)
    print_summary(summarise_issuer(home, issuer, since, as_of, restated), form)
