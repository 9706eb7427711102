"""An agency cuts a rating or withdraws it, or one that gave the PD grows too old to count.

A memory has what was last seen of each `source`, which is an agency on one scale.
"""

import datetime as dt
from collections.abc import Callable

from numpy.typing import NDArray

from alerts.rule import Correction, Day, Kind, Rule, Terms, Verdict, Withdrawal, as_told
from alerts.timeline import Timeline, known
from alerts.told import Memory
from models.scale import Rating

DOWNGRADE = Kind("rating_downgrade")
WITHDRAWN = Kind("rating_withdrawn")
EXPIRED = Kind("rating_expired")

# What is imported later than this after it happened is history.
_LATE = dt.timedelta(365)


def _judge_cut(day: Day, told: Memory) -> Verdict:
    seen, cuts = {}, []
    for source, now in _latest(day).items():
        was = told.get("sources", {}).get(source)
        # A rating that is put right is held against the one before it, and not against the slip.
        if not was or (
            was["date"] == str(now.date) and not was["cut_on"] and was["notch"] > now.notch
        ):
            was = _before(day, now, skip_alike=not was)
        seen[source] = _seen(now)
        is_new = bool(was) and was["date"] <= str(now.date) and day.date < now.expires_on
        if is_new and now.notch < was["notch"]:
            seen[source] |= {"cut_on": str(now.date)}
            cuts.append({"agency": now.agency, "before": was["rating"], "after": now.rating})
        elif was and now.notch == was["notch"]:
            seen[source] |= {"cut_on": was["cut_on"]}
    return {"sources": seen}, day.alert(DOWNGRADE, ratings=cuts) if cuts else None


def _seen(rating: Rating) -> dict:
    return {
        "date": str(rating.date),
        "rating": rating.rating,
        "notch": rating.notch,
        "cut_on": None,
    }


def _before(day: Day, now: Rating, skip_alike: bool = True) -> dict:
    """The last rating from the same source, or the last other one, if it was replaced lately."""
    own = [one for one in day.line.ratings if one.source == now.source and one.date < now.date]
    last = next((one for one in reversed(own) if one.notch != now.notch or not skip_alike), None)
    return _seen(last) if last and day.date - (last.replaced_on or now.date) <= _LATE else {}


def _withdraw_cut(day: Day, told: Memory, correction: Correction) -> Withdrawal:
    """Take back a cut if no rating as low is on record from its day on."""
    false = [
        source
        for source, was in told.get("sources", {}).items()
        if was["cut_on"]
        and not any(
            one.source == source and str(one.date) >= was["cut_on"] and one.notch <= was["notch"]
            for one in day.line.ratings
        )
    ]
    if not false:
        return told, None
    afresh = _judge_cut(day, {})[0]["sources"]
    right = {source: afresh[source] for source in false if source in afresh}
    kept = {source: was for source, was in told.get("sources", {}).items() if source not in false}
    return {"sources": kept | right}, DOWNGRADE


def _judge_withdrawal(day: Day, told: Memory) -> Verdict:
    gone = {
        source: (one, one.withdrawn_on)
        for source, one in _latest(day).items()
        if one.withdrawn_on and one.withdrawn_on <= day.date
    }
    news = [
        _ended(one)
        for source, (one, when) in gone.items()
        if source not in told.get("sources", {})
        and (day.date - when <= _LATE or day.date < one.expires_on)
    ]
    seen = {source: str(when) for source, (_, when) in gone.items()}
    return {"sources": seen}, day.alert(WITHDRAWN, ratings=news) if news else None


def _withdraw_withdrawal(day: Day, told: Memory, correction: Correction) -> Withdrawal:
    on_record = {(one.source, str(one.withdrawn_on)) for one in day.line.ratings}
    kept = dict(on_record.intersection(told.get("sources", {}).items()))
    return {"sources": kept}, WITHDRAWN if len(kept) < len(told.get("sources", {})) else None


def _judge_expiry(day: Day, told: Memory) -> Verdict:
    """Most ratings only stand beside the grade, so this is told where it moves the PD."""
    line, eve = day.line, max(day.at - 1, 0)
    old = [one for one in line.ratings if one.expires_on == one.ends_on == day.date]
    mattered = line.basis[eve] == "rating" and known(line.pd[eve]) != day.pd
    is_news = old and mattered and day.date > day.told.as_of
    return told, day.alert(EXPIRED, ratings=[*map(_ended, old)]) if is_news else None


def _ended(rating: Rating) -> dict[str, str | None]:
    return {"agency": rating.agency, "before": rating.rating, "after": None}


def _latest(day: Day) -> dict[str, Rating]:
    return {one.source: one for one in day.line.ratings if one.date <= day.date}


def _signs(line: Timeline, terms: Terms) -> list[NDArray]:
    days = (day for one in line.ratings for day in (one.date, one.ends_on, one.withdrawn_on))
    return [line.count_passed(filter(None, days))]


def _rule(
    kind: Kind,
    judge: Callable[[Day, Memory], Verdict],
    withdraw: Callable[[Day, Memory, Correction], Withdrawal],
) -> Rule:
    """Older filings never hide its news, and an upgrade takes in only the ratings that it had."""
    return Rule(
        kind.name,
        (kind,),
        judge,
        _signs,
        settle=as_told,
        withdraw=withdraw,
        on_new_method=lambda day, told, old_pd: told or judge(day, {})[0],
    )


RULES = (
    _rule(DOWNGRADE, _judge_cut, _withdraw_cut),
    _rule(WITHDRAWN, _judge_withdrawal, _withdraw_withdrawal),
    Rule(EXPIRED.name, (EXPIRED,), _judge_expiry, _signs),
)
