"""The published scores of some issuers, before and after a shock."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from datetime import date

import numpy as np
from pandas import Series

from bmvrisk.analysis.pricing.shocks import parse_shock, peso_notes
from flows.book.stress import SCORE, dollar_debts
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.settings import Settings, find_watchlist, load_settings, watchlist_members
from flows.runtime.writer import issuer_directory
from flows.steps.compare.firm_days import caution, scored_day, scored_issuer, why_no_score
from models.score.method import Method
from models.score.stress import Shock, regraded, shocked
from warehouse.connection import Database, Row
from warehouse.reads import ranking as ranking_reads
from warehouse.reads.debts import schedules


@dataclass(frozen=True)
class WhatIfResult:
    """A row for each issuer, riskiest after the shock first. One with no score has only NULLs."""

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
        debts = schedules(db, as_of)
    if not any(row["dd"] is not None for row in scores):
        raise why_no_score(scores[0]) if len(scores) == 1 else UsageError("None of them has a DD.")

    limits = np.array([thresholds[row["issuer"]] for row in scores], float)
    limits[:] = limits if threshold is None else threshold
    columns = {name: np.array([row[name] for row in scores], float) for name in SCORE}
    usd_mxn = Series({row["issuer"]: row["usd_mxn"] for row in scores}, dtype=float)
    moved = dollar_debts(usd_mxn, debts, shock, settings.model.default_point)
    columns["dollar_debt"] = moved["dollar_debt"].to_numpy(float)
    known = moved.notna() & np.array([[row["dd"] is not None] for row in scores])
    shares = moved.astype(object).where(known, None).to_dict("records")
    with np.errstate(all="ignore"):
        before, after = (shocked(columns, one, settings.model, limits) for one in (Shock(), shock))
    rows, method = [], Method.of(settings.model, settings.alerts.margin)
    for at, score in enumerate(scores):
        row = {name: score[name] for name in ("issuer", "date", "status", "flags")}
        row |= {"threshold": float(limits[at])}
        for name in before:
            for side, figures in (("before", before), ("after", after)):
                row[f"{name}_{side}"] = None if score["dd"] is None else float(figures[name][at])
        rows.append(row | _graded(score, row, method) | shares[at])
    rows.sort(key=_riskiest_after)
    cautions = [text for row in scores if row["dd"] is not None and (text := caution(row))]
    return WhatIfResult(as_of, shock, rows, _notes(shock, scores, rows), cautions)


def _graded(score: Row, row: Row, method: Method) -> Row:
    """The columns of the bucket, the grade and the PD. With no DD, the last two have no after."""
    bucket, grade, pd = score["bucket"], None, math.nan
    if score["dd"] is not None:
        if math.isnan(row["dd_after"]):
            raise UsageError(f"{score['issuer']} cannot be valued after so large a change.")
        bucket, grade, pd = astuple(regraded(score, row["dd_after"] - row["dd_before"], method))
    return {
        "bucket_before": score["bucket"],
        "bucket_after": bucket,
        "grade_before": score["grade"],
        "grade_after": grade,
        "pd_1y_before": score["pd_1y"],
        "pd_1y_after": None if math.isnan(pd) else float(pd),
        "basis": score["basis"],
    }


def _riskiest_after(row: Row) -> tuple[bool, float, float]:
    return row["dd_after"] is None, -(row["pd_1y_after"] or 0), row["dd_after"] or 0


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


def _notes(shock: Shock, scores: list[Row], rows: list[Row]) -> list[str]:
    held = {"the share price": shock.price, "asset volatility": shock.vol}
    held |= {"debt": shock.debt or any(row["dollar_debt"] for row in rows), "the rate": shock.rate}
    notes = [f"Held fixed: {', '.join(name for name in held if not held[name]) or 'nothing'}."]
    if any(row["pd_from_statements"] and row["dd"] is not None for row in scores):
        notes.append("The statements' part of the PD stays as it is.")
    if any(row["pd_from_regulator"] and row["dd"] is not None for row in scores):
        notes.append("A bank's PD and grade come from CNBV's bulletin, so only its DD moves.")
    if not shock.vol:
        notes.append("A real fall in price also raises volatility, so a breach would come sooner.")
    if shock.rate > 0 and any(
        row["dd_after"] > row["dd_before"] for row in rows if row["dd_after"]
    ):
        notes.append("A higher rate only discounts the debt here, which raises DD. Add --price.")
    return notes + peso_notes(rows)
