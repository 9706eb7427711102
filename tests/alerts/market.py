"""CRASH falls on the last day, WEAK is always below 2.5, CALM is quiet, NOFILE never files."""

import pandas as pd

from tests.homes import MAIN_MODEL, ONLY_IMPORTED, closes, price_rows, rate_rows, sessions, sheet

DAYS = sessions("2024-01-02", "2025-03-14")
EVE, LAST = (str(day.date()) for day in DAYS[-2:])
SETTINGS = MAIN_MODEL + ONLY_IMPORTED
HOSTILE = '=1+1 <script>alert("x")</script> & Cía'


def add_market(user):
    crash = closes(DAYS, 1, 0.3)
    crash.iloc[-1] *= 0.4
    walks = {
        "CRASH": crash,
        "WEAK": closes(DAYS, 2, 0.7),
        "CALM": closes(DAYS, 3, 0.15),
        "NOFILE": closes(DAYS, 4),
    }
    user.give("issuers", {"issuer": list(walks), "name": [HOSTILE, "Weak", "Calm", "No file"]})
    user.give("prices", pd.concat(price_rows(issuer, walk) for issuer, walk in walks.items()))
    user.give("rates", rate_rows(DAYS))
    user.give("statements", [sheet(key, "2024-09-30", 150e9) for key in ("CRASH", "WEAK", "CALM")])


def night(user, as_of, code=0):
    user("score", "--as-of", as_of)
    return user("notify", code=code)
