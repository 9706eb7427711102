"""Random months of tapes: arrears, cures, repayments, bare and late files, and undos."""

from datetime import date, timedelta
from random import Random

import pytest

from tests.fixtures.private import SETTINGS, WEAK, Lender, year
from tests.flows.sequences.test_sequences import ASKED, SEEDS
from warehouse.connection import rows

FIRMS = [f"P{n}" for n in range(6)]
BOOK = SETTINGS + '[[watchlist]]\nname = "desk"\nbook = "main"\nissuers = "all"\n'
BOOK += '[[watchlist]]\nname = "all"\n'
TABLES = ("arrears", "internal.daily_pds", "(SELECT * EXCLUDE (statement_id) FROM grade_history)")


def steps_by_hand(tapes, today):
    """Each firm's step, by going through the tapes loan by loan."""
    stands = dict(tapes)
    days, stages = dict.fromkeys(FIRMS, 0), dict.fromkeys(FIRMS, 1)
    for day, loans in sorted((one for one in tapes if one[0] <= today), key=lambda one: one[0]):
        for firm in FIRMS:
            own = [loan for loan in loans if loan["issuer"] == firm]
            if not own and loans is not stands[day]:
                continue  # To be missing from a tape that was replaced is not to have repaid.
            large = [loan for loan in own if loan["amount"] >= sum(x["amount"] for x in own) / 100]
            days[firm] = max((loan.get("dpd", days[firm]) for loan in large), default=0)
            stages[firm] = max((loan.get("stage", stages[firm]) for loan in large), default=1)
    return {
        firm: 3
        if days[firm] >= 90 or stages[firm] == 3
        else 2
        if days[firm] > 30
        else stages[firm] - 1
        for firm in FIRMS
    }


def random_tape(random, day):
    columns = random.choice([("dpd", "stage")] * 4 + [("dpd",), ()])
    loans = []
    for firm in random.sample(FIRMS, random.choice([4, 6, 6])):
        for amount in (1e6, random.choice([1e3, 5e5])):
            signs = {
                "dpd": random.choice([0] * 7 + [30, 31, 89, 90]),
                "stage": random.choice([1] * 12 + [2, 2, 3]),
            }
            loans.append(
                {"issuer": firm, "date": day, "amount": amount}
                | {one: signs[one] for one in columns}
            )
    return loans


def begun(folder):
    lender = Lender(folder, BOOK)
    lender.give("issuers", {"issuer": FIRMS})
    years = (2002, 2003, 2004, 2005)
    sheets = [year(firm, n) for firm in FIRMS[:3] for n in years]
    lender.give("statements", sheets + [year("P3", n, WEAK) for n in years])
    return lender


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sequence(tmp_path, seed):
    random, lender = Random(seed), begun(tmp_path / "nightly")
    today, tapes, read, before = date(2003, 3, 5), [], 0, dict.fromkeys(FIRMS, 0)
    tapes.append((today, [{"issuer": firm, "date": today, "amount": 1e6} for firm in FIRMS]))
    lender.give("exposures", tapes[0][1])
    lender.night(today)
    for _ in range(30 if ASKED else 7):
        today += timedelta(28)
        event = random.choice(["tape"] * 4 + ["late", "again", "undo"])
        if event == "undo" and len(tapes) > 1:
            lender("undo")
            tapes.pop()
        else:
            day = today - timedelta(random.choice([0, 3]) + 45 * (event == "late"))
            day = tapes[-1][0] if event == "again" else day
            tapes.append((day, random_tape(random, day)))
            lender.give("exposures", tapes[-1][1])
        mail, now = lender.night(today), steps_by_hand(tapes, today)
        with lender.home.read() as db:
            news = rows(db, "FROM alerts WHERE NOT historical ORDER BY rowid")[read:]
            latest = {row["issuer"]: row for row in rows(db, "FROM risk_latest")}
        read += len(news)
        for firm in FIRMS:
            grade = {3: "D", 2: "CCC"}.get(now[firm])
            assert (latest[firm]["basis"] == "arrears") == bool(grade)
            assert grade in (None, latest[firm]["grade"])
            for watchlist, least in (("desk", 1), ("all", 2)):
                was, step = (one[firm] * (one[firm] >= least) for one in (before, now))
                kinds = [
                    one["kind"]
                    for one in news
                    if (one["watchlist"], one["issuer"]) == (watchlist, firm)
                ]
                right = [] if step == was else ["arrears" if step > was else "arrears_eased"]
                if event in ("tape", "late") or not right:
                    assert kinds == right, (watchlist, firm, event, was, step)
                else:  # A correction may withdraw, and then tell of what stands.
                    assert kinds in (right, ["withdrawn"], ["withdrawn", *right])
                assert not kinds or firm in mail
        before = now
    assert lender.night(today) == ""

    fresh = begun(tmp_path / "fresh")
    for _, loans in sorted(tapes, key=lambda one: one[0]):
        fresh.give("exposures", loans)
    fresh("score", "--as-of", today)
    for table in TABLES:
        assert lender.rows(f"FROM {table} ORDER BY ALL") == fresh.rows(f"FROM {table} ORDER BY ALL")
