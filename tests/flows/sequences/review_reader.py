"""What reviews must lead to, worked out by hand from what was given and from a twin's scores."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

# S&P's one-year default rates, which are flat from AA on.
PDS = {"CCC": 0.2612, "B": 0.0293, "BB": 0.0056, "BBB": 0.0014, "A": 5e-4, "AA": 2e-4, "AAA": 2e-4}
WORST_FIRST = ["D", *PDS, "NR"]
UNGRADED = ("NR", None, None)
DAY = timedelta(1)


@dataclass
class Review:
    """As in the table `reviews`."""

    issuer: str
    date: date
    decision: str
    note: str
    override: str | None
    until: date | None
    last_alert: int
    model_grade: str
    model_pd_1y: float | None


def on(history, day):
    """The grade, PD and basis on a day, from those of each day on which they changed."""
    return history.get(max((one for one in history if one <= day), default=None), UNGRADED)


class ReviewReader:
    """`model` has each issuer's history in the twin, and `reported` its last answer for each day
    scored. `given` has the rows of each kind of import that stood at the last scoring."""

    def __init__(self):
        self.reviews, self.reported = [], {}
        self.today = self.model = self.alerts = self.given = None

    def scored(self, today, model, alerts, given):
        self.today, self.model, self.alerts, self.given = today, model, alerts, given
        self.reported[today] = {issuer: on(own, today) for issuer, own in model.items()}

    @property
    def last_alert(self):
        return max((one["alert_id"] for one in self.alerts), default=0)

    def record(self, row):
        """A review as its writer gave it. It saw no further than its sheet, if it is on one."""
        issuer, saw = row["issuer"], row.get("as_of", self.today)
        day = row["date"] or saw
        seen = min(day, saw)
        grade, pd, _ = self.reported.get(seen, {}).get(issuer) or on(self.model[issuer], seen)
        said = [row[name] for name in ("decision", "note", "override", "until")]
        last_alert = row.get("last_alert", self.last_alert)
        self.reviews.append(Review(issuer, day, *said, last_alert, grade, pd))

    def reviews_of(self, issuer):
        return sorted((one for one in self.reviews if one.issuer == issuer), key=lambda x: x.date)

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
        setting = [one for one in self.reviews_of(issuer) if one.override and one.date <= day]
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

    def unanswered(self, alerts):
        return [
            alert
            for alert in alerts
            if not any(
                one.last_alert >= alert["alert_id"] and one.date >= alert["as_of"]
                for one in self.reviews_of(alert["issuer"])
            )
        ]

    def reasons(self, issuer):
        """Why the issuer's case is open today."""
        reviews = self.reviews_of(issuer)
        found = {alert["kind"] for alert in self.unanswered(self.bad_news(issuer)[0])}
        now = WORST_FIRST.index(on(self.model[issuer], self.today)[0])
        then = WORST_FIRST.index(reviews[-1].model_grade if reviews else "NR")
        if now < min(then, WORST_FIRST.index("BB")):
            found.add("troubled")
        if not reviews:
            return found
        last = reviews[-1]
        if last.override not in PDS and last.until and last.until < self.today:
            found.add("review_due")
        place = max((n for n, one in enumerate(reviews) if one.override), default=0)
        if (setting := reviews[place]).override in PDS:
            if last.date <= setting.until < self.today:
                found.add("override_expired")
            if self._has_doubled(issuer, reviews[place:]):
                found.add("override_doubted")
        return found

    def _has_doubled(self, issuer, reviews):
        """On any day of an override since its last review. One that saw it so starts afresh."""
        base = None
        for one in reviews:
            if base is None or (one.model_pd_1y or 0) >= 2 * base:
                base = one.model_pd_1y
        start, end, model = reviews[-1].date, min(reviews[0].until, self.today), self.model[issuer]
        days = [day for day in (start, *model) if start <= day <= end]
        return base is not None and any((on(model, day)[1] or 0) >= 2 * base for day in days)
