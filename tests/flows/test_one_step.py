"""A tape and a file of statements, as a core system exports them, are enough to start."""

import json
from itertools import product

import pandas as pd
import pytest

from flows.runtime.run import open_run
from flows.steps.fetch.asks import due_at_biva
from tests.fixtures.private import SETTINGS, Lender
from tests.homes import MAIN_MODEL, body, rate_rows, sessions

TRADES = ["Talleres", "Molinos", "Aceros", "Huertas", "Muebles"]
PLACES = [f"{word} {number}" for word in ("del Nopal", "La Garza") for number in range(20)]
NAMES = [f"{trade} {place}" for trade, place in product(TRADES, PLACES)]
RFCS = [f"XAA{number:06}AA1" for number in range(len(NAMES))]


def tape(count, day="2024-06-28", **columns):
    names = [f"{name}, S.A. de C.V." for name in NAMES[:count]]
    found = {"Razón social": names, "RFC": RFCS[:count], "Fecha de corte": day, "Saldo": 1e7}
    return found | columns


def statements(count):
    lines = {"Activo total": 4e8, "Pasivo total": 2e8, "Utilidad neta": 2e7, "Moneda": "MXN"}
    return {"Nombre": [name.upper() for name in NAMES[:count]], "Fecha": "2023-12-31", **lines}


@pytest.fixture
def lender(tmp_path):
    found = Lender(tmp_path / "home", SETTINGS)
    found.give("rates", rate_rows(sessions("2023-12-01", "2024-08-30")))
    return found


def test_two_imports_and_a_run_grade_two_hundred_borrowers(lender):
    lender.set(MAIN_MODEL)
    lender.give("exposures", tape(200, **{"Días de atraso": [95] + [0] * 199}), "--add-borrowers")
    lender.give("statements", statements(200))
    lender.spawn("run", "--offline", "--as-of", "2024-07-01")
    graded = "SELECT basis, count(*) FROM risk_latest WHERE grade <> 'NR' GROUP BY 1 ORDER BY 1"
    assert lender.rows(graded) == [("arrears", 1), ("statements", 199)]
    assert lender.rows("SELECT count(expected_loss_mxn) FROM expected_loss") == [(200,)]
    [mail] = lender.outbox()
    assert "Talleres del Nopal 0 in default" in mail["Subject"] and "XAA" not in body(mail)
    assert "Muebles La Garza 9</a>" in (lender.home.report / "index.html").read_text()
    for name in ("talleres del nopal 1", RFCS[1]):
        assert "Talleres del Nopal 1, S.A." in lender("show", name).stdout


def test_undo_takes_the_borrowers_back_unless_they_are_used_and_rebuild_keeps_them(lender):
    lender.give("exposures", tape(3), "--add-borrowers")
    lender("undo")
    assert not lender.rows("FROM issuers") and not lender.rows("FROM identifiers")
    lender.give("exposures", tape(3), "--add-borrowers")
    lender.give("statements", statements(3))
    assert "stay" in lender("undo", 5).stdout
    lender.give("exposures", tape(3, **{"Razón social": "Mal escrito"}))
    lender.night("2024-07-01")
    tables = ("issuers", "identifiers", "exposures", "grade_history")
    before = [lender.rows(f"FROM {table} ORDER BY ALL") for table in tables]
    lender("rebuild")
    assert [lender.rows(f"FROM {table} ORDER BY ALL") for table in tables] == before
    assert lender.rows("SELECT issuer FROM exposures ORDER BY 1") == [(one,) for one in RFCS[:3]]


def test_loans_follow_a_borrower_that_is_added_later_and_its_rfc_never_leaves(lender):
    lender.give("exposures", tape(2))
    rated = {"rfc": RFCS[:1], "razón social": "Banco Nopal, S.A.", "date": "2024-06-03"}
    lender.give("ratings", rated | {"agency": "Fitch", "rating": "BB"}, "--add-borrowers")
    assert lender.rows("SELECT kind FROM issuers JOIN exposures USING (issuer)") == [("financial",)]
    lender.give("issuers", {"issuer": RFCS[:1], "kind": "corporate"})
    with open_run(lender.home, "score") as run:
        assert due_at_biva(run, pd.Timestamp("2024-01-01").date(), set())[0] == []


def test_a_digest_stays_short_however_many_are_unknown(lender):
    lender.set(SETTINGS + '[[watchlist]]\nname = "desk"\nbook = "main"\n')
    loans = {"issuer": [f"Nadie {n}" for n in range(3000)], "amount": 1e6, "date": "2024-06-28"}
    lender.give("exposures", tape(1), "--add-borrowers")
    lender.give(
        "exposures",
        pd.concat([pd.DataFrame(loans), pd.DataFrame(loans)[:1].assign(issuer=RFCS[0])]),
    )
    assert "and 2,975 more" in lender.night("2024-07-01")
    assert len(body(lender.outbox()[0], "html")) < 10_000


def test_a_group_fails_together_and_a_members_alert_names_the_rest(lender):
    lender.give("exposures", tape(4, PI=0.02), "--add-borrowers")
    lender.night("2024-07-01")

    def book():
        return json.loads(lender("portfolio", "--format", "json", "--correlation", 0).stdout)

    [apart] = book()["totals"]
    lender.give("exposures", tape(4, PI=0.02, Grupo=["Nopal", "NOPAL", "", ""]))
    lender.give("issuers", {"issuer": RFCS[2:3], "grupo económico": "nopal"})
    [together], [group] = book()["totals"], book()["groups"]
    assert together["expected_loss_mxn"] == pytest.approx(apart["expected_loss_mxn"])
    # Alone, two or more of four fail with a chance of 0.23%, and three with 0.003%. As a group
    # three fail with 2%, and all four with 0.04%.
    assert (apart["var_mxn"], together["var_mxn"]) == pytest.approx((2 * 6e6, 3 * 6e6))
    assert (apart["largest_share"], together["largest_share"]) == (0.25, 0.75)
    assert (group["borrowers"], group["exposure_mxn"]) == (3, 3e7)
    lender.give("exposures", tape(4, "2024-07-31", dpd=[60, 0, 0, 0]))
    mail = lender.night("2024-07-31")
    assert "with Talleres del Nopal 1 (NR), Talleres del Nopal 2 (NR)" in mail
