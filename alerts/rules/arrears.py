"""A borrower takes a step down into arrears, or back.

The memory has the `step` last told, the `snapshot` that brought it, and the step that it came
`from`. Stage 2 moves no PD, so only a watchlist that follows the book hears of it.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from alerts.rule import Correction, Day, Kind, Rule, Terms, Verdict, Withdrawal
from alerts.timeline import Timeline
from alerts.told import Memory
from models.scale import NO_STEP, STAGE_2

ARREARS = Kind("arrears")
EASED = Kind("arrears_eased", good=True, migration=True)


def _judge(day: Day, told: Memory) -> Verdict:
    was, now = told.get("step", NO_STEP), _step(day)
    # A snapshot that was told before its own day has not ended on the days between.
    waits = day.at < day.line.today and str(day.date) < told.get("snapshot", "")
    if now == was or waits:
        return {**told, "step": was}, None
    return _moved(day, was, now), day.alert(_kind(was, now))


def _step(day: Day) -> int:
    step = int(day.line.arrears[day.at])
    return step if step > STAGE_2 or day.terms.hears_stage_2 else NO_STEP


def _moved(day: Day, was: int, now: int) -> Memory:
    return {"step": now, "from": was, "snapshot": str(day.line.snapshot[day.at].item() or "")}


def _kind(was: int, now: int) -> Kind:
    return replace(ARREARS if now > was else EASED, confidential=max(was, now) <= STAGE_2)


def _signs(line: Timeline, terms: Terms) -> list[NDArray]:
    return [line.arrears, line.snapshot.view("i8"), np.arange(len(line.date)) == line.today]


def _settle(day: Day, replayed: Memory, told: Memory) -> Memory:
    """Arrears are never taken in silence, and a baseline tells of no step that has ended."""
    return told or {**replayed, "from": NO_STEP}


def _withdraw(day: Day, told: Memory, correction: Correction) -> Withdrawal:
    """Take back a step that neither its own snapshot nor the last day told shows any more.

    An end is taken back no further than to where it began, so anything worse is news.
    """
    step, was, right = told.get("step", NO_STEP), told.get("from", NO_STEP), _step(day)
    if not correction.by_user or step == was:
        return told, None
    own = day.line.arrears[day.line.snapshot == np.datetime64(told["snapshot"] or "NaT")]
    if step > was:
        stands = right >= step or (own >= step).any()
    else:
        stands, right = right <= step or (own <= max(step, STAGE_2)).any(), min(right, was)
    return (told, None) if stands else (_moved(day, NO_STEP, right), _kind(was, step))


def _on_new_method(day: Day, told: Memory, old_pd: float | None) -> Memory:
    """A release that did not read arrears has told of none."""
    return told or {"step": NO_STEP}


RULE = Rule(
    "arrears", (ARREARS, EASED), _judge, _signs, _settle, _withdraw, on_new_method=_on_new_method
)
