"""The options that several commands share."""

from datetime import date
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from flows.runtime.home import Home


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1900 < day.year < 2200:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as 2025-09-30.")
    return day


def date_option(help: str, *names: str) -> Any:
    return typer.Option(*names, parser=_day, metavar="DATE", help=help)


Issuer = Annotated[str, typer.Argument(help="Its key, ticker, name, RFC or client number.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
AsOf = Annotated[
    date | None, date_option("Use nothing later. Otherwise the last closed trading day.")
]
Restated = Annotated[
    bool,
    typer.Option("--restated", help="Give today's view of that day, and not what was reported."),
]
Decimal = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The file's decimal mark.")
]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp850.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.")]


def home_of(context: typer.Context) -> Home:
    from flows.runtime.home import Home

    return Home.find(context.obj)
