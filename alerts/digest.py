"""A watchlist's digest or weekly summary, as a mail in plain text and HTML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from alerts.cards import Card, odds
from alerts.mail import Letter
from alerts.news import Entry, News, Stake, riskiest_first
from alerts.notices import describe_failure
from alerts.subject import subject, subject_parts
from alerts.wording import Wording
from reports import mail_chart, words
from reports.alert_words import is_good
from reports.cases import review_command
from reports.dossier import Row
from reports.folder import FRONT_PAGE, VALIDATION_PAGE, WORKBOOK
from reports.standing import other_name

MOST_CARDS = 5
# Gmail clips a mail at 102 kB. Past so many rows, a table goes on in lines a tenth of their size.
_MOST_ROWS, _MOST_LINES = 30, 300
_MOST_FAILURES = 5

_TEMPLATES = Environment(
    loader=PackageLoader("alerts"),
    autoescape=select_autoescape(["html"]),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class Book:
    """The whole of the book that a watchlist follows. `cautions` are sentences."""

    name: str
    whole: Stake
    unassessed: float
    cautions: Sequence[str]


@dataclass(frozen=True)
class Digest:
    """`has_validation` says that the report at `report_url` has its validation page. `home` is
    given where commands must name it."""

    news: News
    cards: Sequence[Card]
    freshness: Sequence[Row]
    book: Book | None = None
    report_url: str | None = None
    has_validation: bool = False
    home: str | None = None


def write_digest(digest: Digest) -> Letter:
    news, say = digest.news, Wording(digest.news)
    charts = {card.entry.issuer: chart for card in digest.cards if (chart := card.chart(say))}
    chart_ids = {issuer: f"chart{place}@bmvrisk.invalid" for place, issuer in enumerate(charts)}
    headline, *more_news = subject_parts(news)
    standing = _standing(digest)
    tabled = {one.issuer for one in (*news.changed, *standing)}
    folder = digest.report_url and digest.report_url.removesuffix(FRONT_PAGE).rstrip("/")
    context = {
        "news": news,
        "say": say,
        "headline": headline,
        "more_news": "; ".join(more_news),
        "failures": _failures(say),
        "book": digest.book,
        "book_line": _book_line(say, digest.book) if digest.book else "",
        "cards": digest.cards,
        "carded": [card.entry.issuer for card in digest.cards],
        "standing": standing[:_MOST_LINES],
        "left_out": len(standing[_MOST_LINES:]),
        "standing_title": say(
            "by_loss" if digest.book else "by_pd" if news.is_weekly else "troubled"
        ),
        "silent": [
            one.label
            for one in news.reviewed
            if "stale_statement" in one.now["flags"]
            and one.now["grade"] != "NR"
            and one.issuer not in tabled
        ],
        "ungraded": _ungraded(say, digest.book is not None),
        "odds": _odds(say),
        "report": folder and f"{folder}/{FRONT_PAGE}",
        "evidence": folder and digest.has_validation and f"{folder}/{VALIDATION_PAGE}#odds",
        "freshness": ", ".join(
            f"{say.table('data')[row['data']]} "
            + (say.day(row["newest"]) if row["newest"] else say("no_data"))
            for row in digest.freshness
        ),
        "commands": {case.issuer: review_command(case.issuer, digest.home) for case in news.cases},
        "any_command": review_command("ISSUER", digest.home),
        "workbook": folder and f"{folder}/{WORKBOOK}",
        "most_rows": _MOST_ROWS,
        "chart_ids": chart_ids,
        "chart_width": mail_chart.WIDTH,
        "is_good": is_good,
        "other_name": other_name,
        "probability": words.probability,
    }
    return Letter(
        subject=subject(news),
        text=_TEMPLATES.get_template("digest.txt").render(context),
        html=_TEMPLATES.get_template("digest.html").render(context),
        images={chart_ids[issuer]: image for issuer, image in charts.items()},
        confidential=digest.book is not None,
    )


def _standing(digest: Digest) -> list[Entry]:
    """The troubled, or all who have a grade in a weekly summary or a book's baseline."""
    news = digest.news
    every = news.is_weekly or digest.book is not None
    told = {one.issuer for one in news.changed} if news.is_weekly else set()
    found = [
        one
        for one in news.reviewed
        if one.issuer not in told
        and (news.is_troubled(one) or (every and one.now["grade"] != "NR"))
    ]
    # Where they cannot all be shown, it is the sound that are left out.
    return sorted(found, key=lambda one: len(found) > _MOST_LINES and not news.is_troubled(one))


def _ungraded(say: Wording, has_book: bool) -> Mapping[str, list[str]]:
    """Their names, by the reason. Each digest of a book has them, as no alert will tell of them."""
    news = say.news
    found: dict[str, list[str]] = {}
    for one in sorted(news.entries, key=riskiest_first) if has_book else news.reviewed:
        if one.now["grade"] != "NR":
            continue
        notes = []
        if stake := one.stake:
            own = stake.own_pd is not None and say("own_pd", pd=words.probability(stake.own_pd))
            notes += [say.owed(stake), say.arrears(one) or own or say("unassessed")]
        if one.now["indicative_dd"] is not None:
            notes.append(say("indicative", dd=words.number(one.now["indicative_dd"])))
        name = f"{one.label} ({', '.join(notes)})" if notes else one.label
        found.setdefault(say.no_grade(one), []).append(name)
    return found


def _book_line(say: Wording, book: Book) -> str:
    whole = book.whole
    line = say("book", book=book.name, owed=say.owed(whole), loss=say.money(whole.expected_loss))
    rise = sum(one.loss_rise or 0 for one in say.news.entries)
    if round(rise) and say.news.changed:
        line += " " + say("book_rise", change=say.money(rise, signed=True))
    if book.unassessed:
        line += " " + say("book_unassessed", amount=say.money(book.unassessed))
    return line


def _odds(say: Wording) -> str:
    """What a PD means, by the example of the first that the reader meets."""
    pds = (one.now["pd_1y"] for one in (*say.news.changed, *say.news.reviewed))
    example = next((one for one in pds if one and 0.0001 <= one <= 0.5), 0.01)
    return say("odds", pd=words.probability(example), odds=odds(example))


def _failures(say: Wording) -> list[tuple[str, str]]:
    """Each source's first few messages, and the number left out."""
    messages: dict[str, list[str]] = {}
    for failure in say.news.failures:
        source = say.table("sources")[failure["step"]]
        messages.setdefault(source, []).append(describe_failure(failure))
    for own in messages.values():
        if left_out := len(own[_MOST_FAILURES:]):
            own[_MOST_FAILURES:] = [say("more", count=left_out)]
    return [(source, message) for source, own in messages.items() for message in own]
