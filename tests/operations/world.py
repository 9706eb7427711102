"""A small fictional market that reaches the last closed day, and ways to disturb its watcher."""

import multiprocessing
import time
from datetime import timedelta

import pandas as pd
import pytest

from flows import calendar
from flows.night import run_night
from tests.homes import MAIN_MODEL, closes, sessions
from tests.standins import filing
from warehouse.connection import connect, tables

TODAY = calendar.last_closed_day(calendar.CalendarSettings(), calendar.now())
DAYS = sessions(TODAY - timedelta(200), TODAY)[-120:]
EVE = DAYS[-2].date()
FILED = DAYS[-30].date()
QUARTER = (DAYS[-31] - pd.offsets.QuarterEnd()).date()
WALKS = {"CAIDA": closes(DAYS, 1, 0.25), "CALMA": closes(DAYS, 2, 0.2)}
WALKS["CAIDA"].iloc[-1] *= 0.4
RISK, OPERATOR = "risk@example.com", "operator@example.com"
WATCHLIST = f'[[watchlist]]\nname = "loans"\nto = ["{RISK}"]\n'


class World:
    """Stand-ins that know every day up to the eve of CAIDA's fall, a mail server, and a user."""

    def __init__(self, user, net, mail):
        self.user, self.home, self.net, self.mail = user, user.home, net, mail
        self.configure()
        for issuer in WALKS:
            net.bmv.add(filing(issuer, QUARTER), FILED)
            net.biva.add(filing(issuer, QUARTER), FILED)
        self.advance(EVE)

    def configure(self, more="", operator="", **sources):
        self.user.set(
            MAIN_MODEL
            + self.net.toml(**{"retries": 0, "history_start": DAYS[0].date()} | sources)
            + self.mail.toml()
            + WATCHLIST
            + f'[operator]\nto = ["{OPERATOR}"]\n{operator}\n{more}'
        )

    def advance(self, day=TODAY):
        for issuer, walk in WALKS.items():
            self.net.yahoo.set_prices(f"{issuer}.MX", walk[: str(day)])
        for series, value in {"cetes_364_daily": 8.0, "usd_mxn": 18.0}.items():
            self.net.banxico.set_rates(series, pd.Series(value, DAYS)[: str(day)])

    def steps(self, day=TODAY, fetch_code=0):
        fetched = self.user("fetch", "--as-of", day, code=fetch_code)
        self.user("score", "--as-of", day)
        self.user("notify")
        return fetched

    def night(self, day=TODAY, offline=False):
        """The flow's own steps, without Prefect."""
        return run_night(self.home, day, offline, lambda name, step, seconds: step())


def contents(path, without=()):
    """Every table's rows, sorted, less the tables and columns named."""
    with connect(path, read_only=True) as db:
        return {
            name: db.execute(
                f"SELECT COLUMNS(lambda c: c NOT IN {('', '', *without)}) FROM {table} ORDER BY ALL"
            ).fetchall()
            for table in tables(db)
            if (name := table.split(".")[1].strip('"')) not in without
        }


def forked(work):
    """Start `work` in a copy of this process, which has already paid for its imports."""
    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    return process


def exit_code(process):
    process.join(120)
    process.kill()
    return process.exitcode


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"Still not so after {seconds} s")
        time.sleep(0.2)
    return found
