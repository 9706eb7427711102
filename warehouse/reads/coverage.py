"""What the warehouse already holds, so that fetches are incremental and imports are checked."""

from datetime import date, datetime
from typing import TYPE_CHECKING

from warehouse.connection import Database, Row, rows, value

if TYPE_CHECKING:
    import pandas as pd

_OVERLAP_ROWS = 15
_DIVIDEND_DAYS = 400
_TRIES_PER_DOCUMENT = 3
BAD_DOCUMENTS = f"""
    SELECT subject AS document FROM run_problems WHERE step IN ('bmv', 'biva', 'history')
    GROUP BY subject HAVING count(DISTINCT run_id) >= {_TRIES_PER_DOCUMENT}
"""


def issuers(db: Database) -> list[Row]:
    return rows(db, "SELECT * EXCLUDE (source, loaded_at) FROM issuers ORDER BY issuer")


def issuers_at(db: Database, time: datetime) -> list[Row]:
    """The list as it stood just before that time. A rebuild may have shipped its rows later."""
    query = """
        SELECT * EXCLUDE (source, loaded_at, replaced_at)
        FROM (FROM issuers UNION ALL BY NAME FROM issuers_replaced)
        WHERE loaded_at < $time OR source = 'shipped'
        QUALIFY row_number() OVER (
            PARTITION BY issuer ORDER BY source = 'import' DESC, loaded_at DESC
        ) = 1
        ORDER BY issuer
    """
    return rows(db, query, {"time": time})


def identifiers(db: Database, before: datetime = datetime.max) -> list[tuple[str, str, str]]:
    """Each `kind`, `value` and `issuer`, as they stand or as they stood just before a time. The
    names in the bulletins are among them, with the kind `bank`."""
    query = """
        SELECT kind, value, arg_max(issuer, loaded_at) FROM (
            FROM identifiers UNION ALL BY NAME FROM identifiers_replaced
            UNION ALL BY NAME SELECT 'bank' AS kind, bank AS value, issuer, loaded_at
            FROM (FROM bank_figures UNION ALL BY NAME FROM bank_figures_replaced)
        )
        WHERE loaded_at < ? GROUP BY ALL ORDER BY ALL
    """
    return db.execute(query, [before]).fetchall()


def issuers_from(db: Database, source: str) -> list[Row]:
    """The latest row that a source gave for each issuer, even where an import outranks it."""
    return rows(
        db, f"SELECT * EXCLUDE (source, loaded_at) FROM ({_latest('issuers', 'issuer')})", [source]
    )


def shipped_without_data(db: Database) -> set[str]:
    found = db.execute("""
        SELECT issuer FROM issuers WHERE source = 'shipped'
        EXCEPT SELECT issuer FROM statements EXCEPT SELECT issuer FROM prices
    """)
    return {issuer for (issuer,) in found.fetchall()}


def without_shares(db: Database) -> list[Row]:
    """Active issuers with no ticker or prices: the newest period `filed`, and whether `private`.

    A private borrower has nothing from an exchange, but has statements, or is a `client` that the
    lender's own files name.
    """
    query = """
        SELECT issuer, max(period_end) FILTER (s.source IN ('bmv', 'biva')) AS filed,
            filed IS NULL AND bool_or(i.source <> 'shipped' AND is_identified) AS client,
            client OR filed IS NULL AND count(period_end) > 0 AS private
        FROM (SELECT *, issuer IN (SELECT issuer FROM identifiers) AS is_identified FROM issuers) i
        ANTI JOIN prices USING (issuer) LEFT JOIN statements s USING (issuer)
        WHERE ticker IS NULL AND active AND kind <> 'index' GROUP BY issuer
    """
    return rows(db, query)


def needs_prices(db: Database) -> bool:
    """False where issuers are followed, and none of them has shares."""
    followed = value(db, "SELECT count(*) FROM issuers WHERE active AND kind <> 'index'")
    return not followed or followed > len(without_shares(db))


def last_fetched_closes(db: Database) -> pd.DataFrame:
    """The closes to ask for again: the last few, and all from the eve of a recent large dividend.

    Such a dividend keeps a fall out of volatility, and only a reply that spans it can revise it.
    """
    return db.execute(
        f"""
        WITH fetched AS ({_latest("prices", "issuer, date")}), large AS (
            SELECT d.issuer, min(eve.date) AS since
            FROM dividends d ASOF JOIN fetched eve ON eve.issuer = d.issuer AND eve.date < d.date
            WHERE amount_mxn >= eve.close / 10
                AND d.date > (SELECT max(date) FROM fetched) - {_DIVIDEND_DAYS}
            GROUP BY d.issuer
        )
        SELECT issuer, date, close FROM fetched LEFT JOIN large USING (issuer)
        QUALIFY row_number() OVER (PARTITION BY issuer ORDER BY date DESC) <= {_OVERLAP_ROWS}
            OR date >= since
        ORDER BY issuer, date
        """,
        ["yahoo"],
    ).df()


def fetched_splits(db: Database) -> dict[str, dict[date, float]]:
    """The ratios that Yahoo has reported and not withdrawn, by issuer and date."""
    found: dict[str, dict[date, float]] = {}
    for split in rows(db, _latest("splits", "issuer, date"), ["yahoo"]):
        found.setdefault(split["issuer"], {})[split["date"]] = split["ratio"]
    return found


def last_fetched_rates(db: Database) -> dict[str, date]:
    query = f"SELECT series, max(date) FROM ({_latest('rates', 'series, date')}) GROUP BY series"
    return dict(db.execute(query, ["banxico"]).fetchall())


def last_price_move(db: Database, as_of: date) -> date | None:
    """The last day on which any issuer's close changed: a frozen feed still sends bars."""
    return value(
        db,
        """
        WITH recent AS (
            FROM prices WHERE date <= $day
                AND date > (SELECT max(date) - 400 FROM prices WHERE date <= $day)
        )
        SELECT max(date) FROM (
            SELECT date FROM recent SEMI JOIN (FROM issuers WHERE kind <> 'index') USING (issuer)
            QUALIFY close IS DISTINCT FROM lag(close) OVER (PARTITION BY issuer ORDER BY date)
        )
        """,
        {"day": as_of},
    )


def newest_period(db: Database, as_of: date) -> date | None:
    return value(db, "SELECT max(period_end) FROM statements WHERE published <= ?", [as_of])


def last_moves_of_traded(db: Database, as_of: date) -> dict[str, date]:
    """The last changed close of each active issuer whose share moved often in the last month."""
    query = """
        SELECT issuer, max(date) FROM (
            SELECT issuer, date FROM prices JOIN issuers USING (issuer)
            WHERE active AND date BETWEEN $day - 30 AND $day
            QUALIFY close <> lag(close) OVER (PARTITION BY issuer ORDER BY date)
        ) GROUP BY issuer HAVING count(*) >= 10 ORDER BY issuer
    """
    return dict(db.execute(query, {"day": as_of}).fetchall())


def documents(db: Database) -> set[str]:
    found = db.execute("SELECT document FROM statements WHERE document IS NOT NULL")
    return {document for (document,) in found.fetchall()}


def bad_documents(db: Database) -> set[str]:
    """Filings that have failed in several runs."""
    return {document for (document,) in db.execute(BAD_DOCUMENTS).fetchall()}


def filed_periods(db: Database) -> set[tuple[str, date, str]]:
    query = "SELECT issuer, period_end, quarter FROM statements WHERE document IS NOT NULL"
    return set(db.execute(query).fetchall())


def filing_records(db: Database) -> list[Row]:
    """For each issuer that has filed: its `newest` period, whether BIVA alone had that, and whether
    a quarter of the two years before it is neither held nor still to come."""
    return rows(
        db,
        f"""
        WITH held AS (
            SELECT issuer, max(period_end) AS newest,
                coalesce(max(period_end) FILTER (source = 'biva')
                    > coalesce(max(period_end) FILTER (source = 'bmv'), '0001-01-01'), false)
                    AS at_biva
            FROM statements WHERE document IS NOT NULL GROUP BY issuer
        ), periods AS (
            SELECT issuer, period_end FROM statements WHERE document IS NOT NULL
            UNION SELECT issuer, period_end FROM internal.filings_to_come
            ANTI JOIN ({BAD_DOCUMENTS}) USING (document)
        )
        SELECT issuer, newest, at_biva,
            count(*) <= date_diff('quarter', min(period_end), newest) AS has_hole
        FROM held JOIN periods USING (issuer) WHERE period_end BETWEEN newest - 735 AND newest
        GROUP BY issuer, newest, at_biva
        """,
    )


def newest_counted_periods(db: Database) -> dict[str, date | None]:
    """For each issuer with prices, its newest period with a share count that is not Yahoo's."""
    query = """
        SELECT issuer, max(period_end) FROM (SELECT DISTINCT issuer FROM prices)
        LEFT JOIN (FROM statements WHERE traded_units > 0 AND source <> 'yahoo') USING (issuer)
        GROUP BY issuer
    """
    return dict(db.execute(query).fetchall())


def with_late_history(db: Database) -> set[str]:
    """Issuers whose only news of the days already scored is that older filings or bulletins have
    arrived."""
    query = """
        WITH documents AS (
            SELECT issuer, 'filing' AS kind, period_end, published + 1 AS counts_from, loaded_at,
                source IN ('bmv', 'biva') AS official
            FROM statements
            UNION ALL SELECT issuer, 'bulletin', period_end, published, loaded_at, true
            FROM bulletins, (SELECT DISTINCT issuer FROM bank_scores)
        ), scored AS (
            SELECT issuer, kind, max(period_end) AS newest, max(counts_from) AS out
            FROM documents, data_as_of WHERE loaded_at <= scored_at AND counts_from <= as_of
            GROUP BY ALL
        )
        SELECT issuer FROM documents JOIN scored USING (issuer, kind), data_as_of
        WHERE loaded_at > scored_at AND counts_from <= as_of GROUP BY issuer
        HAVING bool_and(period_end < newest) AND bool_or(official AND counts_from <= out)
    """
    return {issuer for (issuer,) in db.execute(query).fetchall()}


def liabilities(db: Database) -> pd.DataFrame:
    """The last version loaded of each period."""
    return db.execute("""
        SELECT issuer, period_end, currency, total_liabilities FROM statements
        QUALIFY row_number() OVER (PARTITION BY issuer, period_end ORDER BY statement_id DESC) = 1
    """).df()


def prices_and_splits(db: Database, issuers: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    chosen = "WHERE issuer IN (SELECT unnest(?::VARCHAR[]))"
    return (
        db.execute(f"SELECT issuer, date, close, split_basis FROM prices {chosen}", [issuers]).df(),
        db.execute(f"SELECT issuer, date, ratio, source FROM splits {chosen}", [issuers]).df(),
    )


def rates(db: Database) -> pd.DataFrame:
    return db.execute("SELECT series, date, value FROM rates").df()


def publication(db: Database, document: str) -> Row:
    """The day of publication in the last version stored of a filing."""
    query = """
        SELECT published, published_assumed FROM statements WHERE document = ?
        ORDER BY statement_id DESC LIMIT 1
    """
    return rows(db, query, [document])[0]


def _latest(table: str, key: str) -> str:
    return f"""
        FROM {table} WHERE source = $1
        UNION ALL BY NAME (
            SELECT * EXCLUDE (replaced_at) FROM {table}_replaced
            SEMI JOIN (FROM {table} WHERE source <> $1) USING ({key}) WHERE source = $1
            QUALIFY row_number() OVER (PARTITION BY {key} ORDER BY loaded_at DESC) = 1
        )
    """
