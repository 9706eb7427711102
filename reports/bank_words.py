"""How a bank's figures read. A row is one of the ranking, or the `bank` of an alert."""

from reports import figures, words
from reports.dossier import Row
from reports.words import Language

_GAPS = ("too_old", "missing", "no_icap")


def warning_text(row: Row, language: Language) -> str:
    """Its capital, bad loans and income, and any category other than I. Empty with no warning."""
    if not {"weak", "category"} & set(row["bank_signs"]):
        return ""
    text, income = words.catalogue(language)["banks"], row["net_income_ytd"]
    result = text["no_income" if income is None else "loss" if income < 0 else "profit"].format(
        amount=f"{abs(income or 0) / 1e6:,.{int(abs(income or 0) < 1e7)}f}",
        month=words.month(row["bank_period_end"], language),
    )
    icap, imor = (figures.percent(row[name], 2) for name in ("icap", "imor"))
    category = [text["category"].format_map(row)] * ("category" in row["bank_signs"])
    return ", ".join([text["figures"].format(icap=icap, imor=imor, income=result), *category])


def gap_text(row: Row, language: Language) -> str:
    """What the newest bulletin lacks of it. Empty if nothing."""
    gap = next((sign for sign in _GAPS if sign in row["bank_signs"]), None)
    if gap is None:
        return ""
    month = words.month(row["bank_period_end"], language)
    return words.catalogue(language)["banks"][gap].format(month=month)


# The text for each kind of alert on a bank.
TEXTS = {"bank_warning": warning_text, "bank_missing": gap_text}
