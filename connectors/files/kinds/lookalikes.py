"""What else a file's name or title says, beside the key that was found in it."""

import re
from itertools import pairwise

from connectors.files.cells.words import plain
from connectors.issuers import Directory, Issuer

# A ticker as vendors mark it: `BMV:ACME`, `MEX:ACME`, `ACME* MM` or `ACME.MX`.
TICKER = re.compile(
    r"(?<![\w&-])(?P<exchange>(?:BMV|X?MEX):)?(?P<key>[\w&-]+)(?(exchange)|(?:\*? MM|\.MX)\b)"
)
_LEGAL_FORM = re.compile(r"\bS\. ?A\b.*|\(.*", re.IGNORECASE)
# Words that tell no company from another: those of exports, of saved copies, and of legal names.
_USUAL = re.compile(
    r"""
    .|.*\d.*|dat(os|a)|histor(y|ia|ial|ic|ical|ic[oa]s?)|stocks?|shares?|accion(es)?|equity
    |prices?|precios?|quotes?|cotizacion(es)?|closes?|closing|cierres?|volumen?|daily|diari[oa]s?
    |adj|adjusted|ajustad[oa]s?|series?|index|indice|splits?|ratings?|calificacion(es)?|defaults?
    |balances?|sheets?|general|statements?|estados?|financials?|financieros|income|resultados
    |quarterly|trimestral(es)?|annual|anual(es)?|miles|millones|thousands|millions|mdp|mdd
    |cop(y|ia)|final|new|nuevo|old|updated|actualizado|corrected|corregido|backup|clean|raw|full
    |export|download|descarga|file|archivo|table|tabla|hoja|csv|xlsx|txt|parquet
    |yahoo|yfinance|finance|investing|com|bloomberg|economatica|bmv|biva|bolsa|mm|mx|mxn|pesos
    |cpo|ub[dl]?|grupo|sab?|cv|mexico|de|del|el|la|los|en|al|of|the|to|from|for|and|in
    |ene(ro)?|jan(uary)?|feb(rero|ruary)?|mar(zo|ch)?|a[bp]r(il)?|mayo?|jun(io|e)?|jul(io|y)?
    |ago(sto)?|aug(ust)?|sep(t|tiembre|tember)?|oct(ubre|ober)?|nov(iembre|ember)?
    |dic(iembre)?|dec(ember)?
    """,
    re.VERBOSE,
)


def down_to_ticker(titles: list[str], directory: Directory) -> list[str]:
    """The titles as far as the first with a listed issuer's marked ticker. Empty if none has."""
    for at, text in enumerate(titles):
        if any(directory.find(one["key"]) for one in TICKER.finditer(text)):
            return titles[: at + 1]
    return []


def leftover_words(text: str, issuer: Issuer) -> list[str]:
    """The words that are neither the issuer's own nor usual in the name of an export."""
    own = _spellings(" ".join([*issuer.keys, *issuer.tickers, issuer.name or ""]))
    return [word for word in _telling(text) if word not in own]


def lookalike(text: str, issuer: Issuer, directory: Directory) -> Issuer | None:
    """Another issuer whose company name is in the text: whole, or in part beside a shared key."""
    words, leftover = _spellings(text), set(leftover_words(text, issuer))
    keys = words & {plain(name.removesuffix(".MX")) for name in issuer.keys + issuer.tickers}
    for other in directory:
        name = _LEGAL_FORM.sub("", other.name or "")
        spellings = _spellings(name)
        if leftover & spellings and (keys & spellings or words.issuperset(_telling(name))):
            return other
    return None


def _telling(text: str) -> list[str]:
    return [word for word in dict.fromkeys(plain(text).split()) if not _USUAL.fullmatch(word)]


def _spellings(text: str) -> set[str]:
    """Each word, and each pair run together, as in `Walmart` for `Wal-Mart`."""
    words = plain(text).split()
    return {*words, *map("".join, pairwise(words))}
