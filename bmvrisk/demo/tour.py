"""The demo: two runs, a week apart, over a fictional market in a home of its own."""

import shutil
from datetime import timedelta
from pathlib import Path

import pandas as pd

from bmvrisk.admin.imports import import_files
from bmvrisk.demo.book import demo_book, demo_borrowers, demo_ratings
from bmvrisk.demo.market import LAST_DAY, demo_market
from connectors.errors import InputError
from connectors.files.options import ReadOptions
from flows.orchestration.launch import run_nightly
from flows.runtime import progress
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.run import Outcome

_SETTINGS = """\
# The demo's home. `bmvrisk demo` empties this folder each time.
[[watchlist]]
name = "demo"
issuers = "all"
book = "corporate"
to = ["risk@example.com"]

[report]
show_amounts = true

[sources]
shipped_issuers = false
"""


def run_demo(parent: Home) -> tuple[Home, list[Outcome]]:
    home = load_demo(parent.root / "demo")
    home.demo_day.write_text(str(LAST_DAY))
    run_nightly(home, LAST_DAY - timedelta(7), offline=True)  # The baseline.
    return home, run_nightly(home, LAST_DAY, offline=True)


def load_demo(folder: Path) -> Home:
    """Make a fresh home there, with the fictional market imported and nothing scored."""
    home = Home(folder)
    if folder.exists() and any(folder.iterdir()):
        if not home.settings.exists() or not home.settings.read_bytes().startswith(
            _SETTINGS[:18].encode()
        ):
            raise UsageError(
                f"{folder} holds files that are not the demo's. Move it, or use another --home."
            )
        shutil.rmtree(folder)
    progress.tell("Making a fictional market")
    (folder / "files").mkdir(parents=True)
    home.settings.write_text(_SETTINGS, encoding="utf-8")
    tables = demo_market() | {"exposures": demo_book(), "ratings": demo_ratings()}
    tables["issuers"] = pd.concat([tables["issuers"], demo_borrowers()])
    for kind, table in tables.items():
        file = folder / "files" / f"{kind}.csv"
        table.to_csv(file, index=False)
        if refusal := import_files(home, kind, [file], ReadOptions())[0].refusal:
            raise InputError(refusal)
    return home
