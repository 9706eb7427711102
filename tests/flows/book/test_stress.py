"""Shocks and replays over the whole book."""

import io

import pandas as pd
import pytest

from tests.fixtures.loans import loan
from tests.standins import as_xml, filing
from tests.standins.filings import DEBT
from warehouse.connection import connect

pytestmark = pytest.mark.slow


def what_if(bank, issuer, *flags):
    printed = bank("what-if", issuer, *flags, "--format", "csv").stdout
    return pd.read_csv(io.StringIO(printed))["pd_calibrated_after"][0]


def odds(pd_1y):
    return pd_1y / (1 - pd_1y)


def test_a_shock_is_what_ifs_and_nobody_looks_immune(bank):
    bank.lend(
        *[("ROBLE", 10), ("TALLER", 10), ("CAIDO", 10), ("MUDO", 10)],
        *[loan("PINO", 10, currency="USD"), loan("SAUCE", 10, pd=0.05), loan("OTRO", 10, pd=0.02)],
    )
    flags = ["--price", "-40%", "--vol", "+20%", "--peso", "-20%", "--dollar-debt", "50%"]
    found = bank.table("stress_borrowers", *flags)
    assert found["stress_basis"].to_dict() == {
        **dict.fromkeys(["ROBLE", "PINO", "SAUCE"], "own"),
        **{"TALLER": "peers", "OTRO": "peers", "CAIDO": "default", "MUDO": "unassessed"},
    }
    after = {key: what_if(bank, key, *flags) for key in ("ROBLE", "PINO", "SAUCE")}
    assert found["expected_loss_mxn"]["PINO"] == pytest.approx(10 * 27.5 * 0.6 * after["PINO"])
    growth = pd.Series({key: odds(after[key]) / odds(bank.pd_1y(key)) for key in after})
    moved = odds(found["pd_1y"]) / odds(found["pd_1y_before"])
    assert moved["SAUCE"] == pytest.approx(growth["SAUCE"])
    assert moved["TALLER"] == pytest.approx(growth.prod() ** (1 / 3))
    assert moved["TALLER"] > 2

    whole = bank.table("stress", *flags).iloc[0]
    assert whole["expected_loss_mxn"] == pytest.approx(found["expected_loss_mxn"].sum())
    assert whole[["peers_mxn", "unstressed_mxn"]].tolist() == [20, 0]
    assert whole["var_mxn"] > bank.totals()["var_mxn"]


def test_a_borrower_that_the_shock_cannot_reach_is_shown_as_unstressed(bank):
    bank.lend(("TALLER", 10), ("PINO", 10))
    assert bank.table("stress", "--peso", "-20%")["unstressed_mxn"].tolist() == [10]


def test_the_peso_moves_each_borrower_by_the_annex_in_force_on_the_day(bank, tmp_path):
    bank.lend(("PINO", 10), ("SAUCE", 10), ("TALLER", 10), date="2024-08-01")
    (tmp_path / "a.xml").write_bytes(as_xml(filing("PINO", "2024-03-31", debt=DEBT)))
    bank("import", "filings", tmp_path / "a.xml", "--published", "2024-09-02")
    found = bank.table("stress_borrowers", "--peso", "-20%")
    assert found["dollar_debt"].dropna().to_dict() == {"PINO": 0.15, "SAUCE": 0}
    assert found["pd_1y"]["PINO"] == pytest.approx(what_if(bank, "PINO", "--debt", "+3.75%"))
    assert "PINO 15.0% at 2024-03-31" in found.attrs["said"] and "Hedges" in found.attrs["said"]
    earlier = bank.table("stress_borrowers", "--as-of", "2024-09-02")
    assert set(earlier["dollar_debt"].dropna()) == {0}


def test_a_replay_gives_each_share_its_own_past_move(bank):
    bank.lend(("PINO", 10), ("TALLER", 10))
    ends = "FROM risk WHERE issuer = 'PINO' AND date IN ('2024-02-29', '2024-03-27') ORDER BY date"
    price, vol = bank.frame(ends)[["close_mxn", "asset_vol"]].pct_change().iloc[1]
    found = bank.table("stress_borrowers", "--replay", "2024-03")
    same = what_if(bank, "PINO", "--price", f"{price:+.8%}", "--vol", f"{vol:+.8%}")
    assert found["pd_1y"]["PINO"] == pytest.approx(same, rel=1e-5)
    assert found["pd_1y"]["TALLER"] > found["pd_1y_before"]["TALLER"]
    assert bank.table("stress", "--replay", "2024-02-29:2024-03-27")["peso"][0] == pytest.approx(
        -0.2
    )
    assert bank.table("stress")["end"].fillna("").tolist() == ["", "2024-03-31"]
    assert "cannot be replayed" in bank("portfolio", "--replay", "2020-03", code=2).stderr


@pytest.mark.parametrize("flags", [(), ("--replay", "2024-03")])
def test_a_replay_says_so_if_the_fix_stops_short(bank, flags):
    bank.lend(loan("PINO", 10, currency="USD"))
    with connect(bank.home.published, read_only=False) as db:
        db.execute("DELETE FROM rates WHERE date BETWEEN '2024-03-10' AND '2024-04-30'")
    assert "no FIX for 31 Mar 2024" in bank.table("stress", *flags).attrs["said"]
