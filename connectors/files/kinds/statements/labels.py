"""What the lines of a statement are called, and each vendor's customs, from labels.toml."""

import re
import tomllib
from dataclasses import dataclass
from importlib.resources import files

from connectors.files.cells.words import names

_TOTAL = re.compile(r"total (?:del? )?(.+)")
_FORMS_OF_TOTAL = names(
    "total {}, total de {}, total del {}, total de los {}, {} total, {} totales, suma {},"
    "suma el {}, suma de {}, suma del {}"
)


@dataclass(frozen=True)
class Vendor:
    name: str
    known_by: list[str]
    scale: float | None = None
    zero_is_empty: bool = False
    counts_traded_units: bool = False
    ignore_published: bool = False


def _with_totals(labels: tuple[str, ...]) -> tuple[str, ...]:
    """The labels, with the other ways to write each total after the last of the totals."""
    totals = {at: found[1] for at, label in enumerate(labels) if (found := _TOTAL.match(label))}
    forms = (form.format(name) for name in totals.values() for form in _FORMS_OF_TOTAL)
    after = max(totals, default=0) + 1
    return tuple(dict.fromkeys([*labels[:after], *forms, *labels[after:]]))


_DATA = tomllib.loads(files(__package__).joinpath("labels.toml").read_text(encoding="utf-8"))
VENDORS = [Vendor(name, **customs) for name, customs in _DATA["vendors"].items()]
BALANCE, PARTS, INCOME, COUNTS = (
    {line: _with_totals(names(labels)) for line, labels in _DATA[group].items()}
    for group in ("balance", "parts", "income", "counts")
)
TWELVE_MONTHS = {f"{line}_12m": (f"{line}_12m", f"ttm_{line}", f"{line}_ttm") for line in INCOME}
WHOLE_DEBT_BESIDE = names(_DATA["debts"]["whole_beside"])
