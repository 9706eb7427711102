"""What a firm's legal name says: who it is, however it is spelt, and whether it is a lender."""

import re
import unicodedata
from typing import NamedTuple

# A legal form, with its words run together.
_FORM = re.compile(
    r"(sab?|sapib?|sderl|srl|spr|scl?|sas|sofom|sofipo|sociedadanonima|ac|inc|llc|ltd)"
    r"(de|cv?|r[li]|mi|capitalvariable|bursatil|promotoradeinversion|sofom|sofipo|sfp|en?r"
    r"|entidad(no)?regulada|instituciondebancamultiple|ibm)*"
)
_FINANCIAL = re.compile(
    r"sofom|sofipo|\b(sofol|sofinco|socap|sfp|enr|ifpe|afore|bank|banca|financiera|financiero"
    r"|banco(?! de (alimentos|hielo|materiales|ojos|sangre))|union de credito|casa de bolsa"
    r"|caja (popular|solidaria|de ahorros?)|ahorro y prestamo|arrendadora|factoraje|hipotecaria"
    r"|microfinanciera|aseguradora|afianzadora|(?<!agente de )seguros|fianzas)\b"
)
_LENDS = re.compile(
    r"sofom|sofipo|fhipo|\b(sofol|sofinco|socap|sfp|enr|financiera|microfinanciera|credito"
    r"|caja (popular|solidaria|de ahorros?)|prestamos?"
    r"|arrendadora|factoraje|hipotecaria|leasing|lender)\b"
)
# Financial firms that are banks, or whose business is not to lend.
_NO_LENDER = re.compile(
    r"\b(banco|banca|banks?|casa de (bolsa|cambio)|bolsa|afore|fondos?|ifpe"
    r"|aseguradoras?|afianzadora|seguros|fianzas|insurance|insurer|broker)\b"
)


class LegalName(NamedTuple):
    """A name without case, accents, stops or spaces, parted from its legal form."""

    stem: str
    form: str

    @classmethod
    def of(cls, name: str) -> LegalName:
        words = words_of(name)
        starts = (at for at in range(1, len(words)) if _FORM.fullmatch("".join(words[at:])))
        start = next(starts, len(words))
        return cls("".join(words[:start]), "".join(words[start:]))


def words_of(name: str) -> list[str]:
    """A name's words in lower case, with initials run together: `S. A. de C. V.` is `sa de cv`."""
    letters = unicodedata.normalize("NFKD", name.replace("&", " y "))
    bare = "".join(one for one in letters.casefold() if not unicodedata.combining(one))
    spaced = " ".join(re.findall(r"[^\W_]+", bare))
    # The last word of "Grupo B, S.A." is no initial of its legal form.
    return re.sub(r"\b[scre]( [a-z]\b)+", lambda found: found[0].replace(" ", ""), spaced).split()


def is_financial(name: str) -> bool:
    """Whether the name is that of a bank, another lender or an insurer."""
    return bool(_FINANCIAL.search(" ".join(words_of(name))))


def is_other_lender(description: str, presumed: bool) -> bool:
    """Whether a financial firm lends and is no bank, by its name and sector. If they do not say,
    it does only where that is `presumed`, and it is no financial group."""
    words = " ".join(words_of(description))
    if re.search("sofom|sofipo", words):
        return True
    must_say_so = not presumed or "grupo financiero" in words
    return not _NO_LENDER.search(words) and (not must_say_so or bool(_LENDS.search(words)))
