"""The exchange's trading days. They say what should have arrived, never which rows count."""

from datetime import date, datetime, time, timedelta
from functools import cache
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field

if TYPE_CHECKING:
    from models.rates import Dates

MEXICO_CITY = ZoneInfo("America/Mexico_City")

# The market closes at 15:00, and Yahoo's quotes run twenty minutes late.
_CLOSED_BY = time(15, 30)
# Presidential inaugurations, which the library's calendar lacks.
_INAUGURATIONS = [date(year, 10, 1) for year in range(2024, 2100, 6)]
_USUAL_FIRST_YEAR = 2010


class CalendarSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    closures: tuple[date, ...] = Field(
        default=(),
        examples=[[date(2027, 3, 19)]],
        description="Days on which the exchange is closed, beyond its usual holidays.",
    )


def now() -> datetime:
    return datetime.now(MEXICO_CITY)


def trading_days(settings: CalendarSettings, start: date, end: date) -> "Dates":
    import numpy as np

    days = _sessions(min(start.year, end.year, _USUAL_FIRST_YEAR), max(end.year, now().year + 1))
    closed = np.array([*settings.closures, *_INAUGURATIONS], dtype="datetime64[D]")
    return days[
        (days >= np.datetime64(start)) & (days <= np.datetime64(end)) & ~np.isin(days, closed)
    ]


@cache
def _sessions(first_year: int, last_year: int) -> "Dates":
    """Building a calendar costs much the same whatever its span, so one serves a whole run."""
    from exchange_calendars.exchange_calendar_xmex import XMEXExchangeCalendar

    known = XMEXExchangeCalendar(start=date(first_year, 1, 1), end=date(last_year, 12, 31))
    return known.sessions.to_numpy().astype("datetime64[D]")


def last_closed_day(settings: CalendarSettings, at: datetime) -> date:
    local = at.astimezone(MEXICO_CITY)
    last = local.date() - timedelta(local.time() < _CLOSED_BY)
    return trading_days(settings, last - timedelta(60), last)[-1].item()
