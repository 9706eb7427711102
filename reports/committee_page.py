"""The report's page for a credit committee: the month up to the report's day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from models.scale import GRADES, OVERRULING
from reports import portfolio, words
from reports.cases import Case
from reports.dossier import ReportContext, Row
from reports.layout import month_name, page
from reports.pages import plain_sentence
from reports.portfolio import Account, Caution

_TEXT = words.phrases("committee")
_MOST_ROWS, _NAMES = 25, 10
_GRADES = ("grade", "model_grade")


@dataclass(frozen=True)
class BookOfMonth:
    """The rows of the book's `totals`, `grades` and `borrowers`, and its `moves` in the month."""

    account: Account
    tables: Mapping[str, Sequence[Row]]
    cautions: Sequence[Caution]


@dataclass(frozen=True)
class Month:
    """`before` has each issuer's grade at `start`, the end of the month before, and `cases` are
    open or closed. The `book` and the reviews that set `overrides` are given only where amounts
    may be shown."""

    start: date
    before: Mapping[str, Row]
    cases: Sequence[Case]
    overrides: Mapping[str, Row]
    book: BookOfMonth | None


def committee_page(market: ReportContext, month: Month) -> str:
    cases = [case for case in month.cases if case.issuer in market.labels]
    closed = [case for case in cases if case.closed and case.closed > month.start]
    migrations = _migrations(market, month)
    steps = [_steps(*pair) for pair in migrations]
    by_model = sorted(market.ranking, key=_riskiest_first)
    return page(
        "committee.html",
        market,
        portfolio.PHRASES | _TEXT,
        title=plain_sentence(_TEXT["title"], month=month_name(market.as_of)),
        start=month.start,
        most=_MOST_ROWS,
        counts={
            "opened": sum(case.opened > month.start for case in cases),
            "closed": len(closed),
            "open": len(market.cases),
            "overdue": sum(case.overdue for case in market.cases),
        },
        closed=closed,
        lapsed=_lapsed,
        migrations=migrations,
        moved={
            "down": sum(step < 0 for step in steps),
            "up": sum(step > 0 for step in steps),
            "other": steps.count(0),
        },
        weakest=[row for row in by_model if row["grade"] != "NR"][:_NAMES],
        overrides=[
            (row, month.overrides.get(row["issuer"])) for row in by_model if row["override"]
        ],
        **_of_book(month.book),
    )


def _of_book(book: BookOfMonth | None) -> Row:
    if book is None:
        empty = ("scope", "cautions", "totals", "sections", "override_notes", "money")
        return dict.fromkeys(empty, ())
    account, tables = book.account, book.tables
    borrowers, [totals] = tables["borrowers"], tables["totals"]
    largest = sorted(borrowers, key=lambda row: -(row["exposure_mxn"] or 0))
    weakest = sorted(borrowers, key=_riskiest_first)
    return {
        "scope": account.scope,
        "cautions": [caution.text for caution in book.cautions],
        "totals": account.tiles(totals, ("exposure", "expected_loss")),
        "sections": [
            *(account.section(name, tables[name]) for name in ("grades", "moves")),
            account.names("largest", largest[:_NAMES]),
            account.names("weakest", [row for row in weakest if row["pd_1y"]][:_NAMES]),
        ],
        "override_notes": account.override_notes(totals),
        "money": account.money,
        "owed": {row["issuer"]: row for row in borrowers},
    }


def _migrations(market: ReportContext, month: Month) -> list[tuple[Row, Row]]:
    """Each issuer's rows at both ends, where its grade or the model's differs. Falls lead."""
    pairs = ((month.before[row["issuer"]], row) for row in market.ranking)
    moved = [pair for pair in pairs if any(pair[0][name] != pair[1][name] for name in _GRADES)]
    return sorted(moved, key=lambda pair: (_steps(*pair) >= 0, _steps(*pair) > 0))


def _steps(before: Row, now: Row) -> int:
    """The letters gained by the grade or by the model's, whichever did worse. To get or to lose a
    grade is no step, and nor is a rise that another kind of evidence brings."""
    moved = [(before[name], now[name]) for name in _GRADES if before[name] != now[name]]
    steps = [GRADES.index(b) - GRADES.index(a) for a, b in moved if "NR" not in (a, b)]
    same_kind = before["model_basis"] in (now["model_basis"], *OVERRULING)
    least = min(steps, default=0)
    return least if same_kind and not _lapsed(before, now) else min(least, 0)


def _lapsed(before: Row, now: Row) -> bool:
    return before["pd_from_statements"] is not None and now["pd_from_statements"] is None


def _riskiest_first(row: Row) -> float:
    return -max(row["pd_1y"] or 0, row["model_pd_1y"] or 0)
