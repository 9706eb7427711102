"""Writing the memo on one borrower, from what was known of it on a day."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from bmvrisk.analysis.issuer import find_issuer, other_answers
from flows.book.shocks import after_shock
from flows.reviews import known as known_reads
from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.outdated import notices
from flows.runtime.settings import load_settings
from flows.steps.compare.firm_days import scored_day
from flows.steps.report.moves import pd_move
from models.score.method import Method
from models.score.stress import Shock
from models.settings import ModelSettings
from reports.dossier import Known, Row
from reports.folder import page_of
from reports.memo_page import Memo, memo_page
from reports.words import Language
from warehouse.reads import issuer as issuer_reads
from warehouse.tables import as_reported

_SHOCKS = {"price": -0.3, "debt": 0.25, "income": -0.5, "peso": -0.2}
_WITHHELD = (
    "The memo leaves out what is owed, arrears and reviews. To include them, set "
    "`show_amounts = true` under [report]."
)


def write_memo(
    home: Home,
    name: str,
    as_of: date | None,
    restated: bool,
    language: Language | None,
    output: Path | None,
) -> tuple[Path, list[str]]:
    """Give the file, and what its writer should know. With no day, it is of the newest data."""
    settings = load_settings(home)
    with home.read() as db:
        issuer, day = find_issuer(db, name), scored_day(db, as_of)
        notes, then = [] if as_of else notices(db), None
        if not restated and (as_of or not issuer_reads.has_new_imports(db)):
            then = known_reads.as_then(db, issuer, day, as_reviewed=bool(as_of))
        known = then or known_reads.as_now(db, settings, issuer, day)
        used = json.loads(then.reported["settings"]) if then and then.reported else None
        used = used or as_reported.scored_with(db)
        said = None if then else known_reads.reported(db, issuer, day)
        notes += other_answers(db, known.now) if then else []
    if not settings.report.show_amounts:
        public = [one for one in known.alerts if not one["confidential"]]
        known = replace(known, stake=None, arrears=None, reviews=(), alerts=public)
        notes.append(_WITHHELD)
    moving, shocks = _shocks(known, used)
    memo = Memo(
        known=known,
        said=said,
        settings=used,
        pd_moves=[move for one in known.earlier if (move := pd_move(one, known.now))],
        shocks=shocks,
        unmoved={name: by for name, by in _SHOCKS.items() if name not in moving},
        confidential=settings.report.show_amounts,
        fictional=home.demo_day.exists(),
    )
    file = output or home.memos / f"{Path(page_of(issuer)).stem}-{day}.html"
    page = memo_page(memo, language or settings.watchlists[0].language)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(page, encoding="utf-8")
    except OSError as error:
        raise UsageError(
            f"Cannot write {file}: {error.strerror}. Give another --output."
        ) from error
    return file, notes


def _shocks(known: Known, used: Row) -> tuple[list[str], list[Row]]:
    """Name the usual changes that move the PD. Give the answer after each, and after them all, by
    the settings of the scoring."""
    model = ModelSettings(**{name: used[name] for name in used.keys() & ModelSettings.model_fields})
    facts, method = (
        (known.now, known.scored_statement, known.debts),
        Method.of(model, used["margin"]),
    )

    def after(names: Sequence[str]) -> Row | None:
        changes = {name: _SHOCKS[name] for name in names}
        found = after_shock(*facts, Shock(**changes), model, method)
        moves = found and found.pd_1y > (known.now["pd_1y"] or 0) * (1 + 1e-9)
        return changes | vars(found) if found and moves else None

    each = {name: one for name in _SHOCKS if (one := after([name]))}
    together = after([*each]) if len(each) > 1 else None
    return [*each], [*each.values(), *filter(None, [together])]
