"""What was known of each issuer on a day: as it was reported then, or by today's view of that day.

Late data, an undo or a new setting rewrites the scores of past days. So each run keeps the facts
behind its grades, and a memo is made of those alone.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from flows.book.positions import Positions, book_on
from flows.runtime.run import Run
from flows.runtime.settings import Settings
from models.scale import LETTERS
from models.score.default_rates import YEARS, cumulative_pd
from reports.dossier import Known
from warehouse.connection import Database, Row, by_issuer
from warehouse.reads import banks as bank_reads
from warehouse.reads import issuer as issuer_reads
from warehouse.reads import ranking as ranking_reads
from warehouse.reads.debts import schedules
from warehouse.reads.pricing import scored_statements
from warehouse.tables import as_reported
from warehouse.tables import reviews as review_log

_PERIODS, _MONTHS_BACK = 5, (1, 3, 12)
# A report stands for the days after it, over a long weekend.
_STANDS = timedelta(5)
# These columns of the ranking change daily, and are worked out again or done without.
_NOT_KEPT = (
    *("as_of", "close_mxn", "split_factor", "dd_change_1d", "dd_change_20d", "dd_change_1y"),
    *(f"pd_{years}y" for years in YEARS[1:]),
)
_STAKE = [
    *("exposure_mxn", "unconverted_usd", "loans", "lgd", "pd_1y", "pd_basis", "group"),
    *("expected_loss_mxn", "override_change_mxn"),
]


def keep_facts(run: Run, held: Positions | None) -> None:
    """Keep the facts of the last day scored, inside the caller's transaction."""
    db, day = run.db, run.through
    ranking = ranking_reads.ranking(db)
    facts = _facts(db, ranking, day, held)
    left_out = {*as_reported.COLUMNS, *_NOT_KEPT}
    for row in ranking:
        facts[row["issuer"]]["now"] = {name: row[name] for name in row if name not in left_out}
    facts[""] = {"run": {"as_of": day, "scoring": as_reported.last_scoring(db)}}
    as_reported.add_facts(db, run.id, day, facts)


def as_then(db: Database, issuer: str, day: date, as_reviewed: bool = True) -> Known | None:
    """An issuer as it was reported for a day, if it was and its facts were kept.

    A day may be scored twice. The last word stands, or else `as_reviewed` that on which the issuer
    was last reviewed that day.
    """
    said = reported(db, issuer, day)
    if not (said and said["scoring"]) or day - said["as_of"] > _STANDS:
        return None
    reviews = by_issuer(reviews_on(db, said["as_of"]))[issuer]
    runs = [one["run_id"] for one in reviews if as_reviewed and one["as_of"] == said["as_of"]]
    last_run = max(runs, default=None)
    said = reported(db, issuer, day, last_run) or said
    facts = as_reported.facts_by(db, issuer, said["as_of"], last_run)
    run, rest = facts.pop("run", None), facts.pop("now", None)
    if not (run and rest and run["as_of"] == said["as_of"] and run["scoring"] >= said["scoring"]):
        return None
    now = dict.fromkeys(_NOT_KEPT) | rest | {name: said[name] for name in as_reported.COLUMNS}
    now["as_of"] = said["as_of"]
    if now["pd_1y"] is not None:
        now |= {f"pd_{n}y": float(cumulative_pd(now["pd_1y"], n)) for n in YEARS[1:]}
    alerts = issuer_reads.alerts_of(db, issuer, said["as_of"], run["scoring"])
    return Known(now, said, alerts, reviews, **facts)


def as_now(db: Database, settings: Settings, issuer: str, day: date) -> Known:
    """An issuer on a day, by today's data and settings."""
    ranking = [row for row in ranking_reads.ranking(db, day) if row["issuer"] == issuer]
    facts = _facts(db, ranking, day, book_on(db, settings, day))[issuer]
    alerts = issuer_reads.alerts_of(db, issuer, day)
    return Known(ranking[0], None, alerts, by_issuer(reviews_on(db, day))[issuer], **facts)


def reported(db: Database, issuer: str, day: date, last_run: int | None = None) -> Row | None:
    """The issuer's last row of `risk_as_reported` by a day."""
    said = as_reported.said_by(db, day, last_run)
    return next((row for row in said if row["issuer"] == issuer), None)


def reviews_on(db: Database, day: date) -> list[Row]:
    """The reviews recorded by a day. The override of those `in_force` held on it."""
    held = {
        one["review_id"]
        for one in review_log.overrides(db, day)
        if one["override"] in LETTERS and one["date"] <= day < one["ends_on"]
    }
    return [one | {"in_force": one["review_id"] in held} for one in review_log.recorded_by(db, day)]


def _facts(
    db: Database, ranking: Sequence[Row], day: date, held: Positions | None
) -> dict[str, dict[str, Any]]:
    """The fields of `Known` that each issuer has, by issuer."""
    ends = [_month_end(day, back) for back in _MONTHS_BACK]
    lists = {
        "ratios": issuer_reads.ratios(db, day, _PERIODS),
        "bank": bank_reads.beside_system(db, day, _PERIODS),
        "ratings": issuer_reads.ratings(db, day),
        "defaults": issuer_reads.defaults(db, day),
        "earlier": issuer_reads.grades_at(db, ends),
    }
    parts: dict[str, Mapping[str, Any]] = {name: by_issuer(one) for name, one in lists.items()}
    parts |= {"statement": issuer_reads.statements_used(db, ranking), "debts": schedules(db, day)}
    parts["scored_statement"] = scored_statements(db, ranking)
    if held:
        snapshots = {"snapshots": sorted(held.snapshots.items())}
        parts["stake"] = {key: one | snapshots for key, one in held.stakes(_STAKE).items()}
        parts["arrears"] = held.arrears
    facts: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, part in parts.items():
        for issuer, one in part.items():
            facts[issuer][name] = one
    return facts


def _month_end(day: date, back: int) -> date:
    """The last day of the month that is so many before a day's."""
    year, month = divmod(12 * day.year + day.month - back, 12)
    return date(year, month + 1, 1) - timedelta(1)
