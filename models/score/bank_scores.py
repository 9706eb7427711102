"""A bank's PD and its warning signs, from CNBV's bulletins.

Nothing here is fitted. The notch is that of US companies, and its limits, the warning and its PD
were chosen with Mexico's three bank failures in view.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats
from models.market.rates import Dates, Quotes
from models.score.borrower import OLDEST_STATEMENT_DAYS, last_by
from models.score.default_rates import notch_default_rate
from models.score.statement_fits import RANGES, SIZE, rating_notch

BEST_NOTCH, WORST_NOTCH = 8, 15
LOW_ICAP, HIGH_IMOR, WARNED_PD = 0.13, 0.10, 0.10
# With no FIX at all. An error of a tenth in it moves the notch by 0.15.
ASSUMED_FIX = 20.0

_NEVER = np.datetime64("9999-12-31")
_TOO_OLD = np.timedelta64(OLDEST_STATEMENT_DAYS + 1, "D")
# Where a bulletin leaves one of these out, the last one given stands, so no warning ends for that.
_CARRIED = ("icap", "net_income_ytd", "roa_12m")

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


def score_bank(figures: Columns, months: Dates, published: Dates, fix: Quotes) -> Columns:
    """One bank's columns of `bank_scores`, from its columns of `bank_figures` in order of month.

    `months` and `published` are those of every bulletin. A bank that one lacks keeps its PD until
    its figures are too old.
    """
    scores = _by_month(figures, fix)
    # A bulletin that came out after a later one is never in force.
    counts = published < np.append(np.minimum.accumulate(published[::-1])[-2::-1], _NEVER)
    own, ends = last_by(figures["period_end"], months), figures["period_end"] + _TOO_OLD
    counts &= (own >= 0) & (published < ends[own])
    own, starts = own[counts], published[counts]
    lapses = ends[own] < np.append(starts[1:], _NEVER)

    places, dates = np.append(own, own[lapses]), np.append(starts, ends[own][lapses])
    found = {name: column[places] for name, column in scores.items()}
    too_old = np.arange(len(places)) >= len(own)
    signs = {
        "weak": found.pop("weak"),
        "category": np.array([one not in ("I", None) for one in found["category"]], bool),
        "missing": np.append(months[counts], months[counts][lapses]) > found["period_end"],
        "no_icap": found.pop("no_icap"),
    }
    found["bank_signs"] = np.empty(len(places), object)
    for at in range(len(places)):
        held = [name for name, holds in signs.items() if holds[at]]
        found["bank_signs"][at] = ["too_old"] if too_old[at] else held
    for name in ("bank_notch", "pd_from_regulator"):
        found[name] = np.where(too_old, np.nan, found[name])
    return {name: column[dates.argsort()] for name, column in (found | {"date": dates}).items()}


def _by_month(figures: Columns, fix: Quotes) -> dict[str, NDArray]:
    """What each month's figures imply, on the days on which they are the newest."""
    month = figures["period_end"]
    source = {name: _last_given(figures[name], month) for name in _CARRIED}
    icap, income, roa = (figures[name][source[name]] for name in _CARRIED)
    at_end, at_publication = (fix.on(figures[day])[0] for day in ("period_end", "published"))
    pesos = np.where(np.isnan(at_end), at_publication, at_end)
    notch = bank_notch(
        figures["total_assets"],
        figures["total_liabilities"],
        roa,
        np.nan_to_num(pesos, nan=ASSUMED_FIX),
    )
    weak = is_weak(icap, figures["imor"], income)
    return {
        "bank": figures["bank"],
        "period_end": month,
        "bank_notch": notch,
        "pd_from_regulator": np.where(weak, WARNED_PD, notch_default_rate(notch)),
        "usd_mxn": pesos,
        "icap": icap,
        "imor": figures["imor"],
        "net_income_ytd": income,
        "category": figures["category"][source["icap"]],
        "weak": weak,
        # A new bank's first ICAP comes a month or two after its first figures.
        "no_icap": np.isnan(figures["icap"]) & (~np.isnan(icap) | ~np.isnan(roa)),
    }


def _last_given(values: Floats, month: Dates) -> NDArray[np.intp]:
    """For each month, the place of the last value that is not too old, or else its own."""
    own = np.arange(len(values))
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, own))
    return np.where(~np.isnan(values[last]) & (month - month[last] < _TOO_OLD), last, own)
