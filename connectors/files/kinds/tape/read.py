"""A lender's loans. Each date is a whole snapshot of its book, so no row is ever left out."""

from datetime import date

import numpy as np
import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.checks import check_dates, doubt, refuse
from connectors.files.cells.money import currencies_of, scale_of
from connectors.files.cells.table import Table
from connectors.files.cells.words import CURRENCY, ISSUER, currency_in, names, plain
from connectors.files.kinds import borrowers, identities
from connectors.files.kinds.tape import arrears, days, risks, snapshots
from connectors.issuers import Directory

USUAL_BOOK = "main"

_BORROWER = (*ISSUER, *identities.BORROWER)
_AMOUNT = names(
    "amount, monto, exposure, exposicion, ead, saldo, saldo insoluto, balance, outstanding,"
    "importe, saldo total, saldo actual, outstanding balance, current balance, notional, nocional"
)
_BOOK = names("book, cartera, libro, portfolio, portafolio")
_LOAN = names(
    "loan, credito, prestamo, loan id, id credito, numero de credito, no de credito, contrato,"
    "facility, no credito, num credito, loan number"
)
EXPOSURE_COLUMNS = (
    *(*ISSUER, *identities.GROUP, *_AMOUNT, *_BOOK, *_LOAN, *CURRENCY),
    *(*days.COLUMNS, *risks.COLUMNS, *arrears.COLUMNS),
)

_SUM = r"(?:sub|gran ?)?(?:total(?:es)?|sumas?)\b"
# A header with one of these words may be meant for that column, though it is none of its names.
_TELLTALES = {
    "amount": {"amount", "monto", "saldo", "balance", "exposure", "exposicion", "ead"},
    "pd": {"pd", "pi", "probabilidad"},
    "lgd": {"lgd", "severidad", "pdi"},
    "recovery": {"recovery", "recuperacion"},
    "maturity": {"maturity", "vencimiento"},
    "days_past_due": {"atraso", "mora", "dpd", "arrears", "overdue", "delinquency", "retraso"},
    "stage": {"etapa", "stage"},
    "defaulted": {"default", "defaulted", "npl", "vencida", "castigo", "castigado"},
    "group": {"grupo", "group"},
}
_FEW = 3
# A "group" that holds over half of so many borrowers is more likely a product or a segment.
_MANY_BORROWERS = 10


def read_exposures(
    table: Table, directory: Directory, today: date | None, stored: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    """`today` is the day of the import, which an undated file takes. `stored` has the snapshots
    that stand, to be compared with."""
    amount = table.require(_AMOUNT)
    amounts = table.numbers(amount) * scale_of(table, [amount])
    groups = identities.groups_in(table)
    frame = _borrowers(table, directory, amounts).assign(
        row=np.arange(len(table)),
        amount=amounts,
        currency=_currencies(table, amount),
        book=_books(table),
        loan=None if (at := table.find(_LOAN)) is None else table.labels(at),
        lgd=risks.lgds(table),
        pd=risks.own_pds(table),
        group=groups,
        **arrears.read_arrears(table),
    )
    frame = days.with_days(table, frame, today)
    refuse(table, frame[frame["issuer"].isna()], "the borrower is empty. Fill it in.")
    refuse(
        table,
        frame[~(frame["amount"] >= 0)],
        lambda one: (
            f"{table.quote(one['row'], amount)} is not an amount owed. Give zero or more, since a "
            "loan that is left out would look repaid."
        ),
    )
    check_dates(table, frame, "date")
    named = frame[frame["loan"].notna()]
    doubt(
        table,
        named[named.duplicated(["book", "date", "issuer", "loan", "currency"])],
        "loan {loan} of {issuer} is given twice for that book and day.",
        unless="If both are owed",
    )
    _check_groups(table, frame)
    _check_unread(table)
    if stored is not None:
        snapshots.compare(table, frame, stored)
    table.findings += snapshots.totals(frame)
    # An empty group says that the file has the column, and so ends any earlier one.
    return {"exposures": frame if groups is None else frame.fillna({"group": ""})}


def _borrowers(table: Table, directory: Directory, amounts: np.ndarray) -> pd.DataFrame:
    """Each row's `issuer`, which is a key or else the name in capitals, its `rfc` and `client`."""
    column = table.find(_BORROWER)
    if column is None and not identities.has_columns(table):
        raise table.lacks(_BORROWER, "An RFC, a client number or a legal name will do.")
    who = borrowers.identify(table, column, directory)
    is_new = who["issuer"].isna() | who["issuer"].isin({one.issuer for one in directory.news})
    doubt(
        table,
        who.assign(row=who.index)[
            _are_sums(table, who["called"], amounts) & is_new & who["rfc"].isna()
        ],
        lambda one: f"{one['called'][:60]!r} looks like a sum of other rows. Remove it.",
        unless="If it is a borrower",
    )
    unknown = who[who["issuer"].isna()].dropna(subset="called").drop_duplicates("called")
    if len(unknown):
        unasked = unknown[unknown["question"].isna()].head(_FEW).to_dict("records")
        table.warnings += [borrowers.unknown(table, directory, one) for one in unasked]
        table.warnings.append(
            f"Borrowers that are not listed: {len(unknown):,}. Their loans are kept, but they get "
            "no grade and raise no alert, not even for arrears."
        )
    return who[["rfc", "client"]].assign(issuer=who["issuer"].fillna(who["called"].str.upper()))


def _are_sums(table: Table, called: pd.Series, amounts: np.ndarray) -> pd.Series:
    """The rows whose name opens with a word for a sum, and those that have one elsewhere and add
    up the rows just above them."""
    found = called.str.contains(rf"^\W*{_SUM}", case=False, na=False)
    texts = called.fillna("") + " " + pd.Series(table.peek(0))
    above = np.append(0, np.nancumsum(amounts))
    for row in np.flatnonzero(texts.str.contains(rf"\b{_SUM}", case=False) & ~found):
        runs = above[row] - above[: max(row - 1, 0)]
        found.iloc[row] = bool(np.isclose(runs, amounts[row], rtol=1e-9).any())
    return found


def _currencies(table: Table, amount: int) -> pd.Series:
    """Pesos where nothing is said. A book mixes currencies, so no row speaks for another."""
    found, column = currencies_of(table, [amount]), table.find(CURRENCY)
    if amount in table.dollar_columns:
        marked = pd.Series(table.text(amount)).str.contains("US", case=False)
        said = bool(table.options.currency) if column is None else table.labels(column).notna()
        unclear = (marked & (found != "USD")) | ~(marked | said)
        refuse(
            table,
            pd.DataFrame({"row": np.flatnonzero(unclear)}),
            lambda one: (
                f"the currency of {table.quote(one['row'], amount)} is in doubt, as some amounts "
                "are marked as dollars. Give each row's in a 'currency' column."
            ),
        )
    if column is not None and len(empty := np.flatnonzero(found.isna()).tolist()):
        table.warnings.append(
            f"{table.place(empty[0])} has no currency ({len(empty):,} in all), so it is taken as "
            "pesos."
        )
    return found.fillna("MXN")


def _check_groups(table: Table, frame: pd.DataFrame) -> None:
    members = frame.drop_duplicates(["date", "issuer", "group"])
    grouped = members.dropna(subset="group")
    for one in grouped[grouped.duplicated(["date", "issuer"])].head(1).itertuples():
        table.warnings.append(
            f"{table.place(one.row)} puts {one.issuer} in a second group. The first in the "
            "alphabet counts."
        )
    sizes, count = grouped.groupby("group")["issuer"].nunique(), members["issuer"].nunique()
    if count >= _MANY_BORROWERS and len(sizes) and sizes.max() > count / 2:
        table.warnings.append(
            f"{sizes.max():,} of {count:,} borrowers are in the group {sizes.idxmax()!r}, and so "
            "default together. If that is no economic group, leave the column out with --ignore."
        )


def _check_unread(table: Table) -> None:
    """A column that is passed over in silence could leave the book looking smaller or safer."""
    has_currency = table.options.currency or table.find(CURRENCY) is not None
    for at in table.unread():
        header, cells = table.header[at], table.first(at)
        if not has_currency and cells and all(len(c) < 25 and currency_in(c) for c in cells):
            table.doubt(
                f'{header!r} seems to hold currencies. If so, give --column "currency={header}".',
                "If all amounts are in pesos",
            )
        for name, words in _TELLTALES.items():
            if words & set(plain(header).split()):
                table.warnings.append(
                    f'{header!r} is not read. If it is the {name}, give --column "{name}={header}".'
                )


def _books(table: Table) -> pd.Series:
    """With one spelling for each book."""
    given, column = " ".join((table.options.book or "").split()), table.find(_BOOK)
    books = pd.Series(None, range(len(table)), "str") if column is None else table.labels(column)
    if given and (books.dropna().str.lower() != given.lower()).any():
        raise InputError(f"{table.name}: the file names other books. Leave --book out.")
    if not given and books.notna().any():
        empty = pd.DataFrame({"row": np.flatnonzero(books.isna())})
        refuse(table, empty, "the book is empty. Fill it in.")
    books = books.fillna(given or USUAL_BOOK)
    return books.groupby(books.str.lower()).transform("first")
