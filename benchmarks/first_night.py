"""A new home's first night, against stand-ins of real size and pace.

Run `python -m benchmarks.first_night` from the repository. It takes some 40 minutes, nearly all of
them asleep; `--history 60` cuts the history's budget to that many seconds, and
`--without-cnbv` leaves the banks' bulletins out.
"""

import argparse
import io
import random
import subprocess
import tempfile
import time
import zipfile
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from connectors.cnbv.source import months
from connectors.filings.downloads import last_quarter_due
from connectors.series import BANXICO_IDS
from flows.runtime import calendar
from tests.homes import COMMAND, User, closes, sessions
from tests.mail_server import MailServer
from tests.standins import StandIns, as_json, filing
from tests.standins.bulletins import Bank
from tests.standins.cnbv import Cnbv

ISSUERS, FILINGS, DOWNLOAD_SECONDS = 140, 2000, 0.5
# Of the issuers, these many are banks, which Yahoo serves; file only at BIVA; and file nowhere.
BANKS, AT_BIVA, NOWHERE = 25, 5, 10
_PADDING_BYTES = 1_000_000
_TO = "risk@example.com"


def padded(content: bytes) -> bytes:
    """A zip as large as a real one, though the filing in it is quicker to read."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("filing.json", content)
        archive.writestr("padding.bin", bytes(_PADDING_BYTES))
    return packed.getvalue()


def fill(net: Any, today: date) -> list[dict[str, str]]:
    """Give the stand-ins a fictional market, and return its issuers."""
    days = sessions("2015-01-01", today)
    for series in BANXICO_IDS:
        net.banxico.set_rates(series, pd.Series(18.0 if series == "usd_mxn" else 8.0, days))
    filers = ISSUERS - BANKS - NOWHERE
    ends = pd.date_range(end=last_quarter_due(today), periods=-(-FILINGS // filers), freq="QE")
    keys = [f"FIRMA{number:03}" for number in range(ISSUERS)]
    for number, key in enumerate(keys):
        net.yahoo.set_prices(f"{key}.MX", closes(days, number, 0.2 + number % 7 / 20))
        if number >= filers:
            lines = {"TotalLiabilitiesNetMinorityInterest": 4e10, "OrdinarySharesNumber": 2e8}
            net.yahoo.set_balance_sheet(f"{key}.MX", ends[-1], TotalAssets=5e10, **lines)
    chance = random.Random(1)
    for place in range(FILINGS):
        age, number = divmod(place, filers)
        end = ends[-1 - age].date()
        one = filing(keys[number], end, total_liabilities=round(chance.uniform(4e9, 8e9)))
        if number < AT_BIVA:
            net.biva.add(one, end + timedelta(25))
        else:
            net.bmv.add(one, end + timedelta(25), padded(as_json(one)))
    return [
        {"issuer": key, "ticker": f"{key}.MX", "kind": "financial" if bank else "corporate"}
        for number, key in enumerate(keys)
        for bank in [number >= ISSUERS - BANKS]
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--history", type=float, default=1800)
    parser.add_argument("--without-cnbv", action="store_true")
    given = parser.parse_args()
    today = calendar.last_closed_day(calendar.CalendarSettings(), calendar.now())
    with (
        StandIns() as net,
        Cnbv() as cnbv,
        MailServer() as mail,
        tempfile.TemporaryDirectory() as scratch,
    ):
        issuers = fill(net, today)
        banks = [Bank(f"Banco Ficticio {a}{b}") for a in "ABCDEF" for b in "GHIJKLMNO"]
        for month in months(date(2015, 1, 1), today - timedelta(45)):
            cnbv.add(month, banks)
        for server in (net.yahoo, net.banxico, net.bmv, net.biva, cnbv):
            server.delay = DOWNLOAD_SECONDS
        defaults = {"pause": 1.0, "backoff": 2.0, "retries": 3, "timeout": 120}
        of_banks = {"cnbv_url": cnbv.url, "bulletins": not given.without_cnbv}
        settings = net.toml(**defaults, **of_banks, history_time_limit=given.history) + mail.toml()
        user = User(Path(scratch), f'{settings}[[watchlist]]\nname = "all"\nto = ["{_TO}"]\n')
        user.give("issuers", issuers)
        start = time.monotonic()
        with subprocess.Popen([COMMAND, "--home", scratch, "run"]) as run:
            while not mail.to(_TO) and run.poll() is None:
                time.sleep(1)
            if not mail.to(_TO):
                raise SystemExit("The run ended with no digest.")
            print(f"First digest after {time.monotonic() - start:.0f} s", flush=True)
        size = sum(file.stat().st_size for file in user.home.archive.rglob("*") if file.is_file())
        print(f"Exit {run.returncode} after {time.monotonic() - start:.0f} s")
        print(f"Archive: {size / 1e6:,.0f} MB. Mail: {[one['Subject'] for one in mail.to(_TO)]}")
        steps = "SELECT step, finished_at - started_at FROM runs WHERE command = 'run'"
        for step, took in user.rows(f"{steps} ORDER BY started_at"):
            print(f"{step:18} {took.total_seconds():6.0f} s")
        print("Alerts:", user.rows("SELECT count(*) FROM alerts WHERE NOT historical")[0][0])


if __name__ == "__main__":
    main()
