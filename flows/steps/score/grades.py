"""Grading each issuer, and storing its grades."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from connectors.issuers import Issuer
from flows.runtime.settings import Settings
from flows.steps.score import lenders, statement_scores
from flows.steps.score.statement_scores import labels
from flows.steps.score.stored_shares import NO_PRICES, stored_shares, with_buckets
from models.market.rates import NO_QUOTES
from models.scale import BY_PLACE, LETTERS, NOT_RATED, place_of
from models.score.bases import BASES
from models.score.borrower import NO_ARREARS, NO_OVERRIDES, Arrears, Borrower, Overrides, pick
from models.score.grades import GradeHistory, grade_history
from models.score.history import History
from models.score.method import Method
from models.score.national_scale import equivalents
from models.score.statement_scores import STATEMENT_STATUSES
from warehouse.connection import Database, Row, by_issuer
from warehouse.reads import banks as bank_reads
from warehouse.reads import grade_inputs
from warehouse.reads.score_inputs import Columns
from warehouse.tables import grades, model_fits, scores
from warehouse.tables import reviews as review_log

# The name at each place in BASES, and last that of no basis.
BASIS_NAMES = np.array([*(one.name for one in BASES), None])
# The names for the places in each column that holds some.
_LABELS: dict[str, Sequence[str]] = {
    "grade": BY_PLACE,
    "model_grade": BY_PLACE,
    "override": LETTERS,
    **dict.fromkeys(("basis", "model_basis"), tuple(str(one.name) for one in BASES)),
    "statement_status": STATEMENT_STATUSES,
    "grade_from_statements": LETTERS,
}
# A PD that differs from the day before's by a smaller fraction of itself has not changed.
_ROUNDING = 1e-13
_DAY = np.timedelta64(1, "D")


class Grader:
    """Grades issuers one by one, and writes the grades inside the caller's transaction."""

    def __init__(
        self, db: Database, issuers: Sequence[Issuer], as_of: date, method: Method
    ) -> None:
        self._db, self._borrowers, self._method = db, read_borrowers(db, issuers, as_of), method
        self._runs = np.array([scores.scored_through(db) or as_of, as_of], "datetime64[D]")
        self._grades: dict[str, Columns] = {}
        self._pds: dict[str, Columns] = {}
        self.graded = 0

    def grade(self, issuer: str, history: History | None) -> GradeHistory:
        """Grade an issuer, and give its days without overrides, which the alert rules must not see.

        With no history the share could not be scored, and its stored scores stand.
        """
        if history is None:
            stored = stored_shares(self._db, [issuer]).get(issuer, NO_PRICES)
            history = with_buckets(stored, self._method)
        borrower = self._borrowers[issuer]
        found = grade_history(history.every_day, borrower, self._runs, self._method)
        self._grades[issuer], self._pds[issuer] = _changes(found, self._method), _pds(found)
        self.graded += found.final.grade[-1] != NOT_RATED
        if borrower.overrides is NO_OVERRIDES:
            return found
        alone = replace(borrower, overrides=NO_OVERRIDES)
        return grade_history(history.every_day, alone, self._runs, self._method)

    def write_pds(self) -> None:
        """Store the daily PDs of those graded since the last call, which are many rows."""
        grades.replace_daily_pds(self._db, _frame(self._pds), self._borrowers.keys() - self._pds)
        self._pds.clear()

    def commit(self) -> None:
        grades.replace_grade_history(self._db, _frame(self._grades))


def method_in_force(db: Database, settings: Settings) -> Method:
    """That of the settings, at the level of the newest `fit level`."""
    return Method.of(settings.model, settings.alerts.margin, model_fits.level_shift(db))


def read_borrowers(
    db: Database, issuers: Sequence[Issuer], as_of: date | None = None
) -> dict[str, Borrower]:
    """What is known of some issuers on a day, or else on the last day scored."""
    as_of, banks = as_of or scores.scored_through(db) or date.min, bank_reads.scores(db)
    statements = statement_scores.stored(db, [one.issuer for one in issuers])
    defaults, cures = grade_inputs.defaults(db), grade_inputs.cures(db)
    private, no_dates = grade_inputs.private_borrowers(db), NO_QUOTES.date
    arrears, ratings = grade_inputs.arrears(db), grade_inputs.ratings(db)
    overrides = by_issuer(review_log.overrides(db))
    no_banks = [one for one in issuers if one.issuer not in banks]
    others = lenders.other_lenders(db, no_banks, private, as_of)
    return {
        one.issuer: Borrower(
            one.kind == "financial",
            one.issuer in private,
            own,
            *defaults.get(one.issuer, (no_dates, np.zeros(0, dtype=bool))),
            cures.get(one.issuer, no_dates),
            _arrears(arrears[one.issuer]) if one.issuer in arrears else NO_ARREARS,
            ratings.get(one.issuer, ()),
            banks.get(one.issuer, ()),
            others.get(one.issuer),
            _overrides(overrides[one.issuer]) if one.issuer in overrides else NO_OVERRIDES,
        )
        for one, own in zip(issuers, statements, strict=True)
    }


def _arrears(row: Row) -> Arrears:
    days = (np.array(row[name], "M8[D]") for name in ("date", "snapshot"))
    return Arrears(next(days), next(days), np.array(row["step"]))


def _overrides(rows: Sequence[Row]) -> Overrides:
    letters = (
        place_of(one["override"]) if one["override"] in LETTERS else NOT_RATED for one in rows
    )
    days = (np.array([one[name] for one in rows], "M8[D]") for name in ("date", "until"))
    return Overrides(next(days), next(days) + _DAY, np.fromiter(letters, np.int64))


def _changes(history: GradeHistory, method: Method) -> Columns:
    """An issuer's columns of `grade_history`."""
    days, filed = history.days, history.evidence["statements"]
    ids = pick(days.borrower.statements.statement_id.astype(float), days.statement, np.nan)
    shift = method.level * days.borrower.private or np.nan
    until = np.where(days.override >= 0, days.override_ends_on - _DAY, np.datetime64("NaT", "D"))
    columns = {
        "date": days.date,
        "grade": history.final.grade % len(BY_PLACE),
        "basis": history.final.basis,
        "pd_floor": history.final.pd_floor,
        "model_grade": history.grade % len(BY_PLACE),
        "model_basis": history.basis,
        "override": days.override,
        "override_until": until.astype("M8[s]"),
        "statement_id": ids,
        "statement_status": history.statement_status,
        "pd_from_statements": filed,
        "grade_from_statements": history.letters["statements"],
        "statement_weight": np.full(len(filed), method.statement_weight),
        "pd_from_class": history.evidence["class"],
        "level_shift": np.where(np.isnan(filed), np.nan, shift),
    }
    is_new = history.is_new
    columns = {name: column[is_new] for name, column in columns.items()}
    return columns | _rating_columns(history, is_new, method)


def _rating_columns(history: GradeHistory, rows: NDArray[np.bool_], method: Method) -> Columns:
    """What some rows of `grade_history` say of the agencies."""
    ratings, worst = history.days.borrower.ratings, history.rating[rows]
    # The last two places are those of D and of no grade.
    national = np.array([*equivalents(method.national_scale), None, None], object)
    return {
        "agency": pick(np.array([one.agency for one in ratings], object), worst, None),
        "agency_rating": pick(np.array([one.rating for one in ratings], object), worst, None),
        "rated_on": pick(np.array([one.date for one in ratings], "M8[s]"), worst, "NaT"),
        "pd_from_rating": history.evidence["rating"][rows],
        "rating_is_floor": ~np.isnan(history.evidence["weak_rating"][rows]),
        "national_equivalent": national[history.final.grade[rows]],
    }


def _pds(history: GradeHistory) -> Columns:
    """An issuer's columns of `internal.daily_pds`."""
    pds = {"pd_1y": history.final.pd, "model_pd_1y": history.pd}
    pds["pd_from_share"] = history.pd_from_share
    known = np.array([np.nan_to_num(one) for one in pds.values()])
    is_new = (np.abs(np.diff(known, prepend=0)) > _ROUNDING * known).any(axis=0)
    return {name: column[is_new] for name, column in ({"date": history.days.date} | pds).items()}


def _frame(rows: Mapping[str, Columns]) -> pd.DataFrame:
    if not rows:
        return pd.DataFrame()
    parts = list(rows.values())
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    counts = [len(part["date"]) for part in parts]
    return pd.DataFrame(
        joined
        | {name: labels(joined[name], names) for name, names in _LABELS.items() if name in joined}
        | {"issuer": labels(np.repeat(np.arange(len(parts)), counts), list(rows))}
        | {"date": joined["date"].astype("datetime64[s]")}
    )
