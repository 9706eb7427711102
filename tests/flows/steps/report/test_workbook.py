"""The report's workbook, held against the warehouse."""

import errno
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from flows.runtime.run import open_run


def opened(user, name="bmvrisk.xlsx"):
    return openpyxl.load_workbook(user.home.report / name)


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_ranking_and_the_alerts(reported):
    book = opened(reported)
    assert (book.sheetnames, book.active.title) == (
        ["ranking", "alerts", "notes", "cases"],
        "ranking",
    )
    ranking = book["ranking"]
    stored = reported.rows(
        "SELECT issuer, grade, pd_1y, replace(basis, 'arrears', 'own_records'), dd FROM risk_latest"
    )
    rows = {row["issuer"]: row for row in records(ranking)}
    for issuer, *answer in stored:
        shown = [rows[issuer][name] for name in ("grade", "pd_1y", "basis", "dd")]
        assert shown == pytest.approx(answer)
    assert list(rows)[:3] == ["DERIVA", "REZAGO", "VENTISCA"]
    assert rows["BODEGA"]["as_of"] == datetime(2025, 9, 30)
    assert "hardly trades" in rows["SIESTA"]["note"]
    assert (ranking["E1"].value, ranking["E2"].number_format) == ("pd_1y", "0.00%")
    assert (ranking.freeze_panes, ranking.auto_filter.ref) == ("B2", f"A1:V{len(stored) + 1}")
    [weak] = [
        row
        for row in records(book["alerts"])
        if row["kind"] == "weak_statements" and row["issuer"] == "BODEGA"
    ]
    assert "liabilities to assets went from" in weak["note"]


def test_the_book_is_there_only_while_the_setting_allows_it(copy):
    settings = copy.home.settings.read_text()
    copy.home.settings.write_text(settings + "[report]\nshow_amounts = true\n")
    copy("report")
    [(owed,)] = copy.rows("SELECT sum(exposure_mxn) FROM loans(DATE '2025-09-30')")
    assert sum(row["exposure_mxn"] for row in records(opened(copy)["book"])) == pytest.approx(owed)
    copy.home.settings.write_text(settings)
    copy("report")
    assert opened(copy).sheetnames == ["ranking", "alerts", "notes", "cases"]


def test_a_workbook_held_open_does_not_fail_the_night(copy, monkeypatch):
    def replace(self, target, replace=Path.replace):
        if target.name == "bmvrisk.xlsx":  # As on Windows, or a share that Excel has locked.
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(self, target)

    with open_run(copy.home, "run") as run, run.step("banxico") as outcome:
        outcome.fail("No answer.")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        assert "is out of date" in copy("report").stderr
    notes = opened(copy, "bmvrisk-new.xlsx").active
    assert (notes.title, notes["A2"].value[:16]) == ("notes", "Failed: Banxico.")
    copy("report")
    assert [one.name for one in copy.home.report.glob("*xlsx*")] == ["bmvrisk.xlsx"]
