"""The published scores of some issuers, before and after a shock."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from alerts.timeline import known
from bmvrisk.analysis.pricing.quantities import flag
from bmvrisk.analysis.pricing.shocks import listed, parse_shock, peso_notes
from flows.book import shocks
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.settings import Settings, find_watchlist, load_settings, watchlist_members
from flows.runtime.writer import issuer_directory
from flows.steps.compare.firm_days import caution, scored_day, scored_issuer, why_no_score
from models.scale import by_model, trades
from models.score.method import Method
from models.score.statement_fits import RANGES, SIZE
from models.score.stress import Shock, bucket_after
from models.settings import ModelSettings
from reports.standing import basis
from warehouse.connection import Database, Row
from warehouse.reads import ranking as ranking_reads
from warehouse.reads.debts import schedules
from warehouse.reads.pricing import scored_statements

_RATIOS = [name for name in RANGES if name != SIZE]
# Why a PD stays where it was under a shock that reaches it, by its basis.
_UNMOVED = {
    "market": "it rests on figures that this change leaves as they are",
    "statements": "the change is beyond what the fits weigh, or does not touch what sets the PD",
    "default": "it is in default",
    "held": "it is held by the share's last trades",
}


@dataclass(frozen=True)
class WhatIfResult:
    """A row for each issuer, riskiest after the shock first. What is not known is None."""

    as_of: date
    shock: Shock
    rows: list[Row]
    notes: list[str]
    cautions: list[str]


def what_if(
    home: Home,
    names: Sequence[str],
    watchlist: str | None,
    changes: Mapping[str, str],
    threshold: float | None = None,
) -> WhatIfResult:
    """`changes` has the text of each flag that was given, by the name of a field of `Shock`."""
    shock, settings = parse_shock(changes), load_settings(home)
    if threshold is not None and not math.isfinite(threshold):
        raise UsageError("--threshold takes a DD, such as 2.5.")
    with home.read() as db:
        as_of = scored_day(db, None)
        thresholds = _thresholds(home, settings, db, names, watchlist)
        scores = [row for row in ranking_reads.ranking(db) if row["issuer"] in thresholds]
        statements, debts = scored_statements(db, scores), schedules(db, as_of)
    rows, method = [], Method.of(settings.model, settings.alerts.margin)
    for score in scores:
        key = score["issuer"]
        limit = float(thresholds[key] if threshold is None else threshold)
        facts = score, statements.get(key), debts.get(key)
        rows.append(_row(*facts, shock, settings.model, method, limit))
    shown = [(score, row) for score, row in zip(scores, rows, strict=True) if is_stressed(row)]
    if not shown:
        raise _nothing_to_stress(scores, rows)
    cautions = [text for score, _ in shown if (text := caution(score))]
    notes = _notes(shock, shown) + _limits(shock, scores, rows)
    rows.sort(key=_riskiest_after)
    return WhatIfResult(as_of, shock, rows, notes + _peso_notes(rows), cautions)


def is_stressed(row: Row) -> bool:
    """Whether a row has any figure after the shock."""
    return row["dd_after"] is not None or row["pd_1y_after"] is not None


def _row(
    score: Row,
    statement: Row | None,
    debts: Row | None,
    shock: Shock,
    settings: ModelSettings,
    method: Method,
    threshold: float,
) -> Row:
    facts, has_dd = (score, statement, debts, shock), score["dd"] is not None
    share = shocks.share_figures(score, debts, shock, settings, threshold)
    dd_change = share[1]["dd"] - share[0]["dd"] if has_dd else 0
    if math.isnan(dd_change):
        raise UsageError(f"{score['issuer']} cannot be valued after so large a change.")
    after = shocks.after_shock(*facts, settings, method)
    model = after and (after.model or after)
    owed: Mapping[str, object] = dict.fromkeys(shocks.DOLLAR_DEBT)
    if has_dd:
        in_dollars = score["usd_mxn"] is not None
        owed = shocks.dollar_debt(in_dollars, debts, shock, settings.default_point)
    elif statement:
        owed = shocks.dollar_liabilities(statement, debts, shock)
    return {
        **{name: score[name] for name in ("issuer", "date", "status", "flags")},
        "threshold": threshold,
        **_sides(list(share[0]), share if has_dd else []),
        "bucket_before": score["bucket"],
        "bucket_after": bucket_after(score, dd_change, method),
        "grade_before": score["grade"],
        "grade_after": after.grade if after else None,
        "pd_1y_before": score["pd_1y"],
        "pd_1y_after": known(after.pd_1y) if after else None,
        "basis": score["basis"],
        **owed,
        **_sides(_RATIOS, shocks.statement_figures(*facts)),
        "not_reached": shocks.unreached(*facts),
        "model_grade_before": score["model_grade"],
        "model_grade_after": model.grade if model else None,
        "model_pd_1y_after": known(model.pd_1y) if model else None,
    }


def _sides(names: Sequence[str], sides: Sequence[Mapping[str, float]]) -> Row:
    return {
        f"{name}_{side}": known(sides[at][name]) if sides else None
        for name in names
        for at, side in enumerate(("before", "after"))
    }


def _riskiest_after(row: Row) -> tuple[bool, float, float]:
    pd = row["pd_1y_after"] or row["pd_1y_before"] or 0
    return not is_stressed(row), -pd, row["dd_after"] or 0


def _nothing_to_stress(scores: list[Row], rows: list[Row]) -> UsageError:
    if len(scores) == 1 and scores[0]["grade"] == "NR":
        return why_no_score(scores[0])
    reasons = _not_reached(scores, rows)
    if any(row["dollar_debt_basis"] for row in rows):
        reasons.append("Give the share of foreign debt, as in --dollar-debt 40%.")
    return UsageError(" ".join(reasons) or "None of them has a grade or a DD.")


def _thresholds(
    home: Home, settings: Settings, db: Database, names: Sequence[str], watchlist: str | None
) -> dict[str, float]:
    """The issuers asked for. A named one has the highest threshold among its watchlists."""
    if bool(names) == (watchlist is not None):
        raise UsageError("Name an issuer, or give --watchlist NAME; one or the other.")
    issuers = issuer_directory(db)
    if watchlist is None:
        lists = [(one, watchlist_members(home, one, issuers, db)) for one in settings.watchlists]
        return {
            key: max(
                (settings.threshold(one) for one, keys in lists if key in keys),
                default=settings.alerts.threshold,
            )
            for key in (scored_issuer(issuers, name) for name in names)
        }
    found = find_watchlist(settings, watchlist)
    return dict.fromkeys(watchlist_members(home, found, issuers, db), settings.threshold(found))


def _notes(shock: Shock, shown: list[tuple[Row, Row]]) -> list[str]:
    """Say what was held fixed, for the scores that were stressed, each beside its row."""
    notes, priced = [], [(score, row) for score, row in shown if score["dd"] is not None]
    if priced:
        held = {"the share price": shock.price, "asset volatility": shock.vol}
        held |= {"debt": shock.debt or any(row["dollar_debt"] for _, row in priced)}
        held |= {"the rate": shock.rate}
        notes += [f"Held fixed: {', '.join(name for name in held if not held[name]) or 'nothing'}."]
    filed = [trades(one["dd"], one["flags"]) for one, _ in shown if one["pd_from_statements"]]
    if any(filed):
        part = "moves with income alone" if shock.income else "stays as it is"
        notes.append(f"For a share that trades, the statements' part of the PD {part}.")
    if not all(filed) and shock.debt > 0 and not shock.income:
        notes.append("In the statements, new debt buys assets and bears no interest. Add --income.")
    if moved := [
        f"{one['issuer']} (model {one['model_grade']} to {row['model_grade_after'] or '–'})"
        for one, row in shown
        if one["override"]
    ]:
        notes.append(f"An override's PD moves by the same odds as the model's: {listed(moved)}.")
    if priced and not shock.vol:
        notes.append("A real fall in price also raises volatility, so a breach would come sooner.")
    if shock.rate > 0 and any(row["dd_after"] > row["dd_before"] for _, row in priced):
        notes.append("A higher rate only discounts the debt here, which raises DD. Add --price.")
    return notes


def _limits(shock: Shock, scores: list[Row], rows: list[Row]) -> list[str]:
    """Say whose PD the shock missed or left as it was, so that neither passes for safety."""
    unmoved: dict[str, list[str]] = {}
    for score, row in zip(scores, rows, strict=True):
        if shock.changes and row["pd_1y_after"] and row["pd_1y_after"] == row["pd_1y_before"]:
            own = basis(by_model(score))
            why = _UNMOVED.get(own, f"it stands at a floor, on the basis {own}")
            unmoved.setdefault(why, []).append(score["issuer"])
    return _not_reached(scores, rows) + [
        f"The PD of {listed(keys)} does not move, which is no sign of strength: {why}."
        for why, keys in unmoved.items()
    ]


def _not_reached(scores: list[Row], rows: list[Row]) -> list[str]:
    missed: dict[tuple[str, str], list[str]] = {}
    for score, row in zip(scores, rows, strict=True):
        for name in row["not_reached"] if score["grade"] != "NR" else ():
            missed.setdefault((flag(name), _lack(score, name)), []).append(score["issuer"])
    merged: dict[tuple[str, str], list[str]] = {}
    for (given, why), keys in missed.items():
        merged.setdefault((listed(keys), why), []).append(given)
    return [
        f"{', '.join(given)} cannot reach the PD of {keys}: {why}. The harm is unknown, not nil."
        for (keys, why), given in merged.items()
    ]


def _lack(score: Row, change: str) -> str:
    if score["pd_from_regulator"] is not None:
        return "a bank is graded from CNBV's bulletin"
    if score["dd"] is None and score["pd_from_statements"] is None:
        return "there is no DD and no scored statement"
    lacks = {"income": "there is no scored statement", "peso": "no foreign debt is known"}
    return lacks.get(change, "there is no DD")


def _peso_notes(rows: list[Row]) -> list[str]:
    notes = peso_notes(rows)
    if any(row["dollar_debt"] and row["dd_before"] is None for row in rows):
        notes.insert(-1, "For a borrower with no DD, the default point is all of its liabilities.")
    return notes
