"""What each run reported, and what it knew. Writes join the caller's transaction."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

from warehouse.connection import Database, Row, append, now, rows, value

# The columns of the ranking that `risk_as_reported` keeps.
COLUMNS = (
    *("issuer", "date", "equity_value_mxn", "default_point_mxn", "risk_free_rate", "equity_vol"),
    *("asset_value_mxn", "asset_vol", "drift", "dd", "pd", "pd_calibrated", "bucket", "status"),
    *("flags", "grade", "pd_1y", "basis", "pd_from_share", "pd_from_statements", "usd_mxn"),
    *("indicative_dd", "model_grade", "model_pd_1y", "model_basis"),
)
_GIST = """
    issuer, date, round(dd, 8), bucket, status, flags, grade, round(pd_1y, 8), basis, settings,
    model_grade, round(model_pd_1y, 8), round(pd_from_statements, 8), version
"""
_ANY = 2**62


def last_scoring(db: Database) -> int:
    """The number of the last scoring that reported or raised anything, or that a review saw."""
    each = (
        f"(SELECT max(scoring) FROM {one})" for one in ("risk_as_reported", "alerts", "reviews")
    )
    return value(db, f"SELECT greatest(0, {', '.join(each)})")


def add(db: Database, run_id: int, scoring: int, as_of: date, settings: str, version: str) -> None:
    """Keep what this run says of a day, unless the last one for it said the same."""
    db.execute(
        f"""
        INSERT INTO risk_as_reported BY NAME
        WITH said AS MATERIALIZED (
            SELECT {", ".join(COLUMNS)}, $settings AS settings, $version AS version
            FROM ranking($day)
        ), last AS (
            FROM risk_as_reported WHERE as_of = $day
            QUALIFY dense_rank() OVER (ORDER BY run_id DESC, reported_at DESC) = 1
        )
        SELECT *, $run AS run_id, $day AS as_of, $now AS reported_at, $scoring AS scoring
        FROM said
        WHERE EXISTS (SELECT {_GIST} FROM said EXCEPT SELECT {_GIST} FROM last)
        """,
        {"settings": settings, "version": version, "day": as_of, "run": run_id, "now": now()}
        | {"scoring": scoring},
    )


def said_by(
    db: Database, day: date, run: int | None = None, scoring: int | None = None
) -> list[Row]:
    """What was last reported at the time by a day, and by any run or scoring that is given."""
    query = """
        FROM internal.reported SEMI JOIN (
            SELECT run_id, as_of, reported_at FROM internal.reported
            WHERE as_of <= ? AND run_id <= ? AND coalesce(scoring, 0) <= ?
            ORDER BY ALL DESC LIMIT 1
        ) USING (run_id, as_of, reported_at)
    """
    return rows(db, query, [day, *(_ANY if one is None else one for one in (run, scoring))])


def grades_said(db: Database, issuer: str, day: date) -> list[str]:
    """The grades that were reported of an issuer for a day, in order."""
    query = (
        "SELECT grade FROM internal.reported WHERE issuer = ? AND as_of = ? ORDER BY reported_at"
    )
    return [grade for (grade,) in db.execute(query, [issuer, day]).fetchall() if grade]


def to_compare_with(db: Database, day: date) -> list[Row]:
    """What a digest measures from: what the last run for a day or an earlier one said, even in
    hindsight, or else the first run of all."""
    query = """
        WITH runs AS (SELECT DISTINCT as_of, run_id FROM risk_as_reported)
        FROM risk_as_reported SEMI JOIN (
            FROM runs ORDER BY if(as_of <= ?, (as_of, run_id), NULL) DESC NULLS LAST, as_of, run_id
            LIMIT 1
        ) USING (as_of, run_id)
    """
    return rows(db, query, [day])


def were_graded(db: Database) -> bool:
    """False only if the last scoring was by release 0.1.0, which gave no grades."""
    return value(db, "SELECT arg_max(grade IS NOT NULL, run_id) FROM risk_as_reported") is not False


def scored_with(db: Database) -> Row:
    """The settings of the last scoring. An earlier release kept no `method` among them."""
    return json.loads(value(db, "SELECT arg_max(settings, run_id) FROM risk_as_reported") or "{}")


def add_facts(
    db: Database, run_id: int, as_of: date, facts: Mapping[str, Mapping[str, Any]]
) -> None:
    """Keep those of the facts, by issuer and part, that differ from the last kept."""
    import pandas as pd

    query = """
        SELECT issuer, part, arg_max(facts, (run_id, rowid)) FROM internal.facts_as_reported
        GROUP BY ALL
    """
    old = {(issuer, part): text for issuer, part, text in db.execute(query).fetchall()}
    write = json.JSONEncoder(default=_marked, separators=(",", ":")).encode
    new = {(key, part): write(one) for key, own in facts.items() for part, one in own.items()}
    changed = [
        (*key, text)
        for key, text in (dict.fromkeys(old, "null") | new).items()
        if old.get(key) != text
    ]
    frame = pd.DataFrame(changed, columns=["issuer", "part", "facts"])
    append(db, "internal.facts_as_reported", frame.assign(run_id=run_id, as_of=as_of))


def facts_by(db: Database, issuer: str, day: date, last_run: int | None = None) -> dict[str, Any]:
    """An issuer's facts, and those that hold for all, as they were kept by a day and by a run."""
    query = """
        SELECT part, arg_max(facts, (run_id, rowid)) FROM internal.facts_as_reported
        WHERE issuer IN (?, '') AND as_of <= ? AND run_id <= ? GROUP BY part
    """
    found = db.execute(query, [issuer, day, last_run or _ANY]).fetchall()
    facts = {part: json.loads(text, object_hook=_unmarked) for part, text in found}
    return {part: one for part, one in facts.items() if one is not None}


def _marked(day: date) -> dict[str, str]:
    return {"day": f"{day:%Y-%m-%d}"}


def _unmarked(found: dict[str, Any]) -> Any:
    return date.fromisoformat(found["day"]) if found.keys() == {"day"} else found
