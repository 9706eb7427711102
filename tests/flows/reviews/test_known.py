"""What was said of a past day, in `show`, a memo, the report and the committee's page."""

import json
import re
from datetime import date
from importlib.metadata import version

import pytest
from bs4 import BeautifulSoup

from tests.fixtures.private import FAILING, year
from tests.fixtures.team import SHOWN, tape
from tests.reports.reading import read, text, texts
from warehouse.reads.issuer import alerts_of


def restate(team):
    """NORTE's year proves to have been far worse, from the day of its publication."""
    team.give("statements", [year("NORTE", 2022, FAILING)])


def english(page):
    soup = BeautifulSoup(page, "lxml")
    for other in soup.select("span[lang=es]"):
        other.decompose()
    return soup


def test_a_year_later_the_memo_is_the_same(team):
    team.override("NORTE", "BBB", "2023-09-01")
    memo = team.memo("NORTE")
    assert texts(english(memo), "#exposure td")[:2] == ["Owed (loans: 1)", "80,000,000"]
    assert 'href="http' not in memo and "src=" not in memo and '.html"' not in memo

    restate(team)
    team.night("2023-03-01")
    assert team.memo("NORTE") != memo
    team.give("exposures", tape("2023-02-28", lgd=0.9))
    team.set(SHOWN.replace("[model]", "[model]\nstatement_weight = 0.2"))
    team.night("2024-03-01")
    team.review("NORTE", "--date", "2023-03-01", note="Said afterwards.")
    team("score", "--as-of", "2023-03-01")
    team("rebuild")
    assert team.memo("NORTE", "--as-of", "2023-03-01") == memo
    restated = english(team.memo("NORTE", "--as-of", "2023-03-01", "--restated"))
    assert "today's view" in text(restated.select_one("#view"))


def test_a_review_of_another_borrower_changes_no_memo(team):
    memo = team.memo("NORTE")
    team.give("exposures", tape("2023-02-28", lgd=0.9))
    assert "today&#39;s view" in team.memo("NORTE")
    team.review("SUR")
    assert team.memo("NORTE", "--as-of", "2023-03-01") == memo


def test_show_says_which_view_it_gives(team):
    def shown(*flags):
        [row] = json.loads(team("show", "NORTE", "--format", "json", *flags).stdout)
        return row["view"], row["grade"], row["reported_grade"]

    team.night("2023-03-02")
    restate(team)
    team.night("2023-04-03")
    assert shown() == ("latest", "CCC", None)
    assert (
        shown("--as-of", "2023-03-01") == shown("--as-of", "2023-03-04") == ("reported", "BB", "BB")
    )
    assert shown("--as-of", "2023-03-01", "--restated") == ("restated", "CCC", "BB")
    assert shown("--as-of", "2023-03-20") == ("restated", "CCC", "BB")
    assert shown("--as-of", "2023-02-24") == ("restated", "CCC", None)
    then = team("show", "NORTE", "--as-of", "2023-03-01")
    said = " ".join(then.stdout.split())
    assert "liabilities 6.00" in said and f"by bmvrisk {version('bmvrisk')}" in said
    assert "statement_weight = 0.5" in said and "that day has grade CCC" in then.stderr
    assert "reach only 2023-04-03" in team("show", "NORTE", "--as-of", "2023-05-02", code=2).stderr


def test_a_report_of_a_past_day_says_so_and_leaves_the_nightly_one(team):
    restate(team)
    team.give("defaults", {"issuer": ["SUR"], "date": ["2023-03-20"]})
    team.night("2023-04-03")
    nightly = {file: file.read_bytes() for file in team.home.report.rglob("*.*")}
    team("report", "--as-of", "2023-03-01")
    assert nightly == {file: file.read_bytes() for file in team.home.report.rglob("*.*")}
    folder = team.home.past_report(date(2023, 3, 1))
    for page in (read(team, file) for file in folder.rglob("*.html")):
        notice = text(page.select_one("#hindsight"))
        assert "today's view of 1 Mar 2023" in notice and "1 (NORTE BB → CCC)" in notice
        assert not re.search("20 Mar 2023|Apr 2023|In default", text(page.main))


def test_the_committees_page_counts_the_month(team):
    team.night("2023-03-31")
    team.give("statements", [year("NORTE", 2022, FAILING) | {"published": "2023-04-03"}])
    team.night("2023-04-04")
    team.review("SUR", decision="reduce", note="Half by June.")
    team.override("ESTE", "B")
    team.night("2023-04-28")
    team("report")
    page = read(team, "committee.html")
    counts = [text(page.select_one(f"#count-{name} b")) for name in ("opened", "closed", "overdue")]
    assert counts == ["1", "1", "1"]
    assert texts(page, "#migrations td:nth-child(-n+3)") == [
        *("NORTE", "BB", "CCC"),
        *("ESTE", "BB", "B model BB"),
    ]
    assert texts(page, "#weakest td:first-child") == ["NORTE", "SUR"]
    assert "Half by June." in text(page.select_one("#closed-cases"))
    [(before,), (after,)] = team.rows(
        "SELECT sum(expected_loss_mxn) FROM expected_loss "
        "WHERE as_of IN ('2023-03-31', '2023-04-28') GROUP BY as_of ORDER BY as_of"
    )
    assert texts(page, "#moves tbody td")[1] == f"+{(after - before) / 1e6:.2f}"


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_memo_with_long_notes_prints_on_two_pages(page, copy, language):
    copy.set(copy.home.settings.read_text() + "[report]\nshow_amounts = true\n")
    for _ in range(5):
        copy("review", "VENTISCA", "--decision", "watch", "--note", "Una nota larga. " * 200)
    file = copy.home.root / "memo.html"
    copy("memo", "VENTISCA", "--language", language, "--output", file)
    page.goto(file.as_uri())
    assert page.locator("#shock tr").count() == 4
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 2


def test_two_alerts_of_one_kind_and_day_keep_their_order(team):
    for days in (90, 40, 0):
        team.give("exposures", tape("2023-03-01", days_past_due=[days, 0]))
        team("score", "--as-of", "2023-03-01")
    raised = team.rows("SELECT kind, grade FROM alerts WHERE NOT historical ORDER BY scoring")
    with team.home.read() as db:
        for _ in range(20):
            found = alerts_of(db, "NORTE", date(2023, 3, 1))
            eased = [(one["kind"], one["grade"]) for one in found if one["kind"] == raised[-1][0]]
            assert eased == raised[-2:]
