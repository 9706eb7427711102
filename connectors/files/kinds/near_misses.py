"""Whom an unknown borrower's name comes close to. It only prompts a question, and never decides."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from connectors.files.cells.words import names
from connectors.issuers import Directory, Issuer
from connectors.legal_names import LegalName

# Keys that are also everyday words, as in "precios bolsa.csv".
EVERYDAY = names("AGUA, BOLSA, CABLE, GAP, HOTEL, IDEAL, LAB, MEGA, PASA, SPORT, STORAGE, VISTA")

_OPENINGS = ("grupo", "corporacion", "corporativo", "compania", "industrias")
_CLOSE, _TWIN = 0.88, 0.93
# Each search for a twin reads every name, so a first load of thousands is not searched.
_MOST_SEARCHES = 50


class NearMisses:
    """It knows the issuers as they were when it was made."""

    def __init__(self, directory: Directory) -> None:
        self.private = [one for one in directory if not directory.is_listed(one)]
        self._by_initial: dict[str, dict[str, Issuer]] = {}
        self._by_word: dict[str, Issuer] = {}
        for one in directory:
            if directory.is_listed(one) and one.kind != "index":
                core = _core(LegalName.of(one.name or one.issuer).stem)
                self._by_initial.setdefault(core[:1], {})[core] = one
                keys = (key for key in one.keys if len(key) > 2 and key not in EVERYDAY)
                self._by_word |= {word.lower(): one for word in (*keys, core)}

    def listed(self, words: Sequence[str]) -> list[Issuer]:
        """The listed issuer whose key or name opens these words, is nearly all of them, or has
        them all within it."""
        core = _core(LegalName.of(" ".join(words)).stem)
        openings = (_core("".join(words[:count])) for count in range(1, len(words) + 1))
        found = [self._by_word[one] for one in openings if one in self._by_word]
        alike = self._by_initial.get(core[:1], {})
        close = [alike[one] for one in get_close_matches(core, alike, 1, _CLOSE)]
        within = [one for name, one in self._by_word.items() if core in name] * (len(core) > 4)
        return (found[::-1] or close or within)[:1]

    @staticmethod
    def twins(new: Sequence[Issuer], old: Sequence[Issuer]) -> Iterator[tuple[Issuer, Issuer]]:
        """Each new borrower whose name is an old one's but for a slip, with that one."""
        stems = {LegalName.of(one.name).stem: one for one in old if one.name}
        for one in new if len(new) <= _MOST_SEARCHES else ():
            for stem in get_close_matches(LegalName.of(one.name or "").stem, stems, 1, _TWIN):
                yield one, stems[stem]


def _core(stem: str) -> str:
    """A name without the word that so many open with."""
    return next((stem.removeprefix(one) for one in _OPENINGS if stem.startswith(one)), stem)
