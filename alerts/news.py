"""What a watchlist is to be told, and in what order. The mail and its short form share it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from statistics import median

from alerts.rules import MIGRATIONS
from models.scale import DISTRESSED, TROUBLED, by_model
from reports import alert_words, standing, words
from reports.cases import FALLING_DUE, Case, discreet
from reports.dossier import Row
from reports.words import Language

# Stands for the `risk_latest` row of a borrower that is no known issuer.
UNKNOWN: Row = (
    {"grade": "NR", "flags": (), "bank": None, "bank_signs": ()}
    | dict.fromkeys(
        ("status", "name", "date", "basis", "pd_1y", "dd", "pd_statements", "indicative_dd")
    )
    | dict.fromkeys(("model_grade", "model_pd_1y", "override"))
)

# The flags under which news is called unconfirmed.
UNCONFIRMED = ("unconfirmed_fall", "unsettled_split")
_FEWEST_SHARES, _MOST_SHARES, _MARKET_MOVE = 8, 0.75, 0.03


@dataclass(frozen=True)
class Stake:
    """What a borrower owes, in pesos but for the dollars that no FIX converts.

    `default_loss` is what its default would cost, and `own_pd` the lender's, where that is used.
    """

    exposure: float | None
    default_loss: float | None
    expected_loss: float | None
    own_pd: float | None = None
    unconverted_usd: float = 0.0


@dataclass(frozen=True)
class Group:
    """An issuer's economic group, and the rows of those `others` that a watchlist may hear of."""

    name: str
    others: Sequence[Row]


@dataclass(frozen=True)
class Entry:
    """An issuer: its row of `risk_latest`, and what was reported of it on `News.since`. Only a
    digest of the book has its `stake` and its row of `arrears`."""

    now: Row
    before: Row | None = None
    alerts: Sequence[Row] = ()
    group: Group | None = None
    stake: Stake | None = None
    arrears: Row | None = None

    @property
    def label(self) -> str:
        return self.now["label"]

    @property
    def issuer(self) -> str:
        return self.now["issuer"]

    @property
    def kinds(self) -> list[str]:
        """Those of its alerts, the gravest first."""
        raised = {alert["kind"] for alert in self.alerts}
        return [kind for kind in words.KINDS if kind in raised]

    @property
    def events(self) -> list[list[Row]]:
        return alert_words.events(self.alerts)

    @property
    def is_good_news(self) -> bool:
        return alert_words.is_good(self.alerts)

    @property
    def is_unconfirmed(self) -> bool:
        return any(flag in self.now["flags"] for flag in UNCONFIRMED)

    @property
    def safety(self) -> tuple[float, float]:
        """The order of `ranking()`."""
        pd, dd = self.now["pd_1y"], self.now["dd"]
        return -(pd or 0), math.inf if dd is None else dd

    @property
    def pd_before(self) -> float | None:
        return self.before["pd_1y"] if self.before else None

    @property
    def pd_rise(self) -> float | None:
        """A PD that is new, and came with an alert, counts whole."""
        now, before = self.now["pd_1y"], self.pd_before
        if before is None and self.alerts:
            return now
        return None if now is None or before is None else now - before

    @property
    def worse_grade(self) -> str:
        return standing.worse_view(self.now)["grade"]

    @property
    def by_model(self) -> Entry:
        """The same without overrides, which is what alerts are about."""
        before = self.before and by_model(self.before)
        return replace(self, now=by_model(self.now), before=before)

    @property
    def loss_rise(self) -> float | None:
        """The change in expected loss that the PD brought. The lender's own PD brings none, and
        under an override it is not given, since it would pass for a change in credit."""
        if self.pd_rise != self.by_model.pd_rise:
            return None
        loss = self.stake.default_loss if self.stake else None
        if self.stake and self.stake.own_pd is not None:
            return 0
        return None if loss is None or self.pd_rise is None else loss * self.pd_rise


@dataclass(frozen=True)
class MarketMove:
    """The change in each traded share's price between two days, as a fraction."""

    changes: Mapping[str, float]

    @property
    def median(self) -> float | None:
        """None where too few shares trade to speak of a market."""
        return median(self.changes.values()) if len(self.changes) >= _FEWEST_SHARES else None

    @property
    def alike(self) -> int:
        """How many shares went the way of the median."""
        middle = self.median or 0
        return sum(change * middle > 0 for change in self.changes.values())

    @property
    def is_together(self) -> bool:
        is_large = abs(self.median or 0) >= _MARKET_MOVE
        return is_large and self.alike >= _MOST_SHARES * len(self.changes)


@dataclass(frozen=True)
class News:
    """`entries` has every issuer of the watchlist, and `newcomers` those that get a baseline.

    The alerts of a weekly summary are those of the week, which have been mailed already.
    `empty_book` names the book that the watchlist follows, if nobody owes anything in it.
    After a change of method, `method_moves` has each issuer's answer by the old and by the new.
    `cases` are the open ones of the watchlist's issuers.
    """

    watchlist: str
    language: Language
    threshold: float
    weak_pd: float
    as_of: date
    since: date
    entries: Sequence[Entry]
    newcomers: Collection[str] = ()
    method_moves: Sequence[Row] = ()
    is_weekly: bool = False
    market: MarketMove = MarketMove({})
    failures: Sequence[Row] = ()
    empty_book: str | None = None
    cases: Sequence[Case] = ()

    @property
    def fallen_due(self) -> list[Case]:
        """The open cases that come of a review or an override."""
        return [case for case in self.cases if not set(case.kinds).isdisjoint(FALLING_DUE)]

    @cached_property
    def changed(self) -> list[Entry]:
        """Those with an alert, the worst first."""
        return sorted(
            (one for one in self.entries if one.alerts), key=lambda one: _worst_first(one.by_model)
        )

    @cached_property
    def staying(self) -> list[Entry]:
        """Those in B or CCC that have no row of their own, the riskiest first."""
        shown = {one.issuer for one in (*self.changed, *self.reviewed)}
        found = (one for one in self.entries if one.worse_grade in DISTRESSED)
        return sorted((one for one in found if one.issuer not in shown), key=lambda one: one.safety)

    @cached_property
    def regraded(self) -> list[Row]:
        """The `method_moves` in which the grade moved."""
        return [one for one in self.method_moves if one["grade"] != one["from_grade"]]

    @cached_property
    def reviewed(self) -> list[Entry]:
        """Those whose standing a baseline or a weekly summary gives, the riskiest first."""
        found = (one for one in self.entries if self.is_weekly or one.issuer in self.newcomers)
        return sorted(found, key=riskiest_first)

    def for_channels(self) -> News | None:
        """The news without its confidential alerts, or None if they were all of it."""
        entries = [
            replace(one, alerts=[alert for alert in one.alerts if not alert["confidential"]])
            for one in self.entries
        ]
        public = replace(self, entries=entries, cases=discreet(self.cases))
        rest = public.changed or public.reviewed or self.method_moves or self.failures
        return public if rest or public.fallen_due or not self.changed else None

    def is_below(self, entry: Entry) -> bool:
        return entry.now["dd"] is not None and entry.now["dd"] < self.threshold

    def is_weak(self, entry: Entry) -> bool:
        return standing.is_weak(entry.now, self.weak_pd)

    def is_troubled(self, entry: Entry) -> bool:
        """Whether it is B or worse, below the threshold, in stage 2, or has figures that warn."""
        is_late = entry.arrears and entry.arrears["step"]
        is_watched = self.is_weak(entry) or bool(is_late or entry.now["bank_signs"])
        return entry.worse_grade in TROUBLED or self.is_below(entry) or is_watched


def still_standing(alerts: Sequence[Row], now: Row) -> list[Row]:
    """Of an issuer's alerts over several runs, in order, those that a later run has not overtaken.

    A withdrawal overtakes the last alert of each kind that it names, and a default any migration.
    """
    kept: list[Row] = []
    for alert in alerts:
        for kind in alert["withdraws"] or ():
            if earlier := [one for one in kept if one["kind"] == kind]:
                kept.remove(earlier[-1])
        kept.append(alert)
    return [one for one in kept if now["grade"] != "D" or one["kind"] not in MIGRATIONS]


def riskiest_first(entry: Entry) -> tuple[float, tuple[float, float], float, str]:
    """By expected loss, then by PD. Among the ungraded, the largest exposure leads."""
    stake = entry.stake or Stake(None, None, None)
    return -(stake.expected_loss or 0), entry.safety, -(stake.exposure or 0), entry.issuer


def _worst_first(entry: Entry) -> tuple[bool, float, float, str]:
    """By the rise in expected loss, then in PD, with good news last.

    A PD that was lost or is new counts whole, as does a default that follows an uncured one, so
    that what cannot be measured does not sink to the bottom. The rise is by the grade's PD even
    where the lender has its own, which would never move.
    """
    rise = entry.pd_rise
    if rise is None or (not rise and "default" in entry.kinds):
        rise = entry.now["pd_1y"] or entry.pd_before or 0.0
    loss = 0.0
    if entry.stake and entry.stake.default_loss is not None:
        loss = rise * entry.stake.default_loss
    if entry.stake and entry.stake.unconverted_usd and rise > 0:
        loss = math.inf
    return entry.is_good_news, -loss, -rise, entry.issuer
