"""The `[dask]` table of the settings file."""

from pydantic import BaseModel, ConfigDict, Field


class DaskSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    scheduler: str | None = Field(
        default=None,
        examples=["tcp://scheduler.example.com:8786"],
        description="With the dask extra, `run` scores its batches of issuers on this cluster.",
    )
    timeout: float = Field(
        default=300,
        gt=0,
        description="Seconds to wait for a batch before this machine does the rest.",
    )
