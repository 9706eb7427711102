"""Yahoo's balance sheets and income statements, for the issuers that file no XBRL."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from connectors.archive import Archive, Entry
from connectors.batch import Batch, Problem, shaped
from connectors.http import OutOfTime, Progress, Reply, SourceVisit, UnexpectedReply, no_progress
from connectors.issuers import Directory, Issuer
from connectors.settings import SourceSettings

SOURCE = "yahoo_statements"
_VENDOR = "yahoo"

_AMOUNTS = {
    "total_assets": "TotalAssets",
    "current_liabilities": "CurrentLiabilities",
    "total_liabilities": "TotalLiabilitiesNetMinorityInterest",
    "equity": "TotalEquityGrossMinorityInterest",
    "cash": "CashAndCashEquivalents",
    "short_term_debt": "CurrentDebt",
    "long_term_debt": "LongTermDebt",
    "current_leases": "CurrentCapitalLeaseObligation",
    "noncurrent_leases": "LongTermCapitalLeaseObligation",
    "current_assets": "CurrentAssets",
    "retained_earnings": "RetainedEarnings",
}
_INCOME = {
    "revenue": "TotalRevenue",
    "operating_income": "OperatingIncome",
    "interest_expense": "InterestExpense",
    "net_income": "NetIncomeIncludingNoncontrollingInterests",
    "depreciation": "ReconciledDepreciation",
}
# A line of the year keeps Yahoo's prefix, and one of the quarter loses it.
_INCOME |= {f"{column}_12m": f"annual{line}" for column, line in _INCOME.items()}
# Yahoo is moving to codes, and may leave a line empty under its old name.
_CODES = {"EQ2CG_3M": _INCOME["revenue"], "EQ2CG_12M": _INCOME["revenue_12m"]}
_COUNTS = ("OrdinarySharesNumber", "ShareIssued", "TreasurySharesNumber")

# Period -> Yahoo's line -> its value and currency.
_Sheets = dict[str, dict[str, tuple[float, str | None]]]


def fetch(
    settings: SourceSettings,
    archive: Archive,
    directory: Directory,
    issuers: list[Issuer],
    *,
    cache: Path,
    progress: Progress = no_progress,
) -> Iterator[Batch]:
    """One batch for each issuer. A reply like the last gives the last entry's batch again."""
    visit = SourceVisit(_VENDOR, settings, archive)
    last = {entry.meta["issuer"]: entry for entry in archive.entries(SOURCE)}
    tickers = {issuer.issuer: issuer.ticker for issuer in issuers if issuer.ticker}
    financial = {issuer.issuer for issuer in issuers if issuer.kind == "financial"}
    absent = []
    for done, (key, ticker) in enumerate(tickers.items()):
        progress(done, len(tickers))
        try:
            parts = _ask(visit, cache, ticker, "quarterly_balance_sheet")
            # Income serves the score from statements, which a bank does not get.
            if _sheets(_joined(parts)) and key not in financial:
                try:
                    for statement in ("quarterly_income_stmt", "income_stmt"):
                        parts += _ask(visit, cache, ticker, statement)
                except UnexpectedReply as error:
                    yield visit.report(Problem("failure", key, str(error)))
        except OutOfTime:
            yield visit.report(visit.out_of_time(f"{len(tickers) - done} balance sheets"))
            break
        except UnexpectedReply as error:
            yield visit.report(replace(visit.failed(error), subject=key))
            continue
        visit.succeeded()
        content = _joined(parts)
        if not (sheets := _sheets(content)):
            absent.append(ticker)
            continue
        # Yahoo shuffles its lines, so replies are compared by their figures.
        digest = hashlib.sha256(json.dumps(sheets, sort_keys=True).encode()).hexdigest()
        if key in last and last[key].meta["digest"] == digest and last[key].path.exists():
            yield parse(last[key], directory)
        else:
            meta = {"issuer": key, "digest": digest}
            yield parse(archive.store(SOURCE, f"{ticker}.json", content, meta), directory)
    else:
        progress(len(tickers), len(tickers))
    if absent:
        message = f"Yahoo has no balance sheet of {', '.join(absent)}."
        yield visit.report(Problem("warning", _VENDOR, message))


def parse(entry: Entry, directory: Directory) -> Batch:
    key = entry.meta["issuer"]
    if not (issuer := directory.find(key)):
        problem = Problem("warning", key, directory.not_listed(key))
        return Batch(_VENDOR, entry.stored_at, problems=(problem,))
    fetched = entry.stored_at.replace(tzinfo=UTC).astimezone(ZoneInfo("America/Mexico_City"))
    rows: list[dict[str, Any]] = []
    problems = []
    for period, lines in sorted(_sheets(entry.read()).items()):
        values = {line: value for line, (value, _) in lines.items()}
        if values.get(_AMOUNTS["total_liabilities"], 0) <= 0:
            continue  # The oldest column is often almost empty.
        currencies = {lines[line][1] for line in _AMOUNTS.values() if line in lines}
        if currencies not in ({"MXN"}, {"USD"}):
            # Dollars taken for pesos would hide nearly all the debt.
            message = (
                f"Yahoo's balance sheet of {key} at {period} is left out, since it is not plainly "
                "in MXN or USD. Enter it with `bmvrisk import statements`."
            )
            problems.append(Problem("warning", key, message))
            continue
        shares, currency = _shares(values), currencies.pop()
        income = {
            column: values[line]
            for column, line in _INCOME.items()
            if line in lines and lines[line][1] == currency
        }
        rows.append(
            {column: values.get(line) for column, line in _AMOUNTS.items()}
            | income
            | {
                "issuer": issuer.issuer,
                "period_end": date.fromisoformat(period),
                "currency": currency,
                "income_months": 3 if income else None,
                "shares": shares,
                "split_basis": fetched.date() if shares else None,
            }
        )
    if not rows and not problems:
        message = (
            f"Yahoo's balance sheets of {key} have no total liabilities. If every issuer's lack "
            "them, Yahoo has renamed its lines. Enter them with `bmvrisk import statements`."
        )
        problems.append(Problem("warning", key, message))
    tables = {"statements": shaped("statements", rows)}
    return Batch(_VENDOR, entry.stored_at, tables, tuple(problems))


def _shares(values: dict[str, float]) -> float | None:
    """The lowest count that the lines allow, since too many units make a firm look safe.

    Yahoo counts some bundles as units and others as shares, and does not say which.
    """
    ordinary, issued, treasury = (values.get(line, 0) for line in _COUNTS)
    counts = [count for count in (ordinary, issued - abs(treasury)) if count > 0]
    return min(counts, default=None)


def _ask(visit: SourceVisit, cache: Path, ticker: str, statement: str) -> list[Any]:
    """Yahoo's replies, since yfinance may ask for a statement's lines in several parts."""
    from connectors.yahoo.session import record_replies

    def send(seconds: float) -> Reply:
        replies, raised = record_replies(
            lambda one: getattr(one, statement),
            ticker,
            visit.settings.yahoo_url,
            cache,
            seconds,
        )
        parts = [reply for asked, reply in replies if "/timeseries/" in asked]
        if not parts:
            return Reply(0, fault=f"nothing, since yfinance stopped before asking ({raised})")
        if not _is_timeseries(parts[-1]):
            return parts[-1]
        return Reply(200, b"[%b]" % b",".join(one.body for one in parts if _is_timeseries(one)))

    expected = f"Yahoo's {'income' if 'income' in statement else 'balance sheet'} of {ticker}"
    reply = visit.ask(send)
    if reply.status == 404 and b'"Not Found"' in reply.body:
        return []
    if not reply.ok:
        raise visit.refuse(expected, reply)
    try:
        sheets = _sheets(reply.body)
        symbols = {one for line in _lines(reply.body) for one in line["meta"]["symbol"]}
    except LookupError, TypeError, ValueError, AttributeError:
        raise visit.refuse(expected, reply) from None
    # yfinance leaves the & of a ticker unescaped, so Yahoo may answer for another symbol.
    if sheets and symbols != {ticker.upper()}:
        raise visit.refuse(expected, reply, f"that of {sorted(symbols)!r:.60}")
    return list(json.loads(reply.body))


def _joined(parts: list[Any]) -> bytes:
    return json.dumps(parts, separators=(",", ":")).encode()


def _is_timeseries(reply: Reply) -> bool:
    return reply.ok and b'"timeseries"' in reply.body[:100]


def _lines(content: bytes) -> list[dict[str, Any]]:
    return [line for part in json.loads(content) for line in part["timeseries"]["result"]]


def _sheets(content: bytes) -> _Sheets:
    """The figures by period. A code fills a gap, in the sheet's currency unless it names one."""
    sheets: _Sheets = defaultdict(dict)
    lines = [(line["meta"]["type"][0], line) for line in _lines(content)]
    for name, line in lines:
        short = name.removeprefix("quarterly")
        if short in (*_AMOUNTS.values(), *_INCOME.values(), *_COUNTS):
            for point in filter(None, line.get(name) or []):
                if math.isfinite(value := float(point["reportedValue"]["raw"])):
                    sheets[_period(point)][short] = (value, point.get("currencyCode"))
    for name, line in lines:
        if name in _CODES:
            for point in filter(None, line.get(name) or []):
                figure = point.get("reportedValue") or point.get("restatedValue") or {}
                if figure.get("raw") is not None and math.isfinite(value := float(figure["raw"])):
                    sheet = sheets[_period(point)]
                    _, usual = sheet.get(_AMOUNTS["total_liabilities"], (0, None))
                    sheet.setdefault(_CODES[name], (value, point.get("currencyCode") or usual))
    return sheets


def _period(point: dict[str, Any]) -> str:
    return date.fromisoformat(point["asOfDate"]).isoformat()
