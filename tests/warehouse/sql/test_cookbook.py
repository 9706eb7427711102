"""Each example is taken from the page, and held against the demo's script or against pandas."""

import re
import shlex
import shutil
from datetime import date
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import pytest

from tests.fixtures.scored import score_only
from tests.homes import User

PAGE = (Path(__file__).parents[3] / "docs/reference/sql.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"^### ([^\n]+)\n(?:(?!^#).)*?```\w+\n(.*?)```", PAGE, re.M | re.S))


def example(heading):
    (code,) = [code for title, code in EXAMPLES.items() if title.startswith(heading)]
    return code


@pytest.fixture
def ask(demo):
    return lambda heading: demo.frame(example(heading))


@pytest.fixture(scope="module")
def risk(demo):
    return demo.frame("FROM risk JOIN issuers USING (issuer) ORDER BY date")


@pytest.fixture
def copy(demo, tmp_path, monkeypatch):
    """A home to change, as the working folder."""
    monkeypatch.chdir(shutil.copytree(demo.home.root, tmp_path / "copy"))
    return User(Path.cwd(), settings=None)


def on(risk, day):
    return risk[risk["date"] == day].set_index("issuer")


def test_every_example_on_the_page_is_run_here():
    own = Path(__file__).read_text(encoding="utf-8")
    run = {example(heading) for heading in re.findall(r'(?:ask|example)\("([^"]+)"\)', own)}
    assert [title for title, code in EXAMPLES.items() if code not in run] == ["The DuckDB shell"]
    assert len(EXAMPLES) == PAGE.count("```") / 2


def test_the_command(demo):
    lines = demo(*shlex.split(example("bmvrisk"))[1:]).stdout.split()
    assert [line.split(",")[0] for line in lines] == [
        "issuer",
        "DERIVA",
        "REZAGO",
        "VENTISCA",
        "BODEGA",
        "COLIBRI",
    ]


def test_pandas(copy, risk):
    names = {}
    exec(example("pandas"), names)
    assert names["history"]["dd"].equals(
        risk[risk["issuer"] == "DERIVA"]["dd"].reset_index(drop=True)
    )


def test_who_is_in_breach(ask):
    assert ask("Who is below")["issuer"].tolist() == ["DERIVA", "VENTISCA"]


def test_who_is_not_rated(ask):
    found = ask("Whom can").set_index("issuer").drop(["COLIBRI", "REZAGO"])
    assert found.index.tolist() == ["BODEGA", "ESTRENO", "QUIETA", "SIESTA"]
    assert found["status"].tolist() == ["no_prices", "short_history", "ok", "ok"]
    assert found["indicative_bucket"].notna().tolist() == [False, False, True, True]


def test_who_has_lost_most(ask, risk):
    fall = (on(risk, "2025-09-30")["dd"] - on(risk, "2024-12-31")["dd"]).nsmallest(3)
    found = ask("Who has lost")
    assert found["issuer"].tolist() == fall.index.tolist()
    assert found["dd_change"].tolist() == pytest.approx(fall.tolist())


def test_the_quarters_downgrades_leave_out_the_suspension(demo):
    found = [row[:4] for row in demo.rows(example("Who was downgraded"))]
    assert {"BODEGA", "APALANCA"} <= {row[1] for row in found} and "SIESTA" not in str(found)
    assert found[-1] == (date(2025, 9, 29), "VENTISCA", "BB", "B")


def test_a_borrowers_months(ask):
    found = ask("How has a borrower").set_index("as_of")
    assert found["grade"].drop_duplicates().tolist() == ["BBB", "BB", "B"]
    assert set(found["basis"]) == {"statements"} and found.index[-1] == pd.Timestamp("2025-09-30")


def test_the_matrix(ask, demo):
    days = " UNION ALL ".join(f"FROM ranking(DATE '{year}-12-31')" for year in range(2020, 2025))
    years = demo.frame(f"{days} ORDER BY as_of").set_index(["issuer", "as_of"])["grade"]
    expected = pd.crosstab(years, years.groupby("issuer").shift(-1)).drop(index="NR")
    found = ask("Where do issuers").set_index("from_grade")
    cells = found.drop(columns="from_issuer_years")
    assert found.index.tolist() == ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]
    assert (cells == expected.reindex_like(cells).fillna(0)).all(axis=None)
    assert cells.sum(axis=1).tolist() == found["from_issuer_years"].tolist()
    assert found["from_issuer_years"].sum() == expected.sum(axis=None) > 40


def test_sectors(ask, risk):
    rated = on(risk, "2025-09-30").drop(["ESTRENO", "QUIETA", "SIESTA"])
    found = ask("Which sector").set_index("sector")
    assert found["median_dd"].to_dict() == pytest.approx(
        dict(rated.groupby("sector")["dd"].median())
    )
    assert (found.index[0], found["distressed_issuers"].iloc[0]) == ("Industrials", 2)
    assert found["unrated_issuers"].sum() == 3


def test_expected_loss(ask, demo):
    chance = dict(demo.rows("SELECT issuer, pd_1y FROM risk_as_reported"))
    found = ask("What is the expected")
    assert found["issuer"].tolist() == ["AJENA", "VENTISCA", "NIXTAL"]
    assert found["expected_loss_mxn"].tolist() == pytest.approx(
        [float("nan"), 120e6 * chance["VENTISCA"], 300e6 * chance["NIXTAL"]], nan_ok=True
    )


def test_the_statement_behind_a_score(ask):
    found = ask("Which balance sheet")
    assert found["period_end"].astype(str).tolist() == ["2025-03-31", "2025-06-30"]
    # Two fifths of the demo's liabilities are current, and half of the rest counts.
    assert (found["default_point_mxn"] / found["total_liabilities"]).tolist() == pytest.approx(
        [0.7] * 2
    )


def test_warnings_before_a_default(ask):
    found = ask("What warnings")
    assert set(found["issuer"]) == {"DERIVA"} and "threshold_breach" in set(found["kind"])
    assert (found["date"] + pd.to_timedelta(found["days_before"], "D") == "2025-08-29").all()
    assert found[["kind", "to_bucket"]].to_numpy().tolist().count(["downgrade", "CCC"]) == 1
    assert not found["kind"].str.contains("upgrade|recovery|withdrawn").any()


def test_revisions(copy):
    assert copy.rows(example("Has anything")) == []
    close = copy.rows("SELECT close FROM prices WHERE issuer = 'CALIZA' ORDER BY date")[-1][0]
    copy.give("prices", [{"issuer": "CALIZA", "date": "2025-09-30", "close": 0.9 * close}])
    score_only(copy)
    ((issuer, _, reported, today),) = copy.rows(example("Has anything"))
    assert issuer == "CALIZA" and today < reported


def test_thin_data(ask):
    assert ask("Where is the data")["issuer"].tolist() == ["ESTRENO", "SIESTA"]


def test_parquet(copy, risk):
    copy("sql", example("Parquet"))
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as db:
        found = db.execute("SELECT count(*), sum(dd) FROM 'risk.parquet'").fetchone()
    assert found == pytest.approx((len(risk), risk["dd"].sum()))


def test_excel_keeps_text_as_text(copy):
    copy.give("issuers", [{"issuer": "DERIVA", "name": "=1+1"}])
    exec(example("Excel"), {})
    book = openpyxl.load_workbook("risk.xlsx")
    assert (book.sheetnames, book["ranking"].max_row) == (["ranking", "sectors"], 1 + 17)
    assert (book["ranking"]["B2"].value, book["ranking"]["B2"].data_type) == ("=1+1", "s")
    assert "thin_trading" in {cell for row in book["ranking"].values for cell in row}
