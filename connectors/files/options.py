"""What a user may say about a file. Each field is the command-line flag of the same name."""

from dataclasses import dataclass

from connectors.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    issuer: str | None = None
    series: str | None = None
    scale: str | None = None
    currency: str | None = None
    agency: str | None = None
    date: str | None = None
    dates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    split_basis: str | None = None
    force: bool = False

    def __post_init__(self) -> None:
        if self.dates not in (None, "dmy", "mdy"):
            raise InputError(f"--dates takes dmy or mdy, not {self.dates!r}.")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal takes point or comma, not {self.decimal!r}.")
