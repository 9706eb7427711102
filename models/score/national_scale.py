"""Mexico's national ratings on the global scale, and a grade on the national one.

No official table was found, so the map is an assumption. It follows model-compiled pairs of one
agency's two ratings, and its lower half rests on few pairs or none.
"""

from collections.abc import Mapping
from functools import cache

from models.scale import LETTERS, NOTCHES

_NATIONAL = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D"
_GLOBAL = "BBB+ BBB BBB- BB+ BB BB BB- BB- B+ B B B- B- CCC+ CCC+ CCC+ CCC CCC CCC CCC CCC CCC"
_NAMES = _NATIONAL.split()[::-1]


def global_notches(changes: Mapping[str, str]) -> tuple[int, ...]:
    """The global notch for each national one, with the user's `changes` to the usual map."""
    usual = dict(zip(_NATIONAL.split(), _GLOBAL.split(), strict=True))
    found = {NOTCHES[own]: NOTCHES[other] for own, other in (*usual.items(), *changes.items())}
    return tuple(found[notch] for notch in range(len(found)))


USUAL = global_notches({})


@cache
def equivalents(notches: tuple[int, ...]) -> tuple[str, ...]:
    """For each of the LETTERS, the national ratings that stand for it, as in `AA- to BBB+`.

    A letter for which none stands takes the nearest.
    """
    letters = {own: max(notches[own] - NOTCHES["CCC-"], 0) // 3 for own in range(1, len(notches))}
    spans = []
    for place in range(len(LETTERS)):
        nearest = min(letters.values(), key=lambda letter: abs(letter - place))
        alike = [_NAMES[own] for own in letters if letters[own] == nearest]
        beyond = alike[-1:] if place > nearest else [alike[-1], alike[0]]
        spans.append(" to ".join(dict.fromkeys(beyond)))
    return tuple(spans)
