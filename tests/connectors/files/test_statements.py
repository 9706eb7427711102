"""Statements as vendors and borrowers lay them out. Expected values are read off the sheets."""

import pandas as pd
import pytest

from connectors.errors import InputError
from tests.connectors.files import sheets
from tests.connectors.files.sheets import Q1, Y22, Y23, read, rows
from tests.connectors.files.test_exports import read as read_real

EARNED = "revenue operating_income interest_expense net_income income_months"


def found(content, columns, name="f.xlsx", **options):
    return rows(read("statements", content, name, **options), "statements", columns)


def in_millions(content, columns, **options):
    frame = read("statements", content, **options).tables["statements"][columns.split()]
    frame = frame.where(frame.abs() <= 12, frame / 1e6)
    return frame.to_csv(index=False, header=False, float_format="%.15g").splitlines()


def test_bloomberg_joins_its_sheets_and_skips_estimates():
    book = {
        "Income": sheets.BLOOMBERG_INCOME,
        "Bal Sheet": sheets.BLOOMBERG_BALANCE,
        "Cash Flow": sheets.BLOOMBERG_CASH,
    }
    assert found(book, "issuer period_end currency") == [
        "ACME,2023-12-31,MXN",
        "ACME,2024-03-31,MXN",
    ]
    assert in_millions(book, "total_assets total_liabilities equity cash shares traded_units") == [
        "80000.5,50000.5,30000,5000,800.25,800.25",
        "81000.5,51000.5,30000,5100,800.25,800.25",
    ]
    assert in_millions(
        book, f"current_assets retained_earnings short_term_debt depreciation {EARNED}"
    ) == [
        "25000,9000,3000,900,19000,1600,200,1000,3",
        "26000,-100,,920,18000,1500,210,-900,3",
    ]


def test_bloomberg_bank():
    columns = "total_assets current_liabilities total_liabilities shares"
    assert in_millions(sheets.BLOOMBERG_BANK, columns) == [
        "900000,,800000,2800",
        "950000,,840000,2800",
    ]


def test_capital_iq():
    book = {
        "Key Stats": sheets.CAPITAL_IQ_SUMMARY,
        "Income Statement": sheets.CAPITAL_IQ_INCOME,
        "Balance Sheet": sheets.CAPITAL_IQ_BALANCE,
    }
    assert found(book, "issuer period_end published currency")[:2] == [
        "ACME,2022-12-31,,USD",
        "ACME,2023-12-31,2024-02-27,USD",
    ]
    assert in_millions(book, f"total_liabilities equity short_term_debt shares {EARNED}") == [
        "2400,1400,150,810,3500,300,38,180,12",
        "2500,1500,120,800,3700,320,40,200,12",
        "2600,1500,170,800,,,,,",
    ]


def test_gurufocus_keeps_the_quarter_and_the_year_of_a_year_end():
    columns = f"current_liabilities total_liabilities traded_units shares {EARNED} net_income_12m"
    assert in_millions(sheets.GURUFOCUS, columns) == [
        ",48000,810,2430,70000,6000,760,3600,12,3600",
        "20000,50000,800,2400,19000,1600,200,1000,3,4000",
        "21000,51000,800,2400,18000,1500,,900,3,",
    ]
    assert found(sheets.GURUFOCUS, "issuer published")[0] == "TRIO,"


def test_a_banners_market_value_gives_no_scale():
    sheet = changed(sheets.GURUFOCUS, "($ Million)", "($ Billion)")
    assert in_millions(sheet, "total_liabilities")[0] == "48000"


def test_economatica():
    columns = "total_assets total_liabilities revenue net_income income_months"
    assert in_millions(sheets.ECONOMATICA, columns) == [
        "80000,50000,74000,4000,12",
        "81000,51000,37000,1900,6",
    ]


def test_yfinance():
    assert in_millions(sheets.YFINANCE, "total_liabilities equity shares", issuer="ACME") == [
        "48000,28000,810",
        "50000,30000,800",
    ]


def test_a_private_borrowers_printed_statements():
    reading = read("statements", {"Hoja1": sheets.PRINTED}, decimal="point")
    assert rows(
        reading, "statements", "issuer period_end total_liabilities net_income income_months shares"
    ) == [
        "PRIVADA,2022-12-31,480000000,36000000,12,",
        "PRIVADA,2023-12-31,500000000,-40000000,12,",
    ]
    assert not reading.warnings


def test_amounts_that_look_like_years_or_serial_dates_are_amounts():
    sheet = [
        ["", "Dec2022", "Dec2023", "TTM"],
        ["Goodwill", 2019, 2020, 2021],
        ["Inventories", 44926, 45291, 45382],
        ["Margin", 12.2022, 12.2023, 3.2024],
        ["Total liabilities", 5e9, 6e9, 7e9],
    ]
    assert found(sheet, "period_end", "ACME.csv") == ["2022-12-31", "2023-12-31"]


@pytest.mark.parametrize(
    "heading", [["Por los tres meses terminados"], ["3 Months Ending", Y22, Y23]]
)
def test_a_heading_further_down_may_give_the_months(heading):
    sheet = [["", Y22, Y23], ["Pasivo total", 5e9, 6e9], heading, ["Ventas", 1e9, 1e9]]
    assert found(sheet, "income_months", "ACME.csv") == ["3", "3"]


def test_each_sheet_may_be_another_issuer():
    book = {"ACME": sheets.YFINANCE, "NUBE": sheets.YFINANCE}
    assert found(book, "issuer") == ["ACME", "ACME", "NUBE", "NUBE"]


def test_twelve_months_as_given():
    text = "period_end,total_liabilities,income_months,net_income,fy_net_income,ttm_revenue\n"
    text += "2023-09-30,5e9,3,10,44,400\n2023-12-31,5e9,3,12,44,\n"
    assert found(text, "net_income net_income_12m revenue_12m", "ACME.csv") == ["10,,400", "12,44,"]


def test_a_row_is_named_with_the_column_flag():
    sheet = [["", Y22, Y23], ["Bienes", 8e9, 9e9], ["Total", 3e9, 3e9], ["Total", 5e9, 6e9]]
    with pytest.raises(InputError, match=r"'Bienes', 'Total'.*--column total_liabilities=HEADER"):
        read("statements", sheet, "ACME.csv")
    flags = ["total_liabilities=Total#2", "total assets=bienes"]
    assert in_millions(sheet, "total_assets total_liabilities", issuer="ACME", column=flags) == [
        "8000,5000",
        "9000,6000",
    ]
    with pytest.raises(InputError, match="--column names 'Deuda', which is not among"):
        read("statements", sheet, "ACME.csv", column=[*flags, "cash=Deuda"])
    with pytest.raises(InputError, match=r"--column debt has no use here.*total_assets"):
        read("statements", sheet, "ACME.csv", column=[*flags, "debt=Total#1"])


def earnings(periods, values, title=""):
    return [[title], ["", *periods], ["Total Revenue", *values]]


QUARTERS = ["2023-03-31", "2023-06-30", "2023-09-30", "2023-12-31"]


@pytest.mark.parametrize(
    ("sheet", "options", "months"),
    [
        (earnings([Y22, Y23], [40, 44]), {}, "12 12"),
        (earnings(["FY 2023"], [44]), {}, "12"),
        (earnings(["1T22", "1T23"], [10, 11]), {}, "3 3"),
        (earnings(["3T23", "9M23"], [10, 31]), {}, "3"),
        (earnings(["Ene-Jun 2024", "Ene-Sep 2024"], [20, 31]), {}, "6 9"),
        (earnings(["1S23", "1S24"], [20, 21]), {}, "6 6"),
        (earnings(["Del 1 de enero al 30 de junio de 2024"], [20]), {}, "6"),
        (earnings(["Acumulado 2024-01-01 - 2024-09-30"], [30]), {}, "9"),
        (earnings(["Primer trimestre 2024", "Segundo trimestre 2024"], [10, 11]), {}, "3 3"),
        (earnings(QUARTERS, [10, 11, 12, 14], "Informe anual"), {}, "3 3 3 3"),
        (earnings(["3T22", "3T23"], [30, 33], "Acumulado"), {}, "9 9"),
        (earnings(["2022-06-30", "2023-06-30"], [20, 22], "Seis meses terminados"), {}, "6 6"),
        (earnings(QUARTERS, [10, 11, 12, 14]), {}, "3 3 3 3"),
        (earnings(QUARTERS, [40, 41, 42, 44], "TTM"), {}, "12 12 12 12"),
        (earnings(QUARTERS, [10, 21, 33, 44]), {"months": "ytd"}, "3 6 9 12"),
        (earnings(["4T23", "FY 2023"], [11, 44]), {}, "12"),
        ("period,revenue\n2022-12-31,40\n2023-12-31,44\n", {}, "12 12"),
        ("period,revenue\n2022Q4,10\n2023Q4,11\n", {}, "3 3"),
        ("period,revenue\n2023-06-30,10\n", {}, "3"),
    ],
)
def test_the_months_that_income_covers(sheet, options, months):
    assert (
        rows(read("income", sheet, "ACME.csv", **options), "income", "income_months")
        == months.split()
    )


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (earnings(QUARTERS, [10, 21, 33, 44]), "running total.*--months ytd"),
        (earnings(["1T23", "2T23", "3T23"], [10, 21, 33]), "running total"),
        (earnings(["2022-06-30", "2023-06-30"], [20, 22]), "how many months.*--months"),
        (earnings(["4T22", "4T23"], [40, 44]), "how many months"),
        (earnings(["1T24", "2T24"], [10, 21]), "running total"),
        (earnings(["2021-12-31", Y22, Y23, Q1], [40, 42, 44, 11]), "running total"),
        (earnings([Y23], [44]), "how many months.*--months"),
    ],
)
def test_income_of_unclear_length_is_refused(sheet, message):
    with pytest.raises(InputError, match=message):
        read("income", sheet, "ACME.csv")


def changed(sheet, old, new):
    return [
        [cell.replace(old, new) if isinstance(cell, str) else cell for cell in row] for row in sheet
    ]


BALANCE = [["", Y22, Y23], ["Total assets", 8e9, 9e9], ["Total equity", 3e9, 3e9]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([*BALANCE, ["Pasivo", 4.5e9, 5.5e9]], "do not add up.*subtotal"),
        ([*BALANCE[:2], ["Pasivo total", 8e9, 9e9]], "include equity"),
        ([*BALANCE, ["Pasivo", 5e9, 6e9], ["Pasivo", 2e9, 2e9]], "both give total_liabilities"),
        ([*BALANCE, ["", Y23, Q1], ["Pasivo", 5e9, 6e9]], "may be of other periods"),
        (changed(sheets.BLOOMBERG_BANK, "MXN", "EUR"), "in EUR"),
        ([BALANCE[0], ["", "MXN", "USD"], ["Pasivo", 5e9, 3e9]], "which currency"),
        ([["En pesos"], ["", "2022", "2023 (US$)"], ["Pasivo", 5e9, 3e9]], "which currency"),
        ([["", "2022 (miles)", "2023 (millones)"], ["Pasivo", 5e6, 3e6]], "may not hold for them"),
        (changed(sheets.ECONOMATICA, "Consolidado", "No consolidado"), "unconsolidated"),
        (
            {"A": sheets.YFINANCE, "B": [*BALANCE, ["Pasivo", 5e9, 6e9]]},
            "'A' and 'B' differ.*--sheet",
        ),
        (
            {"A": sheets.BLOOMBERG_BALANCE, "B": changed(sheets.BLOOMBERG_INCOME, "MXN", "USD")},
            "one currency",
        ),
    ],
)
def test_sheets_that_would_mislead_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        read("statements", content, "f.csv", **({} if "MM" in str(content) else {"issuer": "ACME"}))


def test_another_issuers_income_is_not_joined():
    other = changed(sheets.BLOOMBERG_INCOME, "Acme SAB de CV (ACME*", "(NUBEB")
    with pytest.raises(InputError, match="ACME's, and the income is NUBE's"):
        read("statements", {"A": sheets.BLOOMBERG_BALANCE, "B": other})


def test_a_private_borrower_may_have_few_shares():
    text = "issuer,period_end,total_liabilities,shares\nPRIVADA,2023-12-31,5e8,100\n"
    assert found(text, "shares") == ["100"]


def test_a_flag_that_contradicts_the_title_is_refused():
    with pytest.raises(InputError, match="in millions, but --scale says otherwise"):
        read("statements", sheets.BLOOMBERG_BANK, scale="thousands")


def test_a_count_of_receipts_is_left_out():
    reading = read("statements", changed(sheets.GURUFOCUS, "MEX:TRIOCPO - Trio", "NYSE:KOF"))
    assert rows(reading, "statements", "issuer shares traded_units")[0] == "KOF,,"
    assert "receipts traded abroad" in reading.warnings[0]


@pytest.mark.parametrize(
    "sheet", [changed(sheets.BLOOMBERG_BANK, "NUBEB", "TRIOCPO"), sheets.YFINANCE]
)
def test_a_count_that_may_be_of_units_is_left_out(sheet):
    reading = read("statements", sheet, issuer="TRIO")
    assert rows(reading, "statements", "issuer shares traded_units")[0] == "TRIO,,"
    assert "may count either" in str(reading.warnings)


def test_real_statements_keep_their_lines(real_data):
    path = real_data / "wider/statements.csv"
    given = pd.read_csv(path, parse_dates=["period_end"]).sort_values(
        ["issuer", "period_end"], ignore_index=True
    )
    given = given.rename(columns={"fy_net_income": "net_income_12m"})
    columns = [*EARNED.split(), "current_assets", "retained_earnings", "net_income_12m"]
    stored = read_real("statements", path).tables["statements"]
    pd.testing.assert_frame_equal(stored[columns], given[columns])
