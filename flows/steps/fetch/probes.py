"""One small request to each source, for `doctor`. Each says what it found, or raises."""

from connectors import banxico
from connectors.archive import Archive
from connectors.cnbv import source as cnbv
from connectors.filings import biva, bmv
from connectors.issuers import Directory
from connectors.settings import SourceSettings
from connectors.yahoo import prices as yahoo_prices
from connectors.yahoo import statements as yahoo_statements
from flows.runtime import calendar
from flows.runtime.errors import Doubt, Refused
from flows.runtime.home import Home
from flows.runtime.settings import secret
from models.scale import OLDEST_BULLETIN


def prices(home: Home, sources: SourceSettings, issuers: Directory) -> str:
    if list(issuers) and not any(one.active and one.ticker for one in issuers):
        return "Not asked, since no issuer has a ticker"
    return yahoo_prices.probe(sources, Archive(home.archive), issuers, home.state / "yahoo")


def vendor_statements(home: Home, sources: SourceSettings, issuers: Directory) -> str:
    banks = [one for one in issuers if one.kind == "financial" and one.active and one.ticker][:3]
    if not banks:
        return "Not asked, since no financial issuer needs it"
    # An archive of its own, so that a rebuild does not take these replies for fetched data.
    archive, cache = Archive(home.state / "doctor"), home.state / "yahoo"
    for batch in yahoo_statements.fetch(sources, archive, issuers, banks, cache=cache):
        sheets = batch.tables.get("statements")
        if sheets is not None and len(sheets):
            return f"{len(sheets)} quarterly balance sheets of {sheets['issuer'][0]}"
        for problem in batch.problems:
            if problem.severity == "failure":
                raise Refused(problem.message)
    raise Doubt(f"Yahoo has no balance sheet of {', '.join(one.issuer for one in banks)}")


def rates(home: Home, sources: SourceSettings, issuers: Directory) -> str:
    return banxico.probe(sources, Archive(home.archive), secret(home, "banxico_token"))


def bmv_filings(home: Home, sources: SourceSettings, issuers: Directory) -> str:
    return bmv.probe(sources, Archive(home.archive))


def biva_filings(home: Home, sources: SourceSettings, issuers: Directory) -> str:
    return biva.probe(sources, Archive(home.archive))


def bulletins(home: Home, sources: SourceSettings, issuers: Directory) -> str:
    if reason := sources.why_not_cnbv:
        return f"Not asked, since {reason}. Banks are graded only from bulletins that you import"
    archive, today = Archive(home.state / "doctor"), calendar.now().date()
    try:
        month, count = cnbv.probe(sources, archive, today)
    finally:
        for entry in archive.entries(cnbv.SOURCE):
            entry.delete()
    found = f"The newest bulletin is of {month:%Y-%m}, with {count} banks"
    if today - month > OLDEST_BULLETIN:
        raise Refused(f"{found}. The next is long overdue, or has another address")
    return found
