"""`spread` and `what-if` for borrowers of every basis, on one home that the tests only read."""

import json
import shutil
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bmvrisk
from flows.book.shocks import after_shock, statement_figures, unreached
from models.score.method import Method
from models.score.stress import Shock
from models.settings import ModelSettings
from tests.fixtures.book import AS_OF, printed, score, settings
from tests.fixtures.private import FAILING, SOUND, WEAK
from tests.homes import User, lines, sheet
from warehouse.reads.pricing import scored_statements
from warehouse.reads.ranking import ranking

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MODEL = ModelSettings()
METHOD = Method.of(MODEL, 0.25)
PRIVATE = {"SANA": SOUND, "DEBIL": WEAK, "MALA": FAILING, "TARDE": SOUND, "CAIDA": WEAK}
PRIVATE |= {"ATADA": SOUND, "CORTA": SOUND}
LOSING = {"net_income": -2e9, "operating_income": 4e9, "income_months": 12}


def statements(published, change=lambda row: row):
    """TARDE is late, CAIDA in default, and ATADA rated B. CORTA gives only its net income. ROBLE
    trades, and QUIETA is thin."""
    rows = {key: {"issuer": key, **lines(12, *ratios)} for key, ratios in PRIVATE.items()}
    rows["SANA"] |= {"currency": "MXN"}
    del rows["CORTA"]["operating_income"]
    rows |= {key: sheet(key, None, **LOSING) for key in ("ROBLE", "QUIETA")}
    dates = {"period_end": "2025-06-30", "published": published}
    return [change(row) | dates for row in rows.values()]


@pytest.fixture(scope="module")
def bank(reader, tmp_path_factory):
    bank = User(shutil.copytree(reader.home.root, tmp_path_factory.mktemp("any") / "home"), None)
    bank.give("issuers", {"issuer": [*PRIVATE, "NOTADA"]})
    bank.give("statements", statements("2025-08-20"), "--force")
    rating = {"date": "2025-05-02", "agency": "Ficticia", "rating": "B", "scale": "global"}
    bank.give("ratings", {"issuer": ["ATADA", "NOTADA"], **rating})
    bank.give("defaults", {"issuer": ["CAIDA", "PINO"], "date": "2025-09-01"})
    bank.give("exposures", [{"issuer": "TARDE", "amount": 1e6, "days_past_due": 45, "date": AS_OF}])
    quotes = {"series": ["tiie_fondeo", "tiie_28"], "date": ["2025-09-29", "2025-09-01"]}
    bank.give("rates", quotes | {"value": [7.5, 8.0]})
    score(bank)
    bank("fit", "level", "--default-rate", "4%")
    score(bank)
    return bank


@pytest.fixture(scope="module")
def facts(bank):
    """Each borrower's row and statement, as they come back from JSON."""
    with bank.home.read() as db:
        rows = ranking(db)
        filed = scored_statements(db, rows)
    found = {row["issuer"]: (row, filed.get(row["issuer"])) for row in rows}
    return json.loads(json.dumps(found, default=str))


@pytest.fixture
def copy(bank, user):
    shutil.copytree(bank.home.root, user.home.root, dirs_exist_ok=True)
    return user


def test_the_price_leads_and_the_models_keep_their_rows_and_columns(bank):
    rows = printed(bank, "spread", "ROBLE", "--horizon", 3)
    released = "issuer date model horizon dd pd spread rate fit_id note rmse_left_out"
    assert list(rows)[:11] == released.split() and rows.model.tolist() == ["kmv"]
    [(pd_3y,)] = bank.rows("SELECT pd_3y FROM risk_latest WHERE issuer = 'ROBLE'")
    assert_allclose(rows.pd_to_maturity, pd_3y)
    assert_allclose(rows.all_in_rate, rows.spread_over_tiie + 0.075)
    shown = bank("spread", "ROBLE", "--horizon", 3).stdout
    assert shown.index(f"TIIE + {rows.spread_over_tiie[0] * 1e4:.0f} bp") < shown.index("kmv")
    assert "tiie_fondeo at 7.50% on 2025-09-29" in shown


@pytest.mark.parametrize("issuer", ["SANA", "NOTADA", "TARDE"])
def test_a_borrower_with_no_dd_is_priced_on_its_one_pd(bank, facts, issuer):
    [row] = bmvrisk.Home(bank.home.root).spread(issuer, recovery="55%").to_dict("records")
    assert_allclose(row["expected_loss_spread"], -0.45 * np.log(1 - facts[issuer][0]["pd_1y"]))
    assert np.isnan(row["model"]) and np.isnan(row["spread"])


def test_a_default_or_no_grade_has_no_price(bank):
    assert "since it is in default" in bank("spread", "CAIDA", code=2).stderr
    assert "since it has no grade" in bank("spread", "NUEVA", code=2).stderr
    assert "since it is in default" in bank("spread", "PINO").stderr
    row = printed(bank, "spread", "PINO").iloc[0]
    assert row.spread > 0 and row[["spread_over_tiie", "all_in_rate"]].isna().all()


def test_the_settings_move_the_price_and_a_tiie_in_doubt_is_left_out(copy):
    usual = printed(copy, "spread", "SANA").spread_over_tiie
    for tiie, said in ("tiie_28", "stale, of 2025-09-01"), ("tiie_91", "No tiie_91 is held"):
        copy.set(settings(more=f'[pricing]\ntiie = "{tiie}"\noperating_cost = 0.015'))
        assert said in copy("spread", "SANA").stderr
        row = printed(copy, "spread", "SANA")
        assert_allclose(row.spread_over_tiie, usual + 0.005)
        assert row.all_in_rate.isna().all()
    copy.set(settings(more="[pricing]\ncapital_ratio = 10.5\npd_floor = 0"))
    said = copy("spread", "SANA", code=2).stderr
    assert "pricing.capital_ratio: should be less" in said and "pricing.pd_floor: should" in said


def test_a_shock_gives_what_the_night_gives_for_the_shocked_statement(bank, copy, facts):
    """A quarter more is owed on the 4% in dollars, and income halves. Those whose ratios are all
    positive, but ROBLE, then borrow 30% more."""
    borrows = ["SANA", "TARDE", "ATADA", "CORTA"]

    def shocked(row):
        new = dict(row)
        fall = row.get("operating_income", row["net_income"])
        for line in {"operating_income", "net_income"} & row.keys():
            new[line] -= abs(fall) / 2
        if row["issuer"] == "ROBLE":
            return new
        debt = 0.3 * (row["issuer"] in borrows)
        for line in {"net_income", "retained_earnings"} & row.keys():
            new[line] -= 0.01 * row["total_liabilities"]
        for line in ("total_liabilities", "current_liabilities"):
            new[line] *= 1.01 + debt
        new["total_assets"] += debt * row["total_liabilities"]
        return new

    home, peso = bmvrisk.Home(bank.home.root), {"peso": -0.2, "dollar_debt": 0.04}
    expected = [
        home.what_if(borrows, debt=0.3, income=-0.5, **peso),
        home.what_if(["DEBIL", "MALA", "CAIDA", "QUIETA"], income=-0.5, **peso),
        home.what_if("ROBLE", income=-0.5),
    ]
    copy.give("statements", statements("2025-09-29", shocked), "--force")
    score(copy)
    night = copy.frame("FROM risk_latest").set_index("issuer")
    assert night.level_shift["SANA"] != 0
    moved = set()
    for row in (row for frame in expected for row in frame.itertuples()):
        assert row.grade_after == night.grade[row.issuer], row.issuer
        assert row.pd_1y_after == pytest.approx(night.pd_1y[row.issuer], rel=1e-9), row.issuer
        moved |= {row.issuer} if row.pd_1y_after > row.pd_1y_before else set()
    assert moved == {"SANA", "CORTA", "DEBIL", "MALA", "QUIETA", "ROBLE"}


def test_no_shock_gives_the_stored_answer_exactly(facts):
    graded = [(row, statement) for row, statement in facts.values() if row["pd_1y"]]
    assert {row["basis"] for row, _ in graded} >= {"market", "statements", "rating", "arrears"}
    for row, statement in graded:
        found = after_shock(row, statement, None, Shock(), MODEL, METHOD)
        assert (found.grade, found.pd_1y) == (row["grade"], row["pd_1y"])


@pytest.mark.parametrize(
    "ratios",
    [
        {},
        {"total_assets_usd": 5e9},
        {"return_on_assets": 0, "operating_return_on_assets": 0},
        {"return_on_assets": -0.2, "operating_return_on_assets": None, "leverage": 0.9},
        {"return_on_assets": -0.1, "working_capital_to_assets": -0.28, "leverage": 1.1},
    ],
)
def test_each_step_for_the_worse_raises_the_pd(facts, ratios):
    row, statement = facts["SANA"]
    steps = list(product((-0.2, 0, 0.1, 0.5), (0.2, 0, -0.3, -1.2), (0.05, 0, -0.1)))
    shocks = [Shock(debt=a, income=b, peso=c, dollar_debt=0.2) for a, b, c in steps]
    pds = [after_shock(row, statement | ratios, None, one, MODEL, METHOD).pd_1y for one in shocks]
    grid = np.reshape(pds, (4, 4, 3))
    assert all((np.diff(grid, axis=axis) >= 0).all() for axis in range(3))
    assert min(grid[2, 1, 1], grid[1, 2, 1], grid[1, 1, 2]) > grid[1, 1, 1]


def test_the_peso_follows_the_annex_and_else_the_currency(facts):
    """Of liabilities of 50% of assets, 30 points are current. The annex puts 10 abroad, and 3."""
    debts = {"total_liabilities": 50, "current_liabilities": 30, "total_debt": 25, "due_1y": 9}
    debts |= {"foreign_debt": 10, "foreign_due_1y": 3, "currency": "MXN", "period_end": "2025"}
    after = statement_figures(*facts["SANA"], debts, Shock(peso=-0.2))[1]
    assert_allclose([after["leverage"], after["working_capital_to_assets"]], [0.525, 0.0925])
    assert_allclose(statement_figures(*facts["DEBIL"], None, Shock(peso=-0.2))[1]["leverage"], 1)


def test_a_shock_that_cannot_reach_a_borrower_gives_no_pd(facts):
    everything = Shock(price=-0.3, debt=0.2, peso=-0.2, income=-0.3)
    listed_bank = facts["LIBRE"][0] | {"pd_from_regulator": 0.01}, None
    for own, shock in [
        (listed_bank, everything),
        (facts["NOTADA"], everything),
        (facts["LIBRE"], Shock(income=-0.3)),
        (facts["SANA"], replace(everything, debt=0, income=0)),
    ]:
        assert after_shock(*own, None, shock, MODEL, METHOD) is None
    assert unreached(*facts["SANA"], None, everything) == ["price", "peso"]


def test_what_is_missed_or_unmoved_is_said(bank):
    for command in ("SANA --price -30%", "NOTADA --debt +20%", "SANA --peso -20%"):
        assert "cannot reach the PD" in bank("what-if", *command.split(), code=2).stderr
    command = ["what-if", "SANA", "NOTADA", "TARDE", "--price", "-30%", "--debt", "+20%"]
    done = bank(*command)
    assert "Not stressed: NOTADA (B, 2.93%)" in done.stdout
    assert "--price cannot reach the PD of TARDE, SANA" in done.stderr
    assert "The PD of TARDE does not move, which is no sign of strength" in done.stderr
    rows = printed(bank, *command).set_index("issuer")
    assert rows.pd_1y_after.isna().to_dict() == {"TARDE": False, "SANA": False, "NOTADA": True}
    assert rows.not_reached["SANA"] == "price"
