"""The tables of `bmvrisk portfolio`. Each is worked out when it is first asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from flows.book import stress
from flows.book.cautions import cautions
from flows.book.moves import moves
from flows.book.positions import SIGNS, positions, records
from flows.runtime.settings import Settings
from models.portfolio import losses
from models.scale import GRADES
from reports.portfolio import Account, Caution, Section
from reports.words import catalogue
from warehouse.connection import Database, Row
from warehouse.reads import book as book_reads
from warehouse.tables import scores

TABLES = (
    "totals",
    "unassessed",
    "borrowers",
    "grades",
    "sectors",
    "groups",
    "books",
    "moves",
    "stress",
    "stress_borrowers",
)
USUAL_CONFIDENCE = 0.999

_USUAL_LOOK_BACK = timedelta(30)
_SUMMED = ["exposure_mxn", "unassessed_mxn", "expected_loss_mxn", "lifetime_expected_loss_mxn"]
_BORROWERS = [
    *("name", "sector", "grade", "pd_basis", "dd", "pd_1y", "graded_pd_1y", "lgd", "loans"),
    *_SUMMED,
    *("exposure_share", "expected_shortfall_mxn", "shortfall_share", "unassessed"),
    *("group", *SIGNS, "override_change_mxn", "model_grade", "model_pd_1y"),
]


@dataclass(frozen=True)
class Question:
    """None stands for all books, Basel's correlation, 30 days back and the usual scenarios."""

    day: date
    book: str | None = None
    confidence: float = USUAL_CONFIDENCE
    correlation: float | None = None
    since: date | None = None
    scenarios: Sequence[stress.Scenario] | None = None


class BookTables:
    """It reads from `db` as it goes. A figure that cannot be known is NaN in a frame, and None in
    `rows`."""

    def __init__(self, db: Database, settings: Settings, question: Question) -> None:
        self._db, self._settings, self.question = db, settings, question
        self.positions = positions(db, settings, question.day, question.book)
        self._frames: dict[str, pd.DataFrame] = {}

    def frame(self, table: str) -> pd.DataFrame:
        if table not in self._frames:
            self._frames[table] = getattr(self, f"_{table}")()
        return self._frames[table]

    def rows(self, table: str) -> list[Row]:
        return records(self.frame(table))

    def moves_since(self, day: date) -> list[Row]:
        """The rows of `moves` from another day, but not from before the first snapshot."""
        return records(self._moves_from(max(day, self._first_day)))

    def cautions(self, stressed: bool = True) -> list[Caution]:
        scenarios = self.scenarios if stressed else ()
        latest = self.question.day == scores.scored_through(self._db)
        return [
            *cautions(self.positions, self.snapshots, latest),
            *(Caution("replay_fix", day=one.no_fix_on) for one in scenarios if one.no_fix_on),
        ]

    def account(self, most: int | None) -> Account:
        """What puts these tables into words, with at `most` so many borrowers in each."""
        exposure = self.positions.loans["exposure_mxn"].sum()
        books = list(self.positions.snapshots)
        return Account(self.question.day, books, exposure, self.positions.label, most)

    def sections(self, account: Account) -> list[Section]:
        """Those that have anything to say."""
        every = (account.section(table, self.rows(table)) for table in TABLES)
        return [section for section in every if section.rows]

    @cached_property
    def snapshots(self) -> pd.DataFrame:
        """Every snapshot of the books that were asked for, in force or not."""
        every = book_reads.snapshots(self._db)
        return every if self.question.book is None else every[every["book"] == self.question.book]

    @cached_property
    def since(self) -> date:
        """Unless one was asked for, it is no earlier than the first snapshot."""
        return self.question.since or max(self.question.day - _USUAL_LOOK_BACK, self._first_day)

    @property
    def _first_day(self) -> date:
        first = self.snapshots.sort_values("date").iloc[0]
        return date.min if first["date_assumed"] else min(first["date"].date(), self.question.day)

    @cached_property
    def scenarios(self) -> Sequence[stress.Scenario]:
        return self.question.scenarios or stress.usual_scenarios(self._db, self.question.day)

    @cached_property
    def _tail(self) -> losses.Tail:
        return losses.tail(*self._risks(self.positions.borrowers))

    @cached_property
    def _with_tail(self) -> pd.DataFrame:
        found = self.positions.borrowers.copy()
        found["expected_shortfall_mxn"] = self._tail.contributions
        found.loc[found["expected_loss_mxn"].isna(), "expected_shortfall_mxn"] = np.nan
        return _with_shares(found)

    @cached_property
    def _stressed(self) -> list[pd.DataFrame]:
        return [stress.stressed(self.positions, one, self._settings) for one in self.scenarios]

    def _risks(
        self, borrowers: pd.DataFrame
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, np.ndarray]:
        loss, pds = (borrowers[name].fillna(0).to_numpy() for name in ("default_loss_mxn", "pd_1y"))
        given = self.question.correlation
        correlation = losses.basel_correlation(pds) if given is None else np.asarray(given)
        groups = pd.factorize(self.positions.borrowers["group"].reindex(borrowers.index))[0]
        return loss, pds, correlation, self.question.confidence, groups

    def _totals(self) -> pd.DataFrame:
        found, question = self._with_tail, self.question
        sums = found[[*_SUMMED, "expected_shortfall_mxn"]].sum(min_count=min(len(found), 1))
        # For concentration, a group is one name.
        names = [found["group"], found.index.where(found["group"].isna())]
        shares = found["exposure_share"].groupby(names, dropna=False).sum(min_count=1)
        shares = shares.dropna().sort_values(ascending=False)
        known = pd.notna(sums["expected_loss_mxn"])
        assessed = sums["exposure_mxn"] - sums["unassessed_mxn"]
        totals = {
            "as_of": question.day,
            "book": question.book,
            "borrowers": len(found),
            "loans": len(self.positions.loans),
            **sums[_SUMMED],
            "expected_loss_rate": sums["expected_loss_mxn"] / assessed if assessed else np.nan,
            "var_mxn": self._tail.value_at_risk if known else np.nan,
            "expected_shortfall_mxn": sums["expected_shortfall_mxn"],
            "confidence": question.confidence,
            "correlation": np.nan if question.correlation is None else question.correlation,
            "defaulted_mxn": float(found["exposure_mxn"][found["grade"] == "D"].sum()),
            "unconverted_usd": float(found["unconverted_usd"].sum()),
            "largest_share": shares.max(),
            "top_10_share": shares.head(10).sum(min_count=1),
            "hhi": (shares**2).sum(min_count=1),
            "overrides": int(self.positions.standings["override"].reindex(found.index).count()),
            "override_change_mxn": float(found["override_change_mxn"].sum()),
        }
        return pd.DataFrame([totals])

    def _unassessed(self) -> pd.DataFrame:
        found = self.positions.borrowers.dropna(subset="unassessed")
        found = found.sort_values("unassessed_mxn", ascending=False, kind="stable")
        lender = self.positions.standings["statement_status"].reindex(found.index) == "financial"
        reason = found["unassessed"].mask(lender & (found["unassessed"] == "no_grade"), "financial")
        found = found.assign(reason=reason, remedy=reason.map(catalogue("en")["book_remedies"]))
        columns = ["name", "exposure_mxn", "unassessed_mxn", "unconverted_usd", "reason", "remedy"]
        return found[columns].reset_index()

    def _borrowers(self) -> pd.DataFrame:
        return self._with_tail[_BORROWERS].reset_index()

    def _grades(self) -> pd.DataFrame:
        found = self._grouped("grade")
        return found.iloc[np.argsort(found["grade"].map(list(GRADES).index))].reset_index(drop=True)

    def _sectors(self) -> pd.DataFrame:
        found = self._grouped("sector")
        return found.sort_values("exposure_mxn", ascending=False, kind="stable", ignore_index=True)

    def _groups(self) -> pd.DataFrame:
        found = self._grouped("group").dropna(subset="group")
        members = self._with_tail.sort_values("exposure_mxn", ascending=False).groupby("group")
        worst = {
            name: min([*own["grade"], *own["model_grade"].dropna()], key=GRADES.index)
            for name, own in members
        }
        names = {name: "; ".join(map(self.positions.label, own.index)) for name, own in members}
        found = found.assign(
            worst_grade=found["group"].map(worst), members=found["group"].map(names)
        )
        return found.sort_values("exposure_mxn", ascending=False, kind="stable", ignore_index=True)

    def _grouped(self, column: str) -> pd.DataFrame:
        groups = self._with_tail.groupby(column, dropna=False)
        found = groups[[*_SUMMED, "expected_shortfall_mxn"]].sum(min_count=1)
        found.insert(0, "borrowers", groups.size())
        return _with_shares(found).reset_index()

    def _books(self) -> pd.DataFrame:
        groups = self.positions.loans.groupby("book")
        found = groups[_SUMMED].sum(min_count=1)
        found.insert(0, "loans", groups.size())
        found = found.reindex(pd.Index(self.positions.snapshots, name="book"), fill_value=0)
        found.insert(0, "snapshot", list(self.positions.snapshots.values()))
        return found.reset_index()

    def _moves(self) -> pd.DataFrame:
        return self._moves_from(self.since)

    def _moves_from(self, since: date) -> pd.DataFrame:
        before = positions(self._db, self._settings, since, self.question.book)
        found = moves(before, self.positions).reset_index()
        found.insert(1, "since", since)
        by_override = found.pop("from_override_mxn")  # A release's columns keep their places.
        return self._with_names(found).assign(from_override_mxn=by_override)

    def _with_names(self, found: pd.DataFrame) -> pd.DataFrame:
        return found.assign(name=found["issuer"].map(self.positions.standings["name"]))

    def _stress(self) -> pd.DataFrame:
        rows = []
        for scenario, found in zip(self.scenarios, self._stressed, strict=True):
            amounts = [
                "exposure_mxn",
                "expected_loss_before_mxn",
                "expected_loss_mxn",
                "change_mxn",
            ]
            sums = found[amounts].sum(min_count=min(len(found), 1))
            known = pd.notna(sums["expected_loss_mxn"])
            by_basis = found.groupby("stress_basis")["exposure_mxn"].sum()
            rows.append(
                {"scenario": scenario.name, "start": scenario.start, "end": scenario.end}
                | scenario.changes
                | dict(sums)
                | {"var_mxn": losses.value_at_risk(*self._risks(found)) if known else np.nan}
                | {f"{one}_mxn": by_basis.get(one, 0.0) for one in ("peers", "unstressed")}
            )
        return pd.DataFrame(rows)

    def _stress_borrowers(self) -> pd.DataFrame:
        names = [scenario.name for scenario in self.scenarios]
        found = pd.concat(self._stressed, keys=names, names=["scenario"])
        return self._with_names(found.drop(columns="default_loss_mxn").reset_index())


def _with_shares(found: pd.DataFrame) -> pd.DataFrame:
    return found.assign(
        exposure_share=found["exposure_mxn"] / found["exposure_mxn"].sum(),
        shortfall_share=found["expected_shortfall_mxn"] / found["expected_shortfall_mxn"].sum(),
    )
