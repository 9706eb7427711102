"""One list of facts from BMV's JSON or from XBRL's XML.

Facts with dimensions are left out, but for the totals of the debt annex.
"""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TYPE_CHECKING

from connectors.errors import InputError
from connectors.filings.unpack import AGAIN

if TYPE_CHECKING:
    from lxml.etree import _Element

_XBRL = "{http://www.xbrl.org/2003/instance}"

# The debt annex's totals, and the members of its three axes. `TotalDeCreditos` is no debt total,
# since it adds suppliers and liabilities with no cost.
DEBT_TOTALS = (
    "TotalBancarios",
    "TotalBursatilesListadasEnBolsaYColocacionesPrivadas",
    "TotalOtrosPasivosCirculantesYNoCirculantesConCosto",
)
CURRENCIES = ("MonedaNacionalMiembro", "MonedaExtranjeraMiembro")
BUCKETS = (
    "AnoActualMiembro",
    "Hasta1AnoMiembro",
    "Hasta2AnosMiembro",
    "Hasta3AnosMiembro",
    "Hasta4AnosMiembro",
    "Hasta5AnosOMasMiembro",
)
NO_LENDER = "TOTAL"

_MISLAID = (LookupError, TypeError, ValueError, AttributeError, OverflowError)


@dataclass(frozen=True)
class Fact:
    """A value at the instant `end`, or over `start` to `end`. Names have no prefix."""

    concept: str
    value: str
    start: date | None
    end: date
    unit: str | None = None
    members: frozenset[str] = frozenset()

    def number(self, remedy: str = "") -> float:
        """Its value as a finite number. Any other is refused, with `remedy` after the cause."""
        with suppress(ValueError):
            if math.isfinite(number := float(self.value)):
                return number
        raise InputError(f"its {self.concept} is {self.value[:40]!r}, not a plain number{remedy}")


def year_before(end: date) -> date:
    """The first day of the twelve months that close with the month of `end`."""
    return (date(end.year - 1, end.month, 28) + timedelta(4)).replace(day=1)


def json_facts(text: str) -> list[Fact]:
    try:
        return list(_json_facts(json.loads(text)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"its JSON is damaged or cut short ({error}). {AGAIN}") from None
    except _MISLAID as error:
        raise InputError(
            f"it is JSON, but not laid out as a filing ({repr(error)[:100]}). {AGAIN}"
        ) from None


def _json_facts(document: dict) -> Iterator[Fact]:
    for fact in document["HechosPorId"].values():
        if fact.get("Valor") is None or _true(fact.get("EsValorNil")) or not fact["IdContexto"]:
            continue
        context = document["ContextosPorId"][fact["IdContexto"]]
        period = context["Periodo"]
        if _true(context.get("ContieneInformacionDimensional")) or context.get("ValoresDimension"):
            # A fault here is the annex's alone, and its checks will miss the cell.
            with suppress(*_MISLAID):
                if (concept := fact["IdConcepto"].rpartition("_")[2]) in DEBT_TOTALS:
                    members = frozenset(map(_json_member, context["ValoresDimension"]))
                    day = _day(period["FechaInstante"])
                    yield Fact(concept, str(fact["Valor"]), None, day, members=members)
            continue
        # Unused dates may hold a placeholder, so only `Tipo` tells an instant from a duration.
        if int(period["Tipo"]) == 1:
            start, end = None, _day(period["FechaInstante"])
        elif int(period["Tipo"]) == 2:
            start, end = _day(period["FechaInicio"]), _day(period["FechaFin"])
        else:
            continue
        measures = document["UnidadesPorId"].get(fact.get("IdUnidad"), {}).get("Medidas")
        concept = fact["IdConcepto"].rpartition("_")[2]
        yield Fact(
            concept, str(fact["Valor"]), start, end, measures[0]["Nombre"] if measures else None
        )


def _json_member(dimension: dict) -> str:
    """Give the member's name, or the text inside a typed member's XML."""
    if member := dimension.get("IdItemMiembro"):
        return member.rpartition("_")[2]
    return re.sub(r"<[^>]*>", "", dimension["ElementoMiembroTipificado"][:5000]).strip()


def xml_facts(content: bytes) -> list[Fact]:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"its XML is damaged or cut short ({error.msg[:150]}). {AGAIN}") from None
    if root.getroottree().docinfo.doctype:
        raise InputError(f"its XML has a DOCTYPE, which no filing has. {AGAIN}")
    if root.tag != f"{_XBRL}xbrl":
        raise InputError(f"it is XML, but not an XBRL filing. {AGAIN}")

    periods = {}
    contexts = {context.get("id"): context for context in root.iterfind(f"{_XBRL}context")}
    for context in contexts.values():
        start = context.findtext(f".//{_XBRL}startDate")
        end = context.findtext(f".//{_XBRL}instant") or context.findtext(f".//{_XBRL}endDate")
        if end and not any(
            context.findall(f".//{_XBRL}{tag}/*") for tag in ("scenario", "segment")
        ):
            try:
                periods[context.get("id")] = (_day(start) if start else None, _day(end))
            except ValueError:
                raise InputError(f"line {context.sourceline} has a bad date. {AGAIN}") from None
    units = {
        unit.get("id"): unit.findtext(f"{_XBRL}measure", "").rpartition(":")[2].strip()
        for unit in root.iterfind(f"{_XBRL}unit")
    }
    return [
        Fact(
            etree.QName(fact).localname,
            fact.text,
            *periods[fact.get("contextRef")],
            units.get(fact.get("unitRef")),
        )
        for fact in root.iterfind("*[@contextRef]")
        if fact.text and fact.get("contextRef") in periods
    ] + list(_xml_debt_totals(root, contexts))


def _xml_debt_totals(root: _Element, contexts: dict[str | None, _Element]) -> Iterator[Fact]:
    for concept in DEBT_TOTALS:
        for fact in root.iterfind(f"{{*}}{concept}"):
            with suppress(*_MISLAID):
                context = contexts[fact.get("contextRef")]
                texts = (one.text or "" for one in context.iterfind(f".//{_XBRL}scenario//*"))
                members = frozenset(text.strip().rpartition(":")[2] for text in texts) - {""}
                day = _day(context.findtext(f".//{_XBRL}instant", ""))
                yield Fact(concept, fact.text or "", None, day, members=members)


def _day(text: str) -> date:
    # Midnight UTC is how the date is spelled; converting the zone would move it back a day.
    return date.fromisoformat(text.strip()[:10])


def _true(flag: object) -> bool:
    return str(flag).lower() == "true"
