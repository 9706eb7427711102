"""The issuer list that ships with the product, and finding an issuer by any of its names."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from connectors.cnbv.banks import bank_identity, is_known_bank, known_bank, known_banks
from connectors.legal_names import LegalName, is_financial

KINDS = ("corporate", "financial", "fibra", "index")

_RFC = re.compile(r"[A-ZÑ&]{3,4}\d{6}[A-Z0-9]{3}")
# The tax authority's stand-ins for anyone with no RFC and for any foreigner, and a clerk's.
_GENERIC_RFC = re.compile(r"X[AE]XX010101000|([A-Z])\1+(0{6}|9{6})(\1+|0+|9+)")


@dataclass(frozen=True)
class Issuer:
    """A row of the `issuers` table. Former keys and tickers are separated by spaces."""

    issuer: str
    name: str | None = None
    ticker: str | None = None
    sector: str | None = None
    kind: str = "corporate"
    shares_per_unit: float = 1.0
    count_includes_treasury: bool = False
    former_keys: str | None = None
    former_tickers: str | None = None
    active: bool = True
    group: str | None = None

    @property
    def keys(self) -> list[str]:
        """The exchange's keys for this issuer, the current one first."""
        return [self.issuer, *(self.former_keys or "").split()]

    @property
    def tickers(self) -> list[str]:
        """Yahoo's symbols for this issuer, the current one first."""
        return f"{self.ticker or ''} {self.former_tickers or ''}".split()


class Identifier(NamedTuple):
    """A row of the `identifiers` table. `kind` is rfc, client or name, or bank for a name that
    a bulletin prints."""

    kind: str
    value: str
    issuer: str


def as_rfc(text: str) -> str | None:
    """An RFC as it is stored, or None if the text is none."""
    rfc = re.sub(r"[\s.-]", "", text.upper())
    return rfc if _RFC.fullmatch(rfc) and not is_generic_rfc(rfc) else None


def is_generic_rfc(text: str) -> bool:
    return bool(_GENERIC_RFC.fullmatch(text.upper()))


def as_client(text: str) -> str | None:
    """A client number as it is stored: spreadsheets drop its leading zeros, or add `.0`."""
    number = text.strip().upper().removesuffix(".0").lstrip("0")
    return number if any(map(str.isdigit, number)) else None


class Directory:
    """The issuers, by all that they are called. `find` takes what a source calls one, and `lookup`
    what a person does."""

    def __init__(self, issuers: Iterable[Issuer], identifiers: Iterable[Identifier] = ()) -> None:
        self._issuers: dict[str, Issuer] = {}
        self._by_key: dict[str, str] = {}
        self._by_stem: dict[str, set[tuple[str, str]]] = defaultdict(set)
        self._identified: dict[tuple[str, str], str] = {}
        self._kinds: set[tuple[str, str]] = set()
        self._banks: dict[str | None, str] = {}
        # What `add` and `identify` were given after that.
        self.news: list[Issuer | Identifier] = []
        for issuer in issuers:
            self.add(issuer)
        # A current ticker or key outranks another issuer's former one.
        self._by_key |= {_plain(one.ticker): one.issuer for one in self if one.ticker}
        self._by_key |= {_plain(one.issuer): one.issuer for one in self}
        for identifier in identifiers:
            self.identify(identifier)
        self.news.clear()

    def __iter__(self) -> Iterator[Issuer]:
        return iter(self._issuers.values())

    def copy(self) -> Directory:
        return Directory(self, (Identifier(*one, key) for one, key in self._identified.items()))

    def add(self, issuer: Issuer) -> None:
        self._issuers[issuer.issuer] = issuer
        self._by_key |= {_plain(name): issuer.issuer for name in issuer.keys + issuer.tickers}
        self._index_name(issuer.name, issuer.issuer)
        self._index_bank(issuer)
        self.news.append(issuer)

    def identify(self, identifier: Identifier, instead: bool = False) -> None:
        """Record whose an identifier is. One that is another's moves only `instead`."""
        kind, value, issuer = identifier
        owner = self._identified.get((kind, value))
        if owner != issuer and (instead or not owner) and issuer in self._issuers:
            self._identified[kind, value] = issuer
            self._kinds.add((kind, issuer))
            self._index_name(value if kind == "name" else None, issuer)
            if kind == "bank" and (identity := bank_identity(value)):
                self._banks[identity] = issuer
            self.news.append(identifier)

    def _index_bank(self, issuer: Issuer) -> None:
        """Note which bank a financial issuer is or holds, should a bulletin come to name it."""
        if issuer.kind != "financial":
            return
        # An issuer of the user's may have such a key, and be another firm.
        own = _listed_banks().get(issuer.issuer)
        if own and (issuer.ticker or not issuer.name):
            self._banks[bank_identity(own)] = issuer.issuer
        elif not issuer.ticker and (identity := bank_identity(issuer.name or issuer.issuer)):
            self._banks.setdefault(identity, issuer.issuer)

    def _index_name(self, name: str | None, issuer: str) -> None:
        if name and (legal := LegalName.of(name)).stem:
            self._by_stem[legal.stem].add((legal.form, issuer))

    def find(self, name: str) -> Issuer | None:
        """By key, ticker (with or without `.MX`), former key or former ticker, in any case."""
        return self._issuers.get(self._by_key.get(_plain(name), ""))

    def identified(self, kind: str, value: str | None) -> Issuer | None:
        return self._issuers.get(self._identified.get((kind, (value or "").upper()), ""))

    def bank(self, name: str) -> str | None:
        """The key of the bank that has or had a name, however it is spelt."""
        return self._banks.get(bank_identity(name)) if self._banks else None

    def has(self, kind: str, issuer: Issuer) -> bool:
        """Whether an issuer has any identifier of a kind."""
        return (kind, issuer.issuer) in self._kinds

    def is_listed(self, issuer: Issuer) -> bool:
        """Whether it has a ticker, or is one of the exchange's that ship with the product."""
        return bool(issuer.ticker) or issuer.issuer in _shipped_keys()

    def named(self, name: str) -> list[Issuer]:
        """Those with a name, however it is spelt. With another legal form, a listed issuer's name
        may be a subsidiary's, and is not taken for its own."""
        if answered := self.identified("name", name):
            return [answered]
        stem, form = LegalName.of(name)
        alike = [(own, self._issuers[key]) for own, key in sorted(self._by_stem.get(stem, ()))]
        found = [one for own, one in alike if own == form]
        found = found or [
            one
            for own, one in alike
            if not (form and (is_known_bank(one.name or "") or (own and self.is_listed(one))))
        ]
        if not found and (key := self.bank(name)):
            return [self._issuers[key]]
        return list(dict.fromkeys(found))

    def lookup(self, text: str) -> Issuer | None:
        """As `find`, and also by RFC, by client number, or by a name that only one issuer has."""
        named = self.named(text)
        return (
            self.find(text)
            or self.identified("rfc", as_rfc(text))
            or self.identified("client", as_client(text))
            or (named[0] if len(named) == 1 else None)
        )

    def not_listed(self, name: str, remedy: str = "") -> str:
        """The sentence that refuses an unknown issuer: the nearest one, and how to add it."""
        if len(named := self.named(name)) > 1:
            return f"{name!r} could be {' or '.join(one.issuer for one in named)}. Give its key."
        near = get_close_matches(_plain(name), self._by_key, n=1, cutoff=0.75)
        hint = f" Did you mean {self._by_key[near[0]]}?" if near else ""
        for stem in get_close_matches(LegalName.of(name).stem, self._by_stem, n=1, cutoff=0.85):
            issuer = self._issuers[min(self._by_stem[stem])[1]]
            hint = hint or f" Did you mean {issuer.issuer} ({issuer.name})?"
        remedy = remedy or "To add an issuer, run `bmvrisk import issuers FILE`."
        return f"{name!r} is not a listed issuer.{hint} {remedy}"


def is_financial_firm(name: str) -> bool:
    """Whether a name is that of a bank, another lender or an insurer."""
    return is_financial(name) or is_known_bank(name)


def awaited_bank(name: str) -> Issuer | None:
    """The issuer that a known bank will be once a bulletin has come, by its key or its name."""
    by_key = (one for one in known_banks() if one.issuer == _plain(name))
    bank = next(by_key, None) or known_bank(name)
    return Issuer(bank.issuer, bank.name, kind="financial") if bank else None


def shipped_issuers() -> list[Issuer]:
    text = files("connectors").joinpath("issuers.csv").read_text(encoding="utf-8")
    return [
        Issuer(
            issuer=row["issuer"],
            name=row["name"],
            ticker=row["ticker"] or None,
            sector=row["sector"] or None,
            kind=row["kind"],
            shares_per_unit=float(row["shares_per_unit"]),
            count_includes_treasury=row["count_includes_treasury"] == "true",
            former_keys=row["former_keys"] or None,
            former_tickers=row["former_tickers"] or None,
            active=row["active"] == "true",
        )
        for row in csv.DictReader(text.splitlines())
    ]


@cache
def _listed_banks() -> dict[str, str]:
    """The name of the bank that each of some listed issuers mostly is, by the issuer's key."""
    return {one.issuer: one.name for one in known_banks() if one.issuer in _shipped_keys()}


@cache
def _shipped_keys() -> set[str]:
    return {one.issuer for one in shipped_issuers()}


def _plain(name: str) -> str:
    return name.strip().upper().removesuffix(".MX").rstrip("* ")
