# SPDX-License-Identifier: GPL-3.0-or-later
"""What stored results must hold, in every release, to be believed."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

Count = Annotated[int, Field(ge=0)]
Interval = Annotated[list[float], Field(min_length=2, max_length=2)]


class Stored(BaseModel):
    model_config = ConfigDict(strict=True)


class Errors(Stored):
    """Of a flow, or of a sweep's point."""

    frames: Count
    frame_errors: Count
    undetected_errors: Count
    fer: float
    fer_interval: Interval
    throughput: float
    lost_at: dict[str, Count]

    @model_validator(mode="after")
    def _agree(self) -> Any:
        share = self.frame_errors / max(self.frames, 1)
        if not (share <= 1 and abs(self.fer - share) < 1e-6):
            raise ValueError(
                f"a FER of {self.fer:g} does not fit {self.frame_errors} errors in "
                f"{self.frames} frames"
            )
        return self


class Summary(Stored):
    command: Literal["run", "simulate", "replay", "survey", "sweep"]
    status: str
    scenario: dict[str, Any]


class RunSummary(Summary):
    rounds: Count
    payload_rate: float
    wall_seconds: float
    flows: Annotated[dict[str, Errors], Field(min_length=1)]


class ReplaySummary(Summary):
    node: str
    frames: Count
    frame_errors: Count


class ReplayedFrame(Stored):
    round: int
    ok: bool | None
