"""Timelines written out by hand, a day to each value, and what the engine makes of them."""

from dataclasses import fields, replace
from datetime import date, timedelta

import numpy as np

from alerts import engine
from alerts.rule import Terms
from alerts.timeline import Timeline

START = date(2024, 1, 1)
_NO_SHARE = {"priced": False, "dd": np.nan, "bucket": -1, "doubted": False}
_NO_GRADE = {"grade": -1, "basis": None, "period_end": np.datetime64("NaT", "D")}
_UNKNOWN = dict.fromkeys(("price", "equity", "pd", "pd_statements", "pd_from_statements"), np.nan)


def timeline(length, conditions=(), letters=(), ratios=(), defaults=(), cures=(), **columns):
    """A column is one value, or a list with one for each day."""

    def spread(values):
        return {name: np.broadcast_to(value, length) for name, value in dict(values).items()}

    return Timeline(
        date=np.arange(np.datetime64(START), np.datetime64(START + timedelta(length))),
        conditions=spread(conditions),
        letters=spread({"statements": -1} | dict(letters)),
        ratios=spread(ratios),
        defaults={day: str(day) for day in defaults},
        cures=list(cures),
        ratings=columns.pop("ratings", ()),
        **spread(
            {"arrears": 0, "snapshot": _NO_GRADE["period_end"]}
            | _NO_SHARE
            | _NO_GRADE
            | _UNKNOWN
            | columns
        ),
    )


def until(line, day):
    """The timeline as a run on a day has it. After its last day, it stands still with no price."""
    known = min(day, line.today)
    places = np.unique([*range(known + 1), day])

    def cut(value):
        if isinstance(value, np.ndarray):
            return value[np.minimum(places, known)]
        return {key: cut(one) for key, one in value.items()} if isinstance(value, dict) else value

    found = Timeline(**{one.name: cut(getattr(line, one.name)) for one in fields(line)})
    dates = np.datetime64(START) + places.astype("m8[D]")
    return replace(found, date=dates, priced=found.priced & (places <= known))


def look(line, told=None, day=None, threshold=2.5, revisions=None):
    seen = line if day is None else until(line, day)
    return engine.review(seen, told, Terms(threshold, 0.25, 0.01), revisions)
