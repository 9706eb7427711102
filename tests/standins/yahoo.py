"""Yahoo as yfinance asks it, with each host of Yahoo's as the first part of the path."""

import math
from collections import defaultdict
from datetime import datetime, time
from zoneinfo import ZoneInfo

import numpy as np

from tests.standins.server import NOT_FOUND, Response, StandIn, day, json_response

ZONE = "America/Mexico_City"


def _stamp(when):
    return int(datetime.combine(when, time(8, 30), ZoneInfo(ZONE)).timestamp())


class Yahoo(StandIn):
    crumb = "Xq7crumb9Zk"
    cookie = "A3=d=AQABcookie"

    def __init__(self):
        super().__init__()
        self.currency = "MXN"
        self._bars = {}
        self._splits = defaultdict(dict)
        self._dividends = defaultdict(dict)
        self._sheets = defaultdict(dict)

    def set_prices(self, ticker, closes, volume=1000):
        bars = {day(when): (close, volume) for when, close in closes.items()}
        self._bars[ticker] = self._bars.get(ticker, {}) | bars

    def split(self, ticker, when, ratio, restated=True):
        self._splits[ticker][day(when)] = (ratio, restated)

    def withdraw_splits(self, ticker):
        self._splits[ticker].clear()

    def dividend(self, ticker, when, amount):
        self._dividends[ticker][day(when)] = amount

    def withdraw_dividends(self, ticker):
        self._dividends[ticker].clear()

    def restate(self, ticker, factor):
        bars = self._bars[ticker].items()
        self._bars[ticker] = {when: (close and close * factor, n) for when, (close, n) in bars}

    def rename(self, old, new):
        self._bars[new], self._splits[new] = self._bars.pop(old), self._splits.pop(old, {})
        self._dividends[new] = self._dividends.pop(old, {})

    def remove(self, ticker):
        del self._bars[ticker]

    def set_balance_sheet(self, ticker, period_end, currency="MXN", **lines):
        """A line is a number, or a dict of the fields that its point has beside its date."""
        self._sheets[ticker][day(period_end)] = (currency, lines)

    def answer(self, request):
        ticker = request.path.rpartition("/")[2]
        if request.path.startswith("/fc.yahoo.com"):
            return Response(b"", 404, {"Set-Cookie": f"{self.cookie}; Path=/"})
        if request.path.endswith("/v1/test/getcrumb"):
            return Response(self.crumb.encode())
        if "/v8/finance/chart/" in request.path:
            return self._chart(ticker, request.query)
        if "/finance/timeseries/" in request.path:
            return self._timeseries(ticker, request.query["type"].split(","))
        if request.path.endswith("/v7/finance/quote"):
            return json_response({"quoteResponse": {"result": [], "error": None}})
        return NOT_FOUND

    def _chart(self, ticker, query):
        if ticker not in self._bars:
            error = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
            return json_response({"chart": {"result": None, "error": error}}, 404)
        first, last = int(query.get("period1", 0)), int(query.get("period2", 2**32))
        days = [when for when in sorted(self._bars[ticker]) if first <= _stamp(when) < last]
        if "range" in query:
            days = days[-1:]
        meta = {
            "currency": self.currency,
            "symbol": ticker,
            "exchangeName": "MEX",
            "instrumentType": "INDEX" if ticker.startswith("^") else "EQUITY",
            "exchangeTimezoneName": ZONE,
            "priceHint": 2,
            "validRanges": ["1d", "5d", "1mo", "1y", "max"],
        }
        result = {"meta": meta, "indicators": {"quote": [{}], "adjclose": [{}]}}
        if days:
            closes, volumes = zip(*(self._restated(ticker, when) for when in days), strict=True)
            quote = dict.fromkeys(("open", "high", "low", "close"), closes) | {"volume": volumes}
            # As after dividends, so that whoever reads this series is found out.
            adjusted = [close and close * 0.9 for close in closes]
            result["timestamp"] = [_stamp(when) for when in days]
            result["indicators"] = {"quote": [quote], "adjclose": [{"adjclose": adjusted}]}
        splits = {
            str(_stamp(when)): {
                "date": _stamp(when),
                "numerator": max(ratio, 1),
                "denominator": max(1 / ratio, 1),
                "splitRatio": f"{max(ratio, 1):g}:{max(1 / ratio, 1):g}",
            }
            for when, (ratio, _) in self._splits[ticker].items()
            if first <= _stamp(when) < last and "events" in query
        }
        dividends = {
            str(_stamp(when)): {"date": _stamp(when), "amount": amount / self._factor(ticker, when)}
            for when, amount in self._dividends[ticker].items()
            if first <= _stamp(when) < last and "div" in query.get("events", "")
        }
        events = {"splits": splits, "dividends": dividends}
        if splits or dividends:
            result["events"] = {kind: found for kind, found in events.items() if found}
        return json_response({"chart": {"result": [result], "error": None}})

    def _restated(self, ticker, when):
        close, volume = self._bars[ticker][when]
        if close is None:
            return None, None
        factor = self._factor(ticker, when)
        return float(np.float32(close / factor)), round(volume * factor)

    def _factor(self, ticker, when):
        splits = self._splits[ticker].items()
        return math.prod(ratio for later, (ratio, done) in splits if done and later > when)

    def _timeseries(self, ticker, names):
        result = []
        for name in names:
            line = {"meta": {"symbol": [ticker], "type": [name]}}
            for end, (currency, lines) in sorted(self._sheets[ticker].items())[-5:]:
                if (value := lines.get(name.removeprefix("quarterly"))) is not None:
                    line.setdefault("timestamp", []).append((end - day("1970-01-01")).days * 86400)
                    point = {"asOfDate": end.isoformat(), "periodType": "3M"}
                    if isinstance(value, dict):
                        point |= value
                    else:
                        point["currencyCode"] = currency
                        point["reportedValue"] = {"raw": value, "fmt": f"{value:g}"}
                    line.setdefault(name, []).append(point)
            result.append(line)
        # The real order changes from one request to the next.
        result = result[:: (-1) ** len(self.seen("/timeseries/"))]
        return json_response({"timeseries": {"result": result, "error": None}})
