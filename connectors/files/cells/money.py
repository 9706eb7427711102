"""The scale and the currency of a file's amounts: from the flags, the headers and the titles.

A plain statement, such as "En miles de pesos", is believed. A mere mention, in a note or in the
file's name, has to be confirmed by a flag.
"""

import math
import re

import pandas as pd

from connectors.errors import InputError
from connectors.files.cells.table import Table
from connectors.files.cells.words import (
    CURRENCY,
    OTHER_MONEY,
    currency_in,
    names,
    plain,
    spelled,
    stated_scale,
)

# Fewer than any listed firm has, unless they are thousands.
FEW_SHARES = 5e6

_SCALES = {"units": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
_SCALE = names("scale, escala, cifras en, unidad, unit, magnitud")
_UNIT_WORDS = (
    r"(?:cifras|importes|montos|valores|expresad[oa]s|all|amounts|figures|numbers|values|are"
    r"|expressed|currency|moneda|reported|the|en|in|de|of|miles|millones|thousands?|millions?"
    r"|billions?|mdp|mdd|mm|000s?|mxn|mxp|pesos?|mexican[a-z]*|usd|u|s|us|dolar(?:es)?|dollars?"
    rf"|dlls?|american[a-z]*|estadounidenses?|(?:colombian|chilen|argentin|canadi)[a-z]*"
    rf"|{OTHER_MONEY.pattern})\b ?"
)
_ONLY_UNITS = re.compile(f"(?:{_UNIT_WORDS})+")
_IN_UNITS = re.compile(rf"\b(?:en|in) (?:{_UNIT_WORDS})+")
_EXCEPT = re.compile(r"\b(?:except[oa]?|salvo)\b", re.IGNORECASE)
_SHARES = re.compile(r"\b(?:shares|acciones|titulos)\b")
_SCALED_SHARES = re.compile(
    r"(shares|acciones|titulos)( \w+){0,3} (in|en) (mil|thous)\w+"
    r"|(mil|thous)\w+ (of|de) (shares|acciones|titulos)"
)


def scale_of(table: Table, columns: list[int]) -> float:
    """The factor for columns of money that must share one."""
    factors = set(scales_of(table, columns).values())
    if len(factors) > 1:
        raise InputError(f"{table.name}: the amounts are on different scales. Bring them to one.")
    return factors.pop()


def scales_of(table: Table, columns: list[int], otherwise: float | None = None) -> dict[int, float]:
    """The factor for each column of money. `otherwise` serves a sheet that states none."""
    given = table.options.scale and _factor(table.options.scale)
    titles = [*table.titles, *_cells_of_scale(table)]
    titles = [text for text in map(_about_money, titles) if stated_scale(text)]
    stated = {
        stated_factor(phrase): text
        for text in titles
        for phrase in _unit_phrases(text)
        if stated_scale(phrase)
    }
    own = {at: stated_factor(table.label(at)) for at in columns if stated_scale(table.label(at))}
    mentions = [
        *map(table.label, own),
        *(stated.values() or filter(stated_scale, [*titles, table.sheet, table.stem])),
    ]
    if given:
        for text in mentions:
            if stated_factor(text) != given and not (text in stated.values() and given in stated):
                table.doubt(f"{_says(text)}, but --scale says otherwise.", "If the flag is right")
        own = {}
    elif len(own) < len(columns) and len(stated) != 1 and mentions:
        raise InputError(
            f"{table.name}: {' and '.join(map(_says, mentions[:2]))}, which may not hold for them "
            f"all. If it does, give --scale {stated_scale(mentions[0])}. If they are in units, "
            "give --scale units --force."
        )
    factors = {at: own.get(at) or given or next(iter(stated), otherwise or 1.0) for at in columns}
    for column in (at for at in columns if factors[at] != 1):
        for row, text in enumerate(table.text(column)):
            if re.search(r"\d ?[KMB]\)?$", text, re.IGNORECASE):
                problem = f"{table.quote(row, column)} carries its own scale"
                raise table.error(row, f"{problem}. Leave --scale out, and the scale in the title.")
    unsaid = table.turned and not (given or mentions or otherwise)
    if unsaid and not any((table.numbers(at) >= 1e9).any() for at in columns):
        table.warnings.append("No scale is given, so amounts are in units. If not, give --scale.")
    origin = (
        "--scale" if given else repr(mentions[0][:80]) if mentions else "as usual for this layout"
    )
    for factor in set(factors.values()):
        how = "in units" if factor == 1 else f"multiplied by {factor:,.15g}"
        table.note(f"Amounts are {how} ({origin})")
    return factors


def count_scale(table: Table, column: int, like_money: float, by_custom: bool) -> float:
    """The factor for a share count: its own label's, or what the title says of shares.

    Failing those it is in full, unless the vendor scales it like money, `by_custom`, or the title
    exempts only the figures per share.
    """
    title = [part for text in table.titles for part in map(plain, _EXCEPT.split(text))]
    stated = [found[0] for part in title if (found := _SCALED_SHARES.search(part))]
    for text in filter(stated_scale, [table.label(column), *stated]):
        return stated_factor(text)
    per_share = re.search(r"except (for )?per share", plain(" ".join(table.titles)))
    exempts = per_share and table.turned and not any(map(_SHARES.search, title))
    # --scale alone never multiplies a count that is plausible as it stands.
    as_it_stands = table.options.scale and (table.numbers(column) > FEW_SHARES).any()
    return like_money if by_custom or (exempts and not as_it_stands) else 1.0


def currencies_of(table: Table, columns: list[int]) -> pd.Series:
    """Each row's currency, null where neither the file nor --currency gives one."""
    given = table.options.currency and currency_in(table.options.currency)
    if table.options.currency and given not in ("MXN", "USD"):
        raise InputError(f"--currency takes MXN or USD, not {table.options.currency!r}.")
    found = pd.Series(None, range(len(table)), "str")
    if (column := table.find(CURRENCY)) is not None:
        written = table.labels(column)
        for row, text in written.dropna().drop_duplicates().items():
            code = currency_in(text)
            if code not in ("MXN", "USD"):
                raise table.error(row, f"the currency is {text!r}. Give amounts in MXN or USD.")
            if given and code != given:
                raise table.error(
                    row, f"the currency is {code}, not {given}. Leave out --currency."
                )
            found[written == text] = code
    if found.notna().all():
        return found
    labels = [table.label(at) + " USD" * (at in table.dollar_columns) for at in columns]
    titles = [*table.titles, *_cells_of_scale(table)]
    # A bar parts one statement from another, as in Morningstar's "Fiscal year ends ... | MXN".
    titles = [part.strip() for text in titles for part in text.split(" | ")]
    phrases = {phrase: text for text in titles for phrase in _unit_phrases(_about_money(text))}
    phrases |= {label: label for label in labels if all(map(currency_in, labels))}
    stated = {code: text for phrase, text in phrases.items() if (code := currency_in(phrase))}
    if given and stated and given not in stated:
        text = next(iter(stated.values()))
        table.doubt(
            f"{text[:80]!r} names another currency than --currency.", "If the flag is right"
        )
    elif not given:
        mentions = [*titles, table.sheet, table.stem]
        given = next(iter(stated), None)
        if given not in (None, "MXN", "USD"):
            raise InputError(
                f"{table.name}: {stated[given][:80]!r} says that amounts are in {given}. Give "
                "them in MXN or USD."
            )
        for text in [*labels, *mentions]:
            if (code := currency_in(text)) and code != (given or "MXN"):
                problem = f"{text[:80]!r} speaks of {'dollars' if code == 'USD' else code}."
                # A passing mention yields to a plain statement, and is seldom of the whole file.
                if text not in labels and (len(stated) == 1 or "USD" not in (code, given)):
                    table.warnings.append(f"{problem} Check that amounts are in {given or 'MXN'}.")
                else:
                    raise InputError(
                        f"{table.name}: {problem} Say which currency the amounts are in, with "
                        "--currency or a 'currency' column."
                    )
        if given:
            table.note(f"Amounts are in {given} ({stated[given][:80]!r})")
    return found.fillna(given) if given else found


def _cells_of_scale(table: Table) -> list[str]:
    """What a column such as "Cifras en" says. It must say the same in every row."""
    column = table.find(_SCALE)
    if column is None:
        return []
    written = table.labels(column).fillna("").drop_duplicates()
    powers = {"1000": "thousands", "1000000": "millions"}
    texts = [powers.get(re.sub(r"\.0$|[, ]", "", text), text) for text in written]
    if len(set(map(stated_scale, texts))) > 1:
        raise InputError(
            f"{table.name}: {table.header[column]!r} gives the rows different scales. "
            "Bring them to one, or put each scale in a file of its own."
        )
    return texts


def _about_money(text: str) -> str:
    """A title without what it excepts, and nothing of one about shares or their market."""
    if re.search(r"market cap|capitalizacion|enterprise value|\bvolumen?\b", plain(text)):
        return ""
    head = _EXCEPT.split(text)[0]
    of_money = re.search(r"\$|pesos|mxn|usd|amounts", head, re.I)
    return head if of_money or not _SHARES.search(plain(head)) else ""


def _unit_phrases(text: str) -> list[str]:
    """The parts of a text that state a unit. Only the whole of it can state a currency alone."""
    if _ONLY_UNITS.fullmatch(spelled(text)):
        return [text]
    parts = [
        part for part in re.split(r"[(),;:|–]| - ", text) if _ONLY_UNITS.fullmatch(spelled(part))
    ]
    phrases = [*parts, *(found[0] for found in _IN_UNITS.finditer(spelled(text)))]
    # "A loan of 5,000 million" states nothing.
    return [] if re.search(r"\d[ ,]*(mill|000)", text) else list(filter(stated_scale, phrases))


def stated_factor(text: str) -> float:
    return _SCALES[stated_scale(text) or "units"]


def _says(text: str) -> str:
    return f"{text[:80]!r} says that amounts are in {stated_scale(text)}"


def _factor(scale: str) -> float:
    try:
        factor = _SCALES.get(scale.lower()) or float(scale)
    except ValueError:
        factor = math.nan
    if not 0 < factor < math.inf:
        raise InputError(f"--scale takes {', '.join(_SCALES)} or a number, not {scale!r}.")
    return factor
