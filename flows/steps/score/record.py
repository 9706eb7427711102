"""Keeping what a scoring reported: its answers, the facts behind them, and the expected loss."""

import json
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import version

import pandas as pd

from flows.book.positions import Positions, book_on
from flows.reviews.known import keep_facts
from flows.runtime.failures import is_interrupt
from flows.runtime.logs import log
from flows.runtime.run import Outcome, Run
from models.score.method import Method
from warehouse.connection import is_fault_of_file, transaction
from warehouse.tables import as_reported, exposures

_KEPT = [
    *("exposure_mxn", "grade", "pd_1y", "pd_basis", "lgd", "override_change_mxn", "model_grade"),
    *("expected_loss_mxn", "lifetime_expected_loss_mxn", "unassessed"),
]


def keep_answers(run: Run, scoring: int, method: Method) -> None:
    """Fill `risk_as_reported` for the day asked for and for the last day scored, inside the
    caller's transaction."""
    used = run.settings.model.model_dump(mode="json")
    used |= run.settings.alerts.model_dump(exclude={"threshold", "review_days"})
    settings = json.dumps(used | {"level": method.level, "method": method.digest()})
    for day in sorted({run.as_of, run.through}):
        as_reported.add(run.db, run.id, scoring, day, settings, version("bmvrisk"))


def keep_loss_and_facts(run: Run, outcome: Outcome) -> None:
    """Once the day is graded. A failure is reported, and does not hold up the alerts."""
    book = cache(partial(book_on, run.db, run.settings))

    def keep_loss() -> None:
        exposures.replace_expected_loss(run.db, run.as_of, _by_book_and_borrower(book(run.as_of)))

    def keep_known() -> None:
        keep_facts(run, book(run.through))

    _apart(run, outcome, keep_loss, "Expected loss was not stored", "loan book")
    _apart(run, outcome, keep_known, "The facts for this day's memos were not kept", "memos")


def _apart(run: Run, outcome: Outcome, keep: Callable[[], None], fault: str, subject: str) -> None:
    try:
        with transaction(run.db):
            keep()
    except Exception as error:
        if is_interrupt(error) or is_fault_of_file(error):
            raise
        log.exception(fault)
        outcome.fail(f"{fault}: {type(error).__name__}.", subject)


def _by_book_and_borrower(every: Positions | None) -> pd.DataFrame:
    if not (every and every.snapshots):
        return pd.DataFrame()
    return pd.concat(
        every.of_book(book).borrowers[_KEPT].reset_index().assign(book=book, snapshot=snapshot)
        for book, snapshot in every.snapshots.items()
    )
