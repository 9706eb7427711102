"""The settings by which evidence becomes a PD, and a PD a letter."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Self

from models.score.national_scale import USUAL, global_notches
from models.settings import ModelSettings

# Raise this when the rule for the PD or its letter changes. Watchlists are then told who moved.
_VERSION = 2


@dataclass(frozen=True)
class Method:
    """`edges` and `margin` are those of the buckets, `curve` is the calibration, and `level` is
    the lender's shift in the log odds of private borrowers. `national_scale` has the global notch
    for each national one."""

    edges: Sequence[float]
    margin: float
    curve: Sequence[tuple[float, float]]
    statement_weight: float
    level: float = 0.0
    late_pd: float = ModelSettings().late_pd
    national_scale: tuple[int, ...] = USUAL

    @classmethod
    def of(cls, settings: ModelSettings, margin: float, level: float = 0.0) -> Self:
        edges, curve = settings.bucket_edges, settings.calibration
        outside = settings.late_pd, global_notches(settings.national_scale)
        return cls(edges, margin, curve, settings.statement_weight, level, *outside)

    def digest(self, private: bool = True) -> str:
        """A few characters that change whenever an issuer's evidence might give another answer."""
        figures = [*self.edges, *(one for point in self.curve for one in point)]
        figures += [self.margin, self.statement_weight, self.level if private else 0]
        figures += [self.late_pd, *self.national_scale]
        return sha256(repr((_VERSION, *map(float, figures))).encode()).hexdigest()[:12]
