"""Loopback stand-ins for Yahoo, Banxico, BMV and BIVA. Give them fictional issuers only.

    with StandIns() as net:
        net.yahoo.set_prices("ACME.MX", {date(2026, 3, 2): 50.0})
        net.banxico.set_rates("usd_mxn", {date(2026, 3, 2): 17.5})
        net.bmv.add(filing("ACME", date(2025, 12, 31)), received=date(2026, 2, 20))
        net.settings(retries=0)   # SourceSettings for this process, with no pauses
        net.toml(retries=0)       # the same as a `[sources]` table, for a subprocess

Each is a threaded server whose data can be changed between nights. A series of values is a dict
or a pandas Series by day, and adds to what was set before. A day is a date or an ISO string.

`net.yahoo` (asked by the real yfinance, so it serves no day after the real today)
    set_prices(ticker, closes, volume=1000)    closes AS TRADED; None sends a null bar
    split(ticker, day, ratio, restated=True)   earlier closes are served divided by the ratio
    dividend(ticker, day, amount)              AS PAID; it is served restated, and moves no close
    restate(ticker, factor)                    rescales the closes set so far, with no split
    rename(old, new), remove(ticker)           the old one answers 404; set_prices(t, {}) is empty
    set_balance_sheet(ticker, period_end, currency="MXN", **lines)   under Yahoo's own names:
        TotalAssets, TotalLiabilitiesNetMinorityInterest, CurrentLiabilities, OrdinarySharesNumber
`net.banxico`
    set_rates(series, values)                  a name of connectors.series; None sends N/E
    token                                      the one token that the API accepts
    over_quota = True                          the API's quota reply; the CSV export still works
`net.bmv`, `net.biva`
    add(filing, received, content=None, key=None) -> document id
        `content` replaces the bytes served (a corrupt filing); `key` is the listing's key.
        Adding a period again amends it. BMV's listing is stale 100 days after its newest row,
        and an empty one is a failure.
    remove(document)                           still listed, but answers 404

`cnbv.Cnbv()` is started apart, and asked only where `cnbv_url` names it.
    add(month, banks, content=None, name=None)   banks are those of `bulletins`

Every stand-in also has
    url
    delay                                      the seconds that each reply takes
    requests                                   each Request(method, path, query, form, headers)
    seen(text)                                 the requests whose address holds the text
    fail(fault, match="", times=None)          spoils the replies whose address holds `match`
    heal()                                     ends all faults

The faults are in `faults`: status(429), status(500), page(body), redirect(url), HANG, DRIP,
DRIP_HEADERS, DROP, CUT (the connection breaks halfway), TRUNCATED (half a file, sent whole),
OUTAGE (BMV's page, with HTTP 200) and NEW_LAYOUT. HANG and the drips need a short `timeout`.

`filing(key, period_end, **lines)` makes a balanced `Filing`, with any changes.
`as_json`, `as_xml` and `as_excel` write it; `zipped(name, content)` wraps it as BMV does.
"""

import json
from datetime import date

from connectors.settings import SourceSettings
from tests.standins import faults
from tests.standins.banxico import Banxico
from tests.standins.exchanges import Biva, Bmv
from tests.standins.filings import as_excel, as_json, as_xml, filing, zipped
from tests.standins.server import Request, Response, StandIn
from tests.standins.yahoo import Yahoo

__all__ = [
    "Banxico",
    "Biva",
    "Bmv",
    "Request",
    "Response",
    "StandIn",
    "StandIns",
    "Yahoo",
    "as_excel",
    "as_json",
    "as_xml",
    "faults",
    "filing",
    "zipped",
]


class StandIns:
    def __init__(self):
        self.yahoo, self.banxico, self.bmv, self.biva = Yahoo(), Banxico(), Bmv(), Biva()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for server in (self.yahoo, self.banxico, self.bmv, self.biva):
            server.close()

    def settings(self, **changes):
        return SourceSettings(**self._table(changes))

    def toml(self, **changes):
        lines = [
            f"{name} = {value if isinstance(value, date) else json.dumps(value)}\n"
            for name, value in self._table(changes).items()
        ]
        return "[sources]\n" + "".join(lines)

    def _table(self, changes):
        return {
            "yahoo_url": self.yahoo.url,
            "banxico_url": self.banxico.url,
            "bmv_url": self.bmv.url,
            "biva_url": self.biva.url,
            "pause": 0,
            "backoff": 0,
            "retries": 1,
            "timeout": 20,
            "shipped_issuers": False,
        } | changes
