"""Reads of CNBV's bulletins, and of what they say of each bank."""

from datetime import date
from typing import TYPE_CHECKING

from models.scale import BankScore
from warehouse.connection import Database, Row, rows, value

if TYPE_CHECKING:
    import pandas as pd


def bulletins(db: Database) -> dict[date, date]:
    """The day from which each bulletin counts, by its month's end, oldest first."""
    return dict(db.execute("SELECT period_end, published FROM bulletins ORDER BY 1").fetchall())


def figures(db: Database) -> pd.DataFrame:
    return db.execute("FROM bank_figures ORDER BY issuer, period_end").df()


def scores(db: Database) -> dict[str, list[BankScore]]:
    """Each bank's scores as the last scoring left them, oldest first."""
    query = f"SELECT issuer, {', '.join(BankScore._fields)} FROM bank_scores ORDER BY issuer, date"
    found: dict[str, list[BankScore]] = {}
    for issuer, *score in db.execute(query).fetchall():
        found.setdefault(issuer, []).append(BankScore(*score))
    return found


def beside_system(db: Database, as_of: date, most: int = 1000) -> list[Row]:
    """Each bank's figures in at `most` so many months of the last ten years, oldest first, with the
    system's as `system_X`."""
    query = """
        SELECT own.issuer, f.* EXCLUDE (issuer),
            b.icap AS system_icap, b.imor AS system_imor, b.roa_12m AS system_roa_12m
        FROM (SELECT DISTINCT issuer, figures_of FROM bank_scores) own
        JOIN bank_figures f ON f.issuer = figures_of JOIN bulletins b USING (period_end)
        WHERE b.published <= $1 AND period_end > $1 - INTERVAL 10 YEAR
        QUALIFY row_number() OVER (PARTITION BY own.issuer ORDER BY period_end DESC) <= $2
        ORDER BY period_end
    """
    return rows(db, query, [as_of, most])


def lent_to(db: Database, day: date | None) -> list[str]:
    """The banks that owe anything in any book on a day, or else on the last day scored."""
    if not value(db, "SELECT EXISTS (FROM bank_figures) AND EXISTS (FROM exposure_versions)"):
        return []
    day = day or value(db, "SELECT coalesce(max(as_of), current_date) FROM data_as_of")
    query = """
        SELECT DISTINCT issuer FROM loans(?) SEMI JOIN bank_figures USING (issuer)
        WHERE amount > 0 ORDER BY 1
    """
    return [issuer for (issuer,) in db.execute(query, [day]).fetchall()]


def unfollowed(db: Database, day: date | None) -> set[str]:
    """The banks that a bulletin added, and that no watchlist or loan names."""
    query = (
        "SELECT issuer FROM issuers WHERE source = 'cnbv' EXCEPT SELECT issuer FROM internal.told"
    )
    return {issuer for (issuer,) in db.execute(query).fetchall()} - set(lent_to(db, day))


def unknown_borrowers(db: Database) -> list[str]:
    """The names in the loan books that stand for no issuer."""
    query = "SELECT issuer FROM internal.loan_versions EXCEPT SELECT issuer FROM issuers"
    return sorted(name for (name,) in db.execute(query).fetchall())
