"""Which bank a name in a user's file stands for."""

from connectors.cnbv.banks import known_bank, plain_name
from connectors.legal_names import words_of


def bank_identity(name: str) -> str | None:
    """What all the names of one bank have in common. None for a company "de C.V." that does not
    call itself a bank, since no bank has that form: Kapital, S.A. de C.V. is another firm."""
    words = set(words_of(name))
    if "cv" in words and not words & {"banco", "banca", "bank", "ibm"}:
        return None
    known = known_bank(name)
    return plain_name(known.name if known else name) or None
