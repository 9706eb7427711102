"""What the front page and the issuers' pages share: their phrases and their templates' tools."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any, get_args

from markupsafe import Markup, escape

from models.scale import DISTRESSED, LETTERS, rests_on_share
from reports import alert_words, figures, standing, words
from reports.cases import DECISIONS
from reports.dossier import Hindsight, ReportContext, Row, breaches, is_liquid
from reports.evidence import (
    arrears_text,
    evidence_lines,
    inputs_line,
    national_equivalent,
    pd_move_line,
)
from reports.folder import WORKBOOK, page_of
from reports.notes import notes
from reports.pages import Bilingual, day, plain_sentence, render, texts
from reports.words import Phrases

COMMON = words.phrases("report")
REMEDIES = words.phrases("remedies")
STATEMENT_REMEDIES = words.phrases("statement_remedies")
_STEPS = words.SOURCES | words.phrases("steps")
_LANGUAGES = get_args(words.Language)
_MOST_NAMED = 12
_SECTORS = words.phrases("sectors")


def event_text(event: Sequence[Row]) -> Bilingual:
    return Bilingual(*(alert_words.event_text(event, language) for language in _LANGUAGES))


def day_of_default(event: Row) -> Bilingual:
    """With no day where only the month is known."""
    start = event["date_precision"] == "month"
    whole = day(event["date"])
    return Bilingual(*(" ".join(text.split()[start:]) for text in (whole.en, whole.es)))


def _sector_name(sector: str | None) -> Bilingual:
    return Bilingual(*(_SECTORS.get(sector, (sector, sector)) if sector else COMMON["no_sector"]))


def step_name(step: str) -> Bilingual:
    return Bilingual(*_STEPS.get(step, (step, step)))


def _ratios_moved(event: Sequence[Row]) -> Bilingual:
    return Bilingual(*(alert_words.ratios_that_moved(event, language) for language in _LANGUAGES))


def _evidence(row: Row) -> list[Bilingual]:
    english, spanish = (evidence_lines(row, language) for language in _LANGUAGES)
    return [Bilingual(*pair) for pair in zip(english, spanish, strict=True)]


def _with_code(phrase: Bilingual) -> Markup:
    """For the product's own phrases, in which a command stands between backticks."""
    return Markup(re.sub(r"`(.+?)`", r"<code>\1</code>", str(escape(phrase))))


def month_name(when: date) -> Bilingual:
    return Bilingual(*(words.month(when, one) for one in _LANGUAGES))


def hindsight_text(past: Hindsight) -> Bilingual:
    """How today's view of a past day differs from what was reported then."""
    if past.reported_for is None:
        return plain_sentence(COMMON["hindsight_none"])
    shown = [f"{name} {then} → {now}" for name, then, now in past.differences[:_MOST_NAMED]]
    return plain_sentence(
        COMMON["hindsight_differs" if shown else "hindsight_same"],
        day=day(past.reported_for),
        count=len(past.differences),
        names=", ".join(shown + ["…"] * (len(past.differences) > _MOST_NAMED)),
    )


TOOLS = {
    "hindsight": hindsight_text,
    "why": lambda case: Bilingual(*(case.why(one) for one in _LANGUAGES)),
    "decisions": texts(DECISIONS),
    "events": alert_words.events,
    "event_text": event_text,
    "is_good": alert_words.is_good,
    "evidence": _evidence,
    "pd_move": lambda move: Bilingual(*(pd_move_line(move, one) for one in _LANGUAGES)),
    "arrears_text": lambda row: Bilingual(*(arrears_text(row, one) for one in _LANGUAGES)),
    "inputs": lambda row: Bilingual(*(inputs_line(row, one) for one in _LANGUAGES)),
    "national": lambda row: Bilingual(*(national_equivalent(row, one) for one in _LANGUAGES)),
    "notes": notes,
    "bilingual": Bilingual,
    "month": month_name,
    "day_of_default": day_of_default,
    "sector_name": _sector_name,
    "step_name": step_name,
    "with_code": _with_code,
    "page_of": page_of,
    "is_liquid": is_liquid,
    "breaches": breaches,
    "figures": figures,
    "remedies": texts(REMEDIES),
    "statement_remedies": texts(STATEMENT_REMEDIES),
    "standing": standing,
    "basis_name": lambda row: Bilingual(*standing.BASES[standing.basis(row)]),
    "why_no_market": lambda row: Bilingual(*standing.why_no_market(row)),
    "why_no_statements": lambda row: Bilingual(*standing.why_no_statements(row)),
    "ratios_moved": _ratios_moved,
    "workbook": WORKBOOK,
    "bands": LETTERS,
    "distressed": DISTRESSED,
    "rests_on_share": rests_on_share,
}


def page(template: str, market: ReportContext, phrases: Phrases, **context: Any) -> str:
    shared = TOOLS | {"market": market, "has_validation": market.has_validation}
    shared |= {"has_portfolio": market.has_portfolio}
    return render(template, market.language, COMMON | phrases, **shared, **context)
