"""Every output gives the same grade and PD for the same issuer and day."""

import json
import re

import openpyxl
import pytest

import bmvrisk
from tests.fixtures.market import DAYS, EVE, LAST, SETTINGS, night
from tests.fixtures.private import FAILING, WEAK, year
from tests.homes import body
from tests.reports.reading import read, texts


def test_every_output_gives_the_same_grade_and_pd(analyst):
    """CALM's statements raise its PD, CRASH's share decides alone, and TALLER has no shares."""
    analyst.set(SETTINGS + '[[watchlist]]\nname = "loans"\nbook = "main"\n')
    keys = ["CALM", "CRASH", "TALLER"]
    analyst.give("issuers", {"issuer": ["TALLER"]})
    calm = year("CALM", 2024, FAILING, 9000, shares=1e9)
    analyst.give("statements", [calm, year("TALLER", 2024, WEAK)], "--force")
    analyst.give("exposures", {"issuer": keys, "amount": 1e6, "date": DAYS[-10]})
    night(analyst, LAST)
    analyst("report")
    home = bmvrisk.Home(analyst.home.root)
    [mail] = analyst.outbox()
    sheet = openpyxl.load_workbook(analyst.home.report / "bmvrisk.xlsx")["ranking"]
    heading, *cells = sheet.values

    def printed(*command):
        return json.loads(analyst(*command, "--format", "json").stdout)

    tables = {
        "status": printed("status"),
        "portfolio": printed("portfolio", "--only", "borrowers"),
        "workbook": [dict(zip(heading, row, strict=True)) for row in cells],
        "API": home.status().to_dict("records"),
        "monthly": home.sql("FROM grade_monthly WHERE as_of = ?", [LAST]).to_dict("records"),
        "what-if": [
            row | {"grade": row["grade_before"], "pd_1y": row["pd_1y_before"]}
            for row in printed("what-if", "--watchlist", "loans")
        ],
    }
    stored = {row["issuer"]: row for row in analyst.frame("FROM risk_latest").to_dict("records")}
    assert stored["CALM"]["grade"] != stored["CALM"]["bucket"]
    assert list(stored) == sorted(
        stored, key=lambda key: -(stored[key]["pd_1y"] > 0 and stored[key]["pd_1y"])
    )
    for key in keys:
        grade, pd_1y = stored[key]["grade"], stored[key]["pd_1y"]
        rows = {
            name: next(one for one in table if one["issuer"] == key)
            for name, table in tables.items()
        }
        rows |= {"show": printed("show", key)[0], "explain": home.explain(key).iloc[0]}
        rows["history"] = home.history(key).iloc[-1]
        written = [analyst("status").stdout, body(mail), analyst("show", key).stdout]
        rows["spread"] = printed("spread", key)[0]
        written += [analyst("spread", key).stdout]
        assert re.search(
            rf"grade +{grade} +{grade}\npd_1y +{pd_1y:.2%} +{pd_1y:.2%}",
            analyst("what-if", key).stdout,
        )
        for name, row in rows.items():
            assert (row["grade"], row["pd_1y"]) == (grade, pytest.approx(pd_1y)), name
        for text in written:
            assert re.search(rf"{key}\b(.*\n)?.*\b{grade}\b.*{pd_1y:.2%}", text), text
        grade_shown, pd_shown, *_ = texts(read(analyst, f"issuers/{key}.html"), "#standing .tile b")
        assert (grade_shown.rstrip("?"), pd_shown) == (grade, f"{pd_1y:.2%}")

    shocked = home.what_if(keys[:2], price=-0.3).set_index("issuer").pd_1y_after
    stressed = home.portfolio(price=-0.3, only="stress_borrowers").set_index("issuer").pd_1y
    assert dict(stressed[keys[:2]]) == pytest.approx(dict(shocked))
    shown = " ".join(analyst("show", "CALM").stdout.split())
    assert f"The share alone implies {stored['CALM']['bucket']} " in shown
    assert "alone imply B (PD" in shown and "raise the PD, with a weight of 50%" in shown


def test_no_weight_gives_the_markets_answer_and_one_note(analyst):
    analyst.give("statements", [year("CALM", 2024, FAILING, 9000, shares=1e9)], "--force")
    night(analyst, EVE)
    answer = "SELECT grade = bucket, pd_1y = pd_calibrated FROM risk_latest WHERE issuer = 'CALM'"
    assert analyst.rows(answer) == [(False, False)]
    analyst.set(SETTINGS.replace("[model]", "[model]\nstatement_weight = 0"))
    night(analyst, EVE)
    night(analyst, EVE)
    assert analyst.rows(answer) == [(True, True)]
    _, note = analyst.outbox()
    assert note["Subject"] == "The method changed (grades moved: 1) [all]"
    assert "CALM: " in body(note) and not analyst.rows("FROM alerts WHERE NOT historical")


def test_an_undone_statement_of_a_traded_firm_is_withdrawn_with_its_dd(analyst):
    night(analyst, str(DAYS[-4].date()))
    wrong = year("CALM", 2024, FAILING, 90_000, shares=2e8, published=DAYS[-4].date())
    analyst.give("statements", [wrong], "--force")
    night(analyst, str(DAYS[-3].date()))
    told = "SELECT list(kind ORDER BY kind) FROM alerts WHERE issuer = 'CALM' AND as_of = ?"
    [(false,)] = analyst.rows(told, DAYS[-3].date())
    assert {"downgrade", "grade_downgrade", "sharp_drop"} <= set(false)
    analyst("undo")
    night(analyst, EVE)
    assert analyst.rows(told, EVE) == [(["withdrawn"],)]
    assert analyst.rows("SELECT list_sort(withdraws) FROM alerts WHERE kind = 'withdrawn'") == [
        (false,)
    ]


def test_the_history_of_a_suspended_share_goes_on_to_its_default(analyst):
    analyst.give("defaults", {"issuer": ["CALM"], "date": ["2025-03-20"]})
    analyst("score", "--as-of", "2025-03-21")
    priced, last = bmvrisk.Home(analyst.home.root).history("CALM").tail(2).itertuples()
    assert (str(priced.date.date()), last.grade, last.pd_1y) == (LAST, "D", 1)
