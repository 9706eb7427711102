"""The bulletin's layouts and traps, and what is refused, on fictional workbooks."""

import io
import zipfile
from dataclasses import replace
from datetime import date

import pytest

from connectors.cnbv import banks as known
from connectors.cnbv.bulletin import read_bulletin
from connectors.errors import InputError
from tests.standins.bulletins import OF_2014, OF_2020, OF_2026, Bank, packed, sheets

APRIL = date(2026, 4, 30)
CEIBA = Bank("Banco Ceiba")
YERMO = Bank(
    "Yermo",
    assets=8e9,
    equity=6e8,
    loans=5e9,
    funding=7e9,
    income=-4e7,
    roa=-0.02,
    imor=0.125,
    coverage=0.6,
    icap=0.095,
    category="II",
    year_before=(9e9, 8e8),
    month_before=(8.5e9, 7e8),
)
WEAK = {
    "total_assets": 8e9,
    "total_liabilities": 7.4e9,
    "equity": 6e8,
    "loans": 5e9,
    "funding": 7e9,
    "net_income_ytd": -4e7,
    "roa_12m": -0.02,
    "imor": 0.125,
    "coverage": 0.6,
    "icap": 0.095,
    "category": "II",
}


def book(*more, month=APRIL, layout=OF_2026, **changes):
    """The rows of a bulletin in which Yermo, with any changes, is the second bank."""
    return sheets(month, [CEIBA, replace(YERMO, **changes), *more], layout)


def read(rows):
    return read_bulletin(packed(rows), "b.xlsx")


def yermo(bulletin):
    """The second bank's figures, less the nulls."""
    return bulletin.banks.iloc[1][list(WEAK)].dropna().to_dict()


def weak(*without):
    return pytest.approx({figure: WEAK[figure] for figure in WEAK if figure not in without})


def row_of(rows, start):
    return next(row for row in rows if any(str(cell).startswith(start) for cell in row))


def swapped(rows, sheet, old, new):
    """The bulletin with each cell of a sheet that is `old` made `new`."""
    assert any(old in row for row in rows[sheet])
    return rows | {sheet: [[new if one == old else one for one in row] for row in rows[sheet]]}


def refusal(rows):
    with pytest.raises(InputError, match=r"^b\.xlsx\b.*\. (Download|Import) ") as refused:
        read_bulletin(rows if isinstance(rows, bytes) else packed(rows), "b.xlsx")
    return str(refused.value)


@pytest.mark.parametrize(
    "layout",
    [
        OF_2026,
        OF_2020,
        OF_2014,
        replace(OF_2014, main="Pm", capital="Art_134", left=0),
        replace(OF_2020, main=" Pm2 ", capital="Art 134 ", top=9, left=4),
        replace(OF_2026, ratios=("ICAP 2/\n%", "CCB 3/", "CCF 4/")),
        replace(OF_2014, ratios=("Índice de Capitalización (ICAP)2/", "Índice de Capital Básico")),
        replace(OF_2020, title="Cifras preliminares a {month} {year}"),
    ],
)
def test_each_layout_gives_the_same(layout):
    bulletin = read(book(layout=layout))
    assert bulletin.period_end == APRIL
    assert list(bulletin.banks.bank) == ["Banco Ceiba", "Yermo"]
    assert yermo(bulletin) == weak()
    assert list(bulletin.banks.icap_date) == [date(2026, 3, 31)] * 2
    assert list(bulletin.banks.formerly) == [None, None]
    assert bulletin.banks.earlier[1] == {
        date(2025, 4, 30): pytest.approx((9e9, 8e8)),
        date(2026, 3, 31): pytest.approx((8.5e9, 7e8)),
    }
    system = {"total_assets": 58e9, "roa_12m": 0.015, "imor": 0.022, "icap": 0.17}
    assert bulletin.system == pytest.approx(system)
    assert bulletin.absent == bulletin.warnings == []


def test_a_workbook_with_macros():
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(packed(book()))) as old, zipfile.ZipFile(saved, "w") as new:
        kind = b"openxmlformats-officedocument.spreadsheetml.sheet.main"
        for part in old.namelist():
            new.writestr(part, old.read(part).replace(kind, b"ms-excel.sheet.macroEnabled.main"))
        new.writestr("xl/vbaProject.bin", bytes(512))
    assert yermo(read_bulletin(saved.getvalue(), "BE_BM_202001.xls")) == weak()


def test_headings_may_change_places_and_rows():
    rows = book()
    for row in rows["Pm2"]:
        row[2:] = row[26:] + row[2:26]
    headings = row_of(rows["CCT"], "IMOR")
    rows["CCT"][1] = [*[None] * 6, headings[5]]
    headings[5] = None
    rows["Art_121"].insert(4, [None, None, "Índice de Capitalización"])
    assert yermo(read(rows)) == weak()


@pytest.mark.parametrize("written", ["Abril de 2026", "abr-26", "Abr. 2026 p/", APRIL, 46113])
def test_a_month_may_be_written_in_other_ways(written):
    bulletin = read(swapped(book(), "Pm2", date(2026, 4, 1), written))
    assert (bulletin.period_end, yermo(bulletin)) == (APRIL, weak())


def test_a_quarter_may_stand_for_the_month_before():
    bulletin = read(book(month=date(2012, 6, 1), layout=replace(OF_2014, months_before=3)))
    assert list(bulletin.banks.earlier[1]) == [date(2011, 6, 30), date(2012, 3, 31)]


def test_a_new_bank_has_no_year_before():
    assert list(read(book(year_before=None)).banks.earlier[1]) == [date(2026, 3, 31)]


def test_only_january_2013_may_lack_income():
    def without_income(month):
        rows = book(month=month, layout=OF_2014)
        return {title: [row[:32] for row in rows[title]] for title in ("Pm2", "CCT", "Art_121 ")}

    bulletin = read(without_income(date(2013, 1, 1)))
    assert yermo(bulletin) == weak("net_income_ytd", "roa_12m")
    assert bulletin.system["roa_12m"] is None
    assert "no income and no ROA" in bulletin.warnings[0]
    assert "no sheet 'Indicadores'" in refusal(without_income(date(2013, 2, 1)))


@pytest.mark.parametrize(
    ("lag", "day"), [(0, date(2026, 1, 31)), (1, date(2025, 12, 31)), (2, date(2025, 11, 30))]
)
def test_icap_has_its_own_date(lag, day):
    rows = book(month=date(2026, 1, 1), layout=replace(OF_2026, icap_lag=lag))
    assert read(rows).banks.icap_date[1] == day


@pytest.mark.parametrize(("month", "day"), [(2, date(2012, 1, 31)), (3, date(2012, 2, 29))])
def test_two_bulletins_of_2012_have_the_wrong_year_over_their_icaps(month, day):
    layout = replace(OF_2014, title="Cifras al {day} de {month} de 2011")
    assert read(book(month=date(2012, month, 1), layout=layout)).banks.icap_date[1] == day


@pytest.mark.parametrize("headed", [True, False])
@pytest.mark.parametrize("total", [True, False])
def test_a_second_table_of_icaps_is_told_and_not_read(headed, total):
    rows = book()
    capital = rows["Art_121"][: 8 if total else 7]
    capital.append([None, "Cifras al 30 de abril de 2026"])
    capital += [row_of(capital, "Institución")] * headed + [[None, "Yermo", 9, 9, 10.75, "I"]]
    bulletin = read(rows | {"Art_121": capital})
    assert (yermo(bulletin), bulletin.banks.icap_date[1]) == (weak(), date(2026, 3, 31))
    (warning,) = bulletin.warnings
    assert "outside the main table" in warning and "Yermo, 9, 9, 10.75, I" in warning


@pytest.mark.parametrize(
    "gap", ["n.a", "n. a.", "n.d.", "N/D", "n.s", "n.c.", "-", "n.d. 6/", None]
)
def test_a_gap_is_null(gap):
    bulletin = read(book(layout=replace(OF_2026, gap=gap), roa=None, icap=None, category=None))
    assert yermo(bulletin) == weak("roa_12m", "icap", "category")
    assert bulletin.banks.icap_date[1] is None


@pytest.mark.parametrize("written", ["9.5", "9.50%", "9.5 6/", "9.5*"])
def test_a_number_may_be_text(written):
    assert yermo(read(swapped(book(), "Art_121", 9.5, written))) == weak()


def test_a_bank_with_gaps_in_the_last_month_is_absent():
    bulletin = read(book(Bank("Ocaso 3/ (antes Alba)", assets=None)))
    assert (len(bulletin.banks), bulletin.absent, bulletin.warnings) == (2, ["Ocaso"], [])


def test_a_key_to_the_categories_is_no_table():
    rows = book()
    rows["Art_121"] += [[None, "Categoría", "ICAP"], [None, "I", "10.5% o más"]]
    bulletin = read(rows)
    assert (yermo(bulletin), bulletin.warnings) == (weak(), [])


def test_ratios_of_nothing_are_null():
    assert {"imor", "coverage"}.isdisjoint(yermo(read(book(loans=0, imor=0, coverage=0))))
    without_bad_loans = yermo(read(book(imor=0, coverage=0)))
    assert without_bad_loans["imor"] == 0 and "coverage" not in without_bad_loans
    assert yermo(read(book(coverage=0)))["coverage"] == 0


def test_extreme_figures_are_kept():
    extreme = {"icap": 26.5, "coverage": 16000, "imor": 1, "equity": -3e8}
    found = yermo(read(book(Bank("Tule"), **extreme)))
    assert {figure: found[figure] for figure in extreme} == pytest.approx(extreme)


@pytest.mark.parametrize(
    ("main", "other", "formerly"),
    [
        ("Yermo ", "YERMO 6/", None),
        ("Y.R. Páramo", "YR Paramo", None),
        ("Yermo", "Yermo (Antes Páramo)", "Páramo"),
        ("Yermo (antes Páramo)", "Páramo", "Páramo"),
        ("Páramo", "Yermo (antes Páramo)", "Páramo"),
        ("Yermo (antes Banco Ceiba)", "Yermo", "Banco Ceiba"),
    ],
)
def test_names_may_differ_between_sheets(main, other, formerly):
    bulletin = read(book(name=main, names=dict.fromkeys(["CCT", "Indicadores", "Art_121"], other)))
    assert (yermo(bulletin), bulletin.banks.formerly[1]) == (weak(), formerly)
    assert (bulletin.banks.icap[0], bulletin.warnings) == (0.16, [])


@pytest.fixture
def fictional_list(monkeypatch):
    """A list of known banks in which Yermo was once Páramo."""
    banks = [("Yermo", "Páramo"), ("Tule",), ("Banco Tule",)]
    listed = [known.KnownBank(name.upper(), name, "", tuple(others)) for name, *others in banks]
    monkeypatch.setattr(known, "known_banks", lambda: listed)
    monkeypatch.setattr(known, "_by_name", known._by_name.__wrapped__)


def test_a_known_bank_is_found_under_a_former_name(fictional_list):
    former = Bank("Páramo", assets=None, names={"CCT": None, "Indicadores": None})
    bulletin = read(book(former, names={"Art_121": "Páramo"}))
    assert (yermo(bulletin), bulletin.absent, bulletin.warnings) == (weak(), [], [])


def test_the_row_of_an_announced_former_name_is_no_bank():
    former = Bank("Páramo", assets=None, names={"CCT": None, "Indicadores": None})
    bulletin = read(book(former, name="Yermo (antes Páramo)", names={"Art_121": "Páramo"}))
    assert (yermo(bulletin), bulletin.absent, bulletin.warnings) == (weak(), [], [])


def test_two_known_banks_are_never_taken_for_one(fictional_list):
    bulletin = read(book(name="Tule", names={"Art_121": "Banco Tule"}))
    assert yermo(bulletin) == weak("icap", "category")


@pytest.mark.parametrize("other", ["Banco Yermo Capital México", "Yermo Captal"])
def test_a_like_name_is_taken_with_a_warning(other):
    bulletin = read(book(name="Yermo Capital", names={"Art_121": other}))
    assert yermo(bulletin) == weak()
    (warning,) = bulletin.warnings
    assert f"{other} is taken for Yermo Capital" in warning


def test_a_bank_is_known_by_its_loans_under_an_unannounced_name():
    bulletin = read(book(names=dict.fromkeys(["CCT", "Indicadores", "Art_121"], "Páramo")))
    assert yermo(bulletin) == weak()
    (warning,) = bulletin.warnings
    assert "Páramo is taken for Yermo, since their loans are the same" in warning


@pytest.mark.parametrize("other", ["Páramo", "BIYermo", "Ceiba"])
def test_an_icap_that_is_nobodys_is_told_and_given_to_nobody(other):
    bulletin = read(book(names={"Art_121": other}))
    assert (yermo(bulletin), bulletin.banks.icap[0]) == (weak("icap", "category"), 0.16)
    stranger, lacking = bulletin.warnings
    assert f"{other} is not in 'Pm2'" in stranger and "ICAP 9.50, Categoría II" in stranger
    assert lacking == "b.xlsx, sheet 'Art_121': Yermo has no row."


def test_a_name_that_is_like_two_is_neithers():
    twin = Bank("Yermo Bank", names={"Art_121": None})
    bulletin = read(book(twin, names={"Art_121": "Banco Yermo"}))
    assert list(bulletin.banks.icap.isna()) == [False, True, True]


def test_figures_with_no_name_are_told():
    bulletin = read(swapped(book(), "CCT", "Yermo", None))
    assert yermo(bulletin) == weak("imor", "coverage")
    assert "row 9: this row has figures and no bank's name" in bulletin.warnings[0]


def test_a_bank_with_no_equity_is_told():
    bulletin = read(book(equity=None))
    assert yermo(bulletin) == weak("equity", "total_liabilities")
    assert "Yermo has assets and no equity" in bulletin.warnings[0]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "this is empty"),
        (b"\xef\xbb\xbf\r\n<!DOCTYPE html><html><table><tr><td>404", "this is a web page"),
        (b"%PDF-1.7", "not an Excel workbook"),
        (b"PK\x03\x04", "damaged, cut short"),
    ],
)
def test_what_is_no_workbook_is_refused(content, said):
    assert said in refusal(content)


def test_a_bulletin_before_february_2012_is_refused():
    rows = book(month=date(2012, 1, 1), layout=replace(OF_2014, main="Pm"))
    said = refusal({"Pm": [row[:26] for row in rows["Pm"]]})
    assert "sheet 'Pm': this is the bulletin of 2012-01" in said and "from 2012-02 on" in said


def test_another_sectors_bulletin_is_refused():
    rows = swapped(book(), "Art_121", "Total Banca Múltiple", "Total Banca de Desarrollo")
    del rows["Art_121"][2]
    assert "not another sector's" in refusal(rows)
    assert "not another sector's" in refusal({"Sofipos": rows["Pm2"]})


@pytest.mark.parametrize("sheet", ["Pm2", "CCT", "Indicadores", "Art_121"])
def test_a_missing_or_empty_sheet_is_refused(sheet):
    rows = book()
    assert f"sheet {sheet!r}: " in refusal(rows | {sheet: []})
    assert f"sheet {sheet!r}" in refusal(rows | {sheet: rows[sheet][: 5 + (sheet != "Art_121")]})
    del rows[sheet]
    assert f"it has no sheet {sheet!r}" in refusal(rows)


@pytest.mark.parametrize(
    ("sheet", "old", "new", "said"),
    [
        ("Pm2", "Capital contable", "Capital social", "no headings 'Capital contable'"),
        ("Pm2", "Inversiones en valores", "Activo Total", "2 headings 'Activo total'"),
        ("CCT", "IMOR (%)  5/", "IMOR ajustado", "no headings 'IMOR'"),
        ("Art_121", "ICAP 4/\n%", "ICAP básico", "no row has the headings 'ICAP'"),
        ("Pm2", date(2026, 3, 1), date(2026, 4, 1), "row 6: 'Activo total' is given for"),
        ("Pm2", "Sistema  */", None, "no row 'Sistema'"),
        ("Pm2", 58000, 58020, "row 7: the banks' assets add up to 58,000"),
        ("Pm2", 600, 8600, "row 9: Yermo has more equity than assets"),
        ("Pm2", 600, "#REF!", "row 9: the 'Capital contable' of Yermo is '#REF!'"),
        ("CCT", 12.5, "12,5", "row 9: the 'IMOR' of Yermo is '12,5', where a number belongs"),
        ("CCT", 12.5, 125, "row 9: the 'IMOR' of Yermo is 125%"),
        ("Art_121", 9.5, "9.56/", "row 6: the 'ICAP' of Yermo is '9.56/'"),
        ("Art_121", 9.5, "nan", "row 6: the 'ICAP' of Yermo is 'nan'"),
        ("Art_121", "II", "VI", "row 6: the 'Categoría' of Yermo is 'VI'"),
        ("Pm2", "Yermo", "Banco Ceiba 1/", "row 9: Banco Ceiba is the bank that row 8 lists"),
        ("Art_121", "Yermo", "BANCO CEIBA", "row 7: Banco Ceiba is the bank that row 6 lists"),
        ("Pm2", "Millones de pesos y porcentajes", "Miles de pesos", "row 4: it says 'Miles de"),
        ("Pm2", "Millones de pesos y porcentajes", "Miles de millones", "not millions of pesos"),
    ],
)
def test_a_wrong_cell_is_refused_with_its_place(sheet, old, new, said):
    message = refusal(swapped(book(), sheet, old, new))
    assert f"sheet {sheet!r}" in message and said in message


@pytest.mark.parametrize(
    ("sheet", "month", "said"),
    [
        ("CCT", date(2026, 3, 1), "it is of 2026-03, and 'Pm2' of 2026-04"),
        ("Indicadores", date(2025, 4, 1), "it is of 2025-04, and 'Pm2' of 2026-04"),
        ("Art_121", date(2025, 4, 1), "its title is of 2025-03, and the bulletin of 2026-04"),
        ("Art_121", date(2026, 6, 1), "its title is of 2026-05, and the bulletin of 2026-04"),
    ],
)
def test_sheets_of_different_months_are_refused(sheet, month, said):
    assert f"{sheet!r}: {said}" in refusal(book() | {sheet: book(month=month)[sheet]})


def test_a_heading_with_no_month_under_it_is_not_its_neighbours():
    rows = book()
    row_of(rows["Pm2"], "2025-04-01")[20] = None
    found = read_bulletin(packed(rows), "file.xlsx")
    assert found.banks["funding"].isna().all() and "'Captación total'" in found.warnings[0]
    row_of(rows["Pm2"], "2025-04-01")[26] = None
    assert "'Capital contable'" in refusal(rows)


def test_icaps_with_no_date_are_refused():
    assert "no title such as 'Cifras al" in refusal(book(layout=replace(OF_2026, title="Cifras")))


@pytest.mark.parametrize(
    ("sheet", "factor", "unit"),
    [
        ("Pm2", 1000, "millions of pesos"),
        ("Pm2", 0.001, "millions of pesos"),
        ("CCT", 0.01, "percent"),
        ("Indicadores", 0.01, "percent"),
        ("Art_121", 0.01, "percent"),
    ],
)
def test_figures_on_another_scale_are_refused(sheet, factor, unit):
    rows = book()
    for row in rows[sheet]:
        row[:] = [one * factor if isinstance(one, int | float) else one for one in row]
    assert f"so it is not in {unit}" in refusal(rows)


def test_an_empty_column_is_refused():
    rows = book()
    for row in rows["CCT"][6:]:
        row[7] = None
    assert "'IMOR' is empty for 2026-04" in refusal(rows)


def test_a_sheet_that_lacks_many_banks_is_refused():
    lacking = [Bank(f"Banco {letter}", names={"CCT": None}) for letter in "ABCDEFGHIJK"]
    assert "sheet 'CCT': Banco A and 10 more have no row" in refusal(book(*lacking))


def test_a_sheet_of_other_lenders_is_refused():
    others = sheets(APRIL, [Bank(f"Caja {letter}") for letter in "ABCDEF"])
    assert "Caja F and 5 more are not in 'Pm2'" in refusal(book() | {"Art_121": others["Art_121"]})
