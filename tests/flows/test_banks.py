"""Fictional banks over many nights, against a stand-in of CNBV."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest

from connectors.cnbv.source import months
from flows.runtime.run import open_run
from flows.steps.fetch.history import load_history
from flows.steps.fetch.step import Fetch
from tests.fixtures.world import RISK, TODAY, contents
from tests.homes import MAIN_MODEL, User, body
from tests.standins import faults
from tests.standins.bulletins import Bank, workbook
from tests.standins.cnbv import Cnbv

JAN, FEB, MAR, APR, MAY, JUN = months(date(2025, 1, 1), date(2025, 6, 30))
CEIBA = Bank("Banco Ceiba", assets=400e9, equity=44e9, roa=0.02, month_before=(400e9, 44e9))
YERMO = Bank("Banco Yermo", assets=41e9, equity=5e9, month_before=(41e9, 5e9))
OTHERS = [Bank(f"Banco Otro {name}") for name in ("Uno", "Dos", "Tres")]
WEAK = replace(YERMO, icap=0.1134, imor=0.1699, income=-120e6)
NAMED = '[[watchlist]]\nname = "banks"\nissuers = ["Banco Yermo"]\n'


class Desk:
    """A home with no other data than the FIX, whose nights ask CNBV alone."""

    def __init__(self, folder, cnbv):
        self.cnbv, self.user, self._told = cnbv, User(folder), 0
        self.configure()
        self.user.give("rates", {"series": "usd_mxn", "date": ["2024-12-02"], "value": 18.0})

    def configure(self, more=""):
        sources = (
            f'cnbv_url = "{self.cnbv.url}"\nhistory_start = 2025-01-01\npause = 0\nretries = 0'
        )
        self.user.set(f"{MAIN_MODEL}[sources]\nshipped_issuers = false\n{sources}\n{more}")

    def publish(self, month, *banks):
        self.cnbv.add(month, [CEIBA, *banks, *OTHERS])

    def give(self, month, *banks, flags=(), code=0):
        file = self.user.home.root / f"BE_BM_{month:%Y%m}.xlsx"
        file.write_bytes(workbook(month, [CEIBA, *banks, *OTHERS]))
        return self.user("import", "bulletins", file, *flags, code=code)

    def fetch(self, day, history=False):
        with open_run(self.user.home, "fetch", day) as run, Fetch(run, only=["cnbv"]) as fetching:
            return load_history(run) if history else fetching.finish("cnbv")

    def night(self, month, days=60):
        """The night some days after a month. It gives the kinds of the alerts that are new."""
        self.outcome = self.fetch(month + timedelta(days))
        return self.score(month + timedelta(days))

    def score(self, day):
        self.user("score", "--as-of", day)
        kinds = self.user.rows("SELECT kind FROM alerts WHERE NOT historical ORDER BY rowid")
        news, self._told = kinds[self._told :], len(kinds)
        return {kind for (kind,) in news}

    def standing(self, issuer="BANCOYERMO"):
        query = "SELECT grade, basis, bank_signs FROM risk_latest WHERE issuer = ?"
        return self.user.rows(query, issuer)[0]


@pytest.fixture
def desk(tmp_path):
    with Cnbv() as cnbv:
        yield Desk(tmp_path, cnbv)


@pytest.fixture
def following(desk):
    desk.publish(JAN, YERMO)
    desk.fetch(JAN + timedelta(60))
    desk.configure(NAMED)
    assert not desk.night(JAN)
    return desk


def test_a_first_night_grades_every_bank_and_shows_only_those_followed(world):
    recent = months(TODAY - timedelta(200), TODAY - timedelta(60))
    with Cnbv() as cnbv:
        for month in recent:
            cnbv.add(month, [CEIBA, YERMO, *OTHERS])
        world.configure(cnbv_url=cnbv.url, history_start=recent[0])
        loan = {"borrower": ["Banco Ceiba, S.A., Institución de Banca Múltiple"], "amount": 1e8}
        world.user.give("exposures", loan, "--date", recent[0])
        night = world.night()
        assert not night.failure
        assert "ok cnbv" in " ".join(world.user("doctor").stdout.split())
    assert world.user.rows("SELECT count(*) FROM bulletins") == [(len(recent),)]
    assert world.user.rows("SELECT count(*) FROM risk_latest WHERE basis = 'regulator'") == [(5,)]
    assert world.user.rows("SELECT issuer, pd_basis FROM expected_loss")[0] == (
        "BANCOCEIBA",
        "regulator",
    )
    status = world.user("status").stdout
    mail = " ".join(body(one) for one in world.mail.to(RISK))
    pages = " ".join(page.read_text() for page in world.home.report.rglob("*.html"))
    for shown in (status, world.user("status", "--format", "csv").stdout, mail, pages):
        assert "BANCOCEIBA" in shown and "YERMO" not in shown
    assert "Banco Ceiba, beside all banks together" in pages


def test_a_warning_names_its_figures_and_outlasts_a_missing_icap(following):
    desk = following
    desk.publish(FEB, WEAK)
    assert desk.night(FEB) == {"bank_warning", "grade_downgrade", "pd_rise"}
    desk.user("notify")
    mail = " ".join(body(desk.user.outbox()[-1]).split())
    assert "(ICAP) 11.34%, bad loans (IMOR) 16.99%, a loss of MXN 120 m in the year to Feb" in mail

    desk.publish(MAR, replace(WEAK, icap=None, category=None, imor=None, income=1e6))
    assert desk.night(MAR) == {"bank_missing"}
    assert desk.standing() == ("CCC", "regulator", ["weak", "no_icap"])
    desk.publish(APR, replace(WEAK, icap=None, category="II"))
    assert desk.night(APR) == {"bank_warning"}
    desk.publish(MAY, YERMO)
    assert desk.night(MAY) == {"grade_upgrade"}
    desk.publish(JUN)
    assert desk.night(JUN) == {"bank_missing"}
    assert desk.standing() == ("BB", "regulator", ["missing"])
    assert desk.score(MAY + timedelta(551)) == {"bank_missing"}
    assert desk.standing() == ("NR", None, ["too_old"])


def test_a_late_bulletin_is_no_failure_until_it_is_long_overdue(following):
    desk = following
    assert not desk.night(FEB, 83) and not desk.outcome.problems
    desk.cnbv.fail(faults.page(b"<html><title>Mantenimiento</title></html>"))
    assert not desk.night(FEB, 90) and not desk.outcome.failed
    assert "Mantenimiento" in desk.outcome.problems[0].message
    desk.night(FEB, 104)
    assert desk.outcome.failed and "none is after 2025-01" in desk.outcome.problems[-1].message

    desk.cnbv.heal()
    desk.cnbv.add(FEB, [CEIBA, WEAK, *OTHERS], name="BE_BM_202502.xlsm")
    assert "bank_warning" in desk.night(FEB, 105) and not desk.outcome.problems


@pytest.mark.parametrize("content", [b"PK cut short", workbook(JAN, [CEIBA, YERMO])], ids=range(2))
def test_a_workbook_that_is_not_the_bulletin_fails_and_stores_nothing(following, content):
    following.cnbv.add(FEB, content=content)
    assert following.fetch(FEB + timedelta(60)).failed
    assert following.user.rows("SELECT period_end FROM bulletins") == [(JAN,)]


@pytest.mark.parametrize(
    "renamed",
    [
        replace(YERMO, name="Banco Vergel"),
        replace(YERMO, name="Banco Vergel (Antes Banco Yermo)", month_before=(40e9, 5e9)),
    ],
)
def test_a_renamed_bank_keeps_its_key_and_answers_to_both_names(following, renamed):
    following.publish(
        FEB,
        renamed,
        Bank(
            "Banco Nuevo", month_before=None, year_before=None, roa=None, icap=None, category=None
        ),
    )
    assert not following.night(FEB)
    found = following.user.rows(
        "SELECT issuer, name, grade FROM risk_latest WHERE name !~ '.*(Otro|Ceiba).*' ORDER BY 1"
    )
    assert found == [("BANCONUEVO", "Banco Nuevo", "B"), ("BANCOYERMO", "Banco Vergel", "BB")]
    assert "BANCOYERMO" in following.user("show", "banco vergel").stdout


def test_older_bulletins_follow_a_name_back_and_raise_no_alert(desk):
    desk.publish(JAN, WEAK)
    desk.publish(FEB, YERMO)
    desk.publish(MAR, replace(YERMO, name="Banco Vergel"))
    desk.fetch(MAR + timedelta(60))
    desk.configure(NAMED.replace("Yermo", "Vergel"))
    desk.night(MAR)
    assert desk.fetch(MAR + timedelta(60), history=True).message.startswith(
        "Older bulletins: 2 loaded"
    )
    assert not desk.night(MAR)
    assert desk.user.rows(
        "SELECT grade FROM ranking('2025-04-15') WHERE issuer = 'BANCOVERGEL'"
    ) == [("CCC",)]


def test_undo_withdraws_a_warning_and_rebuild_changes_nothing(following):
    desk, day = following, FEB + timedelta(60)
    desk.give(FEB, WEAK, Bank("Banco Nuevo"))
    assert "bank_warning" in desk.score(day)
    again = desk.user("import", "bulletins", desk.user.home.root / "BE_BM_202502.xlsx")
    assert "0 added, 0 changed" in again.stdout
    desk.user("undo")
    assert desk.score(day) == {"withdrawn"}
    assert not desk.user.rows("FROM issuers WHERE issuer = 'BANCONUEVO'")

    desk.give(FEB, replace(YERMO, name="Banco Vergel"), flags=("--published", "2025-04-10"))
    desk.score(day)
    records = ("runs", "run_problems", "data_as_of", "schema_version", "statements_scored")
    before = contents(desk.user.home.published, records)
    desk.user("rebuild")
    assert contents(desk.user.home.published, records) == before


def test_a_borrower_added_before_the_bulletin_is_the_bank_but_a_namesake_is_not(desk):
    names = ["Banco Yermo, S.A., Institución de Banca Múltiple", "Cerezo, S.A. de C.V."]
    book = {"borrower": names, "amount": 1e6}
    others = {"issuer": ["BANCOCEIBA", "OLMO"], "name": ["Bancos de Madera Ceiba", "Olmo, S.A."]}
    desk.user.give("issuers", others | {"kind": "corporate"})
    desk.user.give("exposures", book, "--add-borrowers", "--date", JAN)
    desk.publish(JAN, WEAK, Bank("Cerezo"), Bank("Olmo"))
    desk.night(JAN)
    grades = "SELECT name, grade FROM risk_latest WHERE active"
    assert dict(desk.user.rows(grades)) == dict.fromkeys([*names, *others["name"]], "NR") | {
        names[0]: "CCC"
    }

    desk.user.give("defaults", {"issuer": ["Banco Yermo"], "date": MAR})
    assert "default" in desk.night(JAN) and dict(desk.user.rows(grades))[names[0]] == "D"
    for _ in ("the default", "the book"):
        desk.user("undo")
    desk.night(JAN)
    assert desk.user.rows("SELECT name, active FROM risk_latest WHERE grade = 'CCC'") == [
        ("Banco Yermo", False)
    ]


def test_a_new_bank_may_take_the_name_that_another_gave_up(following):
    renamed = replace(YERMO, name="Banco Vergel")
    following.publish(FEB, renamed)
    following.publish(MAR, Bank("Banco Yermo", month_before=None, year_before=None), renamed)
    assert not following.fetch(MAR + timedelta(60)).failed
    names = "SELECT bank FROM bank_figures WHERE issuer = 'BANCOYERMO' ORDER BY period_end"
    assert following.user.rows(names) == [("Banco Yermo",), ("Banco Vergel",), ("Banco Vergel",)]


def test_an_unrated_lender_gets_the_floor_of_its_class_and_is_told_so(desk):
    names = {
        "SANA": "Crédito Sano, S.A. de C.V., SOFOM, E.N.R.",
        "ROTA": "Arrendadora Rota",
        "UNIDA": "Unión de Crédito La Unida",
        "SEGURA": "Seguros La Segura",
    }
    desk.user.give("issuers", {"issuer": list(names), "name": list(names.values())})
    sheets = pd.DataFrame(
        {"issuer": ["SANA", "ROTA", "SEGURA"], "period_end": "2024-12-31", "total_assets": 1e9}
    )
    sheets = sheets.assign(
        total_liabilities=[0.7e9, 1.1e9, 0.7e9],
        net_income=[3e7, -2e8, 3e7],
        income_months=12,
        currency="MXN",
    )
    desk.user.give("statements", sheets)
    desk.user.give(
        "ratings",
        {"issuer": ["UNIDA", "ROTA"], "date": "2025-01-15", "agency": "Fitch", "rating": "BB"},
    )
    desk.score(JUN)
    found = {
        row[0]: row[1:]
        for row in desk.user.rows("SELECT issuer, grade, basis, round(pd_1y, 4) FROM risk_latest")
    }
    # 1 / (1 + exp(7.403 − 3.538 × 1.1 − 5.221 × 0.2)) is 0.0782.
    assert found == {
        "ROTA": ("CCC", "class", 0.0782),
        "SANA": ("B", "class", 0.0293),
        "UNIDA": ("BB", "rating", 0.0056),
        "SEGURA": ("NR", None, None),
    }
    assert desk.user.rows("SELECT rating_is_floor FROM risk_latest WHERE issuer = 'UNIDA'") == [
        (True,)
    ]
    assert "rate for its class of lender" in " ".join(desk.user("show", "SANA").stdout.split())


def test_the_real_bulletins_give_the_worked_banks_and_validate_judges_famsa(tmp_path, real_data):
    user = User(tmp_path, MAIN_MODEL)
    user("import", "rates", real_data / "market" / "rates.csv")
    user("import", "bulletins", real_data / "lenders")
    user("score", "--as-of", "2026-06-29")
    query = "SELECT grade, basis, round(pd_1y, 4) FROM ranking(?) WHERE issuer = ?"
    assert user.rows(query, "2026-06-29", "BBAJIO") == [("BBB", "regulator", 0.0015)]
    assert user.rows(query, "2026-06-29", "BANFELIZ") == [("B", "regulator", 0.0293)]
    assert user.rows(query, "2020-06-29", "BANCOFAMSA") == [("CCC", "regulator", 0.1)]
    assert user.rows(query, "2020-06-28", "BANCOFAMSA") == [("NR", None, None)]
    assert user.rows(query, "2026-06-29", "ELEKTRA") == [("NR", None, None)]
    tally = "SELECT grade, count(*) FROM risk_latest WHERE basis = 'regulator' GROUP BY 1"
    assert dict(user.rows(tally)) == {"BBB": 21, "BB": 12, "B": 20}
    judged = user("validate", "--only", "banks", "--format", "csv").stdout
    assert "Banco Ahorro Famsa,failure,2020-06-30,caught,1," in judged
    assert "CIBanco,takeover,2025-06-01,no_scores" in judged
