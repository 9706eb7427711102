"""A digest's news in a few lines of text: names, grades, PD and DD, and never an amount.

Channels get it. It needs no book, chart, template or history, so it also stands in for a digest
that cannot be written.
"""

from alerts.mail import Letter
from alerts.news import Entry, News
from alerts.subject import subject
from alerts.wording import Wording


def write_short_form(news: News) -> Letter:
    """A line to an issuer, the worst first, since a post that is too long loses its last lines."""
    say = Wording(news)
    text = say.table("short_form")

    def line(entry: Entry, facts: list[str]) -> str:
        doubt = f" ({say('unconfirmed')})" if entry.is_unconfirmed else ""
        told = f"{' '.join(entry.label.split())}{doubt}: {say.standing(entry)}."
        return f"{told} {'; '.join(facts)}." if facts else told

    lines = [
        say("empty_book", book=news.empty_book) if news.empty_book else "",
        text["failed"].format(names=say.failed_sources()) if news.failures else "",
        say.market(),
    ]
    lines += [line(one, [*map(say.event, one.events), *say.doubts(one)]) for one in news.changed]
    if news.reviewed:
        told = {one.issuer for one in news.changed}
        troubled = [one for one in news.reviewed if news.is_troubled(one)]
        reviewed = text["reviewed"].format(count=len(news.reviewed))
        lines.append(f"{reviewed} {say.tally(news.reviewed)}")
        lines += [
            line(one, [*say.troubles(one), *say.doubts(one)])
            for one in troubled
            if one.issuer not in told
        ]
    lines += [say.staying(), *say.fallen_due(), *say.method_note()]
    return Letter(subject(news), "\n".join(filter(None, lines)) or say("no_news"))
