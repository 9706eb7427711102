"""The tables that judge grades and statement scores, on histories that are written out by hand."""

import pytest

from tests.bmvrisk.analysis.validation.test_ratings import rated
from tests.fixtures.scored import days, events, publish
from warehouse.connection import connect


def graded(user, text):
    """Lines of issuer, day, grade and the statement's PD, which is pd_1y too. "-" is too old."""
    with connect(user.home.published, read_only=False) as db:
        for number, (issuer, day, grade, chance) in enumerate(map(str.split, text.split(","))):
            old, basis = chance == "-", {"D": "default", "NR": None}.get(grade, "statements")
            pd = 1 if grade == "D" else None if old else chance
            letter = {"D": "CCC", "NR": None}.get(grade, grade)
            db.execute(
                "INSERT INTO grade_history BY NAME SELECT ? AS issuer, ?::DATE AS date,"
                " ? AS grade, ? AS basis, ? AS statement_id, ? AS statement_status",
                [issuer, day, grade, basis, number, "too_old" if old else "ok"],
            )
            pds = "INSERT INTO internal.daily_pds (issuer, date, pd_1y) VALUES (?, ?, ?)"
            db.execute(pds, [issuer, day, pd])
            db.execute(
                "INSERT INTO statement_scores BY NAME SELECT ? AS issuer,"
                " ?::DATE - 60 AS period_end, period_end + 59 AS published,"
                " ? AS statement_id, ? AS pd_statements,"
                " ? AS statement_bucket, ? AS statement_notch, 'ok' AS statement_status",
                [issuer, day, number, 0.5 if old else chance, letter, NOTCH.get(letter)],
            )


NOTCH = {"A": 6, "BBB": 9, "BB": 12, "B": 15, "CCC": 18}
NO_DD = days("SANA", ["2015-01-02"], dd=float("nan"), bucket="NR")


@pytest.fixture
def borrowers(user):
    defaults = ("CAE 2018-06-01", "SORPRESA 2017-01", "DOS 2012-05-01", "DOS 2018-05-01")
    more = ("CURADA 2016-03-01", "CURADA 2018-03-01", "VIEJA 2019-03-01", "LUEGO 2020-07-01")
    publish(user, "2020-06-30", NO_DD, defaults=events(*defaults, *more))
    graded(
        user,
        """SANA 2015-03-01 BBB 0.002,
        CAE 2015-03-01 BB 0.005, CAE 2016-03-01 B 0.02, CAE 2017-03-01 B 0.04,
        CAE 2018-06-01 D 0.04,
        SORPRESA 2016-03-01 BBB 0.002, SORPRESA 2017-01-01 D 0.002,
        DOS 2012-05-01 D 0.05, DOS 2018-05-01 D 0.05,
        CURADA 2016-03-01 D 0.02, CURADA 2017-03-01 B 0.02, CURADA 2018-03-01 D 0.02,
        VIEJA 2016-03-01 B 0.02, VIEJA 2017-07-01 NR -, VIEJA 2019-03-01 D -""",
    )


def test_a_year_that_starts_in_default_is_neither_a_forecast_nor_a_survival(borrowers, table):
    rows = {(row["score"], row["band"]): row for row in table("odds")}
    assert {key: (row["issuer_years"], row["defaults"]) for key, row in rows.items()} == {
        ("grade", "B"): (4, 2),  # CAE's 2017 and 2018, CURADA's 2018 and VIEJA's 2017.
        ("grade", "BB"): (1, 0),
        ("grade", "BBB"): (5, 1),  # SANA's 2016 to 2019, and SORPRESA's 2017.
        ("grade", "statements"): (10, 3),
        ("grade", "all"): (10, 3),
        ("pd_statements", ">3%"): (1, 1),
        ("pd_statements", "1%–3%"): (3, 1),
        ("pd_statements", "0.3%–1%"): (1, 0),
        ("pd_statements", "<0.3%"): (5, 1),
        ("pd_statements", "all"): (10, 3),
    }
    every = rows["grade", "all"]
    assert every["expected_defaults"] == pytest.approx(0.04 + 3 * 0.02 + 0.005 + 5 * 0.002)
    assert every["auc"] == pytest.approx((7 + 6 + 2) / 21)
    # The 2.5% quantile of Beta(3, 8), and the 97.5% quantile of Beta(4, 7).
    assert (every["observed_low"], every["observed_high"]) == pytest.approx((0.0667, 0.6525), 1e-3)


def test_the_limit_of_the_alert_is_the_edge_of_a_band(borrowers, user, table):
    user.set("[alerts]\nweak_statements_pd = 0.02\n")
    years = {row["band"]: row["issuer_years"] for row in table("odds")}
    assert years["1%–2%"] == 3 and "2%–3%" not in years
    assert "over 2% and saw no default: 0 of 1" in " ".join(user("validate").stdout.split())


def test_statements_warn_by_their_own_pd_and_not_by_an_earlier_default(borrowers, table):
    names = ("issuer", "outcome", "weak_since", "lead_days", "lead_is_minimum")
    assert [tuple(row[name] for name in names) for row in table("statements")] == [
        ("DOS", "no_scores", None, None, None),
        ("CURADA", "no_scores", None, None, None),
        ("SORPRESA", "missed", None, None, None),
        ("DOS", "caught", "2015-05-01", 1096, True),
        ("CAE", "caught", "2016-03-01", 822, False),
        ("VIEJA", "no_scores", None, None, None),
        ("LUEGO", "after_as_of", None, None, None),
    ]


@pytest.mark.filterwarnings("error")
def test_a_home_with_no_shares_is_judged_by_its_statements(borrowers, user):
    said = " ".join(user("validate").stdout.split())
    assert "Grade: 0.1 defaults were expected and 3 seen, in 10 issuer-years." in said
    assert "on the eve: 2 of 3 (67%). The 95% interval is 9% to 99%." in said
    assert "no threshold to try" in said


def test_a_rating_is_compared_on_its_own_date_and_never_in_default(user, table):
    publish(
        user,
        "2020-06-30",
        NO_DD,
        ratings=rated("Fitch", "2016-06-01", UNO="A-", DOS="BB+", CAIDA="CCC")
        + rated("Moody's", "2017-06-01", TRES="Ba3")
        + rated("S&P", "2018-06-01", TRES="SD")
        + rated("S&P", "2020-07-01", UNO="B"),
    )
    graded(
        user,
        """UNO 2016-03-01 A 0.001, UNO 2016-06-02 CCC 0.1, DOS 2016-03-01 CCC 0.1,
        TRES 2017-03-01 BBB 0.002, CAIDA 2016-03-01 D 0.1""",
    )
    names = ("ratings", "spearman", "same_letter", "within_one_letter", "letters_kinder")
    assert {row["score"]: [row[name] for name in names] for row in table("rating_dates")} == {
        score: pytest.approx([3, 1 / 2, 1 / 3, 2 / 3, -1 / 3])
        for score in ("grade", "statement_notch")
    }
