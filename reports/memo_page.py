"""The memo on one borrower. It bears no time of writing, so that one day's is always the same."""

from collections.abc import Sequence
from dataclasses import dataclass

from reports import portfolio, words
from reports.dossier import Known, PdMove, Row
from reports.layout import COMMON, TOOLS
from reports.pages import Bilingual, render
from reports.words import Language

_TEXT = COMMON | words.phrases("issuer_page") | words.phrases("memo")


@dataclass(frozen=True)
class Memo:
    """`said` is what was last reported, where the memo is today's view instead. `settings` are
    those of the scoring, and each of `shocks` has its changes, a `grade` and a `pd_1y`. The
    changes that are `unmoved` leave the PD as it is."""

    known: Known
    said: Row | None
    settings: Row
    pd_moves: Sequence[PdMove]
    shocks: Sequence[Row]
    unmoved: Row
    confidential: bool
    fictional: bool


def memo_page(memo: Memo, language: Language) -> str:
    now = memo.known.now
    name = f"{now['label']} {now['as_of']}"
    return render(
        "memo.html",
        language,
        _TEXT,
        **TOOLS,
        root=None,
        title=Bilingual(name, name),
        memo=memo,
        dossier=memo.known,
        now=now,
        changes=portfolio.shock_words,
    )
