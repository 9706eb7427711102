"""An analyst's grade, beside the model's."""

import pytest

import bmvrisk
from tests.fixtures.private import FAILING, year
from tests.fixtures.team import tape


def test_an_override_sets_the_grade_and_the_loss_until_it_expires(team):
    [(model_pd,)] = team.rows("SELECT pd_1y FROM risk_latest WHERE issuer = 'SUR'")
    team.give("exposures", tape("2023-02-28", pd=[None, 0.1]))
    team.override("SUR", "bbb", "2023-06-30")
    assert team.answer("SUR") == ("BBB", "override", "B") and not team.cases()
    assert "the model gives B" in team("status").stdout

    # S&P's rate for BBB is 0.14%, and it outranks the tape's own 10%.
    home = bmvrisk.Home(team.home.root)
    totals = home.portfolio(only="totals").iloc[0]
    assert totals["override_change_mxn"] == pytest.approx(20e6 * 0.5 * (0.0014 - 0.1))
    assert "Overrides change expected loss by −0.99" in " ".join(team("portfolio").stdout.split())
    assert home.spread("SUR").pd_1y[0] == pytest.approx(0.0014)
    assert home.what_if("SUR", debt=0.2).pd_1y_after[0] > 0.0014

    assert team.night("2023-06-30") == ""
    team.review("SUR")
    assert team.answer("SUR")[0] == "BBB"
    assert "Its override ended on 30 Jun 2023" in team.night("2023-07-03")
    query = "SELECT pd_1y, basis FROM ranking(?) WHERE issuer = 'SUR'"
    for day in ("2023-02-28", "2023-07-01"):
        assert team.rows(query, day) == [(model_pd, "statements")]
    assert team.cases()["SUR"]["reasons"] == ["override_expired"]
    assert team.news() == [] and not team.rows("FROM grade_migrations WHERE issuer = 'SUR'")


def test_the_models_alerts_go_on_and_a_doubling_opens_a_case(team):
    team.override("NORTE", "A")
    team.give("statements", [year("NORTE", 2022, FAILING) | {"published": "2023-04-03"}])
    mail = team.night("2023-04-04")
    assert mail.startswith("NORTE downgraded (A by override, CCC by the model")
    assert "Downgraded: BB to CCC" in mail
    assert "override_doubted" in team.cases()["NORTE"]["reasons"]
    assert list(team.cases()) == ["NORTE", "SUR"]
    team.review("NORTE")
    team.night("2023-04-05")
    assert "NORTE" not in team.cases()
    team.review("NORTE", "--grade", "model")
    assert team.answer("NORTE") == ("CCC", "statements", "CCC")


def test_the_days_of_an_override_bring_no_alert_of_their_own(team):
    team.night("2023-06-01")
    team.override("NORTE", "BBB", "2023-06-03")
    quarter = {"period_end": "2023-03-31", "published": "2023-05-10"}
    half = {"period_end": "2023-06-30", "published": "2023-07-20"}
    team.give("statements", [year("NORTE", 2023, FAILING) | quarter, year("NORTE", 2023) | half])
    team.night("2023-07-31")
    assert team.news() == []


def test_the_last_one_recorded_stands_whatever_its_date(team):
    team.review("SUR", "--grade", "AAA", "--date", "2023-04-03", "--until", "2023-12-01")
    team.review("SUR", "--grade", "model", "--until", "2023-03-10")
    team.override("NORTE", "A")
    team.review("NORTE", "--grade", "B", "--date", "2022-01-03", "--until", "2022-06-30")
    team.night("2023-04-04")
    assert team.answer("SUR") == ("B", "statements", "B")
    assert team.answer("NORTE") == ("A", "override", "BB")
    assert team.cases()["SUR"]["reasons"] == ["review_due"]


def test_a_move_in_expected_loss_keeps_the_override_apart_from_credit(team):
    team.night("2023-03-31")
    team.give("statements", [year("NORTE", 2022, FAILING) | {"published": "2023-04-03"}])
    team.night("2023-04-04")
    team.override("NORTE", "A")
    home = bmvrisk.Home(team.home.root)
    move = home.portfolio(only="moves", since="2023-03-31").set_index("issuer").loc["NORTE"]
    before, now = home.history("NORTE").model_pd_1y.iloc[[0, -1]]
    assert move["from_credit_mxn"] == pytest.approx(40e6 * (now - before))
    assert move["from_override_mxn"] == pytest.approx(40e6 * (0.0005 - now))
    assert move["change_mxn"] == pytest.approx(40e6 * (0.0005 - before))
    team("report")
    assert "Down: 1. Up: 0." in (team.home.report / "committee.html").read_text("utf-8")


def test_a_weak_rating_arrears_and_a_default_outrank_it(team):
    team.override("NORTE", "A")
    rating = {"issuer": "NORTE", "date": "2023-03-10", "agency": "Ficticia", "rating": "B"}
    team.give("ratings", [rating | {"scale": "global"}])
    team.give("exposures", tape("2023-03-31", days_past_due=[45, 0]))
    team.give("defaults", {"issuer": ["NORTE"], "date": ["2023-04-20"]})
    team.night("2023-04-28")
    query = "SELECT grade, basis FROM grade_history WHERE issuer = 'NORTE' AND override = 'A'"
    assert team.rows(query + " ORDER BY date") == [
        ("A", "override"),
        ("B", "rating"),
        ("CCC", "arrears"),
        ("D", "default"),
    ]
    assert "a default or a floor outranks that" in team("show", "NORTE").stdout


def test_validate_judges_the_model_without_overrides(team):
    team.give("defaults", {"issuer": ["NORTE"], "date": ["2024-05-20"]})
    team("score", "--as-of", "2025-01-15")
    judged = team("validate", "--format", "json").stdout
    team.review("NORTE", "--grade", "CCC", "--date", "2023-11-01", "--until", "2024-10-31")
    assert team.rows("SELECT grade FROM ranking('2023-12-31') WHERE issuer = 'NORTE'") == [("CCC",)]
    assert team("validate", "--format", "json").stdout == judged


def test_what_is_refused_says_why_and_records_nothing(team):
    for flags, said in {
        ("--grade", "B"): "`until` of 2024-03-01 or earlier",
        ("--grade", "B", "--until", "2024-03-02"): "at most a year from 2023-03-01",
        ("--grade", "D", "--until", "2023-06-30"): "import defaults",
        ("--grade", "BB+", "--until", "2023-06-30"): "one of AAA, AA",
        ("--until", "2023-02-28"): "before 2023-03-01",
        ("--date", "2199-01-01"): "Correct its date",
    }.items():
        assert said in team.review("SUR", *flags, code=2).stderr
    assert "keep, watch" in team.review("SUR", decision="hold", code=2).stderr
    assert "Did you mean SUR" in team.review("SURR", code=2).stderr
    flags = ("--grade", "BB", "--until", "2023-06-30")
    assert "needs a note" in team.review("SUR", *flags, note=" ", code=2).stderr
    assert not team.rows("FROM reviews")
