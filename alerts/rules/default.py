"""A default is recorded, or its cure."""

import datetime as dt

from numpy.typing import NDArray

from alerts.rule import Correction, Day, Kind, Rule, Terms, Verdict, Withdrawal
from alerts.timeline import Timeline
from alerts.told import Memory

DEFAULT = Kind("default")
CURE = Kind("cure", good=True)

# An event that leaves the grade as it is, and is recorded later than this, is history.
_LATE = dt.timedelta(365)
# Defaults this close together, with no cure between, are one event.
_SAME_DEFAULT = dt.timedelta(90)


def _judge_default(day: Day, told: Memory) -> Verdict:
    defaulted, _ = _last_default(day)
    if defaulted and _is_news(day, told):
        alert = day.alert(DEFAULT, event_date=day.line.defaults[defaulted])
        return _standing(day) | {"mailed": True}, alert
    return _standing(day) | {"mailed": told.get("mailed", False)}, None


def _judge_cure(day: Day, told: Memory) -> Verdict:
    """A cure is told to those who know of the default, or are told of it that day."""
    (_, cured), known = _last_default(day), day.memories.get("default", {})
    if cured and (known.get("in_default") or _is_news(day, known)):
        return told, day.alert(CURE, event_date=str(cured))
    return told, None


def _is_news(day: Day, told: Memory) -> bool:
    """Whether the last default has taken the issuer to D, or is recent and not yet told of."""
    defaulted, cured = _last_default(day)
    if not defaulted or not (cured or told.get("in_default")):
        return bool(defaulted)
    known = dt.date.fromisoformat(told.get("defaulted") or str(dt.date.min))
    is_new = defaulted > known and not _is_same_default(day, known, defaulted)
    return is_new and day.date - (cured or defaulted) <= _LATE


def _last_default(day: Day) -> tuple[dt.date | None, dt.date | None]:
    """The day of the last default so far, and that of its cure."""
    defaulted = max((one for one in day.line.defaults if one <= day.date), default=None)
    cures = (one for one in day.line.cures if defaulted and defaulted < one <= day.date)
    return defaulted, min(cures, default=None)


def _standing(day: Day) -> dict[str, object]:
    defaulted, cured = _last_default(day)
    return {"defaulted": defaulted and str(defaulted), "in_default": bool(defaulted and not cured)}


def _signs(line: Timeline, terms: Terms) -> list[NDArray]:
    return [line.count_passed([*line.defaults, *line.cures])]


def _settle(day: Day, replayed: Memory, told: Memory) -> Memory:
    """A default is never taken in silence."""
    return told or {**replayed, "mailed": False}


def _withdraw(day: Day, told: Memory, correction: Correction) -> Withdrawal:
    """Take back a default that the reader knows of, if none near its day is on record any more."""
    if not told.get("defaulted") or not (told["in_default"] or told.get("mailed")):
        return told, None
    known = dt.date.fromisoformat(told["defaulted"])
    if any(_is_same_default(day, known, one) for one in day.line.defaults if one <= day.date):
        return told, None
    # A default that stands in its place is told afresh.
    now = _standing(day)
    return {} if now["in_default"] else now, DEFAULT


def _is_same_default(day: Day, one: dt.date, other: dt.date) -> bool:
    first, last = sorted((one, other))
    cured_between = any(first < cure <= last for cure in day.line.cures)
    return last - first <= _SAME_DEFAULT and not cured_between


RULES = (
    Rule("default", (DEFAULT,), _judge_default, _signs, _settle, _withdraw),
    Rule("cure", (CURE,), _judge_cure, _signs),
)
