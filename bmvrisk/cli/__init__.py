"""The `bmvrisk` command. Each command imports what it needs, so that starting up stays quick."""

import atexit
import gc
import os
import sys
from io import TextIOWrapper
from pathlib import Path
from typing import Annotated

import typer

from bmvrisk.cli import (
    admin,
    imports,
    init,
    portfolio,
    pricing,
    query,
    reviews,
    run,
    show,
    validate,
)
from bmvrisk.cli.output import complain

__all__: list[str] = []

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (run, imports, query, show, reviews, pricing, portfolio, validate, admin, init):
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


def _tune_process() -> None:
    """Together these spare `score` about a quarter of its CPU time."""
    # Our matrices are too small to share out, and idle OpenBLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a great many objects and no garbage, and at exit the system frees them all.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    # Once it has freed a block this large, glibc reuses the memory of NumPy's temporary arrays.
    # Otherwise it hands each back to the system, and the next one faults in page by page.
    bytes(30_000_000)


def main() -> None:
    """Exit with 0 when done; 1 on failure; 2 on bad usage or input; 3 when a part failed."""
    _tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):  # Under cron or on Windows it may not be UTF-8.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="bmvrisk")
    except Exception as error:
        from flows.runtime.failures import is_interrupt, message_and_exit_code

        if is_interrupt(error):
            sys.exit(130)
        if sys.flags.dev_mode:
            raise
        message, code = message_and_exit_code(error)
        complain("\n".join([message, *getattr(error, "__notes__", ())]))
        sys.exit(code)
