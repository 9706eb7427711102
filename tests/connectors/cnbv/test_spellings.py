"""A bank as lenders' files name it, and the firms that are not that bank."""

import pytest

from connectors.issuers import Directory, Issuer, shipped_issuers
from connectors.legal_names import is_other_lender

OWN = [Issuer("AZ", "Banco Azteca", kind="financial"), Issuer("IC", "Intercam", kind="financial")]
DIRECTORY = Directory([*shipped_issuers(), *OWN])


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("BANCO AZTECA SA INSTITUCION DE BANCA MUL", "AZ"),
        ("BANCO AZTECA S.A. INST. DE BANCA MULTIPLE", "AZ"),
        ("Intercam Banco, S.A., Intercam Grupo Financiero", "IC"),
        ("Banco Banorte", "GFNORTE"),
        ("Banco Mercantil del Norte, S.A.", "GFNORTE"),
        ("Banco Bajio", "BBAJIO"),
        ("Intercam, S.A. de C.V.", None),
        ("Arrendadora Banorte, S.A. de C.V., SOFOM", None),
    ],
)
def test_a_name_finds_its_bank_before_any_bulletin(name, key):
    assert getattr(DIRECTORY.lookup(name), "issuer", None) == key


def test_of_the_listed_financial_issuers_only_these_lend_and_are_no_banks():
    financial = (one for one in shipped_issuers() if one.kind == "financial")
    lenders = {one.issuer for one in financial if is_other_lender(one.name, presumed=False)}
    assert lenders == {"CREAL", "FHIPO", "FINDEP", "UNIFIN"}
    assert is_other_lender("Arrendadora Ceiba SA de CV Grupo Financiero Ceiba", presumed=True)
    assert not is_other_lender("Grupo Financiero Ceiba", presumed=True)
