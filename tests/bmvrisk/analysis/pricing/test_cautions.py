"""No command passes off an old, doubtful or misread figure as a sound one."""

import subprocess
import sys
from unicodedata import normalize

import pytest
from numpy.testing import assert_allclose

from flows.steps.compare.firm_days import caution
from tests.fixtures.book import printed, saved, score, settings
from tests.homes import sheet
from warehouse.reads.ranking import ranking

FIRM = {"equity": 300, "equity_vol": 0.6, "default_point": 900, "rate": 0.08}
OUTDATED = "Imported data has changed"


def test_every_reader_of_the_scores_says_when_they_are_out_of_date(lender):
    commands = ["status", "show PINO", "spread PINO", "what-if PINO", "validate --only ratings"]
    assert not any(OUTDATED in lender(*one.split()).stderr for one in commands)
    lender.give("statements", [sheet("PINO", "2025-06-30", 300e9)])
    for command in commands:
        done = lender(*command.split(), "--format", "csv")
        assert done.stderr.count(OUTDATED) == 1 and OUTDATED not in done.stdout


def test_status_starts_without_the_numerical_libraries(reader):
    program = "from bmvrisk.cli import main; main()"
    argv = [sys.executable, "-X", "importtime", "-c", program, "--home", reader.home.root, "status"]
    done = subprocess.run(argv, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "duckdb" in loaded and not loaded & {"numpy", "pandas"}


@pytest.mark.parametrize(
    ("header", "value", "flags"),
    [
        ("horizon (months)", 18, []),
        ("horizon (months)", 18, ["--column", "horizon=horizon (months)"]),
        ("Plazo en días", 547.5, []),
        ("plazo (días hábiles)", 378, []),
        ("TermMonths", 18, []),
        ("meses", 18, ["--column", "horizon=meses"]),
        ("plazo", 1.5, ["--column", "horizon=plazo"]),
        ("plazo", 18, ["--horizon", 1.5]),
        ("deuda de largo plazo", 18, ["--horizon", 1.5]),
    ],
)
def test_a_horizon_is_read_in_the_unit_of_its_header(user, tmp_path, header, value, flags):
    years = printed(user, "calc", "merton", saved(tmp_path, [FIRM | {"horizon": 1.5}]))
    rows = printed(user, "calc", "merton", saved(tmp_path, [FIRM | {header: value}]), *flags)
    assert_allclose(rows.dd, years.dd)
    assert rows[header].tolist() == [value]


@pytest.mark.parametrize("header", ["plazo", "maturity date", "months", "horizon (lustros)"])
def test_what_may_be_a_horizon_is_not_ignored(user, tmp_path, header):
    file = saved(tmp_path, [FIRM | {"long term debt": 5, header: 18}])
    assert f"{header!r} may be the horizon" in user("calc", "merton", file, code=2).stderr


@pytest.mark.parametrize("command", ["spread", "what-if"])
def test_doubts_come_before_the_figures(lender, command):
    lender.give("defaults", [{"issuer": "PINO", "date": "2021-02"}])
    for issuer, why in (("PARADA", "stale price"), ("QUIETA", "thin"), ("PINO", "event 2021-02,")):
        first = " ".join(lender(command, issuer).stdout.split("\n\n")[0].split())
        assert first.startswith(f"! {issuer}'s figures are not reliable") and why in first
        assert why in lender(command, issuer, "--format", "json").stderr


def test_each_grave_flag_is_a_reason_and_a_sound_score_has_none(reader):
    with reader.home.read() as db:
        sound = next(row for row in ranking(db) if row["issuer"] == "ROBLE") | {"flags": []}
    assert caution(sound | {"flags": ["financial"]}) is None
    for flag in ("stale_statement", "share_jump", "debt_jump", "frozen_spell"):
        doubted = sound | {"flags": [flag], "indicative_dd": 1.25, "indicative_bucket": "CCC"}
        assert "as it stands: 1.25." in caution(
            doubted | {"model_basis": None, "model_grade": "NR"}
        )
    graded = caution(doubted | {"model_basis": "statements", "model_grade": "B"})
    assert "not reliable" in graded and "1.25" not in graded


def test_a_negative_prediction_is_no_spread(lender):
    lender.set(settings('["regression"]', "regression_coefficients = {intercept = -1, pd = 2}"))
    score(lender)
    stored = lender.frame("FROM model_scores WHERE model = 'regression' AND issuer = 'ROBLE'")
    for rows in (stored, printed(lender, "spread", "ROBLE")):
        assert rows.spread.isna().tolist() == [True]
        assert "no spread above zero" in rows.note[0]
    sweep = ("calc", "regression", "--sweep", "pd=0.1,0.6")
    assert_allclose(printed(lender, *sweep, code=3).spread, [float("nan"), 0.2])
    assert "no spread above zero" in lender(*sweep, code=3).stderr


def test_status_gives_no_change_for_a_stale_price_and_a_default_by_month(lender):
    lender.give("defaults", [{"issuer": "PINO", "date": "2021-02"}])
    long = lender("status", "--long").stdout
    lines = {line.split()[0]: line for line in long.splitlines() if line}
    assert lines["PARADA"].split()[5:7] == ["–", "–"]
    assert "–" not in lines["PINO"] and "default event 2021-02" in " ".join(long.split())


@pytest.mark.parametrize(("written", "typed"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_a_watchlist_is_found_however_its_accents_are_composed(lender, written, typed):
    name = normalize(written, "México")
    lender.set(settings(more=f'[[watchlist]]\nname = "{name}"\nissuers = ["PINO"]'))
    rows = printed(lender, "what-if", "--watchlist", normalize(typed, "MÉXICO"))
    assert rows.issuer.tolist() == ["PINO"]
