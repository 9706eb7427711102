"""Point-in-time reads for grading. Nothing published later than the as-of date is read."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from models.scale import Rating
from warehouse.connection import Database, Row, rows
from warehouse.reads.score_inputs import _PRECEDENCE, _PUBLISHED, Columns, _split


def statement_lines(db: Database, issuers: Sequence[str], as_of: date) -> list[Columns]:
    """Each version's lines, from the lowest precedence to the highest. Income is for a year."""
    income = ("operating_income", "net_income", "interest_expense", "depreciation")
    columns = f"""
        statement_id, period_end, published, income_end, currency = 'USD' AS in_dollars,
        total_assets, total_liabilities, current_assets, current_liabilities, retained_earnings,
        cash,
        short_term_debt, long_term_debt, {", ".join(f"{line}_12m AS {line}" for line in income)}
    """
    lines = "internal.lines_of($names) statements"
    return _split(db, columns, lines, "issuer", issuers, _PUBLISHED, _PRECEDENCE, as_of)


def statement_digests(db: Database, rules: str, as_of: date) -> dict[str, int]:
    """For each issuer with statements. It changes with the rules, and with anything that the scores
    of its statements are made from."""
    query = """
        WITH sheets AS (
            SELECT issuer, sum(hash(statements, published < $day)) AS digest,
                coalesce(max(published) FILTER (published < $day), DATE '0001-01-01') AS newest
            FROM statements GROUP BY issuer
        ), earnings AS (
            SELECT issuer, sum(hash(income)) AS digest FROM income GROUP BY issuer
        ), fix AS (
            SELECT date, sum(hash(date, value)) OVER (ORDER BY date) AS digest
            FROM rates WHERE series = 'usd_mxn'
        )
        SELECT issuer, hash(
            $rules, (SELECT max(views_digest) FROM schema_version), issuer,
            sheets.digest, earnings.digest, fix.digest
        )
        FROM sheets LEFT JOIN earnings USING (issuer) ASOF LEFT JOIN fix ON newest >= fix.date
    """
    return dict(db.execute(query, {"rules": rules, "day": as_of}).fetchall())


def statement_scores(
    db: Database, issuers: Sequence[str], ratios: Iterable[str], statuses: Sequence[str]
) -> list[Columns]:
    """Each issuer's scores, in the order of publication. A status is a place in `statuses`."""
    columns = f"""
        statement_id, period_end, published, {", ".join(ratios)}, pd_statements AS pd,
        statement_notch AS notch, list_position({list(statuses)}, statement_status) - 1 AS status
    """
    return _split(db, columns, "statement_scores", "issuer", issuers, "true", "published")


def private_borrowers(db: Database) -> set[str]:
    """The issuers with no ticker, no prices and no statement filed with an exchange."""
    query = """
        SELECT issuer FROM issuers WHERE ticker IS NULL EXCEPT SELECT DISTINCT issuer FROM prices
        EXCEPT SELECT issuer FROM statements WHERE source <> 'import' OR document IS NOT NULL
    """
    return {issuer for (issuer,) in db.execute(query).fetchall()}


def first_known(db: Database, issuers: Sequence[str], as_of: date) -> dict[str, date]:
    """The first day with a price, statement, loan or rating of each of some lenders. For one that
    the user added, it is at the latest the day on which it was first graded, or the as-of date."""
    query = """
        WITH own AS (SELECT issuer FROM issuers WHERE source = 'import')
        SELECT issuer, min(date) FROM (
            SELECT issuer, date FROM prices
            UNION ALL SELECT issuer, published + 1 FROM statements
            UNION ALL SELECT issuer, date FROM exposures
            UNION ALL SELECT issuer, date FROM agency_ratings
            UNION ALL SELECT issuer, $2 FROM own
            UNION ALL SELECT issuer, date FROM grade_history SEMI JOIN own USING (issuer)
            WHERE model_basis = 'class'
        ) WHERE list_contains($1::VARCHAR[], issuer) GROUP BY issuer
    """
    return dict(db.execute(query, [list(issuers), as_of]).fetchall()) if issuers else {}


def with_statements(db: Database, issuers: Sequence[str], as_of: date) -> list[str]:
    """Those of some issuers that had published a statement before a day."""
    query = """
        SELECT DISTINCT issuer FROM statements
        WHERE list_contains(?::VARCHAR[], issuer) AND published < ? ORDER BY 1
    """
    return [issuer for (issuer,) in db.execute(query, [list(issuers), as_of]).fetchall()]


def defaults(db: Database) -> dict[str, tuple[NDArray[np.datetime64], NDArray[np.bool_]]]:
    """Each defaulter's ascending dates, and which of them stand for a whole month."""
    query = """
        SELECT issuer, list(date ORDER BY date),
            list(date_precision IS NOT DISTINCT FROM 'month' ORDER BY date)
        FROM defaults GROUP BY issuer
    """
    return {
        issuer: (np.array(dates, "datetime64[D]"), np.array(months))
        for issuer, dates, months in db.execute(query).fetchall()
    }


def cures(db: Database) -> dict[str, NDArray[np.datetime64]]:
    """The ascending dates of the cures, for each issuer that has any."""
    found = db.execute("SELECT issuer, list(date ORDER BY date) FROM cures GROUP BY issuer")
    return {issuer: np.array(dates, "datetime64[D]") for issuer, dates in found.fetchall()}


def arrears(db: Database) -> dict[str, Row]:
    """The `date`, `snapshot` and `step` of each change, for each borrower that has had arrears."""
    query = """
        SELECT issuer, list(date ORDER BY date) AS date, list(snapshot ORDER BY date) AS snapshot,
            list(step ORDER BY date) AS step
        FROM arrears GROUP BY issuer
    """
    return {row["issuer"]: row for row in rows(db, query)}


def ratings(db: Database, as_last_scored: bool = False) -> dict[str, list[Rating]]:
    """Each rated issuer's ratings, oldest first: all, or those that the last scoring had."""
    query = f"""
        SELECT issuer, {", ".join(Rating._fields)}
        FROM internal.ratings_by(if(?, (SELECT max(scored_at) FROM data_as_of), 'infinity'))
        ORDER BY ALL
    """
    found: dict[str, list[Rating]] = {}
    for issuer, *rating in db.execute(query, [as_last_scored]).fetchall():
        found.setdefault(issuer, []).append(Rating(*rating))
    return found


def graded_defaults(db: Database) -> list[Row]:
    """Each `issuer` that the last scoring had in default, with its `defaults` and `cures` then."""
    query = """
        WITH days AS (
            SELECT issuer, date, basis IS NOT DISTINCT FROM 'default' AS now,
                lag(now) OVER (PARTITION BY issuer ORDER BY date) AS was
            FROM grade_history
        )
        SELECT issuer, list(date ORDER BY date) FILTER (now) AS defaults,
            coalesce(list(date ORDER BY date) FILTER (was AND NOT now), []) AS cures
        FROM days GROUP BY issuer HAVING bool_or(now)
    """
    return rows(db, query)


def stored_days(
    db: Database, issuers: Sequence[str], statuses: Sequence[str], flag_names: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The days with a price, and those without on which a standing changed, by issuer and date.

    `status` is a place in `statuses`, and the lowest bit of `flags` is the first of `flag_names`.
    """
    bits = " + ".join(
        f"{1 << bit} * list_contains(flags, ?)::BIGINT" for bit in range(len(flag_names))
    )
    chosen = "WHERE issuer IN (SELECT unnest(?::VARCHAR[])) ORDER BY issuer, date"
    days = f"""
        SELECT issuer, date, close_mxn * split_factor AS price, dd,
            list_position(?, status) - 1 AS status, {bits} AS flags
        FROM risk {chosen}
    """
    gaps = f"SELECT issuer, date, dd, {bits} AS flags FROM internal.risk_gaps {chosen}"
    given = [*flag_names, list(issuers)]
    return db.execute(days, [list(statuses), *given]).df(), db.execute(gaps, given).df()
