"""What opens a case, and what closes it."""

import subprocess
from datetime import date

import pytest

import bmvrisk
from flows.runtime.run import open_run
from flows.steps.score.step import score
from reports.cases import review_command
from tests.fixtures.private import FAILING, SETTINGS, WEAK, year
from tests.fixtures.team import SHOWN, tape
from tests.homes import COMMAND
from tests.reports.reading import read, text


def worsen(team, issuer="NORTE"):
    """A half year's statement that makes an issuer CCC from 2 August 2023."""
    half = {"period_end": "2023-06-30", "published": "2023-08-01"}
    team.give("statements", [year(issuer, 2023, FAILING) | half])


def test_a_baseline_opens_only_b_or_worse_and_bad_news_opens_the_rest(team):
    assert team.rows("SELECT count(*) > 0 FROM alerts WHERE issuer = 'ESTE' AND NOT good")[0][0]
    assert {key: one["reasons"] for key, one in team.cases().items()} == {"SUR": ["troubled"]}
    worsen(team)
    mail = team.night("2023-08-02")
    cases = team.cases()
    assert [(key, one["days_open"], one["overdue"]) for key, one in cases.items()] == [
        ("NORTE", 0, False),
        ("SUR", 154, True),
    ]
    assert cases["NORTE"]["exposure_mxn"] == 80e6
    assert cases["NORTE"]["why"].startswith("Downgraded: BB to CCC")
    assert "Open cases: 2. Overdue: SUR. The oldest was due on 8 Mar 2023." in mail
    assert "bmvrisk review NORTE --decision watch" in mail
    team("report")
    assert text(read(team).select_one("#overdue")) == "Overdue cases (1): SUR"

    team.review("NORTE", "--by", "Ana", decision="reduce")
    assert list(team.cases()) == ["SUR"]
    query = "SELECT date, reviewer, grade, recorded_at::DATE > '2026-01-01' FROM reviews"
    assert team.rows(query) == [(date(2023, 8, 2), "Ana", "CCC", True)]


def test_a_review_falls_due_after_its_last_day_and_that_is_mailed_once(team):
    team.review("SUR", "--until", "2023-03-15", note="A secret.")
    assert team.night("2023-03-15") == "" and not team.cases()
    mail = team.night("2023-03-16")
    assert mail.startswith("Reviews due: 1") and "SUR: Its review fell due on 15 Mar 2023" in mail
    assert "secret" not in mail
    assert team.cases()["SUR"]["overdue"]
    assert team.night("2023-03-17") == ""
    team.review("SUR")
    assert not team.cases()


def test_withdrawn_news_closes_its_case_and_a_review_from_before_the_news_does_not(team):
    worsen(team)
    team.night("2023-08-02")
    assert "stays open" in team.review("NORTE", "--date", "2023-07-31").stdout
    assert "NORTE" in team.cases()
    team("undo")
    assert "withdrawn" in team.night("2023-08-03")
    assert "NORTE" not in team.cases()


def test_a_borrower_on_no_watchlist_gets_a_case_once_it_is_b_or_worse(team):
    team.set(SHOWN + '[[watchlist]]\nname = "one"\nissuers = ["ESTE"]\n')
    team.review("SUR")
    worsen(team, "SUR")
    team.night("2023-08-04")
    [case] = team.cases().values()
    assert (case["issuer"], case["reasons"], case["days_open"]) == ("SUR", ["troubled"], 0)
    assert bmvrisk.Home(team.home.root).cases(watchlist="one").empty


def test_late_data_opens_a_case_on_the_night_that_it_comes(team):
    team.night("2023-06-01")
    team.give("statements", [year("NORTE", 2022, FAILING)])
    team.night("2023-06-02")
    case = team.cases()["NORTE"]
    assert (case["opened"], case["overdue"]) == ("2023-06-02", False)


def test_a_relapse_is_news_though_no_watchlist_tells_of_it(team):
    team.set(SHOWN + '[[watchlist]]\nname = "one"\nissuers = ["ESTE"]\n')
    team.review("SUR")
    mended = year("SUR", 2022) | {"published": "2023-05-02"}
    team.give("statements", [mended, year("SUR", 2023, WEAK)])
    team.night("2023-05-03")
    assert not team.cases()
    team.night("2024-03-01")
    assert team.cases()["SUR"]["reasons"] == ["troubled"]


def test_stage_2_is_a_case_that_only_those_who_may_see_the_book_are_told_of(team):
    lists = '[[watchlist]]\nname = "book"\nbook = "main"\n[[watchlist]]\nname = "open"\n'
    team.set(SETTINGS + lists)
    team.night("2023-03-02")
    team.give("exposures", tape("2023-03-31", stage=[2, 1]))
    assert "Open cases: 2." in team.night("2023-03-31")
    assert team.cases()["NORTE"]["reasons"] == ["arrears"]
    worsen(team, "ESTE")
    mails = team.night("2023-08-02")
    assert "[open]" in mails and "Open cases: 2. Overdue: SUR" in mails and "NORTE" not in mails
    team("report")
    assert "NORTE" not in text(read(team).select_one("#cases"))
    file = team.fill_in(team.home.root / "mine.xlsx", NORTE={"decision": "keep"})
    assert "stays open" in team("import", "reviews", file).stdout


def test_a_review_waits_for_the_night_and_leaves_its_news_open(team):
    worsen(team)
    argv = [COMMAND, "--home", team.home.root, "review", "NORTE", "--decision", "keep"]
    with open_run(team.home, "score", date(2023, 8, 2)) as night:
        waiting = subprocess.Popen(argv, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        assert "Waiting" in waiting.stderr.readline()
        score(night)
    assert "stays open" in waiting.communicate(timeout=60)[0]
    assert team.rows("SELECT date, grade FROM reviews") == [(date(2023, 3, 1), "BB")]


def test_the_python_api_lists_cases_and_records_reviews(team):
    home = bmvrisk.Home(team.home.root)
    assert home.cases().issuer.tolist() == ["SUR"]
    row = home.review("sur", "exit", "Sell it.", by="Ana", until="2023-06-30")
    assert row[["issuer", "decision", "grade"]].values.tolist() == [["SUR", "exit", "B"]]
    assert home.cases().empty and home.reviews("NORTE").empty
    assert home.reviews().note.tolist() == ["Sell it."]
    with pytest.raises(bmvrisk.BmvriskError, match="needs a note"):
        home.review("SUR", "keep", grade="BB", until="2023-06-30")


@pytest.mark.parametrize(
    ("key", "typed"), [("GAP", "GAP"), ("PE&OLES", '"PE&OLES"'), ("A$(x)", "'A$(x)'")]
)
def test_the_command_in_a_mail_keeps_a_key_as_text(key, typed):
    assert review_command(key).startswith(f"bmvrisk review {typed} --decision")
