"""What each row of a lender's file says of its borrower: a key, an RFC, a number or a name."""

import re
import unicodedata
from typing import NamedTuple

import pandas as pd

from connectors.files.cells.table import Table
from connectors.files.cells.words import key, names, plain
from connectors.issuers import Directory, Issuer, as_client, as_rfc, is_generic_rfc
from connectors.legal_names import LegalName

BORROWER = names("borrower, acreditado, deudor, cliente, contraparte, counterparty, obligor")
NAME = names(
    "razon social, denominacion, nombre o razon social, nombre del acreditado,"
    "nombre acreditado, nombre del cliente, nombre cliente, issuer name, borrower name,"
    "client name, customer name, company name, legal name"
)
# Beside a key, these may name the loan or its officer.
_BARE_NAME = names("name, nombre")
RFC = names("rfc, rfc del acreditado, rfc acreditado, rfc del cliente, rfc cliente, tax id")
CLIENT = names(
    "client, numero de cliente, numero cliente, no de cliente, no cliente, num de cliente,"
    "num cliente, nro cliente, id cliente, id de cliente, id del cliente, clave de cliente,"
    "clave cliente, codigo de cliente, id acreditado, client number, client no, client id,"
    "customer number, customer no, customer id, borrower id"
)
GROUP = names("group, grupo economico, economic group, grupo de riesgo comun, grupo")
BORROWER_COLUMNS = (*BORROWER, *NAME, *_BARE_NAME, *RFC, *CLIENT)

_LOOSE = (*BORROWER, "clave", "empresa", "company")
_NO_GROUP = re.compile(
    r"0*|s ?g|(sin|no|not)( (grupo|group|asigna|tiene|pertenece|aplica|appl|defin|identif).*)?"
    r"|ningun[oa]?|independientes?|individual|otr[oa]s?|others?"
)
_INDEX, _VENDORS_INDEX = "IPC", ("MEXBOL", ".MXX")
_VENDORS_MARKS = re.compile(r"^(BMV|MEX):|\s+M[MF](\s+Equity)?$|\s+Index$|<XMEX>$", re.I)
_NUMBER = re.compile(r"[A-Za-z]{0,4}[-_]?\d[\d./-]*")


class Identity(NamedTuple):
    """`key` is a known one, and `resembles` one that stands beside another firm's name. `called` is
    never empty unless all the rest are."""

    called: str
    key: str | None
    name: str | None
    rfc: str | None
    client: str | None
    resembles: Issuer | None = None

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
    every = {"issuer": BORROWER, "name": (*NAME, *_BARE_NAME), "rfc": RFC, "client": CLIENT}
    headed = any(table.matches(aliases, name) for name, aliases in every.items())
    return table.options.of_borrowers and not table.turned and headed


def identity_cells(table: Table, column: int | None) -> pd.DataFrame:
    """Each row's `cell` in the issuer column, if there is one, and its `name`, `rfc` and `client`.
    What is not given is empty. `is_key` says that the header promises the exchange's keys."""
    columns = {"cell": column, "name": None, "rfc": None, "client": None}
    if has_columns(table):
        own = table.find(BORROWER, "issuer") if column is None else column
        name, rfc, client = table.find(NAME, "name"), table.find(RFC), table.find(CLIENT)
        others = (at for alias in BORROWER for at in table.matches([alias]) if at != own)
        name = next(others, None) if name is None else name
        if name is None and (own is None or all(map(_is_number, table.first(own)))):
            name = table.find(_BARE_NAME)
        columns = {"cell": own, "name": name, "rfc": rfc, "client": client}
    texts = {field: "" if at is None else table.labels(at) for field, at in columns.items()}
    cells = pd.DataFrame(texts, range(len(table))).fillna("")
    _warn_of_false_rfcs(table, cells["rfc"].drop_duplicates())
    return cells.assign(is_key=column is not None and key(table.header[column]) not in _LOOSE)


def identity(
    directory: Directory,
    cell: str,
    name: str = "",
    rfc: str = "",
    client: str = "",
    is_key: bool = False,
) -> Identity:
    """The first two may each hold a key, an RFC, a client number or a name."""
    issuer = directory.find(find_issuer(directory, cell) or "")
    texts = [text for text in (name, "" if issuer else cell) if text]
    rfc = rfc or next((text for text in (cell, name) if as_rfc(text)), "")
    client = client or next(filter(_NUMBER.fullmatch, texts), "")
    name = next((text for text in texts if not _is_number(text)), "")
    if not cell and (named := directory.find(name)) and name in (named.issuer, named.ticker):
        issuer, name = named, ""
    # A client may be nicknamed ALFA, so a listed issuer's key does not outrank another's name.
    resembles = None
    if issuer and name and not is_key and directory.is_listed(issuer):
        own = (LegalName.of(text).stem for text in (issuer.name or name, *issuer.keys))
        issuer, resembles = (issuer, None) if LegalName.of(name).stem in own else (None, issuer)
    key_ = issuer.issuer if issuer else None
    called = name or cell or as_rfc(rfc) or client or key_ or ""
    return Identity(called, key_, name or None, as_rfc(rfc), as_client(client), resembles)


def groups_in(table: Table) -> pd.Series | None:
    """Each row's economic group, with one spelling for each; None with no such column."""
    if (column := table.find(GROUP)) is None:
        return None
    written = table.labels(column)
    spelt: dict[str, str] = {}
    named = (text for text in written.dropna().unique() if not _NO_GROUP.fullmatch(plain(text)))
    usual = {text: spelt.setdefault(LegalName.of(text).stem, text) for text in named}
    return written.map(usual).astype("str")


def _is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text) or as_rfc(text))


def _warn_of_false_rfcs(table: Table, written: pd.Series) -> None:
    given = (row for row, text in written.items() if text and not is_generic_rfc(text))
    if odd := [row for row in given if not as_rfc(written[row])]:
        table.warnings.append(
            f"{table.place(odd[0])} has {written[odd[0]][:40]!r}, which is no RFC "
            f"({len(odd):,} in all). Such a borrower is known by its name or client number."
        )
