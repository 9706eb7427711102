"""Who each row of a lender's file is.

What the file teaches, such as a new borrower or a known one's RFC, is left in the directory's
`news`, for the import to store.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import SequenceMatcher
from typing import Any
from zlib import crc32

import pandas as pd

from connectors.cnbv.banks import is_known_bank, known_bank
from connectors.errors import InputError
from connectors.files.cells.table import Table
from connectors.files.cells.words import key, names
from connectors.files.kinds.identities import Identity, identity, identity_cells
from connectors.files.kinds.near_misses import NearMisses
from connectors.issuers import Directory, Identifier, Issuer, is_financial_firm
from connectors.legal_names import LegalName, words_of

_SECTOR = names("sector, industria, industry")
_PLACED = ["issuer", "question", "called", "rfc", "client"]
_FEW = 10
# Two names that are less alike than this are no spellings of one.
_LEAST_LIKENESS = 0.5


def identify(table: Table, column: int | None, directory: Directory) -> pd.DataFrame:
    """For each row: its `issuer` or else any `question` about it, what it is `called`, and its
    `rfc` and `client`. `column` is the issuer column, if there is one."""
    cells = identity_cells(table, column)
    distinct = cells.drop_duplicates()
    said = {row: identity(directory, *texts) for row, *texts in distinct.itertuples(name=None)}
    roll = _Roll(table, directory)
    # Those with most to know them by go first, so that a bare name finds them.
    order = sorted(said, key=lambda row: (not said[row].rfc, -sum(map(bool, said[row]))))
    placed = pd.DataFrame([roll.place(row, said[row]) for row in order], order, _PLACED, "str")
    roll.warn()
    firsts = cells.merge(distinct.reset_index(names="first"), "left", list(cells))["first"]
    return placed.loc[firsts].reset_index(drop=True)


def from_flag(table: Table, directory: Directory) -> str:
    """The key of the issuer that --issuer names."""
    who = _Roll(table, directory).place(0, identity(directory, table.options.issuer or ""))
    if not who["issuer"]:
        raise InputError(f"{table.name}: --issuer {unknown(table, directory, who)}")
    return who["issuer"]


def unknown(table: Table, directory: Directory, who: Mapping[str, Any]) -> str:
    """Why a row of `identify` has no issuer, and what to do."""
    if isinstance(who["question"], str) and table.options.add_borrowers:
        return str(who["question"])
    remedy = "To add the borrowers of this file, give --add-borrowers."
    return directory.not_listed(who["called"], remedy * table.options.of_borrowers)


def listing_of(directory: Directory) -> bytes | None:
    """The directory's news, if it has any, as a CSV file for `import issuers`."""

    def rows() -> Iterator[dict[str, str | None]]:
        for one in directory.news:
            if isinstance(one, Issuer):
                yield {"issuer": one.issuer, "name": one.name, "sector": one.sector}
            else:
                yield {"issuer": one.issuer, one.kind.replace("name", "other_name"): one.value}

    listing = pd.DataFrame(rows()).dropna(axis=1, how="all")
    return listing.to_csv(index=False).encode() if directory.news else None


def _add_borrower(directory: Directory, who: Identity, sector: str | None) -> Issuer:
    """Give a new borrower a key that has a digit, which tells it from a key that a person chose.
    A known bank gets the key that a bulletin would give it."""
    initials = re.sub(r"[^A-Z0-9]", "", LegalName.of(who.called).stem.upper())[:12] or "C"
    numbered = f"C-{who.client}" if re.fullmatch(r"[A-Z\d-]{0,17}\d", who.client or "") else ""
    bank = known_bank(who.called) if is_known_bank(who.called) else None
    key_, count = bank.issuer if bank else who.rfc or numbered, crc32(who.called.upper().encode())
    while not key_ or directory.find(key_):
        key_, count = f"{initials}-{count % 100_000:05}", count + 1
    kind = "financial" if is_financial_firm(who.called) else "corporate"
    directory.add(issuer := Issuer(key_, who.name, sector=sector, kind=kind))
    for identifier in who.numbers or [("name", who.called.upper())]:
        directory.identify(Identifier(*identifier, key_))
    return issuer


class _Roll:
    """Places a file's borrowers one by one. Those that stay unknown are kept in `_strangers`, by
    the same rules, so that one RFC is still one borrower."""

    def __init__(self, table: Table, directory: Directory) -> None:
        self._table, self._directory = table, directory
        self._near, self._strangers = NearMisses(directory), Directory(())
        at = table.find(_SECTOR) if table.options.add_borrowers else None
        self._sectors = {} if at is None else table.labels(at).dropna().to_dict()
        answers = {} if table.options.again else table.options.answers
        self._answers = {key(name): (name, issuer) for name, issuer in answers.items()}
        self._questions: dict[str, str] = {}
        self._added: list[Issuer] = []
        # What each borrower of this file was first called, by its key, and each number.
        self._called: dict[str, str] = {}
        self._names: dict[tuple[str, str], str] = {}
        self._asked_for: set[str] = set()

    def place(self, row: int, who: Identity) -> dict[str, str | None]:
        """A row of `identify`."""
        placed: dict[str, str | None] = dict.fromkeys(_PLACED)
        if not who.called:
            return placed
        self._check_name(row, who)
        known = self._answered(row, who) or self._known(row, who, self._directory)
        stranger = None if known else self._known(row, who, self._strangers)
        question = "" if known or stranger else self._question(who)
        may_add = self._table.options.add_borrowers and not self._table.options.again
        if may_add and not (known or stranger or question):
            known = self._add(row, who)
        issuer = known or stranger or self._keep_unknown(who, question)
        among = self._directory if known else self._strangers
        _learn(among, issuer, who)
        own = {kind: one for kind, one in who.numbers if _owner(among, kind, one) == issuer.issuer}
        called = self._called.setdefault(issuer.issuer, who.called)
        placed |= {"issuer": known.issuer if known else None, "called": called, **own}
        return placed | {"question": self._questions.get(issuer.issuer)}

    def warn(self) -> None:
        warnings, questions = self._table.warnings, list(self._questions.values())
        more = len(questions) - _FEW
        warnings += questions[:_FEW] + [f"There are {more:,} more like those."] * (more > 0)
        absent = [one for one in self._near.private if one.issuer not in self._called]
        for new, old in self._near.twins(self._added, absent):
            warnings.append(
                f"{new.name!r} is added beside {old.name!r}. If they are one borrower, run "
                f'`bmvrisk undo` and give --borrower "{new.name}={old.issuer}".'
            )
        for name in self._answers.keys() - self._asked_for:
            warnings.append(f"--borrower names {self._answers[name][0]!r}, whom no row has.")

    def _known(self, row: int, who: Identity, directory: Directory) -> Issuer | None:
        """A key, an RFC and a client number must agree. A name counts only where they say nothing,
        and never for one that has another RFC, or with no RFC another client number."""
        by_rfc, by_client = (
            directory.identified(kind, getattr(who, kind)) for kind in ("rfc", "client")
        )
        by_key = who.key and (directory.identified("name", who.called) or directory.find(who.key))
        if found := [one for one in (by_key, by_rfc, by_client) if one]:
            if others := [one.issuer for one in found if one != found[0]]:
                self._doubt(row, f"{who.called} is both {found[0].issuer} and {others[0]}")
            elif who.rfc and not by_rfc and directory.has("rfc", found[0]):
                self._doubt(row, f"{who.called} is {found[0].issuer}, which has another RFC")
            return found[0]
        kind = "rfc" if who.rfc else "client" if who.client else ""
        named = [one for one in directory.named(who.name or "") if not directory.has(kind, one)]
        return named[0] if len(named) == 1 else None

    def _check_name(self, row: int, who: Identity) -> None:
        """One number under two unlike names may be a stand-in that many borrowers share."""
        for kind, value in who.numbers[:1] if who.name else ():
            first = self._names.setdefault((kind, value), who.called)
            stems = (LegalName.of(name).stem for name in (first, who.called))
            if SequenceMatcher(None, next(stems), next(stems)).ratio() >= _LEAST_LIKENESS:
                continue
            problem = f"{value} is both {first!r} and {who.called!r}"
            if kind == "client":
                self._doubt(row, problem)
            else:
                self._table.warnings.append(f"The RFC {problem}, who are taken as one borrower.")

    def _doubt(self, row: int, problem: str) -> None:
        self._table.doubt(
            f"in {self._table.row_name(row)}, {problem}. Correct the file, leave a column out with "
            "--ignore, or say whose a number is with `bmvrisk import issuers`.",
            "To take them as one",
        )

    def _answered(self, row: int, who: Identity) -> Issuer | None:
        """The borrower that --borrower says it is. That outranks all else, and is remembered."""
        if key(who.called) not in self._answers:
            return None
        self._asked_for.add(key(who.called))
        answer, directory = self._answers[key(who.called)][1], self._directory
        if answer.lower() != "new":
            issuer = directory.lookup(answer)
        elif not (issuer := self._known(row, who, directory)) or directory.is_listed(issuer):
            issuer = self._add(row, who)
        if not issuer:
            raise InputError(f"{self._table.name}: --borrower {directory.not_listed(answer)}")
        for kind, value in (*who.numbers, ("name", who.called.upper())):
            directory.identify(Identifier(kind, value, issuer.issuer), instead=True)
        return issuer

    def _add(self, row: int, who: Identity) -> Issuer:
        sector = self._sectors.get(row) or ("Financials" if is_financial_firm(who.called) else None)
        self._added.append(_add_borrower(self._directory, who, sector))
        return self._added[-1]

    def _keep_unknown(self, who: Identity, question: str) -> Issuer:
        """Two that share a name go by their numbers."""
        is_taken = self._strangers.named(who.called) or self._directory.named(who.called)
        called = (is_taken and (who.rfc or who.client)) or who.called
        self._strangers.add(stranger := Issuer(called.upper(), who.name))
        self._called[stranger.issuer] = called
        self._questions |= {stranger.issuer: question} if question else {}
        return stranger

    def _question(self, who: Identity) -> str:
        """What must be settled before an unknown borrower is added, if anything."""
        alike = [] if who.numbers else self._directory.named(who.called)
        alike = [who.resembles] if who.resembles else alike
        if not (alike := alike or self._near.listed(words_of(who.name or ""))):
            return ""
        name = who.called
        options = " or ".join(f"{one.issuer} ({one.name})" for one in alike[:2])
        return (
            f'Is {name!r} {options}? If so, give --borrower "{name}={alike[0].issuer}", and '
            f'if it is another firm, --borrower "{name}=new". Until then it is unknown.'
        )


def _learn(directory: Directory, issuer: Issuer, who: Identity) -> None:
    for kind, value in who.numbers:
        directory.identify(Identifier(kind, value, issuer.issuer))
    if who.name and not issuer.name:
        directory.add(replace(issuer, name=who.name))


def _owner(directory: Directory, kind: str, value: str) -> str | None:
    return found.issuer if (found := directory.identified(kind, value)) else None
