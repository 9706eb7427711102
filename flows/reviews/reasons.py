"""The rules that open and close one borrower's case. Its reviews come in order of date."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise, zip_longest

from models.scale import GRADES, LETTERS, TROUBLED
from reports.cases import Reason
from warehouse.connection import Row

_DAY = timedelta(1)
_DOUBLED = 2


def counts_from(review: Row) -> date:
    """The day on which a review closes a case. One dated after the last day scored does at once."""
    return min(review["date"], review["as_of"])


def bad_news(alerts: Sequence[Row], reviews: Sequence[Row], allowed: timedelta) -> Iterator[Reason]:
    """Each alert that no withdrawal has taken back. It is closed by a review that saw it."""
    standing: list[Row] = []
    for alert in alerts:
        for kind in alert["withdraws"] or ():
            told = [one for one in standing if one["kind"] == kind]
            # Each watchlist is told by itself, and may have been renamed since.
            own = [one for one in told if one["watchlist"] == alert["watchlist"]] or told
            standing = [one for one in standing if one not in own[-1:]]
        standing += [] if alert["good"] else [alert]
    for alert in standing:
        seen_by = (
            counts_from(one)
            for one in reviews
            if one["last_alert"] >= alert["alert_id"] and one["date"] >= alert["as_of"]
        )
        since = alert["as_of"]
        yield Reason(alert["kind"], since, since + allowed, min(seen_by, default=None), alert)


def troubled(
    grades: Sequence[Row], reviews: Sequence[Row], day: date, allowed: timedelta
) -> Iterator[Reason]:
    """A model's grade of B or worse that is worse than at the last review, whatever was mailed.

    It catches baselines, changes of method, and borrowers that are on no watchlist.
    """
    for last, review in pairwise([None, *reviews, None]):
        limit = GRADES.index(last["model_grade"] if last else "NR")
        worse = [grade for grade in TROUBLED if GRADES.index(grade) < limit]
        end, since = counts_from(review) if review else day, None
        for one in (one for one in grades if one["date"] <= end):
            since = (since or one["date"]) if one["grade"] in worse else None
        if since and (not review or review["model_grade"] in worse):
            since = max(since, counts_from(last)) if last else since
            yield Reason("troubled", since, since + allowed, end if review else None)


def fallen_due(reviews: Sequence[Row], day: date) -> Iterator[Reason]:
    """Each review or override whose last day has passed. Only a later override, or its end, takes
    an override's place, whereas any later review takes a review's."""
    for place, review in enumerate(reviews):
        until, later = review["until"], reviews[place + 1 :]
        is_override = review["override"] in LETTERS
        if until is None or until >= day:
            continue
        if not any(one["date"] <= until and (one["override"] or not is_override) for one in later):
            closed = next((counts_from(one) for one in later if one["date"] > until), None)
            kind = "override_expired" if is_override else "review_due"
            yield Reason(kind, until + _DAY, until, closed and max(closed, until + _DAY))


def doubled(
    pds: Sequence[Row], reviews: Sequence[Row], day: date, allowed: timedelta
) -> Iterator[Reason]:
    """The model's PD has doubled under an override, since that or since a review that saw it so.

    Where the model had no PD, its first one counts if it is B or worse, by `troubled`.
    """
    until, limit = date.min, None
    for review, following in zip_longest(reviews, reviews[1:]):
        seen = review["model_pd_1y"]
        if review["override"]:
            until = review["until"] if review["override"] in LETTERS else date.min
        if review["override"] or limit is None or (seen or 0) >= limit:
            limit = seen and _DOUBLED * seen
        start, end = review["date"], min(until, counts_from(following) if following else day)
        held = [one for one in pds if one["date"] <= start][-1:]
        held += [one for one in pds if start < one["date"] <= end]
        over = [one["date"] for one in held if limit and (one["pd_1y"] or 0) >= limit]
        if over and start <= end:
            since = max(over[0], start)
            closed = counts_from(following) if following else None
            yield Reason("override_doubted", since, since + allowed, closed)
