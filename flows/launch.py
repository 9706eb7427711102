"""Starting the flow from the command line."""

import gc
from datetime import date

from flows import progress
from flows.failures import ServiceError, is_interrupt
from flows.home import Home
from flows.night import Night
from flows.operations import crashes
from flows.operations.prefect_server import server_for_run
from flows.prefect_setup import prepare_prefect
from flows.run import Outcome, check_as_of
from flows.settings import load_settings
from flows.writing import locked


def run_nightly(home: Home, as_of: date | None = None, offline: bool = False) -> list[Outcome]:
    """Run the flow here. A crash is mailed to the operator, and then raised."""
    if as_of:
        check_as_of(as_of)  # A slip of the keyboard is no crash.
    try:
        load_settings(home)  # Before the wait for Prefect.
        with locked(home):
            night = _in_prefect(home, as_of, offline)
    except Exception as error:
        if not is_interrupt(error):
            crashes.report_error(home, error)
        raise
    if night.error:
        raise night.error
    return night.outcomes


def _in_prefect(home: Home, as_of: date | None, offline: bool) -> Night:
    progress.tell("Starting Prefect")
    prepare_prefect(home)
    with server_for_run(home) as api_url:  # It starts while Prefect is imported here.
        gc.disable()  # Nearly all that the imports make is kept.
        try:
            from flows.nightly import run_here
        finally:
            gc.freeze()
            gc.enable()
    try:
        return run_here(home, as_of, offline, api_url)
    except Exception as error:
        raise ServiceError(
            f"Prefect could not run the flow ({type(error).__name__}: {error}). Meanwhile "
            "`bmvrisk fetch`, `score`, `notify` and `report` do the same work without it."
        ) from error
