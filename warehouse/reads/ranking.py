"""Reads for people: the ranking, an issuer's scores, and an analyst's own query."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING, Any

import duckdb

from warehouse.connection import Database, Parameters, Row, rows

if TYPE_CHECKING:
    import pandas as pd


class QueryError(Exception):
    """DuckDB refused the analyst's query."""


def ranking(db: Database, as_of: date | None = None) -> list[Row]:
    """Every issuer, the highest PD first, at the last as-of date or on an earlier day."""
    return rows(db, *_ranking_query(as_of))


def ranking_frame(db: Database, as_of: date | None) -> pd.DataFrame:
    return query_frame(db, *_ranking_query(as_of))


def _ranking_query(as_of: date | None) -> tuple[str, Parameters]:
    return ("FROM ranking(?)", [as_of]) if as_of else ("FROM risk_latest", None)


def freshness(db: Database) -> list[Row]:
    return rows(db, "FROM freshness")


def history_frame(db: Database, issuer: str) -> pd.DataFrame:
    """An issuer's rows of `risk` with its grade on each, and one for each later change of grade.

    With no prices, it has a row for each of `grade_history`.
    """
    query = """
        WITH own AS (FROM risk WHERE issuer = $1), days AS (
            FROM own UNION ALL BY NAME
            SELECT issuer, date, if(last_price IS NULL, 'NR', NULL) AS bucket,
                'no_prices' AS status, []::VARCHAR[] AS flags, statement_id
            FROM grade_history, (SELECT max(date) AS last_price FROM own) WHERE issuer = $1
            QUALIFY last_price IS NULL
                OR date > last_price AND grade <> lag(grade) OVER (ORDER BY date)
        )
        SELECT days.*, coalesce(grade, 'NR') AS grade, pd_1y, basis,
            coalesce(model_grade, 'NR') AS model_grade, model_pd_1y
        FROM days ASOF LEFT JOIN (FROM internal.daily_grades WHERE issuer = $1) g
            ON days.date >= g.date
        ORDER BY days.date
    """
    return query_frame(db, query, [issuer])


def reviews_frame(db: Database, issuer: str | None) -> pd.DataFrame:
    query = "FROM reviews WHERE issuer = coalesce(?, issuer) ORDER BY review_id"
    return query_frame(db, query, [issuer])


def run_query(db: Database, query: str) -> tuple[list[str], Sequence[tuple[Any, ...]]]:
    """The columns and rows of a query on a read-only connection."""
    with _result(db, query, None) as result:
        return [column[0] for column in result.description], result.fetchall()


def query_frame(db: Database, query: str, parameters: Parameters) -> pd.DataFrame:
    """The same as a DataFrame. A list, such as `flags`, is a list and not an array."""
    if isinstance(parameters, dict):
        parameters = {name: _plain(value) for name, value in parameters.items()}
    elif isinstance(parameters, list | tuple):
        parameters = [_plain(value) for value in parameters]
    with _result(db, query, parameters) as result:
        kinds = [str(column[1]) for column in result.description]
        frame = result.df()
    for name, kind in zip(frame.columns, kinds, strict=True):
        if kind.endswith("[]"):
            frame[name] = frame[name].map(lambda items: items.tolist(), na_action="ignore")
    return frame


def _plain(value: Any) -> Any:
    """DuckDB takes neither a Series nor NumPy's integers. NumPy's dates it does take."""
    is_date = getattr(getattr(value, "dtype", None), "kind", "M") == "M"
    return value if is_date else value.tolist()


@contextmanager
def _result(db: Database, query: str, parameters: Parameters) -> Iterator[Database]:
    try:
        result = db.execute(query, parameters)
        if result is None or result.description is None:
            raise QueryError("The query is empty. Try: SELECT * FROM risk_latest")
        yield result
    except duckdb.Error as error:
        raise QueryError(str(error)) from error
