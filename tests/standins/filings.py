"""Fictional filings in the three forms, with comparative columns and dimensions like real ones."""

import io
import json
import zipfile
from datetime import date, timedelta
from html import escape

from connectors.filings.annex import Schedule
from connectors.filings.facts import year_before
from connectors.filings.filing import Filing
from tests.standins.server import day

_IFRS, _MX = "ifrs-full", "ifrs_mx-cor_20141205"

# Line | taxonomy | concept | sheet of the export | its label there
_LINES = [
    line.split("|")
    for line in f"""\
key|{_MX}|ClaveDeCotizacionBloqueDeTexto|110000|Clave de cotización
period_end|{_IFRS}|DateOfEndOfReportingPeriod2013|110000|\
Fecha de cierre del periodo sobre el que se informa
currency|{_IFRS}|DescriptionOfPresentationCurrency|110000|Descripción de la moneda de presentación
quarter|{_MX}|NumeroDeTrimestre|110000|Número De Trimestre
cash|{_IFRS}|CashAndCashEquivalents|210000|Efectivo y equivalentes de efectivo
current_assets|{_IFRS}|CurrentAssets|210000|Total de activos circulantes
retained_earnings|{_IFRS}|RetainedEarnings|210000|Utilidades acumuladas
total_assets|{_IFRS}|Assets|210000|Total de activos
lease_current|{_IFRS}|CurrentLeaseLiabilities|210000|Pasivos por arrendamientos a corto plazo
current_liabilities|{_IFRS}|CurrentLiabilities|210000|Total de pasivos circulantes
lease_noncurrent|{_IFRS}|NoncurrentLeaseLiabilities|210000|Pasivos por arrendamientos a largo plazo
noncurrent_liabilities|{_IFRS}|NoncurrentLiabilities|210000|Total de pasivos a Largo plazo
total_liabilities|{_IFRS}|Liabilities|210000|Total pasivos
equity|{_IFRS}|Equity|210000|Total de capital contable
operating_income|{_IFRS}|ProfitLossFromOperatingActivities|310000|Utilidad (pérdida) de operación
net_income|{_IFRS}|ProfitLoss|310000|Utilidad (pérdida) neta
revenue|{_IFRS}|Revenue|310000|Ingresos
depreciation|{_MX}|DepreciacionYAmortizacionOperativa|700002|Depreciación y amortización operativa
revenue_12m|{_IFRS}|Revenue|700003|Ingresos
operating_income_12m|{_IFRS}|ProfitLossFromOperatingActivities|700003|\
Utilidad (pérdida) de operación
net_income_12m|{_IFRS}|ProfitLoss|700003|Utilidad (pérdida) neta
depreciation_12m|{_MX}|DepreciacionYAmortizacionOperativa|700003|\
Depreciación y amortización operativa
shares_outstanding|{_MX}|NumeroDeAccionesEnCirculacion|700000|Numero de acciones en circulación
shares_repurchased|{_MX}|NumeroDeAccionesRecompradas|700000|Numero de acciones recompradas
bank_st|{_MX}|CreditosBancariosACortoPlazo|800100|Créditos Bancarios a corto plazo
bonds_st|{_MX}|CreditosBursatilesACortoPlazo|800100|Créditos Bursátiles a corto plazo
other_debt_st|{_MX}|OtrosCreditosConCostoACortoPlazo|800100|Otros créditos con costo a corto plazo
bank_lt|{_MX}|CreditosBancariosALargoPlazo|800100|Créditos Bancarios a largo plazo
bonds_lt|{_MX}|CreditosBursatilesALargoPlazo|800100|Créditos Bursátiles a largo plazo
other_debt_lt|{_MX}|OtrosCreditosConCostoALargoPlazo|800100|Otros créditos con costo a largo plazo
interest_expense|{_MX}|InteresesDevengadosACargo|800200|Intereses devengados a cargo
""".splitlines()
]
# Each total of the debt annex: its concept and its label.
_BANKS = "TotalBancarios", "Total bancarios"
_BONDS = (
    "TotalBursatilesListadasEnBolsaYColocacionesPrivadas",
    "Total bursátiles listados en bolsa y colocaciones privadas",
)
_OTHER = (
    "TotalOtrosPasivosCirculantesYNoCirculantesConCosto",
    "Total otros pasivos circulantes y no circulantes con costo",
)
_ALL_CREDIT = "TotalDeCreditos", "Total de créditos"
_CURRENCIES = {"MonedaNacional": "Moneda nacional", "MonedaExtranjera": "Moneda extranjera"}
_BUCKETS = {
    "AnoActual": "Año actual",
    "Hasta1Ano": "Hasta 1 año",
    **{f"Hasta{years}Anos": f"Hasta {years} años" for years in (2, 3, 4)},
    "Hasta5AnosOMas": "Hasta 5 años o más",
}
_CELLS = [(currency, bucket) for currency in _CURRENCIES for bucket in _BUCKETS]
# An annex for the usual debt lines, to give as `filing(..., debt=DEBT)`.
DEBT = Schedule(510e6, 400e6, 300e6, 100e6, 1720e6, foreign_debt=1100e6, foreign_due_1y=100e6)
_INCOME_SHEETS = ("310000", "700002", "800200")


def filing(key, period_end, **lines):
    """10bn of assets, 2bn current and 4bn other liabilities, and 100m shares, unless changed.

    Non-current liabilities and equity follow from the totals, and twelve months' income from the
    year to date, unless given.
    """
    end = day(period_end)
    assets = lines.get("total_assets", 10e9)
    total = lines.get("total_liabilities", 6e9)
    current = lines.get("current_liabilities", total // 3)
    usual = {
        "quarter": str(end.month // 3),
        "currency": "MXN",
        "total_assets": assets,
        "total_liabilities": total,
        "current_liabilities": current,
        "noncurrent_liabilities": None if current is None else total - current,
        "equity": assets - total,
        "cash": 500e6,
        "shares_outstanding": 100e6,
        "shares_repurchased": 0,
        "lease_current": 40e6,
        "lease_noncurrent": 160e6,
        "bank_st": 300e6,
        "bonds_st": 200e6,
        "other_debt_st": 10e6,
        "bank_lt": 1000e6,
        "bonds_lt": 1500e6,
        "other_debt_lt": 20e6,
        "operating_income": 90e6 * end.month,
        "interest_expense": 20e6 * end.month,
        "net_income": 50e6 * end.month,
        "income_months": end.month,
        "current_assets": 3e9,
        "retained_earnings": 2e9,
        "revenue": 700e6 * end.month,
        "depreciation": 30e6 * end.month,
    }
    given = usual | lines
    for line in ("revenue", "operating_income", "net_income", "depreciation"):
        given.setdefault(f"{line}_12m", given[line] and given[line] * 12 // end.month)
    given.setdefault("interest_expense_12m", given["interest_expense"] if end.month == 12 else None)
    return Filing(key, end, **given)


def zipped(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return packed.getvalue()


def _spelled(value):
    return f"{value:.0f}" if isinstance(value, int | float) else str(value)


def _annex(one):
    """Each total's twelve cells. Bonds and other debt are in pesos, and the banks have the rest."""
    if not (debt := one.debt):
        return {}
    soon, later = debt.foreign_due_1y, debt.foreign_debt - debt.foreign_due_1y
    banks = [0, debt.due_1y - one.bonds_st - one.other_debt_st - soon]
    banks += [debt.due_2y, debt.due_3y, debt.due_4y]
    banks += [debt.due_later - one.bonds_lt - one.other_debt_lt - later, soon, 0, 0, 0, 0, later]
    return {
        _BANKS: banks,
        _BONDS: [one.bonds_st, 0, 0, 0, 0, one.bonds_lt, *[0] * 6],
        _OTHER: [0, one.other_debt_st, 0, 0, 0, one.other_debt_lt, *[0] * 6],
        _ALL_CREDIT: [999e6] * 12,
    }


def _contexts(one):
    """Id -> start, end and whether it has a dimension, or else its cell of the annex."""
    end = one.period_end
    return {
        **{"".join(cell): (None, end, cell) for cell in _CELLS if one.debt},
        "before": (None, date(end.year - 1, 12, 31), False),
        "part": (None, end, True),
        "twelve": (end - timedelta(days=370), end, False),
        "last_twelve": (
            (end + timedelta(1)).replace(year=(end + timedelta(1)).year - 1),
            end,
            False,
        ),
        "month": (end.replace(day=1), end, False),
        "year": (date(end.year, 1, 1), end, False),
        "prior": (date(end.year - 1, 1, 1), year_before(end) - timedelta(1), False),
        "now": (None, end, False),
    }


def _facts(one):
    """Taxonomy, concept, context, unit and value. The facts to pass over come first and last."""
    for line, prefix, concept, sheet, _ in _LINES:
        if (value := getattr(one, line)) is None:
            continue
        if sheet == "110000":
            yield prefix, concept, "year", None, str(value)
            continue
        if sheet == "700003":
            if one.period_end.month < 12:
                yield prefix, concept, "last_twelve", one.currency, _spelled(value)
            continue
        unit = "shares" if sheet == "700000" else one.currency
        income = sheet in _INCOME_SHEETS
        yield prefix, concept, "twelve" if income else "before", unit, "777000"
        yield prefix, concept, "year" if income else "now", unit, _spelled(value)
        if prior := getattr(one, f"prior_{line}", None):
            yield prefix, concept, "prior", unit, _spelled(prior)
        yield prefix, concept, "month" if income else "part", unit, "888000"
    for (concept, _), amounts in _annex(one).items():
        for cell, amount in zip(_CELLS, amounts, strict=True):
            yield _MX, concept, "".join(cell), one.currency, _spelled(amount)


def _json_dimensions(part):
    if part is True:
        return [{"IdDimension": "Componente"}]
    lender = '<mx:InstitucionDomain xmlns:mx="urn:mx">TOTAL</mx:InstitucionDomain>'
    return [
        {"IdDimension": f"{_MX}_DenominacionEje", "IdItemMiembro": f"{_MX}_{part[0]}Miembro"},
        {"IdDimension": f"{_MX}_IntervaloDeTiempoEje", "IdItemMiembro": f"{_MX}_{part[1]}Miembro"},
        {
            "IdDimension": f"{_MX}_InstitucionEje",
            "IdItemMiembro": None,
            "ElementoMiembroTipificado": lender,
        },
    ]


def _xml_dimensions(part):
    if part is True:
        return "<xbrldi:explicitMember/>"
    return (
        "".join(
            f"<xbrldi:explicitMember>{_MX}:{one}Miembro</xbrldi:explicitMember>" for one in part
        )
        + f"<xbrldi:typedMember><{_MX}:InstitucionDomain>TOTAL</{_MX}:InstitucionDomain>"
        + "</xbrldi:typedMember>"
    )


def as_json(one):
    unused = "0001-01-01T00:00:00"
    document = {
        "ContextosPorId": {
            name: {
                "Periodo": {
                    "Tipo": 2 if start else 1,
                    "FechaInstante": unused if start else f"{end}T00:00:00Z",
                    "FechaInicio": f"{start}T00:00:00Z" if start else unused,
                    "FechaFin": f"{end}T00:00:00Z" if start else unused,
                },
                "ContieneInformacionDimensional": bool(part),
                "ValoresDimension": _json_dimensions(part) if part else None,
            }
            for name, (start, end, part) in _contexts(one).items()
        },
        "UnidadesPorId": {
            f"U{unit}": {"Medidas": [{"Nombre": unit}]} for unit in (one.currency, "shares")
        },
        "HechosPorId": {
            f"H{at}": {
                "IdConcepto": f"{prefix}_{concept}",
                "NombreConcepto": concept,
                "IdContexto": context,
                "IdUnidad": unit and f"U{unit}",
                "Valor": value,
                "EsValorNil": False,
            }
            for at, (prefix, concept, context, unit, value) in enumerate(_facts(one))
        },
    }
    return json.dumps(document).encode("utf-8-sig")


def as_xml(one):
    lines = [
        '<?xml version="1.0" encoding="iso-8859-1"?>',
        '<xbrli:xbrl xmlns:xbrli="http://www.xbrl.org/2003/instance" xmlns:xbrldi="urn:di" '
        f'xmlns:{_IFRS}="urn:ifrs" xmlns:{_MX}="urn:mx"><!-- Compañía ficticia -->',
    ]
    for name, (start, end, part) in _contexts(one).items():
        period = f"<xbrli:instant>{end}</xbrli:instant>"
        if start:
            period = f"<xbrli:startDate>{start}</xbrli:startDate>"
            period += f"<xbrli:endDate>{end}</xbrli:endDate>"
        scenario = f"<xbrli:scenario>{_xml_dimensions(part)}</xbrli:scenario>" if part else ""
        lines.append(
            f'<xbrli:context id="{name}"><xbrli:period>{period}</xbrli:period>{scenario}'
            "</xbrli:context>"
        )
    for unit, prefix in ((one.currency, "ISO4217"), ("shares", "xbrli")):
        lines.append(
            f'<xbrli:unit id="U{unit}"><xbrli:measure>{prefix}:{unit}</xbrli:measure></xbrli:unit>'
        )
    for prefix, concept, context, unit, value in _facts(one):
        attributes = f'contextRef="{context}"' + (f' unitRef="U{unit}"' if unit else "")
        lines.append(f"<{prefix}:{concept} {attributes}>{escape(value)}</{prefix}:{concept}>")
    return "\r\n".join([*lines, "</xbrli:xbrl>"]).encode("latin-1")


def as_excel(one):
    import openpyxl

    book = openpyxl.Workbook()
    for line, _, _, name, label in _LINES:
        income = name in _INCOME_SHEETS
        if name not in book:
            book.create_sheet(name).append([f"Taxonomía IFRS - [{name}]"])
            other = "Acumulado Año Actual" if income else "Cierre del Ejercicio Anterior"
            book[name].append(
                [None, "Año Actual" if name == "700003" else "Trimestre Actual", other]
            )
        if (value := getattr(one, line)) is not None:
            cells = [_spelled(value), "777000"]
            book[name].append([label, *(reversed(cells) if income else cells)])
    if one.debt:
        sheet, left = book.create_sheet("800001"), [None] * 4
        spans = [
            cell for name in _CURRENCIES.values() for cell in (f"{name} [miembro]", *[None] * 5)
        ]
        sheet.append([None, *left, *spans])
        sheet.append([None, *left, *(f"{_BUCKETS[bucket]} [miembro]" for _, bucket in _CELLS)])
        for (_, label), amounts in _annex(one).items():
            sheet.append(["TOTAL", *left, *amounts])
            sheet.append([label, *left, *amounts])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
