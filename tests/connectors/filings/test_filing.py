import csv
import gzip
import io
import struct
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from connectors.errors import InputError
from connectors.filings import unpack
from connectors.filings.filing import read_filing, statement_frame
from tests.homes import sheet
from tests.standins import StandIn, as_excel, as_json, as_xml, filing, zipped
from tests.standins.filings import DEBT

ONE = filing("BO&LT", "2025-09-30", currency="USD")
FORMS = [as_json, as_xml, as_excel]


@cache
def real(path):
    return read_filing(path.read_bytes(), path.name)


def test_every_real_filing_parses_to_its_row(real_data):
    folder = real_data / "filings"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(rows) == 38
    for row in rows:
        name = row.pop("file")
        found = real(folder / name)
        heading = [row.pop(column) for column in ("issuer", "period_end", "quarter", "currency")]
        assert [found.key, str(found.period_end), found.quarter or "", found.currency] == heading
        expected = {line: float(value) if value else None for line, value in row.items()}
        assert {line: getattr(found, line) for line in row} == expected, name
        assert found.income_months == found.period_end.month


def test_every_real_annex_gives_its_row_of_the_schedule(real_data, desk):
    folder = real_data / "filings"
    expected = pd.read_csv(folder / "debt_expected.csv", index_col="file")
    assert (len(expected), len(expected.dropna())) == (38, 34)
    filings = {name: real(folder / name) for name in expected.index}
    assert not any(one.annex_fault for one in filings.values())
    frames = [statement_frame(one, name, None, name) for name, one in filings.items()]
    desk.store("statements", pd.concat(frames), "bmv")
    expected["up_to_1_year"] += expected.pop("current_year")
    found = desk.rows("SELECT * EXCLUDE (period_end, currency, published) FROM debt_schedule")
    assert sorted(found) == sorted(expected.dropna().itertuples(name=None))


@pytest.mark.parametrize("form", FORMS)
def test_the_annex_is_read_and_a_faulty_one_loses_only_itself(form):
    assert read_filing(form(replace(ONE, debt=DEBT)), "a") == replace(ONE, debt=DEBT)
    for wrong, cause in [
        ({"due_2y": 0}, "TotalBancarios is 900,000,000, but the debt lines give 1,300,000,000"),
        ({"due_1y": 910e6, "due_2y": 0}, "due in a year is 910,000,000, but the debt lines give 5"),
        ({"due_3y": "n/a"}, "'n/a', not a plain number"),
    ]:
        found = read_filing(form(replace(ONE, debt=replace(DEBT, **wrong))), "a")
        assert cause in found.annex_fault
        assert replace(found, annex_fault=None) == ONE


@pytest.mark.parametrize(
    ("name", "cover"), [("AC_2025-4", 5.90), ("ALSEA_2025-4D", 1.82), ("WALMEX_2025-4D", 7.34)]
)
def test_interest_has_other_finance_costs_and_no_exchange_losses(real_data, name, cover):
    """WALMEX's is its operating income of 78,494m over 10,693m."""
    found = real(real_data / f"filings/excel/ifrsxbrl_{name}.xls")
    assert round(found.operating_income_12m / found.interest_expense_12m, 2) == cover


def test_wrong_twelve_months_give_way_to_last_year_and_the_years_to_date(real_data, desk):
    names = ["xml/ifrsxbrl_BIMBO_2017-4.zip", "xml/ifrsxbrl_BIMBO_2018-2.zip"]
    for name in (*names, "excel/ifrsxbrl_VESTA_2026-1.xls"):
        one = real(real_data / "filings" / name)
        frame = statement_frame(one, one.key, one.period_end + timedelta(28), name)
        desk.store("statements", frame, "bmv")
    year = {"currency": "USD", "revenue": 283.2e6, "income_months": 12}
    desk.store("statements", [sheet("VESTA", "2025-12-31", **year)])
    bimbo, vesta = desk.rows("""
        SELECT revenue_12m / 1e6, net_income_12m / 1e6, income_basis FROM statement_lines
        WHERE month(period_end) < 12 ORDER BY issuer
    """)
    assert bimbo == (275_877.305, pytest.approx(4712, abs=1), "quarters")
    assert vesta[0] == pytest.approx(292.9, abs=0.1)


def test_income_is_the_year_to_date_that_a_vendor_also_reports(real_data):
    found = real(real_data / "filings/xml/ifrsxbrl_WALMEX_2018-3.zip")
    vendor = pd.read_csv(real_data / "market/quarterly_income.csv").query(
        "issuer == 'WALMEX' and '2018' < period_end <= '2018-09-30'"
    )
    for line in ("operating_income", "net_income"):
        assert getattr(found, line) == pytest.approx(vendor[line].sum(), rel=1e-3)
    # The vendor's interest is all finance costs, with losses on exchange and on derivatives.
    assert found.interest_expense == 1_247_638_000 < vendor["interest_expense"].sum()


@pytest.mark.parametrize(
    ("name", "thousands"),
    [
        (
            "excel/ifrsxbrl_AC_2026-1.xls",
            {
                "revenue_12m": 250_347_212,
                "operating_income_12m": 39_146_360,
                "net_income_12m": 23_587_086,
                "depreciation_12m": 10_346_218,
                "retained_earnings": 96_063_942,
            },
        ),
        (
            "xml/ifrsxbrl_BIMBO_2018-2.zip",
            {
                "revenue_12m": 275_877_305,
                "operating_income_12m": 16_140_903,
                "current_assets": 46_333_046,
            },
        ),
        # These file one quarter, or zeros, as their twelve months.
        ("xml/ifrsxbrl_FUNO_2016.zip", {"revenue": 3_174_161, "net_income_12m": None}),
        ("json/ifrsxbrl_funo_2014-3.json.gz", {"revenue": 5_700_167, "net_income_12m": None}),
    ],
)
def test_twelve_months_in_real_filings(real_data, name, thousands):
    found = real(real_data / "filings" / name)
    assert {line: getattr(found, line) for line in thousands} == {
        line: amount and amount * 1000 for line, amount in thousands.items()
    }


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "wrong",
    [{"net_income_12m": 0}, {"net_income_12m": ONE.net_income}, {"revenue_12m": 8.4e6}],
    ids=["zero", "year to date", "thousands"],
)
def test_what_cannot_be_twelve_months_is_left_out(form, wrong):
    found = read_filing(form(replace(ONE, **wrong)), "a")
    assert (found.net_income, found.net_income_12m, found.revenue_12m) == (450e6, None, None)


def test_a_fault_in_a_line_that_no_dd_needs_loses_only_that_line():
    found = read_filing(as_json(replace(ONE, retained_earnings="n/a")), "a")
    assert found == replace(ONE, retained_earnings=None)


def test_the_real_annual_report_is_refused(real_data):
    content = (real_data / "filings/annual_report_not_quarterly_GBM.zip").read_bytes()
    with pytest.raises(InputError, match=r"^annual\.zip: .*annual report.*Use the quarterly"):
        read_filing(content, "annual.zip")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("wrap", [bytes, gzip.compress, lambda content: zipped("a.dat", content)])
def test_each_form_reads_alike_in_any_wrapper(form, wrap):
    assert read_filing(wrap(form(ONE)), "misnamed.xls") == ONE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_json_saved_by_another_program(encoding):
    text = "\n " + as_json(ONE).decode("utf-8-sig").replace("Componente", "Año")
    text = text.replace("true", '"True"').replace("false", '"False"')
    assert read_filing(text.encode(encoding), "a.json") == ONE


def test_a_key_written_as_html():
    assert read_filing(as_json(replace(ONE, key="<p>bo&amp;lt&nbsp;</p>")), "a").key == "BO&LT"


def test_finance_costs_stand_in_for_missing_interest():
    content = as_xml(ONE).replace(b"InteresesDevengadosACargo", b"FinanceCosts")
    assert read_filing(content, "a").interest_expense == 180e6
    content = content.replace(
        b"DepreciacionYAmortizacionOperativa", b"PerdidaPorFluctuacionCambiaria"
    )
    assert read_filing(content.replace(b"270000000", b"30000000"), "a").interest_expense == 150e6


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ({"equity": 3e9}, "add up to 9,000,000,000, but assets are 10,000,000,000"),
        ({"noncurrent_liabilities": 1e9}, "add up to 3,000,000,000, but their total is 6,0"),
        ({"currency": "EUR"}, "currency is 'EUR'"),
        ({"equity": None}, "gives no Equity"),
        ({"cash": "1.234,5"}, "not a plain number"),
        ({"cash": "NaN"}, "not a plain number"),
        ({"total_liabilities": -3e9}, "negative"),
        ({"total_assets": 0}, "total assets are 0"),
        ({"quarter": "7"}, "quarter is '7'"),
    ],
)
def test_wrong_figures_are_refused(form, lines, cause):
    with pytest.raises(InputError, match=f"^q3: .*{cause}"):
        read_filing(form(filing("ACME", "2025-09-30", **lines)), "q3")


def test_two_values_for_one_fact_are_refused():
    content = as_xml(ONE).replace(b'Assets contextRef="before"', b'Assets contextRef="now"')
    with pytest.raises(InputError, match="Assets at 2025-09-30 twice"):
        read_filing(content, "a")


def _zip_of(count, name="{}.json", method=zipfile.ZIP_STORED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for at in range(count):
            archive.writestr(name.format(at), "{}")
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.4", "not a filing"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"<a/>", "not an XBRL filing"),
        (b'{"a": 1}', "not laid out as a filing"),
        (as_json(ONE).replace(b'"Tipo": 1', b'"Tipo": Infinity'), "not laid out as a filing"),
        (b'{"a":' * 100_000, "damaged"),
        (b"\xd0\xcf\x11\xe0", "Excel 97-2003"),
        (as_json(ONE)[:900], "cut short"),
        (as_xml(ONE)[:900], "cut short"),
        (zipped("a.json", as_json(ONE))[:500], "cut short"),
        (gzip.compress(as_json(ONE))[:500], "cut short"),
        (zipped("xl/workbook.xml", b"<"), "workbook is damaged"),
        (zipped("xl/workbook.xml", b"<!DOCTYPE a>"), "DOCTYPE"),
        (_zip_of(2), "holds 2 filings.*import the folder"),
        (_zip_of(1001), "more than 1000 files"),
        (_zip_of(1, method=zipfile.ZIP_BZIP2), "unusual compression"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"{}")))), "archive of archives"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_filing_is_refused(content, cause):
    with pytest.raises(InputError, match=f"^file: .*{cause}"):
        read_filing(content, "file")


@pytest.mark.parametrize("wrap", [bytes, gzip.compress, lambda content: zipped("a", content)])
def test_the_size_limit_holds_after_inflating(wrap, monkeypatch):
    monkeypatch.setattr(unpack, "MAX_BYTES", 2_000_000)
    assert read_filing(wrap(as_xml(ONE) + b" " * 1_900_000), "a") == ONE
    with pytest.raises(InputError, match="more than 2 MB"):
        read_filing(wrap(as_xml(ONE) + b" " * 2_000_000), "a")


def test_a_zip_that_understates_its_size_is_refused():
    content = bytearray(zipped("a.json", as_json(ONE) + b" " * 5_000_000))
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 20_000)
    with pytest.raises(InputError, match="damaged"):
        read_filing(bytes(content), "a.zip")


def test_xml_entities_are_never_loaded(tmp_path):
    (tmp_path / "key.txt").write_text("LEAKED")
    with StandIn() as other:
        for address in ((tmp_path / "key.txt").as_uri(), f"{other.url}/key"):
            doctype = f'?><!DOCTYPE x SYSTEM "{address}" [<!ENTITY key SYSTEM "{address}">]>'
            content = as_xml(ONE).replace(b"?>", doctype.encode()).replace(b"BO&amp;LT", b"&key;")
            with pytest.raises(InputError, match="DOCTYPE"):
                read_filing(content, "a.xbrl")
        assert other.requests == []


_SAMPLES = [as_json(ONE), as_xml(ONE), as_excel(ONE), zipped("a.json", as_json(ONE))]


@given(st.sampled_from(range(4)), st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_damage_is_read_or_refused_but_never_crashes(sample, place, noise):
    content = bytearray(_SAMPLES[sample])
    at = int(place * (len(content) - 4))
    content[at : at + len(noise)] = noise
    try:
        found = read_filing(bytes(content), "a")
    except InputError as error:
        assert str(error).startswith("a: ")
    else:
        assert found.total_liabilities + found.equity == pytest.approx(found.total_assets)


def test_the_statement_row():
    row = statement_frame(ONE, "BOLT", date(2025, 10, 24), "doc").iloc[0]
    assert row.dropna().to_dict() == {
        "issuer": "BOLT",
        "period_end": pd.Timestamp("2025-09-30"),
        "published": pd.Timestamp("2025-10-24"),
        "quarter": "3",
        "currency": "USD",
        "total_assets": 10e9,
        "current_liabilities": 2e9,
        "total_liabilities": 6e9,
        "equity": 4e9,
        "cash": 500e6,
        "short_term_debt": 510e6,
        "long_term_debt": 2520e6,
        "current_leases": 40e6,
        "noncurrent_leases": 160e6,
        "operating_income": 810e6,
        "interest_expense": 180e6,
        "net_income": 450e6,
        "income_months": 9,
        "shares": 100e6,
        "shares_repurchased": 0,
        "document": "doc",
        "current_assets": 3e9,
        "retained_earnings": 2e9,
        "revenue": 6300e6,
        "depreciation": 270e6,
        "revenue_12m": 8400e6,
        "operating_income_12m": 1080e6,
        "net_income_12m": 600e6,
        "depreciation_12m": 360e6,
    }


def test_no_shares_and_no_debt_lines_are_null():
    bare = replace(ONE, shares_outstanding=0, quarter=None, bank_lt=None)
    bare = replace(bare, bank_st=None, bonds_st=None, other_debt_st=None)
    row = statement_frame(bare, "BOLT", None, "doc").iloc[0]
    assert row[["shares", "short_term_debt", "published", "quarter"]].isna().all()
    assert row["long_term_debt"] == 1520e6
