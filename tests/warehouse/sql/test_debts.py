"""Which version of a filing gives the debt schedule, and from which day."""

from dataclasses import replace
from datetime import date

from connectors.archive import Archive
from connectors.filings import downloads
from connectors.filings.filing import statement_frame
from flows.runtime.writer import issuer_directory
from tests.homes import sheet
from tests.standins import as_json, filing
from tests.standins.filings import DEBT
from warehouse.reads.debts import schedules


def test_the_filing_in_force_gives_the_schedule_whatever_is_typed_over_it(desk):
    def file(end, published, **lines):
        one = filing("ACME", end, **lines)
        desk.store("statements", statement_frame(one, "ACME", published, published), "bmv")

    def on(day):
        found = schedules(desk.db, date.fromisoformat(day)).get("ACME")
        return found and (found["foreign_debt"], found["cash"], found["currency"])

    file("2023-12-31", "2024-04-25", quarter="4D", debt=replace(DEBT, foreign_debt=9e8), cash=7e8)
    file("2023-12-31", "2024-02-20", debt=DEBT)
    file("2024-03-31", "2024-04-28")
    desk.store("statements", [sheet("ACME", "2023-12-31", cash=1, published="2024-05-02")])
    due = (510e6, 4e8, 3e8, 1e8, 1720e6)
    assert desk.rows("FROM debt_schedule") == [
        ("ACME", date(2023, 12, 31), "MXN", 3030e6, 9e8, *due, date(2024, 4, 25))
    ]
    assert on("2024-02-20") is None
    assert on("2024-02-21") == on("2024-04-25") == (1100e6, 5e8, "MXN")
    assert on("2024-06-01") == (9e8, 7e8, "MXN")


def test_a_download_with_a_faulty_annex_is_kept_with_a_warning(desk):
    content = as_json(filing("ACME", "2023-12-31", debt=replace(DEBT, due_2y=0)))
    meta = {"document": "q4", "key": "ACME", "period_end": "2023-12-31", "published": None}
    entry = Archive(desk.home.archive).store("bmv", "q4", content, meta)
    batch = downloads.parse(entry, issuer_directory(desk.db))
    assert desk.load(batch.tables, "bmv").added == 1
    assert desk.rows("FROM debt_schedule") == []
    [problem] = batch.problems
    assert problem.severity == "warning" and "q4: The debt annex is left out" in problem.message
