"""What reviews must lead to, worked out by hand from what was given and from a twin's scores."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import zip_longest

# S&P's one-year default rates, which are flat from AA on.
PDS = {"CCC": 0.2612, "B": 0.0293, "BB": 0.0056, "BBB": 0.0014, "A": 5e-4, "AA": 2e-4, "AAA": 2e-4}
WORST_FIRST = ["D", *PDS, "NR"]
UNGRADED = ("NR", None, None)
DAY = timedelta(1)


@dataclass(eq=False)
class Review:
    """As in the table `reviews`, but that it `saw` so many of the reader's scorings."""

    issuer: str
    date: date
    decision: str
    note: str
    override: str | None
    until: date | None
    model_grade: str
    model_pd_1y: float | None
    saw: int


def on(history, day):
    """The grade, PD and basis on a day, from those of each day on which they changed."""
    return history.get(max((one for one in history if one <= day), default=None), UNGRADED)


class ReviewReader:
    """`model` has each issuer's history in the twin, and `scorings` the day and the answers of each
    scoring. `given` has the rows of each kind of import that stood at the last one."""

    def __init__(self):
        self.reviews, self.scorings, self.alerts = [], [], []
        self.today = self.model = self.given = None

    def scored(self, today, model, alerts, given):
        self.today, self.model, self.given = today, model, given
        self.scorings.append((today, {issuer: on(own, today) for issuer, own in model.items()}))
        self.alerts += [one | {"at": len(self.scorings)} for one in alerts[len(self.alerts) :]]

    def record(self, row, sheet=None):
        """A review as its writer gave it. It saw no further than its sheet, if it is on one."""
        issuer, saw = row["issuer"], sheet or len(self.scorings)
        listed = self.scorings[saw - 1][0]
        day = row["date"] or listed
        seen = min(day, listed)
        reported = dict(self.scorings[:saw]).get(seen, {})
        grade, pd, _ = reported.get(issuer) or on(self.model[issuer], seen)
        said = [row[name] for name in ("decision", "note", "override", "until")]
        self.reviews.append(Review(issuer, day, *said, grade, pd, saw))

    def reviews_of(self, issuer):
        return [one for one in self.reviews if one.issuer == issuer]

    def settings(self, issuer):
        """The reviews that set or end an override and were not cancelled, by date."""
        kept = []
        for new in (one for one in self.reviews_of(issuer) if one.override):
            last = new.until if new.override in PDS else date.max
            kept = [*(one for one in kept if not new.date <= one.date <= last), new]
        return sorted(kept, key=lambda one: one.date)

    def days(self, issuer):
        """Today, and the days around which the issuer's answer may have changed."""
        days = {self.today, *self.model[issuer]}
        days |= {row["date"] for kind in ("defaults", "cures") for row in self.given[kind]}
        days |= {row["date"] for row in self.given["exposures"]}
        for one in self.reviews_of(issuer):
            days |= {one.date - DAY, one.date, *([one.until, one.until + DAY] if one.until else [])}
        return {day for day in days if day <= self.today}

    def override(self, issuer, day):
        """The review whose letter is in force on a day."""
        setting = [one for one in self.settings(issuer) if one.date <= day]
        last = setting[-1] if setting else None
        return last if last and last.override in PDS and day <= last.until else None

    def loans(self, issuer, day):
        tapes = self.given["exposures"]
        last = max((row["date"] for row in tapes if row["date"] <= day), default=None)
        return [row for row in tapes if (row["issuer"], row["date"]) == (issuer, last)]

    def floor(self, issuer, day):
        defaults, cures = (
            [row["date"] for row in self.given[kind] if row["issuer"] == issuer]
            for kind in ("defaults", "cures")
        )
        if any(one <= day and not any(one < cure <= day for cure in cures) for one in defaults):
            return "D", 1, "default"
        late = max((row["dpd"] for row in self.loans(issuer, day)), default=0)
        if late >= 90:
            return "D", 1, "arrears"
        return ("CCC", PDS["CCC"], "arrears") if late > 30 else None

    def answer(self, issuer, day):
        """The grade, PD and basis. No override is worse than one of these floors."""
        if review := self.override(issuer, day):
            return self.floor(issuer, day) or (review.override, PDS[review.override], "override")
        return on(self.model[issuer], day)

    def losses(self):
        """Each borrower's expected loss today, and what an override added to it."""
        found = {}
        for issuer in self.model:
            if loans := self.loans(issuer, self.today):
                at_stake = sum(row["amount"] * row["lgd"] for row in loans)
                floor = (self.floor(issuer, self.today) or UNGRADED)[1] or 0
                own = max(row["pd"] or 0 for row in loans)
                pd = without = max(own or on(self.model[issuer], self.today)[1] or 0, floor)
                if self.override(issuer, self.today):
                    pd = self.answer(issuer, self.today)[1]
                found[issuer] = (at_stake * pd, at_stake * (pd - without)) if pd else (None, None)
        return found

    def bad_news(self, issuer):
        """The alerts that stand, and those that were withdrawn."""
        standing, withdrawn = defaultdict(list), []
        for alert in self.alerts:
            if alert["issuer"] == issuer and not alert["historical"]:
                for kind in alert["withdraws"] or ():
                    if told := standing[alert["watchlist"], kind]:
                        withdrawn.append(told.pop())
                if not alert["good"]:  # To withdraw good news is bad news too.
                    standing[alert["watchlist"], alert["kind"]].append(alert)
        return [alert for own in standing.values() for alert in own], withdrawn

    def answer_to(self, issuer, at):
        """The first review that saw what a scoring brought."""
        day = self.scorings[at - 1][0]
        seen_by = (one for one in self.reviews_of(issuer) if one.saw >= at and one.date >= day)
        return next(seen_by, None)

    def unanswered(self, alerts):
        return [one for one in alerts if not self.answer_to(one["issuer"], one["at"])]

    def reasons(self, issuer):
        """Why the issuer's case is open today."""
        reviews, settings = self.reviews_of(issuer), self.settings(issuer)
        found = {alert["kind"] for alert in self.unanswered(self.bad_news(issuer)[0])}
        found |= {"troubled"} if self._fell_untold(issuer) else set()
        for last in reviews[-1:]:
            if last.override not in PDS and last.until and last.until < self.today:
                found.add("review_due")
        for own, following in zip_longest(settings, settings[1:]):
            if own.override in PDS:
                end = min(own.until, following.date - DAY if following else date.max)
                later = reviews[reviews.index(own) + 1 :]
                if end == own.until < self.today and all(one.date <= end for one in later):
                    found.add("override_expired")
                found |= {"override_doubted"} if self._has_doubled(own, end) else set()
        return found

    def _fell_untold(self, issuer):
        """Whether a fall to B or worse had no alert and no review, and has not been made good."""
        places = [WORST_FIRST.index(answers[issuer][0]) for _, answers in self.scorings]
        told = {
            one["at"]
            for one in self.alerts
            if one["issuer"] == issuer and not (one["good"] or one["historical"])
        }
        for at, before in enumerate([len(WORST_FIRST), *places[:-1]], 1):
            still_down = max(places[at - 1 :]) < min(before, WORST_FIRST.index("BB"))
            if still_down and at not in told and not self.answer_to(issuer, at):
                return True
        return False

    def _has_doubled(self, override, end):
        """Since the override, or since the review that answered the last doubling."""
        issuer, start = override.issuer, override
        pds = [answers[issuer][1] for _, answers in self.scorings]
        for at, (day, _) in enumerate(self.scorings, 1):
            base, is_new = start.model_pd_1y, at == 1 or pds[at - 1] != pds[at - 2]
            unseen = at > start.saw or day > start.date
            if base and is_new and unseen and day <= end and (pds[at - 1] or 0) >= 2 * base:
                review = self.answer_to(issuer, at)
                seen = [
                    pd
                    for n, pd in enumerate(pds, 1)
                    if n > at
                    and (not review or (n <= review.saw and self.scorings[n - 1][0] <= review.date))
                ]
                if all((pd or 1) > base for pd in seen):
                    if not review:
                        return True
                    start = review
        return False
