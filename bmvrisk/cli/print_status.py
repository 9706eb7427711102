"""Printing the ranking of `bmvrisk status`."""

from collections import defaultdict
from collections.abc import Sequence

from bmvrisk.cli.options import Format
from bmvrisk.cli.output import print_rows, say, say_wrapped
from models.scale import DISTRESSED
from reports import standing, words
from reports.dossier import Row, is_liquid
from reports.notes import Gravity, notes

_MOST_NAMED = 8
_HEADINGS = ("issuer", "grade", "pd_1y", "basis", "dd", "20 days")


def print_ranking(ranking: Sequence[Row], long: bool, weak_pd: float) -> None:
    """Issuers with no grade are summed up below, unless their indicative DD is alarming."""
    listed = [row for row in ranking if row["grade"] != "NR" or _worth_a_row(row, long)]
    if listed:
        headings = [
            *_HEADINGS,
            *(["1 day", "share alone", "statements alone"] if long else []),
            "notes",
        ]
        print_rows(headings, [_line(row, long, weak_pd) for row in listed], Format.table)
        if any(row["dd"] is not None and not is_liquid(row) for row in listed):
            say("A DD in brackets is from a share that hardly trades, and may be far too high.")
        if any(map(standing.is_doubted, listed)):
            say("A grade with ? rests on an old balance sheet or a doubtful input.")
    _print_ungraded([row for row in ranking if row["grade"] == "NR"], len(ranking), long)


def _worth_a_row(row: Row, long: bool) -> bool:
    return row["indicative_bucket"] in DISTRESSED or (long and row["dd"] is not None)


def _line(row: Row, long: bool, weak_pd: float) -> list[str]:
    # The changes run up to the last price, so those of an idle share are no news of today.
    day, month = (words.change(row[f"dd_change_{n}d"] if is_liquid(row) else None) for n in (1, 20))
    return [
        row["label"],
        row["grade"] + "?" * standing.is_doubted(row),
        words.probability(row["pd_1y"]),
        "–" if row["grade"] == "NR" else standing.basis(row),
        standing.dd_text(row),
        month,
        *([day, row["bucket"], _statements(row)] if long else []),
        ", ".join(_notes(row, long, weak_pd)),
    ]


def _statements(row: Row) -> str:
    return row["grade_from_statements"] or row["statement_status"] or "–"


def _notes(row: Row, long: bool, weak_pd: float) -> list[str]:
    """A flag or a status goes by the name that SQL has for it."""
    names = (*row["flags"], standing.market_status(row), row["statement_status"])
    terse = {name: name for name in names}
    if when := row["last_default"]:
        terse["default"] = f"default event {when:%Y-%m}"
        terse["old_default"] = f"{terse['default']} (has filed since: is a cure unrecorded?)"
    shown = [
        terse.get(note.key) or note.said("en")
        for note in notes(row, weak_pd)
        if note.gravity >= Gravity.PLAIN or (long and note.key == "last_price")
    ]
    return list(dict.fromkeys([*shown, *(row["flags"] if long else ())]))


def _print_ungraded(rows: Sequence[Row], total: int, long: bool) -> None:
    if not rows:
        return
    say(f"\nNo grade: {len(rows)} of {total}. Their risk is unknown, not low.")
    named = long or len(rows) <= _MOST_NAMED
    groups = defaultdict(list)
    for row in rows:
        groups[standing.why_no_statements(row).en].append(row)
    for reason, own in sorted(groups.items(), key=lambda pair: -len(pair[1])):
        by_market = defaultdict(list)
        for row in own:
            by_market[standing.market_status(row)].append(row["label"])
        shares = "; ".join(
            f"{status}: {', '.join(keys) if named else len(keys)}"
            for status, keys in sorted(by_market.items(), key=lambda pair: -len(pair[1]))
        )
        say_wrapped(f"- {reason}. In the market, {shares}.")
    say(("" if named else "--long names them. ") + "`bmvrisk show ISSUER` gives the remedy.")
