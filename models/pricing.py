"""The spread over TIIE at which a loan pays for its losses, its capital and its running."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, ndtr, ndtri

from models.domain import Floats, fraction, positive, within
from models.portfolio.losses import basel_correlation
from models.score.default_rates import cumulative_pd
from models.spreads.settings import PricingSettings

# The parts of the price, which add up to it.
PARTS = ("expected_loss_spread", "capital_spread", "operating_spread", "funding_spread")

_UNDER_ONE = np.nextafter(1, 0)
# The risk weight peaks among these PDs, at every maturity.
_HIGH_PDS = np.linspace(0.2, 0.5, 3001)


def risk_weight(pd_1y: ArrayLike, lgd: ArrayLike, years: ArrayLike) -> Floats:
    """Work out Basel's risk weight of a corporate loan that is not in default.

        RW = 12.5·LGD·[N((N⁻¹(PD) + √ρ·N⁻¹(0.999)) / √(1 − ρ)) − PD]·(1 + (M − 2.5)·b) / (1 − 1.5·b)
        b  = (0.11852 − 0.05478·ln PD)²

    ρ is `basel_correlation`, and M is the years, held from 1 to 5. It is NaN for a PD under 0.01%,
    since the last factor has a pole at 0.0003%.

    Units: fractions, so a weight of 100% is 1.
    Source: Basel Committee on Banking Supervision, the Basel Framework, CRE31.5.
    """
    pd, maturity = within(pd_1y, 0.0001, _UNDER_ONE), np.clip(positive(years), 1, 5)
    rho, slope = basel_correlation(pd), (0.11852 - 0.05478 * np.log(pd)) ** 2
    in_a_bad_year = ndtr((ndtri(pd) + np.sqrt(rho) * ndtri(0.999)) / np.sqrt(1 - rho))
    adjustment = (1 + (maturity - 2.5) * slope) / (1 - 1.5 * slope)
    return 12.5 * fraction(lgd) * (in_a_bad_year - pd) * adjustment


def expected_loss_spread(pd_1y: ArrayLike, lgd: ArrayLike, years: float) -> Floats:
    """Work out the spread that covers the expected loss of a loan that is repaid at maturity.

        s = LGD·Q(T) / ∫₀ᵀ (1 − Q(t)) dt

    Q is `cumulative_pd`. The integral is the time for which the loan is expected to pay, since a
    borrower that has defaulted pays no spread. Nothing is discounted, so s needs no rate.

    Units: the PD and LGD are fractions, T is in years, and s is a fraction a year.
    Source: the spread at which expected income equals expected loss.
    """
    pd, ends = within(pd_1y, 0, _UNDER_ONE), np.append(np.arange(years), years)
    defaulted = np.stack([cumulative_pd(pd, end) for end in ends], axis=-1)
    # The hazard rate is constant within each year, which gives the integral exactly.
    mean_alive = (1 - defaulted[..., :-1]) * exprel(np.diff(np.log1p(-defaulted)))
    return fraction(lgd) * defaulted[..., -1] / (mean_alive @ np.diff(ends))


def price(
    pd_1y: ArrayLike, lgd: ArrayLike, years: float, settings: PricingSettings
) -> dict[str, Floats]:
    """Work out the spread over TIIE, its PARTS, and the two figures behind them.

        spread = `expected_loss_spread` + RW·capital_ratio·cost_of_equity_over_tiie
                 + operating_cost + funding_margin

    The PD is at least `pd_floor`. RW is `risk_weight`, which falls again past a PD of about 30% as
    the loss comes to be expected. Here it stays at its peak, so that a worse borrower never pays
    less. A PD of 1 is a default, and has no price.

    Units: fractions, with the spread and its parts a year.
    Source: this project's own rule.
    """
    pd = np.maximum(within(pd_1y, 0, _UNDER_ONE), settings.pd_floor)
    peak = _HIGH_PDS[np.argmax(risk_weight(_HIGH_PDS, 1, years))]
    weight = risk_weight(np.minimum(pd, peak), lgd, years)
    parts = (
        expected_loss_spread(pd, lgd, years),
        weight * settings.capital_ratio * settings.cost_of_equity_over_tiie,
        0 * weight + settings.operating_cost,
        0 * weight + settings.funding_margin,
    )
    return {
        "spread_over_tiie": np.sum(parts, axis=0),
        **dict(zip(PARTS, parts, strict=True)),
        "pd_to_maturity": cumulative_pd(pd, years),
        "risk_weight": weight,
    }
