"""One issuer as `bmvrisk show` tells it, read from the published file."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from flows.reviews import known as known_reads
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.writer import issuer_directory
from flows.steps.compare.firm_days import scored_day
from flows.steps.report import moves
from reports import standing
from reports.dossier import Attribution, Known, PdMove, Row, is_liquid
from warehouse.connection import Database, by_issuer
from warehouse.reads import banks as bank_reads
from warehouse.reads import issuer as issuer_reads
from warehouse.reads import ranking as ranking_reads
from warehouse.tables import as_reported, screen_findings

_LOOK_BACK = 20
_STANDING = ("issuer", "as_of", "date", "status", "bucket", "flags", "dd")
_STANDING_MORE = ("pd", "pd_calibrated", "indicative_dd", "indicative_bucket", "statement_id")
_SPLIT = ("since", "dd_before", "cause", "unit", "before", "after", "dd_change")
_ANSWER = ("grade", "pd_1y", "basis", "statement_status", "statement_bucket", "pd_statements")
_EVIDENCE = ("pd_from_share", "pd_from_statements", "grade_from_statements")
_PD_PARTS = (
    "share",
    "statements",
    "basis",
    "lapse",
    "default",
    "arrears",
    "rating",
    "regulator",
    "class",
)
_PD_MOVE = ("pd_since", "pd_1y_before", *(f"pd_change_{part}" for part in _PD_PARTS))
_MODEL = ("model_grade", "model_pd_1y")
_VIEW = ("view", "reported_grade", "reported_pd_1y", "version")
# The columns of `show` in CSV and JSON, and of `Home.explain`.
EXPLANATION = (
    *_STANDING,
    *_STANDING_MORE,
    *_SPLIT,
    *_ANSWER,
    *_EVIDENCE,
    *_PD_MOVE,
    *_MODEL,
    *_VIEW,
)
# Each cause's unit in CSV and JSON, and as the table shows it.
UNITS = {
    "price": ("MXN", "pesos"),
    "shares": ("traded units", "millions of traded units"),
    "volatility": ("fraction a year", "of assets, a year"),
    "debt": ("{}", "default point, {} millions"),
    "peso": ("MXN per USD", "pesos per dollar"),
    "rate": ("fraction a year", "a year; its part includes the drift"),
}


@dataclass(frozen=True, kw_only=True)
class IssuerSummary(Known):
    """`view` is latest, or for a day that was asked for, reported or restated. `reported` is then
    what was last said by that day. `last_liquid` is the day and the DD at which the share last
    traded freely."""

    view: str = "latest"
    notes: Sequence[str]
    pd_move: PdMove | None
    split: Attribution | None = None
    last_liquid: tuple[date, float] | None = None
    awaited_statement: Row | None = None
    set_aside: Sequence[Row] = ()


def find_issuer(db: Database, name: str) -> str:
    """The key of the issuer with this key, ticker, RFC, client number or name."""
    listed = issuer_directory(db)
    found = listed.lookup(name)
    if found is None:
        raise UsageError(listed.not_listed(name))
    if found.kind == "index":
        raise UsageError(f"{found.issuer} is an index, which is never scored.")
    return found.issuer


def summarise_issuer(
    home: Home, name: str, since: date | None, as_of: date | None = None, restated: bool = False
) -> IssuerSummary:
    """An issuer on the last day scored, or else as it was reported for a day. If it was not, or if
    it is to be `restated`, give today's view of that day."""
    with home.read() as db:
        issuer, day = find_issuer(db, name), scored_day(db, as_of)
        if since and since > day:
            last = "--as-of" if as_of else "the last day scored"
            raise UsageError(f"--since {since} is after {last}, {day}.")
        if as_of and not restated and (then := known_reads.as_then(db, issuer, day)):
            return _as_reported(db, then, since)
        said = known_reads.reported(db, issuer, day) if as_of else None
        view = "restated" if as_of else "latest"
        return replace(_by_today(db, issuer, day, since), view=view, reported=said)


def other_answers(db: Database, then: Row) -> list[str]:
    """Say so if the day of a reported row was also reported otherwise, or looks different today."""
    issuer, day, notes = then["issuer"], then["as_of"], []
    if len({*(grades := as_reported.grades_said(db, issuer, day))}) > 1:
        notes.append(f"That day was scored more than once, and gave {', then '.join(grades)}.")
    today = standing.answer(issuer_reads.grades_on(db, day)[issuer])
    if today != standing.answer(then):
        notes.append(f"By today's data, that day has {today}. --restated gives that view.")
    return notes


def _as_reported(db: Database, then: Known, since: date | None) -> IssuerSummary:
    """The move is from what was reported by `since`, or else from the last month's end."""
    now = then.now
    before = known_reads.reported(db, now["issuer"], since) if since else None
    return IssuerSummary(
        **vars(then),
        view="reported",
        notes=other_answers(db, now),
        pd_move=moves.pd_move(before or next(iter(then.earlier), None), now),
    )


def _by_today(db: Database, issuer: str, day: date, since: date | None) -> IssuerSummary:
    """The split starts on the last scored day up to `since`, or the first if none is that old."""
    now = next(row for row in ranking_reads.ranking(db, day) if row["issuer"] == issuer)
    history = issuer_reads.history(db, issuer, day)
    split, notes = None, []
    if now["dd"] is not None:
        days = moves.scored_days(history)
        place = bisect_right(days, since) - 1 if since else len(days) - 1 - _LOOK_BACK
        [split] = moves.attribute_moves(db, issuer, [days[max(place, 0)]], days[-1])
        if since and split.since > since:
            notes.append(f"{issuer} has no DD before {split.since}, so the change starts there.")
    liquid = np.flatnonzero(np.isfinite(history["dd"]))[-1:]
    return IssuerSummary(
        now=now,
        reported=None,
        notes=notes,
        pd_move=_pd_move(db, now, since or (split.since if split and is_liquid(now) else None)),
        split=split,
        last_liquid=next(((history["date"][n].item(), history["dd"][n]) for n in liquid), None),
        statement=issuer_reads.statement(db, now),
        awaited_statement=issuer_reads.awaited_statement(db, now),
        alerts=issuer_reads.alerts_of(db, issuer, day),
        defaults=by_issuer(issuer_reads.defaults(db, day))[issuer],
        ratings=by_issuer(issuer_reads.ratings(db, day))[issuer],
        arrears=issuer_reads.last_arrears(db, issuer, day),
        ratios=by_issuer(issuer_reads.ratios(db, day))[issuer],
        bank=by_issuer(bank_reads.beside_system(db, day))[issuer],
        reviews=by_issuer(known_reads.reviews_on(db, day))[issuer],
        set_aside=screen_findings.newest_first(db, issuer),
    )


def _pd_move(db: Database, now: Row, since: date | None) -> PdMove | None:
    """The move of the PD since a day, or else its last one."""
    last = issuer_reads.last_pd_change(db, now["issuer"], now["as_of"]) or now["as_of"]
    before = issuer_reads.grades_on(db, since or last - timedelta(1))
    return moves.pd_move(before[now["issuer"]], now)


def explanation(summary: IssuerSummary) -> list[Row]:
    """A row for each cause; an issuer with no DD has one row, with no cause."""
    split, move, now = summary.split, summary.pd_move, {**summary.now, **dict.fromkeys(_PD_MOVE)}
    said = summary.reported or {}
    shown = (summary.view, *map(said.get, ("grade", "pd_1y", "version")))
    now |= dict(zip(_VIEW, shown, strict=True))
    if move:
        figures = (move.since, move.before, *(move.parts.get(part, 0.0) for part in _PD_PARTS))
        now |= dict(zip(_PD_MOVE, figures, strict=True))
    if split is None:
        return [now | dict.fromkeys(_SPLIT)]
    return [
        now
        | vars(part)
        | {"since": split.since, "dd_before": split.dd_before}
        | {"unit": UNITS[part.cause][0].format(split.currency)}
        for part in split.parts
    ]
