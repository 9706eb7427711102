"""A digest's subject: the worst issuer with its standing, and then the rest by name or by count.

It never has an amount, since subjects show on locked screens and stay in `deliveries`.
"""

from collections.abc import Iterator, Sequence

from alerts.news import Entry, News
from alerts.wording import Wording, signed_percent
from reports import words

_MOST_NAMES = 3


def subject_parts(news: News) -> list[str]:
    """["CEMEX below 2.5 (BB by market, PD 1.69%, DD 2.41)", "2 downgrades"]"""
    say = Wording(news)
    parts = [say("subject_empty_book", book=news.empty_book)] if news.empty_book else []
    alerted = [] if news.is_weekly else news.changed
    parts += _of_alerts(say, alerted)
    if news.reviewed:
        first, *rest = _of_standing(say, news.reviewed)
        parts += [f"{say('weekly' if news.is_weekly else 'baseline')}: {first}", *rest]
    if news.fallen_due:
        parts.append(say("subject_due", count=len(news.fallen_due)))
    if news.method_moves:
        parts.append(say("subject_method", count=len(news.regraded)))
    told = {one.issuer for one in (*news.changed, *news.reviewed) if one.is_unconfirmed}
    if doubted := told - {one.issuer for one in alerted[:1]}:
        parts.append(say("some_unconfirmed", count=len(doubted)))
    if news.failures:
        parts.append(say("failed", names=say.failed_sources()))
    first, *rest = parts or [say("no_news")]
    return [first[0].upper() + first[1:], *rest]


def subject(news: News) -> str:
    parts, market = subject_parts(news), news.market
    if market.is_together:
        parts.append(Wording(news)("subject_market", change=signed_percent(market.median)))
    return f"{'; '.join(parts)} [{news.watchlist}]"


def _of_alerts(say: Wording, alerted: Sequence[Entry]) -> Iterator[str]:
    """Each issuer counts once, under its gravest alert."""
    if not alerted:
        return
    worst, *others = alerted
    doubt = f"{say('unconfirmed')}; " if worst.is_unconfirmed else ""
    yield f"{_tell(say, _lead(say.news, worst), [worst], True)} ({doubt}{say.standing(worst)})"
    leads: dict[str, list[Entry]] = {}
    for one in sorted(others, key=lambda one: list(words.KINDS).index(one.kinds[0])):
        leads.setdefault(_lead(say.news, one), []).append(one)
    for place, (lead, alike) in enumerate(leads.items()):
        yield _tell(say, lead, alike, by_name=not place)


def _lead(news: News, entry: Entry) -> str:
    """The key of an issuer's gravest alert, or another where that would be untrue of today."""
    kind, now = entry.kinds[0], entry.now
    if kind == "default" and now["grade"] != "D":
        return "cured_default" if "cure" in entry.kinds else "withdrawn"
    if kind == "cure" and now["grade"] == "D":
        return "default"
    if kind == "grade_lost" and now["grade"] != "NR":
        return "statements_lost"
    if kind == "threshold_breach" and now["dd"] is not None and not news.is_below(entry):
        return "past_breach"
    return kind


def _of_standing(say: Wording, reviewed: Sequence[Entry]) -> Iterator[str]:
    """A default may be years old, so the riskiest of the rest is named too."""
    news = say.news
    defaulted = [one for one in reviewed if one.now["grade"] == "D"]
    graded = [one for one in reviewed if one.now["grade"] not in ("D", "NR")]
    if 0 < len(defaulted) <= _MOST_NAMES:
        yield _tell(say, "default", defaulted, True)
    elif defaulted:
        yield say("some_defaulted", count=len(defaulted))
    if graded:
        worst = min(graded, key=lambda one: one.safety)
        key = "riskiest_of_rest" if defaulted else "riskiest"
        yield say(key, name=worst.label, standing=say.standing(worst))
    if below := [one for one in reviewed if news.is_below(one)]:
        yield _tell(say, "threshold_breach", below, False)
    if weak := [one for one in reviewed if news.is_weak(one)]:
        yield _tell(say, "weak_statements", weak, False)
    if ungraded := len(reviewed) - len(graded) - len(defaulted):
        yield say("some_ungraded", count=ungraded)


def _tell(say: Wording, kind: str, entries: Sequence[Entry], by_name: bool) -> str:
    count = len(entries)
    form = "named" if by_name and count <= _MOST_NAMES else "one" if count == 1 else "many"
    phrase = say.table(f"subject_{form}")[kind]
    return phrase.format(names=_names(entries), count=count, threshold=say.news.threshold)


def _names(entries: Sequence[Entry]) -> str:
    return ", ".join(one.label for one in entries)
