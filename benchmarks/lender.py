"""A lender's first day: 100,000 loans to 5,000 private borrowers, into a home with only rates."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import line, timed
from connectors.files.cells.words import names
from flows.runtime.home import Home

_LOANS, _BORROWERS = 100_000, 5000
_WORDS = names("Nopal, Garza, Ocote, Cantera, Mezquite, Tecolote, Pinos, Luna, Arroyo, Llano")


def measure(folder: Path) -> Iterator[tuple[str, str]]:
    home = Home(folder / "home")
    home.root.mkdir(parents=True)
    home.settings.write_text('[[watchlist]]\nname = "book"\nbook = "main"\n')
    for name, table in _files().items():
        table.to_csv(folder / f"{name}.csv", index=False)
    timed(home, "import", "rates", folder / "rates.csv")
    steps = {
        "import exposures": ("import", "exposures", folder / "2025-05-30.csv", "--add-borrowers"),
        "import statements": ("import", "statements", folder / "statements.csv", "--months", 12),
        "score": ("score", "--as-of", "2025-06-02"),
    }
    runs = {name: timed(home, *arguments) for name, arguments in steps.items()}
    seconds, memory = zip(*runs.values(), strict=True)
    yield f"{_LOANS:,} loans to {_BORROWERS:,}, to their grades", line((sum(seconds), max(memory)))
    yield from ((f"  {name}", line(run)) for name, run in runs.items())
    yield "  its baseline digest", line(timed(home, "notify"))
    yield "  the next tape", line(timed(home, "import", "exposures", folder / "2025-06-30.csv"))
    yield "  and its score", line(timed(home, "score", "--as-of", "2025-07-01"))


def _files() -> dict[str, pd.DataFrame]:
    """Rates, three years of statements, and two tapes. A fifth of the borrowers are in groups."""
    rng, numbers = np.random.default_rng(0), np.arange(_BORROWERS)
    called = [f"Talleres {' '.join(_WORDS[int(digit)] for digit in f'{n:04}')}" for n in numbers]
    who = pd.DataFrame(
        {
            "RFC": [f"XAA{n:06}AA1" for n in numbers],
            "Razón social": [f"{one}, S.A." for one in called],
        }
    )
    sheets = who.merge(pd.DataFrame({"Fecha": [f"{n}-12-31" for n in (2022, 2023, 2024)]}), "cross")
    assets = np.repeat(rng.lognormal(19.5, 1, _BORROWERS), 3)
    shares = {"Activo total": 1, "Pasivo total": rng.uniform(0.3, 0.9, len(assets))}
    shares["Utilidad neta"] = rng.normal(0.04, 0.04, len(assets))
    sheets = sheets.assign(Moneda="MXN", **{one: (assets * shares[one]).round() for one in shares})
    loans = who.assign(Grupo=np.where(numbers < 1000, [f"G{n // 4}" for n in numbers], ""))
    loans = loans.iloc[np.arange(_LOANS) % _BORROWERS].assign(
        Contrato=np.arange(_LOANS), Saldo=rng.lognormal(14, 1.2, _LOANS).round(2)
    )
    days = pd.bdate_range("2022-01-03", "2025-07-01")
    files = {"rates": pd.DataFrame({"date": days, "cetes_364": 9.0, "usd_mxn": 19.0})}
    for day in ("2025-05-30", "2025-06-30"):
        late = rng.integers(1, 200, _LOANS) * (rng.random(_LOANS) < 0.005)
        files[day] = loans.assign(**{"Fecha de corte": day, "Días de atraso": late})
    return files | {"statements": sheets}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for work, figure in measure(Path(scratch)):
            print(f"{work:42} {figure}", flush=True)
