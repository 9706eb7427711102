"""An issuer's page: its charts' data, the models' table and its place among its peers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, get_args

from models.scale import LETTERS
from reports import series, standing, words
from reports.alert_words import events, is_good
from reports.dossier import Dossier, ReportContext, Row
from reports.layout import event_text, page
from reports.pages import Bilingual, day, texts

NIGHTLY = "nightly"
# One of the notes of model_scores, which are keys of the catalogues' `model_notes`.
EXERCISED = "the put is exercised at once: risk is overstated"

_ISSUER = words.phrases("issuer_page")
_MODELS = words.phrases("models")
_NOTES = words.phrases("model_notes")
_MOST_PEERS = 15
_EPOCH = date(1970, 1, 1)
_MONTHS = {
    language: [words.day(date(1970, month, 1), language).split()[1] for month in range(1, 13)]
    for language in get_args(words.Language)
}
# Each chart's columns, the factor that brings them to the unit shown, and the decimals shown.
_CHARTS = {
    "dd": (("dd", "thin_dd", "indicative_dd"), 1, 2),
    "assets": (("asset_value_mxn", "default_point_mxn"), 1e-6, None),
    "volatility": (("equity_vol", "asset_vol"), 100, 1),
    "price": (("price",), 1, None),
}
# Each ratio's factor to the unit shown, and the most that its chart shows: a firm with hardly any
# debt covers its interest a thousand times.
_RATIOS = {
    "leverage": (100, 200),
    "net_debt_to_ebitda": (1, 15),
    "interest_cover": (1, 25),
    "current_ratio": (1, 8),
}
_BANK_RATIOS = {"icap": (100, 60), "imor": (100, 40), "roa_12m": (100, 15)}


def issuer_page(market: ReportContext, dossier: Dossier) -> str:
    now = dossier.now
    watches = [watch for watch in market.watches if now["issuer"] in watch.members]
    thresholds = sorted({watch.threshold for watch in watches} or {market.threshold})
    defaults = market.defaults.get(now["issuer"], ())
    hidden = () if standing.shows_indicative(now) else ("indicative_dd",)
    charts = {
        name: series.thinned(
            dossier.history["date"],
            {one: dossier.history[one] * factor for one in columns if one not in hidden},
            decimals,
        )
        for name, (columns, factor, decimals) in _CHARTS.items()
    }
    charts = {name: chart for name, chart in charts.items() if chart["lines"]}
    horizons, models = _models(dossier.models)
    drawn = {
        "charts": charts,
        "ratios": _ratio_charts(dossier.ratios, _RATIOS, "sector")
        | _ratio_charts(dossier.bank, _BANK_RATIOS, "system"),
        "end": (market.as_of - _EPOCH).days,
        "bands": LETTERS,
        "edges": market.edges,
        "thresholds": thresholds,
        "marks": _marks(dossier, defaults),
        "months": _MONTHS,
        "years": _ISSUER["years_ahead"]._asdict(),
        "horizons": horizons,
        "models": {key: model["pds"] for key, model in models.items()},
    }
    return page(
        "issuer.html",
        market,
        _ISSUER,
        root="../",
        now=now,
        dossier=dossier,
        watches=watches,
        thresholds=thresholds,
        defaults=defaults,
        drawn=drawn,
        models=models,
        peers=_peers(market, now),
    )


def _ratio_charts(
    periods: Sequence[Row], ratios: Mapping[str, tuple[int, int]], others: str
) -> dict[str, Row]:
    """A chart for each ratio that any period gives, beside that of the sector or the system."""
    return {
        name: {
            "days": [(one["period_end"] - _EPOCH).days for one in periods],
            "most": most,
            "unit": "%" if factor == 100 else "×",
            "lines": {
                line: [None if one[key] is None else round(one[key] * factor, 2) for one in periods]
                for line, key in (("sector", f"{others}_{name}"), ("issuer", name))
                if any(one[key] is not None for one in periods)
            },
        }
        for name, (factor, most) in ratios.items()
        if any(one[name] is not None for one in periods)
    }


def _marks(dossier: Dossier, defaults: Sequence[Row]) -> list[list[Any]]:
    """The events under the chart of DD: day, kind, and what to say in each language."""
    t = texts(_ISSUER)

    def mark(event: Row, kind: str, text: Bilingual) -> list[Any]:
        return [(event["date"] - _EPOCH).days, kind, text.en, text.es]

    def joined(label: Bilingual, rest: Bilingual) -> Bilingual:
        return Bilingual(f"{label.en} {rest.en}".strip(), f"{label.es} {rest.es}".strip())

    return [
        *(
            mark(one, "filing", joined(t["filing_for"], day(one["period_end"])))
            for one in dossier.filings
        ),
        *(
            mark(event[0], "good" if is_good(event) else "bad", event_text(event))
            for event in events(dossier.alerts)
        ),
        *(
            mark(one, "default", joined(t["default"], Bilingual(detail, detail)))
            for one in defaults
            for detail in [f"({one['event']})" if one["event"] else ""]
        ),
    ]


def _models(scores: Sequence[Row]) -> tuple[list[float], dict[str, Row]]:
    """The horizons, and for each model its name, its PD at each and its one-year figures."""
    horizons = sorted({score["horizon"] for score in scores})
    found: dict[str, dict[float, Row]] = defaultdict(dict)
    for score in scores:
        found[score["model"]][score["horizon"]] = score
    names, nothing = texts(_MODELS), {"dd": None, "pd": None, "spread": None}
    return horizons, {
        key: {
            "name": names.get(key, Bilingual(key, key)),
            "pds": [found[key].get(horizon, nothing)["pd"] for horizon in horizons],
            "year": found[key].get(1.0, nothing),
            "notes": _notes(key, found[key].values()),
        }
        for key in dict.fromkeys([*_MODELS, *found])
        if key in found
    }


def _notes(model: str, scores: Iterable[Row]) -> list[Bilingual]:
    """The stored notes, in a reader's words where there are some."""
    stored = [note for score in scores if score["note"] for note in score["note"].split("; ")]
    # The American put is always explained, whether or not this issuer shows the fault.
    notes = dict.fromkeys([*stored, *([EXERCISED] if model == "american" else [])])
    return [Bilingual(*_NOTES.get(note, (note, note))) for note in notes]


def _peers(market: ReportContext, now: Row) -> Row:
    """Those of its sector with a grade, worst first; in a large one, its neighbours."""
    sector = [row for row in market.ranking if row["sector"] == now["sector"]]
    graded = [row for row in sector if row["grade"] != "NR"]
    place = next((n for n, row in enumerate(graded) if row["issuer"] == now["issuer"]), None)
    start = max(0, min((place or 0) - _MOST_PEERS // 2, len(graded) - _MOST_PEERS))
    return {
        "place": None if place is None else place + 1,
        "count": len(graded),
        "others": len(sector) - len(graded) - (place is None),
        "rows": graded[start : start + _MOST_PEERS],
    }
