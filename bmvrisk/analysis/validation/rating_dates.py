"""The scores against each agency rating on its own date, so that none is assumed to have lasted."""

from dataclasses import dataclass
from math import nan

import pandas as pd

from models.scale import BUCKETS, NOTCHES
from models.statistics.intervals import spearman_interval
from models.statistics.ranking import correlations

_LEAST_FIRMS = 3
_LETTERS = {name: place for place, name in enumerate(BUCKETS)}
# The column that ranks by each score, its sign so that higher is safer, and the score's letter.
_SCORES = {
    "grade": ("grade_place", 1, "grade"),
    "dd": ("dd", 1, "bucket"),
    "statement_notch": ("statement_notch", -1, "statement_bucket"),
}


@dataclass(frozen=True)
class DatedAgreement:
    """All agencies together. Letters are compared on the global scale alone, and `letters_kinder`
    is the mean number of them by which the score is above the rating."""

    scale: str
    score: str
    ratings: int
    issuers: int
    spearman: float
    spearman_low: float
    spearman_high: float
    same_letter: float
    within_one_letter: float
    letters_kinder: float


def dated_agreement(rated: pd.DataFrame) -> list[DatedAgreement]:
    """A rating of default is no forecast, and is left out."""
    rated = rated.assign(notch=notches(rated["letters"]), grade_place=rated["grade"].map(_LETTERS))
    rated = rated[rated["notch"] > NOTCHES["D"]]
    found = []
    for scale, ratings in rated.groupby("scale"):
        for score, (column, sign, letter) in _SCORES.items():
            own = ratings.dropna(subset=[column, letter])
            if own["issuer"].nunique() < _LEAST_FIRMS:
                continue
            pair = sign * own[column], own["notch"]
            # A letter has three notches, and CCC takes in all below it.
            agency = ((own["notch"] - NOTCHES["CCC-"]) // 3).clip(lower=0)
            kinder = own[letter].map(_LETTERS) - agency
            letters = (kinder == 0).mean(), (kinder.abs() <= 1).mean(), kinder.mean()
            found.append(
                DatedAgreement(
                    scale,
                    score,
                    len(own),
                    own["issuer"].nunique(),
                    correlations(*pair).spearman,
                    *spearman_interval(*pair, own["issuer"]),
                    *(letters if scale == "global" else (nan, nan, nan)),
                )
            )
    return found


def notches(letters: pd.Series) -> pd.Series:
    """Higher is safer."""
    return letters.map(NOTCHES)
