"""Statements that are easily misread: the fictional files in faults/, and their neighbours."""

from pathlib import Path

import pytest

from connectors.errors import InputError
from connectors.files.options import ReadOptions
from connectors.files.read import read_import
from connectors.issuers import Directory, Issuer
from tests.connectors.files import sheets
from tests.connectors.files.sheets import Y22, Y23, rows

FAULTS = Path(__file__).parent / "faults"
DIRECTORY = Directory(
    [
        Issuer("ACME", "Acme, S.A.B. de C.V.", "ACME.MX"),
        Issuer("TALLER", "Talleres del Norte, S.A. de C.V."),
        Issuer("REF", "Rica-Soda Acme, S.A.B. de C.V.", "REFB.MX"),
        Issuer("R", "Regional, S.A.B. de C.V.", "RA.MX"),
        Issuer("VALUEGF", "Value Grupo Financiero, S.A.B. de C.V.", "VALUEGFO.MX"),
    ]
)
TOP = [["Miles de pesos"], ["", Y22, Y23]]
OWED = ["Total Liabilities", 5e6, 6e6]


def read(content, name="ACME.csv", **options):
    """`content` is rows, or the name of a file in faults/."""
    if isinstance(content, str):
        content, name = (FAULTS / content).read_bytes(), content
    else:
        content = sheets.text(content).encode()
    return read_import("statements", content, name, DIRECTORY, ReadOptions(**options))


def found(content, columns, name="ACME.csv", **options):
    return rows(read(content, name, **options), "statements", columns)


def last_in_thousands(reading, columns):
    last = reading.tables["statements"][columns.split()].iloc[-1]
    return " ".join(f"{value / 1e3:.15g}" for value in last)


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("zero_heading.csv", "current_assets current_liabilities", "1700000 1150000"),
        (
            "ifrs_spanish.csv",
            "cash current_assets current_liabilities short_term_debt long_term_debt "
            "retained_earnings revenue operating_income interest_expense net_income",
            "45500 170000 115000 45000 155000 110000 655000 58000 21000 26000",
        ),
        ("capital_iq_pro.xlsx", "short_term_debt", "470000"),
        ("current_debt_in_parts.csv", "short_term_debt", "470000"),
        ("capital_iq_adr_note.xlsx", "shares", "400000"),
        ("gurufocus_growth_table.xlsx", "revenue", "1050000"),
    ],
)
def test_the_last_periods_figures(name, columns, expected):
    assert last_in_thousands(read(name), columns) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("fiscal_year_note.csv", ["2023-03-31,3100000000", "2024-03-31,3200000000"]),
        ("restated_in_corner.csv", ["2023-12-31,3100000000", "2024-12-31,3200000000"]),
        ("years_unheaded.csv", ["2023-12-31,3100000000", "2024-12-31,3200000000"]),
    ],
)
def test_periods_headed_by_years(name, expected):
    assert found(name, "period_end total_liabilities", issuer="ACME") == expected


@pytest.mark.parametrize(
    ("heading", "total"),
    [
        ("Pasivo circulante", "Suma el pasivo circulante"),
        ("Pasivo a corto plazo", "Pasivo a corto plazo total"),
        ("Current liabilities", "Current liabilities"),
        ("Total current liabilities", "Total current liabilities"),
    ],
)
def test_a_heading_of_zeros_yields_to_its_total(heading, total):
    sheet = [*TOP, [heading, "0.00", "-"], [total, 100_000, 200_000], OWED]
    assert last_in_thousands(read(sheet), "current_liabilities") == "200000"


def test_a_heading_of_zeros_with_no_total_is_left_out_but_a_debt_of_zero_is_kept():
    reading = read([*TOP, ["Pasivo circulante", 0, 0], ["Short term debt", 0, 0], OWED])
    assert last_in_thousands(reading, "current_liabilities short_term_debt") == "nan 0"
    assert "--column current_liabilities=LABEL" in reading.warnings[0]


def test_a_table_of_growth_rates_gives_no_months():
    assert found("gurufocus_growth_quarters.xlsx", "income_months") == ["3"] * 5
    periods = found("gurufocus_growth_table.xlsx", "period_end income_months revenue revenue_12m")
    assert len(periods) == 6
    assert periods[4] == "2023-12-31,3,1060000000,4100000000"


@pytest.mark.parametrize(
    "banner",
    [
        [["Annual Rates", "10 yrs", "5 yrs", "12 months"], ["Growth (%)", "N/A", "N/A", "N/A"]],
        [["", "6 months", "12 months"], ["Return", 2.5, 4.5]],
        [["Avg Vol (6m)", 1000], ["P/E (TTM)", 11.2]],
    ],
)
def test_a_banners_statistics_say_nothing_of_the_periods(banner):
    quarters = ["", "Mar2023", "Jun2023", "Sep2023", "Dec2023"]
    sheet = [TOP[0], *banner, quarters, ["Revenue", *[1e6] * 4], ["Pasivo total", *[5e6] * 4]]
    assert found(sheet, "income_months") == ["3"] * 4


@pytest.mark.parametrize(
    ("title", "caption", "months"),
    [
        ("12 months", "Quarterly Data", "3"),
        ("Year to date", "Quarterly Data", "9"),
        ("Nueve meses", "Informe trimestral", "9"),
    ],
)
def test_the_words_over_the_periods_against_the_title(title, caption, months):
    sheet = [[title], TOP[0], ["", caption], ["", "Sep2022", "Sep2023"], OWED, ["Ventas", 1e6, 1e6]]
    assert found(sheet, "income_months") == [months] * 2


@pytest.mark.parametrize("name", ["gurufocus_industry.xlsx", "gurufocus_title_words.xlsx"])
def test_a_marked_ticker_outranks_the_words_under_it(name):
    assert found(name, "issuer") == ["ACME"] * 6


@pytest.mark.parametrize(
    "title",
    ["MEX:REFB - Rica-Soda Acme SAB de CV", "Rica-Soda Acme (REFB MM)", "Rica-Soda Acme (REFB.MX)"],
)
def test_a_firms_own_name_beside_its_ticker_means_no_other(title):
    assert found([[title], ["Banks - Regional"], *TOP, OWED], "issuer", "f.csv") == ["REF"] * 2


def test_a_second_issuer_under_a_marked_ticker_is_still_a_doubt():
    with pytest.raises(InputError, match="could be ACME or TALLER"):
        read([["Subsidiaria de BMV:ACME"], ["TALLER"], *TOP, OWED], "f.csv")


YEARS = [TOP[0], ["", "2023", "2024"], OWED, ["Revenue", 4e6, 5e6]]


@pytest.mark.parametrize(
    ("note", "ends"),
    [
        (["Fiscal year ends in June."], ["2023-06-30", "2024-06-30"]),
        (["Fiscal year ends in Feb 29 | MXN"], ["2023-02-28", "2024-02-29"]),
        (["Financial year end: 31st March"], ["2023-03-31", "2024-03-31"]),
        (["Nota: el ejercicio fiscal termina el 30 de junio"], ["2023-06-30", "2024-06-30"]),
        (["Fiscal year end", "Sep 30", "Sep 30"], ["2023-09-30", "2024-09-30"]),
        (["Fiscal year ends in Dec 31"], ["2023-12-31", "2024-12-31"]),
        (["Nota: el crédito vence el 30 de junio"], ["2023-12-31", "2024-12-31"]),
    ],
)
def test_a_note_may_give_the_end_of_the_fiscal_year(note, ends):
    assert found([*YEARS, note], "period_end income_months") == [f"{end},12" for end in ends]


def test_the_note_on_the_fiscal_year_may_stand_among_the_lines():
    sheet = [*YEARS, ["Fiscal year ends in Mar 31"], ["Net income", 1e5, 1e5]]
    assert found(sheet, "period_end") == ["2023-03-31", "2024-03-31"]


@pytest.mark.parametrize("space", ["\xa0", "\u202f"])
def test_thousands_may_be_parted_by_no_break_spaces(space):
    sheet = [*TOP, ["Total Liabilities", f"500{space}000", f"600{space}000"]]
    assert found(sheet, "total_liabilities") == ["500000000", "600000000"]


def test_morningstars_note_gives_the_currency():
    sheet = [["", "2023"], ["Total Liabilities", 5e9], ["Fiscal year ends in Dec 31 | USD"]]
    assert found(sheet, "currency") == ["USD"]


def test_quarters_of_a_fiscal_year_are_refused():
    sheet = [TOP[0], ["", "Q1 2024", "Q2 2024"], OWED, ["Fiscal year ends in Mar 31"]]
    with pytest.raises(InputError, match=r"ends in March, so 'Q1 2024'.*fiscal quarter"):
        read(sheet)


def test_a_filing_date_counts_only_for_an_original_filing():
    assert read("capital_iq_filing_date.xlsx").tables["statements"]["published"].isna().all()
    filed = ["Filing Date", "2024-02-27", "2024-02-27"]
    marked = [*TOP, OWED, filed, ["Restatement Type", "RS", "O"]]
    assert found(marked, "period_end published") == ["2022-12-31,", "2023-12-31,2024-02-27"]
    unmarked = [*TOP, OWED, filed, ["Total Shares Out. on Filing Date", 4e5, 4e5]]
    assert found(unmarked, "period_end published") == ["2022-12-31,", "2023-12-31,"]
    assert found(marked, "published", column=["published=Filing Date"]) == ["2024-02-27"] * 2


@pytest.mark.parametrize(
    ("top", "name"),
    [
        ([["Acme (NYSE:ACM)"]], "ACME.csv"),
        ([["Nota: acciones en ADS"]], "ACME.csv"),
        ([], "ACME ADR.csv"),
    ],
)
def test_a_count_that_may_be_of_receipts_is_still_left_out(top, name):
    reading = read([*top, *TOP, OWED, ["Total Shares Out. on Balance Sheet Date", 4e5, 4e5]], name)
    assert last_in_thousands(reading, "shares") == "nan"
    assert "receipts traded abroad" in str(reading.warnings)


PORTION = ["Current Portion of Long Term Debt", 300, 340]


@pytest.mark.parametrize(
    ("lines", "debt", "warning"),
    [
        ([["Current Debt", "", ""], PORTION], "340", None),
        ([["Current Debt", 400, 470], PORTION], "810", "--column short_term_debt=LABEL"),
        ([["Current Debt", 400, 470], PORTION, ["Ordinary Shares Number", 4e5, 4e5]], "470", None),
        ([["Current Debt", 300, 340], PORTION], "340", None),
        ([["short_term_debt", 400, 470], PORTION], "470", None),
        (
            [["Short term debt", 400, 470], ["Short-term borrowings", 100, 130], PORTION],
            "470",
            None,
        ),
        (
            [
                ["Deuda a corto plazo", 9, 130],
                ["Porción circulante de la deuda a largo plazo", 9, 340],
            ],
            "470",
            None,
        ),
        ([["Bank loans", 100, 130], PORTION], "340", "does not include 'Bank loans'"),
        ([["Otros pasivos financieros corrientes", 1, 2], PORTION], "340", None),
        (
            [["Otros pasivos financieros corrientes", 1, 2], ["Préstamos bancarios", 8, 9]],
            "nan",
            None,
        ),
    ],
)
def test_short_term_debt_from_its_parts(lines, debt, warning):
    reading = read([*TOP, *lines, OWED])
    assert last_in_thousands(reading, "short_term_debt") == debt
    said = [text for text in reading.warnings if "debt" in text]
    assert [warning in text for text in said] == [True] * bool(warning)


@pytest.mark.parametrize(
    "corner", ["ACME_balance-sheet_Annual_Restated", "As filed", "Cifras publicadas"]
)
def test_a_corner_may_say_how_the_figures_were_filed(corner):
    assert found([TOP[0], [corner, Y22, Y23], OWED], "period_end") == ["2022-12-31", "2023-12-31"]


@pytest.mark.parametrize("corner", ["Filing date", "Fecha de publicación", "Vencimiento"])
def test_days_of_filing_are_never_periods(corner):
    with pytest.raises(InputError, match="no row of dates"):
        read([[corner, "2023-02-28", "2024-02-29"], ["Total assets", 8e9, 9e9], OWED])


@pytest.mark.parametrize("header", ["", "Unnamed: 0", "Año", "Fiscal Year"])
def test_a_column_of_years(header):
    table = [[header, "Total Liabilities", "Revenue"], [2023, 5e9, 4e9], [2024, 6e9, 4e9]]
    assert found(table, "period_end income_months") == ["2023-12-31,12", "2024-12-31,12"]


@pytest.mark.parametrize(
    "table",
    [
        [["", "Total Assets", "Total Liabilities"], [0, 8e9, 5e9], [1, 9e9, 6e9]],
        [["Año", "Mes", "Total Liabilities"], [2023, 6, 5e9], [2024, 6, 6e9]],
    ],
)
def test_row_numbers_and_years_with_months_are_not_year_ends(table):
    with pytest.raises(InputError, match="no period_end column"):
        read(table)


def test_common_size_columns_are_skipped():
    assert found("common_size.csv", "total_liabilities") == ["290000000", "310000000"]


@pytest.mark.parametrize(
    ("caption", "shares"), [("Análisis vertical", [0.55, 0.56]), ("Peso relativo", ["55%", "56%"])]
)
def test_shares_of_a_total_are_known_by_their_caption_or_their_sign(caption, shares):
    sheet = [TOP[0], ["", "Importe", "", caption], ["", Y22, Y23, Y22, Y23], [*OWED, *shares]]
    assert found(sheet, "total_liabilities") == ["5000000000", "6000000000"]
