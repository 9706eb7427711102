"""A small fictional loan book, and reading what the commands print."""

import io
from pathlib import Path

import pandas as pd

from tests.homes import ONLY_IMPORTED, closes, price_rows, rate_rows, sessions, sheet

FIGURES = Path(__file__).parents[1] / "figures"
AS_OF = "2025-09-30"
DAYS = sessions("2024-06-03", AS_OF)


def settings(models='["kmv"]', more=""):
    return f"{ONLY_IMPORTED}[model]\nmodels = {models}\n{more}\n"


def fill(user):
    """ROBLE is sound and PINO levered; DOLAR reports in dollars, and LIBRE has no current debt;
    QUIETA trades one day in five, and the prices of PARADA stop in June."""
    thin = closes(DAYS, 4).iloc[::5].reindex(DAYS).ffill()
    series = {
        "ROBLE": closes(DAYS, 1),
        "PINO": closes(DAYS, 2, vol=0.45),
        "DOLAR": closes(DAYS, 3),
        "LIBRE": closes(DAYS, 6),
        "QUIETA": thin,
        "PARADA": closes(DAYS, 5)[:"2025-06-13"],
    }
    owed = {"PINO": {"liabilities": 200e9}, "DOLAR": {"liabilities": 2e9, "currency": "USD"}}
    owed["LIBRE"] = {"current_liabilities": 0.0}
    sheets = [sheet(name, "2024-12-31", **owed.get(name, {})) for name in series]
    user.set(settings())
    user.give("issuers", {"issuer": [*series, "NUEVA"]})
    user.give("prices", pd.concat(price_rows(*own) for own in series.items()))
    user.give("rates", rate_rows(DAYS))
    user.give("statements", sheets)
    score(user)


def score(user, *flags, as_of=AS_OF, code=0):
    return user("score", "--as-of", as_of, *flags, code=code)


def printed(user, *arguments, code=0):
    return pd.read_csv(io.StringIO(user(*arguments, "--format", "csv", code=code).stdout))


def saved(folder, table, name="firms.csv"):
    pd.DataFrame(table).to_csv(folder / name, index=False)
    return folder / name
