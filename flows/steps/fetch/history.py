"""The history step: older filings and bulletins, within a time budget.

Today's score does without them, so what is left over or cannot be had is no failure.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from connectors.archive import Archive
from connectors.batch import Batch, Problem
from connectors.cnbv import source as cnbv
from connectors.filings import biva
from connectors.filings.downloads import ListedFiling, download
from connectors.http import OutOfTime, Progress, SiteVisit
from flows.runtime import calendar, disk
from flows.runtime.run import Outcome, Run
from flows.steps.fetch.asks import watched
from flows.steps.fetch.side_by_side import SideBySide
from warehouse.reads import banks, coverage
from warehouse.tables import filings_to_come


def is_due(run: Run) -> bool:
    has_time = run.settings.sources.history_time_limit
    return bool(has_time and (filings_to_come.pending(run.db) or _months_to_come(run)))


def load_history(run: Run) -> Outcome:
    """The newest periods come first, and watched issuers before the rest.

    Filings that have failed go last, or a few of them would look like an outage every night.
    """
    if not is_due(run):
        return Outcome("history")
    with run.step("history") as outcome, SideBySide(run, "Loading history") as fetching:
        first, pending = watched(run), filings_to_come.pending(run.db)
        by_source: dict[str, list[ListedFiling]] = {}
        tried: list[str] = []
        for row in sorted(
            pending, key=lambda row: (row.pop("tries"), row.pop("issuer") not in first)
        ):
            by_source.setdefault(row.pop("source"), []).append(ListedFiling(**row))
        for source, rows in by_source.items():
            fetching.start(source, partial(_downloads, run, source, rows, tried))
        if months := _months_to_come(run):
            fetching.start(cnbv.SOURCE, partial(_bulletins, run, months))
        while not all(haul.ended for haul in fetching.hauls.values()):
            fetching.store_next()
        filings_to_come.settle(run.db, tried)

        hauls, left = fetching.hauls.values(), len(filings_to_come.pending(run.db))
        outcome.problems += [
            replace(problem, severity="warning") for haul in hauls for problem in haul.problems
        ]
        if left and (shortage := disk.shortage(run.home, left)):
            outcome.warn(f"{shortage}. Older filings wait whenever space is short.")
        if by_source:
            counts = (fetching.hauls[source].counts for source in by_source)
            loaded = sum(one.added + one.changed for one in counts)
            outcome.message = _tally("filings", loaded, left)
        if months:
            came = len(banks.bulletins(run.db).keys() & set(months))
            said = _tally("bulletins", came, len(months) - came)
            outcome.message = ". ".join(filter(None, (outcome.message, said)))
    return outcome


def _tally(documents: str, loaded: int, left: int) -> str:
    rest = f"{left:,} still to come, on later nights" if left else "none is left to come"
    return f"Older {documents}: {loaded:,} loaded, and {rest}"


def _months_to_come(run: Run) -> list[date]:
    """The bulletins before the newest that are neither held nor given up, newest first."""
    settings, held = run.settings.sources, banks.bulletins(run.db)
    if settings.why_not_cnbv or not held:
        return []
    bad, months = coverage.bad_documents(run.db), cnbv.months(settings.history_start, max(held))
    return [one for one in reversed(months) if one not in held and cnbv.subject(one) not in bad]


def _visit(run: Run, source: str) -> SiteVisit:
    settings = run.settings.sources
    budget = min(settings.history_time_limit, settings.time_limit)
    return SiteVisit(
        source,
        getattr(settings, f"{source}_url"),
        settings.model_copy(update={"time_limit": budget}),
        Archive(run.home.archive),
    )


def _bulletins(run: Run, months: list[date], told: Progress) -> Iterator[Batch]:
    site, today = _visit(run, cnbv.SOURCE), calendar.now().date()
    for done, month in enumerate(months):
        told(done, len(months))
        if disk.shortage(run.home, filings=1):
            return
        absent = Problem("failure", cnbv.subject(month), f"CNBV has no {cnbv.subject(month)}.")
        try:
            yield cnbv.download(site, month, today) or site.report(absent)
        except OutOfTime:
            return


def _downloads(
    run: Run, source: str, rows: list[ListedFiling], tried: list[str], told: Progress
) -> Iterator[Batch]:
    site = _visit(run, source)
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
