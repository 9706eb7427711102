"""Fictional bulletins of CNBV, laid out like the real ones. Give them fictional banks only.

    workbook(date(2026, 4, 30), [Bank("Banco Ceiba"), Bank("Banco Yermo", icap=0.11)])

A `Bank` is in pesos and fractions, and None prints a gap. `assets=None` lists a bank with gaps in
the month itself. The middle bank must have assets of 200 million pesos to 5 trillion, or the
reader takes the amounts to be on another scale. The system's ratios are always `SYSTEM`.

To make an odd workbook, alter the rows that `sheets` gives, and pass them to `packed`.
"""

import calendar
import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import openpyxl

SYSTEM = {"roa_12m": 0.015, "imor": 0.022, "icap": 0.17}
_MONTHS = [
    *("enero", "febrero", "marzo", "abril", "mayo", "junio", "julio"),
    *("agosto", "septiembre", "octubre", "noviembre", "diciembre"),
]


@dataclass(frozen=True)
class Bank:
    """`year_before` and `month_before` are (assets, equity), and None prints gaps.

    `names` gives another name on any of "CCT", "Indicadores" and "Art_121". None there leaves the
    bank off that sheet.
    """

    name: str
    assets: float | None = 50e9
    equity: float | None = 5e9
    loans: float | None = 30e9
    funding: float | None = 35e9
    income: float | None = 250e6
    roa: float | None = 0.012
    imor: float | None = 0.025
    coverage: float | None = 1.4
    icap: float | None = 0.16
    category: str | None = "I"
    year_before: tuple[float, float] | None = (45e9, 4.5e9)
    month_before: tuple[float, float] | None = (49e9, 4.9e9)
    names: dict[str, str | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """`top` and `left` are the empty rows and columns around each table."""

    main: str = "Pm2"
    capital: str = "Art_121"
    text_dates: bool = False
    units_row: bool = False
    top: int = 2
    left: int = 1
    gap: str = "n.a."
    months_before: int = 1
    icap_lag: int = 1
    ratios: tuple[str, ...] = ("CCB 2/\n% ", "CCF 3/\n%", "ICAP 4/\n%")
    title: str = "INDICADORES DE CAPITALIZACIÓN CIFRAS AL {day} DE {MONTH} DE {year}1/"


OF_2026 = Layout()
OF_2020 = Layout(
    text_dates=True,
    gap="n.a",
    ratios=("CCF2/\n%", "CCB3/\n%", "Índice de Capitalización4/\n% "),
    title="Cifras al {day} de {month} de {year}",
)
OF_2014 = replace(
    OF_2020,
    capital="Art_121 ",
    units_row=True,
    top=0,
    ratios=("ICB12/\n%", "ICB3/\n%", "Índice de Capitalización4/\n% "),
)


def workbook(month: date, banks: Sequence[Bank], layout: Layout = OF_2026) -> bytes:
    """The bulletin of the month that `month` is in, as an xlsx file."""
    return packed(sheets(month, banks, layout))


def packed(rows_by_sheet: dict[str, list[list]]) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    for title, rows in rows_by_sheet.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def sheets(month: date, banks: Sequence[Bank], layout: Layout = OF_2026) -> dict[str, list[list]]:
    days = [_before(month, months) for months in (12, layout.months_before, 0)]
    if layout.text_dates:
        days = [f"{_MONTHS[day.month - 1][:3].title()}  {day.year}" for day in days]
    tables = {
        "Portada": [["Boletín Estadístico\nBanca Múltiple"]],
        layout.capital: _capital(_before(month, layout.icap_lag), banks, layout),
        layout.main: _amounts(days, banks, layout),
        "Indicadores": _indicators(days, banks),
        "CCT": _loans(days, banks, layout),
    }
    return {
        title: [[] for _ in range(layout.top)]
        + [
            [None] * layout.left + [layout.gap if one is ... else one for one in row]
            for row in rows
        ]
        for title, rows in tables.items()
    }


def _before(month, months):
    year, index = divmod(12 * month.year + month.month - 1 - months, 12)
    return date(year, index + 1, 1)


def _scaled(value, by):
    """A figure in the bulletin's units. An ellipsis stands for the layout's mark of a gap."""
    return ... if value is None else value * by


def _three(bank, value, by):
    """A figure in the three months. The earlier ones differ, so that a wrong column shows."""
    earlier = [
        _scaled(value if then else None, by * part)
        for then, part in ((bank.year_before, 0.8), (bank.month_before, 0.9))
    ]
    return [*earlier, _scaled(None if bank.assets is None else value, by)]


def _named(banks, sheet):
    return [(name, bank) for bank in banks if (name := bank.names.get(sheet, bank.name))]


def _spread(headings, width):
    return [None, *(cell for one in headings for cell in (one, *[None] * (width - 1)))]


def _amounts(days, banks, layout):
    def amounts(bank):
        now = None if bank.assets is None else (bank.assets, bank.equity)
        months = [one or (None, None) for one in (bank.year_before, bank.month_before, now)]
        assets, equity = ([_scaled(one[at], 1e-6) for one in months] for at in (0, 1))
        others = [(bank.assets or 0) / 5, bank.loans, bank.funding]
        between = [cell for value in others for cell in _three(bank, value, 1e-6)]
        return [*assets, *between, *equity, *_three(bank, bank.income, 1e-6)]

    def with_shares(name, values):
        shares = [
            ... if value is ... else 100 * value / (whole or 1)
            for value, whole in zip(values, system, strict=True)
        ]
        return [name, *(cell for pair in zip(values, shares, strict=True) for cell in pair)]

    rows = [amounts(bank) for bank in banks]
    system = [sum(one for one in column if one is not ...) for column in zip(*rows, strict=True)]
    headings = ["Activo total", "Inversiones en valores", "Cartera total1/", "Captación total   "]
    return [
        ["Principales rubros del Balance General y Estado de Resultados"],
        ["Millones de pesos y porcentajes"],
        _spread([*headings, "Capital contable", "Resultado neto 2/"], 6),
        _spread(days * 6, 2),
        *([[None, *["mdp", "%"] * 18]] if layout.units_row else []),
        with_shares("Sistema  */", system),
        *(with_shares(bank.name, row) for bank, row in zip(banks, rows, strict=True)),
        [],
        ["2/ Saldos acumulados al cierre de mes."],
        ["n. a.   No aplica"],
    ]


def _indicators(days, banks):
    return [
        ["Indicadores financieros"],
        ["Porcentajes", *[None] * 8, 1.61, 1.52, 1.55],
        _spread(["ROA  (Flujo 12 meses)  3/", "ROE  (Flujo 12 meses)  4/"], 3),
        [None, *days * 2],
        ["Sistema", 1.3, 1.4, 100 * SYSTEM["roa_12m"], 13, 14, 15],
        *(
            [name, *_three(bank, bank.roa, 100), *_three(bank, bank.roa, 1000)]
            for name, bank in _named(banks, "Indicadores")
        ),
    ]


def _loans(days, banks, layout):
    def row(name, bank):
        figures = (bank.loans, 1e-6), (bank.imor, 100), (bank.coverage, 100), (0.03, 100)
        return [name, *(cell for value, by in figures for cell in _three(bank, value, by))]

    loans = sum(bank.loans or 0 for bank in banks if bank.assets)
    return [
        ["Cartera de crédito total"],
        ["Millones de pesos y porcentajes"],
        _spread(["Cartera total (MDP)  1/", "IMOR (%)  5/", "ICOR (%)  6/", "Pérdida esperada"], 3),
        [None, *days * 4],
        *([_spread(["mdp", "%", "%", "%"], 3)] if layout.units_row else []),
        row("Sistema  */", Bank("", loans=loans, imor=SYSTEM["imor"])),
        *(row(name, bank) for name, bank in _named(banks, "CCT")),
    ]


def _capital(month, banks, layout):
    def ratios(icap):
        is_icap = (heading.startswith(("ICAP", "Índice de Capitaliz")) for heading in layout.ratios)
        return [_scaled(icap, 100 if one else 85) for one in is_icap]

    name, day = _MONTHS[month.month - 1], calendar.monthrange(month.year, month.month)[1]
    listed = sorted(_named(banks, "Art_121"), key=lambda pair: pair[0], reverse=True)
    return [
        ["CLASIFICACIÓN DE LAS INSTITUCIONES DE BANCA MÚLTIPLE"],
        [layout.title.format(day=day, month=name, MONTH=name.upper(), year=month.year)],
        ["Institución", *layout.ratios, "Categoría 5/"],
        *([one, *ratios(bank.icap), bank.category or ...] for one, bank in listed if bank.assets),
        ["Total Banca Múltiple", *ratios(SYSTEM["icap"])],
        ["1/ Dado a conocer a esta Comisión por el Banco de México el 14 de abril de 2010."],
        ["4/ ICAP (Índice de Capitalización) = Capital Neto / Activos Sujetos a Riesgo Total."],
    ]
