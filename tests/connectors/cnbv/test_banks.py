"""The list of banks, and the comparing of their names."""

import csv
import re
from pathlib import Path

import pandas as pd
import pytest

import connectors
from connectors.cnbv.banks import known_bank, known_banks, plain_name, split_name

LISTED = {
    "BBAJIO": "040030",
    "R": "040058",
    "GFNORTE": "040072",
    "GFINBUR": "040036",
    "GENTERA": "040130",
    "GFMULTI": "040132",
    "INVEX": "040059",
    "BSMX": "040014",
    "MONEX": "040112",
}


def keys_in(path):
    """Every key and ticker of a list of issuers, present or former."""
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    columns = "issuer", "ticker", "former_keys", "former_tickers"
    text = " ".join(row.get(column, "") for row in rows for column in columns)
    return set(re.findall(r"[\w&-]+", text.replace(".MX", "")))


def test_only_nine_banks_take_a_listed_issuers_key():
    taken = keys_in(Path(connectors.__file__).with_name("issuers.csv"))
    assert {bank.issuer: bank.code for bank in known_banks() if bank.issuer in taken} == LISTED


@pytest.mark.parametrize("issuers", ["issuers.csv", "wider/issuers.csv"])
def test_no_other_key_is_a_real_issuers(real_data, issuers):
    assert {bank.issuer for bank in known_banks()} & keys_in(real_data / issuers) <= set(LISTED)


def test_each_key_code_and_name_is_one_banks():
    banks = known_banks()
    assert len({bank.issuer for bank in banks}) == len({bank.code for bank in banks}) == len(banks)
    for bank in banks:
        assert re.fullmatch(r"[A-Z]+ 040\d{3}", f"{bank.issuer} {bank.code}")
        assert {known_bank(name) for name in (bank.name, *bank.other_names)} == {bank}


def test_every_printed_name_is_its_banks(real_data):
    panel = pd.read_csv(real_data / "lenders" / "mx_banks.csv.gz", dtype=str)
    # The panel lacks this code, which is in the sheet 'Evaluación Calidad' of April 2026.
    panel.loc[panel.bank == "Banco Plata", "code"] = "040171"
    for printed, bank, code in panel[["name_printed", "bank", "code"]].drop_duplicates().values:
        assert (known_bank(printed).name, known_bank(printed).code) == (bank, code)
    assert panel.bank.nunique() == 63


@pytest.mark.parametrize(
    ("printed", "name", "formerly"),
    [
        ("Kapital ", "Kapital", None),
        ("Kapital (Antes Autofin)", "Kapital", "Autofin"),
        ("Kapital(antes: Autofin) 6/", "Kapital", "Autofin"),
        ("Kapital 6/\n(antes Autofin", "Kapital", "Autofin"),
        ("Kapital, antes Autofin", "Kapital", "Autofin"),
        ("Banco de Comerciantes", "Banco de Comerciantes", None),
        ("Banco\xa0Ahorro  Famsa 6/", "Banco Ahorro Famsa", None),
        ("Invex1/", "Invex", None),
        ("Invex 1/ 10/", "Invex", None),
        ("Invex 1,2/", "Invex", None),
        ("Bansí a/", "Bansí", None),
        ("Bansí**", "Bansí", None),
        ("Bansí ²", "Bansí", None),
        ("Banco S3", "Banco S3", None),
        ("Banco S31/", "Banco S3", None),
    ],
)
def test_a_name_is_cleaned(printed, name, formerly):
    assert split_name(printed) == (name, formerly)


@pytest.mark.parametrize(
    ("name", "issuer"),
    [
        ("JP Morgan", "JPMORGAN"),
        ("BANSI, S.A.", "BANSI"),
        ("bancomer", "BBVA"),
        ("BBVA BANCOMER SA DE CV", "BBVA"),
        ("Citibanamex", "BANAMEX"),
        ("Banco Santander (México), S. A., I.B.M.", "BSMX"),
        ("Banco Inbursa, S.A., Grupo Financiero Inbursa", "GFINBUR"),
        ("Banco Invex S.A. Institución de Banca Múltiple, Invex Grupo Financiero", "INVEX"),
        (
            "Banco Mercantil del Norte, S.A., Institución de Banca Múltiple, Grupo Financiero X",
            "GFNORTE",
        ),
        ("BIAfirme", "BIAFIRME"),
        ("Afirme", "AFIRME"),
    ],
)
def test_a_bank_is_known_however_it_is_spelt(name, issuer):
    assert known_bank(name).issuer == issuer


@pytest.mark.parametrize(
    "name",
    [
        "",
        "Azteca",
        "Famsa",
        "Grupo Financiero Banorte",
        "Monex, S.A.B. de C.V.",
        "Invex, S.A. de C.V., SOFOM, E.R., Grupo Financiero Invex",
        "Santander Consumo",
    ],
)
def test_a_banks_relatives_are_not_the_bank(name):
    assert known_bank(name) is None


def test_the_plain_name():
    assert plain_name("Banco Río-Frío 2/ (antes Nevado)") == "bancoriofrio"
    assert plain_name("Río Frío, S.A., Institución de Banca Múltiple") == "riofrio"
