import numpy as np
import pytest
from numpy.testing import assert_allclose

from models.pricing import PARTS, expected_loss_spread, price, risk_weight
from models.score.default_rates import cumulative_pd
from models.spreads.settings import PricingSettings

# PD and risk weight, in percent, of corporate exposures at 2.5 years. Basel Committee on Banking
# Supervision, Basel II (June 2006), Annex 5, "Illustrative IRB Risk Weights", at an LGD of 45%.
ANNEX_5 = {
    **{0.03: 14.44, 0.05: 19.65, 0.1: 29.65, 0.25: 49.47, 0.4: 62.72, 0.5: 69.61, 0.75: 82.78},
    **{1: 92.32, 1.3: 100.95, 1.5: 105.59, 2: 114.86, 2.5: 122.16, 3: 128.44},
}
# The same at 40%, from the Saudi Central Bank's rulebook (44047144 of 2022), chapter 26, table 1.
BASEL_III = {0.05: 17.47, 0.1: 26.36, 0.25: 43.97, 0.4: 55.75, 0.5: 61.88, 0.75: 73.58, 1: 82.06}


@pytest.mark.parametrize(("lgd", "table"), [(0.45, ANNEX_5), (0.4, BASEL_III)])
def test_the_risk_weights_are_the_published_ones(lgd, table):
    found = 100 * risk_weight(np.array(list(table)) / 100, lgd, 2.5)
    differ = {pd: one for pd, one in zip(table, found, strict=True) if round(one, 2) != table[pd]}
    # Annex 5 prints 114.86 for this one, which is a unit higher in the last digit.
    assert differ == ({2: pytest.approx(114.854, abs=0.001)} if 2 in table else {})


def test_maturity_counts_from_one_year_to_five():
    """At a PD of 1% b is 0.13749, so each year adds that share of the weight at 2.5 years."""
    expected = 0.9232 * (1 + 0.13749 * np.array([-1.5, -1.5, 0.5, 2.5, 2.5]))
    assert_allclose(risk_weight(0.01, 0.45, [0.25, 1, 3, 5, 30]), expected, rtol=1e-4)


def test_the_parts_of_a_price_by_hand():
    own = PricingSettings(
        capital_ratio=0.08, cost_of_equity_over_tiie=0.1, operating_cost=0.005, funding_margin=0.002
    )
    found = price(0.01, 0.45, 2.5, own)
    assert_allclose([found[name] for name in PARTS[1:]], [0.9232 * 0.008, 0.005, 0.002], rtol=1e-4)
    assert_allclose(found["spread_over_tiie"], sum(found[name] for name in PARTS))
    assert_allclose(expected_loss_spread(0.01, 0.45, 0.5), -0.45 * np.log(0.99))


@pytest.mark.parametrize(("pd", "years"), [(0.002, 7), (0.03, 2.5), (0.4, 3.25)])
def test_a_pool_of_loans_earns_what_it_loses(pd, years):
    months = np.linspace(0, years, round(years * 12) + 1)
    alive = 1 - np.array([cumulative_pd(pd, month) for month in months])
    earned = expected_loss_spread(pd, 0.6, years) * np.trapezoid(alive, months)
    assert_allclose(earned, 0.6 * (1 - alive[-1]), rtol=2e-4)


@pytest.mark.parametrize("years", [0.01, 1, 2.5, 5, 50])
@pytest.mark.parametrize(
    "own", [{}, {"pd_floor": 0.0001, "capital_ratio": 0.5, "cost_of_equity_over_tiie": 0.5}]
)
def test_the_price_never_falls_as_the_pd_rises(years, own):
    pds = np.concatenate([[0], np.geomspace(1e-8, 0.9999, 4000)])
    spreads = price(pds, 0.6, years, PricingSettings(**own))["spread_over_tiie"]
    assert np.isfinite(spreads).all() and spreads[0] > 0.01
    assert np.diff(spreads).min() >= -1e-15


def test_a_default_or_an_impossible_pd_has_no_price():
    found = price([1, np.nan, -0.1], 0.6, 3, PricingSettings())
    assert np.isnan(list(found.values())).all()
    assert np.isnan(risk_weight(3e-6, 0.45, 2.5))
