"""The `[model]` table of the settings file."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from models.default_point import Rule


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
