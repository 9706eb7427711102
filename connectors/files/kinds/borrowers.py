"""Who each row of a lender's file is, by key, RFC, client number or name.

What the file teaches, such as a new borrower or a known one's RFC, is left in the directory's
`news`, for the import to store.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any
from zlib import crc32

import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.table import Table
from connectors.files.cells.words import key, names
from connectors.files.kinds.near_misses import NearMisses
from connectors.issuers import GENERIC_RFCS, Directory, Identifier, Issuer, as_client, as_rfc
from connectors.legal_names import LegalName, is_financial, words_of

BORROWER = names("borrower, acreditado, deudor, cliente, contraparte, counterparty, obligor")
NAME = names(
    "name, razon social, denominacion, nombre o razon social, nombre del acreditado,"
    "nombre acreditado, nombre del cliente, nombre cliente, issuer name, borrower name,"
    "client name, customer name, company name, legal name, nombre"
)
RFC = names("rfc, rfc del acreditado, rfc acreditado, rfc del cliente, rfc cliente, tax id")
CLIENT = names(
    "client, numero de cliente, numero cliente, no de cliente, no cliente, num de cliente,"
    "num cliente, nro cliente, id cliente, id de cliente, id del cliente, clave de cliente,"
    "clave cliente, codigo de cliente, id acreditado, client number, client no, client id,"
    "customer number, customer no, customer id, borrower id"
)
GROUP = names("group, grupo economico, economic group, grupo de riesgo comun, grupo")
BORROWER_COLUMNS = (*BORROWER, *NAME, *RFC, *CLIENT)

_SECTOR = names("sector, industria, industry")
_NO_GROUP = names("0, no, sin, singrupo, ninguno, ninguna, noaplica, independiente, individual")
_NO_GROUP += names("nogroup, notapplicable, singrupoeconomico, otro, otros, other, others")
_INDEX, _VENDORS_INDEX = "IPC", ("MEXBOL", ".MXX")
_VENDORS_MARKS = re.compile(r"^(BMV|MEX):|\s+M[MF](\s+Equity)?$|\s+Index$|<XMEX>$", re.I)
_NUMBER = re.compile(r"[A-Za-z]{0,4}[-_]?\d[\d./-]*")
_FEW = 10


@dataclass(frozen=True)
class Identity:
    """What a row says of its borrower. `key` is a listed one, and `called` is never empty unless
    all the rest are."""

    called: str
    key: str | None
    name: str | None
    rfc: str | None
    client: str | None

    def __str__(self) -> str:
        return self.called

    @property
    def numbers(self) -> list[tuple[str, str]]:
        found = (("rfc", self.rfc), ("client", self.client))
        return [(kind, value) for kind, value in found if value]


def find_issuer(directory: Directory, name: str) -> str | None:
    """The key of the issuer with a key or ticker. It also takes a key and series written apart
    (`CEMEX CPO`), and vendors' marks for Mexico."""
    name = unicodedata.normalize("NFC", name)
    bare = _VENDORS_MARKS.sub("", name.strip())
    bare = _INDEX if bare.upper() in _VENDORS_INDEX else "".join(bare.split())
    found = directory.find(name) or directory.find(bare)
    return found.issuer if found else None


def has_columns(table: Table) -> bool:
    """Whether a borrower's name or number heads a column. Across the top, such words are lines."""
    return _names_borrowers(table) and any(map(table.matches, (BORROWER, NAME, RFC, CLIENT)))


def identify(table: Table, column: int | None, directory: Directory) -> pd.DataFrame:
    """For each row: its `issuer` or else any `question` about it, what it is `called`, and its
    `rfc` and `client`. `column` is the issuer column, if there is one."""
    columns = [column, None, None, None]
    if _names_borrowers(table):
        own = table.find(BORROWER, "issuer") if column is None else column
        name = table.find(NAME)
        others = (at for alias in BORROWER for at in table.matches([alias]) if at != own)
        name = next(others, None) if name is None else name
        columns = [own, name, table.find(RFC), table.find(CLIENT)]
    texts = {field: "" if at is None else table.labels(at) for field, at in enumerate(columns)}
    cells = pd.DataFrame(texts, range(len(table))).fillna("")
    distinct = cells.drop_duplicates()
    identities = {row: _identity(directory, *own) for row, *own in distinct.itertuples(name=None)}
    _warn_of_false_rfcs(table, distinct[2])
    roll, found = _Roll(table, directory), {}
    # Those with most to know them by go first, so that a bare name finds them.
    for row in sorted(identities, key=lambda at: (not identities[at].rfc, not identities[at].name)):
        one = identities[row]
        found[row] = (*roll.place(row, one), one.rfc, one.client)
    roll.warn()
    fields = ["issuer", "question", "called", "rfc", "client"]
    placed = pd.DataFrame(found.values(), list(found), fields, "str")
    firsts = cells.merge(distinct.reset_index(names="first"), "left", list(cells))["first"]
    return placed.loc[firsts].reset_index(drop=True)


def from_flag(table: Table, directory: Directory) -> str:
    """The key of the issuer that --issuer names."""
    text = table.options.issuer or ""
    issuer, question, _ = _Roll(table, directory).place(0, _identity(directory, text))
    if not issuer:
        why = unknown(table, directory, {"called": text, "question": question})
        raise InputError(f"{table.name}: --issuer {why}")
    return issuer


def unknown(table: Table, directory: Directory, who: Mapping[str, Any]) -> str:
    """Why a row of `identify` has no issuer, and what to do."""
    if isinstance(who["question"], str) and table.options.add_borrowers:
        return str(who["question"])
    remedy = "To add the borrowers of this file, give --add-borrowers."
    return directory.not_listed(who["called"], remedy * table.options.of_borrowers)


def _names_borrowers(table: Table) -> bool:
    return table.options.of_borrowers and not table.turned


def groups_in(table: Table) -> pd.Series | None:
    """Each row's economic group, with one spelling for each; None with no such column."""
    if (column := table.find(GROUP)) is None:
        return None
    written = table.labels(column)
    spelt: dict[str, str] = {}
    named = (text for text in written.dropna().unique() if key(text) not in _NO_GROUP)
    usual = {text: spelt.setdefault(LegalName.of(text).stem, text) for text in named}
    return written.map(usual).astype("str")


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
    """Give a new borrower a key that has a digit, which tells it from a key that a person chose."""
    initials = re.sub(r"[^A-Z0-9]", "", LegalName.of(str(who)).stem.upper())[:12] or "C"
    numbered = f"C-{who.client}" if re.fullmatch(r"[A-Z\d-]{0,17}\d", who.client or "") else ""
    key_, count = who.rfc or numbered, crc32(str(who).upper().encode())
    while not key_ or directory.find(key_):
        key_, count = f"{initials}-{count % 100_000:05}", count + 1
    directory.add(issuer := Issuer(key_, who.name, sector=sector))
    for kind, value in who.numbers or [("name", str(who).upper())]:
        directory.identify(Identifier(kind, value, key_))
    return issuer


def _identity(
    directory: Directory, cell: str, name: str = "", rfc: str = "", client: str = ""
) -> Identity:
    """The `cell` of the issuer column may hold a key, a name, an RFC or a client number."""
    key_ = find_issuer(directory, cell)
    if _NUMBER.fullmatch(name) and not _NUMBER.fullmatch(cell):
        name, client = "", client or name
    if as_rfc(cell):
        rfc = rfc or cell
    elif not key_ and (_NUMBER.fullmatch(cell) or (name and " " not in cell)):
        client = client or cell
    elif not key_:
        name = cell or name
    called = name or cell or as_rfc(rfc) or client
    return Identity(called, key_, name or None, as_rfc(rfc), as_client(client))


def _warn_of_false_rfcs(table: Table, written: pd.Series) -> None:
    odd = [row for row, text in written.items() if text and not as_rfc(text)]
    if odd := [row for row in odd if written[row].upper() not in GENERIC_RFCS]:
        table.warnings.append(
            f"{table.place(odd[0])} has {written[odd[0]][:40]!r}, which is no RFC "
            f"({len(odd):,} in all). Such a borrower is known by its name or client number."
        )


class _Roll:
    """Places a file's borrowers one by one. Those that stay unknown are kept in `_strangers`, so
    that one RFC is still one borrower."""

    def __init__(self, table: Table, directory: Directory) -> None:
        self._table, self._directory = table, directory
        self._near, self._strangers = NearMisses(directory), Directory(())
        self._answers = {key(name): who for name, who in table.options.answers.items()}
        at = table.find(_SECTOR) if table.options.add_borrowers else None
        self._sectors = {} if at is None else table.labels(at).dropna().to_dict()
        self._why: dict[str, str | None] = {}
        self._spelt: dict[str, str] = {}
        self._questions: list[str] = []
        self._added: list[Issuer] = []
        self._seen: set[str] = set()

    def place(self, row: int, who: Identity) -> tuple[str | None, str | None, str | None]:
        """The issuer's key or else any question about it, and what to call it."""
        if not str(who):
            return None, None, None
        if issuer := self._known(row, who, self._directory) or self._answered(row, who):
            self._learn(issuer, who, self._directory)
            self._seen.add(issuer.issuer)
            return issuer.issuer, None, str(who)
        if not (stranger := self._known(row, who, self._strangers)):
            question, options = self._question(who), self._table.options
            if options.add_borrowers and not (question or options.again):
                return self._add(row, who).issuer, None, str(who)
            # Two that share a name go by their RFCs.
            is_taken = self._strangers.named(str(who)) or self._directory.named(str(who))
            called = who.rfc if is_taken else None
            self._strangers.add(stranger := Issuer(called or str(who).upper(), who.name))
            self._why[stranger.issuer] = question or None
            self._spelt[stranger.issuer] = called or str(who)
            self._questions += [question] * bool(question)
        self._learn(stranger, who, self._strangers)
        return None, self._why[stranger.issuer], self._spelt[stranger.issuer]

    def warn(self) -> None:
        warnings, more = self._table.warnings, len(self._questions) - _FEW
        warnings += self._questions[:_FEW] + [f"There are {more:,} more like those."] * (more > 0)
        absent = [one for one in self._near.private if one.issuer not in self._seen]
        for new, old in self._near.twins(self._added, absent):
            warnings.append(
                f"{new.name!r} is added beside {old.name!r}. If they are one borrower, run "
                f'`bmvrisk undo` and give --borrower "{new.name}={old.issuer}".'
            )

    def _known(self, row: int, who: Identity, directory: Directory) -> Issuer | None:
        """A key, an RFC and a client number must agree. A name counts only where they say nothing,
        and never against an RFC."""
        by_key = directory.find(who.key or "")
        by_rfc = directory.identified("rfc", who.rfc)
        by_client = directory.identified("client", who.client)
        is_new_rfc = bool(who.rfc and not by_rfc)
        if found := [one for one in (by_key, by_rfc, by_client) if one]:
            if others := [one.issuer for one in found if one != found[0]]:
                self._doubt(row, f"{who} is both {found[0].issuer} and {others[0]}")
            elif is_new_rfc and directory.has_rfc(found[0]):
                self._doubt(row, f"{who} is {found[0].issuer}, which has another RFC")
            return found[0]
        named = directory.named(who.name or "")
        named = [one for one in named if not (is_new_rfc and directory.has_rfc(one))]
        return named[0] if len(named) == 1 else None

    def _doubt(self, row: int, problem: str) -> None:
        self._table.doubt(
            f"in {self._table.row_name(row)}, by its key, RFC or client number, {problem}. "
            "Correct the file, or those numbers with `bmvrisk import issuers`.",
            "To take the first",
        )

    def _answered(self, row: int, who: Identity) -> Issuer | None:
        """The borrower that --borrower says it is, which is then remembered by this name too."""
        answer = self._answers.get(key(str(who)))
        if answer is None or self._table.options.again:
            return None
        issuer = self._add(row, who) if answer.lower() == "new" else self._directory.lookup(answer)
        if not issuer:
            raise InputError(f"{self._table.name}: --borrower {self._directory.not_listed(answer)}")
        self._directory.identify(Identifier("name", str(who).upper(), issuer.issuer))
        return issuer

    def _add(self, row: int, who: Identity) -> Issuer:
        sector = self._sectors.get(row) or ("Financials" if is_financial(str(who)) else None)
        self._added.append(_add_borrower(self._directory, who, sector))
        return self._added[-1]

    def _question(self, who: Identity) -> str:
        """What must be settled before an unknown borrower is added, if anything."""
        alike = [] if who.rfc else self._directory.named(str(who))
        if not (alike := alike or self._near.listed(words_of(who.name or ""))):
            return ""
        options = " or ".join(f"{one.issuer} ({one.name})" for one in alike[:2])
        return (
            f'Is {str(who)!r} {options}? If so, give --borrower "{who}={alike[0].issuer}", and '
            f'if it is another firm, --borrower "{who}=new". Until then it is unknown.'
        )

    @staticmethod
    def _learn(issuer: Issuer, who: Identity, directory: Directory) -> None:
        for kind, value in who.numbers:
            directory.identify(Identifier(kind, value, issuer.issuer))
        if who.name and not issuer.name:
            directory.add(replace(issuer, name=who.name))
