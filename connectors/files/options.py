"""What a user may say about a file. Each field is the command-line flag of the same name."""

from collections.abc import Sequence
from dataclasses import dataclass

from connectors.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    issuer: str | None = None
    series: str | None = None
    scale: str | None = None
    currency: str | None = None
    agency: str | None = None
    book: str | None = None
    date: str | None = None
    dates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    split_basis: str | None = None
    force: bool = False
    months: str | None = None
    column: Sequence[str] = ()
    ignore: Sequence[str] = ()
    add_borrowers: bool = False
    borrower: Sequence[str] = ()
    # These are no flags. The first says that the file is of a kind that a lender keeps of its
    # borrowers, and the second that it is read from the archive, and so adds none.
    of_borrowers: bool = False
    again: bool = False

    def __post_init__(self) -> None:
        if self.dates not in (None, "dmy", "mdy"):
            raise InputError(f"--dates takes dmy or mdy, not {self.dates!r}.")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal takes point or comma, not {self.decimal!r}.")
        if self.months not in (None, "ytd", *map(str, range(1, 13))):
            raise InputError(f"--months takes a number from 1 to 12 or ytd, not {self.months!r}.")
        for flag, example in (("column", "close=Precio"), ("borrower", '"Cemex SA=CEMEX"')):
            for text in getattr(self, flag):
                if not all(part.strip() for part in text.partition("=")):
                    raise InputError(
                        f"--{flag} {text!r} is incomplete. Write it like --{flag} {example}."
                    )

    @property
    def answers(self) -> dict[str, str]:
        """The issuer, or `new`, that --borrower gives for each name."""
        pairs = (text.rsplit("=", 1) for text in self.borrower)
        return {name.strip(): issuer.strip() for name, issuer in pairs}

    @property
    def headers(self) -> dict[str, str]:
        """The header that --column gives for each name."""
        pairs = (text.split("=", 1) for text in self.column)
        return {column_name(name): header.strip() for name, header in pairs}


def column_name(name: str) -> str:
    return "_".join(name.lower().replace("-", " ").split())
