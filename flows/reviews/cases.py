"""The cases on a day. They are not stored, but follow from the alerts, grades and reviews."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from flows.reviews import reasons
from flows.runtime.settings import Settings
from models.scale import LETTERS, TROUBLED
from reports import standing
from reports.cases import Case, Reason
from warehouse.connection import Database, Row, by_issuer
from warehouse.reads import cases as case_reads
from warehouse.tables import reviews as review_log

# A risk that is not known is not taken for a low one.
_GRAVEST_FIRST = (*TROUBLED, "NR", *(one for one in LETTERS if one not in TROUBLED))


def every_case(db: Database, settings: Settings, ranking: Sequence[Row], day: date) -> list[Case]:
    """The open and the closed cases of some rows of a day's ranking, the gravest first."""
    reviews = by_issuer(review_log.recorded_by(db, day))
    news, due = _news(db, settings, ranking, reviews, day), falling_due(db, settings, day)
    cases = []
    for now in ranking:
        by_close: dict[date | None, list[Reason]] = defaultdict(list)
        for reason in (*news.get(now["issuer"], ()), *due.get(now["issuer"], ())):
            by_close[reason.closed].append(reason)
        for closed, own in by_close.items():
            by_then = [one for one in reviews[now["issuer"]] if one["as_of"] <= (closed or day)]
            cases.append(Case(now, own, by_then[-1] if by_then else None))
    return sorted(cases, key=_gravest_first)


def open_cases(db: Database, settings: Settings, ranking: Sequence[Row], day: date) -> list[Case]:
    return [case for case in every_case(db, settings, ranking, day) if not case.closed]


def falling_due(db: Database, settings: Settings, day: date) -> dict[str, list[Reason]]:
    """Each issuer's reasons that come of a review or an override, open or closed."""
    allowed = timedelta(settings.alerts.review_days)
    reviews = by_issuer(review_log.recorded_by(db, day))
    found = {issuer: [*reasons.fallen_due(own, day)] for issuer, own in reviews.items()}
    every = review_log.overrides(db, day) if reviews else []
    overrides = [one for one in every if one["override"] in LETTERS]
    issuers = {one["issuer"] for one in overrides}
    pds = by_issuer(case_reads.changes(db, "model_pd_1y", issuers, day))
    for override in overrides:
        issuer = override["issuer"]
        found[issuer] += reasons.expired(override, reviews[issuer], day)
        found[issuer] += reasons.doubled(override, pds[issuer], reviews[issuer], allowed)
    return found


def _news(
    db: Database,
    settings: Settings,
    ranking: Sequence[Row],
    reviews: Mapping[str, Sequence[Row]],
    day: date,
) -> dict[str, list[Reason]]:
    """Each issuer's bad news. None stays open for one that is neither watched nor lent to."""
    allowed, followed = timedelta(settings.alerts.review_days), case_reads.followed(db, day)
    weak = {row["issuer"] for row in ranking if row["model_grade"] in TROUBLED}
    grades = by_issuer(case_reads.changes(db, "model_grade", {*weak, *reviews}, day))
    alerts, found = by_issuer(case_reads.news(db, day)), {}
    for issuer in {*alerts, *grades}:
        own = reviews.get(issuer, ())
        every = (
            *reasons.bad_news(alerts[issuer], own, allowed),
            *reasons.troubled(grades[issuer], alerts[issuer], own, allowed),
        )
        found[issuer] = [one for one in every if one.closed or issuer in followed]
    return found


def _gravest_first(case: Case) -> tuple[int, float, date, str]:
    worse = standing.worse_view(case.now)
    return _GRAVEST_FIRST.index(worse["grade"]), -(worse["pd_1y"] or 0), case.opened, case.issuer
