"""Arrears in the lender's tape, from the import to the mail."""

import pytest

from tests.fixtures.private import SETTINGS, year
from tests.homes import body
from tests.standins.channel import Channel

BOOK = SETTINGS + '[[watchlist]]\nname = "desk"\nbook = "main"\n'


def tape(lender, day, *flags, **columns):
    loans = {"issuer": ["NORTE", "SUR"], "date": day, "amount": [10e6, 5e6]}
    return lender.give("exposures", loans | columns, *flags)


def standing(lender, issuer="NORTE"):
    return lender.rows("SELECT grade, basis FROM risk_latest WHERE issuer = ?", issuer)[0]


@pytest.fixture
def lender(small_lender):
    small_lender.set(BOOK)
    tape(small_lender, "2023-02-28", days_past_due=0, stage=1)
    small_lender.night("2023-03-02")
    return small_lender


def test_each_step_is_mailed_once_and_a_clean_snapshot_ends_it(lender):
    months = [
        ("03-31", {"days_past_due": [20, 0], "stage": [2, 1]}, "20 days past due, stage 2", "BB"),
        ("04-28", {"days_past_due": [48, 0], "stage": [2, 1]}, "48 days past due", "CCC"),
        ("05-31", {"days_past_due": [81, 0], "stage": [2, 1]}, "", "CCC"),
        ("06-30", {"days_past_due": [90, 0], "stage": [2, 1]}, "90 days past due", "D"),
        ("07-31", {}, "", "D"),
        ("08-31", {"days_past_due": 0, "stage": 1}, "Its arrears have ended", "BB"),
    ]
    for day, columns, said, grade in months:
        tape(lender, f"2023-{day}", **columns)
        mail = lender.night(f"2023-{day}")
        assert (said in mail if said else not mail) and standing(lender)[0] == grade
    assert lender.news() == ["arrears"] * 3 + ["arrears_eased"]
    past = "SELECT grade, basis, pd_1y FROM ranking(?) WHERE issuer = 'NORTE'"
    assert lender.rows(past, "2023-04-27")[0][:2] == ("BB", "statements")
    assert lender.rows(past, "2023-04-28") == [("CCC", "arrears", 0.2612)]


def test_a_later_snapshot_waits_for_its_day_and_an_undo_withdraws_it(lender):
    tape(lender, "2023-03-31", is_default=[1, 0])
    assert lender.night("2023-03-30") == ""
    assert "flagged as defaulted" in lender.night("2023-03-31")
    lender("undo")
    assert "the grade is BB, not D" in lender.night("2023-04-03")
    assert lender.news() == ["arrears", "withdrawn"] and not lender.rows("FROM arrears")


def test_an_undated_tape_counts_at_once_and_does_not_flap(lender):
    lender.give("statements", [year("NORTE", 2022, published="2023-03-07")])
    lender.give("exposures", {"issuer": ["NORTE"], "amount": 15e6, "stage": 3})
    assert "stage 3" in lender.night("2023-03-03")
    assert lender.night("2023-03-10") == "" and standing(lender) == ("D", "arrears")


def test_small_arrears_are_ignored_over_all_the_books_unless_the_setting_says_otherwise(lender):
    card = {"issuer": ["NORTE"], "date": "2023-03-03", "amount": 1e5, "dpd": 200, "book": "cards"}
    lender.give("exposures", card)
    assert lender.night("2023-03-03") == ""
    lender.set(BOOK.replace("[model]\n", "[model]\nleast_arrears = 0.005\n"))
    mail = lender.night("2023-03-06")
    assert standing(lender) == ("D", "arrears") and "now D" in mail
    assert "200" not in mail, "the days are of another book"


@pytest.mark.parametrize("gap", ["one loan", "same day", "another book"])
def test_a_gap_is_no_cure(lender, gap):
    loans = {"issuer": "NORTE", "amount": [10e6, 5e4], "date": "2023-03-31"}
    lender.give("exposures", loans | {"dpd": [120, 100]})
    lender.night("2023-03-31")
    if gap == "another book":
        lender.give("exposures", loans | {"issuer": "SUR", "date": "2023-04-28", "dpd": 0})
    later = {"one loan": {"dpd": ["N/D", 128]}, "another book": {"book": "workout"}}.get(gap)
    lender.give("exposures", loans | (later | {"date": "2023-04-28"} if later else {}))
    lender.night("2023-04-28")
    assert standing(lender) == ("D", "arrears") and lender.news() == ["arrears"]


def test_stage_2_in_another_book_is_not_told(lender):
    lender.give("exposures", {"issuer": ["NORTE"], "amount": 1e7, "stage": 2, "book": "cards"})
    assert lender.night("2023-03-03") == ""


def test_a_borrower_that_leaves_in_arrears_is_seen_out(lender):
    tape(lender, "2023-03-31", days_past_due=[120, 0])
    lender.night("2023-03-31")
    lender.give("exposures", {"issuer": ["SUR"], "date": "2023-04-28", "amount": 15e6})
    assert "If it was written off, record the default" in lender.night("2023-04-28")
    assert lender.night("2023-05-02") == ""


def test_arrears_count_in_expected_loss_before_a_scoring_and_for_the_unknown(lender):
    loans = {"issuer": ["NORTE", "Nadie"], "amount": [10e6, 20e6], "pd": [0.02, 0.01]}
    lender.give("exposures", loans | {"date": "2023-03-01", "dpd": [45, 135]})
    said = lender("portfolio", "--only", "totals", "--format", "csv")
    totals = dict(zip(*(line.split(",") for line in said.stdout.splitlines()), strict=True))
    assert float(totals["expected_loss_mxn"]) == pytest.approx(0.6 * (10e6 * 0.2612 + 20e6))
    assert "in arrears with unknown borrowers" in said.stderr


def test_the_days_and_the_stage_go_only_where_amounts_may(lender):
    lender.set(BOOK + 'channels = "desk"\n[[watchlist]]\nname = "all"\n')
    with Channel() as channel:
        (lender.home.root / ".env").write_text(f"BMVRISK_CHANNEL_DESK={channel.webhook()}")
        lender.night("2023-03-03")
        tape(lender, "2023-03-31", days_past_due=0, stage=[1, 2])
        posts = len(channel.posts)
        assert "[all]" not in lender.night("2023-03-31") and len(channel.posts) == posts
        tape(lender, "2023-04-28", days_past_due=[137, 0], stage=[3, 2])
        lender.night("2023-04-28")
    desk, every = lender.outbox()[-2:]
    assert "137 days past due, stage 3" in body(desk) and "137 days" in body(desk, "html")
    assert "D by our own records" in every["Subject"] and "now D" in channel.posts[-1]["message"]
    lender("report")
    pages = [page.read_text() for page in lender.home.report.rglob("*.html")]
    public = [body(every), body(every, "html"), desk["Subject"], str(channel.posts), *pages]
    for secret in ("137 d", "past due", "rrears", "stage 2", "stage 3", "atraso", "stays NR"):
        assert not any(secret in text for text in public), secret
    lender.set(BOOK + "[report]\nshow_amounts = true\n")
    lender("report")
    assert "137 días de atraso" in (lender.home.report / "issuers/NORTE.html").read_text()
