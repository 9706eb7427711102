"""Which loans count on a day, and what each borrower is expected to cost."""

import pandas as pd
import pytest

from tests.fixtures.loans import TODAY, loan

pytestmark = pytest.mark.slow


def test_expected_loss_is_exposure_times_lgd_times_pd(bank):
    bank.lend(
        loan("PINO", 100e6, lgd=0.45),
        loan("pino", 2e6, currency="USD"),
        loan("TALLER", 30e6, lgd="50%"),
        loan("CAIDO", 10e6, pd=0.01),
    )
    found, totals = bank.table("borrowers"), bank.totals()
    expected = {
        "PINO": (100e6 * 0.45 + 2e6 * 22 * 0.6) * bank.pd_1y("PINO"),
        "TALLER": 15e6 * bank.pd_1y("TALLER"),
        "CAIDO": 6e6,
    }
    assert found["expected_loss_mxn"].to_dict() == pytest.approx(expected)
    assert found["pd_basis"][list(expected)].tolist() == ["market", "statements", "default"]
    assert totals[["exposure_mxn", "defaulted_mxn", "loans"]].tolist() == [184e6, 10e6, 4]
    assert totals["expected_loss_mxn"] == pytest.approx(sum(expected.values()))
    assert totals["hhi"] == pytest.approx((144**2 + 30**2 + 10**2) / 184**2)
    for table in (found, bank.table("grades"), bank.table("sectors")):
        for column in ("exposure_mxn", "expected_loss_mxn", "expected_shortfall_mxn"):
            assert table[column].sum() == pytest.approx(totals[column])
        assert table["shortfall_share"].sum() == pytest.approx(1)


def test_loans_to_one_borrower_default_together(bank):
    bank.lend(*[loan("ROBLE", 1e6, lgd=1)] * 49, loan("ROBLE", 1e6, lgd=1, pd=0.02))
    assert bank.totals()[["expected_loss_mxn", "var_mxn"]].tolist() == pytest.approx([1e6, 50e6])
    assert bank.totals("--confidence", 0.95)["expected_shortfall_mxn"] == pytest.approx(20e6)


def test_the_correlation_can_be_given(bank):
    """Independent, two of them default in 1 year of 2,500; correlated, in more than 1 of 1,000."""
    bank.lend(("A", 10), ("B", 10), pd=0.02, lgd=1)
    assert bank.totals("--correlation", 0)["var_mxn"] == pytest.approx(10)
    assert bank.totals("--correlation", 0.5)["var_mxn"] == pytest.approx(20)


def test_an_unassessed_borrower_keeps_its_amount_until_it_is_remedied(bank):
    done = bank.lend(("ROBLE", 50), ("MUDO", 30), ("CAJA", 20), ("Taller de Nadie", 10))
    assert "'Taller de Nadie' is not a listed issuer" in done.stderr
    found, totals = bank.table("unassessed"), bank.totals()
    assert found["reason"].to_dict() == {
        "MUDO": "no_grade",
        "CAJA": "financial",
        "TALLER DE NADIE": "unknown",
    }
    assert "--add-borrowers" in found["remedy"]["TALLER DE NADIE"]
    assert "MXN 60 is unassessed" in found.attrs["said"]
    assert totals[["exposure_mxn", "unassessed_mxn"]].tolist() == [110, 60]
    assert totals["expected_loss_rate"] == pytest.approx(0.6 * bank.pd_1y("ROBLE"))
    assert bank.table("borrowers")["expected_loss_mxn"].isna().sum() == 3

    bank.give("issuers", [{"issuer": "TALLER", "name": "Taller de Nadie"}])
    assert bank.table("borrowers")["pd_basis"]["TALLER"] == "statements"
    bank("undo")
    assert bank.totals()["unassessed_mxn"] == 60


def test_a_book_of_which_nothing_is_known_has_no_loss_figure(bank):
    bank.lend(("MUDO", 30))
    assert bank.totals()[["expected_loss_mxn", "var_mxn", "expected_shortfall_mxn"]].isna().all()
    assert bank.table("stress")[["expected_loss_mxn", "var_mxn"]].isna().all(axis=None)
    assert "MXN 30 is unassessed" in bank("portfolio").stdout


def test_dollars_with_no_fix_are_never_taken_for_pesos(bank):
    bank.lend(loan("A", 70), loan("A", 5, currency="USD"), pd=0.1, date="2023-01-31")
    found = bank.table("unassessed", "--as-of", "2023-02-01")
    assert found.loc["A", ["exposure_mxn", "unconverted_usd", "reason"]].tolist() == [
        70,
        5,
        "no_fix",
    ]
    assert "USD 5 is in no figure" in found.attrs["said"]


def test_lifetime_loss_runs_to_maturity_and_for_at_least_a_year(bank):
    ends = {"A": "2029-09-30", "B": "2024-12-31", "C": "2024-01-31", "D": None}
    bank.lend(*(loan(key, 1000, maturity=day) for key, day in ends.items()), pd=0.04275642, lgd=1)
    found = bank.table("borrowers")
    # That is the PD of a B in S&P's matrix, whose fifth power gives 24.8%.
    assert found["lifetime_expected_loss_mxn"].to_dict() == pytest.approx(
        {"A": 248, "B": 42.76, "C": 42.76, "D": 42.76}, rel=0.001
    )
    assert "MXN 1,000 are past their maturity, and still count as owed: C." in found.attrs["said"]


def test_a_lenders_pd_that_is_far_kinder_than_the_grade_is_doubted(bank):
    bank.lend(loan("TALLER", 100, pd=0.001), loan("ROBLE", 100, pd=0.001))
    assert "over three times as high: TALLER." in bank.table("totals").attrs["said"]


def test_each_day_takes_each_books_own_snapshot(bank):
    bank.lend(("ROBLE", 10), ("PINO", 20), book="North", date="2024-01-31")
    bank.lend(("ROBLE", 15), book="NORTH", date="2024-06-28")
    bank.lend(loan("ROBLE", 100, pd=0.5), book="South", date="2024-09-27")
    for flags, exposure in {
        ("--as-of", "2024-06-27"): 30,
        ("--as-of", "2024-06-28"): 15,
        ("--book", "north"): 15,
        (): 115,
    }.items():
        assert bank.totals(*flags)["exposure_mxn"] == exposure
    said = bank.table("books").attrs["said"]
    assert "The snapshot of North is old: it is of 28 Jun 2024" in said
    assert "takes the highest for all its loans: ROBLE" in said
    assert bank.totals()["expected_loss_mxn"] == pytest.approx(115 * 0.6 * 0.5)
    assert (
        "first snapshot is of 2024-01-31"
        in bank("portfolio", "--as-of", "2024-01-30", code=2).stderr
    )
    assert "'North', 'South'" in bank("portfolio", "--book", "West", code=2).stderr

    bank("score", "--as-of", TODAY)
    assert bank.rows("SELECT book, pd_1y, exposure_mxn FROM expected_loss ORDER BY 1") == [
        ("North", bank.pd_1y("ROBLE"), 15),
        ("South", 0.5, 100),
    ]


def test_an_undated_file_counts_at_once_and_for_earlier_days(bank):
    bank.lend(("ROBLE", 10), date=None)
    assert (
        bank.totals()["exposure_mxn"] == bank.totals("--as-of", "2024-03-01")["exposure_mxn"] == 10
    )


def test_todays_snapshot_does_not_wait_for_the_scores(bank):
    bank.lend(("ROBLE", 10), date="2024-08-30")
    bank.lend(("ROBLE", 12), date="2024-10-31")
    assert bank.totals()["exposure_mxn"] == 10
    bank.lend(("ROBLE", 14), date=pd.Timestamp.today().date())
    assert bank.totals()["exposure_mxn"] == 14
    assert bank.totals("--as-of", "2024-09-27")["exposure_mxn"] == 10


def test_a_closed_book_owes_nothing(bank):
    bank.lend(("PINO", 10), date="2024-01-31")
    bank.lend(("PINO", 0), date="2024-09-20")
    assert bank.totals()[["exposure_mxn", "expected_loss_mxn", "var_mxn"]].tolist() == [0, 0, 0]
    assert "Exposure" in bank("portfolio").stdout
    bank("score", "--as-of", TODAY)


def test_each_night_keeps_its_expected_loss_through_a_rebuild(bank):
    bank.lend(("PINO", 100), ("MUDO", 5), date="2024-09-02")
    for day in ("2024-09-27", TODAY, TODAY):
        bank("score", "--as-of", day)
    query = (
        "FROM expected_loss SELECT as_of::TEXT, issuer, expected_loss_mxn, unassessed ORDER BY 1, 2"
    )
    expected = [
        row
        for day in ("2024-09-27", TODAY)
        for row in [
            (day, "MUDO", None, "no_grade"),
            (day, "PINO", pytest.approx(60 * bank.pd_1y("PINO", day)), None),
        ]
    ]
    assert bank.rows(query) == expected
    bank("rebuild")
    assert bank.rows(query) == expected


def test_a_snapshot_that_the_scores_have_not_reached_is_not_left_out_in_silence(bank):
    bank.lend(("ROBLE", 10), date="2024-09-02")
    bank.lend(("ROBLE", 10), ("CAIDO", 10), date="2024-10-31")
    assert "A newer snapshot of main, of 31 Oct 2024" in bank.table("totals").attrs["said"]
    assert bank.table("totals", "--as-of", "2024-09-20").attrs["said"] == ""
