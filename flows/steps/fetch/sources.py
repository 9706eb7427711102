"""The sources. The night, `doctor`, `rebuild` and the bug report all read this one list."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from connectors import banxico
from connectors.archive import Entry
from connectors.batch import Batch
from connectors.cnbv import source as cnbv
from connectors.filings import downloads
from connectors.issuers import Directory
from connectors.settings import SourceSettings
from connectors.yahoo import prices as yahoo_prices
from connectors.yahoo import statements as yahoo_statements
from flows.runtime import freshness
from flows.runtime.home import Home
from flows.runtime.run import Run
from flows.runtime.settings import Settings
from flows.steps.fetch import asks, probes
from warehouse.connection import Database


@dataclass(frozen=True)
class Source:
    """A service that the night asks. `name` is that of its step, and of its folder in the archive.

    `ask` says what to download, if anything, once the sources that it comes `after` have ended:
    they share its host, or decide what it is asked. `parse` reads an archived download, and `check`
    finds whether what is held is fresh. `domain` is the public one, which a bug report may show.
    """

    name: str
    domain: str
    ask: Callable[[Run, date | None, asks.Faults], asks.Ask | None]
    parse: Callable[[Entry, Directory], Batch]
    probe: Callable[[Home, SourceSettings, Directory], str]
    check: Callable[[Database, Settings, date], freshness.Findings] | None = None
    after: tuple[str, ...] = ()


_ALL = (
    Source(
        "yahoo", "yahoo.com", asks.prices, yahoo_prices.parse, probes.prices, freshness.check_prices
    ),
    Source(
        "banxico", "banxico.org.mx", asks.rates, banxico.parse, probes.rates, freshness.check_rates
    ),
    Source("bmv", "bmv.com.mx", asks.bmv_filings, downloads.parse, probes.bmv_filings),
    Source(
        "biva", "biva.mx", asks.biva_filings, downloads.parse, probes.biva_filings, after=("bmv",)
    ),
    Source(
        "yahoo_statements",
        "yahoo.com",
        asks.vendor_statements,
        yahoo_statements.parse,
        probes.vendor_statements,
        after=("yahoo", "bmv", "biva"),
    ),
    Source(
        "cnbv",
        "cnbv.gob.mx",
        asks.bulletins,
        cnbv.parse,
        probes.bulletins,
        freshness.check_bulletins,
    ),
)
SOURCES = {one.name: one for one in _ALL}
