"""Whose each row of a bulletin is, since one workbook may spell a bank's name in several ways."""

from collections.abc import Callable
from difflib import SequenceMatcher
from math import isclose

from connectors.cnbv.banks import known_bank, plain_name
from connectors.cnbv.sheets import Row, Table, heading_of
from connectors.legal_names import words_of

_FILLERS = {"banco", "banca", "bank", "mexico", "de", "del", "the"}
# `Captal` for `Capital` passes, and `BIAfirme` for `Afirme` does not.
_ALIKE = 0.9
# With more rows than this of nobody's, or more banks with no row, a sheet is not understood.
_MOST_STRANGERS, _MOST_LACKING = 5, 10


class Roll:
    """The banks of the main sheet, with the names that other sheets have shown to be theirs."""

    def __init__(self, main: Table) -> None:
        listed = _once_each(main)
        # A row that a renamed bank leaves behind under its former name is no bank of its own.
        in_use = {name for row in listed.values() if has_assets(row) for name in _names_of(row)}
        self.banks = {
            who: row for who, row in listed.items() if has_assets(row) or who not in in_use
        }
        self._main = main.sheet.title
        self._names = {who: _names_of(bank) for who, bank in self.banks.items()}

    def rows_of(self, table: Table) -> dict[str, Row]:
        """Another sheet's rows by bank. Any guess, and any row left over, gives a warning."""
        left = _once_each(table)
        found = {who: left.pop(who) for who in self.banks if who in left}
        tests: list[tuple[Callable[[str, Row], bool], str | None]] = [
            (lambda who, row: bool(self._names[who] & _names_of(row)), None),
            (lambda who, row: _same_loans(self.banks[who], row), "their loans are the same"),
            (lambda who, row: _alike(self.banks[who], row), "their names are alike"),
        ]
        for test, reason in tests:
            free = [who for who in self.banks if who not in found]
            pairs = [(who, key) for who in free for key in left if test(who, left[key])]
            for who, key in pairs:
                if sum(who == one or key == other for one, other in pairs) == 1:
                    row = found[who] = left.pop(key)
                    if reason:
                        taken = f"{row.name} is taken for {self.banks[who].name}, since {reason}"
                        table.sheet.warn(taken, row.line)
        for who, row in found.items():
            self._names[who] |= _names_of(row)
        self._tell_of_lost(table, found, [row for row in left.values() if _says_much(row)])
        return found

    def _tell_of_lost(self, table: Table, found: dict[str, Row], strangers: list[Row]) -> None:
        if len(strangers) > _MOST_STRANGERS:
            raise table.sheet.refusal(
                f"{strangers[0].name} and {len(strangers) - 1} more are not in {self._main!r}",
                strangers[0].line,
            )
        lacking = [row for who, row in self.banks.items() if has_assets(row) and who not in found]
        if len(lacking) > _MOST_LACKING:
            raise table.sheet.refusal(f"{lacking[0].name} and {len(lacking) - 1} more have no row")
        for row in strangers:
            table.sheet.warn(f"{row.name} is not in {self._main!r}, {_left_out(row)}", row.line)
        for bank in lacking:
            table.sheet.warn(f"{bank.name} has no row")
        for who, row in found.items():
            if not has_assets(self.banks[who]) and _says_much(row):
                problem = f"{row.name} has no assets in {self._main!r}, {_left_out(row)}"
                table.sheet.warn(problem, row.line)


def has_assets(row: Row) -> bool:
    return bool(row.figures.get("total_assets"))


def _once_each(table: Table) -> dict[str, Row]:
    """A sheet's rows by bank. A former name may keep a row, so long as it has no figures."""
    rows: dict[str, Row] = {}
    for row in table.rows:
        first = rows.setdefault(who := _identity(row.name), row)
        if first is not row and _says_much(row):
            if _says_much(first):
                problem = f"{row.name} is the bank that row {first.line} lists as {first.name}"
                raise table.sheet.refusal(problem, row.line)
            rows[who] = row
    return rows


def _identity(name: str) -> str:
    return bank.issuer if (bank := known_bank(name)) else plain_name(name)


def _names_of(row: Row) -> set[str]:
    return {_identity(name) for name in (row.name, row.formerly) if name}


def _two_known(bank: Row, row: Row) -> bool:
    return bool(known_bank(bank.name) and known_bank(row.name))


def _same_loans(bank: Row, row: Row) -> bool:
    loans = bank.figures.get("loans")
    same = loans and isclose(loans, row.figures.get("loans", 0), rel_tol=1e-9)
    return bool(same) and not _two_known(bank, row)


def _alike(bank: Row, row: Row) -> bool:
    one, other = (
        "".join(word for word in words_of(name) if word not in _FILLERS)
        for name in (bank.name, row.name)
    )
    alike = one and SequenceMatcher(None, one, other).ratio() >= _ALIKE
    return bool(alike) and not _two_known(bank, row)


def _says_much(row: Row) -> bool:
    return any(row.figures.values()) or bool(row.category)


def _left_out(row: Row) -> str:
    said = [f"{heading_of(figure)} {value:,.2f}" for figure, value in row.figures.items()]
    said += [f"{heading_of('category')} {row.category}"] if row.category else []
    return f"so its figures are left out ({', '.join(said)})"
