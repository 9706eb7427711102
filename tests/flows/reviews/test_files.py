"""Reviews by way of the workbook, and that none is ever lost."""

import getpass
from datetime import date, datetime

import pytest

from tests.fixtures.private import FAILING, SETTINGS, year
from tests.fixtures.team import SHOWN, Team
from tests.reports.reading import read, texts

NOTE = '=1+1 <script>alert("x")</script>\nsecond line'
LOG = "SELECT issuer, date, reviewer, decision, note, override, until FROM reviews"


def test_the_sheet_is_filled_in_and_a_second_import_adds_nothing(team, tmp_path):
    file = team.fill_in(
        tmp_path / "mine.xlsx",
        SUR={"decision": "Vigilar", "note": "'" + NOTE, "by": "Ana"},
        ESTE={"decision": "keep", "note": "No.", "override": "B", "until": datetime(2023, 9, 1)},
    )
    assert "2 added" in team("import", "reviews", file, "--dry-run").stdout
    assert not team.rows(LOG)
    team("import", "reviews", file)
    expected = [
        ("SUR", date(2023, 3, 1), "Ana", "watch", "'" + NOTE, None, None),
        ("ESTE", date(2023, 3, 1), getpass.getuser(), "keep", "No.", "B", date(2023, 9, 1)),
    ]
    assert team.rows(LOG) == expected and not team.cases()
    assert team.answer("ESTE") == ("B", "override", "BB")
    team.night("2023-03-08")
    assert "0 added, 2 unchanged" in team("import", "reviews", file).stdout
    assert "never taken back" in team("undo", code=2).stderr
    assert team.rows(LOG) == expected
    assert team.rows("SELECT DISTINCT imported_by FROM imports") == [(getpass.getuser(),)]


@pytest.mark.parametrize("is_empty", [False, True])
def test_an_old_sheet_does_not_answer_news_that_it_never_showed(team, tmp_path, is_empty):
    if is_empty:
        team.set(SHOWN + '[[watchlist]]\nname = "one"\nissuers = ["ESTE"]\n')
        team.review("SUR")
        team("report")
    file = team.fill_in(tmp_path / "mine.xlsx", SUR={"decision": "watch"})
    team.give("defaults", {"issuer": ["SUR"], "date": ["2023-02-27"]})
    team.night("2023-03-01")
    assert "stays open" in team("import", "reviews", file).stdout
    assert team.cases()["SUR"]["reasons"] == ["troubled" if is_empty else "default"]
    assert team.rows("SELECT DISTINCT grade FROM reviews") == [("B",)]


def test_a_return_to_an_earlier_decision_is_not_dropped_in_silence(team, tmp_path):
    for decision in ("exit", "keep", "exit"):
        file = team.fill_in(tmp_path / "mine.xlsx", SUR={"decision": decision})
        done = team("import", "reviews", file)
    assert "a later review of that day supersedes it" in done.stderr
    file = team.fill_in(file, SUR={"decision": "keep", "grade_now": "CCC"})
    assert "under override" in team("import", "reviews", file, code=2).stderr


def test_a_late_workbook_does_not_erase_the_delay(team, tmp_path):
    file = team.fill_in(tmp_path / "mine.xlsx", SUR={"decision": "keep"})
    team.night("2023-04-03")
    team("import", "reviews", file)
    team("report")
    assert texts(read(team, "committee.html"), "#closed-cases td.num") == ["33"]


def test_a_faulty_row_refuses_the_file_and_is_named(team, tmp_path):
    file = team.fill_in(tmp_path / "mine.xlsx", SUR={"decision": "keep"}, ESTE={"note": "Secret."})
    said = team("import", "reviews", file, code=2).stderr
    assert "mine.xlsx, row 3: Give one of these decisions" in said and "Secret" not in said
    assert not team.rows(LOG)


def test_a_list_of_cases_as_csv_does_not_turn_its_grades_into_overrides(team, tmp_path):
    heading, row = team("cases", "--format", "csv").stdout.splitlines()
    (tmp_path / "cases.csv").write_text(f"{heading},decision\n{row},exit\n")
    team("import", "reviews", tmp_path / "cases.csv")
    own = {"issuer": "ESTE", "decision": "keep", "note": "Why.", "until": "2023-06-30"}
    team.give("reviews", [own | {"grade": "A"}])
    assert team.rows("SELECT issuer, override FROM reviews") == [("SUR", None), ("ESTE", "A")]


def test_a_workbook_that_was_filled_in_where_it_lies_is_not_overwritten(team):
    own = team.fill_in(team.home.report / "bmvrisk.xlsx", SUR={"decision": "exit"})
    assert "not recorded" in team("report").stderr
    team("import", "reviews", team.home.unrecorded)
    assert team.rows("SELECT decision FROM reviews") == [("exit",)]
    team("import", "reviews", team.fill_in(own, SUR={"decision": "keep"}))
    assert "not recorded" not in team("report").stderr


def test_reviews_survive_a_backup_a_rebuild_and_the_loss_of_every_database(team, tmp_path):
    team.review("SUR", "--grade", "CCC", "--until", "2023-09-01", note=NOTE)
    kept = team.rows("FROM reviews")
    team("backup", tmp_path / "safe")
    team("rebuild")
    [backup] = (tmp_path / "safe").iterdir()
    assert team.rows("FROM reviews") == Team(backup, None).rows("FROM reviews") == kept
    for file in team.home.root.rglob("*.duckdb"):
        file.unlink()
    team("rebuild")
    assert team.rows("FROM reviews") == kept
    assert team.rows("SELECT grade FROM ranking('2023-06-30') WHERE issuer = 'SUR'") == [("CCC",)]


def test_notes_stay_text_and_go_only_where_amounts_may(team):
    def written():
        team("report")
        pages = [file.read_text("utf-8") for file in team.home.report.rglob("*.html")]
        return [*pages, team.memo("SUR")]

    team.review("SUR", "--grade", "CCC", "--until", "2023-09-01", note=NOTE, decision="exit")
    pages = written()
    assert sum("&lt;script&gt;alert(" in page for page in pages) == 3  # Issuer, committee, memo.
    assert not any('alert("x")' in page for page in pages)
    team.set(SETTINGS)
    team.give("statements", [year("SUR", 2022, FAILING) | {"published": "2023-03-02"}])
    outputs = [team.night("2023-03-03"), *written(), team.home.log.read_text("utf-8")]
    assert not any("second line" in one or "20,000,000" in one for one in outputs)
