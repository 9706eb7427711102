"""All that is known of an issuer on its days, from which each basis draws its evidence."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats
from models.market.rates import NO_QUOTES, Dates
from models.scale import NOT_RATED, BankScore, Rating
from models.score.flags import NO_MARKET
from models.score.history import DailyStandings

# A statement older than this many days, from its period's end, gives no score.
OLDEST_STATEMENT_DAYS = 550

_DAY = np.timedelta64(1, "D")
_NO_CODES = np.zeros(0, dtype=np.int64)
NO_SHARE = DailyStandings(NO_QUOTES.date, NO_QUOTES.value, NO_QUOTES.value, *[_NO_CODES] * 3)


@dataclass(frozen=True)
class ScoredStatements:
    """An issuer's statements that were ever in force, in that order, as `score_statements` found
    them. `ratios` has a row for each."""

    statement_id: NDArray[np.int64]
    period_end: Dates
    published: Dates
    ratios: Floats
    pd: Floats
    notch: Floats
    status: NDArray[np.intp]

    @property
    def counts_from(self) -> Dates:
        return self.published + _DAY

    @property
    def too_old_from(self) -> Dates:
        return self.period_end + (OLDEST_STATEMENT_DAYS + 1) * _DAY


@dataclass(frozen=True)
class Lender:
    """A lender that is no bank, `since` the first day on which anything is known of it, with two
    ratios of each statement that was ever in force."""

    since: np.datetime64
    published: Dates
    leverage: Floats
    return_on_assets: Floats

    @property
    def counts_from(self) -> Dates:
        return self.published + _DAY


@dataclass(frozen=True)
class Arrears:
    """A borrower's `step` of arrears from each `date`, and the `snapshot` that brought it."""

    date: Dates
    snapshot: Dates
    step: NDArray[np.int64]


NO_ARREARS = Arrears(NO_QUOTES.date, NO_QUOTES.date, _NO_CODES)


@dataclass(frozen=True)
class Overrides:
    """The `letter` that an analyst set from each `date`, which lapses on `ends_on`. A later one
    takes its place, and NOT_RATED hands the grade back to the model."""

    date: Dates
    ends_on: Dates
    letter: NDArray[np.int64]


NO_OVERRIDES = Overrides(NO_QUOTES.date, NO_QUOTES.date, _NO_CODES)


@dataclass(frozen=True)
class Borrower:
    """What is known of an issuer apart from its share. A `private` one has no shares and no
    exchange filings. The dates ascend, and `month_only` marks the defaults whose day is unknown."""

    financial: bool
    private: bool
    statements: ScoredStatements
    defaults: Dates
    month_only: NDArray[np.bool_]
    cures: Dates
    arrears: Arrears = NO_ARREARS
    ratings: Sequence[Rating] = ()
    bank: Sequence[BankScore] = ()
    lender: Lender | None = None
    overrides: Overrides = NO_OVERRIDES


@dataclass(frozen=True)
class BorrowerDays:
    """A borrower on some ascending days. Nothing dated or published later enters a day."""

    date: Dates
    borrower: Borrower
    share: DailyStandings

    @cached_property
    def quote(self) -> NDArray[np.intp]:
        """The place in `share` of each day's standing, or -1 before the first price."""
        return last_by(self.share.date, self.date)

    @cached_property
    def dd(self) -> Floats:
        return pick(self.share.dd, self.quote, np.nan)

    @cached_property
    def bucket(self) -> NDArray[np.intp]:
        return pick(self.share.bucket, self.quote, NOT_RATED)

    @cached_property
    def flags(self) -> NDArray[np.int64]:
        return pick(self.share.flags, self.quote, 0)

    @cached_property
    def trades(self) -> NDArray[np.bool_]:
        return np.isfinite(self.dd) & (self.flags & NO_MARKET == 0)

    @cached_property
    def statement(self) -> NDArray[np.intp]:
        """The place of the statement in force, however old, or -1."""
        return last_by(self.borrower.statements.counts_from, self.date)

    @cached_property
    def too_old(self) -> NDArray[np.bool_]:
        return self.date >= pick(self.borrower.statements.too_old_from, self.statement, "NaT")

    @cached_property
    def override_ends_on(self) -> Dates:
        """The day on which the last override by each day lapses, or NaT."""
        overrides = self.borrower.overrides
        return pick(overrides.ends_on, last_by(overrides.date, self.date), "NaT")

    @cached_property
    def override(self) -> NDArray[np.int64]:
        """The letter that an analyst has set, or NOT_RATED."""
        overrides = self.borrower.overrides
        letter = pick(overrides.letter, last_by(overrides.date, self.date), NOT_RATED)
        return np.where(self.date < self.override_ends_on, letter, NOT_RATED)

    def of_arrears(self, values: NDArray, otherwise: object) -> NDArray:
        """Spread a value for each change in its arrears over the days."""
        return pick(values, last_by(self.borrower.arrears.date, self.date), otherwise)

    def of_statement(self, values: NDArray) -> NDArray:
        """Spread a value for each statement over the days on which that gives a score."""
        return pick(values, np.where(self.too_old, -1, self.statement), np.nan)


def last_by(dates: Dates, days: Dates) -> NDArray[np.intp]:
    """The place of the last of some ascending dates up to each day, or -1."""
    return np.searchsorted(dates, days, side="right") - 1


def pick(values: NDArray, places: NDArray[np.intp], otherwise: object) -> NDArray:
    """The values at some places, where -1 stands for none."""
    return np.append(values, np.array(otherwise, values.dtype))[places]
