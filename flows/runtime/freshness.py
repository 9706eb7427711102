"""Whether the data reaches as far as it should on a day. Each check yields what it finds."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal

import numpy as np

from flows.runtime import calendar
from flows.runtime.settings import Settings
from models.market.rates import DAILY_FRESH_DAYS, MONEY_MARKET, NO_QUOTES, Quotes, risk_free
from models.scale import OLDEST_BULLETIN
from warehouse.connection import Database
from warehouse.reads import banks, coverage, score_inputs

Findings = Iterator[tuple[Literal["failure", "warning"], str]]

# Fewer than this are renamed or suspended shares, which their own alerts will name.
_MOST_BEHIND = 0.25
# A quarter and its two months to file, with room for the latest filers.
_OLDEST_PERIOD = timedelta(200)
_ONE_YEAR_CETES = ("cetes_364_daily", "cetes_364")
# Twice the longest known gap between two auctions of a Bono M.
_BOND_FRESH_DAYS = 126
# Beyond a hard day for the peso, and short of a slipped digit or another series.
_FIX_LEAP, _FIX_QUOTES = 1.25, 10


def check_prices(db: Database, settings: Settings, day: date) -> Findings:
    """One missing day may be a closure that the calendar lacks. Two are a feed gone stale."""
    if not coverage.needs_prices(db):
        return
    moved = coverage.last_price_move(db, day)
    if moved is None:
        yield "failure", f"there is no price on or before {day}."
    elif missing := len(calendar.trading_days(settings.calendar, moved + timedelta(1), day)):
        yield (
            "failure" if missing > 1 else "warning",
            f"the prices are stale: none has moved since {moved}. "
            "If the exchange was closed, add the day to calendar.closures.",
        )
    else:
        newest = coverage.last_moves_of_traded(db, day)
        due = calendar.trading_days(settings.calendar, day - timedelta(30), day)[-2].item()
        behind = [issuer for issuer, last in newest.items() if last < due]
        if len(behind) > max(1, len(newest) * _MOST_BEHIND):
            yield (
                "failure",
                f"the prices of {len(behind)} of {len(newest)} traded issuers are stale, such as "
                f"{', '.join(behind[:5])}. Check their tickers, or set `active` to false.",
            )


def check_rates(db: Database, settings: Settings, day: date, needs_fix: bool = True) -> Findings:
    quotes = {name: Quotes(**columns) for name, columns in score_inputs.rates(db, day).items()}
    days = np.array([day], dtype="datetime64[D]")
    one_year = {name: quotes[name] for name in _ONE_YEAR_CETES if name in quotes}
    if risk_free(quotes, days)[1][0]:
        yield "failure", f"the rates are stale: no CETES or TIIE is fresh on {day}."
    elif one_year and risk_free(one_year, days)[1][0]:
        yield "warning", f"no one-year CETES is fresh on {day}, so a shorter rate stands in."
    if stopped := _stopped_series(db, day):
        yield "warning", f"these series have stopped: {', '.join(stopped)}."
    fix = quotes.get("usd_mxn", NO_QUOTES)
    yield from _leaps(fix)
    age = fix.on(days)[1][0]
    if age > DAILY_FRESH_DAYS and (needs_fix or "usd_mxn" in quotes):
        yield "failure", f"the FIX is stale: there is none in the week to {day}."


def _stopped_series(db: Database, day: date) -> list[str]:
    """Banxico goes on answering with the last values of a series that it no longer publishes."""
    fresh_days = {name: days for name, (_, days) in MONEY_MARKET.items()}
    return [
        f"{series} (last on {last})"
        for series, last in sorted(coverage.last_fetched_rates(db).items())
        if series != "usd_mxn" and (day - last).days > fresh_days.get(series, _BOND_FRESH_DAYS)
    ]


def _leaps(fix: Quotes) -> Findings:
    """A FIX that is too low shrinks dollar debt, so its issuer would look safer."""
    days, values = fix.date[-_FIX_QUOTES - 1 :], fix.value[-_FIX_QUOTES - 1 :]
    for at in np.flatnonzero(np.abs(np.diff(np.log(values))) > np.log(_FIX_LEAP))[:1].tolist():
        yield (
            "failure",
            f"the FIX moved from {values[at]:g} to {values[at + 1]:g} on {days[at + 1]}. "
            "If that is wrong, correct it with `bmvrisk import rates`.",
        )


def check_filings(db: Database, day: date) -> Findings:
    if (coverage.newest_period(db, day) or date.min) < day - _OLDEST_PERIOD:
        yield "failure", f"the statements are stale: none closes after {day - _OLDEST_PERIOD}."


def check_bulletins(db: Database, settings: Settings, day: date, needed: bool = True) -> Findings:
    """A bulletin that is not out yet is no fault. Unless they are `needed`, nor is having none."""
    newest = max(banks.bulletins(db), default=None)
    remedy = "Download the newest by hand, and load it with `bmvrisk import bulletins FILE`."
    if newest and day - newest > OLDEST_BULLETIN:
        yield "failure", f"the banks' bulletins are stale: none is after {newest:%Y-%m}. {remedy}"
    elif needed and not newest:
        yield "failure", f"no bulletin of the banks is to be found. {remedy}"
