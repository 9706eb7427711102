"""Reading a loan book."""

from datetime import date

import pandas as pd
import pytest

from connectors.errors import InputError
from connectors.files.options import ReadOptions
from connectors.files.read import read_import
from connectors.issuers import Directory, Issuer

ISSUERS = Directory([Issuer("ROBLE", "Maderas El Roble, S.A.B.", "ROBLECPO.MX"), Issuer("PINO")])
STORED = pd.DataFrame(
    [{"book": "Main", "date": pd.Timestamp("2024-06-28"), "loans": 9, "amount": 90}]
)


def read(text, stored=None, **flags):
    options, today = ReadOptions(**flags), date(2024, 7, 3)
    return read_import(
        "exposures", text.encode(), "loans.csv", ISSUERS, options, stored_books=stored, today=today
    )


def test_a_spanish_export():
    found = read(
        "Cifras en miles de pesos\n"
        "Fecha de corte;Cartera;Acreditado;Crédito;Saldo;Moneda;Vencimiento;Severidad (%);PI\n"
        "28/06/2024;Norte;ROBLECPO.MX;007;1.500,5;pesos;30/06/2027;45;\n"
        "28/06/2024;NORTE;Maderas el Roble SAB;008;20;USD;;;0,5%\n"
        "28/06/2024;Sur;Taller de Nadie;009;0;MXN;;100;0\n"
        "Total;;;;1.520,5;;;;\n"
    ).tables["exposures"]
    found = found.dropna(axis=1, how="all")
    assert found.astype(object).where(found.notna(), None).to_dict("list") == {
        "book": ["Norte", "Norte", "Sur"],
        "date": [pd.Timestamp("2024-06-28")] * 3,
        "date_assumed": [False] * 3,
        "issuer": ["ROBLE", "ROBLE", "TALLER DE NADIE"],
        "loan": ["007", "008", "009"],
        "amount": [1_500_500, 20_000, 0],
        "currency": ["MXN", "USD", "MXN"],
        "maturity": [pd.Timestamp("2027-06-30"), None, None],
        "lgd": [0.45, None, 1],
        "pd": [None, 0.005, None],
    }


def test_two_columns_are_enough_and_like_rows_are_two_loans():
    found = read("issuer,amount\nPINO,5\nPINO,5\n").tables["exposures"]
    assert found[["book", "date", "date_assumed", "amount"]].to_numpy().tolist() == (
        [["main", pd.Timestamp("2024-07-03"), True, 5]] * 2
    )


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("issuer,amount\nPINO,\nROBLE,5", {}, "row 2: '' under 'amount' is not an amount"),
        ("issuer,amount\nPINO,-5", {}, "not an amount owed"),
        ("issuer,amount\nPINO,5\n,6\nROBLE,1", {}, "row 3: the borrower is empty"),
        ("issuer,amount\nPINO,5\nSubtotal Norte,5\nROBLE,1", {}, "looks like a sum"),
        ("issuer,amount,lgd\nPINO,5,45", {}, "Write 0.45 or 45%"),
        ("issuer,amount,LGD %\nPINO,5,0.45\nROBLE,5,1", {}, "highest lgd is read as 1%"),
        ("issuer,amount,Moneda del crédito\nPINO,5,Dólares", {}, "seems to hold currencies"),
        ("issuer,amount\nPINO,US$5\nROBLE,$90", {}, "row 3: the currency of '.90'"),
        ("issuer,amount,currency\nPINO,US$5,MXN", {}, "row 2: the currency of"),
        ("issuer,amount,pd\nPINO,5,-0.1", {}, "not between 0 and 1"),
        ("issuer,amount,currency\nPINO,5,EUR", {}, "MXN or USD"),
        ("issuer,amount,loan\nPINO,5,A\nPINO,5,A", {}, "loan A of PINO is given twice"),
        ("issuer,amount,book\nPINO,5,A\nROBLE,5,", {}, "the book is empty"),
        ("issuer,amount,book\nPINO,5,A", {"book": "B"}, "Leave --book out"),
        ("issuer,amount,date\nPINO,5,2024-01-31\nROBLE,5,", {}, "the date is empty"),
        ("issuer,amount,date\nPINO,5,2024-01-31", {"date": "2024-02-29"}, "other days"),
    ],
)
def test_a_row_that_cannot_be_read_refuses_the_snapshot(text, flags, message):
    with pytest.raises(InputError, match=message):
        read(text, **flags)


@pytest.mark.parametrize(
    ("rows", "flags", "warning"),
    [
        ("PINO,80,", {"date": "2024-06-28"}, "which had 9 loans and now has 1"),
        ("PINO,90000,", {}, "1,000 times"),
        ("PINO,90,", {}, "in 1 loans against 9"),
        ("PINO,5,\n" * 9, {}, "0.5 times"),
        ("PINO,90,", {"book": "Mian"}, "'Mian' is a new book, which counts beside Main"),
        ("PINOS,90,", {}, "Did you mean PINO?"),
        ("PINO,90,0.8", {}, "If it is 0.8%"),
    ],
)
def test_a_likely_mistake_is_warned_of(rows, flags, warning):
    assert warning in " ".join(read(f"issuer,amount,pd\n{rows}", STORED, **flags).warnings)


@pytest.mark.parametrize(
    ("columns", "cells", "warning"),
    [
        ("PD (%)", "0.02", "read as 0.02%. If it is 2%"),
        ("lgd", "0", "an lgd of zero"),
        ("currency", "", "taken as pesos"),
        ("PD 12m", "0.2", '--column "pd=PD 12m"'),
        ("LGD estimada", "0.9", '--column "lgd=LGD estimada"'),
        ("Saldo vencido", "70", "'Saldo vencido' is not read"),
    ],
)
def test_what_may_make_a_loan_look_safe_is_warned_of(columns, cells, warning):
    (found,) = read(f"issuer,amount,{columns}\nPINO,5,{cells}", date="2024-07-03").warnings
    assert warning in found


def test_the_next_months_snapshot_needs_no_warning():
    assert (
        read(
            "issuer,amount,currency\n" + "PINO,US$10,USD\n" * 8, STORED, date="2024-07-03"
        ).warnings
        == []
    )
