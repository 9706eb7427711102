"""A release's list of issuers reaches an existing home, and leaves the user's amendments."""

from dataclasses import replace

import pandas as pd
import pytest

from connectors.batch import shaped
from connectors.issuers import Directory, Issuer, shipped_issuers
from flows.runtime import writer
from flows.runtime.settings import load_settings
from tests.homes import MAIN_MODEL, closes, price_rows, sessions, sheet
from warehouse.connection import now
from warehouse.tables import loads

SHIPPED = Directory(shipped_issuers())
OLD = [Issuer(key, ticker=f"{key}.MX") for key in ("ACME", "BETA", "COLA")]


@pytest.fixture
def release(user, monkeypatch):
    """Install a release that ships these issuers."""
    user.set(MAIN_MODEL)

    def install(*issuers):
        monkeypatch.setattr(writer, "shipped_issuers", lambda: list(issuers))
        user("notify")

    install(*OLD)
    return install


def test_each_name_in_the_list_is_one_issuers():
    for issuer in SHIPPED:
        assert {SHIPPED.find(name) for name in issuer.keys + issuer.tickers} == {issuer}


def test_the_list_has_former_issuers_and_those_with_no_shares():
    unquoted = ["ELEMAT", "FIDEAL", "FORTALE", "INCARSO", "LALA", "SIGMA", "TELMEX"]
    assert [one.issuer for one in SHIPPED if not one.ticker] == unquoted
    assert not any(SHIPPED.find(key).active for key in ("ICA", "GEO", "AEROMEX"))
    for ticker in ("NEXT25", "ESENTIAII", "FMX23", "FEXI21", "SOMA21", "ALTERNAB"):
        assert SHIPPED.find(f"{ticker}.MX").active
    assert 340_621e6 / SHIPPED.find("AGUILAS").shares_per_unit == pytest.approx(145.6e6, rel=1e-3)


def test_every_real_default_is_of_a_shipped_issuer(real_data):
    for folder in ("market", "wider"):
        keys = pd.read_csv(real_data / folder / "defaults.csv")["issuer"]
        assert [key for key in keys if not SHIPPED.find(key)] == []


def test_an_existing_home_follows_the_five_that_still_file(user, release):
    release(Issuer("FORTALE", ticker="FORTALE.MX", active=False))
    walk = closes(sessions("2025-01-02", "2025-01-10"))
    rows = shaped("prices", price_rows("FORTALE", walk).assign(split_basis=walk.index))
    with writer.open_writer(user.home, load_settings(user.home)) as db:
        loads.store(db, {"prices": rows}, "yahoo", now())
    release(*SHIPPED)
    active = dict(user.rows("SELECT issuer, ticker FROM issuers WHERE active"))
    five = ("FORTALE", "ELEMAT", "INCARSO", "FIDEAL", "FSITES")
    assert [active[key] for key in five] == [None, None, None, None, "FSITES20.MX"]
    assert user.rows("SELECT DISTINCT issuer FROM prices") == [("FORTALE",)]


def test_an_amendment_outranks_a_new_list(user, release):
    mine = [
        {"issuer": "ACME", "shares_per_unit": 3},
        {"issuer": "COLA", "former_keys": "GONE"},
        {"issuer": "MINE", "ticker": "NEW25.MX"},
    ]
    user.give("issuers", mine)
    news = [Issuer("GONE", active=False), Issuer("NEW", ticker="NEW25.MX"), Issuer("BONDS")]
    release(*(replace(one, shares_per_unit=7) for one in OLD), *news)
    listed = "SELECT issuer, shares_per_unit FROM issuers ORDER BY issuer"
    assert user.rows(listed) == [("ACME", 3), ("BETA", 7), ("BONDS", 1), ("COLA", 1), ("MINE", 1)]


def test_a_new_issuer_is_mailed_with_its_first_data_and_not_before(user, release):
    def baselines(day):
        user("score", "--as-of", day)
        user("notify")
        return len(user.outbox())

    assert baselines("2025-01-08") == 1
    release(*OLD, Issuer("BONDS"))
    assert baselines("2025-01-09") == 1
    user.give("statements", [sheet("BONDS", "2024-09-30")])
    assert baselines("2025-01-10") == 2


def test_a_wrong_ticker_takes_its_prices_with_it_and_a_renamed_one_does_not(user, release):
    walk = closes(sessions("2025-01-02", "2025-01-10"))
    rows = pd.concat(price_rows(one.issuer, walk).assign(split_basis=walk.index) for one in OLD)
    with writer.open_writer(user.home, load_settings(user.home)) as db:
        loads.store(db, {"prices": shaped("prices", rows)}, "yahoo", now())
    wrong = replace(OLD[0], ticker="ACMEB.MX")
    release(wrong, replace(OLD[1], ticker="BETAB.MX", former_tickers="BETA.MX"), OLD[2])
    for _ in ("upgraded", "rebuilt"):
        assert user.rows("SELECT DISTINCT issuer FROM prices ORDER BY 1") == [("BETA",), ("COLA",)]
        assert user.rows("SELECT DISTINCT issuer FROM prices_replaced") == [("ACME",)]
        user("rebuild")
