"""One answer for an issuer on each day: a one-year PD, its basis, and its grade."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.domain import Floats
from models.market.rates import Dates
from models.scale import BEST_DISTRESSED, NOT_RATED
from models.score.bases import BASES, STEPPED, market, one_pd, rating
from models.score.bases.basis import Evidence
from models.score.borrower import Borrower, BorrowerDays, pick
from models.score.history import DailyStandings
from models.score.letters import at_most, letters, plain_letter
from models.score.method import Method
from models.score.statement_scores import STATEMENT_STATUSES

_OVERRIDE = [one.name for one in BASES].index("override")


@dataclass(frozen=True)
class Answer:
    """A PD on each day, its basis and its grade. `pd_floor` is the least that the PD is, whatever
    DD does."""

    pd: Floats
    pd_floor: Floats
    basis: NDArray[np.intp]
    grade: NDArray[np.intp]


@dataclass(frozen=True)
class GradeHistory(Answer):
    """The model's answer for an issuer on each of its `days`, and the `final` one, which takes in
    overrides. Grades, bases and statuses are places in their lists.

    `letters` has the letter that each kind of evidence implies alone. `rating` is the place of the
    worst in force.
    """

    final: Answer
    days: BorrowerDays
    evidence: Evidence
    letters: dict[str, NDArray[np.intp]]
    rating: NDArray[np.intp]
    statement_status: NDArray[np.intp]

    @property
    def pd_from_share(self) -> Floats:
        """What the share implies, whether it trades or is held."""
        found = self.evidence
        return np.fmax.reduce([found["market"], found["idle"], found["held"]])

    @property
    def is_new(self) -> NDArray[np.bool_]:
        """The days on which anything but the share's own PD changed, or a default fell."""
        days, final = self.days, self.final
        figures = np.nan_to_num([final.pd_floor, self.evidence["class"]])
        until = np.where(days.override >= 0, days.override_ends_on.view("i8"), 0)
        changed = changes(
            *(self.grade, self.basis, final.grade, final.basis, days.override, until, *figures),
            *(days.statement, self.statement_status, self.rating),
        )
        changed[:1] &= (days.quote[:1] >= 0) | (days.statement[:1] >= 0) | (final.basis[:1] >= 0)
        return changed | np.isin(days.date, days.borrower.defaults)


def grade_history(
    share: DailyStandings, borrower: Borrower, runs: Dates, method: Method
) -> GradeHistory:
    """Grade each day of the share, each on which other evidence changes, and those of some
    `runs`, the last of which ends the history."""
    dates = np.unique(np.concatenate([share.date, runs, *(one.days(borrower) for one in BASES)]))
    days = BorrowerDays(dates[dates <= runs.max()], borrower, share)
    evidence = {name: pds for one in BASES for name, pds in one.evidence(days, method).items()}
    model = _by_model(days, evidence | {"override": np.full(len(days.date), np.nan)}, method)
    return GradeHistory(
        **vars(model),
        final=_overridden(model, days, evidence, method),
        days=days,
        evidence=evidence,
        letters={"share": days.bucket}
        | {name: plain_letter(evidence[name], method) for name in ("statements", "rating")},
        rating=rating.worst(days, method),
        statement_status=_statement_status(days),
    )


def _by_model(days: BorrowerDays, evidence: Evidence, method: Method) -> Answer:
    pd, basis = one_pd(evidence, method)
    least = market.least_pd(method)[days.bucket] * (days.bucket <= BEST_DISTRESSED)
    at_best = {"market": np.where(days.trades, least, np.nan), "idle": np.nan * pd}
    floor = one_pd({**evidence, **at_best}, method)[0]
    stepped = np.fmax.reduce([evidence[name] for name in STEPPED])
    own = pd
    if not np.isnan(stepped).all():
        own = one_pd({name: evidence[name] for name in evidence.keys() - STEPPED}, method)[0]
    grade = at_most(_letters(own, days, evidence, method), stepped, method)
    return Answer(pd, np.where(floor > 0, floor, np.nan), basis, grade)


def _overridden(model: Answer, days: BorrowerDays, evidence: Evidence, method: Method) -> Answer:
    """The model's answer, but for the days on which an override gives the estimate."""
    is_set = days.override != NOT_RATED
    if not is_set.any():
        return model
    pd, basis = one_pd(evidence, method)
    outranked = pd > evidence["override"]
    # The floor of a held share names no basis, and so takes the model's.
    basis = np.where(outranked & (basis == _OVERRIDE), model.basis, basis)
    grade = at_most(days.override, np.where(outranked, pd, np.nan), method)
    sides = zip((pd, pd, basis, grade), vars(model).values(), strict=True)
    return Answer(*(np.where(is_set, own, other) for own, other in sides))


def _letters(
    pd: Floats, days: BorrowerDays, evidence: Evidence, method: Method
) -> NDArray[np.intp]:
    """The `letters` of a PD. Where a bulletin gives it, the share has no say, and the margin starts
    afresh with the first such day."""
    by_share = np.isnan(evidence["regulator"])
    bucket, trades = np.where(by_share, days.bucket, NOT_RATED), days.trades & by_share
    alone = by_share & (pd == evidence["market"])
    starts = np.flatnonzero(by_share[:-1] & ~by_share[1:]) + 1
    spells = np.split(np.arange(len(pd)), starts)
    return np.concatenate(
        [letters(pd[at], bucket[at], trades[at], alone[at], method) for at in spells]
    )


def changes(*columns: NDArray) -> NDArray[np.bool_]:
    """The first day, and each on which a column differs from the day before."""
    changed = np.ones(len(columns[0]), dtype=bool)
    changed[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return changed


def _statement_status(days: BorrowerDays) -> NDArray[np.intp]:
    none = STATEMENT_STATUSES.index("financial" if days.borrower.financial else "no_statement")
    status = pick(days.borrower.statements.status, days.statement, none)
    return np.where(days.too_old, STATEMENT_STATUSES.index("too_old"), status)
