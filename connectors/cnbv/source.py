"""Downloading CNBV's monthly bulletins, and giving one the shape of its tables."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

import pandas as pd

from connectors.archive import Archive, Entry
from connectors.batch import Batch, Problem, shaped
from connectors.cnbv.bulletin import FIRST_MONTH, Bulletin, read_bulletin
from connectors.errors import InputError, SourceError
from connectors.filings.downloads import is_web_page
from connectors.http import OutOfTime, Progress, Reply, SiteVisit, no_progress
from connectors.issuers import Directory
from connectors.settings import SourceSettings

SOURCE = "cnbv"
# With no known day of publication, a bulletin counts from so long after its month.
USUAL_LAG = timedelta(60)

_FOLDER = "/PortafolioInformacion/"
# None has come sooner after its month, and an older one would grade no bank today.
_LEAST_LAG, _TOO_OLD = timedelta(30), timedelta(550)
_SPACED_FROM, _XLSX_FROM = date(2024, 11, 1), date(2019, 7, 1)


def fetch(
    settings: SourceSettings,
    archive: Archive,
    held: Mapping[date, date],
    *,
    as_of: date,
    today: date,
    since: date | None = None,
    progress: Progress = no_progress,
) -> Iterator[Batch]:
    """One batch for each bulletin after those `held`, or from `since`, oldest first.

    A home with none that is recent gets only the newest, back to one that counts on `as_of`.
    """
    site, newest = SiteVisit(SOURCE, settings.cnbv_url, settings, archive), max(held, default=None)
    afresh = not since and (not newest or newest < as_of - _TOO_OLD)
    start = since or (newest + timedelta(1) if newest and not afresh else as_of - _TOO_OLD)
    wanted = months(start, as_of - _LEAST_LAG)[:: -1 if afresh else 1]
    for done, month in enumerate(wanted):
        progress(done, len(wanted))
        try:
            batch = download(site, month, today, held.get(month))
        except OutOfTime:
            yield site.report(site.out_of_time(f"{len(wanted) - done} bulletins"))
            return
        if batch:
            yield batch
            if afresh and batch.tables and published(month, today) <= as_of:
                return


def download(site: SiteVisit, month: date, today: date, known: date | None = None) -> Batch | None:
    """Fetch, read and archive a month's bulletin, under any of its names. None if it is not out.

    A web page in its place only warns, since some sites say "not found" in that way.
    """
    expected, page = f"CNBV's {subject(month)}", None
    for name in _names(month):
        reply = site.get(site.root + _FOLDER + name.replace(" ", "%20"))
        if is_web_page(reply):
            page = reply
        elif reply.ok:
            site.succeeded()
            return _keep(site, month, name, reply, known or published(month, today))
        elif reply.status not in (404, 410):
            return site.report(site.failed(site.refuse(expected, reply)))
    site.succeeded()
    if not page:
        return None
    return site.report(Problem("warning", subject(month), str(site.refuse(expected, page))))


def parse(entry: Entry, directory: Directory) -> Batch:
    """An archived bulletin as `bank_figures` that are yet to be given their issuers."""
    bulletin = read_bulletin(entry.read(), entry.meta["name"])
    return _batch(entry, bulletin)


def probe(settings: SourceSettings, archive: Archive, today: date) -> tuple[date, int]:
    """The month of the newest bulletin, and its count of banks. Use an archive for trials."""
    fault = "none under any of their usual names"
    for batch in fetch(settings, archive, {}, as_of=today, today=today):
        if batch.tables:
            month = batch.tables["bulletins"]["period_end"][0].date()
            return month, len(batch.tables["bank_figures"])
        if batch.problems[0].severity == "failure":
            raise SourceError("a bulletin", f"this fault: {batch.problems[0].message.rstrip('.')}")
        fault = "web pages in their place"
    raise SourceError("a bulletin of the last 18 months", fault)


def tables(bulletin: Bulletin, counts_from: date) -> dict[str, pd.DataFrame]:
    """A bulletin's rows. Those of `bank_figures` have the reader's columns, and no issuer yet."""
    when = {"period_end": bulletin.period_end, "published": counts_from}
    return {
        "bank_figures": bulletin.banks.assign(**when),
        "bulletins": shaped("bulletins", [when | bulletin.system]),
    }


def published(month: date, seen: date) -> date:
    """The day from which a bulletin counts, given one on which it was seen."""
    return max(month, min(month + USUAL_LAG, seen))


def months(start: date, end: date) -> list[date]:
    """The ends of the months between two days for which a bulletin can be read."""
    return [one.date() for one in pd.date_range(max(start, FIRST_MONTH), end, freq="ME")]


def subject(month: date) -> str:
    return f"bulletin of {month:%Y-%m}"


def _names(month: date) -> list[str]:
    """Every name that a bulletin has had, that of its own era first."""
    gaps = (" ", "_")[:: 1 if month >= _SPACED_FROM else -1]
    kinds = ("xlsx", "xlsm", "xls") if month >= _XLSX_FROM else ("xls", "xlsx", "xlsm")
    return [f"BE{gap}BM{gap}{month:%Y%m}.{kind}" for gap in gaps for kind in kinds]


def _keep(site: SiteVisit, month: date, name: str, reply: Reply, counts_from: date) -> Batch:
    """Read a workbook, and archive it if it is understood. Any other can be asked for again."""
    try:
        bulletin = read_bulletin(reply.body, name)
        if bulletin.period_end != month:
            raise InputError(f"{name} has the figures of {bulletin.period_end:%Y-%m}.")
    except InputError as error:
        saved = site.archive.keep_reply(SOURCE, name, reply.body)
        return site.report(Problem("failure", subject(month), f"{error} It is saved in {saved}"))
    meta = {"name": name, "published": counts_from.isoformat()}
    return _batch(site.archive.store(SOURCE, name, reply.body, meta), bulletin)


def _batch(entry: Entry, bulletin: Bulletin) -> Batch:
    found = tables(bulletin, date.fromisoformat(entry.meta["published"]))
    doubts = (Problem("warning", SOURCE, text) for text in bulletin.warnings)
    return Batch(SOURCE, entry.stored_at, found, tuple(doubts))
