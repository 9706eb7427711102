"""Reasons not to take a book's figures at their word, for `reports.portfolio` to put in words."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from flows.book.positions import Positions
from models.market.rates import DAILY_FRESH_DAYS
from reports.portfolio import Caution

# A month-end snapshot has this long to be followed by the next.
_STALE_DAYS = 45
# The lender's PD is doubted where the grade's is this many times as high, and at least this high.
_TIMES_KINDER, _WORTH_SAYING = 3, 0.01
# The amount that a caution gives, where that is not the exposure in pesos.
_AMOUNTS = {"no_fix": "amount", "old_default": "expected_loss_mxn"}


def cautions(positions: Positions, snapshots: pd.DataFrame, latest: bool) -> list[Caution]:
    """The gravest first. `snapshots` has every snapshot of the books, in force or not, and `latest`
    says that the day is the last one scored."""
    return [*_of_loans(positions), *_of_snapshots(positions, snapshots, latest)]


def _of_loans(positions: Positions) -> Iterator[Caution]:
    loans, day = positions.loans, pd.Timestamp(positions.day)
    standings = positions.standings
    graded = loans["graded_pd_1y"]
    kinder = (graded > _TIMES_KINDER * loans["pd_1y"]) & (graded >= _WORTH_SAYING)
    own = loans.groupby(["book", "issuer"])["pd"].transform("max").fillna(graded)
    doubted = {
        "unassessed": loans["pd_1y"].isna() & loans["exposure_mxn"].notna(),
        "no_fix": loans["exposure_mxn"].isna(),
        "unknown_arrears": loans["arrears_pd"].notna() & ~loans["issuer"].isin(standings.index),
        "old_default": loans["issuer"].isin(standings.index[standings["old_default"]]),
        "kind_pd": kinder,
        "overdue": (loans["maturity"] < day) & (loans["grade"] != "D"),
        "several_pds": (loans["pd"].fillna(own) < loans["pd_1y"]) & (loans["grade"] != "D"),
    }
    for key, rows in doubted.items():
        if rows.any():
            amounts = loans[rows][_AMOUNTS.get(key, "exposure_mxn")]
            by_issuer = amounts.groupby(loans["issuer"]).sum().sort_values(ascending=False)
            yield Caution(key, [*map(positions.label, by_issuer.index)], amount=by_issuer.sum())
    fix_dates = loans["fix_date"][loans["currency"] == "USD"].dropna()
    if len(fix_dates) and (day - fix_dates.max()).days > DAILY_FRESH_DAYS:
        yield Caution("old_fix", day=fix_dates.max().date())


def _of_snapshots(positions: Positions, snapshots: pd.DataFrame, latest: bool) -> Iterator[Caution]:
    owed = set(positions.loans["book"])
    for book, own in snapshots.groupby("book"):
        days: list[date] = [day.date() for day in own["date"]]
        used = positions.snapshots.get(str(book))
        if used is None:
            yield Caution("later_book", [str(book)], day=days[0])
        elif latest and days[-1] > used:
            yield Caution("unused_snapshot", [str(book)], day=days[-1])
        elif used > positions.day:
            yield Caution("later_snapshot", [str(book)], day=used)
        elif (positions.day - used).days > _STALE_DAYS and book in owed:
            yield Caution("old_snapshot", [str(book)], day=used)
