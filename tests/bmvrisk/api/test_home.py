"""Each method gives what its command prints, and says what the command says."""

import json
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import bmvrisk
from tests.fixtures.book import AS_OF, score
from tests.homes import sheet


@pytest.fixture
def home(reader):
    return bmvrisk.Home(reader.home.root)


def as_json(frame):
    """As a command prints it."""

    def plain(value):
        if isinstance(value, pd.Timestamp):
            return str(value).removesuffix(" 00:00:00")
        return value if isinstance(value, list) or pd.notna(value) else None

    return [{name: plain(value) for name, value in row.items()} for row in frame.to_dict("records")]


@pytest.mark.filterwarnings("ignore:.*old balance sheet")
@pytest.mark.parametrize(
    ("call", "command"),
    [
        (lambda home: home.status(), "status"),
        (lambda home: home.status(pd.Timestamp("2025-06-30")), "status --as-of 2025-06-30"),
        (lambda home: home.explain("roble"), "show ROBLE"),
        (lambda home: home.explain("DOLAR", date(2025, 5, 2)), "show DOLAR --since 2025-05-02"),
        (lambda home: home.explain("NUEVA"), "show NUEVA"),
        (
            lambda home: home.spread("pino", horizon=2.5, recovery=0.55),
            "spread PINO --horizon 2.5 --recovery 55%",
        ),
        (lambda home: home.what_if(["PINO"], price=-0.3), "what-if PINO --price -30%"),
        (
            lambda home: home.what_if("DOLAR", debt=1, vol="+50%", rate=0.02, peso=-0.2),
            "what-if DOLAR --debt +100% --vol +50% --rate +200bp --peso -20%",
        ),
    ],
)
def test_a_method_gives_the_rows_of_its_command(reader, home, call, command):
    assert as_json(call(home)) == json.loads(reader(*command.split(), "--format", "json").stdout)


def test_history_is_the_table_and_sql_takes_parameters(reader, home):
    history = home.history("pino")
    stored = reader.frame("FROM risk WHERE issuer = 'PINO' ORDER BY date")
    own = history.drop(columns=["flags", "grade", "pd_1y", "basis", "model_grade", "model_pd_1y"])
    pd.testing.assert_frame_equal(own, stored.drop(columns="flags"))
    assert history.date.iloc[-1] == pd.Timestamp(AS_OF)
    count = "SELECT count(*) AS days FROM risk WHERE issuer = ?"
    assert home.sql(count, ["PINO"]).days.item() == len(history)
    assert home.sql(count, ["PINO' OR '' = '"]).days.item() == 0
    assert home.sql("SELECT $a AS a, NULL::TEXT[] AS b", {"a": ["x"]}).a.tolist() == [["x"]]
    some = history.issuer[:2], history.dd.count()
    assert home.sql("SELECT ? AS a, ? AS b", some).values.tolist() == [[["PINO"] * 2, some[1]]]


@pytest.mark.parametrize(
    ("call", "command"),
    [
        (lambda home: home.status("2025-12-01"), ["status", "--as-of", "2025-12-01"]),
        (lambda home: home.history("ROBEL"), ["show", "ROBEL"]),
        (lambda home: home.explain("PINO", "2026-01-02"), ["show", "PINO", "--since=2026-01-02"]),
        (lambda home: home.what_if(["PINO"], price=-1.5), ["what-if", "PINO", "--price=-150%"]),
        (lambda home: home.what_if(["PINO"], price=30), ["what-if", "PINO", "--price=30"]),
        (lambda home: home.spread("PINO", horizon=0), ["spread", "PINO", "--horizon=0"]),
        (lambda home: home.spread("NUEVA"), ["spread", "NUEVA"]),
        (lambda home: home.what_if(price=-0.3), ["what-if", "--price=-30%"]),
        (lambda home: home.sql("DELETE FROM risk"), ["sql", "DELETE FROM risk"]),
    ],
)
def test_bad_input_raises_the_commands_message(reader, home, call, command):
    with pytest.raises(bmvrisk.BmvriskError) as raised:
        call(home)
    assert reader(*command, code=2).stderr == f"Error: {raised.value}\n"


@pytest.mark.parametrize(
    "call",
    [
        lambda home: home.status("30/09/2025"),
        lambda home: home.status(pd.NaT),
        lambda home: home.history(None),
        lambda home: home.what_if(7, price=-0.3),
        lambda home: home.what_if("PINO", price=float("nan")),
        lambda home: home.what_if("PINO", price=True),
        lambda home: home.what_if("PINO", threshold="low"),
        lambda home: home.sql(None),
        lambda home: home.sql("SELECT ?"),
        lambda home: home.sql("SELECT ?", "PINO"),
        lambda home: home.sql("SELECT ?", [object()]),
        lambda home: bmvrisk.Home(7),
    ],
)
def test_a_wrong_kind_of_argument_raises_the_same_exception(home, call):
    with pytest.raises(bmvrisk.BmvriskError):
        call(home)


def test_the_usual_home_and_one_with_no_data(tmp_path, monkeypatch):
    monkeypatch.setenv("BMVRISK_HOME", str(tmp_path / "none"))
    with pytest.raises(bmvrisk.BmvriskError, match=r"There is no data in .*none"):
        bmvrisk.Home().status()
    assert list(tmp_path.iterdir()) == []


def test_doubts_are_warnings_at_the_callers_line(home):
    with pytest.warns(UserWarning, match="QUIETA") as caught:
        result = home.what_if("QUIETA", price=-0.3)
    assert caught[0].filename == __file__
    assert result.attrs["notes"][0].startswith("Held fixed")


def test_it_holds_nothing_open_and_sees_each_new_night(lender):
    home = bmvrisk.Home(lender.home.root)
    before = home.history("ROBLE").dd.iloc[-1]
    duckdb.connect(lender.home.published).close()  # Refused if a reader were still open.
    with duckdb.connect(lender.home.published, read_only=True):  # The notebook's own.
        lender.give("statements", [sheet("ROBLE", "2025-03-31", 90e9)])
        with pytest.warns(UserWarning, match="Run `bmvrisk score`"):
            home.status()
        score(lender)
        assert home.status().set_index("issuer").dd["ROBLE"] < before - 0.1
        assert len(home.explain("ROBLE")) == 6


NOTEBOOK = """
import sys
import alerts, bmvrisk
assert not {"duckdb", "numpy", "pandas", "pydantic", "typer"} & set(sys.modules)
home = bmvrisk.Home(sys.argv[1])
for _ in range(2):
    home.status(), home.explain("PINO"), home.what_if(["PINO"], price=-0.3), home.sql("SELECT 1")
    equity = home.history("PINO").set_index("date").equity_value_mxn
    bmvrisk.distance_to_default(equity, 1e11, 0.08)
    bmvrisk.calc("merton", equity=300, equity_vol=0.6, default_point=900, rate=0.08)
    try:
        home.history("NOBODY")
    except bmvrisk.BmvriskError:
        pass
    import models, flows.mine, reports.mine, warehouse
    assert alerts.MINE and models.MINE and flows.mine.MINE and reports.mine.MINE and warehouse.MINE
    assert sys.modules["alerts"] is alerts
assert not {"prefect", "yfinance", "matplotlib", "arch"} & set(sys.modules)
"""


def test_a_notebook_keeps_its_own_modules_of_our_names_and_imports_nothing_heavy(reader, tmp_path):
    own = ["alerts", "models", "warehouse", "flows/__init__", "flows/mine", "reports/__init__"]
    for name in [*own, "reports/mine", "connectors/notes"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.py").write_text("MINE = True\n")
    home = shutil.copytree(reader.home.root, tmp_path / "bmvrisk")
    # As when it is installed: after the notebook's folder on the path.
    start = f"import sys; sys.path.insert(1, {str(Path(bmvrisk.__file__).parents[1])!r})"
    done = subprocess.run(
        [sys.executable, "-c", start + NOTEBOOK, home], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
