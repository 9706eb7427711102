from dataclasses import replace

import pandas as pd
import pytest

from connectors.errors import SourceError
from connectors.issuers import Directory, Issuer
from connectors.yahoo import statements as yahoo_statements
from tests.connectors.network import ACME, BOLT, assert_rebuilds, problems, table
from tests.standins import faults

SHEET = {"TotalAssets": 9e9, "TotalLiabilitiesNetMinorityInterest": 8e9, "ShareIssued": 60e6}


@pytest.fixture
def fetch(net, archive, tmp_path):
    for issuer in (ACME, BOLT):
        net.yahoo.set_balance_sheet(issuer.ticker, "2025-09-30", **SHEET)

    def fetch(*issuers):
        first = net.settings(retries=0), archive, Directory(issuers)
        return list(yahoo_statements.fetch(*first, list(issuers), cache=tmp_path))

    return fetch


def test_a_balance_sheet_is_archived_only_when_it_changes(fetch, net, archive):
    net.yahoo.set_balance_sheet("BO&LT.MX", "2024-09-30", TotalAssets=1)
    batches = fetch(BOLT)
    (row,) = table(batches, "statements").to_dict("records")
    assert abs(row.pop("split_basis") - pd.Timestamp(batches[0].loaded_at)).days <= 1
    assert {name: value for name, value in row.items() if pd.notna(value)} == {
        "issuer": "BO&LT",
        "period_end": pd.Timestamp("2025-09-30"),
        "currency": "MXN",
        "total_assets": 9e9,
        "total_liabilities": 8e9,
        "shares": 60e6,
    }
    assert batches[0].source == "yahoo"
    # The same batch comes again, in case the run that archived it died before storing it.
    assert_rebuilds(fetch(BOLT), archive.entries("yahoo_statements"), yahoo_statements.parse)
    net.yahoo.set_balance_sheet("BO&LT.MX", "2025-12-31", "USD", **SHEET)
    assert table(fetch(BOLT), "statements")["currency"].tolist() == ["MXN", "USD"]
    assert len(archive.entries()) == 2


def test_the_count_errs_low(fetch, net):
    lines = SHEET | {"OrdinarySharesNumber": 60e6, "TreasurySharesNumber": 6e6}
    net.yahoo.set_balance_sheet("ACME.MX", "2025-09-30", **lines)
    rows = table(fetch(ACME), "statements")
    assert rows["shares"].tolist() == [54e6]


def test_income_comes_by_quarter_and_by_year_but_not_for_a_bank(fetch, net):
    lines = SHEET | {"RetainedEarnings": -1e9, "OperatingIncome": 5e7, "annualTotalRevenue": 4e9}
    net.yahoo.set_balance_sheet("ACME.MX", "2025-12-31", **lines)
    columns = ["retained_earnings", "operating_income", "income_months", "revenue_12m"]
    assert table(fetch(ACME), "statements")[columns].iloc[-1].tolist() == [-1e9, 5e7, 3, 4e9]
    bank = table(fetch(replace(ACME, kind="financial")), "statements")
    assert bank["operating_income"].isna().all()


def test_yahoos_codes_fill_in_for_an_empty_revenue(fetch, net):
    restated = {"restatedValue": {"raw": 100}}
    for period, lines in {
        "2025-03-31": {"EQ2CG_3M": restated | {"currencyCode": "USD"}, "EQ2CG_12M": {}},
        "2025-06-30": {"EQ2CG_3M": restated, "TotalRevenue": 80},
        "2025-09-30": {"EQ2CG_3M": restated | {"reportedValue": {"raw": 90}}},
        "2025-12-31": {"EQ2CG_3M": restated, "EQ2CG_12M": {"restatedValue": {"raw": 400}}},
    }.items():
        net.yahoo.set_balance_sheet("ACME.MX", period, **SHEET, **lines)
    rows = table(fetch(ACME), "statements")[["revenue", "revenue_12m"]].fillna(0)
    assert rows.to_numpy().tolist() == [[0, 0], [80, 0], [90, 0], [100, 400]]


def test_a_fault_in_the_income_is_told_and_keeps_the_balance_sheet(fetch, net):
    net.yahoo.fail(lambda good: faults.NEW_LAYOUT(good) if b"TotalRevenue" in good.body else good)
    batches = fetch(ACME)
    assert ["income of ACME.MX" in one.message for one in problems(batches)] == [True]
    assert table(batches, "statements")["total_assets"].tolist() == [9e9]


@pytest.mark.parametrize("currency", [None, "EUR"])
def test_a_doubtful_currency_is_left_out(fetch, net, currency):
    net.yahoo.set_balance_sheet("ACME.MX", "2025-09-30", currency, **SHEET)
    batches = fetch(ACME)
    assert table(batches, "statements").empty
    assert "not plainly in MXN or USD" in problems(batches)[0].message


def test_no_balance_sheet_is_a_warning(fetch):
    (problem,) = problems(fetch(Issuer("GONE", ticker="GONE.MX"), ACME))
    assert (problem.severity, "GONE.MX" in problem.message) == ("warning", True)


def test_lines_asked_for_in_parts_are_joined(fetch, net):
    net.yahoo.fail(faults.DROP, "/timeseries/", times=1)
    row = table(fetch(ACME), "statements").iloc[0]
    assert row[["total_assets", "total_liabilities", "shares"]].tolist() == [9e9, 8e9, 60e6]
    assert len(net.yahoo.seen("/timeseries/")) > 2


@pytest.mark.parametrize(
    "fault",
    [
        faults.status(429),
        faults.status(500),
        faults.OUTAGE,
        faults.NEW_LAYOUT,
        lambda good: replace(good, body=good.body.replace(b"ACME.MX", b"OTHER")),
    ],
    ids=["429", "500", "page", "layout", "other symbol"],
)
def test_a_fault_is_a_failure_and_the_rest_go_on(fetch, net, fault):
    net.yahoo.fail(fault, "ACME")
    batches = fetch(ACME, BOLT)
    assert [(one.severity, one.subject) for one in problems(batches)] == [("failure", "ACME")]
    assert table(batches, "statements")["issuer"].tolist() == ["BO&LT"]


def test_throttling_stops_the_source(fetch, net):
    net.yahoo.fail(faults.status(429))
    with pytest.raises(SourceError, match="HTTP 429"):
        fetch(ACME, BOLT)


def test_the_recorded_balance_sheet(fetch, net, real_data):
    reply = real_data / "replies/yahoo/fundamentalsTimeSeries-AAPL-balance-sheet-quarterly.json"
    net.yahoo.fail(faults.page(reply.read_bytes()), "/timeseries/")
    rows = table(fetch(Issuer("AAPL", ticker="AAPL")), "statements").set_index("period_end")
    row = rows.loc["2024-09-30", ["currency", "total_assets", "total_liabilities", "shares"]]
    assert row.tolist() == ["USD", 364_980e6, 308_030e6, 15_116_786e3]
