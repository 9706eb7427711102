"""How a row of `alerts` reads, in mail, on a page or in the terminal."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby

from reports import bank_words, words
from reports.dossier import Row
from reports.words import Language

# What a move of the grade says already, where the letters are the same.
_MADE_PLAIN = {"grade_downgrade": ("downgrade", "pd_rise"), "grade_upgrade": ("upgrade",)}
_SIZE = "total_assets_usd"


def alert_text(alert: Row, language: Language) -> str:
    """The name of its kind, and any detail: "Downgraded: BB to B"."""
    text = words.catalogue(language)
    detail = text["alert_details"].get(_detail_of(alert), "")
    figures = {
        "from_pd": words.probability(alert["from_pd_1y"]),
        "pd": words.probability(alert["pd_1y"]),
        "pd_statements": words.probability(alert["pd_statements"]),
        "ratings": "; ".join(_rating(one, language) for one in alert["ratings"] or ()),
        "event": _event(alert["event_date"] or str(alert["date"]), language),
    }
    if alert["kind"] in bank_words.TEXTS:
        figures["bank"] = bank_words.TEXTS[alert["kind"]](alert["bank"], language)
    return text["kinds"][alert["kind"]] + detail.format_map({**alert, **figures})


def events(alerts: Iterable[Row]) -> list[list[Row]]:
    """One issuer's alerts by day, oldest first. In a day a withdrawal leads, then the gravest."""
    order = ["withdrawn", *words.KINDS]
    ordered = sorted(alerts, key=lambda one: (one["date"], order.index(one["kind"])))
    return [list(own) for _, own in groupby(ordered, key=lambda one: one["date"])]


def event_text(event: Sequence[Row], language: Language) -> str:
    """A day's alerts in one line, without those that a move of the grade makes plain."""
    plain = {
        (kind, one["from_bucket"], one["to_bucket"])
        for one in event
        for kind in _MADE_PLAIN.get(one["kind"], ())
    }
    return "; ".join(
        alert_text(one, language)
        for one in event
        if (one["kind"], one["from_bucket"], one["to_bucket"]) not in plain
    )


def is_good(alerts: Sequence[Row]) -> bool:
    return bool(alerts) and all(one["good"] for one in alerts)


def ratios_that_moved(event: Sequence[Row], language: Language) -> str:
    """A sentence on the ratios behind a day's alerts, or nothing if they rest on none."""
    alert = next((one for one in event if one["ratios"]), None)
    if alert is None:
        return ""
    text, names = (words.catalogue(language)[table] for table in ("grade_alerts", "ratios"))
    parts = [
        text["level" if one["before"] is None else "move"].format(
            ratio=names[one["ratio"]],
            before=_value(one["ratio"], one["before"]),
            after=_value(one["ratio"], one["after"]),
        )
        for one in alert["ratios"]
    ]
    day = words.day(alert["period_end"], language)
    return text["ratios"].format(day=day, ratios="; ".join(parts))


def _detail_of(alert: Row) -> str:
    """The key in `alert_details`. A withdrawal gives the gravest thing that it puts right."""
    if alert["kind"] != "withdrawn":
        same_grade = alert["kind"].startswith("arrears") and alert["from_grade"] == alert["grade"]
        return "same_grade" if same_grade else alert["kind"]
    if "default" in (alert["withdraws"] or ()):
        return "withdrawn_default"
    if alert["from_grade"] not in (alert["grade"], "NR"):
        return "withdrawn_grade"
    return "withdrawn_bucket" if alert["from_bucket"] not in (alert["to_bucket"], "NR") else ""


def _rating(move: Row, language: Language) -> str:
    key = "rating_cut" if move["after"] else "rating_ended"
    return words.catalogue(language)["grade_alerts"][key].format_map(move)


def _event(when: str, language: Language) -> str:
    if when.count("-") == 1:
        return words.month(date.fromisoformat(f"{when}-01"), language)
    return words.day(date.fromisoformat(when), language)


def _value(ratio: str, value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value / 1e6:,.0f}" if ratio == _SIZE else f"{value:.1%}".replace("-", "−")
