"""Facts from the CNBV viewer's Excel export, which has Spanish labels in place of concepts."""

import io
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta

from connectors.errors import InputError
from connectors.filings.facts import BUCKETS, CURRENCIES, DEBT_TOTALS, NO_LENDER, Fact, year_before
from connectors.filings.unpack import AGAIN

_QUARTER, _YEAR, _TWELVE = "trimestre actual", "acumulado ano actual", "ano actual"
_PRIOR = "acumulado ano anterior"
_DEPRECIATION = {"depreciacion y amortizacion operativa": "DepreciacionYAmortizacionOperativa"}
_INCOME = {
    "ingresos": "Revenue",
    "utilidad (perdida) de operacion": "ProfitLossFromOperatingActivities",
    "utilidad (perdida) neta": "ProfitLoss",
}
# No DD needs these sheets, so one that cannot be read is passed over.
_OPTIONAL = ("700002", "700003")

# Sheet -> the heading of the column to read, and the concept behind each label.
_SHEETS = {
    "110000": (
        _QUARTER,
        {
            "clave de cotizacion": "ClaveDeCotizacionBloqueDeTexto",
            "fecha de cierre del periodo sobre el que se informa": "DateOfEndOfReportingPeriod",
            "descripcion de la moneda de presentacion": "DescriptionOfPresentationCurrency",
            "numero de trimestre": "NumeroDeTrimestre",
        },
    ),
    "210000": (
        _QUARTER,
        {
            "efectivo y equivalentes de efectivo": "CashAndCashEquivalents",
            "total de activos circulantes": "CurrentAssets",
            "total de activos": "Assets",
            "otros pasivos financieros a corto plazo": "OtherCurrentFinancialLiabilities",
            "pasivos por arrendamientos a corto plazo": "CurrentLeaseLiabilities",
            "total de pasivos circulantes": "CurrentLiabilities",
            "otros pasivos financieros a largo plazo": "OtherNoncurrentFinancialLiabilities",
            "pasivos por arrendamientos a largo plazo": "NoncurrentLeaseLiabilities",
            "total de pasivos a largo plazo": "NoncurrentLiabilities",
            "total pasivos": "Liabilities",
            "utilidades acumuladas": "RetainedEarnings",
            "participacion no controladora": "NoncontrollingInterests",
            "total de capital contable": "Equity",
        },
    ),
    "310000": (_YEAR, _INCOME | {"gastos financieros": "FinanceCosts"}),
    "700000": (
        _QUARTER,
        {
            "numero de acciones en circulacion": "NumeroDeAccionesEnCirculacion",
            "numero de acciones recompradas": "NumeroDeAccionesRecompradas",
        },
    ),
    "700002": (_YEAR, _DEPRECIATION),
    "700003": (_TWELVE, _INCOME | _DEPRECIATION),
    "800100": (
        _QUARTER,
        {
            "creditos bancarios a corto plazo": "CreditosBancariosACortoPlazo",
            "creditos bursatiles a corto plazo": "CreditosBursatilesACortoPlazo",
            "otros creditos con costo a corto plazo": "OtrosCreditosConCostoACortoPlazo",
            "creditos bancarios a largo plazo": "CreditosBancariosALargoPlazo",
            "creditos bursatiles a largo plazo": "CreditosBursatilesALargoPlazo",
            "otros creditos con costo a largo plazo": "OtrosCreditosConCostoALargoPlazo",
        },
    ),
    "800200": (
        _YEAR,
        {
            "intereses devengados a cargo": "InteresesDevengadosACargo",
            "perdida por fluctuacion cambiaria": "PerdidaPorFluctuacionCambiaria",
            "otros gastos financieros": "OtherFinanceCost",
        },
    ),
}

_ANNEX = "800001"
_ANNEX_ROWS = {
    "total bancarios": DEBT_TOTALS[0],
    "total bursatiles listados en bolsa y colocaciones privadas": DEBT_TOTALS[1],
    "total otros pasivos circulantes y no circulantes con costo": DEBT_TOTALS[2],
}
_ANNEX_CURRENCIES = {"moneda nacional": CURRENCIES[0], "moneda extranjera": CURRENCIES[1]}
_ANNEX_BUCKETS = {
    "ano actual": BUCKETS[0],
    "hasta 1 ano": BUCKETS[1],
    "hasta 2 anos": BUCKETS[2],
    "hasta 3 anos": BUCKETS[3],
    "hasta 4 anos": BUCKETS[4],
    "hasta 5 anos o mas": BUCKETS[5],
}


def excel_facts(content: bytes) -> list[Fact]:
    sheets = _rows(content)
    annex = sheets.pop(_ANNEX, [])
    cells = [
        (concept, value, heading)
        for sheet, rows in sheets.items()
        for heading in (_SHEETS[sheet][0], _PRIOR)
        for concept, value in _column(sheet, rows, heading)
    ]
    values = {concept: value for concept, value, _ in cells}
    try:
        end = date.fromisoformat(values["DateOfEndOfReportingPeriod"][:10])
    except KeyError, ValueError:
        raise InputError(
            "it is a workbook, but sheet 110000 gives no closing date as yyyy-mm-dd. "
            "Export the quarterly filing from CNBV's viewer in Spanish, and do not edit it."
        ) from None
    # The export has no units, so the currency can only come from the issuer's own words.
    unit = values.get("DescriptionOfPresentationCurrency", "").upper()
    periods = {
        _QUARTER: (None, end),
        _YEAR: (date(end.year, 1, 1), end),
        _TWELVE: (year_before(end), end),
        _PRIOR: (date(end.year - 1, 1, 1), year_before(end) - timedelta(1)),
    }
    return [
        Fact(concept, value, *periods[heading], unit)
        for concept, value, heading in cells
        if heading != _TWELVE or end.month < 12  # In December they are the year to date.
    ] + list(_annex_facts(annex, end))


def _rows(content: bytes) -> dict[str, list[tuple]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {
                name: list(book[name].iter_rows(max_row=1000, max_col=12, values_only=True))
                for name in _SHEETS
                if name in book
            }
            # The annex declares fewer rows than it has. Without it the filing still serves.
            with suppress(Exception):
                annex = book[_ANNEX].iter_rows(max_row=5000, max_col=20, values_only=True)
                sheets[_ANNEX] = list(annex)
            return sheets
    except Exception as error:  # openpyxl lets through whatever its XML parsers raise.
        raise InputError(f"the workbook is damaged ({repr(error)[:100]}). {AGAIN}") from None


def _column(sheet: str, rows: list[tuple], heading: str) -> list[tuple[str, str]]:
    concepts = _SHEETS[sheet][1]
    columns = [at for row in rows[:10] for at, cell in enumerate(row) if _plain(cell) == heading]
    if not columns and (sheet in _OPTIONAL or heading == _PRIOR):
        return []
    if not columns:
        raise InputError(f"sheet {sheet} has no column headed {heading!r}. {AGAIN}")
    return [
        (concepts[label], str(row[columns[0]]).strip())
        for row in rows
        if (label := _plain(row[0])) in concepts and row[columns[0]] is not None
    ]


def _annex_facts(rows: list[tuple], end: date) -> Iterator[Fact]:
    """Give the cells of the debt totals. A currency's heading spans the columns to its right."""
    members, currency = {}, ""
    for at, column in enumerate(zip(*rows[:10], strict=False)):
        for heading in (_plain(cell).removesuffix(" [miembro]") for cell in column):
            currency = _ANNEX_CURRENCIES.get(heading, currency)
            if heading in _ANNEX_BUCKETS:
                members[at] = frozenset({currency, _ANNEX_BUCKETS[heading], NO_LENDER})
    for row in rows:
        if concept := _ANNEX_ROWS.get(_plain(row[0])):
            for at in members:
                if row[at] is not None:
                    yield Fact(concept, str(row[at]), None, end, members=members[at])


def _plain(cell: object) -> str:
    letters = unicodedata.normalize("NFKD", str(cell)).encode("ascii", "ignore").decode()
    return " ".join(letters.lower().split())
