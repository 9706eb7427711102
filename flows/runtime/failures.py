"""An exception in the user's words, for the terminal and for the operator's mail."""

import traceback
from pathlib import Path

import duckdb

from connectors.errors import InputError
from flows.runtime.errors import UsageError
from warehouse.connection import WarehouseError
from warehouse.reads.ranking import QueryError


class ServiceError(Exception):
    """Prefect cannot do its part. The message gives the remedy."""


def message_and_exit_code(error: BaseException) -> tuple[str, int]:
    """The message, and the exit code."""
    if isinstance(error, InputError | UsageError | QueryError):
        return str(error), 2
    if isinstance(error, WarehouseError | ServiceError):
        return str(error), 1
    if isinstance(error, duckdb.Error) and "corrupt" in str(error).lower():
        return f"{error}\nThe database is damaged. Run `bmvrisk rebuild`.", 1
    on_disk = duckdb.IOException | duckdb.TransactionException | duckdb.FatalException
    if isinstance(error, OSError | on_disk) and not isinstance(error, TimeoutError):
        remedy = "Check the disk's free space and the home's permissions."
        return f"{error}\nStored data is safe. {remedy}", 1
    frames = traceback.extract_tb(error.__traceback__)
    place = f" in {Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else ""
    return (
        f"Unexpected {type(error).__name__}{place}: {error}\n"
        "Stored data is safe. PYTHONDEVMODE=1 shows the traceback.",
        1,
    )


def is_interrupt(error: BaseException | None) -> bool:
    """Whether Ctrl-C is behind it. Libraries wrap that in errors of their own, and DuckDB says only
    that a signal stopped its query."""
    while error and not isinstance(error, KeyboardInterrupt):
        if isinstance(error, RuntimeError) and str(error) == "Query interrupted":
            return True
        error = error.__cause__ or error.__context__
    return error is not None
