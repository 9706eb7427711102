"""The `[pricing]` table of the settings file."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class PricingSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    tiie: Literal["tiie_fondeo", "tiie_28", "tiie_91", "tiie_182"] = Field(
        default="tiie_fondeo",
        description='The rate that `spread` adds its price to: "tiie_fondeo", "tiie_28", '
        '"tiie_91" or "tiie_182".',
    )
    capital_ratio: float = Field(
        default=0.105,
        ge=0,
        le=0.5,
        description="The capital held, as a fraction of risk-weighted assets.",
    )
    cost_of_equity_over_tiie: float = Field(
        default=0.12,
        ge=0,
        le=0.5,
        description="What that capital must earn above TIIE, before tax, as a fraction a year.",
    )
    operating_cost: float = Field(
        default=0.01,
        ge=0,
        le=0.25,
        description="The cost of making and running a loan, as a fraction of it a year.",
    )
    funding_margin: float = Field(
        default=0.0,
        ge=-0.1,
        le=0.2,
        description="What you pay above TIIE to fund a loan, as a fraction of it a year.",
    )
    pd_floor: float = Field(
        default=0.0005,
        ge=0.0001,  # Basel's maturity adjustment has a pole at 0.000003, and misleads near it.
        le=0.05,
        description="The least one-year PD that is priced, as a fraction.",
    )
