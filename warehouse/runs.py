"""The log of runs: what each run and each source did."""

from collections.abc import Iterable
from datetime import date

from warehouse.connection import Database, Row, now, rows, transaction, value

WHOLE_RUN = "all"


def begin_run(db: Database, command: str, as_of: date) -> int:
    """Number a run. The caller holds the lock, so whatever is still running was killed."""
    with transaction(db):
        db.execute("UPDATE runs SET status = 'interrupted' WHERE status = 'running'")
        run_id = int(value(db, "SELECT coalesce(max(run_id), 0) + 1 FROM runs"))
        db.execute(
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?, NULL, 'running', NULL)",
            [run_id, command, WHOLE_RUN, as_of, now()],
        )
    return run_id


def begin_step(db: Database, run_id: int, step: str) -> None:
    """Start a step, in place of an earlier try of it in the same run."""
    with transaction(db):
        for table in ("runs", "run_problems"):
            db.execute(f"DELETE FROM {table} WHERE run_id = ? AND step = ?", [run_id, step])
        db.execute(
            "INSERT INTO runs SELECT run_id, command, ?, as_of, ?, NULL, 'running', NULL "
            "FROM runs WHERE run_id = ? AND step = ?",
            [step, now(), run_id, WHOLE_RUN],
        )


def finish(
    db: Database,
    run_id: int,
    step: str,
    status: str,
    message: str,
    problems: Iterable[tuple[str, str, str]] = (),
) -> None:
    """End a step or the whole run. A problem is its severity, subject and message."""
    with transaction(db):
        db.execute(
            "UPDATE runs SET finished_at = ?, status = ?, message = ? WHERE run_id = ? AND step = "
            "?",
            [now(), status, message, run_id, step],
        )
        if listed := [list(problem) for problem in problems]:
            db.execute(
                "INSERT INTO run_problems SELECT ?, ?, p[1], p[2], p[3] FROM unnest(?) AS t(p)",
                [run_id, step, listed],
            )


def standing_failures(db: Database, steps: Iterable[str], since: date) -> list[Row]:
    """The failures of each step's latest try, if that was for `since` or a later day.

    A step counts only if it was part of the latest run that tried any of them.
    """
    return rows(
        db,
        """
        WITH latest AS (
            FROM runs WHERE step IN (SELECT unnest(?)) QUALIFY run_id = max(run_id) OVER ()
        )
        SELECT step, as_of, subject, p.message FROM run_problems p JOIN latest USING (run_id, step)
        WHERE severity = 'failure' AND as_of >= ? ORDER BY started_at, subject
        """,
        [list(steps), since],
    )
