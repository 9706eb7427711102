"""What a case is, and how it reads in the terminal, the mail, the pages and the workbook."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from reports import words
from reports.alert_words import alert_text
from reports.dossier import Row
from reports.words import Language

DECISIONS = words.phrases("decisions")
# The reasons that come of a review, and not of news.
FALLING_DUE = ("override_doubted", "override_expired", "review_due")
_GRAVEST_FIRST = [*words.KINDS, *words.phrases("case_reasons")]
_MOST_REASONS = 3
_OWED = ("exposure_mxn", "unconverted_usd", "expected_loss_mxn")
_STANDING = ("issuer", "name", "grade", "pd_1y", "basis", "model_grade", "model_pd_1y")
_OWN = ("opened", "days_open", "due", "overdue")
_LAST = ("date", "decision")
# The columns of `cases` in CSV and JSON, and of `Home.cases`.
COLUMNS = (*_STANDING, "why", "reasons", *_OWN, *_OWED, *(f"last_{one}" for one in _LAST), "as_of")


@dataclass(frozen=True)
class Reason:
    """Why a borrower needs a look `since` a day. `kind` is that of its `alert`, or else a key of
    the catalogues' `case_reasons`. A review that answered it has `closed` it."""

    kind: str
    since: date
    due: date
    closed: date | None = None
    alert: Row | None = None


@dataclass(frozen=True)
class Case:
    """A borrower's reasons that are all open, or that were closed on one day. `now` is its row of
    the ranking on the day at which it is judged, and `review` the last by then or by its close."""

    now: Row
    reasons: Sequence[Reason]
    review: Row | None

    @property
    def issuer(self) -> str:
        return self.now["issuer"]

    @property
    def opened(self) -> date:
        return min(one.since for one in self.reasons)

    @property
    def closed(self) -> date | None:
        return self.reasons[0].closed

    @property
    def days_open(self) -> int:
        return ((self.closed or self.now["as_of"]) - self.opened).days

    @property
    def due(self) -> date:
        return min(one.due for one in self.reasons)

    @property
    def overdue(self) -> bool:
        return (self.closed or self.now["as_of"]) > self.due

    @property
    def kinds(self) -> list[str]:
        return sorted({one.kind for one in self.reasons}, key=_GRAVEST_FIRST.index)

    def why(self, language: Language) -> str:
        """The newest of each kind of reason: the gravest few of the news, and all that fell due."""
        newest = {one.kind: one for one in sorted(self.reasons, key=lambda one: one.since)}
        news = [kind for kind in self.kinds if kind not in FALLING_DUE]
        shown = (newest[kind] for kind in self.kinds if kind not in news[_MOST_REASONS:])
        text = words.catalogue(language)["case_reasons"]
        return "; ".join(
            alert_text(one.alert, language)
            if one.alert
            else text[one.kind].format(day=words.day(one.due, language))
            for one in shown
        )


def case_row(case: Case, language: Language, owed: Mapping[str, Row]) -> dict[str, Any]:
    """A case by `COLUMNS`. `owed` has what each borrower owes, where that may be shown."""
    stake, last = owed.get(case.issuer, {}), case.review or {}
    return (
        {name: case.now[name] for name in (*_STANDING, "as_of")}
        | {"why": case.why(language), "reasons": case.kinds}
        | {name: getattr(case, name) for name in _OWN}
        | {name: stake.get(name) for name in _OWED}
        | {f"last_{name}": last.get(name) for name in _LAST}
    )


def discreet(cases: Iterable[Case], watchlist: str | None = None) -> list[Case]:
    """Cases as they are shown where amounts may not be: with no review, and no confidential news
    but for that which a `watchlist` was told of its own book."""

    def may_show(alert: Row | None) -> bool:
        return not (alert and alert["confidential"]) or alert["watchlist"] == watchlist

    own = ((case, [one for one in case.reasons if may_show(one.alert)]) for case in cases)
    return [replace(case, reasons=kept, review=None) for case, kept in own if kept]


def review_command(issuer: str, home: str | None = None) -> str:
    """The command that answers a case, to paste and complete."""

    def word(text: str) -> str:
        """Double quotes serve on Windows too, but a shell still reads some marks inside them."""
        if re.fullmatch(r"[\w./-]+", text):
            return text
        return shlex.quote(text) if re.search(r'["$`!%]|\\$', text) else f'"{text}"'

    where = f" --home {word(home)}" if home else ""
    return f'bmvrisk{where} review {word(issuer)} --decision watch --note "..."'
