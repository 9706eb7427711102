"""`bmvrisk status`, and the width of every command's tables."""

import io
import json
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import bmvrisk
from bmvrisk.cli.table import table_lines
from tests.homes import MAIN_MODEL, ONLY_IMPORTED


def test_the_worst_come_first_with_their_basis(reported):
    lines = [line.split() for line in reported("status").stdout.splitlines()]
    assert lines[2][:5] == ["issuer", "grade", "pd_1y", "basis", "dd"]
    assert lines[4][:4] == ["DERIVA", "D", "100%", "default"]
    assert lines[5][:4] == ["REZAGO", "CCC", "26.12%", "arrears"]
    assert lines[7][:5] == ["BODEGA", "B", "1.90%", "statements", "–"]
    assert "indicative" not in reported("status", "--long").stdout


def test_a_watchlist(reported):
    arguments = ("status", "--watchlist", "<I>LOANS</I>")
    rows = json.loads(reported(*arguments, "--format", "json").stdout)
    frame = bmvrisk.Home(reported.home.root).status(watchlist=arguments[-1])
    keys = ["SIESTA", "ESTRENO", "CALIZA", "NIXTAL"]
    assert [row["issuer"] for row in rows] == list(frame["issuer"]) == keys
    assert "DERIVA" not in reported(*arguments).stdout
    assert "no watchlist 'x'" in reported("status", "--watchlist", "x", code=2).stderr


def test_many_issuers_with_no_grade_are_counted_and_unknown_borrowers_named(user):
    user.set(MAIN_MODEL + ONLY_IMPORTED + '[[watchlist]]\nname = "loans"\nbook = "main"\n')
    user.give("issuers", {"issuer": [f"FIRMA{n}" for n in range(100)]})
    user.give("exposures", {"issuer": ["FIRMA7", "AJENA"], "amount": 1e6})
    user("score", "--as-of", "2025-01-10")
    short = user("status").stdout
    assert "No grade: 100 of 100" in short and "FIRMA" not in short
    assert user("status", "--long").stdout.count("FIRMA") == 100
    watched = user("status", "--watchlist", "loans")
    assert "FIRMA7" in watched.stdout and "unknown: AJENA" in watched.stderr


@pytest.mark.parametrize(
    "command",
    [
        "status|--long",
        "show|BODEGA",
        "show|QUIETA",
        "sql|FROM risk_latest",
        "what-if|--watchlist|market|--price|-30%",
        "spread|COBRIZO",
        "portfolio|--only|moves",
        "portfolio",
        "portfolio|--only|stress_borrowers",
        "validate",
    ],
)
def test_every_table_fits_100_columns(copy, command):
    lines = copy(*command.split("|")).stdout.splitlines()
    assert any("──" in line for line in lines)
    assert [line for line in lines if len(line) > 100 and str(copy.home.root) not in line] == []


@given(st.lists(st.tuples(st.text("ab ", max_size=150), st.integers(0, 10**20)), max_size=8))
def test_any_table_fits_and_cuts_no_figure(pairs):
    row = [str(cell) for pair in pairs for cell in pair]
    lines = list(table_lines(["h"] * len(row), [row]))
    assert all(len(line) <= 100 for line in lines)
    assert {str(figure) for _, figure in pairs} <= set(" ".join(lines).split())


def test_sql_writes_a_file_by_its_ending(reported, tmp_path):
    query = "SELECT '=1+1' AS a, 2.5 AS b"
    reported("sql", query, "--output", tmp_path / "a.xlsx")
    program = [sys.executable, "-c", "from bmvrisk.cli import main; main()"]
    argv = [*program, "--home", reported.home.root, "sql", query, "--format", "xlsx"]
    piped = io.BytesIO(subprocess.run(argv, capture_output=True, check=True).stdout)
    for source in (tmp_path / "a.xlsx", piped):
        sheet = CalamineWorkbook.from_object(source).get_sheet_by_index(0, load_merged_cells=False)
        assert sheet.to_python() == [["a", "b"], ["=1+1", 2.5]]
    reported("sql", query, "--output", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "a,b\n'=1+1,2.5\n"
    assert "must end in" in reported("sql", query, "--output", tmp_path / "a.duckdb", code=2).stderr
    assert "folder" in reported("sql", query, "--output", tmp_path / "no/a.csv", code=2).stderr
