"""The PD has doubled, and risen by a point or more, since a mail last showed it."""

import datetime as dt

import numpy as np
from numpy.typing import NDArray

from alerts.rule import Correction, Day, Kind, Rule, Terms, Verdict, Withdrawal
from alerts.timeline import Timeline
from alerts.told import Memory
from models.scale import OVERRULING

PD_RISE = Kind("pd_rise", migration=True, grave=True)

_LEAST_FACTOR, _LEAST_RISE = 2, 0.01


def _judge(day: Day, told: Memory) -> Verdict:
    if told.get("pd") in (None, 1):
        return _hear(day, told), None
    if day.basis in OVERRULING or not _has_risen(told["pd"], day.pd):
        return told, None
    alert = day.alert(
        PD_RISE, origin=(dt.date.fromisoformat(told["on"]), None), from_ratios=told["ratios"]
    )
    return {**_hear(day, told), "raised_on": str(day.date), "raised_from": told["pd"]}, alert


def _has_risen(before: float | None, after: float | None) -> bool:
    if before is None or after is None:
        return False
    return after >= max(_LEAST_FACTOR * before, before + _LEAST_RISE)


def _hear(day: Day, told: Memory) -> Memory:
    if day.pd is None:
        return told
    return {**told, "pd": day.pd, "on": str(day.date), "ratios": day.ratios}


def _signs(line: Timeline, terms: Terms) -> list[NDArray]:
    """No PD under the least rise can have risen by it."""
    return [np.nan_to_num(np.maximum(line.pd, _LEAST_RISE))]


def _settle(day: Day, replayed: Memory, told: Memory) -> Memory:
    return told if told and not _has_risen(told["pd"], day.pd) else _hear(day, {})


def _withdraw(day: Day, told: Memory, correction: Correction) -> Withdrawal:
    """Take back a rise that neither its own day nor the last one told shows any more."""
    if correction.covers(told.get("raised_on")):
        pds = (day.on(told["raised_on"]).pd, day.pd)
        if not any(_has_risen(told["raised_from"], pd) for pd in pds):
            return _hear(day, {}), PD_RISE
    if correction.covers(told.get("on")) and (pd := day.on(told["on"]).pd) and pd < told["pd"]:
        return {**told, "pd": pd}, None
    return told, None


def _on_new_method(day: Day, told: Memory, old_pd: float | None) -> Memory:
    """Move the PD that was told as the method moves the last one, so that a climb still counts."""
    if not (told.get("pd") and old_pd and day.pd) or told["pd"] == 1:
        return _hear(day, {})
    return {**told, "pd": min(told["pd"] * day.pd / old_pd, max(told["pd"], day.pd))}


RULE = Rule("pd_rise", (PD_RISE,), _judge, _signs, _settle, _withdraw, _hear, _on_new_method)
