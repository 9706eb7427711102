"""`validate` on every month of the banks since 2012: python -m benchmarks.bank_panel DATA HOME

DATA is the folder of third-party data, which has all the months as one table but only three of the
workbooks. The table is stored in a new HOME as the bulletins would be.
"""

import subprocess
import sys
from pathlib import Path

import pandas as pd

from connectors.batch import shaped
from connectors.cnbv.source import SOURCE, USUAL_LAG
from flows.runtime.home import Home
from flows.runtime.settings import load_settings
from flows.runtime.storing import store
from flows.runtime.writer import open_writer
from tests.homes import COMMAND
from warehouse.connection import now, transaction


def store_panel(home: Home, data: Path) -> None:
    panel = pd.read_csv(
        data / "lenders" / "mx_banks.csv.gz", parse_dates=["period_end", "icap_date"]
    )
    panel[["roa_12m", "imor", "coverage", "icap"]] /= 100
    with open_writer(home, load_settings(home)) as db, transaction(db):
        for end, banks in panel.groupby(panel["period_end"].dt.date):
            when = {"period_end": end, "published": pd.Timestamp(str(end)) + USUAL_LAG}
            figures = banks.assign(
                **when, bank=banks["name_printed"], formerly=None, earlier=[{}] * len(banks)
            )
            store(
                db,
                {"bank_figures": figures, "bulletins": shaped("bulletins", [when])},
                SOURCE,
                now(),
            )


def main(data: Path, folder: Path) -> None:
    def run(*arguments: object) -> None:
        subprocess.run([COMMAND, "--home", folder, *map(str, arguments)], check=True)

    run("import", "rates", data / "market" / "rates.csv")
    store_panel(Home(folder), data)
    run("score", "--as-of", "2026-06-30")
    run("validate")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
