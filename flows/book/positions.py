"""Each loan's and each borrower's exposure, PD, LGD and expected loss on a day."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from flows.book import arrears as book_arrears
from flows.runtime.errors import UsageError
from flows.runtime.settings import Settings
from models.scale import BY_PLACE, DEFAULTED, LATE
from models.score.default_rates import cumulative_pd
from models.score.letters import plain_letter
from models.score.method import Method
from warehouse.connection import Database, Row
from warehouse.reads import book as book_reads

NO_BOOK = "There is no loan book. Load one with `bmvrisk import exposures FILE`."

_AMOUNTS = [
    *("exposure_mxn", "default_loss_mxn", "expected_loss_mxn", "lifetime_expected_loss_mxn"),
    "override_change_mxn",
]
SIGNS = ["days_past_due", "stage"]
_LONGEST_YEARS = 100


@dataclass(frozen=True)
class Positions:
    """One book, or all of them together, on a day. What cannot be known is NaN, and never zero.

    `loans` has a row for each loan with something owed, `snapshots` the day of each book's
    snapshot, and `standings` every issuer's grade, whether it borrows or not. `arrears` has each
    borrower's latest, over all the books.
    """

    day: date
    loans: pd.DataFrame
    snapshots: dict[str, date]
    standings: pd.DataFrame
    arrears: dict[str, Row]

    @cached_property
    def borrowers(self) -> pd.DataFrame:
        """A row for each borrower, by `issuer`, with the largest expected loss first.

        `default_loss_mxn` is exposure times `lgd`. `unassessed` is NaN, or why some or all of the
        loans have no expected loss: unknown, no_grade or no_fix.
        """
        groups = self.loans.groupby("issuer")
        found = groups[
            ["grade", "pd_1y", "pd_basis", "graded_pd_1y", "unassessed", "group"]
        ].first()
        found[SIGNS] = groups[SIGNS].max()
        found[_AMOUNTS] = groups[_AMOUNTS].sum(min_count=1)
        parts = ["unassessed_mxn", "unconverted_usd"]
        found[parts] = groups[parts].sum()
        found["loans"] = groups.size()
        found["lgd"] = found["default_loss_mxn"] / found["exposure_mxn"]
        found = found.join(self.standings[["name", "sector", "dd", "model_grade", "model_pd_1y"]])
        order = ["expected_loss_mxn", "exposure_mxn"]
        return found.sort_values(order, ascending=False, kind="stable")

    @cached_property
    def owed(self) -> dict[str, Row]:
        """Each borrower's `exposure_mxn`, `unconverted_usd` and `expected_loss_mxn`."""
        return self.stakes(["exposure_mxn", "unconverted_usd", "expected_loss_mxn"])

    def stakes(self, columns: list[str]) -> dict[str, Row]:
        """Some columns of `borrowers` by issuer."""
        return dict(zip(self.borrowers.index, records(self.borrowers[columns]), strict=True))

    def label(self, issuer: str) -> str:
        """What people call a borrower."""
        return str(self.standings["label"].get(issuer, issuer))

    def of_book(self, book: str) -> Positions:
        """As if that book alone had been asked for."""
        own = _assessed(self.loans[self.loans["book"] == book], self.standings, self.day)
        return replace(self, loans=own, snapshots={book: self.snapshots[book]})


def positions(db: Database, settings: Settings, day: date, book: str | None = None) -> Positions:
    """It has no loans if there is no such book, or if the book's first snapshot is later."""
    loans, standings = book_reads.loans(db, day, book), book_reads.standings(db, day)
    snapshots = {name: when.date() for name, when in loans.groupby("book")["date"].max().items()}
    owed = loans[loans["amount"] > 0].fillna({"lgd": 1 - settings.model.recovery})
    # They are read from the snapshots, and so count for a borrower that is unknown or unscored.
    arrears = book_arrears.latest(db, settings.model, day)
    method = Method.of(settings.model, settings.alerts.margin)
    late = BY_PLACE[plain_letter(np.array([method.late_pd]), method)[0]]
    steps = owed["issuer"].map({issuer: row["step"] for issuer, row in arrears.items()})
    owed = owed.assign(
        arrears_grade=steps.map({LATE: late, DEFAULTED: "D"}),
        arrears_pd=steps.map({LATE: method.late_pd, DEFAULTED: 1.0}),
        group=owed["issuer"].map(book_reads.groups(db, day)["group"]),
    )
    return Positions(day, _assessed(owed, standings, day), snapshots, standings, arrears)


def book_on(db: Database, settings: Settings, day: date) -> Positions | None:
    """All the books together, or None where none was ever loaded."""
    return positions(db, settings, day) if book_reads.book_names(db) else None


def records(frame: pd.DataFrame) -> list[Row]:
    """A frame's rows, with None for what is not known."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def find_book(db: Database, name: str) -> str:
    """The book's name as it is stored."""
    books = book_reads.book_names(db)
    for book in books:
        if book.lower() == " ".join(name.lower().split()):
            return book
    known = f"There is no book {name!r}. The books are {', '.join(map(repr, books))}."
    raise UsageError(known if books else NO_BOOK)


def empty_book_fault(db: Database, name: str, day: date | None) -> str | None:
    """Why a watchlist that follows this book has no borrower to watch, if it has none."""
    if book_reads.borrowers(db, name, day):
        return None
    try:
        why = f"Nobody owes anything in the book {find_book(db, name)!r} on the day scored."
    except UsageError as error:
        why = str(error)
    return f"No borrower is being watched. {why}"


def _assessed(loans: pd.DataFrame, standings: pd.DataFrame, day: date) -> pd.DataFrame:
    """The loans with their PDs and losses, and what overrides added to each expected loss."""
    found = without = _with_losses(loans, standings, day)
    if standings["override"].notna().any():
        by_model = {name: standings[f"model_{name}"] for name in ("grade", "pd_1y", "basis")}
        without = _with_losses(loans, standings.assign(**by_model, override=None), day)
    change = found["expected_loss_mxn"] - without["expected_loss_mxn"].fillna(0)
    return found.assign(override_change_mxn=change, pd_without_override=without["pd_1y"])


def _with_losses(loans: pd.DataFrame, standings: pd.DataFrame, day: date) -> pd.DataFrame:
    """A borrower's loans default together, so they share one PD.

    In a book it is the highest that the lender gives, or else the grade's. Over several books it
    is the highest of those. A default on record or an override outranks them all, and arrears are
    a floor.
    """
    standing = standings.reindex(loans["issuer"]).set_axis(loans.index)
    floor, issuers = loans["arrears_pd"], loans["issuer"]
    graded = standing["pd_1y"].astype(float)
    raised = floor > graded.fillna(0)
    grade = standing["grade"].fillna("NR").mask(raised, loans["arrears_grade"])
    graded = graded.mask(raised, floor)
    outranked = (grade == "D") | standing["override"].notna()
    own = loans.groupby(["book", "issuer"])["pd"].transform("max").mask(outranked)
    pd_1y = np.fmax(own.fillna(graded), floor).groupby(issuers).transform("max")
    from_lender = (own == pd_1y).groupby(issuers).transform("any").astype(bool)
    basis = standing["basis"].astype("str").fillna("held")
    basis = basis.mask((pd_1y == floor) & (basis != "default"), "arrears")
    basis = basis.mask(from_lender, "lender")

    exposure = loans["exposure_mxn"]
    reasons = {
        "unknown": pd_1y.isna() & standing["grade"].isna(),
        "no_grade": pd_1y.isna(),
        "no_fix": exposure.isna(),
    }
    unassessed = pd.Series(np.select(list(reasons.values()), list(reasons), ""), loans.index, "str")
    days_left = (loans["maturity"] - pd.Timestamp(day)).dt.days.to_numpy(float, na_value=0)
    loss = exposure * loans["lgd"]
    return loans.assign(
        grade=grade,
        graded_pd_1y=graded,
        pd_1y=pd_1y,
        pd_basis=basis.where(pd_1y.notna()),
        default_loss_mxn=loss,
        expected_loss_mxn=loss * pd_1y,
        lifetime_expected_loss_mxn=loss * _lifetime_pd(pd_1y.to_numpy(float), days_left / 365.25),
        unassessed=unassessed.where(unassessed != ""),
        unassessed_mxn=exposure.where(pd_1y.isna(), 0),
        unconverted_usd=loans["amount"].where(exposure.isna(), 0),
    )


def _lifetime_pd(pd_1y: np.ndarray, years: np.ndarray) -> np.ndarray:
    """For at least a year, since a borrower in trouble is rolled over and does not repay."""
    whole, part = np.divmod(np.clip(years, 1, _LONGEST_YEARS), 1)
    lifetime = np.empty_like(pd_1y)
    for count in np.unique(whole):
        rows = whole == count
        before, after = (1 - cumulative_pd(pd_1y[rows], n) for n in (count, count + 1))
        lifetime[rows] = 1 - before ** (1 - part[rows]) * after ** part[rows]
    return np.where(years <= 1, pd_1y, lifetime)
