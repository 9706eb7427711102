"""Reasons to doubt a score, as bits of an integer, and the rules of those that prices decide."""

from enum import IntFlag, auto

import numpy as np
from numpy.typing import NDArray

from models.rates import Dates
from models.rolling import window_sums

STALE_PRICE_DAYS = 10
STALE_STATEMENT_DAYS = 200

# A two-for-one split on a day when the share also moves by a tenth.
_PRICE_JUMP = np.log(1.8)


class Flag(IntFlag):
    thin_trading = auto()
    stale_price = auto()
    stale_statement = auto()
    share_jump = auto()
    price_jump = auto()
    financial = auto()
    short_window = auto()
    vendor_statement = auto()
    stale_rate = auto()
    assumed_shares = auto()
    no_debt = auto()
    no_index = auto()


def names(bits: int) -> list[str]:
    return [str(flag.name) for flag in Flag(bits)]


def count_in_window(events: NDArray[np.bool_], window: int) -> NDArray[np.float64]:
    return window_sums(events.astype(float), np.arange(len(events)), window)


def price_flags(returns: NDArray[np.float64], window: int) -> NDArray[np.int64]:
    """The flags that each day's window of split-neutral log returns earns."""
    count = np.minimum(np.arange(len(returns)), window)
    return (
        Flag.thin_trading * (2 * count_in_window(returns != 0, window) < count)
        | Flag.price_jump * (count_in_window(np.abs(returns) > _PRICE_JUMP, window) > 0)
        | Flag.short_window * (count < window)
    )


def stale_flags(days: Dates, moved_on: Dates, period_end: Dates) -> NDArray[np.int64]:
    """Staleness on each trading day, given the days of a new price and the period in force."""
    last_move = np.searchsorted(days, moved_on)[np.searchsorted(moved_on, days, side="right") - 1]
    idle = np.arange(len(days)) - last_move
    old = days - period_end > np.timedelta64(STALE_STATEMENT_DAYS, "D")
    return Flag.stale_price * (idle >= STALE_PRICE_DAYS) | Flag.stale_statement * old
