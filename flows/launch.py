"""Starting the flow from the command line."""

from datetime import date

from flows import progress
from flows.home import Home
from flows.prefect_setup import prepare_prefect
from flows.run import Outcome, checked_as_of
from flows.settings import load_settings
from flows.writing import locked


def run_nightly(home: Home, as_of: date | None = None, offline: bool = False) -> list[Outcome]:
    checked_as_of(load_settings(home), as_of)  # Before the wait for Prefect.
    # Two temporary servers must not share Prefect's database, so the lock comes first.
    with locked(home):
        progress.tell("Starting Prefect")
        prepare_prefect(home)
        from flows.nightly import nightly

        return nightly(str(home.root), as_of, offline)
