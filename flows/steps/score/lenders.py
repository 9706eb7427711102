"""What grades banks and other lenders: the bulletins' scores, and who is a lender."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from connectors.cnbv.banks import is_known_bank
from connectors.issuers import Directory, Issuer
from connectors.legal_names import is_other_lender
from flows.steps.score import statement_scores
from models.market.rates import NO_QUOTES, Quotes
from models.score.bank_scores import score_bank
from models.score.borrower import Lender
from warehouse.connection import Database
from warehouse.reads import banks as bank_reads
from warehouse.reads import grade_inputs
from warehouse.tables import banks

_READ = {"published": "M8[D]", "leverage": "f8", "return_on_assets": "f8"}


def update_bank_scores(db: Database, directory: Directory, fix: Quotes) -> None:
    """Score every bank, inside the caller's transaction. Where the user has a second financial
    issuer under one of a bank's names, that gets its scores too."""
    held, rows = bank_reads.bulletins(db), []
    takers: dict[str | None, list[str]] = {}
    for one in directory if held else ():
        if one.kind == "financial" and one.name and not (one.ticker or directory.has("bank", one)):
            takers.setdefault(directory.bank(one.name), []).append(one.issuer)
    for key, own in bank_reads.figures(db).groupby("issuer"):
        figures = {name: own[name].to_numpy() for name in own}
        figures |= {name: own[name].to_numpy("M8[D]") for name in ("period_end", "published")}
        figures["category"] = own["category"].to_numpy(object, na_value=None)
        scores = score_bank(figures, held, fix)
        for issuer in (key, *takers.get(str(key), ())):
            rows += [score | {"issuer": issuer, "figures_of": key} for score in scores]
    banks.replace_scores(db, pd.DataFrame(rows))


def other_lenders(
    db: Database, issuers: Sequence[Issuer], private: set[str], as_of: date
) -> dict[str, Lender]:
    """Those of some issuers, none of which is in the bulletins, that lend and are no banks."""
    keys = [one.issuer for one in issuers if _lends(one, one.issuer in private)]
    since = grade_inputs.first_known(db, keys, as_of)
    rows = pd.DataFrame(columns=["issuer", *_READ])
    if filed := grade_inputs.with_statements(db, list(since), as_of):
        # They are scored as other firms' are, but not stored, since those scores would mislead.
        rows = statement_scores.rows_of(db, filed, NO_QUOTES, as_of)
    return {key: _lender(since[key], rows[rows["issuer"] == key]) for key in since}


def _lender(since: date, sheets: pd.DataFrame) -> Lender:
    return Lender(
        np.datetime64(since), *(sheets[name].to_numpy(kind) for name, kind in _READ.items())
    )


def _lends(issuer: Issuer, is_private: bool) -> bool:
    called = f"{issuer.name or issuer.issuer} {issuer.sector or ''}"
    is_candidate = issuer.kind == "financial" and not is_known_bank(issuer.name or issuer.issuer)
    return is_candidate and is_other_lender(called, is_private and bool(issuer.name))
