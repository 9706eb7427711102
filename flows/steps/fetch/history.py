"""The history step: older filings, which the exchanges have listed, within a time budget.

Today's score does without them, so what is left over or cannot be had is no failure.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from connectors.archive import Archive
from connectors.batch import Batch
from connectors.filings import biva, bmv
from connectors.filings.downloads import ListedFiling, download
from connectors.http import OutOfTime, Progress, SiteVisit
from flows.runtime import disk
from flows.runtime.run import Outcome, Run
from flows.steps.fetch.asks import watched
from flows.steps.fetch.side_by_side import SideBySide
from warehouse.tables import filings_to_come


def is_due(run: Run) -> bool:
    return bool(run.settings.sources.history_time_limit and filings_to_come.pending(run.db))


def load_history(run: Run) -> Outcome:
    """The newest periods come first, and watched issuers before the rest.

    Filings that have failed go last, or a few of them would look like an outage every night.
    """
    if not is_due(run):
        return Outcome("history")
    with run.step("history") as outcome, SideBySide(run, "Loading older filings") as fetching:
        first, pending = watched(run), filings_to_come.pending(run.db)
        by_source: dict[str, list[ListedFiling]] = {}
        tried: list[str] = []
        for row in sorted(
            pending, key=lambda row: (row.pop("tries"), row.pop("issuer") not in first)
        ):
            by_source.setdefault(row.pop("source"), []).append(ListedFiling(**row))
        for source, rows in by_source.items():
            fetching.start(source, partial(_downloads, run, source, rows, tried))
        while not all(haul.ended for haul in fetching.hauls.values()):
            fetching.store_next()
        filings_to_come.settle(run.db, tried)

        hauls, left = fetching.hauls.values(), len(filings_to_come.pending(run.db))
        outcome.problems += [
            replace(problem, severity="warning") for haul in hauls for problem in haul.problems
        ]
        if left and (shortage := disk.shortage(run.home, left)):
            outcome.warn(f"{shortage}. Older filings wait whenever space is short.")
        loaded = sum(haul.counts.added + haul.counts.changed for haul in hauls)
        rest = f"{left:,} still to come, on later nights" if left else "none is left to come"
        outcome.message = f"Older filings: {loaded:,} loaded, and {rest}"
    return outcome


def _downloads(
    run: Run, source: str, rows: list[ListedFiling], tried: list[str], told: Progress
) -> Iterator[Batch]:
    settings = run.settings.sources
    budget = min(settings.history_time_limit, settings.time_limit)
    site = SiteVisit(
        source,
        settings.bmv_url if source == bmv.SOURCE else settings.biva_url,
        settings.model_copy(update={"time_limit": budget}),
        Archive(run.home.archive),
    )
    for done, row in enumerate(rows):
        told(done, len(rows))
        if disk.shortage(run.home, filings=1):
            return
        published = biva.published(row) if source == biva.SOURCE else row.received.date()
        tried.append(row.document)
        try:
            yield download(site, row, published, run.directory)
        except OutOfTime:
            tried.remove(row.document)
            return
