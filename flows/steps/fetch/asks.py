"""What each source is asked for, given what is held. Nothing is asked until it is started."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from connectors import banxico
from connectors.archive import Archive
from connectors.cnbv import source as cnbv
from connectors.filings import biva, bmv
from connectors.filings.downloads import last_quarter_due
from connectors.issuers import Issuer
from connectors.yahoo import prices as yahoo_prices
from connectors.yahoo import statements as yahoo_statements
from flows.runtime import calendar
from flows.runtime.run import Run
from flows.runtime.settings import secret
from flows.steps.fetch.side_by_side import Downloads
from warehouse.reads import banks, coverage

# A quarter, and the few days before the earliest issuers report.
_NEXT_QUARTER_DUE = timedelta(105)
_NO_LONGER_FILES = timedelta(200)


# What failed at each source that has ended: the source itself, by its name, or single documents.
Faults = Mapping[str, set[str]]


@dataclass(frozen=True)
class Ask:
    """What a source is asked for. Unless the night `relies` on the answer, its faults only warn."""

    downloads: Downloads
    relies: bool = True


def watched(run: Run) -> set[str]:
    """The issuers that a watchlist names, which go before the rest."""
    chosen = (one for one in run.settings.watchlists if not one.watches_all)
    return {issuer for one in chosen for issuer in run.members[one.name]}


def prices(run: Run, since: date | None, faults: Faults) -> Ask:
    closes, splits = coverage.last_fetched_closes(run.db), coverage.fetched_splits(run.db)
    return Ask(
        lambda told: yahoo_prices.fetch_prices(
            run.settings.sources,
            Archive(run.home.archive),
            run.directory,
            closes,
            cache=run.home.state / "yahoo",
            splits=splits,
            since=since,
            first=watched(run),
            progress=told,
        )
    )


def rates(run: Run, since: date | None, faults: Faults) -> Ask:
    last = coverage.last_fetched_rates(run.db)
    return Ask(
        lambda told: banxico.fetch(
            run.settings.sources,
            Archive(run.home.archive),
            last,
            token=secret(run.home, "banxico_token"),
            since=since,
            progress=told,
        )
    )


def bmv_filings(run: Run, since: date | None, faults: Faults) -> Ask:
    known, held = coverage.documents(run.db), coverage.filed_periods(run.db)
    bad = set() if since else coverage.bad_documents(run.db)
    return Ask(
        lambda told: bmv.fetch(
            run.settings.sources,
            Archive(run.home.archive),
            run.directory,
            known,
            bad=bad,
            held=held,
            today=run.as_of,
            since=since,
            first=watched(run),
            postpone=not since,
            progress=told,
        )
    )


def due_at_biva(run: Run, since: date | None, bmv_faults: set[str]) -> tuple[list[Issuer], bool]:
    """The issuers to ask about, and whether the night relies on the answer or only hopes for one.

    `bmv_faults` names what failed there: BMV itself, or single filings. The keys of a lender's
    private borrowers are sent out only on `--since`, and never those that may be RFCs or names.
    """
    withheld = "client" if since else "private"
    private = {row["issuer"] for row in coverage.without_shares(run.db) if row[withheld]}
    issuers = [
        one
        for one in run.directory
        if one.active and one.kind != "index" and one.issuer not in private
    ]
    if since or bmv.SOURCE in bmv_faults:
        return issuers, True
    filed = {row["issuer"]: row for row in coverage.filing_records(run.db)}
    awaited = {key for key, row in filed.items() if row["newest"] < run.as_of - _NEXT_QUARTER_DUE}
    at_biva = {key for key in awaited if filed[key]["at_biva"]}
    early = awaited if bmv_faults else at_biva

    def lacks_one(issuer: Issuer) -> bool:
        if not (row := filed.get(issuer.issuer)):
            return issuer.kind != "financial"  # Banks and insurers file no quarterly XBRL.
        return bool(row["has_hole"] or row["newest"] < last_quarter_due(run.as_of))

    due = [one for one in issuers if one.issuer in early or lacks_one(one)]
    return due, any(one.issuer in at_biva for one in due)


def biva_filings(run: Run, since: date | None, faults: Faults) -> Ask | None:
    issuers, relies = due_at_biva(run, since, faults[bmv.SOURCE])
    if not issuers:
        return None
    bmv_down = bmv.SOURCE in faults[bmv.SOURCE]
    known = coverage.documents(run.db) | (set() if since else coverage.bad_documents(run.db))
    held, first = coverage.filed_periods(run.db), watched(run)
    return Ask(
        lambda told: biva.fetch(
            run.settings.sources,
            Archive(run.home.archive),
            run.directory,
            sorted(issuers, key=lambda one: one.issuer not in first),
            known,
            held,
            today=run.as_of,
            # As a stand-in for BMV, it leaves the history to BMV.
            since=since or (run.as_of - timedelta(365) if bmv_down else None),
            postpone=not since,
            progress=told,
        ),
        relies,
    )


def vendor_statements(run: Run, since: date | None, faults: Faults) -> Ask:
    """Banks file no XBRL. Another issuer counts as having none only if BMV has just answered."""
    unfiled = {
        issuer
        for issuer, period_end in coverage.newest_counted_periods(run.db).items()
        if (period_end or date.min) < run.as_of - _NO_LONGER_FILES
    }
    kinds = ("financial",) if faults[bmv.SOURCE] else ("financial", "corporate", "fibra")
    first = watched(run)
    wanted = [
        one for one in run.directory if one.active and one.kind in kinds and one.issuer in unfiled
    ]
    return Ask(
        lambda told: yahoo_statements.fetch(
            run.settings.sources,
            Archive(run.home.archive),
            run.directory,
            sorted(wanted, key=lambda one: one.issuer not in first),
            cache=run.home.state / "yahoo",
            progress=told,
        )
    )


def bulletins(run: Run, since: date | None, faults: Faults) -> Ask | None:
    if run.settings.sources.why_not_cnbv:
        return None
    held = banks.bulletins(run.db)
    return Ask(
        lambda told: cnbv.fetch(
            run.settings.sources,
            Archive(run.home.archive),
            held,
            as_of=run.as_of,
            today=calendar.now().date(),
            since=since,
            progress=told,
        )
    )
