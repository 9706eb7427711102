"""Putting an issuer's scores and grades together as the timeline that the alert rules read."""

import numpy as np
from numpy.typing import NDArray

from alerts.rules.conditions import FLAGGED
from alerts.timeline import Timeline
from flows.steps.score.grades import BASIS_NAMES
from models.scale import NO_STEP, NOT_RATED
from models.score.borrower import BorrowerDays, last_by, pick
from models.score.flags import NO_GOOD_NEWS, STALE_PRICE_DAYS, STALE_STATEMENT_DAYS, Flag
from models.score.grades import GradeHistory
from models.score.history import STATUSES, DailyStandings, History
from models.score.statement_fits import RANGES

# A share that has stopped trading is already told as a stale price.
_NO_NEWS = [STATUSES.index("ok"), STATUSES.index("no_trading")]
# A share with no row on its idle days is never flagged thin, and is known by its pauses instead.
_HABITUAL_PAUSES, _YEAR = 2, np.timedelta64(365, "D")
_QUARTER = np.timedelta64(92, "D")


def timeline(history: History | None, grades: GradeHistory) -> Timeline:
    """With no history the share could not be scored, and the rules see none of its days."""
    days, sheets = grades.days, grades.days.borrower.statements
    share, basis = days.share, BASIS_NAMES[grades.basis]
    quote = days.quote if history else np.full(len(days.date), -1)
    priced, equity = np.zeros(len(quote), dtype=bool), np.full(len(quote), np.nan)
    if history and len(share.date):
        conditions = {name: pick(own, quote, False) for name, own in _conditions(share).items()}
        priced[np.searchsorted(days.date, history.days.date)] = True
        if history.equity is not None:
            # A rise that waits for the next close is no revision when it comes.
            waits = history.days.flags & Flag.unconfirmed_rise
            equity[priced] = np.where(waits, np.nan, history.equity)
    else:
        conditions = {"not_scored": np.ones(len(quote), dtype=bool)}
        if not len(share.date):
            conditions["stale_statement"] = _overdue(days) & (basis == "statements")
    defaults = zip(days.borrower.defaults.tolist(), days.borrower.month_only, strict=True)
    return Timeline(
        date=days.date,
        priced=priced,
        price=pick(share.price, quote, np.nan),
        equity=equity,
        dd=pick(share.dd, quote, np.nan),
        bucket=pick(share.bucket, quote, NOT_RATED),
        doubted=pick((share.flags & NO_GOOD_NEWS != 0) | ~share.moved, quote, False),
        conditions=conditions,
        grade=grades.grade,
        basis=basis,
        pd=grades.pd,
        letters=grades.letters,
        period_end=pick(sheets.period_end, days.statement, "NaT"),
        pd_statements=days.of_statement(sheets.pd),
        pd_from_statements=grades.evidence["statements"],
        ratios={
            name: days.of_statement(column)
            for name, column in zip(RANGES, sheets.ratios.T, strict=True)
        },
        defaults={day: f"{day:%Y-%m}" if month else str(day) for day, month in defaults},
        cures=days.borrower.cures.tolist(),
        arrears=days.of_arrears(days.borrower.arrears.step, NO_STEP),
        snapshot=days.of_arrears(days.borrower.arrears.snapshot, "NaT"),
        ratings=days.borrower.ratings,
        bank=days.borrower.bank,
    )


def _conditions(share: DailyStandings) -> dict[str, NDArray[np.bool_]]:
    # The days before a first DD are no loss, but a history that has lost every DD is.
    once_scored = np.logical_or.accumulate(np.isfinite(share.dd))
    return {name: share.flags & Flag[name] != 0 for name in FLAGGED} | {
        "stale_price": _stopped(share),
        "not_scored": ~np.isin(share.status, _NO_NEWS) & (once_scored | ~once_scored[-1:]),
    }


def _stopped(days: DailyStandings) -> NDArray[np.bool_]:
    """The stale days of a traded share: one that was not thin when it stopped, nor often paused."""
    stale = days.flags & Flag.stale_price != 0
    begins = np.diff(stale.astype(int), prepend=0) > 0
    starts = np.flatnonzero(begins)
    thin = days.flags[np.maximum(starts - STALE_PRICE_DAYS, 0)] & Flag.thin_trading != 0
    dates = days.date[starts]
    pauses = np.arange(len(starts)) - np.searchsorted(dates, dates - _YEAR)
    traded = np.append(False, ~thin & (pauses < _HABITUAL_PAUSES))
    return stale & traded[begins.cumsum()]


def _overdue(days: BorrowerDays) -> NDArray[np.bool_]:
    """The days on which a quarterly filer has stopped filing. One with prices has a flag for that,
    and one that reports by the year is told of when its grade is lost."""
    sheets = days.borrower.statements
    newest = np.maximum.accumulate(sheets.period_end)
    ends = np.unique(newest)
    last = pick(newest, days.statement, "NaT")
    before = pick(ends, np.maximum(last_by(ends, last) - 1, -1), "NaT")
    old = days.date - last > np.timedelta64(STALE_STATEMENT_DAYS, "D")
    return old & (last - before <= _QUARTER)
