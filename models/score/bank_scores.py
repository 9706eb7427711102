"""A bank's PD and its warning signs, from CNBV's bulletins.

Nothing here is fitted. The notch is that of US companies, and its limits, the warning and its PD
were chosen with Mexico's three bank failures in view.
"""

from bisect import bisect_right
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats
from models.market.rates import Dates, Quotes
from models.score.borrower import OLDEST_STATEMENT_DAYS
from models.score.default_rates import notch_default_rate
from models.score.statement_fits import RANGES, SIZE, rating_notch

BEST_NOTCH, WORST_NOTCH = 8, 15
LOW_ICAP, HIGH_IMOR, WARNED_PD = 0.13, 0.10, 0.10
# With no FIX at all. An error of a tenth in it moves the notch by 0.15.
ASSUMED_FIX = 20.0

_TOO_OLD = timedelta(OLDEST_STATEMENT_DAYS + 1)

Columns = Mapping[str, NDArray]


def bank_notch(assets: Floats, liabilities: Floats, roa: Floats, fix: Floats) -> Floats:
    """The rating notch that a bank's figures imply: the shorter `rating_notch`, held from 8 to 15.

        notch = 23.775 + 1.539·liabilities/assets − 17.325·roa − 1.559·ln(assets in US$ millions)

    A new bank, which has no `roa`, gets 15.

    Units: amounts in pesos, `roa` a fraction over twelve months, `fix` pesos for a dollar.
    """
    ratios = {"leverage": liabilities / assets, "return_on_assets": roa, SIZE: assets / fix}
    notch = rating_notch(dict.fromkeys(RANGES, np.nan) | ratios)[0]
    return np.clip(np.nan_to_num(notch, nan=WORST_NOTCH), BEST_NOTCH, WORST_NOTCH)


def is_weak(icap: Floats, imor: Floats, income: Floats) -> NDArray[np.bool_]:
    """Whether capital is under 13%, and the year to date is a loss or bad loans are 10% or more."""
    return (icap < LOW_ICAP) & ((income < 0) | (imor >= HIGH_IMOR))


def score_bank(
    figures: Columns, bulletins: Mapping[date, date], fix: Quotes
) -> list[dict[str, Any]]:
    """One bank's rows of `bank_scores`, from its columns of `bank_figures` in order of month.

    `bulletins` has the day from which each bulletin counts, by its month. A bank that one lacks
    keeps its PD until its figures are too old.
    """
    scores, months = _by_month(figures, fix), figures["period_end"].tolist()
    rows, replaced_on = [], date.max
    for month, day in sorted(bulletins.items(), reverse=True):
        # A bulletin that came out after a later one is never in force.
        if day >= replaced_on or not (count := bisect_right(months, month)):
            continue
        score = scores[count - 1]
        too_old_on = score["period_end"] + _TOO_OLD
        if day <= too_old_on < replaced_on:
            lapsed = {"bank_notch": np.nan, "pd_from_regulator": np.nan, "bank_signs": ["too_old"]}
            rows.append(score | lapsed | {"date": too_old_on})
        if day < too_old_on:
            missing = ["missing"] * (score["period_end"] < month)
            rows.append(score | {"date": day, "bank_signs": score["bank_signs"] + missing})
        replaced_on = day
    return rows[::-1]


def _by_month(figures: Columns, fix: Quotes) -> list[dict[str, Any]]:
    """What each month's figures imply. Where one is left out the last stands, so that a gap ends
    no warning. A bank with no loans has no bad ones."""
    month = figures["period_end"]
    icap, imor, income, roa = (
        figures[name][_last_given(~np.isnan(figures[name]), month)]
        for name in ("icap", "imor", "net_income_ytd", "roa_12m")
    )
    imor = np.where(figures["loans"] == 0, np.nan, imor)
    category = figures["category"][_last_given(figures["category"].astype(bool), month)]
    pesos = fix.for_periods(month, figures["published"])
    assets, liabilities = figures["total_assets"], figures["total_liabilities"]
    notch = bank_notch(assets, liabilities, roa, np.nan_to_num(pesos, nan=ASSUMED_FIX))
    signs = {
        "weak": is_weak(icap, imor, income),
        "category": np.array([one not in ("I", None) for one in category]),
        # A new bank's first ICAP comes a month or two after its first figures.
        "no_icap": np.isnan(figures["icap"]) & (~np.isnan(icap) | ~np.isnan(roa)),
    }
    columns = {
        "bank": figures["bank"],
        "period_end": month.tolist(),
        "bank_notch": notch,
        "pd_from_regulator": np.where(signs["weak"], WARNED_PD, notch_default_rate(notch)),
        "bank_signs": [[name for name in signs if signs[name][at]] for at in range(len(month))],
        "usd_mxn": pesos,
        "icap": icap,
        "imor": imor,
        "net_income_ytd": income,
        "category": category,
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _last_given(given: NDArray[np.bool_], month: Dates) -> NDArray[np.intp]:
    """For each month, the place of the last one `given` that is not too old, or else its own."""
    own = np.arange(len(month))
    last = np.maximum.accumulate(np.where(given, own, 0))
    return np.where(given[last] & (month - month[last] < np.timedelta64(_TOO_OLD)), last, own)
