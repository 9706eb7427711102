"""Who a row of a lender's file is. Every borrower is fictional."""

import pytest

from connectors.errors import InputError
from connectors.files.options import ReadOptions
from connectors.files.read import read_import
from connectors.issuers import Directory, Identifier, Issuer
from connectors.legal_names import is_financial

ISSUERS = Directory(
    [
        Issuer("ROBLE", "Grupo Maderas El Roble, S.A.B. de C.V.", "ROBLECPO.MX"),
        Issuer("NORTE", "Talleres del Norte, S.A. de C.V."),
    ],
    [Identifier("rfc", "XAA010101AA1", "NORTE"), Identifier("client", "77", "NORTE")],
)
NEW = "XBB020202BB2"


def read(*rows, kind="exposures", header="nombre;rfc;no. cliente;saldo", **flags):
    text = "\n".join([header, *(f"{row};1" for row in rows)])
    options = ReadOptions(**flags, date="2024-06-28")
    return read_import(kind, text.encode(), "t.csv", ISSUERS, options)


def whose(*rows, **flags):
    return read(*rows, **flags).tables["exposures"]["issuer"].tolist()


@pytest.mark.parametrize(
    "row",
    [
        "TALLERES DEL NORTE SA DE CV;;",
        "Talleres del Nórte;;",
        "Talleres del Norte, S. A. P. I. de C. V.;;",
        "Tlleres Nte;xaa-010101-aa1;",
        ";;000077",
        "Talleres del Norte;XAXX010101000;",
    ],
)
def test_a_borrower_is_known_by_rfc_number_or_name(row):
    assert whose(row) == ["NORTE"]


@pytest.mark.parametrize("add", [False, True])
def test_one_rfc_is_one_borrower_and_one_name_with_two_rfcs_is_two(add):
    rows = ("Molinos Sur;;", f"Molinos Sur SA;{NEW};", f"Mol. del Sur;{NEW};")
    found = whose(*rows, "Molinos Sur;XCC030303CC3;", add_borrowers=add)
    assert found[1] == found[2] != found[3]
    assert whose(f"Talleres del Norte;{NEW};", add_borrowers=add) == [NEW]


def test_two_client_numbers_are_two_borrowers_and_a_stand_in_is_no_number():
    rows = ("Ana Ruiz;;101", "Ana Ruiz;;202", "Aceros;XXX000000XXX;S/N", "Huertas;XXX000000XXX;S/N")
    assert len({*whose(*rows)}) == len({*whose(*rows, add_borrowers=True)}) == 4
    with pytest.raises(InputError, match="9 is both 'Aceros' and 'Molinos Sur'"):
        read("Aceros;;9", "Molinos Sur;;9")


def test_a_key_or_a_shared_cell_does_not_outrank_a_legal_name():
    header = "clave;razón social;saldo"
    rows = ("SIMPLE;Aceros", "SIMPLE;Huertas", "ROBLE;Roble Plásticos", "ROBLE;Roble SAB de CV")
    assert whose(*rows, header=header) == ["ACEROS", "HUERTAS", "ROBLE PLÁSTICOS", "ROBLE"]
    assert "=ROBLE" in read("ROBLE;Otra SA", header=header, add_borrowers=True).warnings[0]
    assert whose("ROBLE;Su nombre de antes", header="emisora;razón social;saldo") == ["ROBLE"]
    assert whose("NORTE;;") == ["NORTE"]


def test_an_answer_outranks_what_was_known_and_one_that_fits_no_row_is_told():
    found = read("Otra;;77", borrower=["Otra=ROBLE", "Nadie=new"])
    assert "ROBLE,77" in found.listing.decode() and "'Nadie', whom no row" in found.warnings[0]


def test_statements_under_a_legal_name_go_to_that_firm_alone():
    def issuer(title):
        sheet = f"{title}\nperiod_end;total_liabilities;currency\n2024-12-31;5000000;MXN"
        found = read_import("statements", sheet.encode(), "t.csv", ISSUERS, ReadOptions())
        return found.tables["statements"]["issuer"][0]

    assert issuer("TALLERES DEL NORTE SA DE CV") == "NORTE"
    with pytest.raises(InputError, match=r"Roble Plásticos.*may not be ROBLE"):
        issuer("Roble Plásticos SA de CV")


def test_what_follows_a_legal_form_tells_two_names_apart():
    assert len(set(whose("Fondo SA de CV;;", "Fondo SA de CV II;;", "Fondo AC Norte;;"))) == 3


def test_the_message_for_an_unknown_borrower_gives_the_flag_and_nothing_is_added_without_it():
    found = read(f"Molinos Sur;{NEW};5")
    assert "--add-borrowers" in found.warnings[0] and found.listing is None
    assert read(f"Molinos Sur;{NEW};5", add_borrowers=True).listing.decode().split("\n")[1:4] == [
        f"{NEW},Molinos Sur,,",
        f"{NEW},,{NEW},",
        f"{NEW},,,5",
    ]
    assert ISSUERS.lookup(NEW) is None


@pytest.mark.parametrize(
    "name",
    [
        "Maderas El Roble SA de CV",
        "Grupo Maderas El Roble, S.A. de C.V.",
        "Roble Servicios",
        "El Roble",
        "Grupo Madera El Roble",
    ],
)
def test_a_near_miss_of_a_listed_issuer_is_asked_about_and_never_guessed(name):
    found = read(f"{name};;", add_borrowers=True)
    assert found.listing is None and f'--borrower "{name}=ROBLE"' in found.warnings[0]
    assert whose(f"{name};;", add_borrowers=True) == [name.upper()]
    assert whose(f"{name};;", borrower=[f"{name}=roble"]) == ["ROBLE"]
    assert whose(f"{name};;", borrower=[f"{name}=new"]) not in (["ROBLE"], [name.upper()])


def test_a_slip_in_a_private_borrowers_name_is_pointed_out():
    found = read("Taleres del Norte;;", add_borrowers=True)
    assert '--borrower "Taleres del Norte=NORTE"' in found.warnings[0]


def test_numbers_that_disagree_refuse_the_file():
    with pytest.raises(InputError, match=r"row 2.*NORTE, which has another RFC"):
        read(f"Otra;{NEW};77")


@pytest.mark.parametrize(
    ("name", "financial"),
    [
        ("Crédito Colibrí, S.A. de C.V., S.O.F.O.M., E.N.R.", True),
        ("Ahorro Seguro SOFIPO", True),
        ("Banco La Alcancía, S.A.", True),
        ("Unión de Crédito del Ocote", True),
        ("Banco de Materiales del Ocote", False),
        ("Bancomueble del Ocote", False),
        ("Talleres del Norte", False),
    ],
)
def test_a_lenders_legal_name_is_known(name, financial):
    assert is_financial(name) == financial
