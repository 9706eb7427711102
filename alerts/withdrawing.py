"""Taking back news that rested on data which has since proved false."""

from collections.abc import Sequence
from dataclasses import replace

from alerts.rule import Alert, Correction, Day, Kind, Rule, Terms
from alerts.timeline import Timeline
from alerts.told import Told

WITHDRAWN = Kind("withdrawn", good=True)


def withdraw(
    line: Timeline, terms: Terms, rules: Sequence[Rule], told: Told, correction: Correction
) -> tuple[list[Alert], Told]:
    """Put a watchlist where it would stand had it never seen the false data, with one alert.

    The alert is dated by the day that it corrects, so that it is never read as undoing later news.
    """
    last = line.place_by(told.as_of)
    if last < 0:
        return [], told
    grade_day = Day(line, terms, told, last, told.as_of, told.memories, bool(line.doubted[last]))
    share_day = _last_share_day(grade_day)
    right, kinds, on_share = {}, [], False
    for rule in rules:
        if day := share_day if rule.on_share else grade_day:
            right[rule.name], kind = rule.withdraw(day, told.memories[rule.name], correction)
            kinds += [kind] if kind else []
            on_share |= bool(kind) and rule.on_share
    told = told.remembering(right)
    if share_day:
        told = told.with_dd_of(line, share_day.at)
    if not kinds:
        return [], told
    # To take back good news is bad news.
    kind = replace(WITHDRAWN, good=not any(one.good for one in kinds))
    kind = replace(kind, confidential=all(one.confidential for one in kinds))
    if not (share_day and on_share):
        return [grade_day.alert(kind, withdraws=kinds)], told
    # It moves the bucket only as far as it puts it right. Any other move has its own alert.
    bucket = replace(share_day, memories=told.memories).bucket_told
    return [replace(share_day.share_alert(kind), after=bucket, withdraws=kinds)], told


def _last_share_day(day: Day) -> Day | None:
    """The day of the last price told, if it has a DD. Once prices have stopped, the last judged."""
    line, told = day.line, day.told
    place = line.priced_by(told.priced_on) if told.priced_on else None
    if not told.priced_on or place is None:
        return None
    if place == line.newest:
        place = max(place, line.place_by(told.share_as_of))
    if line.dd_on(place) is None:
        return None
    return replace(day, at=place, date=told.priced_on, doubted=bool(line.doubted[place]))
