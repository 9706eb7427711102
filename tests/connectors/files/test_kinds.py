"""Each kind of import, on fictional issuers."""

import re
from pathlib import Path

import pandas as pd
import pytest

from connectors.batch import SHAPES, shaped
from connectors.errors import InputError
from connectors.files.options import ReadOptions
from connectors.files.read import KINDS, read_import
from connectors.issuers import Directory, Issuer

DIRECTORY = Directory(
    [
        Issuer("ACME", ticker="ACMECPO.MX", former_keys="VIEJA", former_tickers="VIEJAB.MX"),
        Issuer("NU&EZ", ticker="NU&EZB-1.MX"),
        Issuer("Z", ticker="Z.MX"),
        Issuer("REF", name="RICA-SODA ACME, S.A.B. DE C.V."),
        Issuer("TLN", name="GRUPO TELENUBE, S.A.B."),
    ]
)
CLOSES = "date,close\n2024-01-15,10\n2024-01-16,11\n"
SHEET = "issuer,period_end,currency,total_liabilities,shares\n"
BANXICO = '"Banco de México"\n\n"Periodicidad","Diaria","Diaria"\n"Fecha","SF43936","SF1"\n'


def read(kind, text, name="f.csv", stored=None, **options):
    return read_import(kind, text.encode(), name, DIRECTORY, ReadOptions(**options), stored)


def rows(reading, table, *columns):
    frame = reading.tables[table][list(columns)]
    return frame.to_csv(index=False, header=False, float_format="%.15g").split()


def spaced(frequency, count=6):
    days = pd.date_range("2023-01-02", periods=count, freq=frequency)
    return "".join(f"{day:%Y-%m-%d},10\n" for day in days)


@pytest.mark.parametrize("kind", KINDS)
def test_the_documented_template_imports(kind):
    page = (Path(__file__).parents[3] / "docs/reference/importing.md").read_text(encoding="utf-8")
    template = re.search(rf"### {kind}\n.*?```csv\n(.*?)```", page, re.DOTALL)[1]
    reading = read(kind, template)
    assert len(reading.tables[kind]) == template.count("\n") - 1
    assert list(reading.tables[kind]) == list(SHAPES[kind])
    assert (reading.warnings, reading.skipped) == ([], {})


@pytest.mark.parametrize(
    ("name", "issuer"),
    [
        ("Datos históricos ACMECPO (4).csv", "ACME"),
        ("Z/acmecpo.mx.csv", "ACME"),
        ("precios-viejab-2024.csv", "ACME"),
        ("Núñez_NU&EZB-1.MX.csv", "NU&EZ"),
        ("z (2).csv", "Z"),
        ("acme a z.csv", "ACME"),
    ],
)
def test_issuer_from_the_files_name(name, issuer):
    assert rows(read("prices", CLOSES, name), "prices", "issuer") == [issuer] * 2


def test_issuer_from_a_column_the_title_or_the_flag():
    both = "Emisora,Fecha,Cierre\nvieja,2024-01-15,10\nz.mx,2024-01-15,3\n"
    assert rows(read("prices", both), "prices", "issuer", "close") == ["ACME,10", "Z,3"]
    assert rows(read("prices", both, issuer="z"), "prices", "issuer", "close") == ["Z,3"]
    assert rows(read("prices", "Precios de ACME CPO\n" + CLOSES), "prices", "issuer")[0] == "ACME"
    renamed = read("prices", CLOSES, "ACME.csv", issuer="Z")
    assert rows(renamed, "prices", "issuer")[0] == "Z"
    assert "speaks of ACME" in renamed.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Fecha,ACMECPO.MX,z\n2024-01-15,10,3\n",
        ",ACME,Z\n2024-01-15,10,3\n",
        "Date,Adj Close_ACME,Close_ACME,Z.MX.Adjusted,Z.MX.Close\n2024-01-15,9,10,2,3\n",
        "Price,Adj Close,Close,Close\nTicker,Z.MX,ACME.MX,Z.MX\nDate,,,\n2024-01-15,2,10,3",
        "Ticker,ACME.MX,,Z.MX,\nPrice,Open,Close,Open,Close\nDate,,,,\n2024-01-15,9,10,2,3\n",
        "Date,Close,Close\n,ACME.MX,Z.MX\n2024-01-15,10,3\n",
        "Date,Ticker,Adj Close,Close\n2024-01-15,ACME,9,10\n2024-01-15,Z,2,3\n",
    ],
)
def test_wide_and_stacked_tables_give_the_plain_close(text):
    assert rows(read("prices", text), "prices", "issuer", "close") == ["ACME,10", "Z,3"]


def test_an_adjusted_close_alone_is_used_with_a_warning():
    reading = read("prices", CLOSES.replace("close", "Adj Close"), "ACME.csv")
    assert rows(reading, "prices", "close") == ["10", "11"]
    assert re.search("foreign listing.*only closes adjusted for dividends", str(reading.warnings))


@pytest.mark.parametrize(
    ("basis", "expected"),
    [
        (None, ["2024-01-16", "2024-01-16"]),
        ("as-traded", ["2024-01-15", "2024-01-16"]),
        ("2025-06-30", ["2025-06-30", "2025-06-30"]),
    ],
)
def test_split_basis(basis, expected):
    reading = read("prices", CLOSES, "ACME.csv", split_basis=basis)
    assert rows(reading, "prices", "split_basis") == expected


def test_splits_come_with_a_yfinance_history():
    text = "Date,Close,Dividends,Stock Splits\n2024-01-15,10,0,0.0\n2024-01-16,11,0,2.0\n"
    reading = read("prices", text, "ACME.csv")
    assert rows(reading, "splits", "issuer", "date", "ratio") == ["ACME,2024-01-16,2"]
    assert "auto_adjust=False" in reading.warnings[0]
    pairs = read("splits", "Date,Stock Splits\n2020-01-15,3:2\n2024-01-16,1:10\n", "ACME.csv")
    assert rows(pairs, "splits", "ratio") == ["1.5", "0.1"]


def test_skipped_rows_are_counted_and_named():
    text = CLOSES + "2024-01-16,11.0\n2024-01-17,null\n2024-01-18,0\n"
    assert read("prices", text, "ACME.csv", force=True).skipped == {
        "repeats an earlier row (first in row 4)": 1,
        "no close (first in row 5)": 1,
        "a close at or below zero, of ACME (first in row 6)": 1,
    }


def test_values_above_the_header_are_reported():
    reading = read("prices", "2024-01-12,9\n" + CLOSES, "ACME.csv")
    assert reading.skipped == {"values above the header (first in row 1)": 1}


def test_banxico_layout():
    reading = read("rates", BANXICO + "04/01/2024,11.30,1\n05/01/2024,N/E,1\n")
    assert rows(reading, "rates", "series", "date", "value") == ["cetes_28,2024-01-04,11.3"]
    assert "SF1" in reading.warnings[0]


def test_one_series_is_named_by_its_header_the_file_or_the_flag():
    for header, name, flag in [
        ("CETES a 28 días (%)", "f.csv", None),
        ("tasa", "cetes_28.csv", None),
        ("tasa", "f.csv", "sf43936"),
    ]:
        reading = read("rates", f"fecha;{header}\n2024-01-04;11,3%\n", name, series=flag)
        assert rows(reading, "rates", "series", "value") == ["cetes_28,11.3"]


@pytest.mark.parametrize(
    "text",
    [
        "Emisora;Trimestre;Pasivo;Capital contable;Acciones\nACME;3T24;4.500,5;(20);9.000.000",
        'issuer,year,quarter,TotalLiabilities,equity,shares\nACME,2024,3,"$4,500.50",-20,9000000',
        "ACME (millones de pesos)\nConcepto,2024Q3\nPasivos\nPasivo total,4500.5\n"
        "Capital contable,-20\nAcciones,9000000\n",
    ],
)
def test_statements_scale_money_but_not_shares(text):
    reading = read("statements", text, scale="millions")
    found = rows(reading, "statements", "period_end", "total_liabilities", "equity", "shares")
    assert found == ["2024-09-30,4500500000,-20000000,9000000"]
    assert ("MXN is assumed" in str(reading.warnings)) == ("pesos" not in text)


def test_versions_of_a_period_are_kept():
    text = "issuer,period,quarter,published,total_liabilities\n"
    text += "ACME,2023-12-31,4,2024-02-20,5e9\nACME,2023-12-31,4D,2024-04-30,6e9\n"
    found = rows(read("statements", text, currency="usd"), "statements", "quarter", "currency")
    assert found == ["4,USD", "4D,USD"]


def test_liabilities_are_held_against_the_stored_ones():
    known = {"issuer": ["ACME"], "period_end": ["2023-12-31"], "total_liabilities": [5e10]}
    stored = shaped("statements", known | {"currency": ["MXN"]})[[*known, "currency"]]
    with pytest.raises(InputError, match=r"row 2.*out of scale.*50,000,000,000.*stored"):
        read("statements", SHEET + "ACME,2024Q1,MXN,5e7,1e8\n", stored=stored)
    in_dollars = read("statements", SHEET + "ACME,2024Q1,USD,3e9,1e8\n", stored=stored)
    assert not in_dollars.warnings


def test_ratings_with_a_column_for_each_agency():
    text = "emisora,Moody’s,S&P,Fitch\nACME,Baa3,BB+,AA(mex)\nZ,WR,,B−\nGONE,B1,,\n"
    reading = read("ratings", text, date="2024-01-31")
    found = rows(reading, "ratings", "issuer", "agency", "rating")
    assert found == ["ACME,Moody's,Baa3", "ACME,S&P,BB+", "Z,Fitch,B-"]
    assert re.search("'GONE' is not a listed.*not rated", str(reading.skipped))
    assert rows(reading, "rating_withdrawals", "issuer", "agency", "scale") == ["Z,Moody's,both"]
    assert rows(reading, "national_ratings", "agency", "rating") == ["Fitch,AA(mex)"]


def test_a_default_may_give_only_its_month():
    reading = read("defaults", "issuer,date\nACME,feb 2021\nZ,2020-06\nZ,2022-07-14\n")
    found = rows(reading, "defaults", "date", "date_precision")
    assert found == ["2021-02-01,month", "2020-06-01,month", "2022-07-14,day"]


def test_issuers_are_added_or_amended_and_gaps_stay_null():
    reading = read("issuers", "issuer,kind,active\nvieja,,falso\nnueva,Fibra,\n")
    assert rows(reading, "issuers", "issuer", "kind", "active") == ["ACME,,False", "NUEVA,fibra,"]


REFUSED = [
    ("prices", CLOSES + "2024-01-15,12\n", "row 4: ACME, 2024-01-15 is given twice.*12.*row 2"),
    ("prices", CLOSES + "2024-01-17,0\n", "row 4: the close of ACME is 0"),
    ("prices", CLOSES + "2024-01-17,(3)\n", "row 4: the close of ACME is -3"),
    ("prices", CLOSES + ",12\n", "row 4: the date is empty"),
    ("prices", CLOSES + "2024-01-17,US$12\n", "in dollars"),
    ("prices", "Currency in USD\n" + CLOSES, "speaks of dollars"),
    ("prices", "date,close\n" + spaced("7D"), "look weekly"),
    ("prices", "date,close\n" + spaced("MS"), "look monthly"),
    ("prices", "Price,Close\nTicker,ACME\nDate,\n2024-01-15,1\n", "a foreign listing"),
    ("prices", "date,open\n2024-01-15,1\n", "no close column"),
    ("prices", "issuer,date,close\nACMEE,2024-01-15,1\n", "row 2: 'ACMEE'.*Did you mean ACME"),
    ("prices", BANXICO + "04/01/2024,11.30,1\n", "bmvrisk import rates"),
    ("prices", "series,date,value\ncetes_28,2024-01-04,11\n", "bmvrisk import rates"),
    ("prices", "Rica-Soda Acme\n" + CLOSES, "the title could mean REF.*--issuer"),
    ("prices", "Acme ADR\n" + CLOSES, "foreign listing.*--issuer"),
    ("splits", "date,ratio\n2024-01-15,02:01:00\n", "not a ratio"),
    ("rates", "series,date,value\ncetes_29,2024-01-04,11\n", "row 2: 'cetes_29' is not a known"),
    ("rates", "date,value\n2024-01-04,11\n", "Give --series"),
    ("rates", BANXICO.replace("Diaria", "Mensual") + "01/01/2024,11,1\n", "monthly averages"),
    ("rates", "date,tiie_28\nEne 2024,11\n", "a month, not a day"),
    ("statements", "period,net_income\n2024Q1,5\n", "bmvrisk import income"),
    ("statements", SHEET + "ACME,2024Q1,EUR,5e9,1e8\n", "row 2.*MXN or USD"),
    ("statements", SHEET + "ACME,2024Q1,MXN,-5e9,1e8\n", "row 2: total_liabilities cannot be"),
    (
        "statements",
        "Un crédito en miles\nEn millones\n" + SHEET + "ACME,1T24,MXN,5e9,1e8\n",
        "--scale thousands",
    ),
    ("statements", "Deuda en dólares y pesos\nperiod,pasivo\n2024Q1,5e9\n", "dollars.*--currency"),
    ("statements", "period,published,pasivo\n2024Q1,2024-03-01,5e9\n", "row 2.*before the period"),
    ("statements", "period,pasivo,pasivo circulante\n2024Q1,5e9,6e9\n", "row 2.*exceed"),
    ("statements", "trimestre,fecha,pasivo\n1T24,2024-04-26,5e9\n", "row 2.*'published'"),
    ("income", "period,currency,net_income\n2024Q1,USD,5\n", "row 2.*in pesos"),
    ("issuers", "issuer,kind\nNUEVA,bank\n", "row 2.*one of corporate"),
    ("issuers", "issuer,shares_per_unit\nNUEVA,0\n", "row 2.*above zero"),
    ("issuers", "issuer,name\n../X,Equis\n", "row 2.*an exchange key"),
    ("issuers", "issuer,ticker\nNUEVA,Z.MX\n", "row 2.*the ticker of Z"),
    ("ratings", "date,agency,rating\n2024-01-15,Fitch,F1+\n", "no row can be imported.*short-term"),
    ("ratings", "agency,rating\nFitch,BB\n", "--date"),
    ("ratings", "date,rating\n2024-01-15,BB\n", "--agency"),
    ("defaults", "issuer,date\nGONE,2020-06\n", "no row can be imported.*'GONE'"),
]
DOUBTED = [
    ("statements", "period,assets,pasivo\n2024Q1,24e10,13e4\n", "row 2.*130,000.*total_assets"),
    ("statements", "period,assets,pasivo\n2024Q1,24e7,13e10\n", "row 2.*scale with total_assets"),
    ("statements", "period,equity,pasivo\n2024Q1,11e10,13e7\n", "row 2.*scale with equity"),
    ("statements", "period,assets,pasivo,equity\n2024Q1,24e9,13e8,11e9\n", "row 2.*not add up"),
    ("statements", "period,pasivo,pasivo corriente\n2024Q1,13e10,3e7\n", "row 2.*with current"),
    ("prices", CLOSES + "2024-01-17,1100\n", "row 4.*from 11 to 1100"),
    ("prices", CLOSES + "2204-01-17,11\n", "row 4.*in the future"),
    ("prices", "date,close\n" + spaced("12D"), "traded on these days only"),
    ("rates", "date,cetes_28\n2024-01-04,0.113\n", "row 2.*a fraction.*write 11.3"),
    ("rates", "date,cetes_28\n2024-01-04,1130\n", "row 2.*percent a year"),
    ("rates", "date,usd_mxn\n2024-01-04,0.058\n", "row 2.*pesos for one dollar"),
    ("rates", "date,tiie_28\n" + spaced("MS"), "monthly averages"),
    ("statements", SHEET + "ACME,2024Q1,MXN,5000,1e8\n", "row 2.*--scale"),
    ("statements", SHEET + "ACME,2024Q1,MXN,5e6,1e9\n", "row 2.*with 1,000,000,000 shares"),
    ("statements", SHEET + "ACME,2024-03-01,MXN,5e9,1e8\n", "row 2.*end of a month"),
    (
        "statements",
        SHEET + "ACME,2024Q1,MXN,5e10,1e8\nACME,2024Q2,MXN,5e7,1e8\nACME,2024Q3,MXN,6e10,1e8\n",
        "row 3.*out of scale.*row 2",
    ),
]


@pytest.mark.parametrize(("kind", "text", "message"), REFUSED)
def test_refusals_name_the_cause(kind, text, message):
    with pytest.raises(InputError, match=f"ACME.csv.*{message}"):
        read(kind, text, "ACME.csv")


@pytest.mark.parametrize(("kind", "text", "message"), DOUBTED)
def test_implausible_rows_need_force(kind, text, message):
    with pytest.raises(InputError, match=f"ACME.csv.*{message}.*--force"):
        read(kind, text, "ACME.csv")
    reading = read(kind, text, "ACME.csv", force=True)
    assert len(reading.tables[kind]) == text.count("\n") - 1
    assert any("Accepted by --force" in warning for warning in reading.warnings)


@pytest.mark.parametrize(
    ("text", "name", "options", "message"),
    [
        (CLOSES, "prices.csv", {}, "the issuer is not named. Give --issuer"),
        (CLOSES, "ACME vs NU&EZ.csv", {}, "could be ACME or NU&EZ"),
        (CLOSES, "f.csv", {"issuer": "ACNE"}, "Did you mean ACME"),
        ("date,ACME\n2024-01-15,1\n", "f.csv", {"issuer": "Z"}, "names other issuers"),
        (CLOSES, "ACME.csv", {"scale": "thousands"}, "--scale does not apply to prices"),
        (CLOSES, "ACME.csv", {"split_basis": "today"}, "--split-basis"),
    ],
)
def test_unclear_issuers_and_wrong_flags(text, name, options, message):
    with pytest.raises(InputError, match=message):
        read("prices", text, name, **options)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Datos históricos Rica-Soda Acme.csv", "could mean REF"),
        ("RicaSoda Acme.csv", "could mean REF"),
        ("soda acme.csv", "could mean REF"),
        ("acme vs telenube.csv", "could mean TLN"),
        ("Acme ADR Stock Price History.csv", "ADR.*foreign listing"),
        ("ACME_USD.csv", "USD.*foreign listing"),
        ("acme (nyse).csv", "NYSE.*foreign listing"),
    ],
)
def test_a_name_that_may_mean_another_share_needs_the_issuer(name, message):
    with pytest.raises(InputError, match=f"{message}.*--issuer"):
        read("prices", CLOSES, name, force=True)
    assert rows(read("prices", CLOSES, name, issuer="REF"), "prices", "issuer") == ["REF"] * 2


def test_only_unusual_words_in_a_name_are_warned_of():
    assert "also says 'latam'" in read("prices", CLOSES, "Acme Latam.csv").warnings[0]
    for name in ("precios acme 2024", "ACME_daily", "acme copy", "Grupo Acme CPO - copia (2)"):
        assert not read("prices", CLOSES, f"{name}.csv").warnings


@pytest.mark.parametrize(
    ("values", "warned"),
    [
        ((8, 80, 8, 8), ["row 3: cetes_28 is 80"]),
        ((8, 8, 8, 80), ["row 5: cetes_28 is 80"]),
        ((11, 11, 1.1, 11), ["row 4: cetes_28 is 1.1"]),
        ((14, 14, 50, 60), []),
    ],
)
def test_a_rate_unlike_both_its_neighbours_is_warned_of(values, warned):
    lines = [f"2024-01-1{day},{value}" for day, value in enumerate(values)]
    reading = read("rates", "\n".join(["date,cetes_28", *lines]))
    assert [warning.split(" on ")[0] for warning in reading.warnings] == warned
