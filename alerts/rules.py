"""When an alert is raised: an issuer's days are held against what a watchlist was last told."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

NOT_RATED = -1
NOT_SCORED = "not_scored"

_FALL_DAYS = 20
_REVISED = 1.5
_FALL_SHARE, _FALL_SIZE = 1 / 3, 1.0
# Prices that arrive later than this are history, not the news of a missed night.
_LATE = np.timedelta64(30, "D")


@dataclass(frozen=True)
class Timeline:
    """An issuer's days, in order: each one with a price, and those without on which a flag changed.

    `bucket` rises with quality. `doubted` days announce no good news. `conditions` has, for each
    kind of alert that is raised when something appears, the days on which it holds.
    """

    date: NDArray[np.datetime64]
    priced: NDArray[np.bool_]
    dd: NDArray[np.float64]
    bucket: NDArray[np.intp]
    doubted: NDArray[np.bool_]
    conditions: Mapping[str, NDArray[np.bool_]]
    equity: NDArray[np.float64] | None = None


@dataclass(frozen=True)
class Told:
    """What a watchlist knows of an issuer after a run."""

    as_of: dt.date
    date: dt.date | None = None
    dd: float | None = None
    ever_scored: bool = False
    bucket: int = NOT_RATED
    in_breach: bool = False
    conditions: list[str] = field(default_factory=list)
    falling: bool = False
    dropped_on: dt.date | None = None
    threshold: float | None = None
    equity_value_mxn: float | None = None


@dataclass(frozen=True)
class Alert:
    date: dt.date
    kind: str
    dd: float | None
    from_bucket: int
    to_bucket: int
    from_date: dt.date | None
    from_dd: float | None


@dataclass(frozen=True)
class Review:
    """On a `first` sight the alerts are the issuer's past, and the watchlist gets a baseline."""

    alerts: list[Alert]
    told: Told
    first: bool


def review(
    line: Timeline, told: Told | None, threshold: float, margin: float, as_of: dt.date
) -> Review:
    scored = bool(np.isfinite(line.dd).any())
    first = told is None or (scored and not told.ever_scored)
    start = Told(as_of) if told is None or first else told
    if start.threshold != threshold:
        start = _against(threshold, start)
    walk = _Walk(line, start, threshold, margin)
    priced = np.flatnonzero(line.priced)
    if not len(priced):
        lost = Alert(as_of, NOT_SCORED, None, start.bucket, NOT_RATED, start.date, start.dd)
        now = replace(start, as_of=as_of, dd=None, bucket=NOT_RATED, conditions=[NOT_SCORED])
        return Review(_untold([lost], start, scored), now, first)

    walk.judge_revision(priced[-1], as_of)
    unseen = line.date > np.datetime64(start.as_of)
    fresh = np.ones(len(line.date), dtype=bool)
    if not first:
        looked_through = np.datetime64(start.as_of) - _LATE
        fresh = line.date > max(looked_through, np.datetime64(start.date or dt.date.min))
    if (fresh & line.priced).any():
        days = np.arange(np.argmax(fresh & line.priced | unseen), len(fresh))
        for day in walk.eventful(days):
            walk.judge_score(day, line.date[day].item())
            walk.judge_conditions(day, line.date[day].item())
    else:
        # No new price. If revised data has changed where the issuer stands, that is today's news.
        walk.judge_score(priced[-1], as_of)
        for day in np.flatnonzero(unseen).tolist():
            walk.judge_conditions(day, line.date[day].item())
        walk.judge_conditions(len(fresh) - 1, as_of)

    newest = priced[-1]
    now = replace(
        walk.told,
        as_of=as_of,
        date=line.date[newest].item(),
        dd=_known(line.dd[newest]),
        ever_scored=scored or start.ever_scored,
        equity_value_mxn=_equity(line, newest),
    )
    if first:
        now = _against(threshold, now)
    return Review(_untold(walk.alerts, start, scored), now, first)


def _against(threshold: float, told: Told) -> Told:
    """A breach stands only if it was told: the baseline's, or one that a new threshold keeps."""
    below = told.dd is not None and told.dd < threshold
    return replace(told, threshold=threshold, in_breach=told.in_breach and below)


def _equity(line: Timeline, day: int) -> float | None:
    return None if line.equity is None or np.isnan(line.dd[day]) else float(line.equity[day])


def _untold(alerts: list[Alert], start: Told, scored: bool) -> list[Alert]:
    """Late prices have the days after them walked again; and only a DD once had can be lost."""
    return [
        one
        for one in alerts
        if not (one.kind in start.conditions and (one.date <= start.as_of or not scored))
        and (one.kind != NOT_SCORED or scored or start.ever_scored)
    ]


class _Walk:
    """Steps through a timeline, collecting alerts and updating what has been told."""

    def __init__(self, line: Timeline, told: Told, threshold: float, margin: float) -> None:
        self.line, self.told, self.start = line, told, told
        self.alerts: list[Alert] = []
        self._below = line.dd < threshold
        self._clear = (line.dd > threshold + margin) & ~line.doubted
        earlier = np.concatenate(
            [np.full(_FALL_DAYS, -np.inf), np.nan_to_num(line.dd[line.priced], nan=-np.inf)]
        )
        peak = np.full(len(line.dd), -np.inf)
        peak[line.priced] = sliding_window_view(earlier, _FALL_DAYS).max(axis=1)[:-1]
        # The DD of a share that hardly trades leaps with each trade, which is no news.
        self._fell = _is_fall(peak, line.dd) & (line.bucket != NOT_RATED)
        self._started = False

    def eventful(self, days: NDArray[np.intp]) -> list[int]:
        """The days on which anything that the rules look at differs from the day before."""
        line = self.line
        signs = [
            self._below,
            self._clear,
            self._fell,
            line.bucket,
            line.priced,
            *line.conditions.values(),
        ]
        differs = np.diff([sign[days] for sign in signs], axis=1).any(axis=0)
        return days[np.append(True, differs) | self._fell[days]].tolist()

    def judge_score(self, day: int, when: dt.date) -> None:
        line, told = self.line, self.told
        if not line.priced[day]:
            return
        bucket, in_breach = int(line.bucket[day]), told.in_breach
        if self._below[day] and not in_breach:
            in_breach = True
            self._raise("threshold_breach", day, when)
        elif self._clear[day] and in_breach:
            in_breach = False
            self._raise("threshold_recovery", day, when)
        if NOT_RATED not in (bucket, told.bucket):
            if bucket < told.bucket:
                self._raise("downgrade", day, when)
            elif bucket > told.bucket and not line.doubted[day]:
                self._raise("upgrade", day, when)
        falling, dropped_on = told.falling and bool(self._fell[day]), told.dropped_on
        if self._fell[day] and not falling and (peak := self._peak_of_new_fall(day)) is not None:
            falling, dropped_on = True, line.date[day].item()
            self._raise("sharp_drop", day, when, since=peak)
        elif not told.falling and not self._started and self._fell_from_what_was_told(day):
            falling, dropped_on = True, line.date[day].item()
            self._raise("sharp_drop", day, when)
        self.told = replace(
            told, bucket=bucket, in_breach=in_breach, falling=falling, dropped_on=dropped_on
        )
        self._started = True

    def judge_revision(self, newest: int, when: dt.date) -> None:
        """Closes restated with no split to match leave a smooth history, which no flag can see."""
        was = self.start.equity_value_mxn
        day = np.flatnonzero(self.line.date == np.datetime64(self.start.date or dt.date.min))
        now = _equity(self.line, day[0]) if len(day) else None
        if was and now and max(now / was, was / now) > _REVISED:
            self._raise("equity_revised", newest, when)

    def judge_conditions(self, day: int, when: dt.date) -> None:
        holding = [kind for kind, holds in self.line.conditions.items() if holds[day]]
        for kind in holding:
            if kind not in self.told.conditions:
                self._raise(kind, day, when)
        if holding != self.told.conditions:
            self.told = replace(self.told, conditions=holding)

    def _fell_from_what_was_told(self, day: int) -> bool:
        """A late statement lowers the past too, so that the history itself shows no fall."""
        line, start = self.line, self.start
        if start.dd is None or NOT_RATED in (start.bucket, line.bucket[day]):
            return False
        return bool(_is_fall(np.array(start.dd), line.dd[day]))

    def _peak_of_new_fall(self, day: int) -> int | None:
        """A fall counts again only if it is a whole one since the last alert."""
        line = self.line
        recent = np.flatnonzero(line.priced[:day])[-_FALL_DAYS:]
        recent = recent[line.date[recent] >= np.datetime64(self.told.dropped_on or dt.date.min)]
        recent = recent[_is_fall(line.dd[recent], line.dd[day])]
        return int(recent[np.argmax(line.dd[recent])]) if len(recent) else None

    def _raise(self, kind: str, day: int, when: dt.date, since: int | None = None) -> None:
        line, start = self.line, self.start
        if since is not None:
            origin = line.date[since].item(), _known(line.dd[since])
        elif (not self._started and start.date) or day == 0:
            origin = start.date, start.dd
        else:
            before = day - 1
            while not line.priced[before]:
                before -= 1
            origin = line.date[before].item(), _known(line.dd[before])
        was = (
            self.told.bucket
            if kind not in line.conditions or not day
            else int(line.bucket[day - 1])
        )
        self.alerts.append(
            Alert(when, kind, _known(line.dd[day]), was, int(line.bucket[day]), *origin)
        )


def _is_fall(peak: NDArray[np.float64], dd: NDArray[np.float64]) -> NDArray[np.bool_]:
    with np.errstate(invalid="ignore"):
        return peak - dd >= np.maximum(_FALL_SIZE, _FALL_SHARE * peak)


def _known(number: float) -> float | None:
    return None if np.isnan(number) else float(number)
