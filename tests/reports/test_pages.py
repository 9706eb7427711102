"""What the pages say, held against the warehouse."""

import re

import pytest

from flows.runtime.run import open_run
from models.comparison import MODELS
from models.score.history import STATUSES
from reports import layout, words
from tests.homes import MAIN_MODEL, ONLY_IMPORTED, closes, price_rows, rate_rows, sessions, sheet
from tests.reports.reading import figure, read, text, texts

DAYS = sessions("2025-03-03", "2025-09-30")


def small_market(user, prices=DAYS, rates=DAYS, period_end="2025-06-30", liabilities=200e9):
    user.set(MAIN_MODEL + ONLY_IMPORTED)
    user.give("issuers", {"issuer": ["HONDURA", "LLANA"]})
    user.give("prices", price_rows("HONDURA", closes(prices, vol=0.7)))
    user.give("rates", rate_rows(rates))
    user.give("statements", [sheet("HONDURA", period_end, liabilities)])
    user("score", "--as-of", "2025-09-30")
    user("report")
    return read(user)


def test_each_watchlist_has_its_news_worst_first_and_its_own_breaches(reported):
    front = read(reported)
    market, loans = front.select(".watchlist")
    assert texts(market, ".story .key") == [
        "REZAGO",
        "VENTISCA",
        "BODEGA",
        "COLIBRI",
        "QUIETA",
        "APALANCA",
    ]
    assert "liabilities to assets went from" in texts(market, ".story")[2]
    assert "Cause: debt −" in texts(market, ".story")[5]
    assert texts(market, ".standing .key") == ["DERIVA", "REZAGO", "VENTISCA", "BODEGA", "COLIBRI"]
    assert texts(loans, ".story") == []
    assert texts(loans, ".standing .key") == ["SIESTA", "CALIZA"]
    assert not front.select(".alarm:not([hidden]), .caution")


def test_the_ranking_leads_with_the_one_answer(reported):
    stored = reported.rows("SELECT issuer, grade, pd_1y, basis FROM risk_latest")
    rows = {row["data-issuer"]: texts(row, "td") for row in read(reported).select("[data-issuer]")}
    assert {key: cells[2:5] for key, cells in rows.items()} == {
        key: [
            grade,
            "100%" if grade == "D" else f"{pd:.2%}",
            basis.replace("arrears", "own records"),
        ]
        for key, grade, pd, basis in stored
    }
    pds = {key: pd for key, _, pd, _ in stored}
    assert [pds[key] for key in rows] == sorted(pds.values(), reverse=True)
    assert rows["DERIVA"][2:5] == ["D", "100%", "default"]


def test_a_share_with_no_market_is_graded_on_statements_and_has_no_indicative_dd(reported):
    front = read(reported)
    assert reported.rows("SELECT count(indicative_dd) FROM risk_latest") == [(2,)]
    for key in ("SIESTA", "QUIETA"):
        cells = texts(front, f"[data-issuer={key}] td")
        assert (cells[4], cells[5][0], cells[7]) == ("statements", "(", "–")
        own = read(reported, f"issuers/{key}.html")
        assert "may make it look safer" in text(own.select_one("#sources"))
        assert "indicative" not in (text(own.main) + cells[-1]).lower()


def test_a_lender_that_hardly_trades_has_no_grade_and_is_told_why(copy):
    copy.give("issuers", [{"issuer": "SIESTA", "kind": "financial"}])
    copy("score", "--as-of", "2025-09-30")
    copy("report")
    front, own = read(copy), read(copy, "issuers/SIESTA.html")
    assert texts(front, "#unrated [data-issuer=SIESTA] td")[2:4] == ["NR", "–"]
    assert "unknown, not low" in text(own.select_one("#cautions"))
    assert "PD" not in text(own.select_one("#standing"))
    for said in (
        text(front.select_one("#ungraded")),
        text(own.main),
        copy("show", "SIESTA").stdout,
    ):
        assert "borrowing is their business" in " ".join(said.split())


def test_the_page_of_an_issuer_with_no_shares(reported):
    own = read(reported, "issuers/BODEGA.html")
    assert texts(own, "#standing .tile b") == ["B", "1.90%", "BBB to BB-"]
    assert len(own.select("[data-ratio]")) == 4
    assert "liabilities to assets went from" in text(own.select_one("#alerts"))
    assert texts(own, "#grades .bucket") == ["B", "BB", "BBB"]
    assert not re.search("no price|import prices|cannot be scored", text(own.main), re.I)


def test_a_statement_with_no_net_income_is_graded_by_its_notch(user):
    user.set(MAIN_MODEL + ONLY_IMPORTED)
    user.give("issuers", {"issuer": ["TALLER"]})
    lines = {"operating_income": 4e8, "retained_earnings": 1e9, "income_months": 12}
    user.give("statements", [sheet("TALLER", "2024-12-31", 5e9, None, currency="USD", **lines)])
    user("score", "--as-of", "2025-09-30")
    user("report")
    for said in (text(read(user, "issuers/TALLER.html").main), user("show", "TALLER").stdout):
        assert "The PD is that of the statements of 31 Dec 2024" in " ".join(said.split())
    assert not read(user).select("#none-scored")


def test_the_heat_map_and_the_medians_leave_out_thin_shares(reported):
    risk = reported.frame("FROM risk WHERE dd IS NOT NULL")
    means = risk.groupby(["issuer", risk["date"].dt.to_period("Q")])["dd"].mean()
    front = read(reported)
    rows = {text(row.th): texts(row, "td") for row in front.select(".heat tbody tr")}
    assert rows["DERIVA"] == [f"{dd:.1f}" for dd in means["DERIVA"]]
    assert "SIESTA" not in rows
    liquid = (means["CALIZA"] + means["COBRIZO"]) / 2
    assert rows["Materials median"] == [f"{dd:.1f}" for dd in liquid]

    now = risk[risk["date"] == "2025-09-30"].set_index("issuer")["dd"]
    sectors = {text(row.td): texts(row, "td")[1:4:2] for row in front.select("#sectors tbody tr")}
    assert sectors["Materials"] == ["4 of 4", f"{(now['CALIZA'] + now['COBRIZO']) / 2:.2f}"]


def test_an_issuers_page(reported):
    now = reported.frame("FROM risk_latest JOIN statements USING (issuer, statement_id)")
    now = now.set_index("issuer").loc["COBRIZO"]
    own = read(reported, "issuers/COBRIZO.html")

    for split in own.select("[data-split]"):
        parts = [figure(one) for one in texts(split, "tbody td:nth-child(4)")]
        assert len(parts) == 6
        assert sum(parts) == pytest.approx(figure(texts(split, "tfoot th")[3]))
    assert figure(texts(own, "[data-split='20'] tfoot th")[3]) == round(now["dd_change_20d"], 2)

    statement = text(own.select_one("#statement"))
    assert f"Total liabilities{now['total_liabilities'] / 1e6:,.0f}" in statement
    assert "millions of dollars" in statement
    assert "assumed" not in statement
    assert "Number 4 of 4" in text(own.select_one("#peers"))

    models = {text(row.td): texts(row, "td") for row in own.select("#models tbody tr")}
    assert list(models) == ["Nightly score", "KMV", "American put 1", "Brownian motion (BM)"]
    assert models["Nightly score"][2:6] == [f"{now[f'pd_{n}y']:.2%}" for n in (1, 2, 3, 5)]
    assert "can reach 100%" in text(own.select_one("#models"))


def test_a_first_run_shows_who_is_in_breach_and_needs_no_other_model(user):
    front = small_market(user)
    assert "first scoring" in text(front.select_one(".news"))
    assert texts(front, ".standing .key") == ["HONDURA"]
    assert not front.select("#stale-data, #failures")
    own = read(user, "issuers/HONDURA.html")
    assert "The other models have not been run" in text(own.select_one("#models"))
    assert "assumed" in text(own.select_one("#statement"))


def test_stale_data_comes_before_anything_else(user):
    front = small_market(user, prices=DAYS[:-3], rates=DAYS[:-15])
    assert texts(front, "#stale-data li") == [
        "prices: nothing after 25 Sep 2025",
        "rates: nothing after 8 Sep 2025",
    ]
    assert front.select_one("#stale-data ~ h1")
    assert "last price 25 Sep 2025" in text(front.select_one("[data-issuer=HONDURA]"))
    assert read(user, "issuers/HONDURA.html").select("#stale-data")


def test_a_failure_shows_until_its_step_succeeds(copy):
    def night(**failures):
        with open_run(copy.home, "run") as run:
            for step in ("banxico", "notify"):
                with run.step(step) as outcome:
                    if step in failures:
                        outcome.fail(failures[step])
        copy("report")
        return texts(read(copy), "#failures li")

    failed = night(banxico="<b>503</b>", notify="No answer.")
    assert failed == ["Banxico: <b>503</b>", "mail: No answer."]
    assert "Failed: Banxico, mail" in text(read(copy, "issuers/NIXTAL.html").main)
    assert night() == []


def test_alerts_stop_being_new_and_an_unscored_import_is_told(copy):
    copy("score", "--as-of", "2025-10-01")
    copy.give("statements", [sheet("NIXTAL", "2025-08-31")])
    copy("report")
    front = read(copy)
    assert not front.select(".story")
    assert set(texts(front, ".earlier .key")) == {
        "VENTISCA",
        "APALANCA",
        "BODEGA",
        "QUIETA",
        "REZAGO",
        "COLIBRI",
    }
    assert front.select("#unscored-imports")


def test_a_good_bucket_on_an_old_balance_sheet_is_marked(user):
    front = small_market(user, period_end="2024-09-30", liabilities=1e9)
    assert text(front.select_one("#ranking .bucket.doubted")).endswith("?")
    assert "is of 30 Sep 2024" in text(read(user, "issuers/HONDURA.html").select_one("#cautions"))


def test_with_nothing_scored_it_says_so(user):
    user.set(MAIN_MODEL + ONLY_IMPORTED)
    assert "Nothing has been scored" in user("report").stderr
    assert text(read(user).h1) == "Nothing has been scored yet"
    user("score")
    user("report")
    assert read(user).select("#none-scored")


def test_every_status_and_model_has_words():
    assert set(layout.REMEDIES) == {*STATUSES, "no_prices", "no_shares"} - {"ok"}
    assert set(words.phrases("models")) == {*MODELS, "nightly"}
