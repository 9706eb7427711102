"""Quarterly filings from BIVA, the other exchange, which also publishes those of BMV's issuers."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from connectors.archive import Archive
from connectors.batch import Batch, Problem
from connectors.filings.downloads import (
    ListedFiling,
    download,
    history_of,
    is_web_page,
    newest_first,
    postponed,
    quarter_end,
)
from connectors.filings.downloads import parse as parse
from connectors.http import (
    OutOfTime,
    Progress,
    Reply,
    SiteVisit,
    UnexpectedReply,
    no_progress,
    resolve,
)
from connectors.issuers import Directory, Issuer
from connectors.settings import SourceSettings

SOURCE = "biva"
_FILINGS = "/emisoras/banco-informacion"
_QUARTERLY = 17
_MAX_PAGES = 20
# More than one quarter's filings of every issuer.
_RECENT_PAGES = 4
# Anywhere in a title, but not as the end of a longer number or of a date.
_PERIOD = re.compile(r"(?<!\d)(?<!\d[-/])0?(4D|[1-4])\s*-\s*(20\d\d)(?!\d)", re.I)
_BAD_LAYOUT = (LookupError, TypeError, ValueError, AttributeError, OverflowError, OSError)

# BIVA stamped every filing older than itself with this day.
_FIRST_DAY = date(2018, 10, 23)


@dataclass(frozen=True)
class _Page:
    """`faults` tells of the items that cannot be read, which must not cost the others."""

    rows: list[ListedFiling]
    faults: list[Problem]
    count: int
    reply: Reply


def fetch(
    settings: SourceSettings,
    archive: Archive,
    directory: Directory,
    issuers: list[Issuer],
    known: set[str],
    held: set[tuple[str, date, str]],
    *,
    today: date,
    since: date | None = None,
    postpone: bool = False,
    progress: Progress = no_progress,
) -> Iterator[Batch]:
    """One batch for each filing of `issuers` that is neither `known` nor of a `held` period.

    Each issuer's newest filing comes as soon as it is listed, and the older ones after them all.
    With `postpone`, history is queued and not fetched.
    """
    site = SiteVisit(SOURCE, settings.biva_url, settings, archive)
    older: list[tuple[int, ListedFiling]] = []
    absent = []
    done = 0
    try:
        for issuer in issuers:
            progress(done, len(issuers) + len(older))
            try:
                pages = list(_issuer_pages(site, issuer))
            except UnexpectedReply as error:
                yield site.report(site.failed(error))
            else:
                site.succeeded()
                yield from (site.report(*page.faults) for page in pages if page.faults)
                # Were the filter ever ignored, other issuers' filings would be listed here.
                rows = newest_first(
                    row for page in pages for row in page.rows if row.key in issuer.keys
                )
                if not rows:
                    absent.append(issuer)
                wanted = {
                    age: row
                    for age, row in enumerate(rows)
                    if row.document not in known
                    and (issuer.issuer, row.period_end, row.quarter) not in held
                    and row.received.date() >= (since or settings.history_start)
                }
                history = history_of(issuer.issuer, rows, held, today) if postpone else set()
                yield from postponed(site, list(history & set(wanted.values())), directory)
                for age, row in wanted.items():
                    if age == 0:
                        yield download(site, row, published(row), directory)
                    elif row not in history:
                        older.append((age, row))
            done += 1
        for _, row in sorted(older, key=lambda pair: pair[0]):
            progress(done, len(issuers) + len(older))
            yield download(site, row, published(row), directory)
            done += 1
    except OutOfTime:
        yield site.report(site.out_of_time(f"{len(issuers) + len(older) - done} or more filings"))
        return
    progress(done, done)
    if absent and len(absent) == len(issuers):
        _latest(site)  # An API that has moved answers 404, which also means "none".
    # An issuer with no ticker may be a private borrower, which files nowhere.
    if listed := [issuer.issuer for issuer in absent if issuer.ticker]:
        message = f"BIVA lists no quarterly XBRL filing of {', '.join(listed)}."
        yield site.report(Problem("warning", SOURCE, message))


def probe(settings: SourceSettings, archive: Archive) -> str:
    page = _latest(SiteVisit(SOURCE, settings.biva_url, settings, archive))
    newest = max(page.rows, key=lambda row: row.received)
    found = (
        f"{len(page.rows)} quarterly filings on the first page; "
        f"the newest is {newest.key}'s, published on {newest.received.date()}"
    )
    return ". ".join([found, *(fault.message for fault in page.faults)])


def recent_keys(settings: SourceSettings, archive: Archive, since: date) -> set[str]:
    """The keys on the first pages of all filings, under which a quarter was filed since a day."""
    site = SiteVisit(SOURCE, settings.biva_url, settings, archive)
    keys: set[str] = set()
    for place in range(_RECENT_PAGES):
        page = _page(site, "a page of BIVA's quarterly filings", size=100, page=place)
        keys |= {row.key for row in page.rows if row.received.date() >= since}
        if place + 1 >= page.count:
            break
    return keys


def published(row: ListedFiling) -> date | None:
    stamped = row.received.date() == _FIRST_DAY and row.period_end < date(2018, 9, 30)
    return None if stamped else row.received.date()


def _latest(site: SiteVisit) -> _Page:
    expected = "a page of BIVA's quarterly filings"
    page = _page(site, expected, size=20, page=0)
    if not page.rows:
        raise site.refuse(expected, page.reply)
    return page


def _issuer_pages(site: SiteVisit, issuer: Issuer) -> Iterator[_Page]:
    expected = f"BIVA's list of the filings of {issuer.issuer}"
    for number in {number for key in issuer.keys for number in _ids(site, key)}:
        for place in range(_MAX_PAGES):
            page = _page(site, expected, size=100, page=place, empresa=number)
            yield page
            if place + 1 >= page.count:
                break


def _ids(site: SiteVisit, key: str) -> list[int]:
    expected = f"BIVA's id for {key}, in a JSON list"
    reply = _get(site, expected, "/claves", {"clave": key})
    if reply.status == 404:
        return []
    try:
        matches = json.loads(reply.body)
        return [int(one["id"]) for one in matches if one["clave"].strip().upper() == key]
    except _BAD_LAYOUT:
        raise site.refuse(expected, reply) from None


def _page(site: SiteVisit, expected: str, **query: int) -> _Page:
    reply = _get(site, expected, "", {**query, "tipoInformacion": _QUARTERLY})
    if reply.status == 404:
        return _Page([], [], 0, reply)
    rows: list[ListedFiling] = []
    errors: list[Exception] = []
    try:
        answer = json.loads(reply.body)
        for item in answer["content"]:
            try:
                rows += _rows(site, item)
            except _BAD_LAYOUT as error:
                errors.append(error)
        count = int(answer["totalPages"])
        if errors and len(errors) >= len(rows):
            raise errors[0]
    except _BAD_LAYOUT as error:
        got = f"another layout ({repr(error)[:100]}): {reply.describe()}"
        raise site.refuse(expected, reply, got) from None
    if not errors:
        return _Page(rows, [], count, reply)
    got = f"one in which {len(errors)} cannot be read ({repr(errors[0])[:100]}); the rest are used"
    fault = Problem("failure", SOURCE, str(site.refuse(expected, reply, got)))
    return _Page(rows, [fault], count, reply)


def _get(site: SiteVisit, expected: str, path: str, query: dict[str, Any]) -> Reply:
    url = site.root + _FILINGS + path
    reply = site.get(url, params=query, again=lambda one: one.transient or is_web_page(one))
    if reply.status not in (200, 404):
        raise site.refuse(expected, reply)
    return reply


def _rows(site: SiteVisit, item: dict[str, Any]) -> Iterator[ListedFiling]:
    """An item's XBRL file, if it has one: banks file only PDF."""
    for file in item.get("archivosXbrl") or []:
        if file["extension"].strip(". ").upper() != "XBRL":
            continue
        if not (period := _PERIOD.search(item["tipoDocumento"])):
            raise ValueError(f"no quarter in {item['tipoDocumento']}")
        quarter, year = period[1].upper(), int(period[2])
        # The stamp is either true UTC or Mexico's clock. Read as UTC it is never a day early.
        received = datetime.fromtimestamp(int(item["fechaPublicacion"]) / 1000, UTC)
        yield ListedFiling(
            document=file["url"].rpartition("/")[2][:200],
            url=resolve(f"{site.root}/", re.sub("^/(?!/)", "", file["url"])),
            key=item["clave"].strip().upper(),
            period_end=quarter_end(year, int(quarter[0])),
            quarter=quarter,
            received=received.replace(tzinfo=None),
        )
