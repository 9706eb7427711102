"""Why an issuer stands where it does: the HTML report, and one issuer in the terminal."""

from datetime import date
from typing import Annotated

import typer

from bmvrisk.cli.options import Format, FormatOption, date_option, home_of
from bmvrisk.cli.output import finish, note_outdated, progress_bar

app = typer.Typer()


@app.command()
def report(context: typer.Context) -> None:
    """Write the HTML report and the workbook of the last day scored.

    Example: bmvrisk report
    """
    from flows.runtime.run import open_run
    from flows.steps.report.step import report

    with progress_bar(), open_run(home_of(context), "report") as job:
        report(job)
    finish(list(job.outcomes.values()))


@app.command()
def show(
    context: typer.Context,
    issuer: Annotated[str, typer.Argument(help="Its key, ticker, name, RFC or client number.")],
    since: Annotated[
        date | None, date_option("Explain the change since this day. Otherwise 20 trading days.")
    ] = None,
    form: FormatOption = Format.table,
) -> None:
    """Show one issuer's grade and PD, the evidence for them, and why they moved.

    Example: bmvrisk show CEMEX --since 2025-06-30
    """
    from bmvrisk.analysis.issuer import summarise_issuer
    from bmvrisk.cli.print_issuer import print_summary

    home = home_of(context)
    note_outdated(home)
    print_summary(summarise_issuer(home, issuer, since), form)
