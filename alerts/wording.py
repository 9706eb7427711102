"""How an issuer's standing and its alerts read, in the subject, the mail and the short form."""

from collections.abc import Iterable, Sequence
from datetime import date

from alerts.news import Entry, News, Stake
from models.scale import GRADES, OVERRULING
from reports import alert_words, standing, words
from reports.dossier import Row, is_liquid
from reports.evidence import arrears_text
from reports.notes import notes

_MOST_NAMES, _MOST_STAYING, _MOST_IN_GROUP = 25, 60, 12


class Wording:
    """Plain text in the watchlist's language. A sentence with nothing to say is empty."""

    def __init__(self, news: News) -> None:
        self.news = news
        self.text = self.table("digest")

    def __call__(self, key: str, **values: object) -> str:
        return self.text[key].format(threshold=self.news.threshold, **values)

    def table(self, name: str) -> dict[str, str]:
        return words.catalogue(self.news.language)[name]

    def day(self, when: date) -> str:
        return words.day(when, self.news.language)

    def money(self, amount: float | None, signed: bool = False) -> str:
        if amount is None:
            return "–"
        size = abs(amount)
        sign = "" if not signed or size < 0.5 else "+" if amount > 0 else "−"
        if size < 999.5:
            return f"{sign}{size:.0f}"
        unit, size = ("thousands", size / 1e3) if size < 999_500 else ("millions", size / 1e6)
        return sign + self(unit, amount=f"{size:,.{int(size < 99.95)}f}")

    def owed(self, stake: Stake) -> str:
        parts = {"MXN": stake.exposure, "USD": stake.unconverted_usd or None}
        return " + ".join(f"{unit} {self.money(sum_)}" for unit, sum_ in parts.items() if sum_)

    def loss(self, entry: Entry, as_change: bool) -> str:
        """The change in expected loss if it is asked for and known, and otherwise its level."""
        if as_change and (rise := entry.loss_rise) is not None:
            return self(
                "loss" if round(rise) else "loss_same", amount=self.money(rise, signed=True)
            )
        if entry.stake and entry.stake.expected_loss is not None:
            return self("loss", amount=self.money(entry.stake.expected_loss))
        return self("unassessed").capitalize()

    def was(self, entry: Entry) -> str:
        known = entry.pd_before is not None and self.news.since < self.news.as_of
        return self("was", pd=words.probability(entry.pd_before)) if known else ""

    def scope(self) -> str:
        news = self.news
        line = self("as_of", day=self.day(news.as_of))
        compares = news.since < news.as_of and (news.changed or news.is_weekly)
        return f"{line} {self('since', day=self.day(news.since))}" if compares else line

    def basis(self, entry: Entry) -> str:
        if entry.now["grade"] == "NR":
            return ""
        return self.table("bases")[standing.basis(entry.now)]

    def grade(self, entry: Entry) -> str:
        """The grade, which never goes without its basis."""
        if entry.now["grade"] == "NR":
            return self("grade_none")
        grades = {"grade": entry.now["grade"], "model": entry.now["model_grade"]}
        return self(f"grade_{standing.basis(entry.now)}", **grades)

    def standing(self, entry: Entry) -> str:
        """The one answer, and DD beside it: "CCC by market, PD 13.80%, DD 1.09"."""
        pd_1y, dd = entry.now["pd_1y"], entry.now["dd"]
        figures = (
            pd_1y is not None and f"PD {words.probability(pd_1y)}",
            dd is not None and f"DD {self.dd(entry)}",
        )
        return ", ".join([self.grade(entry), *(one for one in figures if one)])

    def dd(self, entry: Entry) -> str:
        return words.number_beside(entry.now["dd"], self.news.threshold)

    def event(self, event: Sequence[Row], dated: bool = True) -> str:
        """A day's alerts in one line. A default or a cure gives its own date."""
        line = alert_words.event_text(event, self.news.language)
        if not dated or any(one["event_date"] for one in event):
            return line
        return f"{line}, {self.day(event[0]['date'])}"

    def ratios(self, event: Sequence[Row]) -> str:
        return alert_words.ratios_that_moved(event, self.news.language)

    def no_grade(self, entry: Entry) -> str:
        """Why neither the market nor the statements give a grade."""
        row = entry.now
        if row["grade"] != "NR":
            return ""
        if row["status"] is None:
            return self("unknown")
        if row["bank"]:
            return ""  # Its note says that its figures are too old.
        statements = getattr(standing.why_no_statements(row), self.news.language)
        if row["has_shares"] or "not_scored" in entry.kinds:
            return f"{self.no_market(entry)}. {statements}"
        return statements

    def no_market(self, entry: Entry) -> str:
        if entry.now["dd"] is not None:
            return self("idle", why=getattr(standing.why_no_market(entry.now), self.news.language))
        # One that has just lost its DD had shares, even if no ticker or price is left to show it.
        lost = "not_scored" in entry.kinds
        return self.table("statuses")[entry.now["status"] if lost else words.why_no_dd(entry.now)]

    def doubts(self, entry: Entry) -> list[str]:
        """The few words that must stand beside a row, since it may have no card."""
        row, found, said = entry.now, [], set(entry.kinds)
        lost_dd = row["dd"] is None and "not_scored" in said
        doubtful_dd = row["dd"] is not None and not is_liquid(row) and "stale_price" not in said
        if row["grade"] == "NR":
            found.append(self.no_grade(entry))
        elif lost_dd or doubtful_dd:
            found.append(self.no_market(entry))
        if row["status"]:
            said |= {"rating"} if "rating_downgrade" in said else set()
            said |= {standing.market_status(row)} if found else set()
            grave = (one for one in notes(row, self.news.weak_pd) if one.is_grave)
            found += [one.said(self.news.language) for one in grave if one.key not in said]
        if entry.stake and entry.stake.own_pd is not None:
            found.append(self("own_pd", pd=words.probability(entry.stake.own_pd)))
        return [*filter(None, (self.arrears(entry), *found, self.group(entry)))]

    def arrears(self, entry: Entry) -> str:
        """The days and the stage, or their end beside the alert that tells of it."""
        row, told = entry.arrears, {"arrears_eased", "withdrawn"} & set(entry.kinds)
        has_ended = told and entry.now["basis"] not in OVERRULING
        return arrears_text(row, self.news.language) if row and (row["step"] or has_ended) else ""

    def group(self, entry: Entry) -> str:
        if not (entry.alerts and entry.group):
            return ""
        others = [f"{one['label']} ({one['grade']})" for one in entry.group.others]
        return self("group", group=entry.group.name, names=self.few(others, _MOST_IN_GROUP))

    def few(self, names: Sequence[str], most: int = _MOST_NAMES) -> str:
        """The first of some names, and the count of the rest."""
        more = f" {self('more', count=f'{len(names) - most:,}')}" * (len(names) > most)
        return ", ".join(names[:most]) + more

    def name(self, entry: Entry) -> str:
        """The name that a table adds to a key which has no share behind it."""
        row = entry.now
        return (
            row["name"]
            if row["name"] and entry.label == entry.issuer and not row["has_shares"]
            else ""
        )

    def happened(self, entry: Entry) -> list[str]:
        return [self.event(one, dated=False) for one in entry.events]

    def troubles(self, entry: Entry) -> list[str]:
        """What is amiss with the DD of an issuer whose standing is given."""
        return [self("is_below")] if self.news.is_below(entry) else []

    def staying(self) -> str:
        """One line that names each issuer still in B or CCC."""
        names = [
            f"{one.label} ({self.grade(one) if one.now['override'] else one.now['grade']}, "
            f"{words.probability(one.now['pd_1y'])})"
            for one in self.news.staying
        ]
        return self("staying", names=self.few(names, _MOST_STAYING)) if names else ""

    def open_cases(self) -> str:
        """The count of the open cases, and the names of those that are overdue."""
        late = [case for case in self.news.cases if case.overdue]
        count = self("cases", count=len(self.news.cases))
        if not late:
            return count
        names, oldest = [case.now["label"] for case in late], min(case.due for case in late)
        return f"{count} {self('cases_overdue', names=self.few(names), day=self.day(oldest))}"

    def fallen_due(self) -> list[str]:
        """A line for each review or override that has fallen due."""
        lines = [
            f"{' '.join(case.now['label'].split())}: {case.why(self.news.language)}."
            for case in self.news.fallen_due
        ]
        more = [self("more", count=len(lines) - _MOST_NAMES)] * (len(lines) > _MOST_NAMES)
        return lines[:_MOST_NAMES] + more

    def method_note(self) -> list[str]:
        """After a change of method, a sentence and then a line for each grade that moved."""
        every, moved = self.news.method_moves, self.news.regraded
        labels = {one.issuer: one.label for one in self.news.entries}
        lines = [
            self(
                "method_move",
                name=labels.get(one["issuer"], one["issuer"]),
                from_grade=one["from_grade"],
                grade=one["grade"],
                from_pd=words.probability(one["from_pd_1y"]),
                pd=words.probability(one["pd_1y"]),
            )
            for one in moved
        ]
        return [self("method_intro", count=len(moved), total=len(every)), *lines] if every else []

    def rest_of_book(self, shown: Sequence[Entry], as_change: bool) -> str:
        """What a table's rows leave of the book's expected loss, or of its change."""
        keys = {one.issuer for one in shown}
        rest = [(one, one.stake) for one in self.news.entries if one.issuer not in keys]
        parts = (
            one.loss_rise if as_change else stake.expected_loss for one, stake in rest if stake
        )
        if not round(amount := sum(filter(None, parts))):
            return ""
        return self("rest_of_book", loss=self("loss", amount=self.money(amount, as_change)))

    def market(self) -> str:
        move = self.news.market
        if not move.is_together or move.median is None:
            return ""
        return self(
            "market_fell" if move.median < 0 else "market_rose",
            count=move.alike,
            total=len(move.changes),
            change=f"{abs(move.median):.0%}",
            day=self.day(self.news.since),
        )

    def tally(self, entries: Iterable[Entry]) -> str:
        """How many have each grade, the worst first, and on what basis."""
        entries = list(entries)
        grades = [one.now["grade"] for one in entries]
        bases = [self.basis(one) for one in entries if one.now["grade"] != "NR"]
        counts = ", ".join(f"{grades.count(one)} {one}" for one in GRADES[:-1] if one in grades)
        by_basis = ", ".join(f"{one} {bases.count(one)}" for one in sorted(set(bases)))
        parts = (
            self("tally_grades", grades=counts, bases=by_basis) if counts else "",
            self(
                "tally_rest",
                ungraded=grades.count("NR"),
                below=sum(map(self.news.is_below, entries)),
            ),
        )
        return " ".join(filter(None, parts))

    def failed_sources(self) -> str:
        sources = self.table("sources")
        return ", ".join(dict.fromkeys(sources[failure["step"]] for failure in self.news.failures))


def signed_percent(fraction: float | None) -> str:
    points = round(100 * (fraction or 0))
    return f"{points:+d}%".replace("-", "−") if points else "0%"
