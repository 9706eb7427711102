"""One borrower after a shock, from plain rows and with no database.

`row` is of the ranking, `statement` is the borrower's of `scored_statements`, and `debts` its own
of `schedules`. The last two may be None. No date in them is read, so they may come from JSON.
"""

from dataclasses import replace

import numpy as np

from models.scale import trades
from models.score.level import odds_shift, shifted
from models.score.method import Method
from models.score.statement_fits import RANGES, bankruptcy_pd, rating_notch, statements_pd
from models.score.stress import Regraded, Shock, foreign_share, regraded, shocked, shocked_ratios
from models.settings import ModelSettings
from models.structural.default_point import Rule
from reports.dossier import Row

# The columns that `shocked` reads, and those that say how much of the debt the peso moves.
SCORE = ["equity_value_mxn", "default_point_mxn", "risk_free_rate", "asset_vol", "drift"]
DOLLAR_DEBT = ["dollar_debt", "dollar_debt_basis", "dollar_debt_date"]
_ANNEX = [
    *("total_debt", "foreign_debt", "due_1y", "foreign_due_1y"),
    *("current_liabilities", "total_liabilities"),
]


def after_shock(
    row: Row,
    statement: Row | None,
    debts: Row | None,
    shock: Shock,
    settings: ModelSettings,
    method: Method,
) -> Regraded | None:
    """Give the bucket, grade and PD that the nightly rules would give after a shock.

    It is None if all of the shock is `unreached`, or if it is too large to be valued.
    """
    if shock.changes and unreached(row, statement, debts, shock) == list(shock.changes):
        return None
    dd_change, filed = 0.0, np.array(row["pd_from_statements"], float)
    if row["dd"] is not None:
        before, after = share_figures(row, debts, shock, settings)
        dd_change = after["dd"] - before["dd"]
    if ratios := statement_figures(row, statement, debts, shock):
        # A move in the odds keeps the lender's level, and gives back the stored PD for no change.
        was, now = (statements_pd(bankruptcy_pd(one)[0], rating_notch(one)[0]) for one in ratios)
        filed = shifted(filed, odds_shift(was, now))
    if np.isnan(dd_change):
        return None
    return regraded(row, dd_change, method, float(filed))


def unreached(row: Row, statement: Row | None, debts: Row | None, shock: Shock) -> list[str]:
    """Name the shock's changes that have no way to a borrower's PD."""
    reached = set()
    if row["dd"] is not None:
        reached |= {"price", "debt", "vol", "rate", "peso"}
    if statement and row["pd_from_statements"] is not None:
        reached |= {"debt", "income"}
        owed = dollar_liabilities(statement, debts, shock)
        if owed["dollar_debt"] or owed["dollar_debt_basis"] != "currency":
            reached.add("peso")
    is_bank = row["pd_from_regulator"] is not None
    return [name for name in shock.changes if is_bank or name not in reached]


def share_figures(
    row: Row, debts: Row | None, shock: Shock, settings: ModelSettings, threshold: float = 0.0
) -> list[dict[str, float]]:
    """Give the figures of `shocked` before and after, which are NaN with no DD."""
    owed = dollar_debt(row["usd_mxn"] is not None, debts, shock, settings.default_point)
    given = {**row, **owed}
    score = {name: np.array([given[name]], float) for name in (*SCORE, "dollar_debt")}
    with np.errstate(all="ignore"):
        sides = [shocked(score, one, settings, np.array([threshold])) for one in (Shock(), shock)]
    return [{name: float(figure[0]) for name, figure in side.items()} for side in sides]


def statement_figures(
    row: Row, statement: Row | None, debts: Row | None, shock: Shock
) -> list[dict[str, float]]:
    """Give the ratios that the fits weigh, before and after, or nothing with no scored statement.

    Where the share trades, debt and the peso act through DD alone, so that they count once.
    """
    if not statement or row["pd_from_statements"] is None:
        return []
    if trades(row["dd"], row["flags"]):
        shock = replace(shock, debt=0, peso=0)
    known = {name: statement[name] for name in (*RANGES, "current_liabilities_to_assets")} | {
        f"foreign_{rule}": dollar_liabilities(statement, debts, shock, rule)["dollar_debt"] or 0
        for rule in ("total_liabilities", "current_liabilities")
    }
    before = {name: np.array(value, float) for name, value in known.items()}
    sides = before, shocked_ratios(before, shock)
    return [{name: float(side[name]) for name in RANGES} for side in sides]


def dollar_liabilities(
    statement: Row, debts: Row | None, shock: Shock, rule: Rule = "total_liabilities"
) -> Row:
    """The `dollar_debt` of a statement's liabilities."""
    return dollar_debt(statement["currency"] == "USD", debts, shock, rule)


def dollar_debt(in_dollars: bool, debts: Row | None, shock: Shock, rule: Rule) -> Row:
    """Find the share of a default point that the peso moves, and what that rests on.

    The basis is `given`, `annex` with its period's end, or else `currency`: all or nothing, as the
    statements are in dollars or pesos. Everything is None if the peso does not move.
    """
    found: tuple[object, ...] = (float(in_dollars), "currency", None)
    if not shock.peso:
        found = (None, None, None)
    elif shock.dollar_debt is not None:
        found = (shock.dollar_debt, "given", None)
    elif debts:
        amounts = {name: np.array(debts[name], float) for name in _ANNEX}
        share = float(foreign_share(amounts, np.array(debts["currency"] == "USD"), rule))
        found = found if np.isnan(share) else (share, "annex", debts["period_end"])
    return dict(zip(DOLLAR_DEBT, found, strict=True))
