"""Twelve months' income: as reported, else four quarters, else the fiscal year."""

import pytest

from tests.homes import sheet

ENDS = ["2023-06-30", "2023-09-30", "2023-12-31", "2024-03-31", "2024-06-30"]


def over(months, end, amount, **more):
    return sheet("ACME", end) | {"income_months": months, "net_income": amount} | more


def newest(desk, columns="net_income_12m, income_basis, income_end::VARCHAR"):
    query = f"SELECT {columns} FROM statement_lines ORDER BY period_end DESC, statement_id DESC"
    return desk.rows(query)[0]


QUARTERS = [over(3, end, amount) for end, amount in zip(ENDS, [1, 2, 4, 8, 16], strict=True)]
TO_DATE = [over(*one) for one in zip([6, 9, 12, 3, 6], ENDS, [3, 5, 9, 8, 24], strict=True)]
SUMMED, FISCAL = (30, "quarters", ENDS[4]), (9, "fiscal_year", ENDS[2])
NONE = (None, None, None)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([*QUARTERS[:4], QUARTERS[4] | {"net_income_12m": 31}], (31, "reported", ENDS[4])),
        (TO_DATE[:3], (9, "reported", ENDS[2])),
        (QUARTERS, SUMMED),
        (TO_DATE, SUMMED),
        (TO_DATE[::2], SUMMED),
        (TO_DATE[2:], FISCAL),
        ([TO_DATE[2], sheet("ACME", ENDS[4])], FISCAL),
        ([TO_DATE[2], sheet("ACME", "2024-12-31")], NONE),
        (QUARTERS[4:], NONE),
        (QUARTERS[:2] + QUARTERS[3:], NONE),
        ([over(None, ENDS[2], 9)], NONE),
    ],
    ids=[
        "the filing's own",
        "a year's end",
        "single quarters",
        "years to date",
        "half years",
        "the fiscal year",
        "no income of its own",
        "a year too old",
        "one quarter",
        "a missing quarter",
        "months unknown",
    ],
)
def test_where_twelve_months_come_from(desk, rows, expected):
    desk.store("statements", rows)
    assert newest(desk) == expected


@pytest.mark.parametrize("wrong", [3, 12])
def test_months_that_a_later_import_corrects_are_forgotten(desk, wrong):
    desk.store("statements", [row | {"income_months": wrong} for row in TO_DATE], "import")
    desk.store("statements", TO_DATE, "import")
    assert newest(desk) == SUMMED


def test_a_restatement_reaches_only_what_was_published_after_it(desk):
    desk.store("statements", QUARTERS)
    desk.store(
        "statements", [over(3, ENDS[3], -100, total_liabilities=44e9, published="2024-09-02")]
    )
    assert newest(desk) == SUMMED
    desk.store("statements", [over(3, "2024-09-30", 32)])
    assert newest(desk, "net_income_12m") == (4 - 100 + 16 + 32,)


def test_years_to_date_that_disagree_give_no_negative_interest(desk):
    interest = zip(TO_DATE[::2], [90, 10, 5], strict=True)
    desk.store("statements", [row | {"interest_expense": amount} for row, amount in interest])
    assert newest(desk, "interest_expense_12m") == (10,)


def test_a_corrected_balance_sheet_keeps_the_income_of_the_filing(desk):
    desk.store("statements", [over(12, ENDS[2], 9, document="a", published="2024-02-10")], "bmv")
    desk.store("statements", [sheet("ACME", ENDS[2], 44e9)])
    assert newest(desk, "source, net_income_12m") == ("import", 9)


def test_imported_income_in_pesos_joins_a_statement_in_dollars(desk):
    desk.store("statements", [sheet("ACME", ENDS[4]) | {"currency": "USD"}])
    income = {"issuer": "ACME", "period_end": ENDS[1:], "net_income": 50, "interest_expense": -5}
    desk.store("income", income)
    assert newest(desk) == NONE
    desk.store(
        "rates", {"series": "usd_mxn", "date": ["2024-06-28", "2024-07-01"], "value": [20, 9]}
    )
    assert newest(desk, "net_income_12m, interest_expense_12m") == (10, 1)
    desk.store(
        "income", [{"issuer": "ACME", "period_end": ENDS[4], "net_income": 60, "income_months": 12}]
    )
    assert newest(desk) == (3, "reported", ENDS[4])


@pytest.mark.parametrize(
    ("filed", "years_from", "expected"),
    [
        ({}, "bmv", (30, "quarters")),
        ({"prior_net_income": None}, "bmv", (30, "quarters")),
        ({"net_income_12m": 29}, "bmv", (29, "reported")),
        ({"prior_net_income": 1}, "bmv", (20, "reported")),
        ({"published": "2024-07-01"}, "bmv", (20, "reported")),
        ({"document": None}, "bmv", (20, "reported")),
        ({}, "yahoo", (20, "reported")),
    ],
    ids=["wrong", "no comparative", "near", "restated", "year not out", "typed", "a vendor's year"],
)
def test_a_filings_twelve_months_are_checked_against_last_year(desk, filed, years_from, expected):
    desk.store("statements", [TO_DATE[0], TO_DATE[2] | {"published": "2024-07-10"}], years_from)
    usual = {"document": "a", "net_income_12m": 20, "prior_net_income": 3}
    desk.store("statements", [TO_DATE[4] | usual | filed])
    assert newest(desk, "net_income_12m, income_basis") == expected
