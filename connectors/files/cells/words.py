"""Column names, and the words that mean "no value", in Spanish and English."""

import re
import unicodedata

_MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "$-", "$ -", "na", "n/a", "n.a.", "nd", "n/d", "n.d."}
    | {"n/e", "s/d", "null", "nan", "nat", "none", "<na>", "#n/d", "nm", "n.m.", "\\n"}
)
_UNITS = re.compile(
    r"( (mxn|usd|pesos|dolares|dollars|en|de|in|of|miles|millones|thousands|millions|billions"
    r"|million|thousand|mexicanos|mdp|mdd|mm|mn|000s?|pct|percent))+$"
)
# What Economatica writes in a header between the name of a figure and the ticker.
_QUALIFIERS = re.compile(
    r"\b((no|sin) )?ajust\w*\.? (p/|por) ?(var\.? cap|prov|div|infl)\w*"
    r"|\b(not )?adj(usted)?\.? (by|for) (ca'?s|inflation)"
    r"|\b(en moneda|in) orig\w*( currency)?|\bconsolid\w*: ?\w+\*?"
    r"|\((not[ae] )?\d{1,2}[a-z]?\)"
    r"|\b(en|in) (us )?(d[oó]lares( us)?|dollars|euros|pesos?( mexicanos?)?"
    r"|miles|millones|thousands|millions"
    r"|el ejercicio|(3|12) (meses|months))\b",
    re.IGNORECASE,
)
_SCALE_WORDS = re.compile(
    r"\b(?:(?P<billions>miles de millones|billions?)|(?P<millions>millones|millions?|mdp|mdd|mm)"
    r"|(?P<thousands>miles|thousands?|(?<!\d )000s?))\b"
)
_DOLLARS = re.compile(r"(?<![a-z])(usd|us ?\$|d[oó]lar(es)?|dollars?|dlls?|mdd)(?![a-z])", re.I)
OTHER_MONEY = re.compile(
    r"\b(eur|euros?|gbp|cad|chf|jpy|brl|reais|reales brasilenos|cop|clp|ars|udis?"
    r"|pen|soles|cny|aud|gtq"
    r"|(colombian|chilen|argentin|canadi)[a-z]* (pesos?|dollars?)"
    r"|(pesos?|dolar(es)?) (colombian|chilen|argentin|canadi)[a-z]*)\b"
)
# Signs and abbreviations, and the words that they stand for.
_SPELLED = {
    r"€": " EUR ",
    r"£": " GBP ",
    r"\bR\$": " BRL ",
    r"\bUS ?\$": " USD ",
    r"\b(?:MM?|mm?)(USD|MXN)\b": r" \1 millions ",
    r"\b[Kk](USD|MXN)\b": r" \1 thousands ",
    r"(USD|MXN|EUR|\$|Ps\.) *(?:m|M(?!\.N)|mn|mln|mm|MM)\b": r" \1 millions ",
    r"(USD|MXN|EUR|\$|Ps\.) *[Kk]\b": r" \1 thousands ",
    r"(USD|MXN|EUR|\$|Ps\.) *bn\b|\bmmdp\b": r" \1 billions ",
    r"\bPs\b\.?": " MXN ",
}


def names(listed: str) -> tuple[str, ...]:
    """Aliases from a list separated by commas, the most trusted first."""
    return tuple(name.strip() for name in listed.split(","))


ISSUER = names(
    "issuer, emisora, clave, clave emisora, clave de cotizacion, clave de pizarra, ticker, symbol,"
    "simbolo, emisor, instrumento, empresa, company"
)
DATE = names(
    "date, fecha, trade date, fecha de operacion, exchange date, dates, fechas, pricing date,"
    "datetime, timestamp, dia, day"
)
CURRENCY = names(
    "currency, moneda, divisa, currency code, reported currency, reporting currency, crncy, ccy,"
    "standardized currency"
)


def plain(text: str) -> str:
    """Lower-case words with no accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", letters.lower()))


def spelled(text: str) -> str:
    """Plain words, with `US$ m`, `kMXN` and `€` written out."""
    for sign, words in _SPELLED.items():
        text = re.sub(sign, words, text)
    return plain(text)


def key(name: str) -> str:
    """A column's name for comparing: `TotalAssets`, `total_assets` and `Total assets` agree."""
    return plain(name).replace(" ", "")


def key_without_unit(name: str) -> str:
    """The same, less a unit at the end, as in `Pasivo total (miles de pesos)`."""
    return _UNITS.sub("", plain(without_qualifiers(name))).replace(" ", "")


def without_qualifiers(name: str) -> str:
    return " ".join(_QUALIFIERS.sub(" ", " ".join(name.replace("|", " ").split())).split())


def is_unit(text: str) -> bool:
    """Whether the text says no more than a currency or a scale."""
    return not _UNITS.sub("", f" {plain(text)}").strip()


def is_date_name(name: str) -> bool:
    """Also a second `Date.1`, and what pandas writes over an index that has no name."""
    return re.sub(r"\d+$", "", key(name)) in ("", "index", "indexlevel", "unnamed", *map(key, DATE))


def is_missing(text: str) -> bool:
    # Bloomberg follows #N/A with its reason.
    return text.lower() in _MISSING or text.startswith(("#N/A", "#n/a"))


def truth_in(text: str) -> bool | None:
    word = key(text.removesuffix(".0"))
    is_true = word in names("true, t, yes, y, 1, verdadero, si, s")
    return is_true if is_true or word in names("false, f, no, n, 0, falso") else None


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+−($ ]*\d[\d.,% \xa0\u202f)eEKMBx+-]*", text))


def says_dollars(text: str) -> bool:
    return bool(_DOLLARS.search(text))


def currency_in(text: str) -> str | None:
    """MXN, USD, or any other currency as the text has it."""
    if other := OTHER_MONEY.search(spelled(text)):
        return other[0].upper()
    if says_dollars(spelled(text)) or key(text) == "us":
        return "USD"
    return "MXN" if re.search(r"\b(mxn|mxp|mdp|pesos?)\b", spelled(text)) else None


def stated_scale(text: str) -> str | None:
    """`thousands`, `millions` or `billions`. The MM after a ticker is Bloomberg's Mexico."""
    match = _SCALE_WORDS.search(spelled(re.sub(r"\b(?!MXN|USD)[A-Z][A-Z&\d*]* MM\b", "", text)))
    return match.lastgroup if match else None
