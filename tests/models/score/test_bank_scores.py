"""The banks' rule against the figures worked out for it apart from this code."""

import numpy as np
import pandas as pd
import pytest

from models.score.bank_scores import bank_notch, is_weak
from models.score.bases import one_pd
from models.score.default_rates import notch_default_rate
from models.score.method import Method
from models.settings import ModelSettings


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


def test_the_warning_on_the_real_panel_gives_the_counts_of_its_trial(real_data):
    panel = pd.read_csv(real_data / "lenders" / "mx_banks.csv.gz", parse_dates=["period_end"])
    panel = panel[panel["period_end"] <= "2025-04-30"]
    failed = {
        "Banco Bicentenario": "2014-07-22",
        "Banco Ahorro Famsa": "2020-06-30",
        "Accendo Banco": "2021-09-28",
    }
    ahead = (pd.to_datetime(panel["bank"].map(failed)) - panel["period_end"]).dt.days - 60
    weak = is_weak(panel["icap"] / 100, panel["imor"] / 100, panel["net_income_ytd"]) & ~(ahead < 0)
    assert ((~(ahead < 0)).sum(), weak.sum(), (weak & (ahead <= 365)).sum()) == (7591, 225, 21)


def test_a_share_moves_a_banks_pd_only_once_it_is_held_and_never_lowers_a_class():
    calm, crashed = {"market": np.array([0.0004])}, {"held": np.array([0.2612])}
    bank = {"regulator": np.array([0.0015])}
    method = Method.of(ModelSettings(), 0.25)
    assert one_pd(bank | {"market": np.array([0.65])}, method)[0] == [0.0015]
    assert one_pd(bank | crashed, method)[0] == [0.2612]
    assert one_pd(calm | {"class": np.array([0.0293])}, method)[0] == [0.0293]
