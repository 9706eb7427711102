"""What the report is given, and how it reads an issuer's standing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from models.scale import trades
from reports.words import Language

if TYPE_CHECKING:  # `status` reads standings too, and must start without NumPy.
    from numpy.typing import NDArray

    from reports.cases import Case

Row = Mapping[str, Any]

# Flags under which a DD may well be too high.
GRAVE_FLAGS = (
    "thin_trading",
    "stale_price",
    "stale_statement",
    "share_jump",
    "debt_jump",
    "frozen_spell",
    "unsettled_split",
)


@dataclass(frozen=True)
class CausePart:
    """One cause's share of a change in DD. Price and shares are in the later day's units."""

    cause: str
    before: float | None
    after: float | None
    dd_change: float


@dataclass(frozen=True)
class Attribution:
    """A change in DD, in parts that add up to it. `currency` is that of the debt."""

    since: date
    until: date
    dd_before: float
    dd_after: float
    currency: str
    parts: Sequence[CausePart]

    def rounded(self) -> list[tuple[CausePart, float]]:
        """Each part in hundredths, by largest remainder, so that the printed column adds up."""
        exact = [100 * part.dd_change for part in self.parts]
        shown = [round(one) for one in exact]
        missing = round(100 * round(self.dd_after - self.dd_before, 2)) - sum(shown)
        step = 1 if missing > 0 else -1
        nearest = sorted(range(len(exact)), key=lambda n: step * (shown[n] - exact[n]))
        for place in nearest[: abs(missing)]:
            shown[place] += step
        return [(part, one / 100) for part, one in zip(self.parts, shown, strict=True)]


@dataclass(frozen=True)
class PdMove:
    """A change in the model's PD since a day, in parts that add up to it. All are fractions. With
    `overridden`, it is not the PD that was shown on both days."""

    since: date
    before: float
    after: float
    parts: Mapping[str, float]
    overridden: bool = False


@dataclass(frozen=True)
class Dossier:
    """One issuer. `now` is its row of the ranking, and `splits` is by trading days looked back.
    `bank` has a bank's months, oldest first. `arrears` and `reviews` are given only where amounts
    may be shown."""

    now: Row
    history: Mapping[str, NDArray]
    splits: Mapping[int, Attribution]
    pd_moves: Sequence[PdMove]
    statement: Row | None
    indicative: Row | None
    alerts: Sequence[Row]
    filings: Sequence[Row]
    models: Sequence[Row]
    ratings: Sequence[Row]
    ratios: Sequence[Row]
    grades: Sequence[Row]
    bank: Sequence[Row] = ()
    debts: Row | None = None
    arrears: Row | None = None
    reviews: Sequence[Row] = ()


@dataclass(frozen=True)
class Known:
    """What was known of one issuer on a day. `reported` is its row of `risk_as_reported`, or None
    if this is today's view of that day. `earlier` has its grades at some past month-ends, newest
    first, and `stake` what it owed."""

    now: Row
    reported: Row | None
    alerts: Sequence[Row]
    reviews: Sequence[Row]
    statement: Row | None = None
    scored_statement: Row | None = None
    ratios: Sequence[Row] = ()
    bank: Sequence[Row] = ()
    debts: Row | None = None
    ratings: Sequence[Row] = ()
    defaults: Sequence[Row] = ()
    earlier: Sequence[Row] = ()
    stake: Row | None = None
    arrears: Row | None = None


@dataclass(frozen=True)
class News:
    """An issuer's new alerts, and the move behind them as its digest tells it."""

    now: Row
    alerts: Sequence[Row]
    pd_move: PdMove | None
    since: date | None = None
    dd_before: float | None = None
    causes: Mapping[str, float] | None = None


@dataclass(frozen=True)
class WatchlistNews:
    """A watchlist, with the news of the as-of date and the alerts of the days just before."""

    name: str
    threshold: float
    members: frozenset[str]
    news: Sequence[News]
    earlier: Sequence[Row]


@dataclass(frozen=True)
class ReportHealth:
    """What may be wrong with the report as a whole. By `overdue_at` a newer one should exist,
    unless the market is the demo's, and `fictional`."""

    failures: Sequence[Row]
    freshness: Sequence[Row]
    unscored_imports: int
    overdue_at: datetime
    fictional: bool = False


@dataclass(frozen=True)
class Hindsight:
    """For a report of a past day: the last day that had been reported by then, if any, and the
    label, the grade then and today's grade for that day of each issuer where they differ."""

    reported_for: date | None
    differences: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class ReportContext:
    """What every page shares. `ranking` is worst first, and `threshold` is that of an issuer on no
    watchlist. `cases` are the open ones."""

    as_of: date
    written_at: datetime
    language: Language
    has_validation: bool
    health: ReportHealth
    ranking: Sequence[Row]
    watches: Sequence[WatchlistNews]
    defaults: Mapping[str, Sequence[Row]]
    threshold: float
    margin: float
    weak_statements_pd: float
    edges: Sequence[float]
    default_point_rule: str
    has_portfolio: bool = False
    cases: Sequence[Case] = ()
    hindsight: Hindsight | None = None

    @cached_property
    def labels(self) -> dict[str, str]:
        """What each issuer that has a page is called."""
        return {row["issuer"]: row["label"] for row in self.ranking}


def is_liquid(row: Row) -> bool:
    """Whether the share of a row of the ranking trades."""
    return trades(row["dd"], row["flags"])


def ranking_group(row: Row) -> str:
    """With no grade, a share that hardly trades still has something to show."""
    if row["grade"] != "NR":
        return "rated"
    return "unscored" if row["dd"] is None else "unrated"


def breaches(row: Row, threshold: float) -> bool:
    return row["dd"] is not None and row["dd"] < threshold
