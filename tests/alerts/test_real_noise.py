"""Most of the exchange, thin shares and all: its alerts, its grades and the evidence for them."""

import gzip
import json
from unittest import mock

import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

from models.scale import NOTCHES
from tests.homes import MAIN_MODEL, User

FILES = [
    ("issuers", "wider/issuers.csv"),
    *((kind, f"market/{kind}.csv") for kind in ("prices", "statements", "rates", "defaults")),
    ("statements", "wider/statements.csv"),
    ("statements", "wider/statements_annual_approx.csv"),
    ("prices", "wider/prices.csv.gz"),
    ("prices", "wider/prices_dividend_adjusted.csv.gz"),
    ("defaults", "wider/defaults.csv"),
]
WATCHLISTS = """
[[watchlist]]
name = "all"
[[watchlist]]
name = "delisted"
issuers = ["AEROMEX", "MAXCOM"]
"""


@pytest.fixture(scope="module")
def wider(real_data, tmp_path_factory):
    user = User(tmp_path_factory.mktemp("wider"), MAIN_MODEL + WATCHLISTS)
    for kind, name in FILES:
        file = real_data / name
        if file.suffix == ".gz":
            file = user.home.root / file.stem
            file.write_bytes(gzip.decompress((real_data / name).read_bytes()))
        user("import", kind, file)
    with mock.patch("flows.steps.score.lenders.other_lenders", return_value={}):
        user("score", "--as-of", "2026-03-04")
    # `validate` must find these grades again, once ratings and the lenders' class have moved some.
    years = " UNION ALL ".join(f"FROM ranking(DATE '{year}-12-31')" for year in range(1985, 2025))
    user.unrated_years = user.frame(f"""
        SELECT year(as_of) AS year, kind, grade, pd_1y,
            (issuer, year(as_of) + 1) IN (SELECT (issuer, year(date)) FROM defaults) AS seen
        FROM ({years}) WHERE basis IN ('market', 'statements')
    """)
    user("import", "ratings", real_data / "wider/ratings.csv")
    user.set(MAIN_MODEL + WATCHLISTS + '[[watchlist]]\nname = "rated"\n')
    user("score", "--as-of", "2026-03-04")
    return user


def test_a_stale_price_is_news_only_when_a_traded_share_stops(wider):
    stopped = wider.rows(
        "SELECT issuer, year(date) FROM alerts WHERE kind = 'stale_price' AND watchlist <> 'rated'"
    )
    assert len(stopped) < 200
    assert {("CREAL", 2022), ("ELEKTRA", 2024), ("UNIFIN", 2022)} <= set(stopped)


def test_each_scored_defaulter_is_in_breach_before_its_first_default(wider):
    in_breach = """
        SELECT issuer FROM (SELECT issuer, min(date) AS defaulted FROM defaults GROUP BY issuer)
        JOIN alerts USING (issuer) WHERE kind LIKE 'threshold%' AND date < defaulted
        GROUP BY issuer HAVING arg_max(kind, date) = 'threshold_breach'
    """
    named = {"AZTECA", "CREAL", "GFAMSA", "GICSA", "POSADAS", "UNIFIN", "VASCONI"}
    assert named <= {issuer for (issuer,) in wider.rows(in_breach)}


def test_nearly_every_firm_with_a_recent_statement_has_a_grade(wider):
    [(firms, graded)] = wider.rows("""
        SELECT count(*), count(*) FILTER (grade <> 'NR') FROM ranking(DATE '2021-12-31')
        WHERE kind <> 'financial' AND issuer IN (
            SELECT issuer FROM statements WHERE published < as_of AND period_end >= as_of - 550
        )
    """)
    assert firms == 109 and graded >= 0.95 * firms


@pytest.mark.parametrize(
    ("issuer", "default"), [("AEROMEX", "2020-06-01"), ("MAXCOM", "2019-08-19")]
)
def test_statements_alone_warn_of_a_default(wider, issuer, default):
    warned = "FROM alerts WHERE kind = 'weak_statements' AND issuer = ? AND date < ?"
    assert wider.rows(warned, issuer, default)
    still_weak = "SELECT pd_statements > 0.01 FROM ranking(?::DATE - 1) WHERE issuer = ?"
    assert wider.rows(still_weak, default, issuer) == [(True,)]


def validated(wider, table):
    return json.loads(wider("validate", "--only", table, "--format", "json").stdout)


def test_validate_credits_the_statements_with_those_warnings_and_no_frozen_breach(wider):
    caught = {row["issuer"]: row for row in validated(wider, "statements") if row["lead_days"]}
    assert caught["AEROMEX"]["lead_days"] > 365 and caught["MAXCOM"]["lead_days"] > 90
    assert wider.rows("FROM prices WHERE issuer IN ('AEROMEX', 'MAXCOM')") == []
    missed = [row for row in validated(wider, "defaults") if row["outcome"] == "missed"]
    assert [(row["issuer"], row["breach_frozen"]) for row in missed] == [("POSADAS", True)]


def test_the_statements_letter_ranks_as_the_agencies_do_with_no_fit_on_mexico(wider):
    found = {(row["scale"], row["score"]): row for row in validated(wider, "rating_dates")}
    for scale in ("global", "national"):
        for score in ("statement_notch", "grade"):
            assert found[scale, score]["spearman"] >= 0.6 and found[scale, score]["issuers"] >= 20

    # The same figure, straight from the tables.
    pairs = wider.rows("""
        SELECT rating, statement_notch FROM ratings r
        ASOF JOIN statement_scores s ON s.issuer = r.issuer AND r.date > s.published
        WHERE r.date <= least(period_end + 550, DATE '2026-03-04') AND statement_notch IS NOT NULL
            AND rating NOT IN ('D', 'SD', 'RD')
            AND NOT EXISTS (FROM defaults d WHERE d.issuer = r.issuer AND d.date <= r.date)
    """)
    slow = pd.DataFrame([(NOTCHES[rating], -notch) for rating, notch in pairs]).corr("spearman")
    notch = found["global", "statement_notch"]
    assert (notch["ratings"], notch["spearman"]) == (len(pairs), pytest.approx(slow[0][1]))


def test_the_odds_are_those_of_the_ranking_at_each_years_end(wider):
    by_grade = wider.unrated_years.groupby("grade")
    slow = [(grade, len(own), own.pd_1y.sum(), own.seen.sum()) for grade, own in by_grade]
    assert wider.rows("FROM grade_history WHERE basis = 'rating'")
    names = ("issuer_years", "expected_defaults", "defaults")
    found = {row["band"]: [row[name] for name in names] for row in validated(wider, "odds")}
    assert len(slow) == 7
    for grade, *figures in slow:
        assert found[grade] == pytest.approx(figures)


def test_the_pd_meets_its_targets_on_the_data_that_it_was_chosen_on(wider):
    found = wider.unrated_years.query("year >= 2004 and kind != 'financial'")
    failed, lived = (found.pd_1y[found.seen == side] for side in (True, False))
    assert (len(found), len(failed)) == (1134, 6) and found.pd_1y.sum() < 2 * 6
    assert mannwhitneyu(failed, lived).statistic / len(failed) / len(lived) >= 0.92
    rows = {(row["scale"], row["score"]): row for row in validated(wider, "rating_dates")}
    assert rows["global", "grade"]["same_letter"] >= 0.5


def test_the_days_with_an_alert_are_at_most_a_quarter_above_those_of_0_2_0(wider):
    days = "SELECT count(DISTINCT (issuer, date)) FROM alerts WHERE watchlist = 'rated'"
    assert wider.rows(days)[0][0] <= 1.25 * 1949


def test_an_old_default_of_an_issuer_that_went_on_filing_is_doubted(wider):
    doubted = {key for (key,) in wider.rows("SELECT issuer FROM risk_latest WHERE old_default")}
    assert "AXTEL" in doubted and not doubted & {"GFAMSA", "AZTECA", "CREAL"}
