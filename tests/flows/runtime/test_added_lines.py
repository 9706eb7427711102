"""A home of an earlier release gains the newer lines from its archive, by itself and offline."""

import json
import tarfile
from pathlib import Path

import pytest

from connectors.archive import Archive
from connectors.batch import SHAPES
from connectors.filings import downloads
from connectors.yahoo import statements as yahoo_statements
from flows.runtime.settings import load_settings
from flows.runtime.writer import issuer_directory, open_writer
from tests.homes import ONLY_IMPORTED, User
from tests.standins import as_json, as_xml, filing
from tests.standins.filings import DEBT
from warehouse.connection import connect
from warehouse.tables import loads

ADDED = [name for name in SHAPES["statements"] if name.endswith("_12m")]
ADDED += ["current_assets", "retained_earnings", "revenue", "depreciation"]


def yahoo_reply(**lines):
    def line(name, value):
        point = {"asOfDate": "2024-09-30", "currencyCode": "MXN", "reportedValue": {"raw": value}}
        return {"meta": {"type": [name]}, name: [point]}

    result = [line(f"quarterly{name}", value) for name, value in lines.items()]
    return json.dumps([{"timeseries": {"result": result}}]).encode()


def test_each_source_gains_its_lines_in_place_and_a_lost_document_costs_only_its_own(user):
    user.set(ONLY_IMPORTED)
    user.give("issuers", {"issuer": ["ACME"]})
    file = user.home.root / "filing.xml"
    file.write_bytes(as_xml(filing("ACME", "2023-12-31", retained_earnings=1)))
    user("import", "filings", file)
    archive, settings = Archive(user.home.archive), load_settings(user.home)
    with open_writer(user.home, settings) as db:
        issuers, batches = issuer_directory(db), []
        for earnings, end in enumerate(["2024-03-31", "2024-06-30"], 2):
            meta = {"document": end, "key": "ACME", "period_end": end, "published": None}
            content = as_json(filing("ACME", end, retained_earnings=earnings))
            lost = archive.store("bmv", end, content, meta)
            batches.append(downloads.parse(lost, issuers))
        reply = yahoo_reply(TotalLiabilitiesNetMinorityInterest=6e9, RetainedEarnings=4)
        entry = archive.store("yahoo_statements", "ACME.MX.json", reply, {"issuer": "ACME"})
        for batch in (*batches, yahoo_statements.parse(entry, issuers)):
            loads.store(db, batch.tables, batch.source, batch.loaded_at)
        whole = db.execute("FROM statements ORDER BY period_end").fetchall()
        # As the migration leaves them.
        db.execute(f"UPDATE statements SET {', '.join(f'{name} = NULL' for name in ADDED)}")
        db.execute("INSERT INTO internal.loads_to_read_again SELECT loaded_at FROM statements")
    lost.path.unlink()
    user("notify")
    earnings = user.rows("SELECT retained_earnings FROM statements ORDER BY period_end")
    assert earnings == [(1,), (2,), (None,), (4,)]
    assert user.rows("FROM statements WHERE period_end <> '2024-06-30' ORDER BY period_end") == [
        whole[at] for at in (0, 1, 3)
    ]
    assert user.rows("FROM internal.loads_to_read_again") == []


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_released_home_gains_the_schedule_and_the_right_interest_in_place(release, tmp_path):
    with tarfile.open(Path(__file__).parents[2] / "releases" / release / "home.tar.xz") as kept:
        kept.extractall(tmp_path, filter="data")
    user = User(tmp_path, settings=None)
    content = as_xml(filing("CALM", "2023-12-31", debt=DEBT))
    content = content.replace(b"InteresesDevengadosACargo", b"OtherFinanceCost")
    meta = {"document": "q4", "key": "CALM", "period_end": "2023-12-31", "published": "2024-02-20"}
    entry = Archive(user.home.archive).store("bmv", "q4", content, meta)
    with connect(user.home.warehouse, read_only=False) as db:
        db.execute(
            """
            INSERT INTO statements BY NAME SELECT 99 AS statement_id, 'CALM' AS issuer,
                '2023-12-31' AS period_end, '2024-02-20' AS published, false AS published_assumed,
                'MXN' AS currency, 6e9 AS total_liabilities, true AS units_derived,
                999e6 AS interest_expense, 'q4' AS document, 'bmv' AS source, ? AS loaded_at
            """,
            [entry.stored_at],
        )
    user("notify")
    assert user.rows("SELECT issuer, total_debt, foreign_debt FROM debt_schedule") == [
        ("CALM", 3030e6, 1100e6)
    ]
    filed = "SELECT statement_id, interest_expense FROM statements WHERE document IS NOT NULL"
    assert user.rows(filed) == [(99, 240e6)]
    assert user.rows("FROM internal.loads_to_read_again") == []


def test_a_grade_that_reading_again_moves_is_a_change_of_method_and_no_alert(small_lender):
    user = small_lender
    for end, published, lines in [
        ("2022-12-31", "2023-02-20", {}),
        ("2023-03-31", "2023-04-20", {"net_income_12m": 1.5e9, "prior_net_income": 1.8e9}),
    ]:
        file = user.home.root / f"{end}.xml"
        file.write_bytes(as_xml(filing("SUR", end, currency="USD", **lines)))
        user("import", "filings", file, "--published", published)
    with open_writer(user.home, load_settings(user.home)) as db:
        db.execute("UPDATE statements SET prior_net_income = NULL")
    user.night("2023-05-02")
    graded = "SELECT grade FROM risk_latest WHERE issuer = 'SUR'"
    before, news = user.rows(graded), user.news()
    with open_writer(user.home, load_settings(user.home)) as db:  # As the migration leaves it.
        db.execute("""
            INSERT INTO internal.loads_to_read_again SELECT DISTINCT loaded_at FROM statements;
            UPDATE risk_as_reported SET settings = json_merge_patch(settings, '{"method": null}');
            UPDATE internal.told SET memory = json_merge_patch(memory, '{"method": null}')
        """)
    mail = user.night("2023-05-03")
    assert user.rows(graded) != before
    assert user.news() == news and mail.startswith("The method changed (grades moved: 1)")
