"""Backing up, restoring and rebuilding."""

import shutil
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

from bmvrisk.admin import rebuild
from tests.fixtures.world import EVE, FILED, QUARTER, RISK, WALKS, World, contents
from tests.homes import User, price_rows, sheet
from tests.mail_server import MailServer
from tests.standins import StandIns, filing
from warehouse.connection import connect

OWN_RECORD = ("runs", "run_problems", "scored_at", "schema_version")
SOURCES = ("issuers", "prices", "prices_replaced", "rates", "statements", "risk")


@pytest.fixture(scope="module")
def eventful_home(home_on_the_eve, tmp_path_factory):
    """Downloads and imports that outrank, restate and undo each other."""
    user = User(shutil.copytree(home_on_the_eve, tmp_path_factory.mktemp("past") / "home"))
    with StandIns() as net, MailServer() as mail:
        world = World(user, net, mail)
        world.advance()
        user.give("prices", price_rows("CALMA", WALKS["CALMA"][-5:-3] * 1.01))
        user.give("statements", [sheet("CALMA", QUARTER - pd.offsets.QuarterEnd(), 6e9, 1e8)])
        net.yahoo.set_prices("CAIDA.MX", {EVE: WALKS["CAIDA"].iloc[-2] * 1.01})
        net.bmv.add(filing("CAIDA", QUARTER, total_liabilities=7e9), FILED + timedelta(2))
        world.steps()
    user.give("prices", price_rows("CAIDA", WALKS["CAIDA"][-9:-7] * 1.02))
    user("undo")
    return user.home.root


@pytest.fixture
def history(world, eventful_home):
    shutil.rmtree(world.home.root)
    shutil.copytree(eventful_home, world.home.root)
    world.configure()
    # An undo waits for the next scoring, which a rebuild is.
    yield contents(world.home.published, OWN_RECORD) | {"undone": []}
    assert not [one for one in vars(world.net).values() if one.requests]


def test_a_rebuild_gives_the_same_tables_and_no_new_alert(world, history):
    with connect(world.home.warehouse, read_only=False) as db:
        db.execute("CREATE SCHEMA desk; CREATE TABLE desk.notes AS SELECT 'keep me' AS note")
        db.execute("UPDATE prices SET close = 1 WHERE source = 'yahoo'; DELETE FROM rates")
    runs = contents(world.home.warehouse)["runs"]
    done = world.user("rebuild")
    assert done.stderr == "" and "new alerts: 0" in done.stdout
    assert contents(world.home.published, OWN_RECORD) == history | {"notes": [("keep me",)]}
    assert set(runs) < set(contents(world.home.published)["runs"])
    [backup] = world.home.backups.iterdir()
    assert contents(backup)["rates"] == []
    world.user("notify")
    assert not world.mail.received
    assert "(given-statements.csv): 1 row taken back" in world.user("undo").stdout


def test_rows_whose_documents_are_lost_or_spoiled_are_kept(world, history):
    def documents(source, pattern):
        return sorted((world.home.archive / source).rglob(pattern))

    for file in documents("yahoo", "*charts*")[:2]:
        file.unlink()
    documents("bmv", "*.zip")[0].write_bytes(b"PK spoiled")
    documents("banxico", "*.gz")[0].unlink()
    documents("import", "*issuers*.gz")[0].write_bytes(b"spoiled")
    documents("import", "*prices*.meta.json")[0].write_text("{")
    assert "were kept as they were" in world.user("rebuild").stderr
    assert contents(world.home.published, OWN_RECORD) == history


def test_rows_that_a_parser_no_longer_gives_are_kept(world, history, monkeypatch):
    parse = rebuild.SOURCES["banxico"].parse

    def forgetful(entry, issuers):
        batch = parse(entry, issuers)
        batch.tables["rates"] = batch.tables["rates"].query("series != 'usd_mxn'")
        return batch

    banxico = replace(rebuild.SOURCES["banxico"], parse=forgetful)
    monkeypatch.setitem(rebuild.SOURCES, "banxico", banxico)
    assert "120 rows that the archive no longer gives" in world.user("rebuild").stderr
    assert contents(world.home.published, OWN_RECORD) == history


def spoil_every_block(path):
    content = bytearray(path.read_bytes())
    content[20_000::262_144] = bytes(byte ^ 0xFF for byte in content[20_000::262_144])
    path.write_bytes(content)


@pytest.mark.parametrize("mishap", [Path.unlink, spoil_every_block])
def test_a_lost_or_damaged_file_is_rebuilt_from_the_published_copy(world, history, mishap):
    mishap(world.home.warehouse)
    assert "bmvrisk rebuild" in world.user("score", code=1).stderr
    assert "bmvrisk rebuild" in world.user("backup", code=1).stderr
    assert str(world.home.published) in world.user("rebuild").stderr
    assert contents(world.home.published, OWN_RECORD) == history
    assert bool(list(world.home.backups.glob("damaged-*"))) == (mishap is spoil_every_block)


def test_the_archive_alone_gives_back_the_data_and_the_scores(world, history):
    world.home.warehouse.unlink()
    world.home.published.unlink()
    assert "bmvrisk rebuild" in world.user("score", code=1).stderr
    assert "past alerts, deliveries and risk_as_reported are lost" in world.user("rebuild").stderr
    rebuilt = contents(world.home.published, OWN_RECORD)
    assert {name: rebuilt[name] for name in SOURCES} == {name: history[name] for name in SOURCES}
    assert rebuilt["imports"] == history["imports"][:-1]
    world.user("notify")
    assert world.mail.to(RISK)[0]["Subject"].startswith("Baseline")


def test_a_rebuild_that_fails_changes_nothing(world, monkeypatch):
    before = world.home.warehouse.read_bytes()
    monkeypatch.setattr(rebuild, "score", lambda run, full: 1 / 0)
    said = world.user("rebuild", code=1).stderr
    assert "ZeroDivisionError" in said and "Traceback" not in said
    assert world.home.warehouse.read_bytes() == before
    assert not (world.home.state / "rebuild").exists()


def test_the_shipped_issuers_survive_a_rebuild(tmp_path):
    user = User(tmp_path, "")
    user.give("issuers", [{"issuer": "CEMEX", "active": False}])
    before = contents(user.home.published)
    assert user("rebuild").stderr == ""
    assert contents(user.home.published)["issuers"] == before["issuers"]
    assert contents(user.home.published)["issuers_replaced"] == before["issuers_replaced"]


def test_a_backup_is_a_whole_home_without_the_secrets(world, history, tmp_path):
    (world.home.root / ".env").write_text("BMVRISK_SMTP_PASSWORD=hunter2hunter2")
    world.user("backup", tmp_path / "safe")
    shutil.rmtree(world.home.root)
    [backup] = (tmp_path / "safe").iterdir()
    restored = User(shutil.copytree(backup, world.home.root), settings=None)
    assert not (backup / ".env").exists()
    assert "CAIDA" in restored("status").stdout
    assert restored("rebuild").stderr == ""
    assert contents(restored.home.published, OWN_RECORD) == history


def test_an_empty_home_has_nothing_to_back_up_or_rebuild(user):
    assert "no data" in user("backup", code=2).stderr
    assert "no database or archive" in user("rebuild", code=2).stderr
    assert "outside" in user("backup", user.home.archive, code=2).stderr


def test_a_backup_names_the_documents_that_have_rotted(world):
    [flipped, _] = sorted((world.home.archive / "bmv").rglob("*.zip"))
    flipped.write_bytes(flipped.read_bytes()[:-1] + b"!")
    lost = min((world.home.archive / "yahoo").rglob("*.gz"))
    lost.unlink()
    said = world.user("backup", code=3).stderr
    assert said.count("missing or damaged") == 2 and flipped.name in said and lost.name in said
    [backup] = world.home.backups.iterdir()
    assert contents(backup / "bmvrisk.duckdb") == contents(world.home.published)


def test_a_rebuild_reads_a_filing_whose_former_key_was_added_later(world):
    earlier = (QUARTER - pd.offsets.QuarterEnd()).date()
    world.net.bmv.add(filing("ANTES", earlier, total_liabilities=5e9), FILED, key="CAIDA")
    assert "is the filing of 'ANTES'" in world.user("fetch", "--as-of", EVE, code=3).stderr
    assert "is the filing of 'ANTES'" in world.user("rebuild").stderr
    world.user.give("issuers", [{"issuer": "CAIDA", "former_keys": "ANTES"}])
    assert world.user("rebuild").stderr == ""
    stored = f"SELECT issuer, total_liabilities FROM statements WHERE period_end = '{earlier}'"
    assert world.user.rows(stored) == [("CAIDA", 5e9)]
    once = contents(world.home.published, OWN_RECORD)
    world.user("rebuild")
    assert contents(world.home.published, OWN_RECORD) == once
