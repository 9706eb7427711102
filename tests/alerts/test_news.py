"""The order, the wording and the size of a digest, on made-up rows."""

import re
from dataclasses import replace
from datetime import date
from html import unescape

import pytest

from alerts.digest import Book, Digest, write_digest
from alerts.news import UNKNOWN, Entry, MarketMove, News, Stake
from alerts.rules import RULES
from alerts.short_form import write_short_form
from alerts.subject import subject
from reports import words

DAY, SINCE = date(2026, 3, 13), date(2026, 3, 6)
GOOD = {kind.name for rule in RULES for kind in rule.kinds if kind.good}
_NOTHING_ELSE = {"as_of": DAY, "statement_period_end": SINCE, "old_default": False} | dict.fromkeys(
    (
        "last_default",
        "statement_fit",
        "pd_from_statements",
        "grade_from_statements",
        "agency_rating",
    )
)


def entry(issuer, pd_1y, was=None, kinds=("grade_downgrade",), owed=None, **more):
    now = {
        **UNKNOWN,
        "issuer": issuer,
        "label": issuer,
        "status": "ok",
        "has_shares": True,
        "date": DAY,
    }
    now |= {"grade": "BB", "basis": "market", "pd_1y": pd_1y, "dd": 3.0, "statement_status": "ok"}
    now |= _NOTHING_ELSE | more
    alert = {"date": DAY, "from_bucket": "A", "to_bucket": "BBB", "threshold": 2.5}
    alert |= {"from_grade": "BBB", "grade": "BB", "from_pd_1y": was, "pd_1y": pd_1y}
    alert |= {"pd_statements": 0.02, "ratios": None, "ratings": None, "event_date": None}
    alerts = [alert | {"kind": kind, "good": kind in GOOD} for kind in kinds]
    stake = owed and Stake(owed, owed / 2, pd_1y and owed / 2 * pd_1y)
    return Entry(now, was and {"pd_1y": was, "basis": "market"}, alerts, stake=stake)


def news(*entries, language="en", **more):
    return News("list", language, 2.5, 0.01, DAY, SINCE, entries, **more)


def order(*entries, **more):
    return [one.issuer for one in news(*entries, **more).changed]


def test_the_rise_in_pd_orders_them_and_not_its_level_or_the_kind_of_alert():
    assert order(
        entry("HIGH", 0.20, 0.19),
        entry("BETTER", 0.3, 0.1, ["upgrade"]),
        entry("BREACH", 0.016, 0.014, ["threshold_breach"]),
        entry("RISEN", 0.08, 0.02),
    ) == ["RISEN", "HIGH", "BREACH", "BETTER"]


def test_with_a_book_the_rise_in_expected_loss_orders_them():
    small, large = entry("SMALL", 0.12, 0.02, owed=1e6), entry("LARGE", 0.004, 0.002, owed=1e9)
    assert order(small, large, entry("NOLOAN", 0.5, 0.1)) == ["LARGE", "SMALL", "NOLOAN"]
    assert (small.loss_rise, large.loss_rise) == pytest.approx((50_000, 1_000_000))


def test_what_cannot_be_measured_does_not_sink():
    lost = entry("LOST", None, 0.03, ["grade_lost"], grade="NR", basis=None)
    again = entry("AGAIN", 1.0, 1.0, ["default"], grade="D", basis="default")
    assert order(entry("SLIP", 0.004, 0.002), lost, again) == ["AGAIN", "LOST", "SLIP"]


def test_each_who_stays_in_b_or_ccc_is_named_in_one_line():
    quiet = [entry(name, pd, pd, (), grade=name[:-1]) for name, pd in (("B1", 0.03), ("CCC1", 0.3))]
    told = news(*quiet, entry("SOUND", 0.01, 0.01, ()), entry("FELL", 0.02, 0.01, grade="B"))
    letter = write_digest(Digest(told, [], []))
    for text in (letter.text, letter.html, write_short_form(told).text):
        assert "In B or CCC, with no new alert: CCC1 (CCC, 30.00%), B1 (B, 3.00%)." in text
        assert "SOUND" not in text


def test_the_rows_add_up_to_the_books_total():
    own = replace(entry("OWN", 0.2, 0.1), stake=Stake(1e8, 5e7, 5e5, own_pd=0.01))
    entries = [entry("TOLD", 0.06, 0.02, owed=1e8), entry("QUIET", 0.012, 0.01, (), 1e9), own]
    letter = write_digest(
        Digest(news(*entries), [], [], Book("main", Stake(1.2e9, 6e8, 1e7), 0, []))
    )
    for text in (letter.text, letter.html):
        assert re.findall(r"[+−]\d\S*(?=\u00a0m)", text) == ["+3.0", "+2.0", "+1.0"]
        assert "The rest of the book: Exp. loss +1.0" in text and "Exp. loss unchanged" in text


@pytest.mark.parametrize(
    ("dd", "start"),
    [
        (2.51, "A dipped under 2.5 and came back (BB by market, PD 1.50%, DD 2.51)"),
        (2.497, "A below 2.5 (BB by market, PD 1.50%, DD 2.497)"),
    ],
)
def test_a_subject_says_below_only_of_a_dd_that_reads_as_below(dd, start):
    assert subject(news(entry("A", 0.015, 0.01, ["threshold_breach"], dd=dd))).startswith(start)


def test_the_bucket_is_never_called_a_grade():
    told = news(entry("A", 0.01, 0.03, ["downgrade"]))
    letter = write_digest(Digest(told, [], []))
    assert letter.subject.startswith("DD fell a band at A (BB by market")
    assert "the share alone now implies BBB, not A" in letter.text
    assert "downgrade" not in letter.text.lower()


def test_a_borrower_that_had_no_pd_adds_its_whole_loss_to_the_books_rise():
    book = Book("main", Stake(1e8, 5e7, 2e7), 0, [])
    text = write_digest(Digest(news(entry("NEW", 0.4, owed=1e8)), [], [], book)).text
    assert "account for +20.0\u00a0m" in text


def test_an_issuer_that_an_older_release_scored_last_is_told_like_any_other():
    old = entry("OLD", None, None, ["stale_price"], grade="NR", basis=None, statement_status=None)
    old.now["flags"] = ["stale_price"]
    assert "stopped moving, so its DD cannot be" in write_digest(Digest(news(old), [], [])).text


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ([-0.1] * 6 + [0.2] * 2, "fell: 6 of 8 traded shares are down since 6 Mar 2026"),
        ([0.05] * 8, "rose: 8 of 8"),
        ([-0.1] * 5 + [0.01] * 3, None),
        ([-0.02] * 20, None),
        ([-0.3] * 7, None),
    ],
)
def test_the_market_is_told_only_when_most_of_it_moved_far(changes, line):
    told = news(entry("A", 0.02, 0.01), market=MarketMove(dict(enumerate(changes))))
    for text in (write_digest(Digest(told, [], [])).text, write_short_form(told).text):
        assert f"Most of the market {line}" in text if line else "Most of" not in text


def test_the_subject_leads_with_the_worst_and_still_names_a_default():
    large = entry("LARGE", 0.02, 0.01, ["threshold_breach", "downgrade"], 1e9, dd=2.4)
    small = entry("SMALL", 1.0, 0.1, ["default"], 1e6, grade="D", basis="default")
    assert subject(news(small, large, entry("OTHER", 0.003, 0.002))) == (
        "LARGE below 2.5 (BB by market, PD 2.00%, DD 2.40); SMALL in default; 1 downgrade [list]"
    )


def test_a_baseline_names_all_who_would_never_raise_an_alert():
    private = {"basis": "statements", "dd": None, "status": "no_prices", "has_shares": False}
    entries = [
        entry("GONE", 1.0, None, (), grade="D", basis="default"),
        entry("JUNK", 0.03, None, (), grade="B", indicative_dd=9.0, **private),
        entry("FRAIL", 0.001, None, (), grade="A", pd_statements=0.02),
        entry("SOUND", 0.0056, None, (), pd_statements=0.009, **private),
    ]
    told = news(*entries, newcomers=[one.issuer for one in entries])
    letter, short = write_digest(Digest(told, [], [])), write_short_form(told)
    assert letter.subject == (
        "Baseline: GONE in default; of the rest, JUNK is riskiest (B by statements, PD 3.00%); "
        "1 with weak statements [list]"
    )
    for text in (letter.text, letter.html, short.text):
        assert re.findall("GONE|JUNK|FRAIL", text)[-3:] == ["GONE", "JUNK", "FRAIL"]
        assert "Grades: 1 D, 1 B, 1 BB, 1 A. By basis: default 1, market 1, statements 2." in text
        assert "No grade: 0." in text and not re.search("ndicative|No prices|scored|SOUND", text)


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_crash_of_300_borrowers_leaves_out_no_alert_and_is_not_clipped(language):
    kinds = ["threshold_breach", "grade_downgrade", "sharp_drop"]
    entries = [entry(f"FIRM{n:03}", 0.02, 0.01, kinds, owed=1e6 * n) for n in range(1, 301)]
    book = Book("main", Stake(1e9, 5e8, 1e7), 0, [])
    letter = write_digest(Digest(news(*entries, language=language), [], [], book))
    assert len(letter.html.encode()) < 85_000  # Gmail clips at 102 kB, and cards add some.
    for text in (letter.text, unescape(letter.html)):
        assert all(one.issuer in text for one in entries)
        assert all(text.count(getattr(words.KINDS[kind], language)) == 300 for kind in kinds)


def test_no_change_in_expected_loss_does_not_read_as_none():
    stale = entry("A", 0.2, 0.2, ["stale_price"], owed=1e9)
    assert "Exp. loss unchanged" in write_digest(Digest(news(stale), [], [])).text


def test_the_short_form_has_the_worst_first_and_calls_a_lone_close_unconfirmed():
    fallen = entry("ZETA", 0.1, 0.01, ["threshold_breach"], dd=1.0, flags=["unconfirmed_fall"])
    assert write_short_form(news(entry("ABLE", 0.02, 0.01), fallen)).text.splitlines() == [
        "ZETA (unconfirmed): BB by market, PD 10.00%, DD 1.00. "
        "Fell below the threshold (2.5), 13 Mar 2026; unconfirmed fall.",
        "ABLE: BB by market, PD 2.00%, DD 3.00. Downgraded: BBB to BB, 13 Mar 2026.",
    ]
