"""The banks that the bulletin has listed, and how two spellings of a name are compared."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from connectors.legal_names import words_of

# `6/`, `1,2/`, `a/`, `*/`, `*`, `(1)` and raised digits. The 3 of `Banco S31/` is no mark.
_MARK = re.compile(
    r"(?<![A-Z\d])(\d\d?, ?)*\d\d?_?/|(?<=[A-Z])(?<!\bS)\d\d/|\d/|(?<!\S)[a-z]/(?!\w)|\*+/?|\(\d\)"
    r"|[¹²³⁴⁵⁶⁷⁸⁹]+/?"
)
_FORMERLY = re.compile(r"[\s,]*(?:\(\s*|\s)antes\b[\s:,]*(.*?)\s*\)?\s*$", re.I | re.S)
# Only a bank's own forms are dropped: a SOFOM or a holding company of the same name is no bank.
# Loan systems shorten them, and cut them off.
_LEGAL_FORM = re.compile(
    r" (sa( de cv)? ?|sociedad anonima )?(institucion( de)?( ban\w*)?|inst( de)? ban\w*|ibm)\b.*"
    r"| (sa( de cv)?|sociedad anonima)"
    r"( inst\w*| (integrante del |(?!sofom)\w+ )?grupo financiero\b.*)?$"
)


@dataclass(frozen=True)
class KnownBank:
    """A bank under its latest name. `issuer` is its key, and `code` is CNBV's."""

    issuer: str
    name: str
    code: str
    other_names: tuple[str, ...]


def without_marks(text: str) -> str:
    """The text less its footnote marks and stray spaces."""
    return " ".join(_MARK.sub(" ", text).split())


def split_name(printed: str) -> tuple[str, str | None]:
    """A clean name, and the former one inside any "(antes ...)"."""
    name = without_marks(printed)
    if found := _FORMERLY.search(name):
        return name[: found.start()], found[1] or None
    return name, None


def plain_name(name: str) -> str:
    """A name with no case, accents, marks, former name, legal form, stops or spaces."""
    return _LEGAL_FORM.sub("", " ".join(words_of(split_name(name)[0]))).replace(" ", "")


@cache
def known_banks() -> tuple[KnownBank, ...]:
    """Every bank of the bulletins from February 2012 to this release."""
    text = files("connectors.cnbv").joinpath("banks.csv").read_text(encoding="utf-8")
    return tuple(
        KnownBank(issuer, name, code, tuple(filter(None, others.split("|"))))
        for issuer, name, code, others in csv.reader(text.splitlines()[1:])
    )


def known_bank(name: str) -> KnownBank | None:
    """The bank that has or had this name, however it is spelt."""
    plain = plain_name(name)
    return _by_name().get(plain) or _by_name().get(plain.removeprefix("banco"))


def bank_identity(name: str) -> str | None:
    """What all the names of one bank have in common. None for a company "de C.V." that does not
    call itself a bank, since no bank has that form: Kapital, S.A. de C.V. is another firm."""
    words = " ".join(words_of(name))
    if re.search(r"\bcv\b", words) and not re.search(r"ban[ck]|\bibm\b", words):
        return None
    known = known_bank(name)
    return plain_name(known.name if known else name) or None


def is_known_bank(name: str) -> bool:
    return bool(known_bank(name) and bank_identity(name))


@cache
def _by_name() -> dict[str, KnownBank]:
    return {
        plain_name(name): bank for bank in known_banks() for name in (bank.name, *bank.other_names)
    }
