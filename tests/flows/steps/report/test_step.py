"""Replacing the report's files."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.runtime.run import open_run
from flows.steps.report import step as report_step
from reports.folder import page_of
from tests.reports.reading import read


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_removed_issuers_go_and_other_pages_stay(copy):
    folder = copy.home.report
    assert not read(copy).select("a[href='validation.html']")
    (folder / "validation.html").write_text("kept")
    copy.give("issuers", [{"issuer": "PEAJE", "active": "false"}])
    copy("report")
    assert not (folder / "issuers/PEAJE.html").exists()
    assert sorted(one.name for one in folder.iterdir()) == [
        "bmvrisk.xlsx",
        "committee.html",
        "index.html",
        "issuers",
        "validation.html",
    ]
    assert (folder / "validation.html").read_text() == "kept"
    assert read(copy).select("a[href='validation.html']")
    assert all((folder / link["href"]).exists() for link in read(copy).select("a[href$=html]"))


def test_a_report_that_fails_part_way_changes_nothing(copy, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    before = contents(copy.home.report)
    monkeypatch.setattr(report_step, "front_page", full_disk)
    with pytest.raises(OSError, match="No space"), open_run(copy.home, "report") as run:
        report_step.report(run)
    assert contents(copy.home.report) == before


@given(st.sets(st.text(min_size=1) | st.text("aA&_./", min_size=1, max_size=3), max_size=30))
def test_any_keys_get_safe_names_that_differ_even_where_case_is_ignored(keys):
    keys |= {"NUL", "X" * 300, "A\n"}
    names = {page_of(key).lower() for key in keys}
    assert len(names) == len(keys)
    assert all(re.fullmatch(r"issuers/[a-z0-9_-]{1,60}\.html", name) for name in names)
    assert "issuers/nul.html" not in names


def test_an_issuers_page_has_each_agencys_latest_rating_on_each_scale(copy):
    marks = {"2020-01-15": "AA(mex)", "2021-01-15": "A+(mex)", "2020-06-15": "BB"}
    rated = [{"issuer": "PEAJE", "date": day, "Fitch": mark} for day, mark in marks.items()]
    copy.give("ratings", rated)
    copy("report")
    tiles = [tile.text for tile in read(copy, "issuers/PEAJE.html").select("#standing .tile")]
    world, national = (text for text in tiles if "Fitch" in text)
    assert ("BB" in world, "national" in world) == (True, False)
    assert ("A+(mex)" in national, "national scale" in national) == (True, True)
