"""A share's score, a statement's ratios and a grade after a shock.

Asset volatility is held where it was. Holding equity volatility instead would let asset volatility
shrink as debt grows, and a firm could come out with a narrower spread for borrowing more.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from models.domain import Floats
from models.scale import BY_PLACE, LETTERS, by_model, place_of, trades
from models.score.bases import STEPPED, held, market, one_pd
from models.score.buckets import buckets
from models.score.flags import Flag
from models.score.inputs import LEAST_DEBT
from models.score.letters import at_most, letters, plain_letter
from models.score.level import odds_shift, shifted
from models.score.method import Method
from models.score.statement_fits import SIZE
from models.settings import ModelSettings
from models.spreads import conversion
from models.structural import merton
from models.structural.default_point import Rule, default_point
from models.structural.distance import calibrated_pd, one_year_distance

# A change in income is measured on at least this share of assets, or it would spare a firm
# that earns nothing.
LEAST_INCOME = 0.02


@dataclass(frozen=True)
class Shock:
    """Relative changes, but for `rate`, which is added. `peso` is the change in the peso's worth,
    and `dollar_debt` the share of the default point that it moves, if not each issuer's own."""

    price: float = 0.0
    debt: float = 0.0
    vol: float = 0.0
    rate: float = 0.0
    peso: float = 0.0
    dollar_debt: float | None = None
    income: float = 0.0

    @property
    def changes(self) -> dict[str, float]:
        """Those that are not zero, by name."""
        return {name: by for name, by in vars(self).items() if by and name != "dollar_debt"}


def foreign_share(debts: Mapping[str, Floats], in_dollars: NDArray[np.bool_], rule: Rule) -> Floats:
    """Work out the share of the default point that is not in pesos, from filings' debt annexes.

        statements in pesos      D(foreign debt) / D(liabilities)
        statements in dollars    1 − D(peso debt) / D(liabilities)

    D is the default point's rule, so under `kmv` debt that is due after a year counts by half.
    Liabilities that are not debt are taken to be in the currency of the statements.

    It is NaN with no annex, and for statements in dollars that put most debt in pesos, since some
    issuers swap the two columns.

    Units: `debts` has each filing's amounts in its own currency, and the share is a fraction.
    Source: this project's own rule.
    """
    soon, debt, current = debts["due_1y"], debts["total_debt"], debts["current_liabilities"]
    whole = default_point(rule, current, debts["total_liabilities"], soon, debt - soon)
    # The debt that is not in the currency of the statements.
    other = np.where(in_dollars, debt - debts["foreign_debt"], debts["foreign_debt"])
    other_soon = np.where(in_dollars, soon - debts["foreign_due_1y"], debts["foreign_due_1y"])
    other_current = np.where(np.isnan(current), np.nan, other_soon)
    part = default_point(rule, other_current, other, other_soon, other - other_soon)
    share = np.clip(part / np.where(whole == 0, np.inf, whole), 0, 1)
    return np.where(in_dollars, np.where(other > debt / 2, np.nan, 1 - share), share)


def shocked(
    score: Mapping[str, Floats], shock: Shock, settings: ModelSettings, threshold: Floats
) -> dict[str, Floats]:
    """One-year figures from columns of `risk`, and the fall in price that would breach.

    `score` also has `dollar_debt`, the share of each default point that the peso moves.

        E' = E·(1 + price)        σ' = σ·(1 + vol)        r' = r + rate
        D' = D·(1 + debt)·[1 + dollar_debt·(1/(1 + peso) − 1)]

    `one_year_distance` then gives DD. The fall to breach is 1 − E*/E', where E* is the equity value
    at which DD equals the threshold.

    Units: shocks, PDs and the fall are fractions, and spreads are fractions a year.
    Source: this project's own rule.
    """
    revalued = 1 + score["dollar_debt"] * (1 / (1 + shock.peso) - 1) if shock.peso else 1
    equity = score["equity_value_mxn"] * (1 + shock.price)
    rate, vol = score["risk_free_rate"] + shock.rate, score["asset_vol"] * (1 + shock.vol)
    point = score["default_point_mxn"] * (1 + shock.debt) * revalued
    debt = np.maximum(point * np.exp(-rate), LEAST_DEBT * score["equity_value_mxn"])
    follows_rate = settings.drift in ("risk_free", "capm")
    premium = score["drift"] + shock.rate * follows_rate - rate

    dd = one_year_distance(equity, debt, vol, premium)[1]
    calibrated = calibrated_pd(dd, settings.calibration)
    # At the threshold DD gives d2 outright, and the call equation gives equity.
    d2 = threshold - premium / vol
    at_threshold = debt * (np.exp(vol * (d2 + vol / 2)) * ndtr(d2 + vol) - ndtr(d2))
    return {
        "dd": dd,
        "pd": ndtr(-dd),
        "pd_calibrated": calibrated,
        "spread": merton.credit_spread(dd - premium / vol, vol, 1.0),
        "spread_calibrated": conversion.spread_from_pd(
            calibrated, np.expm1(rate), 1.0, settings.recovery
        ),
        "fall_to_breach": np.maximum(1 - at_threshold / equity, 0),
    }


def shocked_ratios(ratios: Mapping[str, Floats], shock: Shock) -> dict[str, Floats]:
    """Move the ratios that the statement fits weigh, by the peso, income and debt in turn.

        peso      F = foreign liabilities·(1/(1 + peso) − 1)
        income    I = income·max(|operating income|, LEAST_INCOME·assets)
        debt      B = debt·liabilities

    F adds to liabilities, and comes off net income and retained earnings. I adds to operating and
    net income, so a fall deepens a loss; it is of net income where operating income is not known.
    B adds to liabilities, current and other alike, and to fixed assets that earn nothing. Larger
    assets would flatter size, a loss or a deficit, so each ratio keeps the worse of its values with
    and without B, or the better if debt is repaid.

    `ratios` also has `current_liabilities_to_assets`, and the shares that are not in pesos:
    `foreign_total_liabilities` and `foreign_current_liabilities`.

    Units: fractions.
    Source: this project's own rule.
    """
    owed, current = ratios["leverage"], ratios["current_liabilities_to_assets"]
    net, operating = ratios["return_on_assets"], ratios["operating_return_on_assets"]
    dearer = 1 / (1 + shock.peso) - 1
    lost = dearer * owed * ratios["foreign_total_liabilities"]
    lost_soon = dearer * current * ratios["foreign_current_liabilities"]
    earned = shock.income * np.fmax(
        abs(np.where(np.isnan(operating), net, operating)), LEAST_INCOME
    )
    # Each is better when higher, and has beside it what the new debt takes from it.
    moved: dict[str, tuple[Floats, Floats | float]] = {
        "leverage": (-owed - lost, shock.debt * owed),
        "return_on_assets": (net - lost + earned, 0),
        "operating_return_on_assets": (operating + earned, 0),
        "working_capital_to_assets": (
            ratios["working_capital_to_assets"] - lost_soon,
            shock.debt * current,
        ),
        "retained_earnings_to_assets": (ratios["retained_earnings_to_assets"] - lost, 0),
    }
    assets = np.maximum(1 + shock.debt * owed, 0.01)  # Repaying can take more than there is.
    keep = np.minimum if shock.debt > 0 else np.maximum
    found = {name: keep(ratio, (ratio - taken) / assets) for name, (ratio, taken) in moved.items()}
    return found | {"leverage": -found["leverage"], SIZE: ratios[SIZE]}


@dataclass(frozen=True)
class Regraded:
    """Under an override, `model` has the answer without it."""

    bucket: str
    grade: str
    pd_1y: float
    model: Regraded | None = None


def bucket_after(row: Mapping[str, Any], dd_change: float, method: Method) -> str:
    """The bucket that a row of the ranking would have tomorrow, if its DD moved."""
    if not dd_change:
        return row["bucket"]
    flags = np.array([0, sum(Flag[name] for name in row["flags"])])
    inside = (method.edges[0] - 1, *method.edges, np.nan)[place_of(row["bucket"])]
    dd = np.array([inside, row["dd"] + dd_change])
    return BY_PLACE[buckets(dd, flags, method.edges, method.margin)[1]]


def regraded(
    row: Mapping[str, Any], dd_change: float, method: Method, from_statements: float = np.nan
) -> Regraded:
    """What the nightly rules would give tomorrow, if DD moved and the statements gave another PD.

    `row` is of the ranking, and is no bank's. The statements stand if `from_statements` is NaN.
    The PD is NaN where there is no grade. An override is no shelter: its PD moves by the same odds
    as the model's.
    """
    model = _by_model(by_model(row), dd_change, method, from_statements)
    if row["override"] not in LETTERS or row["grade"] == "D":
        return model
    given, was = (np.array([row[name]], float) for name in ("pd_1y", "model_pd_1y"))
    shift = odds_shift(was, np.array([model.pd_1y]))
    pd = np.where(np.isnan(shift), np.fmax(given, model.pd_1y), shifted(given, shift))
    grade = row["grade"] if pd == given else BY_PLACE[plain_letter(pd, method)[0]]
    return Regraded(model.bucket, grade, pd[0], model)


def _by_model(
    row: Mapping[str, Any], dd_change: float, method: Method, from_statements: float
) -> Regraded:
    stored, filed = np.array([row["pd_1y"]], float), np.full(2, row["pd_from_statements"], float)
    if not np.isnan(from_statements) and from_statements != filed[0]:
        filed[1] = from_statements
    elif not dd_change:
        return Regraded(row["bucket"], row["grade"], stored[0])
    dd = np.array(row["dd"], float) + np.array([0, dd_change])
    bucket = np.array([place_of(row["bucket"]), place_of(bucket_after(row, dd_change, method))])
    traded = np.full(2, trades(row["dd"], row["flags"]))
    evidence = market.of_share(dd, bucket, traded, method) | {
        "held": held.of_bucket(bucket, traded),
        "statements": filed,
        "default": np.full(2, 1 if row["grade"] == "D" else np.nan),
    }
    evidence["rating"] = np.full(2, row["pd_from_rating"], float)
    evidence["weak_rating"] = np.where(row["rating_is_floor"], evidence["rating"], np.nan)
    evidence["arrears"] = np.full(2, stored[0] if row["basis"] == "arrears" else np.nan)
    evidence["class"] = np.full(2, row["pd_from_class"], float)
    before, after = np.split(one_pd(evidence, method)[0], 2)
    # The stored PD is moved, since it may hold a floor that the row does not show.
    pd = np.where(np.isnan(before + stored), after, shifted(stored, odds_shift(before, after)))
    alone = after == evidence["market"][1:]
    own = letters(pd, bucket[1:], traded[1:], alone, method, place_of(row["grade"]))
    [grade] = at_most(own, np.fmax.reduce([evidence[name][1:] for name in STEPPED]), method)
    return Regraded(BY_PLACE[bucket[1]], BY_PLACE[grade], pd[0])
