"""The banks' rule against the figures worked out for it apart from this code."""

import numpy as np
import pytest

from models.score.bank_scores import bank_notch, is_weak
from models.score.default_rates import notch_default_rate


@pytest.mark.parametrize(
    ("figures", "signs", "pd_1y", "weak"),
    [
        ((402_590.18e6, 356_529.20e6, 0.022417, 18), (0.1599, 0.0176, 1), 0.00149, False),
        ((1_081.16e6, 414.50e6, -0.058310, 18), (0.7411, 0.1043, -1), 0.0293, False),
        ((41_720.12e6, 36_570.77e6, -0.008204, 24), (0.1134, 0.1699, -1), 0.0138, True),
    ],
)
def test_the_three_worked_banks(figures, signs, pd_1y, weak):
    notch = bank_notch(*(np.array([one], float) for one in figures))
    assert notch_default_rate(notch)[0] == pytest.approx(pd_1y, rel=0.004)
    assert is_weak(*map(np.array, signs)) == weak
