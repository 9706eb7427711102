"""Workbooks and splits that are easy to misread. Every issuer and figure is fictional."""

import io
import re
import struct
import zipfile
from itertools import starmap
from pathlib import Path

import pandas as pd
import pytest
import python_calamine

from connectors.errors import InputError
from connectors.files.cells import grid, xls
from connectors.files.cells.containers import read_grids
from connectors.files.options import ReadOptions
from connectors.files.read import read_import
from connectors.issuers import Directory, Issuer
from tests.connectors.files import sheets
from tests.connectors.files.sheets import rows
from tests.connectors.files.test_containers import CONTAINERS, ods, xlsb, zipped

FAULTS = Path(__file__).parent / "faults"
DIRECTORY = Directory([Issuer("ACME", ticker="ACME.MX"), Issuer("TALLER"), Issuer("MOLINO")])
TWO_LOANS = ["MOLINO,2024-06-28,20000000", "TALLER,2024-06-28,10000000"]


def fault(name):
    return (FAULTS / name).read_bytes()


def read(kind, content, stored=None, **options):
    content = content.encode() if isinstance(content, str) else content
    options = ReadOptions(**options)
    return read_import(kind, content, "f.xls", DIRECTORY, options, stored_prices=stored)


def loans(content, columns="issuer date amount", **options):
    return sorted(rows(read("exposures", content, **options), "exposures", columns))


def cells(content, **options):
    content = content.encode() if isinstance(content, str) else content
    [found] = read_grids(content, "f.xls", ReadOptions(**options))
    return [row for row in found.cells.tolist() if any(row)]


def edited(content, pattern, replacement):
    """A zipped workbook, with a replacement made in each part."""
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        parts = {part: book.read(part) for part in book.namelist()}
    changed = {part: re.sub(pattern, replacement, held) for part, held in parts.items()}
    assert changed != parts
    return zipped(changed)


def tape(*amounts, check=None, by_excel=False):
    """Loans of 100 and 0 with these formulas, each saved as 0 unless it ends in `→RESULT`."""
    table = [["Acreditado", "Fecha", "Uno", "Dos", "Saldo", "Cuadre"]]
    for issuer, part, amount in zip(("TALLER", "MOLINO"), (100, 0), amounts, strict=True):
        table.append([issuer, "2024-06-28", part, 0.1, amount, check])
    content = edited(sheets.xlsx({"A": table}), rb"<v ?/>|<v></v>", b"<v>0</v>")
    if "→" in str(amounts):
        content = edited(content, rb"(?:&#8594;|\xe2\x86\x92)(\d+)</f><v>0", rb"</f><v>\1")
    return edited(content, rb' fullCalcOnLoad="1"', b"") if by_excel else content


def test_sums_saved_as_zero_are_added_up():
    found = loans(fault("formula_zero_loans.xlsx"), "issuer amount")
    assert found == ["ACME,5000000", "MOLINO,20250000", "TALLER,10150000"]
    balance = read("statements", fault("formula_zero_balance.xlsx"))
    assert rows(balance, "statements", "current_liabilities") == ["1000000000", "1150000000"]


@pytest.mark.parametrize("by_excel", [False, True])
def test_ranges_differences_and_sums_of_sums_are_added_up(by_excel):
    content = tape("=SUM($C$2:D3)-D3", "=+E2+C2", by_excel=by_excel)
    assert loans(content, "amount") == ["100.1", "200.1"]


def test_sums_are_found_where_tags_have_a_prefix():
    content = edited(tape("=C2+D2", 5), rb"<(/?)(worksheet|sheetData|row|c|f|v)\b", rb"<\1x:\2")
    content = edited(
        content, rb'<x:worksheet xmlns=("[^"]*")', rb"<x:worksheet xmlns:x=\1 xmlns=\1"
    )
    assert loans(content, "amount") == ["100.1", "5"]


@pytest.mark.parametrize(
    "content",
    [
        tape("=C2*D2", 5),
        tape("=E3+C3", "=C2*2"),
        tape("=C2*D2", "=C3+D3", by_excel=True),
        tape("=Otra!C2+D2", 5),
        tape("=C2+F2", 5, check="#N/A"),
    ],
    ids=["product", "sum of a product", "beside a wrong sum", "another sheet", "an error"],
)
def test_any_other_formula_saved_as_zero_needs_force(content):
    with pytest.raises(InputError, match=r"f\.xls: the formula in row 2, under 'Saldo'.*Excel"):
        loans(content)
    forced = read("exposures", content, force=True)
    assert "TALLER,0" in rows(forced, "exposures", "issuer amount")
    assert any("never to have been calculated" in text for text in forced.warnings)


@pytest.mark.parametrize(
    "content",
    [
        tape(10, "=D3-D2"),
        tape(10, "=C3*D3", by_excel=True),
        tape("=C2*D2→10", "=C3*D3"),
        tape(10, 0, check="=C2*D2"),
    ],
    ids=["a true sum", "saved by Excel", "beside a result", "in a column that is not read"],
)
def test_a_formula_may_be_zero(content):
    assert loans(content, "issuer amount") == ["MOLINO,0", "TALLER,10"]


def test_serial_numbers_count_from_1904_where_the_workbook_does():
    found = loans(fault("dates_1904_loans.xlsx"), "date maturity")
    assert found == ["2024-06-28,2029-03-15", "2024-06-28,2030-09-30"]
    days = rows(read("prices", fault("dates_1904_prices.xlsx"), issuer="ACME"), "prices", "date")
    assert (days[0], days[-1]) == ("2024-06-03", "2024-06-11")


def test_periods_across_the_top_count_from_1904():
    table = [
        ["ACME, pesos", 43829, 44195],
        ["Total assets", 5e9, 6e9],
        ["Total liabilities", 3e9, 3e9],
    ]
    content = edited(sheets.xlsx({"A": table}), rb"<workbookPr\b", b'<workbookPr date1904="true"')
    found = rows(read("statements", content), "statements", "period_end")
    assert found == ["2023-12-31", "2024-12-31"]


def biff(tables, from_1904=False):
    """An xls whose sheets are given as {(row, column): value}, written from the specification."""

    def record(kind, body=b""):
        return struct.pack("<2H", kind, len(body)) + body

    def section(kind, body):
        return record(0x809, struct.pack("<2H12x", 0x600, kind)) + body + record(0x0A)

    def cell(place, value):
        if isinstance(value, str):
            return record(0x204, struct.pack("<4Hx", *place, 0, len(value)) + value.encode())
        return record(0x203, struct.pack("<3Hd", *place, 0, value))

    def head(starts):
        listed = (
            record(0x85, struct.pack("<I2xBxB", at, 1, 65 + n)) for n, at in enumerate(starts)
        )
        return section(5, record(0x22, struct.pack("<H", from_1904)) + b"".join(listed))

    bodies = [section(16, b"".join(starmap(cell, one.items()))) for one in tables]
    first = len(head([0] * len(bodies)))
    starts = [first + sum(map(len, bodies[:n])) for n in range(len(bodies))]
    return xls.repacked(head(starts) + b"".join(bodies))


def spreadsheet_xml(*tables, head=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    body = "".join(
        f'<Worksheet ss:Name="S{n}"><Table>{table}</Table></Worksheet>'
        for n, table in enumerate(tables)
    )
    return f'<Workbook xmlns="{space}" xmlns:ss="{space}">{head}{body}</Workbook>'


def xml_cell(value, attributes=""):
    kind = "String" if isinstance(value, str) else "Number"
    return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'


def xml_rows(table):
    return "".join(f"<Row>{''.join(map(xml_cell, row))}</Row>" for row in table)


@pytest.mark.parametrize(("from_1904", "day"), [(False, "2020-01-14"), (True, "2024-01-15")])
@pytest.mark.parametrize("container", ["xls", "xlsb", "ods", "xml"])
def test_each_container_gives_its_date_system(container, from_1904, day):
    table = [["date", "FIX"], [43844, 17.11]]
    places = {(r, c): value for r, row in enumerate(table) for c, value in enumerate(row)}
    properties = b"\x83\x01\x00\x99\x01\x0c" + struct.pack("<I8x", 0x20 | from_1904)
    null_date = b'<table:null-date table:date-value="%d-01-01"/>' % (1900 + 4 * from_1904)
    content = {
        "xls": biff([places], from_1904),
        "xlsb": edited(xlsb(table), rb"^\x83\x01\x00", lambda _: properties),
        "ods": edited(ods(table), rb"(?=<table:table )", null_date),
        "xml": spreadsheet_xml(
            xml_rows(table), head="<ExcelWorkbook><Date1904/></ExcelWorkbook>" * from_1904
        ),
    }[container]
    assert rows(read("rates", content), "rates", "date") == [day]


def test_an_xls_whose_streams_are_out_of_order_is_read():
    found = read("statements", fault("xls_directory_order.xls"))
    assert rows(found, "statements", "total_liabilities") == ["3100000000", "3200000000"]


@pytest.mark.parametrize("padding", [0, 1022 * 4096, 1023 * 4096, 9_000_000])
def test_a_repacked_xls_of_any_size_holds_the_same(padding):
    stream = xls.workbook_stream(CONTAINERS["xls"]) + bytes(padding)
    assert xls.workbook_stream(xls.repacked(stream)).startswith(stream)
    assert cells(xls.repacked(stream)) == cells(CONTAINERS["xls"])


@pytest.mark.parametrize("name", ["html_table.xls", "xml_2003.xls"])
def test_html_and_xml_named_xls_are_read(name):
    assert loans(fault(name)) == TWO_LOANS


BANK_PAGE = """<meta charset="windows-1252"><title>Reporte</title><style>td {color: red}</style>
<TABLE><TR><TD><img src="logo.png"><TD><h1>Cartera de crédito</h1>Cifras en <b>miles</b> de pesos
<TR><TD colspan=2><table>
<tr><th colspan="3">Direcci&oacute;n de riesgos</th></tr>
<tr><th rowspan=2>Fecha de<br>corte<th colspan=2>Detalle
<tr><th>Acreditado<th>Saldo
<tr><td rowspan="2">28/06/2024<td><font>TALLER&nbsp;</font><td>&#36;10,<b>000</b>.00<!-- 5 -->
<tr><td><table><tr><td>MOLINO<td></table><td>20,000.00
<tr><td colspan=2>Total<td>30,000.00
</table></TABLE><script>var total = 1</script>"""


def test_a_banks_page_is_read_with_its_title():
    assert loans(BANK_PAGE.encode("cp1252")) == TWO_LOANS
    assert cells(BANK_PAGE.encode("cp1252"))[0][1] == "Cartera de crédito Cifras en miles de pesos"


def test_an_amount_that_spans_rows_counts_once():
    page = "<table><tr><td rowspan=2>A<td rowspan=2 colspan=2>$1,000<td>x<tr><td>y</table>"
    assert cells(page) == [["A", "$1,000", "", "x"], ["A", "", "", "y"]]


def test_pages_joined_end_to_end_are_all_read():
    page = fault("html_table.xls").decode()
    assert len(loans(page + page.replace("TALLER", "ACME").replace("MOLINO", "ACME"))) == 4


def test_spreadsheet_xml_places_cells_by_index_and_merge():
    day = '<Cell ss:MergeDown="1"><Data ss:Type="DateTime">2024-06-28T00:00:00.000</Data></Cell>'
    note = '<Cell ss:Index="4"><Comment><Data>Revisar</Data></Comment></Cell>'
    table = (
        f"<Row>{xml_cell('Cartera &amp; más', 'ss:MergeAcross="2"')}{xml_cell('v2')}</Row>"
        f'<Row ss:Index="4">{day}{xml_cell(1.125, 'ss:Index="3"')}{note}</Row>'
        f"<Row>{xml_cell('B', 'ss:Index="2"')}{xml_cell(2)}</Row>"
    )
    content = spreadsheet_xml(table, "").encode("utf-16")
    assert cells(content) == [
        ["Cartera & más", "", "", "v2"],
        ["2024-06-28", "", "1.125", ""],
        ["2024-06-28", "B", "2", ""],
    ]
    [found] = read_grids(content, "f.xls", ReadOptions())
    assert (found.lines[-1], found.typed[3].tolist()) == (5, [True, False, True, False])


def test_a_sheet_of_spreadsheet_xml_is_chosen_like_any_other():
    content = spreadsheet_xml(xml_rows([["a", "b"], [1, 2]]), xml_rows([["a", "b"], [3, 4]]))
    assert cells(content, sheet="s1")[1] == ["3", "4"]
    hidden = "</Table><WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
    assert cells(content.replace("</Table>", hidden, 1))[1] == ["3", "4"]


XML, HTML = fault("xml_2003.xls").decode(), fault("html_table.xls").decode()
AMOUNT = '<Cell><Data ss:Type="Number">10000000</Data></Cell>'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HTML[:-35], "stops in the middle of a table"),
        (HTML.replace("10,000,000.00", "100<sup>1</sup>"), "'100 1' under 'Saldo' is not a number"),
        (HTML.replace("<td>TALLER", "<td>" + "<div>" * 3000), "not readable HTML"),
        (HTML.replace("<td>TALLER", "<td colspan=99999999>"), "limit of 30,000,000 cells"),
        (XML[:-35], "not readable HTML or Excel 2003 XML"),
        (XML.replace("<Workbook", '<!DOCTYPE a [<!ENTITY b "c">]><Workbook'), "document type"),
        (XML.replace("<Row>", '<Row ss:Index="999999999">'), "no row 999,999,999"),
        (XML.replace(AMOUNT, '<Cell ss:Formula="=R1C1"/>'), "'=R1C1' under 'Saldo' is not a"),
        (XML.replace(AMOUNT, xml_cell(0, 'ss:Formula="=R1C1"')), "never to have been calculated"),
    ],
    ids=lambda value: value[-25:],
)
def test_faulty_html_and_xml_are_refused(content, message):
    with pytest.raises(InputError, match=rf"f\.xls.*{message}"):
        loans(content)


def far_ods(rows_between, tables=1):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    gap = '<table:table-cell table:number-columns-repeated="{}"/>'.format
    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'.format
    body = row(1, cell + gap(16383)) + row(rows_between, gap(30)) + row(1, gap(30) + cell)
    table = f'<table:table table:name="A">{body}{row(1_000_000, gap(16384))}</table:table>'
    return edited(ods([]), rb"<table:table .*</table:table>", table.encode() * tables)


def far_xlsx():
    content = sheets.xlsx({"A": [[1], [1]], "B": [[1], [1]]})
    return edited(content, rb'<row r="2"><c r="A2"', b'<row r="1048576"><c r="P1048576"')


@pytest.mark.parametrize(
    "content",
    [far_xlsx(), far_ods(1_000_000), far_ods(500_000, 2), biff([{(0, 0): 1, (65535, 255): 1}] * 2)],
    ids=["xlsx", "ods", "two sheets of ods", "xls"],
)
def test_too_many_cells_are_refused_before_any_is_laid_out(content, monkeypatch):
    opened = python_calamine.CalamineWorkbook.from_filelike

    class ListOfSheets:
        """calamine lays out an xls or ods as it opens it, and an xlsx sheet when it is asked."""

        @staticmethod
        def from_filelike(file):
            assert b"xl/workbook.xml" in content
            book = opened(file)
            ListOfSheets.sheet_names = book.sheet_names
            ListOfSheets.sheets_metadata = book.sheets_metadata
            return ListOfSheets

    monkeypatch.setattr(python_calamine, "CalamineWorkbook", ListOfSheets)
    with pytest.raises(InputError, match="limit of 30,000,000 cells"):
        loans(content)


def test_only_the_cells_up_to_the_last_value_of_the_sheets_read_count(monkeypatch):
    assert len(cells(far_ods(3))) == 2
    monkeypatch.setattr(grid, "MAX_CELLS", 4)
    content = sheets.xlsx({"A": [["a", "b"], [1, 2]], "B": [["a", "b"], [3, 4]]})
    assert cells(content, sheet="B") == [["a", "b"], ["3", "4"]]


def splits(*lines):
    return "issuer,date,ratio\n" + "".join(f"{line}\n" for line in lines)


def on_record(source):
    split = {"issuer": ["ACME"], "date": pd.Timestamp("2024-05-20"), "ratio": 2.0, "source": source}
    return lambda issuers: (pd.DataFrame(), pd.DataFrame(split))


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("splits", fault("split_twice.csv")),
        ("splits", splits("ACME,2024-05-20,1:3", "ACME,2024-06-10,0.33")),
        ("prices", "issuer,date,close,splits\nACME,2024-05-20,10,2\nACME,2024-05-21,10,2\n"),
    ],
)
def test_one_split_on_two_days_needs_force(kind, content):
    with pytest.raises(InputError, match=r"row 2: ACME splits .* row 3 has the same .* --force"):
        read(kind, content)
    assert len(read(kind, content, force=True).tables["splits"]) == 2


def test_a_split_that_an_earlier_import_has_on_another_day_is_refused():
    with pytest.raises(InputError, match=r"an earlier import has the same on 2024-05-20.*undo"):
        read("splits", splits("ACME,2024-05-21,2"), on_record("import"))


@pytest.mark.parametrize(
    ("lines", "source"),
    [
        (["ACME,2024-05-21,2"], "yahoo"),
        (["ACME,2024-05-20,2"], "import"),
        (["ACME,2024-05-20,1", "ACME,2024-05-21,2", "ACME,2024-05-22,1"], "import"),
        (["ACME,2024-05-21,3", "ACME,2024-08-20,2", "TALLER,2024-05-21,2"], "import"),
    ],
    ids=["beside Yahoo's", "the same again", "a corrected day", "other splits"],
)
def test_other_splits_pass(lines, source):
    found = read("splits", splits(*lines), on_record(source))
    assert rows(found, "splits", "issuer date ratio") == lines
