"""The cases on a day. They are not stored, but follow from the alerts, grades and reviews."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from flows.reviews import reasons
from flows.runtime.settings import Settings
from models.scale import LETTERS, TROUBLED
from reports.cases import Case, Reason
from warehouse.connection import Database, Row, by_issuer
from warehouse.reads import cases as case_reads
from warehouse.tables import reviews as review_log

# A risk that is not known is not taken for a low one.
_GRAVEST_FIRST = (*TROUBLED, "NR", *(one for one in LETTERS if one not in TROUBLED))


def every_case(db: Database, settings: Settings, ranking: Sequence[Row], day: date) -> list[Case]:
    """The open and the closed cases on the day of a ranking, the gravest first.

    News of an issuer that is neither watched nor lent to any more keeps none open.
    """
    allowed, now = timedelta(settings.alerts.review_days), {row["issuer"]: row for row in ranking}
    reviews, alerts = _reviews_by(db, day), by_issuer(case_reads.news(db, day))
    followed = case_reads.followed(db, day)
    weak = {key for key in followed & now.keys() if now[key]["model_grade"] in TROUBLED}
    grades = by_issuer(case_reads.model_grades(db, weak | reviews.keys(), day))
    due, cases = by_issuer(falling_due(db, settings, day)), []
    for issuer in now.keys() & {*alerts, *grades, *reviews}:
        own = reviews[issuer]
        news = [*reasons.bad_news(alerts[issuer], own, allowed)]
        told = {(one.closed, one.alert["date"]) for one in news if one.alert}
        news += [
            one
            for one in reasons.troubled(grades[issuer], own, day, allowed)
            if not any(closed == one.closed and when <= one.since for closed, when in told)
        ]
        found: dict[date | None, list[Reason]] = defaultdict(list)
        for one in (one for one in news if one.closed or issuer in followed):
            found[one.closed].append(one)
        for row in due[issuer]:
            found[row["reason"].closed].append(row["reason"])
        for closed, some in found.items():
            by_then = [one for one in own if reasons.counts_from(one) <= (closed or day)]
            cases.append(Case(now[issuer], some, by_then[-1] if by_then else None))
    return sorted(cases, key=_gravest_first)


def open_cases(db: Database, settings: Settings, ranking: Sequence[Row], day: date) -> list[Case]:
    return [case for case in every_case(db, settings, ranking, day) if not case.closed]


def falling_due(db: Database, settings: Settings, day: date) -> Iterator[Row]:
    """Each `issuer` and `reason` that comes of a review or an override, open or closed."""
    allowed, reviews = timedelta(settings.alerts.review_days), _reviews_by(db, day)
    overrides = [one for own in reviews.values() for one in own if one["override"]]
    since = min((one["date"] for one in overrides), default=day)
    pds = by_issuer(case_reads.model_pds(db, {one["issuer"] for one in overrides}, since, day))
    for issuer, own in reviews.items():
        for one in (
            *reasons.fallen_due(own, day),
            *reasons.doubled(pds[issuer], own, day, allowed),
        ):
            yield {"issuer": issuer, "reason": one}


def _reviews_by(db: Database, day: date) -> dict[str, list[Row]]:
    return by_issuer(one for one in review_log.every(db) if reasons.counts_from(one) <= day)


def _gravest_first(case: Case) -> tuple[int, float, date, str]:
    """By the worse of the grade and the model's, then by PD, and then the oldest first."""
    now = case.now
    grades = (one for one in (now["grade"], now["model_grade"]) if one != "NR")
    worst = min(map(_GRAVEST_FIRST.index, grades), default=_GRAVEST_FIRST.index("NR"))
    return worst, -max(now["pd_1y"] or 0, now["model_pd_1y"] or 0), case.opened, case.issuer
