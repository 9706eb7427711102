"""One fictional issuer in a real warehouse, scored without the command line."""

from datetime import datetime, timedelta
from itertools import count

import pandas as pd

from connectors.batch import shaped
from flows.run import Run
from flows.score import score
from flows.settings import Settings
from tests.homes import closes, price_rows, rate_rows, sessions
from warehouse import loads

DAYS = sessions("2023-01-02", "2024-12-31")
WALK = closes(DAYS)


class Desk:
    """Stores rows as a source would, unchecked, so that tests can hold any fault."""

    def __init__(self, home, db):
        self.home, self.db, self._minutes = home, db, count()
        self.store("issuers", [{"issuer": "ACME"}])

    def store(self, table, rows, source="import"):
        at = datetime(2025, 6, 1, 18) + timedelta(minutes=next(self._minutes))
        return loads.store(self.db, {table: shaped(table, rows)}, source, at)

    def prices(self, series=WALK, issuer="ACME", source="import", basis=None):
        rows = price_rows(issuer, series)
        return self.store("prices", rows.assign(split_basis=basis or rows["date"]), source)

    def market(self, series=WALK):
        self.prices(series)
        self.store("rates", rate_rows(DAYS))

    def score(self, as_of=DAYS[-1], full=False, **settings):
        run = Run(self.home, Settings(**settings), self.db, "score", pd.Timestamp(as_of).date())
        outcome = score(run, full)
        assert not outcome.failed, outcome
        return self.risk()

    def risk(self, issuer="ACME"):
        found = self.db.execute("FROM risk WHERE issuer = ? ORDER BY date", [issuer]).df()
        return found.assign(flags=found["flags"].map(list)).set_index("date")

    def rows(self, query):
        return self.db.execute(query).fetchall()

    def news(self):
        query = "SELECT kind, date::VARCHAR FROM alerts WHERE NOT historical ORDER BY date, kind"
        return self.rows(query)
