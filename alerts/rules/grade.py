"""The grade differs from the one last told, on any basis. A change of basis alone is no news.

The memory has the `grade` and its `basis`, which outlast a spell in NR, and what the evidence then
said: each kind's `letters`, the `raters` in force, and the statements' `ratios` and `pd`. While the
share gives the grade, it does not follow the statements' letter down, so that such a fall is told
if they take over. During a default or arrears, the memory from before waits `behind`.
"""

from dataclasses import replace
from operator import attrgetter

from numpy.typing import NDArray

from alerts.rule import Alert, Correction, Day, Kind, Rule, Terms, Verdict, Withdrawal
from alerts.rules.letter_moves import corrected, moved
from alerts.timeline import Timeline, known
from alerts.told import Memory
from models.scale import BEST_DISTRESSED, NOT_RATED, OVERRULING, rests_on_share

DOWNGRADE = Kind("grade_downgrade", migration=True)
UPGRADE = Kind("grade_upgrade", good=True, migration=True)
LOST = Kind("grade_lost")


def _judge(day: Day, told: Memory) -> Verdict:
    was = told.get("grade", NOT_RATED)
    if day.basis in OVERRULING:
        behind = told.get("behind", {}) if _was_overruled(told) else told
        return {"grade": day.grade, "basis": day.basis, "behind": behind}, None
    if _was_overruled(told):
        return _seen(day, {}), None  # The alert of its end gives the grade.
    if _is_lost(day, told):
        kept = told if day.grade == NOT_RATED else _seen(day, told)
        return {**kept, "lost": str(day.date)}, day.alert(LOST)
    if day.grade == NOT_RATED or (day.grade > was >= 0 and _good_news_waits(day, told)):
        return told, None
    if not (alert := _migration(day, told)):
        return _seen(day, told, hides_falls=day.grade == was), None
    return {**_seen(day, told), **moved(day, alert.before)}, alert


def _was_overruled(told: Memory) -> bool:
    return told.get("basis") in OVERRULING


def _is_lost(day: Day, told: Memory) -> bool:
    """Whether the statements have ceased to give a PD, and that has ended or raised the grade."""
    if told.get("lost") or told.get("pd") is None or _statements_pd(day) is not None:
        return False
    if day.basis is None:
        return not rests_on_share(told["basis"])
    return day.basis in (told["basis"], "rating") and day.grade > told["grade"]


def _migration(day: Day, told: Memory) -> Alert | None:
    was, now, ratios = told.get("grade", NOT_RATED), day.grade, told.get("ratios", {})
    same_basis = was != NOT_RATED and _is_same_basis(day, told)
    # Whatever brings these bases, their B or CCC is news.
    sank = day.basis in ("regulator", "class") and now <= BEST_DISTRESSED
    if now < was and (same_basis or sank or day.basis == "rating" or _evidence_fell(day, told)):
        return day.alert(DOWNGRADE, from_ratios=ratios)
    # A first grade, or one that is back after it was told as lost, is news only if it is bad.
    had_none = was == NOT_RATED or (told.get("lost") and not rests_on_share(told["basis"]))
    if had_none and now <= BEST_DISTRESSED:
        alert = day.alert(DOWNGRADE, from_ratios=ratios)
        return replace(alert, before=NOT_RATED, from_grade=NOT_RATED)
    rose = now > was >= 0 and (_rating_rose(day, told) if told["basis"] == "rating" else same_basis)
    return day.alert(UPGRADE, from_ratios=ratios) if rose else None


def _is_same_basis(day: Day, told: Memory) -> bool:
    """A lender's share that moves past the floor of its class brings no new kind of evidence."""
    return day.basis == told["basis"] or (told["basis"], day.basis) == ("market", "class")


def _rating_rose(day: Day, told: Memory) -> bool:
    """Whether the rating that gave the grade has been raised, and has not merely lapsed."""
    better = _letters(day).get("rating", NOT_RATED) > told["letters"].get("rating", NOT_RATED)
    return better and set(told.get("raters", ())) <= set(_raters(day))


def _raters(day: Day) -> list[str]:
    return sorted(one.source for one in day.line.ratings if one.date <= day.date < one.ends_on)


def _evidence_fell(day: Day, told: Memory) -> bool:
    """Whether some evidence has lost a letter, and is now worse than the grade that was told."""
    return any(
        letter < min(told["letters"].get(name, NOT_RATED), told["grade"])
        for name, letter in _letters(day).items()
    )


def _good_news_waits(day: Day, told: Memory) -> bool:
    """Whether a rise on the same basis may be owed to a doubtful share, or to a missing line."""
    pd = _statements_pd(day)
    if not _is_same_basis(day, told) or day.basis == "regulator":
        return False
    better_statements = pd is not None and pd < (told["pd"] or 0)
    if better_statements and told["ratios"].keys() - day.ratios.keys():
        return True
    return day.doubted and (rests_on_share(day.basis) or not better_statements)


def _seen(day: Day, told: Memory, hides_falls: bool = False) -> Memory:
    """The memory of a reader who knows this day."""
    now = {**told, "grade": day.grade, "basis": day.basis, "lost": None, "raters": _raters(day)}
    if day.grade != told.get("grade"):
        now |= moved(day, day.grade)
    letters = {**told.get("letters", {}), **_letters(day)}
    filed = told.get("letters", {}).get("statements", NOT_RATED)
    if hides_falls and rests_on_share(day.basis) and letters.get("statements", filed) < filed:
        return now | {"letters": letters | {"statements": filed}, "pd": _statements_pd(day)}
    return now | {"letters": letters, "ratios": day.ratios, "pd": _statements_pd(day)}


def _letters(day: Day) -> dict[str, int]:
    found = {name: int(letters[day.at]) for name, letters in day.line.letters.items()}
    return {name: letter for name, letter in found.items() if letter != NOT_RATED}


def _statements_pd(day: Day) -> float | None:
    return known(day.line.pd_from_statements[day.at])


def _signs(line: Timeline, terms: Terms) -> list[NDArray]:
    figures = (one.view("i8") for one in (line.pd_from_statements, *line.ratios.values()))
    return [line.grade, line.basis, line.doubted, *line.letters.values(), *figures]


def _settle(day: Day, replayed: Memory, told: Memory) -> Memory:
    """A baseline gives the grade as it stands, but one that is lost stays an alert."""
    if day.basis is None and (told or day.grade == NOT_RATED):
        return told or {}
    return _seen(day, {})


def _withdraw(day: Day, told: Memory, correction: Correction) -> Withdrawal:
    was = told.get("grade", NOT_RATED)
    if _was_overruled(told) and day.basis not in OVERRULING:
        # A default or arrears are taken back, so what happened behind them is news.
        return told.get("behind") or told, None
    if told.get("lost"):
        found = all(_statements_pd(one) is not None for one in (day, day.on(told["lost"])))
        return (_seen(day, told), LOST) if found and correction.by_user else (told, None)
    if was < 0 or day.basis in OVERRULING:
        return told, None
    right = corrected(day, told, was, attrgetter("grade"), correction)
    if right == was:
        return told, None
    kind = UPGRADE if NOT_RATED < right < was else DOWNGRADE
    return {**_seen(day, told), "grade": right, **moved(day, right)}, kind


def _hear(day: Day, told: Memory) -> Memory:
    """A mail that shows a grade whose upgrade waits has told it, so a fall from there is news."""
    is_new_day = day.date > day.told.as_of or day.at == day.line.today
    rose = NOT_RATED < told.get("grade", NOT_RATED) < day.grade and not told.get("lost")
    return _seen(day, told) if is_new_day and rose else told


def _on_new_method(day: Day, told: Memory, old_pd: float | None) -> Memory:
    if day.grade == NOT_RATED or (day.basis in OVERRULING and told):
        return told
    return _seen(day, told)


RULE = Rule(
    "grade", (DOWNGRADE, UPGRADE, LOST), _judge, _signs, _settle, _withdraw, _hear, _on_new_method
)
