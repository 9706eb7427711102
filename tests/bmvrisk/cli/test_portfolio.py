"""`bmvrisk portfolio` as it is printed, its API, and its page."""

import json

import pytest

import bmvrisk
from bmvrisk.cli.portfolio import Table
from flows.book.tables import TABLES
from tests.fixtures.loans import loan

pytestmark = pytest.mark.slow

HOSTILE = "=<script>alert(1)</script> y Asociados de Nombre Muy Largo, S.A.P.I. de C.V."


@pytest.fixture
def bank(bank):
    bank.lend(
        *[("PINO", 987_654e6), ("TALLER", 1e9), ("CAJA", 1e9), (HOSTILE, 5e9)],
        loan(HOSTILE + " II", 4e9, pd=0.3, currency="USD", group=HOSTILE),
    )
    return bank


@pytest.mark.parametrize("language", ["en", "es"])
def test_it_fits_100_columns_and_says_what_it_is_not(bank, language):
    bank.set(bank.home.settings.read_text() + f'[[watchlist]]\nname = "a"\nlanguage = "{language}"')
    done = bank("portfolio")
    printed = done.stdout
    assert done.stderr == "", "a new book does not outdate the scores"
    assert max(map(len, printed.splitlines())) <= 100
    assert "CNBV" in printed


def test_the_api_gives_the_commands_tables(bank):
    printed = json.loads(bank("portfolio", "--format", "json", "--price", "-30%").stdout)
    with pytest.warns(UserWarning, match="MXN 6,000,000,000 is unassessed"):
        tables = bmvrisk.Home(bank.home.root).portfolio(price=-0.3)
    assert list(printed) == list(tables) == list(Table) == list(TABLES)
    for name, frame in tables.items():
        assert list(frame) == list(printed[name][0])
        for column in frame.filter(like="_mxn"):
            assert frame[column].sum() == sum(row[column] or 0 for row in printed[name])


def test_a_bad_flag_is_named(bank):
    for flag, value in [
        ("--confidence", "99.9"),
        ("--confidence", "nan"),
        ("--correlation", "1"),
        ("--since", "2030-01-01"),
        ("--replay", "March"),
        ("--replay", "2024-03-31:2024-03-01"),
        ("--dollar-debt", "40%"),
    ]:
        assert flag in bank("portfolio", flag, value, code=2).stderr


def test_with_no_book_it_says_how_to_load_one(bank):
    bank("undo")
    assert "import exposures" in bank("portfolio", code=2).stderr


def test_the_report_shows_amounts_only_while_the_setting_allows(bank):
    def pages():
        bank("report")
        return {page.name: page.read_text("utf-8") for page in bank.home.report.rglob("*.html")}

    usual = bank.home.settings.read_text()
    bank.set(usual + "[report]\nshow_amounts = true\n")
    shown = pages()
    assert "987,654.00" in shown["portfolio.html"]
    assert "<SCRIPT>ALERT" not in shown["portfolio.html"]
    assert 'href="portfolio.html"' in shown["index.html"]
    bank.set(usual)
    hidden = pages()
    assert set(shown) - set(hidden) == {"portfolio.html"}
    assert not any("987,654" in page or "portfolio.html" in page for page in hidden.values())


def test_the_demo_shows_its_book_and_is_never_out_of_date(copy):
    copy.set(copy.home.settings.read_text() + "[report]\nshow_amounts = true\n")
    for day, fictional in (("2025-09-30", True), ("2025-09-23", False)):
        copy.home.demo_day.write_text(day)
        copy("report")
        page = (copy.home.report / "portfolio.html").read_text("utf-8")
        assert "HUERTAS LA INCÓGNITA" in page
        assert ('id="fictional"' in page, 'id="old-report"' in page) == (fictional, not fictional)
