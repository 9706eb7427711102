"""Random nights of reviews and overrides, beside a twin that gets the same data and no review.

The usual run plays ROUND once. A long one goes on to play it in random orders, and is checked after
each import as well.
"""

import json
import shutil
from collections import defaultdict
from datetime import timedelta
from itertools import count
from random import Random

import pandas as pd
import pytest

from connectors.files.kinds.reviews import write_stamp
from flows.reviews.cases import open_cases
from flows.runtime.run import open_run
from flows.runtime.settings import load_settings
from flows.steps.score.step import score
from tests.fixtures.book import printed, saved
from tests.fixtures.private import FAILING, SETTINGS, SOUND, WEAK, year
from tests.flows.sequences.review_reader import DAY, PDS, WORST_FIRST, ReviewReader, on
from tests.flows.sequences.test_sequences import ASKED, SEEDS
from tests.homes import User, closes, lines, price_rows, rate_rows, sessions, sheet
from warehouse.connection import rows
from warehouse.reads.ranking import ranking
from warehouse.tables.as_reported import last_scoring

PRIVATE, TRADED = [f"P{n:02}" for n in range(28)], ["T0", "T1"]
FIRMS = PRIVATE + TRADED
RATIOS = [SOUND, SOUND, WEAK, FAILING, (0.3, 0.14, 0.2, 0.4, 0.5)]
DAYS, FIRST_NIGHT = sessions("2023-01-02", "2025-12-31" if ASKED else "2023-12-29"), 100
BOOK = SETTINGS + "window = 80\n[report]\nshow_amounts = true\n"
BOOK += '[[watchlist]]\nname = "all"\n[[watchlist]]\nname = "desk"\nbook = "main"\n'
IMPORTS = ("statements", "defaults", "cures", "tape", "undo")
ROUND = [
    *("sheet", "statements", "defaults", "tape", "next_night"),
    *("old_sheet", "undo", "cures", "override", "same_sheet", "rebuild", "review"),
    *("statements", "later_night"),
]
# What the usual run must come to, apart from its events.
OUTCOMES = {
    *("late statement", "restated statement", "backdated review", "postdated review"),
    *("override up", "override down", "override of no grade", "override ended", "last day"),
    *("override under a later review", "outranked by default", "outranked by arrears", "cured"),
    *("override_expired", "override_doubted", "review_due", "troubled with no alert"),
    *("alert answered", "alert unseen", "alert withdrawn", "alert under an override"),
    *("loss raised", "loss lowered", "lender's PD overridden", "memo of a review"),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sequence(tmp_path, seed):
    random, events = Random(seed), list(ROUND)
    for _ in range(2 if ASKED else 0):
        events += random.sample([*ROUND, "same_night", "override"], len(ROUND) + 2)
    events += ["next_night"] * bool(ASKED)
    desk = Desk(tmp_path, random)
    for number, event in enumerate(events):
        getattr(desk, event)()
        try:
            if ASKED or event not in IMPORTS:
                check(desk, event)
        except AssertionError as error:
            error.add_note(f"On {desk.today}, after {' '.join(events[: number + 1])}")
            raise
    check_commands(desk)
    assert ASKED or desk.reached == OUTCOMES, sorted(OUTCOMES - desk.reached)


class Desk:
    """A lender's days. `_imports` has the kind and rows of each import that stands, by its number,
    and `memos` each memo as it was before a later day was scored."""

    def __init__(self, folder, random):
        self.user, self.reader = User(folder / "home", BOOK), ReviewReader()
        self.reached, self.memos, self.recorded = set(), {}, []
        self._folder, self._random, self._night = folder, random, FIRST_NIGHT
        self._imports, self._dated, self._sheets, self._files = {}, set(), {}, []
        self._notes, self._unscored, self._homes = count(), False, [self.user]
        self._begin()
        self._score(self.user)
        self.twin = User(shutil.copytree(self.user.home.root, folder / "twin"), None)
        self._homes.append(self.twin)
        self._read_twin()

    @property
    def today(self):
        return DAYS[self._night].date()

    def _begin(self):
        """Two borrowers have no statement at first, and each share halves over some ten days."""
        random, prices, user = self._random, [], self.user
        for key in TRADED:
            start = FIRST_NIGHT + random.randrange(len(DAYS) // 5)
            fall = 0.5 ** ((pd.Series(range(len(DAYS)), DAYS) - start) / 10).clip(0, 1)
            prices.append(price_rows(key, closes(DAYS, random.randrange(10**6), 0.35) * fall))
        sheets = [year(key, 2022, random.choice(RATIOS)) for key in PRIVATE[2:]]
        ends = pd.date_range("2022-09-30", DAYS[-1], freq="2QE").date
        sheets += [sheet(key, end, 120e9) for key in TRADED for end in ends]
        self._periods = {(row["issuer"], str(row["period_end"])) for row in sheets}
        user.give("issuers", {"issuer": FIRMS})
        user.give("prices", pd.concat(prices))
        user.give("rates", rate_rows(DAYS))
        user.give("statements", sheets)
        self.tape()

    def same_night(self):
        self._go_on(0)

    def next_night(self):
        self._go_on(1)

    def later_night(self):
        self._go_on(self._random.choice([2, 6, 22, 55]))

    def _go_on(self, nights):
        if nights:
            reviewed = [one.issuer for one in self.reader.reviews if one.date == self.today]
            for issuer in [self._random.choice(reviewed or FIRMS), *self._some(bool(ASKED))]:
                self.memos[issuer, self.today] = self.memo(issuer, self.today)
        self._night += nights
        for home in self._homes:
            self._score(home)
        self._read_twin()

    def _score(self, user):
        with open_run(user.home, "score", self.today) as run:
            assert not score(run).failed

    def rebuild(self):
        self.user("rebuild")
        if self._unscored:  # With no new data the twin rests, since nothing may change.
            self.twin("rebuild")
            self._read_twin()

    def _read_twin(self):
        given = defaultdict(list)
        for kind, table in self._imports.values():
            given[kind] += table
        with self.twin.home.read() as db:
            self.reader.scored(self.today, histories(db), alerts(db), given)
        with self.user.home.read() as db:
            stamp = write_stamp(self.today, last_scoring(db), discreet=False)
        self._sheets[stamp] = len(self.reader.scorings), self.today
        self._unscored = False

    def statements(self):
        table = []
        for issuer in self._random.sample(PRIVATE, len(PRIVATE) // 2):
            day = self.today - timedelta(self._random.choice([0, 1, 50]))
            end = (day - pd.offsets.QuarterEnd(self._random.choice([1, 1, 1, 2]))).date()
            figures = lines(12, *self._random.choice(RATIOS))
            table.append({"issuer": issuer, "period_end": end, "published": day} | figures)
            self.reach("late statement", day < self.today - DAY)
            self.reach("restated statement", (issuer, str(end)) in self._periods)
            self._periods.add((issuer, str(end)))
        self._import("statements", table)

    def defaults(self):
        self._import("defaults", [self._event(issuer) for issuer in self._some(5)])

    def cures(self):
        failed = [key for key in FIRMS if "default" in (self.reader.floor(key, self.today) or ())]
        self._import("cures", [self._event(issuer) for issuer in failed[1:] or self._some(1)])

    def _event(self, issuer):
        return {"issuer": issuer, "date": self._new_day(issuer)}

    def _new_day(self, subject):
        """Today or earlier. No two imports give the same, so an undo takes out just its own."""
        day = self.today - timedelta(self._random.choice([0, 0, 1, 40]) if self._imports else 45)
        while (subject, day) in self._dated:
            day -= DAY
        self._dated.add((subject, day))
        return day

    def tape(self):
        choose, day = self._random.choice, self._new_day("tape")
        loans = [
            {"issuer": issuer, "date": day, "amount": choose([1e6, 3e6])}
            | {"lgd": choose([0.25, 0.6]), "pd": choose([None] * 5 + [0.02])}
            | {"dpd": choose([0] * 14 + [30, 31, 90])}
            for issuer in self._some(len(FIRMS) - 2)
            for _ in range(choose([1, 2]))
        ]
        self._import("exposures", loans)

    def _import(self, kind, table):
        for home in self._homes:
            home.give(kind, table, "--force")
        [(number,)] = self.user.rows("SELECT max(import_id) FROM imports WHERE kind = ?", kind)
        self._imports[number], self._unscored = (kind, table), True

    def undo(self):
        """Any import since the first night. The twin's numbers skip no file of reviews."""
        numbers = list(self._imports)[1:]
        if numbers:
            number = self._random.choice(numbers) if ASKED else numbers[-1]
            query = "SELECT count(*) FROM imports WHERE import_id <= ? AND kind <> 'reviews'"
            self.twin("undo", self.user.rows(query, number)[0][0])
            self.user("undo", number)
            del self._imports[number]
            self._unscored = True

    def review(self):
        self._command(None)

    def override(self):
        self._command(self._random.choice([*PDS, "model"]))

    def _command(self, grade):
        alerted = [key for key in FIRMS if self.reader.bad_news(key)[0]]
        row = self._review(self._random.choice(alerted + self._some(1)), self.today, grade)
        options = {name: row[name] for name in ("decision", "note", "date", "until")}
        flags = [f"--{name}={one}" for name, one in (options | {"grade": grade}).items() if one]
        self.user("review", row["issuer"], *flags)
        self._record([row])

    def sheet(self):
        self._fill_in(list(self._sheets)[-1])

    def old_sheet(self):
        self._fill_in(self._random.choice(list(self._sheets)[-4:-1]))

    def _fill_in(self, stamp):
        """The sheet of cases as some scoring left it, which is imported only now."""
        (saw, as_of), table = self._sheets[stamp], []
        for issuer in self._some(len(FIRMS) // 2):
            grades = [None, "model"] * 4 if self.reader.override(issuer, as_of) else [None] * 2
            row = self._review(issuer, as_of, self._random.choice([*grades, *PDS]))
            table.append(row | {stamp: None})
        self._files.append(saved(self._folder, table, f"cases-{len(self._files)}.csv"))
        self.user("import", "reviews", self._files[-1])
        self._record(sorted(table, key=lambda row: row["date"] or as_of), saw)

    def same_sheet(self):
        assert (
            ": 0 added" in self.user("import", "reviews", self._random.choice(self._files)).stdout
        )

    def _review(self, issuer, as_of, grade):
        choose = self._random.choice
        dated = choose([None] * 6 + [as_of - 10 * DAY, as_of - 120 * DAY, self.today + DAY])
        day = dated or as_of
        lasts = [day + timedelta(days) for days in (0, 1, 5, 30, 365, 365)]
        self.reach("backdated review", day < as_of)
        self.reach("postdated review", day > self.today)
        return {
            "issuer": issuer,
            "decision": choose(["keep", "watch", "reduce", "exit"]),
            "note": f"Minute {next(self._notes)}.",
            "override": grade,
            "date": dated,
            "until": choose(lasts if grade in PDS else [None] * 3 + lasts[:4]),
        }

    def _record(self, table, saw=None):
        for row in table:
            ended = row["override"] == "model" and self.reader.override(row["issuer"], self.today)
            self.reader.record(row, saw)
            self.reach(
                "override ended", ended and not self.reader.override(ended.issuer, self.today)
            )
        if self._unscored and any(row["override"] for row in table):
            self._score(self.twin)
            self._read_twin()

    def memo(self, issuer, day):
        file = self._folder / "memo.html"
        self.user("memo", issuer, "--as-of", day, "--output", file)
        return file.read_bytes()

    def reach(self, outcome, condition=True):
        if condition:
            self.reached.add(outcome)

    def _some(self, number):
        return self._random.sample(FIRMS, number)


def histories(db, prefix=""):
    found = {issuer: {} for issuer in FIRMS}
    columns = ", ".join(prefix + name for name in ("grade", "pd_1y", "basis"))
    query = f"SELECT issuer, date, {columns} FROM internal.daily_grades"
    for issuer, day, *answer in db.execute(query).fetchall():
        found[issuer][day] = tuple(answer)
    return found


def alerts(db):
    return rows(db, "SELECT * EXCLUDE (message_id, scoring) FROM alerts ORDER BY scoring, rowid")


def same(one, other):
    """Whether two rows are equal but for rounding."""
    return all(
        a == b or (isinstance(a, float) and a == pytest.approx(b, rel=1e-8))
        for a, b in zip(one, other, strict=True)
    )


def check(desk, event):
    with desk.user.home.read() as db:  # While it is open, the commands below start sooner.
        check_reviews(desk, db)
        check_alerts(desk, db)
        latest = ranking(db)
        check_grades(desk, db, {row["issuer"]: row for row in latest})
        check_losses(desk, db)
        cases = open_cases(db, load_settings(desk.user.home), latest, desk.today)
        check_cases(desk, {case.issuer: case.kinds for case in cases})
        if event == "rebuild" or event.endswith("night"):
            check_memos(desk)


def check_reviews(desk, db):
    """The table only grows, and by what was given."""
    before, desk.recorded = desk.recorded, rows(db, "FROM reviews ORDER BY review_id")
    assert desk.recorded[: len(before)] == before
    for row, review in zip(desk.recorded, desk.reader.reviews, strict=True):
        given = {name: one for name, one in vars(review).items() if name != "saw"}
        assert same(map(row.get, given), given.values())


def check_alerts(desk, db):
    for own, twins in zip(alerts(db), desk.reader.alerts, strict=True):
        assert same(own.values(), map(twins.get, own))


def check_grades(desk, db, latest):
    """On every day so far, the model's answer is the twin's, and the final one is the reader's."""
    reader, today = desk.reader, desk.today
    final, model = histories(db), histories(db, "model_")
    for issuer in FIRMS:
        about = issuer, reader.reviews_of(issuer)
        for day in reader.days(issuer) | final[issuer].keys():
            assert same(on(model[issuer], day), on(reader.model[issuer], day)), (day, *about)
            assert same(on(final[issuer], day), reader.answer(issuer, day)), (day, *about)
        now, review = latest[issuer], reader.override(issuer, today)
        for prefix, history in (("", final), ("model_", model)):
            shown = tuple(now[prefix + name] for name in ("grade", "pd_1y", "basis"))
            assert same(shown, on(history[issuer], today)), about
        in_force = (review.override, review.until) if review else (None, None)
        assert (now["override"], now["override_until"]) == in_force, about
        if review and now["basis"] != "override":
            desk.reach(f"outranked by {now['basis']}")
        elif review:
            own, models = (WORST_FIRST.index(now[name]) for name in ("grade", "model_grade"))
            desk.reach("override up", own > models)
            desk.reach("override down", own < models and now["model_grade"] != "NR")
            desk.reach("override of no grade", now["model_grade"] == "NR")
            desk.reach("last day", review.date < review.until == today)
            desk.reach("override under a later review", review != about[1][-1])
            desk.reach("cured", any(one[2] == "default" for one in model[issuer].values()))


def check_losses(desk, db):
    reader, expected = desk.reader, desk.reader.losses()
    stored = {
        row["issuer"]: (row["expected_loss_mxn"], row["override_change_mxn"])
        for row in rows(db, "FROM expected_loss WHERE as_of = ?", [desk.today])
    }
    assert stored.keys() == expected.keys()
    for issuer, (loss, change) in expected.items():
        assert stored[issuer] == pytest.approx((loss, change), abs=0.01), issuer
        if change:
            desk.reach("loss raised" if change > 0 else "loss lowered")
            own_pds = [row["pd"] for row in reader.loans(issuer, desk.today)]
            desk.reach("lender's PD overridden", any(own_pds))


def check_commands(desk):
    """After a night, `cases` and `portfolio` say the same as the tables."""
    listed = json.loads(desk.user("cases", "--format", "json").stdout)
    check_cases(desk, {case["issuer"]: case["reasons"] for case in listed})
    totals = printed(desk.user, "portfolio", "--only", "totals").iloc[0]
    by_hand = pd.DataFrame(desk.reader.losses().values()).sum()
    assert [*totals[["expected_loss_mxn", "override_change_mxn"]]] == pytest.approx([*by_hand])


def check_cases(desk, cases):
    reader = desk.reader
    for issuer in FIRMS:
        reviews, (standing, withdrawn) = reader.reviews_of(issuer), reader.bad_news(issuer)
        news, expected = reader.unanswered(standing), reader.reasons(issuer)
        assert set(cases.get(issuer, ())) == expected, (issuer, reviews)
        desk.reached |= expected & OUTCOMES
        desk.reach("troubled with no alert", reviews and not news and "troubled" in expected)
        desk.reach("alert answered", standing and not news)
        taken_back = {alert["kind"] for alert in reader.unanswered(withdrawn)}
        desk.reach("alert withdrawn", taken_back - expected)
        desk.reach("alert under an override", news and reader.override(issuer, desk.today))
        unseen = (one.date >= alert["as_of"] for one in reviews for alert in news)
        desk.reach("alert unseen", any(unseen))


def check_memos(desk):
    for (issuer, day), memo in desk.memos.items():
        assert b"This is what was reported for that day" in memo
        assert desk.memo(issuer, day) == memo, (issuer, day)
        desk.reach("memo of a review", b"Minute " in memo)
