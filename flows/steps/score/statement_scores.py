"""Keeping `statement_scores` in line with the statements, and reading it back by issuer."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from connectors.issuers import Issuer
from models.market.rates import Quotes
from models.scale import BUCKETS
from models.score.borrower import ScoredStatements
from models.score.inputs import ever_in_force
from models.score.statement_fits import BANKRUPTCY, RANGES, RATING, statements_pd
from models.score.statement_scores import (
    FITS,
    STATEMENT_STATUSES,
    ever_graded,
    out_of_scale,
    score_statements,
)
from warehouse.connection import Database
from warehouse.reads import grade_inputs
from warehouse.tables import added_lines, as_reported, grades, scores

# Raise the number when a rule of the ratios changes, so that stored scores are worked out again.
_RULES = repr((5, BANKRUPTCY, RATING, RANGES))


def update(db: Database, issuers: Sequence[Issuer], fix: Quotes, as_of: date, full: bool) -> None:
    """Score the issuers whose inputs changed, inside the caller's transaction."""
    every = grade_inputs.statement_digests(db, _RULES, as_of)
    scored = [one.issuer for one in issuers if one.kind != "financial" and one.issuer in every]
    digests, before = {key: every[key] for key in scored}, grades.scored_digests(db)
    changed = [key for key in scored if full or digests[key] not in before]
    if changed or before != set(digests.values()):
        rows = rows_of(db, changed, fix, as_of) if changed else pd.DataFrame()
        grades.replace_statement_scores(db, rows, digests.keys() - changed, digests.values())


def correct_last_run(db: Database, issuers: Sequence[Issuer], fix: Quotes) -> None:
    """Give the filings that an earlier release scored the ratios that today's reading gives them.

    A corrected line then counts as a part of the change of method, and not as news.
    """
    as_of = scores.scored_through(db)
    if as_of is None or "method" in as_reported.scored_with(db):
        return
    every = grade_inputs.statement_digests(db, _RULES, as_of)
    if keys := [one.issuer for one in issuers if one.issuer in every]:
        added_lines.correct_ratios(db, rows_of(db, keys, fix, as_of)[["statement_id", *RANGES]])


def stored(db: Database, issuers: Sequence[str]) -> list[ScoredStatements]:
    found = grade_inputs.statement_scores(db, issuers, RANGES, STATEMENT_STATUSES)
    return [
        ScoredStatements(ratios=np.column_stack([own.pop(name) for name in RANGES]), **own)
        for own in found
    ]


def labels(places: NDArray, names: Sequence[str]) -> pd.Categorical:
    """The names at some places, where -1 stands for NULL."""
    return pd.Categorical.from_codes(places, pd.Index(names))


def rows_of(db: Database, issuers: Sequence[str], fix: Quotes, as_of: date) -> pd.DataFrame:
    """Some issuers' rows of `statement_scores`, worked out from their statements."""
    versions = grade_inputs.statement_lines(db, issuers, as_of)
    lines = {name: np.concatenate([own[name] for own in versions]) for name in versions[0]}
    counts = [len(own["published"]) for own in versions]
    places = np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1])
    doubted = np.zeros(sum(counts), dtype=bool)
    for own in (one[ever_in_force(lines["published"][one])] for one in places):
        checked = ("period_end", "total_assets", "total_liabilities")
        doubted[own] = out_of_scale(*(lines[name][own] for name in checked))
    assets = lines["total_assets"]
    lines["total_assets"] = np.where(doubted, np.nan, assets)
    pesos = fix.for_periods(lines["period_end"], lines["published"])
    found = score_statements(lines, np.where(lines["in_dollars"], 1, pesos))
    status = np.where(doubted, STATEMENT_STATUSES.index("out_of_scale"), found.status)
    rows = {
        "issuer": labels(np.repeat(np.arange(len(issuers)), counts), issuers),
        "statement_id": lines["statement_id"],
        "period_end": lines["period_end"].astype("datetime64[s]"),
        "published": lines["published"].astype("datetime64[s]"),
        **found.ratios,
        "pd_statements": found.pd,
        "statement_notch": found.notch,
        "statement_bucket": labels(found.bucket, BUCKETS),
        "statement_fit": labels(found.fit, FITS),
        "statement_status": labels(status, STATEMENT_STATUSES),
    }
    pds = statements_pd(found.pd, found.notch)
    facts = (*(lines[name] for name in ("published", "period_end", "income_end")), assets, pds)
    kept = [own[ever_graded(*(fact[own] for fact in facts))] for own in places]
    return pd.DataFrame(rows).iloc[np.concatenate(kept)]
