"""Three real bulletins, against values that were read apart from this reader."""

from datetime import date

import pandas as pd
import pytest

from connectors.cnbv.banks import known_bank
from connectors.cnbv.bulletin import read_bulletin
from connectors.errors import InputError

FILES = {201404: "BE_BM_201404.xls", 202004: "BE_BM_202004.xlsx", 202604: "BE_BM_202604.xlsx"}
AMOUNTS = ["total_assets", "total_liabilities", "equity", "loans", "funding", "net_income_ytd"]
RATIOS = ["roa_12m", "imor", "coverage", "icap"]


@pytest.fixture(scope="module")
def bulletins(real_data):
    folder = real_data / "lenders"
    return {name: read_bulletin((folder / name).read_bytes(), "b") for name in FILES.values()}


@pytest.fixture(scope="module")
def panel(real_data):
    return pd.read_csv(real_data / "lenders" / "mx_banks.csv.gz")


def by_latest_name(bulletin):
    return bulletin.banks.set_index(bulletin.banks.bank.map(lambda name: known_bank(name).name))


def test_the_expected_values(real_data, bulletins):
    expected = pd.read_csv(real_data / "lenders" / "expected.csv")
    assert len(expected) == 162
    for one in expected.itertuples():
        bulletin = bulletins[one.bulletin]
        bank = by_latest_name(bulletin).loc[one.bank]
        scale, allowed = (1, 1000) if one.unit == "MXN" else (100, 0.001)
        assert bank[one.figure] * scale == pytest.approx(one.value, abs=allowed), one
        day = bank.icap_date if one.figure == "icap" else bulletin.period_end
        assert day == date.fromisoformat(one.period_end)


@pytest.mark.parametrize("month", FILES)
def test_every_bank_is_as_in_the_panel(bulletins, panel, month):
    bulletin = bulletins[FILES[month]]
    banks = by_latest_name(bulletin).sort_index()
    expected = panel[panel.period_end == str(bulletin.period_end)].set_index("bank").sort_index()
    assert list(banks.index) == list(expected.index)
    assert list(banks.bank) == [name.split(" (")[0] for name in expected.name_printed]
    assert banks[AMOUNTS].values == pytest.approx(expected[AMOUNTS].values, abs=1000)
    percent = 100 * banks[RATIOS].values
    assert percent == pytest.approx(expected[RATIOS].values, abs=0.001, nan_ok=True)
    assert list(map(str, banks.icap_date)) == list(expected.icap_date)
    assert list(banks.category) == list(expected.category)


def test_the_comparison_months_are_those_first_published_unless_restated(bulletins, panel):
    first = panel[panel.bank == "Banco del Bajío"].set_index("period_end")
    earlier = by_latest_name(bulletins[FILES[202604]]).earlier
    assert earlier["Banco del Bajío"] == {
        day: pytest.approx(tuple(first.loc[str(day), ["total_assets", "equity"]]), rel=1e-3)
        for day in (date(2025, 4, 30), date(2026, 3, 31))
    }
    assert list(earlier["Banco Plata"]) == [date(2026, 3, 31)]


def test_the_system_the_absent_and_the_renamed(bulletins):
    old, middle, new = bulletins.values()
    assert new.system == pytest.approx(
        {"total_assets": 15_934_744.77e6, "roa_12m": 0.0198, "imor": 0.0226, "icap": 0.2032},
        rel=3e-3,
    )
    assert old.absent == ["The Bank of New York Mellon", "Ixe"]
    assert (middle.absent, new.absent) == ([], ["CIBanco"])
    renamed = new.banks.dropna(subset="formerly")
    assert renamed[["bank", "formerly"]].values.tolist() == [
        ["Kapital", "Autofin"],
        ["Banfeliz", "Forjadores"],
    ]
    assert middle.warnings == new.warnings == []
    (warning,) = old.warnings
    assert "The Bank of New York Mellon has no assets" in warning


@pytest.mark.parametrize("name", FILES.values())
@pytest.mark.parametrize("kept", [0.01, 0.6, 0.98])
def test_a_cut_download_is_refused(real_data, name, kept):
    content = (real_data / "lenders" / name).read_bytes()
    with pytest.raises(InputError, match=r"^b: this workbook is damaged, cut short.* Download"):
        read_bulletin(content[: int(kept * len(content))], "b")
