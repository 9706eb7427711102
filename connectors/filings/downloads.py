"""What BMV and BIVA share: downloading the filings that an exchange lists, and reading them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import pandas as pd

from connectors.archive import Entry
from connectors.batch import Batch, Problem
from connectors.errors import InputError
from connectors.filings.filing import Filing, read_filing, statement_frame
from connectors.http import Reply, SiteVisit, on_host
from connectors.issuers import Directory, Issuer

OUTAGE = b"BMV no disponible"
# Statuses that say nothing of the site's health, however many come in a row.
_GONE = (404, 410, 413)


@dataclass(frozen=True)
class ListedFiling:
    """A row of an exchange's listing. `key` is the listing's own, which may be a former key."""

    document: str
    url: str
    key: str
    period_end: date
    quarter: str
    received: datetime


def quarter_end(year: int, quarter: int) -> date:
    return date(year + quarter // 4, quarter % 4 * 3 + 1, 1) - timedelta(days=1)


def last_quarter_due(today: date, grace: int = 0) -> date:
    """The end of the last quarter whose filing deadline passed at least `grace` days ago.

    Issuers have 20 business days to file, and 40 after the fourth quarter.
    """
    ends = (quarter_end(today.year - back, n) for back in (0, 1) for n in (1, 2, 3, 4))
    return max(end for end in ends if (today - end).days >= (60 if end.month == 12 else 30) + grace)


def newest_first(rows: Iterable[ListedFiling]) -> list[ListedFiling]:
    """One issuer's filings. Of one day's versions only the last is kept, as only it counts."""
    versions = {
        (row.period_end, row.quarter, row.received.date()): row
        for row in sorted(rows, key=lambda row: row.received)
    }
    return [versions[version] for version in sorted(versions, reverse=True)]


def history_of(
    issuer: str, rows: list[ListedFiling], held: Iterable[tuple[str, date, str]], today: date
) -> set[ListedFiling]:
    """Of an issuer's filings, newest first, those that today's score can do without.

    It needs the newest period received before today, since a filing counts from the next day. It
    also needs whatever was received since, and the last year's quarters that a home has missed.
    """
    if not (in_force := next((row for row in rows if row.received.date() < today), None)):
        return set()
    last_held = max((end for key, end, _ in held if key == issuer), default=date.max)
    return {
        row
        for row in rows
        if row.period_end < in_force.period_end
        and row.received.date() < in_force.received.date()
        and row.period_end <= max(last_held, in_force.period_end - timedelta(365))
    }


def postponed(site: SiteVisit, rows: list[ListedFiling], directory: Directory) -> Iterator[Batch]:
    """The batch that queues filings for later, if there are any."""
    if listed := [
        vars(row) | {"issuer": one.issuer} for row in rows if (one := directory.find(row.key))
    ]:
        yield replace(site.report(), tables={"filings_to_come": pd.DataFrame(listed)})


def download(
    site: SiteVisit, row: ListedFiling, published: date | None, directory: Directory
) -> Batch:
    """Fetch, archive and read one filing. The document is the subject only of its own faults."""
    expected = f"the filing {row.document} of {row.key}"
    if not on_host(row.url, site.root):
        got = f"a link to another host, {row.url[:200]!r}, which is not followed"
        return site.report(Problem("failure", row.document, f"Expected {expected}, but got {got}."))
    reply = site.get(row.url, again=lambda reply: reply.transient or is_web_page(reply))
    if reply.status in _GONE:
        return site.report(Problem("failure", row.document, str(site.refuse(expected, reply))))
    if not reply.ok or is_web_page(reply):
        problem = site.failed(site.refuse(expected, reply))
        of_the_site = reply.transient or OUTAGE in reply.body or (reply.ok and not reply.body)
        return site.report(problem if of_the_site else replace(problem, subject=row.document))
    site.succeeded()
    meta = {
        "document": row.document,
        "key": row.key,
        "period_end": row.period_end.isoformat(),
        "published": published and published.isoformat(),
    }
    # Kept even if unreadable: the exchange will drop it, and a later version may read it.
    return parse(site.archive.store(site.source, row.document, reply.body, meta), directory)


def is_web_page(reply: Reply) -> bool:
    """Whether a success brought a web page, or nothing, as an outage does."""
    head = reply.body[:1000].lower()
    page = not head.startswith(b"pk") and (b"<html" in head or b"<!doctype html" in head)
    return reply.ok and (page or not head.strip())


def parse(entry: Entry, directory: Directory) -> Batch:
    """An archived filing as a row of `statements`, or as the reason why it is refused."""
    document, key = entry.meta["document"], entry.meta["key"]
    issuer = directory.find(key)
    if issuer is None:
        problem = Problem("warning", key, directory.not_listed(key))
        return Batch(entry.source, entry.stored_at, problems=(problem,))
    try:
        filing = read_filing(entry.read(), document)
        _check_against_listing(filing, entry, issuer, directory)
    except InputError as error:
        problem = Problem("failure", document, f"{key}, {error} It is saved in {entry.path}")
        return Batch(entry.source, entry.stored_at, problems=(problem,))
    published = entry.meta["published"] and date.fromisoformat(entry.meta["published"])
    if published and published < filing.period_end:
        published = None  # It cannot be true, and would let a score look ahead.
    frame = statement_frame(filing, issuer.issuer, published, document)
    fault = filing.annex_fault
    problems = (Problem("warning", key, f"{document}: {fault}"),) if fault else ()
    return Batch(entry.source, entry.stored_at, {"statements": frame}, problems)


def _check_against_listing(
    filing: Filing, entry: Entry, issuer: Issuer, directory: Directory
) -> None:
    document, listed_end = entry.meta["document"], entry.meta["period_end"]
    if directory.find(filing.key) != issuer:
        raise InputError(
            f"{document}: it is listed under {issuer.issuer} but is the filing of {filing.key!r}. "
            "If that is a former key, add it with `bmvrisk import issuers`, then `rebuild`."
        )
    if filing.period_end.isoformat() != listed_end:
        raise InputError(
            f"{document}: it is listed for {listed_end} but closes on {filing.period_end}. "
            "If the filing is right, load it with `bmvrisk import filings`."
        )
