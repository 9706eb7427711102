"""Splits move nothing, and a wrong share count cannot make a firm look safe."""

import numpy as np
import pytest

from tests.homes import sheet
from tests.scoring.firms import DAYS, WALK

SPLIT = "2024-07-10"
AS_TRADED = WALK.where(DAYS < SPLIT, WALK / 4)


def quarters(*counts, column="shares"):
    dates = [
        ("2023-09-30", "2023-10-25"),
        ("2024-03-31", "2024-04-25"),
        ("2024-06-30", "2024-07-25"),
        ("2024-09-30", "2024-10-25"),
    ]
    return [
        sheet("ACME", end, shares=None, published=day) | {column: count}
        for (end, day), count in zip(dates, counts, strict=True)
    ]


@pytest.mark.parametrize(
    ("closes", "basis", "statements"),
    [
        (AS_TRADED, None, quarters(1e9, 1e9, 1e9, 4e9)),
        (AS_TRADED, None, quarters(1e9, 1e9, 4e9, 4e9)),  # June's filing already counts new shares.
        (WALK / 4, "2024-12-31", quarters(1e9, 1e9, 1e9, 4e9)),
        (WALK / 4, "2024-12-31", quarters(4e9, 4e9, 4e9, 4e9, column="traded_units")),
    ],
)
def test_a_split_moves_neither_equity_value_nor_volatility(desk, closes, basis, statements):
    desk.market()
    desk.store("statements", quarters(1e9, 1e9, 1e9, 1e9))
    unsplit = desk.score()
    desk.prices(closes, basis=basis)
    desk.store("splits", [{"issuer": "ACME", "date": SPLIT, "ratio": 4}])
    desk.store("statements", statements)
    split = desk.score()
    for column in ("equity_value_mxn", "equity_vol", "dd"):
        np.testing.assert_allclose(split[column], unsplit[column], rtol=1e-9)
    assert split["flags"].tolist() == unsplit["flags"].tolist()
    np.testing.assert_allclose(split["close_mxn"], AS_TRADED)
    assert not desk.news()


def test_an_unreported_split_is_flagged_twice(desk):
    desk.market(AS_TRADED)
    desk.store("statements", quarters(1e9, 1e9, 1e9, 4e9))
    flags = desk.score()["flags"]
    assert (flags["2024-07-09"], flags[SPLIT]) == ([], ["price_jump"])
    assert flags["2024-10-28"] == ["share_jump", "price_jump"]


@pytest.mark.parametrize("wrong", [1e12, 1e6, None])
def test_a_count_out_by_a_thousand_or_missing_gives_way_to_the_last(desk, wrong):
    desk.market()
    desk.store("statements", quarters(1e9, wrong, wrong, 1e9)[:1])
    desk.score("2024-04-01")
    desk.store("statements", quarters(1e9, wrong, wrong, 1e9))
    risk = desk.score()["2023-10-26":]
    np.testing.assert_allclose(risk["equity_value_mxn"], WALK["2023-10-26":] * 1e9)
    assert risk["flags"]["2024-09-02"] == ["share_jump"] * bool(wrong) + ["assumed_shares"]
    assert risk["flags"].iloc[-1] == []
    assert (("share_jump", "2024-04-26") in desk.news()) == bool(wrong)


def test_a_real_hundredfold_dilution_is_believed(desk):
    desk.market(WALK / 2000)
    desk.store("statements", quarters(1e9, 1e9, 1e9, 500e9))
    last = desk.score().iloc[-1]
    assert last["equity_value_mxn"] == pytest.approx(WALK.iloc[-1] / 4 * 1e9)
    assert last["flags"] == ["share_jump"]


def test_a_first_count_too_high_to_be_true_is_not_scored(desk):
    desk.market()
    desk.store("statements", quarters(1e12, 1e12, 1e12, 1e9))
    risk = desk.score()
    assert risk.loc["2024-09-02", ["status", "bucket"]].tolist() == ["no_statement", "NR"]
    assert "share_jump" in risk["flags"]["2024-09-02"]
    assert risk["equity_value_mxn"].iloc[-1] == pytest.approx(WALK.iloc[-1] * 1e9)


def test_a_jump_in_the_count_brings_no_upgrade_until_a_later_filing_bears_it_out(desk):
    desk.market()
    desk.store("statements", quarters(1e9, 1e9, 5e9, 5e9))
    bucket = desk.score()["bucket"]
    assert bucket["2024-07-25"] == bucket["2024-10-25"] != bucket["2024-10-28"]
