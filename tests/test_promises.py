"""What was written against a release still works, and what was stored with it still opens."""

import json
import shutil
import tarfile
from datetime import timedelta
from pathlib import Path

import pytest

import bmvrisk
from tests.fixtures.market import LAST
from tests.homes import User
from tests.surface import names, python_names
from warehouse import schema
from warehouse.connection import connect

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def old_user(release, tmp_path):
    with tarfile.open(release / "home.tar.xz") as kept:
        kept.extractall(tmp_path / "home", filter="data")
    return User(tmp_path / "home", settings=None)


def test_no_name_is_gone(release, old_user):
    old_user("notify")
    today = names(old_user)
    for kind, promised in json.loads((release / "names.json").read_text()).items():
        assert set(promised) - set(today[kind]) == set(), kind


def test_the_python_api_keeps_its_names_places_and_defaults():
    assert {
        "bmvrisk.BmvriskError",
        "bmvrisk.Home.__init__(1: path=None)",
        "bmvrisk.Home.status(1: as_of=None)",
        "bmvrisk.Home.history(1: issuer)",
        "bmvrisk.Home.explain(2: since=None)",
        "bmvrisk.Home.what_if(price=None)",
        "bmvrisk.Home.sql(2: parameters=None)",
        "bmvrisk.distance_to_default(3: window=252)",
        "bmvrisk.calc(1: frame=None)",
    } <= set(python_names())


def test_the_python_api_reads_what_a_release_published_before_any_migration(old_user):
    shutil.copy(old_user.home.warehouse, old_user.home.published)
    home = bmvrisk.Home(old_user.home.root)
    assert {"CALM", "CRASH", "WEAK"} <= set(home.status().issuer)
    assert len(home.history("CALM")) == len(old_user.rows("FROM risk WHERE issuer = 'CALM'")) > 0
    assert home.explain("CALM").dd[0] > home.what_if("CALM", price=-0.3).dd_after[0]
    for command in ("status", "show CALM", "spread CALM"):
        assert "CALM" in old_user(*command.split()).stdout
    assert old_user.home.published.read_bytes() == old_user.home.warehouse.read_bytes()
    assert not old_user.home.backups.exists()


@pytest.mark.slow
@pytest.mark.parametrize("entrypoint", ["flows.nightly.nightly", "flows/nightly.py:nightly"])
def test_a_deployment_finds_the_flow_by_its_path(entrypoint, monkeypatch):
    from prefect.flows import load_flow_from_entrypoint

    monkeypatch.chdir(Path(__file__).parents[1])
    flow = load_flow_from_entrypoint(entrypoint, use_placeholder_flow=False)
    assert flow.name == "bmvrisk-nightly"
    assert flow.validate_parameters({"home": "h", "as_of": "2025-03-14", "offline": True})
    assert flow.parameters.required == ["home"]


def test_every_stored_row_survives_the_migrations(old_user, tmp_path):
    before = shutil.copy(old_user.home.warehouse, tmp_path / "before.duckdb")
    schema.prepare(old_user.home.warehouse, old_user.home.backups)
    with (
        connect(before, read_only=True) as old,
        connect(old_user.home.warehouse, read_only=True) as new,
    ):
        tables = """
            SELECT table_name FROM duckdb_tables()
            WHERE schema_name = 'main' AND table_name <> 'schema_version'
        """
        for (table,) in old.execute(tables).fetchall():
            query = f"SELECT {', '.join(old.table(table).columns)} FROM {table} ORDER BY ALL"
            assert new.execute(query).fetchall() == old.execute(query).fetchall(), table


def test_the_next_night_carries_on_and_the_archive_still_rebuilds(old_user):
    old_user("score", "--as-of", LAST)
    old_user("notify")
    queued, news = (mail["Subject"] for mail in old_user.outbox())
    assert queued.startswith("Baseline: WEAK") and news.startswith("CRASH below 2.5")
    assert "the method changed" in news
    assert old_user.rows("SELECT DISTINCT issuer FROM alerts WHERE NOT historical") == [("CRASH",)]
    scores = "SELECT issuer, date, round(dd, 8) FROM risk ORDER BY ALL"
    expected = old_user.rows(scores)
    assert "warning" not in old_user("rebuild").stderr
    assert old_user.rows(scores) == expected


def test_a_home_that_is_not_yet_scored_again_shows_no_nan(old_user):
    old_user("notify")
    for issuer in ("CALM", "CRASH", "WEAK"):
        assert "+nan" not in old_user("show", issuer).stdout


def test_an_old_homes_alerts_open_no_case_and_its_days_are_not_passed_off_as_kept(old_user):
    shutil.copy(old_user.home.warehouse, old_user.home.published)
    old_user("review", "CALM", "--decision", "keep", "--note", "Before the first new night.")
    [(day,)] = old_user.rows("SELECT as_of FROM data_as_of")
    old_user("score", "--as-of", day + timedelta(1))
    cases = json.loads(old_user("cases", "--format", "json").stdout)
    assert [case["reasons"] for case in cases if case["issuer"] == "WEAK"] == [["troubled"]]
    said = " ".join(old_user("show", "CALM", "--as-of", day).stdout.split())
    assert "today's view" in said and "0.2.0 or earlier" in said
