import io
import json

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from reports.validation import PHRASES
from tests.fixtures.scored import days, events, publish


def page_of(user):
    return BeautifulSoup((user.home.report / "validation.html").read_bytes(), "lxml")


def test_the_demo_in_words_and_as_a_page(demo):
    said = demo("validate").stdout
    ((breached,),) = demo.rows(
        "SELECT date FROM alerts WHERE issuer = 'DERIVA' AND kind = 'threshold_breach'"
    )
    lead = (pd.Timestamp("2025-08-29").date() - breached).days
    row = ["DERIVA", "2025-08-29", str(lead), "caught", str(breached)]
    assert " ".join(row) in " ".join(said.split())
    in_spanish = demo("validate", "--language", "es", "--threshold", 2.5, "--margin", 0.25).stdout
    assert max(map(len, (said + in_spanish).splitlines())) <= 100

    page = page_of(demo)
    assert not page.select("[src], link:not([href^='data:']), a[href*='//']")
    assert len(page.select("#defaults svg")) == 1
    assert "¿Se anticiparon los incumplimientos?" in page.text
    for spanish in page.select("span[lang=es]"):
        spanish.decompose()
    assert [cell.text for cell in page.select("#defaults td")][:5] == row
    assert [cell.text for cell in page.select("#burden .marked td")][1:3] == ["2.50", "0.25"]


def test_csv_and_json_hold_the_same_rows(demo):
    flags = ("validate", "--threshold", 3, "--margin", 0.25, "--format")
    as_json = demo(*flags, "json")
    tables = json.loads(as_json.stdout, parse_constant=pytest.fail)
    sheet = pd.read_csv(io.StringIO(demo(*flags, "csv").stdout))
    assert dict(sheet["table"].value_counts()) == {
        name: len(rows) for name, rows in tables.items() if name not in ("rating_dates", "banks")
    }
    assert sheet["auc"].dropna().tolist() == pytest.approx([row["auc"] for row in tables["auc"]])
    assert "This needs three issuers with a grade" in as_json.stderr


@pytest.mark.filterwarnings("error")
def test_each_section_says_what_it_lacks(user):
    publish(user, "2024-01-15", days("SOLA", ["2024-01-15"], dd=1.0))
    said = " ".join(user("validate").stdout.split())
    for key in (
        "defaults",
        "auc",
        "ratings",
        "returns",
        "indicative",
        "odds",
        "statements",
        "rating_dates",
    ):
        assert PHRASES[f"{key}_lack"][0] in said
    assert "Breaches so far: 1." in said
    empty = user("validate", "--only", "ratings", "--format", "csv")
    assert empty.stdout.startswith("agency,frequency,") and "no rows" in empty.stderr

    publish(user, "2024-01-15", days("SOLA", ["2024-01-15"]), defaults=events("OTRA 2020-01"))
    user.set('[[watchlist]]\nname = "mesa"\nlanguage = "es"\n')
    assert PHRASES["defaults_unscored"][1] in " ".join(user("validate").stdout.split())
    assert page_of(user).html["lang"] == "es"


def test_outside_text_stays_text(user):
    name = "<b>{x}`&\x1b[2J"
    rating = {"issuer": name, "date": pd.Timestamp("2024-01-02"), "agency": name, "rating": "B"}
    default = events("X 2024-01-12")[0] | {"issuer": name, "event": f"={name}"}
    publish(user, "2024-01-15", days(name, ["2024-01-10"]), ratings=[rating], defaults=[default])
    assert "\x1b" not in user("validate").stdout
    page = page_of(user)
    assert page.select_one("#defaults td").text.startswith("<b>{x}`&")
    assert "<b>{x}" in page.select_one("#ratings .caution").text
    assert "'=<b>" in user("validate", "--only", "defaults", "--format", "csv").stdout


def test_bad_usage_and_a_page_that_cannot_be_written(user):
    assert "no data" in user("validate", code=2).stderr
    publish(user, "2024-01-15", days("SOLA", ["2024-01-15"], dd=float("nan")))
    assert "bmvrisk score" in user("validate", code=2).stderr
    publish(user, "2024-01-15", days("SOLA", ["2024-01-15"]))
    for flags in (("--margin", -1), ("--threshold", "nan")):
        assert flags[0] in user("validate", *flags, code=2).stderr
    user.home.report.write_text("a file in the way")
    failed = user("validate", code=1)
    assert "Were defaults caught?" in failed.stdout and "could not be written" in failed.stderr
