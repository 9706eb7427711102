import json
import shutil

import pandas as pd

from tests.fixtures.scored import days, publish, score_only
from tests.homes import ONLY_IMPORTED, User
from warehouse.connection import connect

# An alert on a grade names a statement, and no threshold or margin bears on it.
_COUNTS = """
    SELECT count(*), count(*) FILTER (kind LIKE 'threshold%'), count(*) FILTER (kind LIKE '%grade')
    FROM alerts WHERE watchlist = ? AND period_end IS NULL AND kind <> 'default'
        AND issuer IN (SELECT issuer FROM prices)
"""


def counts(user, *flags):
    rows = json.loads(user("validate", "--only", "burden", "--format", "json", *flags).stdout)
    names = ("alerts", "threshold_alerts", "bucket_alerts")
    return {(row["threshold"], row["margin"]): tuple(row[name] for name in names) for row in rows}


def test_each_setting_counts_the_alerts_that_scoring_with_it_records(demo, tmp_path):
    replayed = counts(demo, "--threshold", 4, "--margin", 0)
    assert list(replayed) == [(2.5, 0), (2.5, 0.25), (4, 0), (4, 0.25)]
    assert [replayed[2.5, 0.25]] == demo.rows(_COUNTS, "demo")

    # Under another name the watchlist is new, so its whole past is recorded afresh.
    settings = f'{ONLY_IMPORTED}[alerts]\nthreshold = 4\nmargin = 0\n[[watchlist]]\nname = "new"\n'
    other = User(shutil.copytree(demo.home.root, tmp_path / "other"), settings)
    score_only(other)
    assert [replayed[4, 0]] == other.rows(_COUNTS, "new")
    assert replayed[4, 0][0] > 2 * replayed[2.5, 0.25][0]


def test_a_margin_quiets_a_dd_that_hovers_at_the_threshold(user, table):
    year = pd.bdate_range("2022-01-03", periods=504)
    dd = [2.6, 2.4] * 3 + [2.6] * 498
    publish(user, "2023-12-29", days("DUDA", year, dd=dd, close_mxn=[10.1, 10] * 252))
    none, usual = table("burden", "--threshold", 2.5, "--margin", 0)
    names = ("in_use", "threshold_alerts", "bucket_alerts", "alerts_per_issuer_year")
    assert [none[name] for name in names] == [False, 6, 6, 6.0]
    assert [usual[name] for name in names] == [True, 1, 0, 0.5]
    assert (none["share_of_days_in_breach"], usual["share_of_days_in_breach"]) == (
        3 / 504,
        503 / 504,
    )


def test_alerts_on_days_without_a_price_are_counted(user, table):
    publish(user, "2022-03-31", days("PARA", ["2022-01-03"]))
    with connect(user.home.published, read_only=False) as db:
        db.execute(
            "INSERT INTO internal.risk_gaps (issuer, date, bucket, flags) "
            "VALUES ('PARA', '2022-01-17', 'NR', ['stale_price'])"
        )
    assert {row["other_alerts"] for row in table("burden")} == {1}
