"""What an alert rule is given, and what it gives back."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from alerts.timeline import Timeline, known
from alerts.told import Memory, Told
from models.scale import NOT_RATED, BankScore

# The day from which a move is measured, and DD on it.
Origin = tuple[dt.date | None, float | None]


@dataclass(frozen=True)
class Kind:
    """A kind of alert. Its sentences, and its place among the others, are in `reports/sentences/`.

    A `migration` is not told of an issuer in D. Where older filings would hide a `grave` one, the
    watchlist gets a baseline. A `confidential` one goes only where amounts may.
    """

    name: str
    good: bool = False
    migration: bool = False
    grave: bool = False
    confidential: bool = False


@dataclass(frozen=True)
class Terms:
    """The settings by which one watchlist is told. `method` changes when that of the PD does.
    It `hears_stage_2` of an issuer that is at least there in the book that it follows."""

    threshold: float
    margin: float
    weak_pd: float
    method: str = ""
    hears_stage_2: bool = False


@dataclass(frozen=True)
class Correction:
    """Data that a watchlist was told of has proved false: prices, or what the user imported."""

    since: dt.date
    by_user: bool = False

    def covers(self, day: str | None) -> bool:
        """Whether an alert of a day, as a memory has it, can have rested on that data."""
        return (day or "") >= str(self.since)


@dataclass(frozen=True)
class Alert:
    """`at` is the place of its day in the timeline. `before` and `after` are buckets for an alert
    `on_share`, and otherwise grades. With `from_ratios`, it names the ratios that moved since."""

    kind: Kind
    at: int
    date: dt.date
    from_grade: int
    from_pd: float | None
    before: int
    after: int
    on_share: bool = False
    dd: float | None = None
    origin: Origin = (None, None)
    from_ratios: Mapping[str, float] | None = None
    event_date: str | None = None
    withdraws: Sequence[Kind] = ()
    ratings: Sequence[Mapping[str, str | None]] = ()
    bank: BankScore | None = None


@dataclass(frozen=True)
class Day:
    """One day of an issuer, at the place `at` in its timeline. Every rule gets the same.

    `date` is the one that its alerts bear, which is the run's where revised data brings them.
    `told` is as the last run left it, and `memories` are as they were when this day began.
    """

    line: Timeline
    terms: Terms
    told: Told
    at: int
    date: dt.date
    memories: Mapping[str, Memory] = field(default_factory=dict)
    doubted: bool = False
    # No day of the share, or none with a bucket, has been judged before this one in this run.
    is_first: bool = True
    is_first_rated: bool = True
    # The newest price is judged again, since a run has brought no new one.
    is_revisited: bool = False
    correction: Correction | None = None

    @property
    def dd(self) -> float | None:
        return self.line.dd_on(self.at)

    @property
    def bucket(self) -> int:
        return int(self.line.bucket[self.at])

    @property
    def bucket_told(self) -> int:
        return self.memories.get("bucket", {}).get("bucket", NOT_RATED)

    @property
    def grade(self) -> int:
        return int(self.line.grade[self.at])

    @property
    def grade_told(self) -> int:
        return self.memories.get("grade", {}).get("grade", NOT_RATED)

    @property
    def basis(self) -> str | None:
        return self.line.basis[self.at]

    @property
    def pd(self) -> float | None:
        return known(self.line.pd[self.at])

    @property
    def ratios(self) -> dict[str, float]:
        return self.line.ratios_on(self.at)

    @property
    def origin(self) -> Origin:
        """The price before this day's, or what was told if this is the run's first day."""
        line, told = self.line, self.told
        before = line.priced_by(line.day(self.at) - dt.timedelta(1))
        if before is None or (told.priced_on and self.is_first):
            return told.priced_on, told.dd
        return line.day(before), line.dd_on(before)

    def on(self, date: str) -> Day:
        """An earlier day that a memory names, as today's data has it."""
        place = self.line.place_by(dt.date.fromisoformat(date))
        return replace(self, at=min(max(place, 0), self.line.today))

    def alert(self, kind: Kind, **more: Any) -> Alert:
        """An alert on the grade, or on what it rests on."""
        return self._alert(kind, self.grade_told, self.grade, **more)

    def share_alert(
        self, kind: Kind, origin: Origin | None = None, before: int | None = None
    ) -> Alert:
        """An alert on DD or its bucket."""
        was = self.bucket_told if before is None else before
        return self._alert(kind, was, self.bucket, on_share=True, origin=origin or self.origin)

    def _alert(self, kind: Kind, before: int, after: int, **more: Any) -> Alert:
        told = self.grade_told, self.memories.get("pd_rise", {}).get("pd")
        return Alert(kind, self.at, self.date, *told, before, after, dd=self.dd, **more)


Verdict = tuple[Memory, Alert | None]
# The right memory, and the kind of any news that no longer holds.
Withdrawal = tuple[Memory, Kind | None]


def _as_replayed(day: Day, replayed: Memory, told: Memory) -> Memory:
    return replayed


def as_told(day: Day, replayed: Memory, told: Memory) -> Memory:
    """A `settle` that keeps any memory there is, so that late history never hides news."""
    return told or replayed


def _nothing_withdrawn(day: Day, told: Memory, correction: Correction) -> Withdrawal:
    return told, None


def _unchanged(day: Day, told: Memory) -> Memory:
    return told


@dataclass(frozen=True)
class Rule:
    """How one thing becomes news. Judging the same day twice must raise nothing new.

    `judge` holds a day against the rule's memory, and gives the new memory and any alert. It is
    called on a run's first day, and then on each day on which one of its `signs` changes.
    `settle` gives what a baseline leaves its reader knowing, from the memory of a replay of the
    past and any that it replaces. `withdraw` looks again at the last day told, after a correction,
    and takes back news only if its own day no longer shows it either.
    `hear` gives the memory once a mail has shown the issuer, for whatever reason.

    A rule `on_share` is also given prices that come late, and starts afresh with an issuer's first
    DD. One that judges the PD or the grade gives its memory `on_new_method`, from the last day told
    as the new method has it, and the PD that the old one gave.
    """

    name: str
    kinds: Sequence[Kind]
    judge: Callable[[Day, Memory], Verdict]
    signs: Callable[[Timeline, Terms], Iterable[NDArray]]
    settle: Callable[[Day, Memory, Memory], Memory] = _as_replayed
    withdraw: Callable[[Day, Memory, Correction], Withdrawal] = _nothing_withdrawn
    hear: Callable[[Day, Memory], Memory] = _unchanged
    on_new_method: Callable[[Day, Memory, float | None], Memory] | None = None
    on_share: bool = False
