from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.stats import norm

import bmvrisk
from models.score.stress import foreign_share
from tests.fixtures.book import printed, score, settings
from tests.standins import as_xml, filing
from tests.standins.filings import DEBT


def after(user, issuer, *changes):
    return printed(user, "what-if", issuer, *changes).iloc[0]


@pytest.mark.parametrize("line", ["", 'drift = 0.02\ndefault_point = "current_liabilities"'])
def test_no_change_gives_back_the_stored_score(lender, line):
    lender.set(settings("[]", line))
    score(lender)
    rows = printed(lender, "what-if", "--watchlist", "all").set_index("issuer")
    stored = lender.frame("FROM risk_latest").set_index("issuer").loc[rows.index]
    assert len(rows) == 7
    assert_allclose(rows.dd_after, stored.dd, rtol=1e-12)
    assert_allclose(rows.pd_calibrated_after, stored.pd_calibrated)
    assert rows.bucket_after.tolist() == stored.bucket.tolist()

    fall = rows.fall_to_breach_before["ROBLE"]
    assert_allclose(after(lender, "ROBLE", "--price", f"{-fall:.12f}").dd_after, 2.5)


def test_every_change_at_once_matches_the_call_equation(reader):
    now = reader.frame("FROM risk_latest WHERE issuer = 'DOLAR'").iloc[0]
    rate, vol = now.risk_free_rate + 0.02, now.asset_vol * 1.5
    debt = now.default_point_mxn * 1.2 / 0.8 * np.exp(-rate)

    def equity(d2):
        return debt * (np.exp(vol * d2 + vol**2 / 2) * norm.cdf(d2 + vol) - norm.cdf(d2))

    expected = brentq(lambda d2: equity(d2) - 0.7 * now.equity_value_mxn, -5, 20)
    changes = "--price -30% --debt +20% --vol +50% --rate +200bp --peso -20%"
    row = after(reader, "dolar", *changes.split())
    assert_allclose(row.dd_after, expected)
    assert_allclose(
        row.spread_after, -np.log(np.exp(vol * expected + vol**2 / 2) - equity(expected) / debt)
    )
    assert row.spread_after > row.spread_before
    assert row.bucket_after != row.bucket_before


def test_the_peso_moves_a_peso_statement_only_by_the_share_given(reader):
    assert "does not move ROBLE" in reader("what-if", "ROBLE", "--peso", "-20%").stderr
    exposed = after(reader, "ROBLE", "--peso", "-20%", "--dollar-debt", "40%")
    assert_allclose(exposed.dd_after, after(reader, "ROBLE", "--debt", "+10%").dd_after)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_peso_moves_the_part_of_the_default_point_that_the_annex_puts_abroad(lender, tmp_path):
    """The filings' default point is 2,000m + 4,000m / 2. DOLAR owes 410m in pesos within a year
    and 520m later, and the others owe 100m and 1,000m abroad. PINO's comes out on the day."""
    mostly_abroad = replace(DEBT, foreign_debt=2100e6)
    for key, published, lines in [
        ("ROBLE", "2024-10-25", {"debt": DEBT}),
        ("DOLAR", "2024-10-25", {"debt": mostly_abroad, "currency": "USD"}),
        ("PINO", "2025-09-30", {"debt": DEBT}),
    ]:
        (tmp_path / "a.xml").write_bytes(as_xml(filing(key, "2024-09-30", **lines)))
        lender("import", "filings", tmp_path / "a.xml", "--published", published)
    shock = ["ROBLE", "DOLAR", "PINO", "--peso", "-20%"]
    rows = printed(lender, "what-if", *shock).set_index("issuer").sort_index()
    assert_allclose(rows.dollar_debt, [1 - 670 / 4000, 0, 600 / 4000])
    assert rows.dollar_debt_basis.tolist() == ["annex", "currency", "annex"]
    assert_allclose(rows.dd_after["ROBLE"], after(lender, "ROBLE", "--debt", "+3.75%").dd_after)
    said = lender("what-if", *shock).stderr
    for words in ("ROBLE 15.0% at 2024-09-30", "does not move PINO", "Hedges are not seen"):
        assert words in said
    hedged = bmvrisk.Home(lender.home.root).what_if(shock[:3], peso=-0.2, dollar_debt=0)
    assert hedged.dd_after.tolist() == hedged.dd_before.tolist()
    assert set(hedged.dollar_debt_basis) == {"given"}


@pytest.mark.parametrize(
    ("rule", "in_dollars", "current", "expected"),
    [
        ("total_liabilities", False, 2000, 1100 / 6000),
        ("current_liabilities", False, 2000, 100 / 2000),
        ("current_liabilities", False, 0, 0),
        ("financial_debt", False, 2000, 1100 / 3030),
        ("kmv", False, np.nan, 1100 / 6000),
        ("kmv", True, 2000, np.nan),  # Most of it is in pesos, so the columns may be swapped.
    ],
)
def test_the_foreign_share_follows_the_rule_of_the_default_point(
    rule, in_dollars, current, expected
):
    debts = {"total_debt": 3030, "due_1y": 510, "foreign_debt": 1100, "foreign_due_1y": 100}
    debts |= {"total_liabilities": 6000, "current_liabilities": current}
    assert_allclose(foreign_share(debts, np.array(in_dollars), rule), expected)


def test_a_thin_share_is_never_rated_safe(reader):
    assert after(reader, "QUIETA", "--price", "+50%").bucket_after == "NR"
    assert after(reader, "QUIETA", "--price", "-95%").bucket_after == "CCC"


def test_a_watchlist_has_its_threshold_and_names_those_with_no_score(lender):
    book = '[[watchlist]]\nname = "Loans"\nissuers = ["PINO", "ROBLE", "NUEVA"]\nthreshold = 30'
    lender.set(settings(more=book))
    done = lender("what-if", "--watchlist", "loans", "--price", "-30%")
    assert done.stdout.count("breached to breached") == 2
    assert "Not stressed: NUEVA" in done.stdout
    assert "Held fixed: asset volatility, debt, the rate." in done.stderr
    assert after(lender, "PINO").threshold == 30


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("ROBLE --price -30", "sign and unit"),
        ("ROBLE --vol 40%", "sign and unit"),
        ("ROBLE --price -100%", "above -100%"),
        ("ROBLE --income 30%", "sign and unit"),
        ("ROBLE --rate +0.5", "up to +20%"),
        ("ROBLE --dollar-debt 40%", "Give --peso too"),
        ("ROBLES", "Did you mean ROBLE?"),
        ("NUEVA", "no_prices"),
        ("--watchlist loans", "The settings have 'all'"),
        ("--price -5%", "Name an issuer"),
    ],
)
def test_bad_usage_is_explained(reader, command, remedy):
    assert remedy in reader("what-if", *command.split(), code=2).stderr
