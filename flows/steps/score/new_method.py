"""What a change of method alone does: the new method, put to the data that the last run had.

Whatever has been imported or undone since is then news, and is not lost among the method's moves.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from alerts.timeline import Timeline, known
from connectors.issuers import Issuer
from flows.steps.score.grades import read_borrowers
from flows.steps.score.stored_shares import NO_PRICES, stored_shares, with_buckets
from flows.steps.score.timeline import timeline
from models.scale import BY_PLACE
from models.score.borrower import Borrower
from models.score.grades import GradeHistory, grade_history
from models.score.method import Method
from models.score.statement_fits import RANGES, bankruptcy_pd, rating_notch
from warehouse.connection import Database, Row
from warehouse.reads import grade_inputs
from warehouse.reads import ranking as ranking_reads


def last_run_regraded(
    db: Database, issuers: Sequence[Issuer], method: Method
) -> Iterator[tuple[Timeline, Row]]:
    """Each issuer's days up to the last run, and its row of `internal.method_moves`.

    Call it before any score is replaced.
    """
    was = {row["issuer"]: row for row in ranking_reads.ranking(db)}
    shares = stored_shares(db, [one.issuer for one in issuers])
    defaulted = {row["issuer"]: row for row in grade_inputs.graded_defaults(db)}
    ratings = grade_inputs.ratings(db, as_last_scored=True)
    for issuer, borrower in read_borrowers(db, issuers).items():
        share, old = with_buckets(shares.get(issuer, NO_PRICES), method), was[issuer]
        then = _as_last_scored(borrower, defaulted.get(issuer, {"defaults": [], "cures": []}))
        then = replace(then, ratings=ratings.get(issuer, ()))
        grades = grade_history(share.every_day, then, np.array([old["as_of"]], "M8[D]"), method)
        line = timeline(share, grades)
        yield line, _move(old, line, grades)


def _as_last_scored(borrower: Borrower, defaulted: Row) -> Borrower:
    """The borrower with the last run's defaults, and its stored ratios scored by today's fits."""
    ratios = dict(zip(RANGES, borrower.statements.ratios.T, strict=True))
    pd, notch = bankruptcy_pd(ratios)[0], rating_notch(ratios)[0]
    defaults, cures = (np.array(defaulted[name], "M8[D]") for name in ("defaults", "cures"))
    return replace(
        borrower,
        statements=replace(borrower.statements, pd=pd, notch=notch),
        defaults=defaults,
        month_only=np.zeros(len(defaults), dtype=bool),
        cures=cures,
    )


def _move(old: Row, line: Timeline, grades: GradeHistory) -> Row:
    return {name: old[name] for name in ("issuer", "as_of", "date", "dd")} | {
        "from_grade": old["model_grade"],
        "from_pd_1y": old["model_pd_1y"],
        "grade": BY_PLACE[line.grade[-1]],
        "pd_1y": known(line.pd[-1]),
        "basis": line.basis[-1],
        "pd_from_share": known(grades.pd_from_share[-1]),
        "pd_from_statements": known(line.pd_from_statements[-1]),
    }
