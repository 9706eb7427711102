"""What a statement takes from other rows reaches it, whichever came first."""

from datetime import date, datetime
from itertools import permutations

import pytest

from tests.homes import sheet
from warehouse import schema
from warehouse.connection import connect
from warehouse.tables import loads

END = "2023-12-31"  # Its usual deadline is 2024-02-29.


def day_of(desk, source):
    query = f"SELECT published::VARCHAR FROM statements WHERE source = '{source}'"
    return [day for (day,) in desk.rows(query + " ORDER BY statement_id")]


@pytest.mark.parametrize("order", list(permutations(["yahoo", "bmv", "import"])))
def test_no_source_shows_a_period_before_it_is_known_to_be_out(desk, order):
    desk.market()
    desk.store("statements", [sheet("ACME", "2023-06-30", published="2023-07-25")], "bmv")
    rows = {
        "bmv": sheet("ACME", END, 400e9, published="2024-09-02", document="b", quarter="4"),
        "yahoo": sheet("ACME", END, 401e9),
        "import": sheet("ACME", END, 404e9),
    }
    for source in order:
        desk.store("statements", [rows[source]], source)
    points = desk.score()["default_point_mxn"]
    assert points[["2024-05-15", "2024-09-02", "2024-09-03"]].tolist() == [30e9, 30e9, 303e9]
    assert day_of(desk, "yahoo") == day_of(desk, "import") == ["2024-09-02"]
    assert not any(desk.store("statements", [rows[one]], one).changed for one in order)


@pytest.mark.parametrize(
    ("undated", "known", "days"),
    [
        ([{}], {"published": "2024-02-10"}, ["2024-02-10"]),
        ([{"total_liabilities": 44e9}], {"published": "2024-02-10"}, ["2024-02-29"]),
        ([{"total_liabilities": 44e9}, {}], {"published": "2024-02-10"}, ["2024-02-29"] * 2),
        ([{"quarter": "4"}], {"published": "2024-04-25", "quarter": "4D"}, ["2024-02-29"]),
        ([{"quarter": "4D"}], {"published": "2024-02-10", "quarter": "4"}, ["2024-04-29"]),
        ([{}], {"published": "2024-04-25", "quarter": "4D"}, ["2024-04-25"]),
    ],
    ids=["same", "other figures", "correction", "unaudited", "audited", "either"],
)
def test_which_known_day_is_taken(desk, undated, known, days):
    for row in undated:
        desk.store("statements", [sheet("ACME", END) | row])
    desk.store("statements", [sheet("ACME", END, document="a") | known], "bmv")
    assert day_of(desk, "import") == days


def test_a_dated_restatement_leaves_the_day_of_its_original(desk):
    desk.store("statements", [sheet("ACME", END)])
    desk.store("statements", [sheet("ACME", END, 44e9, published="2024-09-02")])
    assert day_of(desk, "import") == ["2024-02-29", "2024-09-02"]


def test_a_day_goes_with_the_import_that_gave_it(desk):
    desk.store("statements", [sheet("ACME", END)], "yahoo")
    desk.store("statements", [sheet("ACME", END, published="2024-09-02")])
    [(time,)] = desk.rows("SELECT max(loaded_at) FROM statements")
    loads.withdraw(desk.db, time)
    loads.mark_undone(desk.db, time, "someone")
    assert day_of(desk, "yahoo") == ["2024-02-29"]


def test_shares_per_unit_reaches_every_source(desk):
    for source in ("yahoo", "bmv", "import"):
        basis = "2025-06-01" if source == "yahoo" else None
        desk.store("statements", [sheet("ACME", END, shares=5e9, split_basis=basis)], source)
    desk.store("issuers", [{"issuer": "ACME", "shares_per_unit": 5}])
    assert desk.rows("SELECT traded_units, year(split_basis) FROM statements ORDER BY source") == [
        (1e9, 2023),
        (1e9, 2023),
        (1e9, 2025),
    ]


def test_rows_of_the_first_release_are_reached_too(tmp_path):
    path = tmp_path / "old.duckdb"
    with connect(path, read_only=False) as db:
        db.execute(schema._VERSIONS + schema._script(schema._SQL / "v1"))
        db.execute("INSERT INTO schema_version VALUES (1, now(), NULL)")
        db.execute("""
            INSERT INTO issuers BY NAME SELECT 'BANK' AS issuer, 'financial' AS kind,
                5 AS shares_per_unit, false AS count_includes_treasury, true AS active,
                'import' AS source, '2025-03-01' AS loaded_at;
            INSERT INTO issuers_replaced SELECT * REPLACE (
                3 AS shares_per_unit, 'shipped' AS source, '2025-01-01' AS loaded_at
            ), loaded_at FROM issuers;
        """)
        for number, source, published, units, time in [
            (1, "yahoo", "2024-02-29", 5e9 / 3, datetime(2025, 2, 1)),
            (2, "yahoo", "2024-02-29", 1e9, datetime(2025, 4, 1)),
            (3, "import", "2024-09-02", 7e8, datetime(2025, 5, 1)),
        ]:
            db.execute(
                """
                INSERT INTO statements (
                    statement_id, source, published, published_assumed, traded_units, loaded_at,
                    issuer, period_end, currency, total_liabilities, units_derived
                ) VALUES (?, ?, ?, ?, ?, ?, 'BANK', '2023-12-31', 'MXN', 9e9, false)
                """,
                [number, source, published, source == "yahoo", units, time],
            )
    schema.prepare(path, tmp_path)
    with connect(path, read_only=True) as db:
        found = db.execute("SELECT published, traded_units FROM statements ORDER BY statement_id")
        assert found.fetchall() == [(date(2024, 9, 2), units) for units in (1e9, 1e9, 7e8)]
