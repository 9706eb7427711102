"""The sheets of the report's workbook. Headings are the names that SQL has for the same figures."""

from collections.abc import Mapping, Sequence

from reports import standing, words
from reports.alert_words import alert_text, ratios_that_moved
from reports.dossier import ReportContext, Row
from reports.layout import COMMON, step_name
from reports.notes import notes
from reports.spreadsheet import Sheet
from reports.words import Language

_TEXT = COMMON | words.phrases("every_page") | words.phrases("workbook")
_RANKING = (
    *("issuer", "name", "sector", "grade", "pd_1y", "basis", "dd", "dd_change_20d", "pd_3y"),
    *("pd_5y", "pd_from_share", "pd_from_statements", "statement_period_end", "as_of", "note"),
    *("statement_bucket", "pd_statements", "national_equivalent", "agency", "agency_rating"),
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
    written = market.written_at
    lines = [
        *notices,
        text["as_of"].format(day=words.day(market.as_of, language)) + ".",
        text["written"].format(day=words.day(written, language), time=f"{written:%H:%M}"),
        *([text["fictional"]] if health.fictional else []),
        *cautions,
        *(text[key] for key in ("small_print", "blanks", "alerts_kept", "headings")),
    ]
    return Sheet("notes", ["note"], [[line.replace("`", "")] for line in lines], bool(notices))


def empty_sheets(language: Language) -> list[Sheet]:
    nothing = getattr(words.phrases("front_page")["nothing_scored"], language)
    notice = Sheet("notes", ["note"], [[nothing]], urgent=True)
    return [table_sheet("ranking", _RANKING, []), table_sheet("alerts", _ALERTS, []), notice]


def table_sheet(name: str, columns: Sequence[str], rows: Sequence[Mapping]) -> Sheet:
    return Sheet(name, columns, [[row[column] for column in columns] for row in rows])
