"""Tapes that are easy to misread. Every issuer and figure is fictional."""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from connectors.errors import InputError
from connectors.files.options import ReadOptions
from connectors.files.read import read_import
from connectors.issuers import Directory, Issuer

FAULTS = Path(__file__).parent / "faults"
DIRECTORY = Directory([Issuer("TALLER"), Issuer("MOLINO")])
TODAY = date(2024, 7, 3)


def read(tape, stored=None, **flags):
    content = tape.encode() if "\n" in tape else (FAULTS / tape).read_bytes()
    options = ReadOptions(**flags)
    return read_import(
        "exposures", content, "t.csv", DIRECTORY, options, stored_books=stored, today=TODAY
    )


def column(reading, name):
    values = reading.tables["exposures"][name]
    values = values.dt.strftime("%F") if values.dtype.kind == "M" else values
    return values.astype(object).where(values.notna(), None).tolist()


@pytest.mark.parametrize(
    ("tape", "flags", "name", "right"),
    [
        ("reporting_date.csv", {}, "date", ["2024-03-28"] * 2 + ["2024-06-28"] * 2),
        ("lgd_pdi.csv", {}, "lgd", [0.25, 0.9]),
        ("lgd_recovery.csv", {}, "lgd", [0.25, 0.9]),
        ("issuer,amount,Recovery rate\nTALLER,1,75\nMOLINO,1,10", {}, "lgd", [0.25, 0.9]),
        ("issuer,amount,Recovery rate\nTALLER,1,75%\nMOLINO,1,1%", {}, "lgd", [0.25, 0.99]),
        ("arrears_stage_group.csv", {}, "days_past_due", [0, 135]),
        ("arrears_stage_group.csv", {}, "stage", [1, 3]),
        ("arrears_stage_group.csv", {}, "group", ["Grupo Norte"] * 2),
        ("default_flag.csv", {}, "defaulted", [False, True]),
        ("issuer_name_notional.csv", {}, "amount", [1e7, 2e7]),
        ("issuer_name_notional.csv", {}, "issuer", ["TALLER", "MOLINO"]),
        ("rfc_only.csv", {}, "issuer", ["XAA010101AA1", "XBB020202BB2"]),
        (
            "maturity_days.csv",
            {"column": ["days_to_maturity=Vencimiento"]},
            "maturity",
            ["2024-12-25", "2026-06-18"],
        ),
        ("maturity_9999.csv", {}, "maturity", ["2027-03-15", None]),
        (
            "issuer,amount,maturity\nTALLER,1,15/03/70\nMOLINO,1,31/12/9999",
            {},
            "maturity",
            ["2070-03-15", None],
        ),
        ("confusing_column.csv", {"ignore": ["SP"]}, "lgd", [None, None]),
        (
            "cliente,fecha,fecha de corte,saldo\nTALLER,15/03/2021,28/02/2023,1",
            {},
            "date",
            ["2023-02-28"],
        ),
        ("Cartera al 31 de enero de 2023\ncliente,saldo\nTALLER,8", {}, "date", ["2023-01-31"]),
        (
            "Loan book as of Jan 31 2023\ncliente,saldo\nTALLER,8",
            {},
            "date",
            ["2023-01-31"],
        ),
        ("Fecha de corte:,31/01/2023\ncliente,saldo\nTALLER,8", {}, "date", ["2023-01-31"]),
        ("cliente,fecha de reporte,saldo\nTALLER,31/01/2023,8", {}, "date", ["2023-01-31"]),
        ("issuer,amount,DPD\nTALLER,1,\nMOLINO,1,40", {}, "days_past_due", [0, 40]),
        (
            "issuer,amount,DPD\nTALLER,1,\nMOLINO,1,-4\nTALLER,1,9",
            {},
            "days_past_due",
            [None, 0, 9],
        ),
        ("issuer,amount,DPD\nTALLER,1,N/D\nMOLINO,1,5", {}, "days_past_due", [None, 5]),
        (
            "issuer,amount,fecha,fecha de cierre\nTALLER,1,2024-06-28,2021-07-03\n"
            "MOLINO,1,2024-06-28,2022-03-15",
            {},
            "date",
            ["2024-06-28"] * 2,
        ),
        (
            "issuer,amount,fecha de cierre\nTALLER,1,2021-07-03\nMOLINO,1,2022-03-15",
            {},
            "date_assumed",
            [True] * 2,
        ),
        ("issuer,amount,periodo,mes\nTALLER,1,Mensual,6", {}, "date_assumed", [True]),
        ("issuer,amount\nTALLER,1\nNota: tipo de cambio al 15/03/2020", {}, "date_assumed", [True]),
        ("issuer,amount,maturity\nTALLER,1,1970-01-01", {}, "maturity", [None]),
        (
            "issuer,nombre,amount\nUNO,Crédito simple,1\nDOS,Crédito simple,1",
            {},
            "issuer",
            ["UNO", "DOS"],
        ),
        ("issuer,amount\nTALLER,1\nMOLINO,1\nAseo Total,5", {}, "amount", [1, 1, 5]),
        ("issuer,amount,DPD\nTALLER,1,\nMOLINO,1,", {}, "days_past_due", [None, None]),
        ("issuer,amount,Etapa\nTALLER,1,Etapa II\nMOLINO,1,3.0", {}, "stage", [2, 3]),
        ("issuer,amount,Grupo\nTALLER,1,Sin grupo\nMOLINO,1,S/G", {}, "group", ["", ""]),
        ("issuer,amount,Grupo\nTALLER,1,Peña\nMOLINO,1,PENA SA", {}, "group", ["Peña"] * 2),
    ],
)
def test_the_right_value(tape, flags, name, right):
    assert column(read(tape, **flags), name) == right


@pytest.mark.parametrize(
    ("tape", "remedy"),
    [
        ("maturity_days.csv", '--column "days_to_maturity=Vencimiento"'),
        ("confusing_column.csv", '--ignore "SP"'),
        ("issuer,amount\nTALLER,1\nMOLINO,2\nCartera total,3", "looks like a sum"),
        ("issuer,amount,dpd\nTALLER,1,-120\nMOLINO,2,0", "take the sign off"),
        (
            "Cartera al 28 de junio de 2024\nissuer,amount,fecha\n"
            "TALLER,1,2021-03-30\nMOLINO,2,2022-04-28",
            "each loan's own day",
        ),
        ("issuer,amount,etapa\nTALLER,1,Cobranza", "is no stage"),
        ("issuer,amount,dpd\nTALLER,1,4.5", "not a count of days"),
        (
            "cliente,credito,fecha,saldo\nTALLER,1,2021-03-15,5\nMOLINO,2,2021-09-20,5\n"
            "TALLER,3,2022-02-14,5",
            "each loan's own day",
        ),
        (
            "issuer,f_proc,amount\nTALLER,2024-03-28,1\nMOLINO,2024-03-28,1\n"
            "TALLER,2024-06-28,1\nMOLINO,2024-06-28,1",
            '--column "date=f_proc"',
        ),
        ("Cartera al 01/02/2023\ncliente,saldo\nTALLER,8", "2023-01-02 or 2023-02-01"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_remedy(tape, remedy):
    with pytest.raises(InputError, match=remedy):
        read(tape)


def test_it_says_which_day_and_total_it_took_and_what_it_did_not_read():
    found = read(
        "issuer,date,amount,currency,dpd,Sucursal,Ejecutivo\n"
        "TALLER,2024-06-28,1500,MXN,0,a,b\nMOLINO,2024-06-28,20,USD,9,a,b"
    )
    assert found.findings == [
        "The book 'main' on 2024-06-28: MXN 1,500 and USD 20. Loans: 2. Borrowers: 2. "
        "Late, past stage 1 or flagged: 1.",
        "Not read: Sucursal, Ejecutivo",
    ]


@pytest.mark.parametrize(
    ("tape", "stored", "warning"),
    [
        ("issuer,amount\nTALLER,9", {}, "gives no date, so it is the book on 2024-07-03"),
        ("issuer,amount,date\nTALLER,9,2024-06-01", {"date_assumed": True}, "had no date"),
        ("issuer,amount,date\nTALLER,9,2024-06-01", {}, "not the one in force"),
        ("issuer,amount,date\nTALLER,9,2024-07-01", {"stage": True}, "no evidence of a cure"),
        ("issuer,amount,date,Mora máxima\nTALLER,9,2024-07-01,5", {}, "days_past_due=Mora"),
    ],
)
def test_a_snapshot_that_may_mislead_is_warned_of(tape, stored, warning):
    last = {"book": "main", "date": pd.Timestamp("2024-06-28"), "loans": 1, "amount": 9} | stored
    assert warning in " ".join(read(tape, pd.DataFrame([last])).warnings)
