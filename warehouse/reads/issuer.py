"""Reads for the report and for `show`: all that is known of one issuer, and the market's past."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING

from warehouse.connection import Database, Row, rows, value

if TYPE_CHECKING:  # `status` reads from here too, and must start without NumPy.
    from numpy.typing import NDArray

# The rows of `risk` for the issuer $1, and one for each statement filed since its prices stopped.
_SCORES = """(
    FROM risk WHERE issuer = $1 UNION ALL BY NAME
    SELECT g.*, r.* EXCLUDE (
        issuer, date, bucket, flags, dd, pd, pd_calibrated, statement_id,
        equity_value_mxn, default_point_mxn, asset_value_mxn
    )
    FROM internal.risk_gaps g JOIN risk r ON r.issuer = $1 AND r.date < g.date
    WHERE g.issuer = $1 AND g.dd IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY g.statement_id ORDER BY r.date DESC, g.date) = 1
)"""
# Newest first. What several watchlists were told alike is one row.
_ALERTS = """
    SELECT * EXCLUDE (watchlist, as_of, message_id) REPLACE (
        bool_and(historical) OVER alike AS historical,
        if(kind LIKE 'threshold%', threshold, NULL) AS threshold
    )
    FROM alerts WHERE {}
    WINDOW alike AS (
        PARTITION BY issuer, date, kind, from_bucket, to_bucket,
            if(kind LIKE 'threshold%', alerts.threshold, NULL)
    )
    QUALIFY row_number() OVER (alike ORDER BY watchlist, as_of, rowid) = 1
    ORDER BY date DESC, issuer, kind, threshold, rowid
"""
RATIOS = ("leverage", "net_debt_to_ebitda", "interest_cover", "current_ratio")


def history(db: Database, issuer: str, day: date) -> dict[str, NDArray]:
    """The figures up to a day, NaN where unknown. `price` is in the units of the last day."""
    import numpy as np

    found = db.execute(
        f"""
        SELECT date, if(internal.is_idle(flags), NULL, dd) AS dd,
            if(internal.is_idle(flags), dd, NULL) AS thin_dd,
            indicative_dd, asset_value_mxn, default_point_mxn, equity_vol, asset_vol,
            close_mxn * split_factor / arg_max(split_factor, date) OVER () AS price
        FROM {_SCORES}
        LEFT JOIN (FROM risk_indicative WHERE issuer = $1) USING (date)
        WHERE date <= $2 ORDER BY date
        """,
        [issuer, day],
    ).fetchnumpy()
    days = np.asarray(found.pop("date")).astype("datetime64[D]")
    return {"date": days} | {name: np.ma.filled(one, np.nan) for name, one in found.items()}


def scores_on(db: Database, issuer: str, days: Sequence[date]) -> dict[date, Row]:
    query = f"FROM {_SCORES} WHERE date IN (SELECT unnest($2::DATE[]))"
    return {row["date"]: row for row in rows(db, query, [issuer, list(days)])}


def scores_between(db: Database, issuer: str, since: date, day: date) -> list[Row]:
    query = f"FROM {_SCORES} WHERE date BETWEEN $2 AND $3 ORDER BY date"
    return rows(db, query, [issuer, since, day])


def statement(db: Database, now: Row) -> Row | None:
    """The statement behind a row of the ranking; where it has none, the one in force that day."""
    from warehouse.reads import score_inputs

    if _statement_used(now) is None:
        [usable] = score_inputs.statements(db, [now["issuer"]], now["as_of"])
        now = now | {"statement_id": next(reversed(usable["statement_id"].tolist()), None)}
    return statements_used(db, [now]).get(now["issuer"])


def statements_used(db: Database, ranking: Iterable[Row]) -> dict[str, Row]:
    """The statement behind each row of the ranking that has one, by issuer."""
    query = "FROM statements WHERE statement_id IN (SELECT unnest(?::BIGINT[]))"
    return {row["issuer"]: row for row in rows(db, query, [[*map(_statement_used, ranking)]])}


def _statement_used(now: Row) -> int | None:
    scored = now["scored_statement_id"] if now["model_basis"] != "market" else None
    return scored or now["statement_id"]


def awaited_statement(db: Database, now: Row) -> Row | None:
    """The next statement to be published, among those held. A real date outranks an assumed one."""
    query = """
        FROM statements WHERE issuer = ? AND published >= ?
        ORDER BY period_end, published_assumed, published LIMIT 1
    """
    return next(iter(rows(db, query, [now["issuer"], now["as_of"]])), None)


def indicative(db: Database, now: Row) -> Row | None:
    query = "FROM risk_indicative WHERE issuer = ? AND date = ?"
    return next(iter(rows(db, query, [now["issuer"], now["date"]])), None)


def alerts_of(db: Database, issuer: str, day: date, scoring: int | None = None) -> list[Row]:
    """An issuer's alerts up to a day. With a `scoring`, only those raised by then."""
    raised = "$3 IS NULL OR as_of <= $2 AND coalesce(scoring, 0) <= $3"
    query = _ALERTS.format(f"issuer = $1 AND date <= $2 AND ({raised})")
    return rows(db, query, [issuer, day, scoring])


def alerts_between(db: Database, after: date, day: date) -> list[Row]:
    return rows(db, _ALERTS.format("date > ? AND date <= ?"), [after, day])


def grade_changes(db: Database, as_of: date) -> list[Row]:
    """The days on which each issuer's grade or its basis changed, newest first."""
    query = """
        SELECT issuer, date, grade, basis FROM grade_history WHERE date <= ?
        QUALIFY concat(grade, basis) <> coalesce(
            lag(concat(grade, basis)) OVER (PARTITION BY issuer ORDER BY date), 'NR')
        ORDER BY date DESC
    """
    return rows(db, query, [as_of])


def grades_on(db: Database, day: date) -> dict[str, Row]:
    """Each issuer's grade, PD and evidence on a day, by today's best knowledge."""
    query = """
        SELECT issuer, as_of, date, dd, grade, pd_1y, basis, pd_from_share, pd_from_statements,
            model_grade, model_pd_1y, model_basis
        FROM ranking(?)
    """
    return {row["issuer"]: row for row in rows(db, query, [day])}


def grades_at(db: Database, days: Sequence[date]) -> list[Row]:
    """The same but for DD, on each of some days on which an issuer had a grade, newest first."""
    query = """
        SELECT i.issuer, as_of, grade, pd_1y, basis, pd_from_share, pd_from_statements,
            model_grade, model_pd_1y, model_basis
        FROM (SELECT issuer, unnest(?::DATE[]) AS as_of FROM issuers) i
        ASOF JOIN grade_history h ON h.issuer = i.issuer AND as_of >= h.date
        ASOF JOIN internal.daily_pds p ON p.issuer = i.issuer AND as_of >= p.date
        WHERE pd_1y IS NOT NULL ORDER BY as_of DESC
    """
    return rows(db, query, [list(days)])


def last_pd_change(db: Database, issuer: str, day: date) -> date | None:
    query = "SELECT max(date) FROM internal.daily_pds WHERE issuer = ? AND date <= ?"
    return value(db, query, [issuer, day])


def ratios(db: Database, as_of: date, most: int = 1000) -> list[Row]:
    """Each issuer's ratios in at `most` so many statements of the last ten years, oldest first.
    Each has its sector's median as `sector_RATIO`: that of the newest statement of each of at least
    three issuers, in the year to the end of that quarter."""
    medians = ", ".join(
        f"if(count({one}) >= 3, median({one}), NULL) AS sector_{one}" for one in RATIOS
    )
    query = f"""
        WITH own AS (
            SELECT issuer, sector, period_end, {", ".join(RATIOS)},
                last_day(date_trunc('quarter', period_end) + INTERVAL 2 MONTH) AS quarter_end
            FROM statement_scores JOIN issuers USING (issuer)
            WHERE published < $1 AND period_end > $1 - INTERVAL 11 YEAR
            QUALIFY row_number() OVER (
                PARTITION BY issuer, period_end ORDER BY published DESC, statement_id DESC) = 1
        ), in_force AS (
            SELECT own.*, q.day FROM own JOIN (SELECT DISTINCT quarter_end AS day FROM own) q
                ON quarter_end <= q.day AND quarter_end > q.day - INTERVAL 1 YEAR
            QUALIFY row_number() OVER (PARTITION BY issuer, q.day ORDER BY period_end DESC) = 1
        )
        FROM own LEFT JOIN (
            SELECT sector, day AS quarter_end, {medians} FROM in_force GROUP BY sector, day
        ) USING (sector, quarter_end)
        WHERE period_end > $1 - INTERVAL 10 YEAR
        QUALIFY row_number() OVER (PARTITION BY issuer ORDER BY period_end DESC) <= $2
        ORDER BY period_end
    """
    return rows(db, query, [as_of, most])


def filings_of(db: Database, issuer: str, as_of: date) -> list[Row]:
    """The first publication of each period."""
    query = """
        SELECT period_end, min(published) AS date FROM statements
        WHERE issuer = ? AND published <= ? GROUP BY period_end ORDER BY date
    """
    return rows(db, query, [issuer, as_of])


def defaults(db: Database, as_of: date) -> list[Row]:
    return rows(db, "FROM defaults WHERE date <= ? ORDER BY date", [as_of])


def last_arrears(db: Database, issuer: str, day: date) -> Row | None:
    query = "FROM arrears WHERE issuer = ? AND date <= ? ORDER BY date DESC LIMIT 1"
    return next(iter(rows(db, query, [issuer, day])), None)


def ratings(db: Database, as_of: date) -> list[Row]:
    """Each agency's latest rating of each issuer, on each scale, and whether it `is_withdrawn`."""
    query = """
        SELECT *, coalesce(withdrawn_on <= $1, false) AS is_withdrawn FROM agency_ratings
        WHERE date <= $1 AND coalesce(replaced_on > $1, true) ORDER BY scale, agency
    """
    return rows(db, query, [as_of])


def model_scores(db: Database, as_of: date) -> list[Row]:
    """What the models said of each issuer on the day of its newest price, and on no older day."""
    query = """
        FROM model_scores SEMI JOIN (
            SELECT issuer, max(date) AS date FROM risk WHERE date <= ? GROUP BY issuer
        ) USING (issuer, date) ORDER BY model, horizon
    """
    return rows(db, query, [as_of])


def quarters(db: Database, as_of: date) -> list[Row]:
    """Each issuer's quarters, counted from year 0. `dd` is the mean over the days on which the
    share traded freely, if those were at least half; `bucket` is that of the last day."""
    return rows(
        db,
        """
        SELECT issuer, 4 * year(date) + quarter(date) - 1 AS quarter,
            if(2 * count_if(liquid) >= count(*), avg(dd) FILTER (liquid), NULL) AS dd,
            arg_max(bucket, date) AS bucket,
            2 * count_if(list_contains(flags, 'stale_statement')) > count(*) AS old_statement
        FROM (SELECT *, internal.trades(dd, flags) AS liquid FROM risk WHERE date <= ?)
        WHERE status IN ('ok', 'no_trading') OR bucket <> 'NR' GROUP BY ALL
        """,
        [as_of],
    )


def is_first_scoring(db: Database) -> bool:
    return value(db, "SELECT count(DISTINCT as_of) FROM risk_as_reported") <= 1


def imports_since_scoring(db: Database) -> int:
    """Count the files imported or undone, and the overrides, that the scores do not reflect yet.
    A loan book enters them only by its arrears."""
    query = """
        SELECT count(*) + (
            SELECT count(override) FROM reviews, data_as_of WHERE recorded_at > scored_at
        ) FROM imports
        WHERE coalesce(undone_at, loaded_at) > (SELECT max(scored_at) FROM data_as_of) AND (
            kind NOT IN ('exposures', 'reviews')
            OR kind = 'exposures' AND EXISTS (FROM arrears) OR loaded_at IN (
                SELECT loaded_at FROM exposure_versions
                WHERE days_past_due > 0 OR stage > 1 OR defaulted))
    """
    return value(db, query)


def has_new_imports(db: Database) -> bool:
    """Whether any file but one of reviews has been imported or undone since the last scoring."""
    query = """
        SELECT count(*) > 0 FROM imports, data_as_of
        WHERE coalesce(undone_at, loaded_at) > scored_at AND kind <> 'reviews'
    """
    return value(db, query)


def failed_steps(db: Database, since: date, sources: Sequence[str]) -> list[Row]:
    """Steps whose latest try was killed, and the failures of the latest try of any but a source."""
    return rows(
        db,
        """
        WITH latest AS (
            FROM runs WHERE step NOT IN ('all', 'report', 'past_report')
            QUALIFY run_id = max(run_id) OVER (PARTITION BY step)
        )
        SELECT step, subject, p.message FROM latest
        LEFT JOIN (FROM run_problems WHERE severity = 'failure') p USING (run_id, step)
        WHERE as_of >= ? AND (
            status = 'interrupted' OR status = 'failed' AND step NOT IN (SELECT unnest(?)))
        ORDER BY started_at, subject
        """,
        [since, list(sources)],
    )
