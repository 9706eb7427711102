"""From Banxico's quotes to the continuous risk-free rate of each day."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Dates = NDArray[np.datetime64]

DAILY_FRESH_DAYS = 7
_AUCTION_FRESH_DAYS = 45

# In order of preference: the term in days, and the age in days up to which a quote is fresh.
MONEY_MARKET = {
    "cetes_364_daily": (364, DAILY_FRESH_DAYS),
    "cetes_364": (364, _AUCTION_FRESH_DAYS),
    "cetes_182": (182, _AUCTION_FRESH_DAYS),
    "tiie_182": (182, DAILY_FRESH_DAYS),
    "cetes_91": (91, _AUCTION_FRESH_DAYS),
    "tiie_91": (91, DAILY_FRESH_DAYS),
    "cetes_28": (28, _AUCTION_FRESH_DAYS),
    "tiie_28": (28, DAILY_FRESH_DAYS),
    "tiie_fondeo": (1, DAILY_FRESH_DAYS),
}


@dataclass(frozen=True)
class Quotes:
    """A series by ascending date."""

    date: Dates
    value: NDArray[np.float64]

    def on(self, days: Dates) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The last value on or before each day, and its age in days: NaN and infinite if none."""
        if not len(self.date):
            return np.full(len(days), np.nan), np.full(len(days), np.inf)
        last = np.searchsorted(self.date, days, side="right") - 1
        age = (days - self.date[last]).astype(float)
        return np.where(last >= 0, self.value[last], np.nan), np.where(last >= 0, age, np.inf)

    def for_periods(self, period_end: Dates, published: Dates) -> NDArray[np.float64]:
        """The last value by each period's end, or else by its publication. NaN with neither."""
        at_end = self.on(period_end)[0]
        return np.where(np.isnan(at_end), self.on(published)[0], at_end)


NO_QUOTES = Quotes(np.array([], dtype="datetime64[D]"), np.array([]))


def continuous_rate(percent: ArrayLike, days: ArrayLike) -> NDArray[np.float64]:
    """r = ln(1 + y·d/360)·365/d, for a simple ACT/360 yield y of d days.

    Units: the yield in percent, as Banxico quotes it, and r a continuous fraction a year.
    Source: equal growth over the d days, e^(r·d/365) = 1 + y·d/360.
    """
    term = np.asarray(days, float)
    return np.log1p(np.asarray(percent, float) / 100 * term / 360) * 365 / term


def without_false_zeros(quotes: Quotes) -> Quotes:
    """Banxico's series hold a few zeros for gaps, which would pass for a jump in asset value."""
    real = (quotes.value != 0) | (np.maximum.accumulate(quotes.value) < 1)
    return Quotes(quotes.date[real], quotes.value[real])


def risk_free(
    quotes: Mapping[str, Quotes], days: Dates
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Each day's rate, and whether it is stale.

    It is the `continuous_rate` of the first series in `MONEY_MARKET` with a fresh quote, or else of
    the newest quote.

    Units: quotes in percent, and the rate a continuous fraction a year.
    Source: this project's own rule.
    """
    rate, age = np.full(len(days), np.nan), np.full(len(days), np.inf)
    stale = np.ones(len(days), dtype=bool)
    for series, (term, fresh_days) in MONEY_MARKET.items():
        percent, its_age = without_false_zeros(quotes.get(series, NO_QUOTES)).on(days)
        fresh = its_age <= fresh_days
        better = stale & (fresh | (its_age < age))
        rate[better], age[better] = continuous_rate(percent[better], term), its_age[better]
        stale &= ~fresh
    return rate, stale
