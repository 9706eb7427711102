"""Agencies' ratings as a basis, and as news."""

import csv

import pytest

from tests.fixtures.private import SETTINGS, WEAK, year


def rate(lender, issuer, day, rating, agency="HR Ratings"):
    lender.give("ratings", [{"issuer": issuer, "date": day, "agency": agency, "rating": rating}])


def standing(lender, issuer):
    return lender.rows("SELECT grade, basis, pd_1y FROM risk_latest WHERE issuer = ?", issuer)[0]


def test_a_rating_grades_a_lender_until_it_is_cut_and_then_ages_out(small_lender):
    rate(small_lender, "SUR", "2023-01-16", "HR A+")
    assert small_lender.night("2023-03-02") == ""
    assert standing(small_lender, "SUR") == ("BB", "rating", pytest.approx(0.0056))
    rate(small_lender, "SUR", "2023-03-03", "HR A")
    assert "HR Ratings, HR A+ to HR A" in small_lender.night("2023-03-03")
    rate(small_lender, "SUR", "2023-02-01", "HR A+")
    rate(small_lender, "SUR", "2023-03-06", "HR D")
    mail = small_lender.night("2023-03-07")
    assert "Downgraded: BB to CCC" in mail and "until you record the default" in mail
    assert standing(small_lender, "SUR") == ("CCC", "rating", pytest.approx(0.2612))
    assert "SUR" not in small_lender.night("2024-09-05").partition("In B or CCC")[0]
    assert "too old to count: HR Ratings, last HR D; now NR" in small_lender.night("2024-09-06")


def test_only_a_weak_rating_moves_a_grade_but_any_cut_or_withdrawal_is_told(small_lender):
    rate(small_lender, "NORTE", "2023-01-16", "BB", "Fitch")
    rate(small_lender, "NORTE", "2023-02-16", "BB-", "Fitch")
    assert "Fitch, BB to BB-" in small_lender.night("2023-03-02")
    assert standing(small_lender, "NORTE")[:2] == ("BB", "statements")
    rate(small_lender, "NORTE", "2023-03-03", "B1", "Moody's")
    assert "Downgraded: BB to B" in small_lender.night("2023-03-03")
    # A third of the way from BB's rate to B's is a notch, and B+ is two from BB.
    assert standing(small_lender, "NORTE") == ("B", "rating", pytest.approx(0.0169, abs=5e-5))
    rate(small_lender, "NORTE", "2023-03-06", "WR", "Moody's")
    assert "withdrew its rating: Moody's, last B1" in small_lender.night("2023-03-06")
    assert standing(small_lender, "NORTE")[:2] == ("BB", "statements")
    shown = small_lender("show", "NORTE").stdout
    assert "B1 on 2023-03-03 (withdrawn)" in shown and "AA- to BBB+ (by an assumed map)" in shown


@pytest.mark.parametrize("mend", ["undo", "import"])
def test_a_cut_imported_by_mistake_is_withdrawn(small_lender, mend):
    rate(small_lender, "SUR", "2023-01-16", "HR A+")
    rate(small_lender, "SUR", "2023-03-02", "HR C")
    small_lender.night("2023-03-02")
    if mend == "undo":
        small_lender("undo")
    else:
        rate(small_lender, "SUR", "2023-03-02", "HR A+")
    assert "withdrawn: the grade is BB, not CCC" in small_lender.night("2023-03-03")
    assert small_lender.news()[-1] == "withdrawn" and small_lender.night("2023-03-06") == ""


def test_a_lapse_is_no_upgrade_and_a_withdrawn_default_still_counts(small_lender):
    rate(small_lender, "SUR", "2023-01-16", "AA(mex)", "Fitch")
    rate(small_lender, "SUR", "2023-01-16", "HR C")
    actions = {"issuer": ["SUR", "NORTE"], "agency": "HR Ratings", "rating": ["HR C", "HR D"]}
    lifted = {"date": "2023-03-02", "acción": "Retira la Observación Negativa"}
    small_lender.give("ratings", actions | lifted)
    assert "withdrew" not in small_lender.night("2023-03-02")
    small_lender.give("ratings", actions | {"date": "2023-03-03", "acción": "Ratifica y retira"})
    mail = small_lender.night("2023-03-03")
    assert "last HR C; now BBB" in mail and "last HR D; now CCC" in mail and "pgraded" not in mail


def test_a_slip_that_is_put_right_is_no_cut_and_each_undone_cut_is_withdrawn(small_lender):
    for day, rating, night in (("01", "HR A", 2), ("03", "HR AA", 3), ("03", "HR A", 6)):
        rate(small_lender, "NORTE", f"2023-03-{day}", rating)
        assert small_lender.night(f"2023-03-0{night}") == ""
    for day, rating in (("07", "HR A-"), ("08", "HR BBB+")):
        rate(small_lender, "NORTE", f"2023-03-{day}", rating)
        small_lender.night(f"2023-03-{day}")
    for day in ("09", "10"):
        small_lender("undo")
        small_lender.night(f"2023-03-{day}")
    assert small_lender.news() == ["rating_downgrade"] * 2 + ["withdrawn"] * 2


def test_the_national_map_is_a_setting(small_lender):
    small_lender.set(SETTINGS + 'national_scale = {"A+" = "B"}\n')
    rate(small_lender, "SUR", "2023-01-16", "HR A+")
    small_lender.night("2023-03-02")
    assert standing(small_lender, "SUR") == ("B", "rating", pytest.approx(0.0293))


def test_validate_compares_ratings_with_grades_that_owe_them_nothing(small_lender):
    small_lender.give("issuers", {"issuer": ["ESTE", "OESTE"]})
    small_lender.give("statements", [year("ESTE", 2022), year("OESTE", 2022, WEAK)])
    firms = {"issuer": ["NORTE", "ESTE", "OESTE", "SUR"], "rating": ["CCC", "CCC", "B", "B"]}
    small_lender.give("ratings", firms | {"date": "2023-03-01", "agency": "Fitch"})
    small_lender.night("2023-03-02")
    said = small_lender("validate", "--only", "rating_dates", "--format", "csv").stdout
    [grade] = (row for row in csv.DictReader(said.splitlines()) if row["score"] == "grade")
    # Their own grades are BB, BB and B, and SUR has none.
    assert (grade["ratings"], float(grade["same_letter"])) == ("3", pytest.approx(1 / 3))
