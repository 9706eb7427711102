"""The front page: what needs the reader today, the ranking, the heat map and the sectors."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from statistics import median

from models.scale import LETTERS, TROUBLED
from reports import series, standing
from reports.alert_words import events, is_good
from reports.dossier import (
    ReportContext,
    Row,
    WatchlistNews,
    breaches,
    is_liquid,
    ranking_group,
)
from reports.layout import COMMON, TOOLS, page
from reports.pages import render
from reports.words import Language, phrases

_FRONT = phrases("front_page")
_TREND_QUARTERS = 20


def front_page(
    market: ReportContext,
    sparklines: Mapping[str, object],
    quarters: Sequence[Row],
    first_run: bool,
) -> str:
    ranking = market.ranking
    cells: dict[str, dict[int, Row]] = defaultdict(dict)
    for cell in quarters:
        cells[cell["issuer"]][cell["quarter"]] = cell
    last = 4 * market.as_of.year + (market.as_of.month - 1) // 3
    first = min((min(cells[row["issuer"]], default=last) for row in ranking), default=last)
    span = range(first, last + 1)
    ungraded = [row for row in ranking if row["grade"] == "NR"]
    watches = [_watch(watch, market) for watch in market.watches]
    return page(
        "front.html",
        market,
        _FRONT,
        first_run=first_run,
        troubled_count=sum(standing.worse_view(row)["grade"] in TROUBLED for row in ranking),
        watches=watches,
        alerted={news.now["issuer"] for watch in market.watches for news in watch.news},
        worsened={news.now["issuer"] for one in watches for news, good in one["news"] if not good},
        below={row["issuer"] for watch in watches for row in watch["below"]},
        groups={
            name: [row for row in ranking if ranking_group(row) == name]
            for name in ("rated", "unrated", "unscored")
        },
        sparklines=sparklines,
        span=span,
        cells=cells,
        band=lambda dd: LETTERS[bisect_right(market.edges, dd)],
        sectors=[
            _sector(name, rows, cells, span)
            for name, rows in sorted(
                _by(ranking, itemgetter("sector")).items(),
                key=lambda pair: (pair[0] is None, pair[0]),
            )
        ],
        ungraded=[
            _by(rows, standing.market_status)
            for rows in sorted(_by(ungraded, itemgetter("statement_status")).values(), key=len)
        ],
        main_causes=_main_causes,
    )


def empty_page(language: Language, has_validation: bool, failures: Sequence[Row]) -> str:
    return render(
        "empty.html",
        language,
        COMMON | _FRONT,
        **TOOLS,
        has_validation=has_validation,
        failures=failures,
    )


def _watch(watch: WatchlistNews, market: ReportContext) -> Row:
    def worrying(row: Row) -> bool:
        return standing.worse_view(row)["grade"] in TROUBLED or breaches(row, watch.threshold)

    rows = [row for row in market.ranking if row["issuer"] in watch.members]
    others = [row for row in rows if not worrying(row)]
    # A risk that is not known is not taken for a low one.
    news = sorted(watch.news, key=lambda one: (is_good(one.alerts), -(one.now["pd_1y"] or 1)))
    return vars(watch) | {
        "news": [(one, is_good(one.alerts)) for one in news],
        "earlier": _earlier_events(watch.earlier),
        "below": [row for row in rows if breaches(row, watch.threshold)],
        "worrying": [row for row in rows if worrying(row)],
        "weak": [row for row in others if standing.is_weak(row, market.weak_statements_pd)],
        "indicated": [
            row
            for row in others
            if standing.shows_indicative(row) and row["indicative_dd"] < watch.threshold
        ],
        "unknown": len(watch.members) - len(rows),
        "ungraded": [row for row in rows if row["grade"] == "NR"],
    }


def _earlier_events(alerts: Sequence[Row]) -> list[list[Row]]:
    """Each issuer's alerts of each day, newest first."""
    found = [event for own in _by(alerts, itemgetter("issuer")).values() for event in events(own)]
    return sorted(found, key=lambda event: event[0]["date"], reverse=True)


def _sector(
    name: str | None, rows: Sequence[Row], cells: Mapping[str, Mapping[int, Row]], span: range
) -> Row:
    liquid = [row for row in rows if is_liquid(row)]
    graded = [row for row in rows if row["grade"] not in ("NR", "D")]
    mapped = [row for row in rows if any(map(_tells_something, cells[row["issuer"]].values()))]
    mapped.sort(key=itemgetter("issuer"))
    own = [cells[row["issuer"]] for row in mapped]
    medians = [_median(one[quarter]["dd"] for one in own if quarter in one) for quarter in span]
    return {
        "name": name,
        "total": len(rows),
        "graded": len(graded),
        "pd_1y": _median(row["pd_1y"] for row in graded),
        "riskiest": next((row for row in rows if row["grade"] != "NR"), None),
        "mapped": mapped,
        "medians": medians,
        "trend": series.trend(medians[-_TREND_QUARTERS:]),
    } | {column: _median(row[column] for row in liquid) for column in ("dd", "dd_change_20d")}


def _tells_something(quarter: Row) -> bool:
    return quarter["dd"] is not None or quarter["bucket"] in TROUBLED


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None


def _by(rows: Sequence[Row], key: Callable[[Row], str | None]) -> dict[str | None, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[key(row)].append(row)
    return found


def _main_causes(causes: Mapping[str, float]) -> list[tuple[str, float]]:
    shown = [(cause, part) for cause, part in causes.items() if round(part, 2)]
    return sorted(shown, key=lambda pair: -abs(pair[1]))
