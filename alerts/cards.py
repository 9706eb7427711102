"""A card: the sentences and the chart that explain one of the worst few issuers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from alerts.news import UNCONFIRMED, Entry, MarketMove
from alerts.wording import Wording, signed_percent
from reports import mail_chart, standing, words
from reports.dossier import PdMove, Row
from reports.evidence import evidence_lines, national_equivalent, pd_move_line


@dataclass(frozen=True)
class DdChange:
    """The change in DD since a day, and its parts by cause, which add up to it."""

    since: date
    before: float
    causes: Mapping[str, float]


@dataclass(frozen=True)
class Story:
    """The moves of an issuer's PD and DD, and its last year of `risk`."""

    pd_move: PdMove | None
    move: DdChange | None
    history: Sequence[Row]


@dataclass(frozen=True)
class Card:
    """`market` is over the same days as the story's move."""

    entry: Entry
    story: Story
    market: MarketMove

    def chart(self, say: Wording) -> bytes | None:
        days, dd = ([row[name] for row in self.story.history] for name in ("date", "dd"))
        if all(one is None for one in dd):
            return None
        return mail_chart.dd_chart(days, dd, say.news.threshold, say.news.language)

    def lines(self, say: Wording) -> list[str]:
        """What the reader needs, after the alerts themselves."""
        every = (
            *self._cautions(say),
            self._answer(say),
            *(line.replace("`", "") for line in evidence_lines(self.entry.now, say.news.language)),
            self._national(say),
            pd_move_line(self.story.pd_move, say.news.language),
            self._stake(say),
            *self._move(say),
            self._beside_market(say),
        )
        return [line for line in every if line]

    def small_print(self, say: Wording) -> str:
        row, flags, found = self.entry.now, say.table("flags"), []
        if standing.shows_indicative(row):
            found.append(say("indicative_dd", dd=words.number(row["indicative_dd"])))
        if row["date"] and row["date"] != say.news.as_of:
            found.append(say("last_price", day=say.day(row["date"])))
        if row["flags"]:
            found.append(say("flags", flags="; ".join(flags[one] for one in row["flags"])))
        return " ".join(found)

    def _cautions(self, say: Wording) -> list[str]:
        entry, last = self.entry, self.entry.alerts[-1:]
        failed = [(one["kind"], one["date"]) for one in last] == [("not_scored", say.news.as_of)]
        holds = {
            "withdrawn": "withdrawn" in entry.kinds,
            **{flag: flag in entry.now["flags"] for flag in UNCONFIRMED},
            "last_score": failed and entry.now["dd"] is not None,
        }
        return [say(key) for key in holds if holds[key]]

    def _answer(self, say: Wording) -> str:
        entry, pd_1y = self.entry, self.entry.now["pd_1y"]
        if pd_1y is None:
            return say("answer_none", why=say.no_grade(entry))
        if not 0 < pd_1y <= 0.5:
            return say("answer", grade=say.grade(entry), pd=words.probability(pd_1y))
        return say(
            "answer_odds", grade=say.grade(entry), pd=words.probability(pd_1y), odds=odds(pd_1y)
        )

    def _national(self, say: Wording) -> str:
        if not self.entry.now["national_equivalent"]:
            return ""
        return say("national", ratings=national_equivalent(self.entry.now, say.news.language))

    def _stake(self, say: Wording) -> str:
        stake = self.entry.stake
        if not stake:
            return ""
        key = "stake_unassessed" if stake.expected_loss is None else "stake"
        line = say(key, owed=say.owed(stake), loss=say.money(stake.expected_loss))
        if stake.own_pd is None:
            return line
        return f"{line} {say('stake_own_pd', pd=words.probability(stake.own_pd))}"

    def _move(self, say: Wording) -> list[str]:
        entry, move, dd = self.entry, self.story.move, self.entry.now["dd"]
        if dd is None:
            had_one = entry.now["date"] or "not_scored" in entry.kinds
            return [f"{say.no_market(entry)}."] if had_one and entry.now["grade"] != "NR" else []
        if not move:
            return [say("level", after=say.dd(entry))]
        went = say(
            "move",
            before=words.number(move.before),
            day=say.day(move.since),
            after=say.dd(entry),
            change=words.change(dd - move.before),
        )
        # The parts that show at two decimals: first those in the move's direction, by size.
        direction = 1 if sum(move.causes.values()) < 0 else -1
        shown = sorted((direction * part, cause) for cause, part in move.causes.items())
        causes = ", ".join(
            f"{say.table('causes')[cause]} {words.change(direction * part)}"
            for part, cause in shown
            if round(part, 2)
        )
        return [went, causes and say("cause", causes=causes)]

    def _beside_market(self, say: Wording) -> str:
        own, median = self.market.changes.get(self.entry.issuer), self.market.median
        if own is None or median is None:
            return ""
        return say("beside_market", own=signed_percent(own), market=signed_percent(median))


def odds(pd_1y: float) -> str:
    """The N of "1 in N", to no more than two figures."""
    return f"{round(float(f'{1 / pd_1y:.2g}')):,}"
