"""CNBV's bulletin shows a bank to be weak, or ceases to show it.

A memory has the `signs` last seen, and the day `since` which the newest has held.
"""

from collections.abc import Collection

from numpy.typing import NDArray

from alerts.rule import Correction, Day, Kind, Rule, Terms, Verdict, Withdrawal, as_told
from alerts.timeline import Timeline
from alerts.told import Memory
from models.scale import BANK_CATEGORIES, BankScore

WARNING = Kind("bank_warning", grave=True)
MISSING = Kind("bank_missing", grave=True)


def _rule(kind: Kind, watched: Collection[str]) -> Rule:
    """Older bulletins never hide its news, and a release that read none has told of none."""

    def signs_on(day: Day) -> set[str]:
        """A category stands for those above it too, so that only a fall is news."""
        score = _in_force(day)
        signs = {sign for sign in (score.bank_signs if score else ()) if sign in watched}
        if score and "category" in signs and score.category in BANK_CATEGORIES:
            signs |= set(BANK_CATEGORIES[: BANK_CATEGORIES.index(score.category) + 1])
        return signs

    def judge(day: Day, told: Memory) -> Verdict:
        signs = signs_on(day)
        if signs <= set(told.get("signs", ())):
            return {**told, "signs": sorted(signs)}, None
        return {"signs": sorted(signs), "since": str(day.date)}, day.alert(
            kind, bank=_in_force(day)
        )

    def withdraw(day: Day, told: Memory, correction: Correction) -> Withdrawal:
        if not correction.by_user or not correction.covers(told.get("since")):
            return told, None
        right = set(told["signs"]) & (signs_on(day) | signs_on(day.on(told["since"])))
        return {**told, "signs": sorted(right)}, None if right == set(told["signs"]) else kind

    return Rule(
        kind.name,
        (kind,),
        judge,
        _bulletins_passed,
        settle=as_told,
        withdraw=withdraw,
        on_new_method=lambda day, told, old_pd: told or {"signs": []},
    )


def _in_force(day: Day) -> BankScore | None:
    today = day.line.day(day.at)
    return next((one for one in reversed(day.line.bank) if one.date <= today), None)


def _bulletins_passed(line: Timeline, terms: Terms) -> list[NDArray]:
    return [line.count_passed(one.date for one in line.bank)] if line.bank else []


RULES = (_rule(WARNING, ("weak", "category")), _rule(MISSING, ("missing", "no_icap", "too_old")))
