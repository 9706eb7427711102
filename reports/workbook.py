"""The sheets of the report's workbook. Headings are the names that SQL has for the same figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from models.scale import LETTERS
from reports import standing, words
from reports.alert_words import alert_text, ratios_that_moved
from reports.cases import DECISIONS, case_row
from reports.dossier import ReportContext, Row
from reports.layout import COMMON, hindsight_text, step_name
from reports.notes import notes
from reports.spreadsheet import Blank, Sheet
from reports.words import Language

_TEXT = COMMON | words.phrases("every_page") | words.phrases("workbook")
_RANKING = (
    *("issuer", "name", "sector", "grade", "pd_1y", "basis", "dd", "dd_change_20d", "pd_3y"),
    *("pd_5y", "pd_from_share", "pd_from_statements", "statement_period_end", "as_of", "note"),
    *("statement_bucket", "pd_statements", "national_equivalent", "agency", "agency_rating"),
    *("model_grade", "model_pd_1y"),
)
CASES, TO_FILL_IN = "cases", ("decision", "note", "by", "until", "override")
# A column named `grade` would be taken for an override, or be written over as one.
_CASES = (
    *("issuer", "grade_now", "pd_1y", "why", *TO_FILL_IN, "exposure_mxn", "days_open", "overdue"),
    *("due", "model_grade", "name", "last_date", "last_decision"),
)
_ALERTS = (
    *("issuer", "date", "alert", "from_bucket", "to_bucket", "dd", "threshold", "pd_statements"),
    *("kind", "historical", "note", "grade", "pd_1y", "name"),
)


def ranking_sheet(market: ReportContext) -> Sheet:
    rows = [
        {**row, "basis": _discreet(standing.basis(row), market) if row["pd_1y"] else None}
        | {"note": "; ".join(note.said(market.language) for note in own)}
        for row in market.ranking
        for own in [notes(row, market.weak_statements_pd)]
    ]
    return table_sheet("ranking", _RANKING, rows)


def cases_sheet(market: ReportContext, owed: Mapping[str, Row], stamp: str) -> Sheet:
    """The open cases, with empty columns for their reviews. The last heading is a `stamp` that says
    what the sheet knew, which thus holds for a row that is added, even to an empty sheet."""
    rows = [
        row | dict.fromkeys((*TO_FILL_IN, stamp)) | {"grade_now": row["grade"]}
        for row in (case_row(case, market.language, owed) for case in market.cases)
    ]
    text = words.in_language(_TEXT, market.language)
    decisions = [*words.in_language(DECISIONS, market.language).values()]
    asked = {
        "decision": Blank(text["fill_decision"], decisions),
        "note": Blank(text["fill_note"], width=45),
        "by": Blank(text["fill_by"]),
        "until": Blank(text["fill_until"], number_format="yyyy-mm-dd"),
        "override": Blank(text["fill_override"], [*reversed(LETTERS), "model"]),
    }
    return replace(table_sheet(CASES, (*_CASES, stamp), rows), blanks=asked)


def alerts_sheet(market: ReportContext, alerts: Sequence[Row]) -> Sheet:
    names, language = {row["issuer"]: row["name"] for row in market.ranking}, market.language
    rows = [
        {**one, "alert": alert_text(one, language), "note": ratios_that_moved([one], language)}
        | {"kind": _discreet(one["kind"], market), "name": names[one["issuer"]]}
        for one in alerts
        if one["issuer"] in names
    ]
    return table_sheet("alerts", _ALERTS, rows)


def _discreet(name: str, market: ReportContext) -> str:
    """A basis or a kind of alert, which speaks of arrears only where the book is shown."""
    return name if market.has_portfolio else name.replace("arrears", "own_records")


def notes_sheet(market: ReportContext, cautions: Sequence[str]) -> Sheet:
    """A workbook travels without the pages, so it carries their notices."""
    language, health = market.language, market.health
    text = words.in_language(_TEXT, language)
    notices = []
    if steps := [getattr(step_name(one["step"]), language) for one in health.failures]:
        failed = ", ".join(dict.fromkeys(steps))
        notices.append(f"{text['failed']} {failed}. {text['failed_meaning']}")
    if stale := [
        getattr(words.DATA[one["data"]], language) for one in health.freshness if one["stale"]
    ]:
        notices.append(f"{text['stale_data']} ({', '.join(stale)}) {text['stale_meaning']}")
    if health.unscored_imports:
        notices.append(text["unscored_imports"])
    if market.hindsight:
        view = text["hindsight"].format(day=words.day(market.as_of, language))
        notices.append(f"{view} {getattr(hindsight_text(market.hindsight), language)}")
    written = market.written_at
    lines = [
        *notices,
        text["as_of"].format(day=words.day(market.as_of, language)) + ".",
        text["written"].format(day=words.day(written, language), time=f"{written:%H:%M}"),
        *([text["fictional"]] if health.fictional else []),
        *cautions,
        *([] if market.hindsight else [text["how_to_fill"]]),
        *(text[key] for key in ("small_print", "blanks", "alerts_kept", "headings")),
    ]
    return Sheet("notes", ["note"], [[line.replace("`", "")] for line in lines], bool(notices))


def empty_sheets(language: Language) -> list[Sheet]:
    nothing = getattr(words.phrases("front_page")["nothing_scored"], language)
    notice = Sheet("notes", ["note"], [[nothing]], urgent=True)
    return [table_sheet("ranking", _RANKING, []), table_sheet("alerts", _ALERTS, []), notice]


def table_sheet(name: str, columns: Sequence[str], rows: Sequence[Mapping]) -> Sheet:
    return Sheet(name, columns, [[row[column] for column in columns] for row in rows])
