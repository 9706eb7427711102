"""The `bmvrisk` command. Each command imports what it needs, so that starting up stays quick."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from bmvrisk import data, reading, setup, steps
from bmvrisk.output import complain

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (steps, data, reading, setup):
    app.add_typer(group.app)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"bmvrisk {version('bmvrisk')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The home folder. Otherwise BMVRISK_HOME, or ~/bmvrisk."),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Watch the credit of companies listed on the Mexican Stock Exchange.

    Start with: bmvrisk demo
    """
    context.obj = home


def main() -> None:
    """Exit with 0 when done; 1 on failure; 2 on bad usage or input; 3 when a part failed."""
    try:
        app(prog_name="bmvrisk")
    except Exception as error:
        import duckdb

        from connectors import InputError
        from flows import UsageError
        from warehouse import WarehouseError
        from warehouse.queries import QueryError

        if isinstance(error, InputError | UsageError | QueryError):
            complain(str(error))
            sys.exit(2)
        if isinstance(error, WarehouseError):
            complain(str(error))
        elif isinstance(
            error,
            OSError | duckdb.IOException | duckdb.TransactionException | duckdb.FatalException,
        ):
            complain(
                f"{error}\nStored data is safe. Check the disk's free space and the home's "
                "permissions."
            )
        else:
            raise
        sys.exit(1)
