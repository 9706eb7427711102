"""The tables of `bmvrisk validate` put into words, once for both the terminal and the page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from reports import pages
from reports.pages import Bilingual
from reports.words import change, number, phrases, probability

Row = Mapping[str, Any]
Rows = Sequence[Row]
Cell = Bilingual | str
# The 95% interval of the share that a count makes of a total.
Interval = Callable[[int, int], tuple[float, float]]

PHRASES = phrases("validation")

_FEW_DEFAULTS = 30
_UNKNOWN = "–"


@dataclass(frozen=True)
class Section:
    """`cautions` say what is lacking, `marked` are the places of the rows to look at first."""

    key: str
    findings: list[Bilingual] = field(default_factory=list)
    cautions: list[Bilingual] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    marked: list[int] = field(default_factory=list)

    @property
    def title(self) -> Bilingual:
        return _say(self.key)

    @property
    def columns(self) -> list[Bilingual]:
        return pages.headings(PHRASES[f"{self.key}_columns"])

    @property
    def note(self) -> Bilingual | None:
        return _say(f"{self.key}_note") if self.findings else None


@dataclass(frozen=True)
class Findings:
    scope: Bilingual
    threshold: float
    sections: list[Section]


def findings(
    as_of: date, tables: Mapping[str, Rows], weak_pd: float, interval: Interval
) -> Findings:
    (used,) = [row for row in tables["burden"] if row["in_use"]]
    any_defaults = bool(tables["defaults"])
    sections = [
        _odds(tables["odds"]),
        _defaults(tables["defaults"], used, interval),
        _statements(tables["statements"], tables["odds"], weak_pd, interval),
        _banks(tables["banks"], interval),
        _breaches(used, any_defaults),
        _auc(tables["auc"]),
        _burden(tables["burden"], used, any_defaults),
        _rating_dates(tables["rating_dates"]),
        _ratings(tables["ratings"]),
        _returns(tables["returns"]),
        _indicative(tables["indicative"]),
    ]
    setting = {name: f"{used[name]:g}" for name in ("threshold", "margin")}
    return Findings(_say("scope", as_of=pages.day(as_of), **setting), used["threshold"], sections)


def default_date(row: Row) -> str:
    return f"{row['date']:%Y-%m}" if row["date_precision"] == "month" else str(row["date"])


def default_outcome(row: Row) -> Bilingual:
    return _say("frozen" if row["breach_frozen"] else row["outcome"])


def _odds(rows: Rows) -> Section:
    if not rows:
        return Section("odds", cautions=[_say("odds_lack")])
    wholes = [row for row in rows if row["band"] == "all"]
    said = [
        _say(
            "odds_found" if row["auc"] is None else "odds_ranked",
            score=_say(f"score_{row['score']}"),
            expected=f"{row['expected_defaults']:,.1f}",
            seen=row["defaults"],
            years=_whole(row["issuer_years"]),
            auc=_with_interval(row, "auc"),
        )
        for row in wholes
    ]
    most = max(row["defaults"] for row in wholes)
    cautions = [_say("defaults_few" if most else "odds_no_defaults", defaults=most)]
    outside = [
        place
        for place, row in enumerate(rows)
        if most and not row["observed_low"] <= row["predicted"] <= row["observed_high"]
    ]
    cells: list[list[Cell]] = [
        [
            *(_say(f"score_{row['score']}"), _band(row["band"])),
            *(_whole(row["issuer_years"]), f"{row['expected_defaults']:,.1f}"),
            _whole(row["defaults"]),
            *(probability(row["predicted"]), _percent(row["observed"], 2)),
            f"{_percent(row['observed_low'], 2)} – {_percent(row['observed_high'], 2)}",
            "*" if place in outside else "",
        ]
        for place, row in enumerate(rows)
    ]
    return Section("odds", said, cautions if most < _FEW_DEFAULTS else [], cells, outside)


def _band(name: str) -> Cell:
    key = name if name == "all" else f"basis_{name}"
    return _say(key) if key in PHRASES else name


def _statements(rows: Rows, odds: Rows, weak_pd: float, interval: Interval) -> Section:
    judged = [row for outcome in ("missed", "caught") for row in rows if row["outcome"] == outcome]
    if not judged:
        return Section("statements", cautions=[_say("statements_lack")])
    caught, limit = sum(row["outcome"] == "caught" for row in judged), f"{100 * weak_pd:g}%"
    said = [_say("statements_found", limit=limit, **_share(caught, len(judged), interval))]
    bands = [row for row in odds if row["score"] == "pd_statements"]
    if weak := [row for row in bands if (row["lower"] or 0) >= weak_pd]:
        years = sum(row["issuer_years"] for row in weak)
        false = years - sum(row["defaults"] for row in weak)
        said.append(_say("statements_false", limit=limit, **_share(false, years, interval)))
    cautions = [_say("defaults_few", defaults=len(judged))] if len(judged) < _FEW_DEFAULTS else []
    if len(judged) < len(rows):
        cautions.append(_say("statements_uncounted", count=len(rows) - len(judged)))
    cells: list[list[Cell]] = [
        [
            *(row["issuer"], default_date(row), _lead(row), _say(row["outcome"])),
            *(str(row["weak_since"] or _UNKNOWN), probability(row["pd_statements"])),
            *(row["statement_bucket"] or _UNKNOWN, str(row["period_end"])),
        ]
        for row in judged
    ]
    return Section("statements", said, cautions, cells, list(range(len(judged) - caught)))


def _defaults(rows: Rows, used: Row, interval: Interval) -> Section:
    if not rows:
        return Section("defaults", cautions=[_say("defaults_lack")])
    counted, said, cautions = used["defaults"], [], []
    if counted:
        said.append(_say("defaults_found", **_share(used["caught"], counted, interval)))
    if used["caught"]:
        median, shortest = _whole(used["median_lead_days"]), _whole(used["shortest_lead_days"])
        said.append(_say("defaults_lead", median=median, shortest=shortest))
    if not counted:
        cautions.append(_say("defaults_unscored"))
    elif counted < _FEW_DEFAULTS:
        cautions.append(_say("defaults_few", **used))
    if 0 < counted < len(rows):
        cautions.append(_say("defaults_uncounted", count=len(rows) - counted))
    ordered = sorted(rows, key=lambda row: (row["outcome"] != "missed", row["outcome"] != "caught"))
    cells: list[list[Cell]] = [
        [
            *(row["issuer"], default_date(row)),
            *(_lead(row), default_outcome(row), str(row["breach_date"] or _UNKNOWN)),
            *(number(row["last_dd"]), str(row["last_scored"] or _UNKNOWN)),
            row["last_bucket"] or _UNKNOWN,
        ]
        for row in ordered
    ]
    return Section("defaults", said, cautions, cells, list(range(counted - used["caught"])))


def _banks(rows: Rows, interval: Interval) -> Section:
    if not rows:
        return Section("banks", cautions=[_say("banks_lack")])

    def total(name: str) -> float:
        return sum(row[name] for row in rows)

    judged = [row for row in rows if row["outcome"] in ("caught", "missed")]
    failures, takeovers = (
        [row for row in judged if row["event"] == one] for one in ("failure", "takeover")
    )
    said = [
        _say(key, count=sum(row["outcome"] == "caught" for row in own), total=len(own))
        for key, own in (("banks_found", failures), ("banks_takeovers", takeovers))
        if own
    ]
    if warned := int(total("warned_months")):
        survivors = sum(bool(row["warned_months"]) and row["event"] != "failure" for row in rows)
        share = _share(int(total("false_warnings")), warned, interval)
        said.append(_say("banks_false", survivors=survivors, **share))
    said.append(
        _say(
            "banks_expected",
            expected=f"{total('expected_failures'):.1f}",
            seen=len(failures),
            months=_whole(total("months")),
            banks=sum(bool(row["months"]) for row in rows),
        )
    )
    cautions = [_say("banks_in_sample")]
    if lacking := sum(row["outcome"] == "no_scores" for row in rows):
        cautions.append(_say("banks_uncounted", count=lacking))
    shown = [row for row in rows if row["event"] or row["warned_months"]]
    cells: list[list[Cell]] = [
        [
            *(row["bank"], _say(f"bank_{row['event']}") if row["event"] else _UNKNOWN),
            f"{row['date']:%Y-%m}" if row["date"] else _UNKNOWN,
            _say(row["outcome"] if row in judged else f"bank_{row['outcome']}"),
            *(_whole(row["lead_days"]), probability(row["last_pd"])),
            *(_whole(row["warned_months"]), _whole(row["false_warnings"])),
        ]
        for row in shown
    ]
    missed = [place for place, row in enumerate(shown) if row["outcome"] == "missed"]
    return Section("banks", said, cautions, cells, missed)


def _breaches(used: Row, any_defaults: bool) -> Section:
    if not any_defaults:
        return Section("breaches", cautions=[_say("breaches_lack", **used)])
    false, true = used["breaches_without_default"], used["breaches_with_default"]
    found = _say(
        "breaches_found",
        false=false,
        true=true,
        judged=false + true,
        share=_percent(false / (false + true) if false + true else None),
        recent=used["breaches_too_recent"],
        defaults=used["defaults"],
    )
    return Section("breaches", [found])


def _auc(rows: Rows) -> Section:
    if not rows or rows[0]["auc"] is None:
        return Section("auc", cautions=[_say("auc_lack")])
    cells = [
        [
            f"{row['issuer']}, {row['date'].year}" if row["issuer"] else _say(row["sample"]),
            number(row["auc"]),
            *(_whole(row[name]) for name in ("defaults", "months_before_default", "other_months")),
        ]
        for row in rows
    ]
    found = _say("auc_found", auc=number(rows[0]["auc"]), defaults=rows[0]["defaults"])
    return Section("auc", [found], rows=cells)


def _burden(rows: Rows, used: Row, any_defaults: bool) -> Section:
    if not used["issuer_years"]:
        return Section("burden", cautions=[_say("burden_lack")])

    def cells(row: Row) -> list[Cell]:
        false = row["breaches_without_default"]
        return [
            "*" if row["in_use"] else "",
            *(number(row["threshold"]), number(row["margin"])),
            *(
                number(row[name] / row["issuer_years"])
                for name in ("alerts", "threshold_alerts", "bucket_alerts")
            ),
            _percent(row["share_of_days_in_breach"]),
            f"{row['caught']}/{row['defaults']}" if row["defaults"] else _UNKNOWN,
            _whole(row["median_lead_days"]),
            f"{false}/{false + row['breaches_with_default']}" if any_defaults else _UNKNOWN,
        ]

    found = _say(
        "burden_found",
        rate=number(used["alerts_per_issuer_year"]),
        alerts=_whole(used["alerts"]),
        years=f"{used['issuer_years']:,.1f}",
    )
    return Section("burden", [found], [], [cells(row) for row in rows], [rows.index(used)])


def _rating_dates(rows: Rows) -> Section:
    if not rows:
        return Section("rating_dates", cautions=[_say("rating_dates_lack")])
    said = [
        _say(
            "rating_dates_found",
            scale=_say(f"scale_{row['scale']}"),
            spearman=_with_interval(row, "spearman"),
            ratings=_whole(row["ratings"]),
            issuers=row["issuers"],
        )
        for row in rows
        if row["score"] == "grade"
    ]
    cells: list[list[Cell]] = [
        [
            *(_say(f"scale_{row['scale']}"), _say(f"score_{row['score']}")),
            *(_whole(row["ratings"]), _whole(row["issuers"]), _with_interval(row, "spearman")),
            *(_percent(row["same_letter"]), _percent(row["within_one_letter"])),
        ]
        for row in rows
    ]
    return Section("rating_dates", said, rows=cells)


def _agency(row: Row) -> Cell:
    return _say("national", agency=row["agency"]) if row["scale"] == "national" else row["agency"]


def _ratings(rows: Rows) -> Section:
    if not rows:
        return Section("ratings", cautions=[_say("ratings_lack")])
    monthly = [row for row in rows if row["frequency"] == "month"]
    said = [
        _say(
            "ratings_found" if row["periods"] else "ratings_few",
            agency=_agency(row),
            share=_percent(row["swap_share"]),
            spearman=number(row["spearman"]),
            firms=row["firms"],
            rated=row["rated_firms"],
        )
        for row in monthly
    ]
    figures = ("swap_share", "strict_swap_share", "spearman", "kendall", "pearson")
    return Section(
        "ratings",
        [text for text, row in zip(said, monthly, strict=True) if row["periods"]],
        [text for text, row in zip(said, monthly, strict=True) if not row["periods"]],
        [
            [
                *(_agency(row), _whole(row["periods"]), _whole(row["firms"])),
                *(number(row[name]) for name in figures),
            ]
            for row in monthly
            if row["periods"]
        ],
    )


def _returns(rows: Rows) -> Section:
    if not rows:
        return Section("returns", cautions=[_say("returns_lack")])

    def mean(row: Row, name: str) -> str:
        error = row[f"{name}_error"]
        return f"{row[name]:+.1%}".replace("-", "−") + (
            "" if error is None else f" ±{100 * error:.1f}"
        )

    cells: list[list[Cell]] = [
        [
            *(_whole(row[name]) for name in ("horizon_months", "periods", "mean_firms")),
            *(mean(row, name) for name in ("riskiest", "middle", "safest", "spread")),
            number(row["spread_t"]),
            f"{row['stopped_holdings']}/{row['holdings']:,}",
        ]
        for row in rows
    ]
    longest = rows[-1]
    t = longest["spread_t"]
    found = _say(
        "returns_short" if t is None else "returns_clear" if abs(t) > 2 else "returns_unclear",
        found=_say(
            "returns_found", months=longest["horizon_months"], spread=mean(longest, "spread")
        ),
    )
    return Section("returns", [found], rows=cells)


def _indicative(rows: Rows) -> Section:
    if not rows:
        return Section("indicative", cautions=[_say("indicative_lack")])
    groups = {row["bucket"]: row for row in rows}
    every, distressed = groups["all"], groups.get("B or CCC")
    found = _say(
        "indicative_found",
        issuers=every["issuers"],
        error=number(every["median_absolute_error"]),
        bias=change(every["bias"]),
        spearman=number(every["spearman"]),
    )
    cells: list[list[Cell]] = [
        [
            _say(name) if name in PHRASES else name,
            *(_whole(row["issuer_months"]), _whole(row["issuers"]), change(row["bias"])),
            number(row["median_absolute_error"]),
            *(_percent(row["same_bucket"]), _percent(row["within_one_bucket"])),
            _percent(row["shown_bbb_or_better"] / row["issuer_months"], 1),
        ]
        for name, row in groups.items()
    ]
    if distressed is None:
        return Section("indicative", [found], [_say("indicative_untested")], cells)
    shown, months = distressed["shown_bbb_or_better"], distressed["issuer_months"]
    danger = _say(
        "indicative_danger",
        shown=_whole(shown),
        months=_whole(months),
        share=_percent(shown / months, 1),
        issuers=distressed["issuers"],
        flattered=distressed["issuers_shown_bbb_or_better"],
    )
    return Section("indicative", [danger, found], [], cells, [rows.index(distressed)])


def _say(key: str, **values: Any) -> Bilingual:
    return pages.plain_sentence(PHRASES[key], **values)


def _lead(row: Row) -> str:
    return ("≥" if row["lead_is_minimum"] else "") + _whole(row["lead_days"])


def _share(count: int, total: int, interval: Interval) -> dict[str, str]:
    low, high = map(_percent, interval(count, total))
    share = _percent(count / total)
    return {
        "count": _whole(count),
        "total": _whole(total),
        "share": share,
        "low": low,
        "high": high,
    }


def _with_interval(row: Row, name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return number(row[name]) + ("" if low is None else f" ({number(low)} – {number(high)})")


def _whole(value: float | None) -> str:
    return _UNKNOWN if value is None else f"{value:,.0f}"


def _percent(share: float | None, places: int = 0) -> str:
    return _UNKNOWN if share is None else f"{share:.{places}%}"
