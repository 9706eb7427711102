"""The rules that open and close one borrower's case. Its reviews come as they were recorded.

An `event` is an alert, or a row of `changes`. A review closes a case on the last day that had been
scored when it was recorded, so that no earlier date can erase a delay.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise, zip_longest

from models.scale import GRADES, LETTERS, TROUBLED
from reports.cases import Reason
from warehouse.connection import Row

_DAY = timedelta(1)
_DOUBLED = 2


def bad_news(alerts: Sequence[Row], reviews: Sequence[Row], allowed: timedelta) -> Iterator[Reason]:
    """Each alert that no withdrawal has taken back."""
    standing: list[Row] = []
    for alert in alerts:
        for kind in alert["withdraws"] or ():
            told = [one for one in standing if one["kind"] == kind]
            # Each watchlist is told by itself, and may have been renamed since.
            own = [one for one in told if one["watchlist"] == alert["watchlist"]] or told
            standing = [one for one in standing if one not in own[-1:]]
        standing += [] if alert["good"] else [alert]
    for alert in standing:
        yield _reason(alert["kind"], alert, _answer(alert, reviews), allowed, alert)


def troubled(
    grades: Sequence[Row], alerts: Sequence[Row], reviews: Sequence[Row], allowed: timedelta
) -> Iterator[Reason]:
    """Each fall of the model's grade to B or worse that came with no alert.

    It catches baselines, changes of method, and borrowers that are on no watchlist. It lapses if
    the grade recovers before a review.
    """
    told = {one["scoring"] for one in alerts if not (one["good"] or one["confidential"])}
    for before, fall in pairwise([{"value": "NR"}, *grades]):
        worse = TROUBLED[: GRADES.index(before["value"])]
        if fall["value"] in worse and fall["scoring"] not in told:
            review = _answer(fall, reviews)
            if all(one["value"] in worse for one in _between(grades, fall, review)):
                yield _reason("troubled", fall, review, allowed)


def doubled(
    override: Row, pds: Sequence[Row], reviews: Sequence[Row], allowed: timedelta
) -> Iterator[Reason]:
    """Each doubling of the model's PD under an override: since that, and then since the review of
    the last doubling. It lapses if the PD falls all the way back before a review."""
    start: Row | None = override
    for event in (one for one in pds if one["as_of"] < override["ends_on"]):
        base = start and start["model_pd_1y"]
        if start and base and not _saw(start, event) and (event["value"] or 0) >= _DOUBLED * base:
            review = _answer(event, reviews)
            if all((one["value"] or 1) > base for one in _between(pds, event, review)):
                yield _reason("override_doubted", event, review, allowed)
                start = review


def expired(override: Row, reviews: Sequence[Row], day: date) -> Iterator[Reason]:
    """An override that has run out, which only a review of a later day answers."""
    until = override["until"]
    if override["runs_out"] and until < day:
        later = (one for one in reviews if one["review_id"] > override["review_id"])
        closed = next((one["as_of"] for one in later if one["date"] > until), None)
        since = max(until + _DAY, override["as_of"])
        if not closed or closed >= since:
            yield Reason("override_expired", since, until, closed)


def fallen_due(reviews: Sequence[Row], day: date) -> Iterator[Reason]:
    """Each review, other than an override, whose last day passed before the next was recorded."""
    for review, following in zip_longest(reviews, reviews[1:]):
        until, closed = review["until"], following["as_of"] if following else None
        if until and review["override"] not in LETTERS and until < (closed or day):
            yield Reason("review_due", max(until + _DAY, review["as_of"]), until, closed)


def _saw(review: Row, event: Row) -> bool:
    hidden = review["discreet"] and event.get("confidential")
    return review["scoring"] >= event["scoring"] and review["date"] >= event["as_of"] and not hidden


def _answer(event: Row, reviews: Sequence[Row]) -> Row | None:
    return next((one for one in reviews if _saw(one, event)), None)


def _between(events: Sequence[Row], first: Row, review: Row | None) -> Iterator[Row]:
    """The events after one, up to the last that a review saw."""
    later = (one for one in events if one["scoring"] > first["scoring"])
    return (one for one in later if not review or _saw(review, one))


def _reason(
    kind: str, event: Row, review: Row | None, allowed: timedelta, alert: Row | None = None
) -> Reason:
    since = event["as_of"]
    return Reason(kind, since, since + allowed, review["as_of"] if review else None, alert)
