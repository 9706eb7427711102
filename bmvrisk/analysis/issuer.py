"""One issuer as `bmvrisk show` tells it, read from the published file."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from bmvrisk.analysis.ranking import NOTHING_SCORED
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.writer import issuer_directory
from flows.steps.report import moves
from reports.dossier import Attribution, PdMove, is_liquid
from warehouse.connection import Database, Row
from warehouse.reads import banks as bank_reads
from warehouse.reads import issuer as issuer_reads
from warehouse.reads import ranking as ranking_reads
from warehouse.tables import scores, screen_findings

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
# The columns of `show` in CSV and JSON, and of `Home.explain`.
EXPLANATION = (*_STANDING, *_STANDING_MORE, *_SPLIT, *_ANSWER, *_EVIDENCE, *_PD_MOVE)
# Each cause's unit in CSV and JSON, and as the table shows it.
UNITS = {
    "price": ("MXN", "pesos"),
    "shares": ("traded units", "millions of traded units"),
    "volatility": ("fraction a year", "of assets, a year"),
    "debt": ("{}", "default point, {} millions"),
    "peso": ("MXN per USD", "pesos per dollar"),
    "rate": ("fraction a year", "a year; its part includes the drift"),
}


@dataclass(frozen=True)
class IssuerSummary:
    """`last_liquid` is the day and the DD at which the share last traded freely."""

    now: Row
    pd_move: PdMove | None
    split: Attribution | None
    last_liquid: tuple[date, float] | None
    statement: Row | None
    awaited_statement: Row | None
    alerts: Sequence[Row]
    defaults: Sequence[Row]
    ratings: Sequence[Row]
    arrears: Row | None
    ratios: Sequence[Row]
    bank: Sequence[Row]
    set_aside: Sequence[Row]
    notes: Sequence[str]


def find_issuer(db: Database, name: str) -> str:
    """The key of the issuer with this key, ticker, RFC, client number or name."""
    listed = issuer_directory(db)
    found = listed.lookup(name)
    if found is None:
        raise UsageError(listed.not_listed(name))
    if found.kind == "index":
        raise UsageError(f"{found.issuer} is an index, which is never scored.")
    return found.issuer


def summarise_issuer(home: Home, name: str, since: date | None) -> IssuerSummary:
    """The split starts on the last scored day up to `since`, or the first if none is that old."""
    with home.read() as db:
        issuer = find_issuer(db, name)
        as_of = scores.scored_through(db)
        if as_of is None:
            raise UsageError(NOTHING_SCORED)
        if since and since > as_of:
            raise UsageError(f"--since {since} is after the last day scored, {as_of}.")
        now = next(row for row in ranking_reads.ranking(db) if row["issuer"] == issuer)
        history = issuer_reads.history(db, issuer)
        split, notes = None, []
        if now["dd"] is not None:
            days = moves.scored_days(history)
            place = bisect_right(days, since) - 1 if since else len(days) - 1 - _LOOK_BACK
            [split] = moves.attribute_moves(db, issuer, [days[max(place, 0)]], days[-1])
            if since and split.since > since:
                notes.append(
                    f"{issuer} has no DD before {split.since}, so the change starts there."
                )
        liquid = np.flatnonzero(np.isfinite(history["dd"]))[-1:]
        return IssuerSummary(
            now=now,
            notes=notes,
            pd_move=_pd_move(db, now, since or (split.since if split and is_liquid(now) else None)),
            split=split,
            last_liquid=next(((history["date"][n].item(), history["dd"][n]) for n in liquid), None),
            statement=issuer_reads.statement(db, now),
            awaited_statement=issuer_reads.awaited_statement(db, now),
            alerts=issuer_reads.alerts_of(db, issuer),
            defaults=[one for one in issuer_reads.defaults(db, as_of) if one["issuer"] == issuer],
            ratings=[one for one in issuer_reads.ratings(db, as_of) if one["issuer"] == issuer],
            arrears=issuer_reads.last_arrears(db, issuer),
            ratios=[one for one in issuer_reads.ratios(db, as_of) if one["issuer"] == issuer],
            bank=[one for one in bank_reads.beside_system(db, as_of) if one["issuer"] == issuer],
            set_aside=screen_findings.newest_first(db, issuer),
        )


def _pd_move(db: Database, now: Row, since: date | None) -> PdMove | None:
    """The move of the PD since a day, or else its last one."""
    since = since or (issuer_reads.last_pd_change(db, now["issuer"]) or now["as_of"]) - timedelta(1)
    return moves.pd_move(issuer_reads.grades_on(db, since)[now["issuer"]], now)


def explanation(summary: IssuerSummary) -> list[Row]:
    """A row for each cause; an issuer with no DD has one row, with no cause."""
    split, move, now = summary.split, summary.pd_move, summary.now | dict.fromkeys(_PD_MOVE)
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
