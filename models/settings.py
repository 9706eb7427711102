"""The `[model]` table of the settings file."""

from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from models.scale import NOTCHES
from models.structural.default_point import Rule

Model = Literal[
    "merton",
    "merton-ewma",
    "merton-garch",
    "modified-merton",
    "kmv",
    "black-cox",
    "american",
    "mle",
    "bm",
    "plbm",
    "drsk",
    "regression",
]
# What the nightly run knows of each issuer, for the logistic and the regression to weigh.
FACTORS = ("dd", "pd", "log_pd", "equity_vol", "flat_days", "return_on_assets", "interest_cover")


class ModelSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    window: int = Field(default=252, ge=20, le=2520, description="Daily returns in each estimate.")
    default_point: Rule = Field(
        default="kmv",
        description='"kmv" (current liabilities plus half of the rest), "total_liabilities", '
        '"current_liabilities" or "financial_debt".',
    )
    drift: Literal["risk_free", "capm", "historical"] | Annotated[float, Field(ge=-1, le=1)] = (
        Field(
            default="risk_free",
            description='Growth of assets: "risk_free", "capm", "historical", or a fraction a '
            "year.",
        )
    )
    equity_premium: float = Field(
        default=0.06,
        ge=0,
        le=0.5,
        description='The market premium of "capm", as a fraction a year.',
    )
    statement_steps: Literal["neutral", "raw"] = Field(
        default="neutral",
        description='"neutral": a new balance sheet is no market move; "raw": it is.',
    )
    bucket_edges: tuple[float, float, float, float, float, float] = Field(
        default=(1.5, 2.5, 4, 6, 8.5, 11),
        description="The DD at which B, BB, BBB, A, AA and AAA start.",
    )
    calibration: tuple[tuple[float, Annotated[float, Field(gt=0, le=1)]], ...] = Field(
        default=(
            (0.65, 0.2612),
            (2, 0.0293),
            (3.25, 0.0056),
            (5, 0.0014),
            (7.25, 0.0005),
            (9.75, 0.0002),
        ),
        min_length=2,
        description="The (DD, one-year default rate) points of the curve behind pd_calibrated.",
    )
    statement_weight: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="How far statements may raise a traded share's PD; 0 for the market's alone.",
    )
    late_days: int = Field(
        default=31, ge=1, description="From so many days past due, the PD is at least late_pd."
    )
    default_days: int = Field(
        default=90, ge=1, description="From so many days past due, the borrower is D."
    )
    late_pd: float = Field(
        default=0.2612, gt=0, lt=1, description="An assumption: S&P's one-year rate for CCC."
    )
    least_arrears: float = Field(
        default=0.01,
        ge=0,
        le=1,
        description="Arrears on a smaller fraction of what a borrower owes are ignored.",
    )
    national_scale: dict[str, str] = Field(
        default={},
        examples=[{"AAA": "A-", "AA+": "BBB+"}],
        description="The global rating for which a national one stands, in place of the usual.",
    )
    models: tuple[Model, ...] = Field(
        default=get_args(Model),
        description="The models that fill model_scores each night; [] for none. modified-merton, "
        "plbm, drsk and regression wait until they are fitted, or set below.",
    )
    recovery: float = Field(
        default=0.4,
        ge=0,
        lt=1,
        description="The share of a loan recovered in default, by which a PD becomes a spread.",
    )
    modified_merton_alpha: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="The α of modified-merton, above 0 and at most 1, in place of a fitted one.",
    )
    plbm_c: float | None = Field(
        default=None, gt=0, le=10, description="The c of plbm, in place of a fitted one."
    )
    plbm_alpha: float | None = Field(
        default=None, ge=-2, le=2, description="The α of plbm, in place of a fitted one."
    )
    drsk_coefficients: tuple[dict[str, float], ...] = Field(
        default=(),
        description="In place of fitted ones, a table for each tenor in years: "
        f"[{{tenor = 1, intercept = ..., dd = ...}}]. The factors are {', '.join(FACTORS)}.",
    )
    regression_coefficients: dict[str, float] | None = Field(
        default=None,
        description="In place of fitted ones: {intercept = ..., pd = ...}. The factors are those "
        "of drsk, and horizon.",
    )

    @field_validator("bucket_edges")
    @classmethod
    def _edges_rise(cls, edges: tuple[float, ...]) -> tuple[float, ...]:
        if any(low >= high for low, high in pairwise(edges)):
            raise ValueError("each edge must be above the one before")
        return edges

    @field_validator("calibration")
    @classmethod
    def _curve_falls(
        cls, points: tuple[tuple[float, float], ...]
    ) -> tuple[tuple[float, float], ...]:
        if any(one[0] >= two[0] or one[1] < two[1] for one, two in pairwise(points)):
            raise ValueError("from point to point, DD must rise and the default rate must not")
        return points

    @field_validator("national_scale")
    @classmethod
    def _ratings_are_known(cls, pairs: dict[str, str]) -> dict[str, str]:
        for letters in (*pairs, *pairs.values()):
            if letters not in NOTCHES:
                raise ValueError(f"{letters!r} is no rating; write letters such as BBB-")
        return pairs

    @field_validator("drsk_coefficients")
    @classmethod
    def _tenors_differ(cls, tables: tuple[dict[str, float], ...]) -> tuple[dict[str, float], ...]:
        for table in tables:
            _check_terms(table, needed=("tenor", "intercept"), allowed=FACTORS)
        tenors = [table["tenor"] for table in tables]
        if len(set(tenors)) < len(tenors) or any(tenor <= 0 for tenor in tenors):
            raise ValueError("each table needs a tenor of its own, in years above zero")
        return tables

    @field_validator("regression_coefficients")
    @classmethod
    def _factors_are_known(cls, table: dict[str, float] | None) -> dict[str, float] | None:
        if table is not None:
            _check_terms(table, needed=("intercept",), allowed=(*FACTORS, "horizon"))
        return table

    @model_validator(mode="after")
    def _plbm_is_whole(self) -> Self:
        if (self.plbm_c is None) != (self.plbm_alpha is None):
            raise ValueError("set both plbm_c and plbm_alpha, or neither")
        return self

    @model_validator(mode="after")
    def _late_comes_first(self) -> Self:
        if self.late_days > self.default_days:
            raise ValueError("late_days must not be above default_days")
        return self


def _check_terms(
    table: dict[str, float], needed: tuple[str, ...], allowed: tuple[str, ...]
) -> None:
    if missing := [name for name in needed if name not in table]:
        raise ValueError(f"{missing[0]} is missing; add it")
    if unknown := sorted(table.keys() - {*needed, *allowed}):
        raise ValueError(f"{unknown[0]} is no factor; use {', '.join(allowed)}")
