"""The score step: scores, grades, alerts and their pending deliveries, in one transaction."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from itertools import batched

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from connectors.issuers import Issuer
from flows.book import arrears
from flows.runtime import progress
from flows.runtime.run import Outcome, Run
from flows.steps.notify.renames import follow_watchlists
from flows.steps.score import batches, indicative, lenders, statement_scores
from flows.steps.score.grades import Grader, method_in_force
from flows.steps.score.record import keep_answers, keep_loss_and_facts
from flows.steps.score.watchlists import WatchlistReviewer
from models.market.rates import NO_QUOTES
from models.scale import BUCKETS
from models.score.flags import Flag
from models.score.history import STATUSES, History
from warehouse.connection import Database, transaction
from warehouse.reads import grade_inputs
from warehouse.tables import as_reported, exposures, scores, screen_findings

# Scores each batch that it is given, here or elsewhere, and gives the results in order.
Scorer = Callable[[Iterable[batches.ScoringBatch]], Iterable[batches.ScoredBatch]]

# A batch holds so many histories of prices, or so many borrowers that have none.
_BATCH, _PRIVATE_BATCH = 35, 700
_LEAST_THRESHOLD = 0.5
_FLAG_NAMES = [str(flag.name) for flag in Flag]


def score_locally(works: Iterable[batches.ScoringBatch]) -> Iterable[batches.ScoredBatch]:
    return map(batches.score_batch, works)


def score(run: Run, full: bool = False, scorer: Scorer = score_locally) -> Outcome:
    db, settings = run.db, run.settings
    with run.step("score") as outcome:
        # No score looks ahead, so an earlier as-of date is a part of the history that is held.
        through = run.through
        if through > run.as_of:
            outcome.warn(
                f"The history already reaches {through}, and risk_latest and the alerts stay "
                "there. "
                f"`bmvrisk status --as-of {run.as_of}` shows the earlier day."
            )
        for watchlist in settings.watchlists:
            if settings.threshold(watchlist) < _LEAST_THRESHOLD:
                outcome.warn(
                    f"A threshold of {settings.threshold(watchlist):g} is seldom breached before a "
                    "default. It is a DD, usually 2 to 3, and not a probability.",
                    watchlist.name,
                )
        issuers = [issuer for issuer in run.directory if issuer.kind != "index"]
        progress.tell("Scoring", 0, len(issuers))
        market = batches.read_market(db, settings, through)
        works = (
            batches.read_batch(db, batch, market, settings, through, full)
            for batch in _in_batches(issuers, grade_inputs.private_borrowers(db))
        )
        done = written = with_dd = 0
        changed: list[date] = []
        with transaction(db):
            scores.keep_only(db, [issuer.issuer for issuer in issuers])
            follow_watchlists(run)
            method = method_in_force(db, settings)
            fix = market.rates.get("usd_mxn", NO_QUOTES)
            if not as_reported.were_graded(db):  # The first release left no scores of statements.
                statement_scores.update(db, issuers, fix, through, full)
            statement_scores.correct_last_run(db, issuers, fix)
            watcher = WatchlistReviewer(run, through, method)
            statement_scores.update(db, issuers, fix, through, full)
            lenders.update_bank_scores(db, run.directory, fix)
            exposures.replace_arrears(
                db, pd.DataFrame(arrears.history(db, settings.model, through))
            )
            grader = Grader(db, issuers, through, method)
            for scored in scorer(works):
                changed += _write(db, scored.histories)
                for issuer, history in scored.histories.items():
                    watcher.review(issuer, history, grader.grade(issuer, history))
                    written += len(history.days.date) - history.kept
                    with_dd += int(np.isfinite(history.days.dd[-1:]).sum())
                for issuer, error in scored.errors.items():
                    outcome.fail(f"Could not be scored: {error}", issuer)
                    scores.add_failure(db, issuer, through)
                    watcher.review(issuer, None, grader.grade(issuer, None))
                grader.write_pds()
                done += len(scored.histories) + len(scored.errors)
                progress.tell("Scoring", done, len(issuers))
            grader.commit()
            indicative.update(db, settings, min(changed, default=None))
            scores.set_scored_through(db, through)
            scoring = as_reported.last_scoring(db) + 1
            keep_answers(run, scoring, method)
            raised = watcher.commit(scoring)
        keep_loss_and_facts(run, outcome)
        outcome.message = (
            f"{with_dd} of {len(issuers)} issuers have a DD on {through}, and {grader.graded} a "
            f"grade; days written: {written:,}; new alerts: {raised}"
        )
    return outcome


def _in_batches(issuers: Sequence[Issuer], private: set[str]) -> list[list[Issuer]]:
    traded, others = (
        [one for one in issuers if (one.issuer in private) == side] for side in (0, 1)
    )
    every = (*batched(traded, _BATCH, strict=False), *batched(others, _PRIVATE_BATCH, strict=False))
    return [list(batch) for batch in every]


def _write(db: Database, histories: Mapping[str, History]) -> list[date]:
    """Gives, for each issuer whose scores changed, the first day that may have."""
    kept = {
        issuer: history.days.date[history.kept - 1].item() if history.kept else date.min
        for issuer, history in histories.items()
        if history.outdated or len(history.rows["date"])
    }
    scores.drop_outdated(db, {key: day for key, day in kept.items() if histories[key].outdated})
    scores.drop_gaps(db, list(histories))
    rows = {issuer: history.rows for issuer, history in histories.items()}
    gaps = {
        issuer: {name: getattr(history.gaps, name) for name in ("date", "bucket", "flags")}
        | history.gap_scores
        for issuer, history in histories.items()
    }
    for add, columns in ((scores.add_scores, rows), (scores.add_gaps, gaps)):
        if filled := {issuer: own for issuer, own in columns.items() if len(own["date"])}:
            add(db, _frame(filled), _FLAG_NAMES)
    found = [{"issuer": key, **vars(one)} for key in histories for one in histories[key].set_aside]
    screen_findings.replace(db, list(histories), pd.DataFrame(found))
    return [day + timedelta(1) for day in kept.values()]


def _frame(columns: Mapping[str, Mapping[str, NDArray]]) -> pd.DataFrame:
    parts = list(columns.values())
    joined = {
        name: np.concatenate(
            [part[name] if name in part else np.full(len(part["date"]), np.nan) for part in parts]
        )
        for name in max(parts, key=len)
    }
    joined["issuer"] = np.repeat(np.arange(len(parts)), [len(part["date"]) for part in parts])
    joined["date"] = joined["date"].astype("datetime64[s]")
    for name, labels in {"issuer": list(columns), "bucket": BUCKETS, "status": STATUSES}.items():
        if name in joined:
            joined[name] = pd.Categorical.from_codes(joined[name] % len(labels), labels)
    return pd.DataFrame(joined, copy=False)
