# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `changes`: of the SNRs, and of the keys that a stage of a run holds fixed."""

from typing import Annotated

from pydantic import AfterValidator, model_validator

from . import snr_keys
from .snr_keys import SomeSnrs, _few_enough
from .values import Code, Section


class LoopChange(Section):
    enabled: bool


class Change(snr_keys.Change):
    snr_db: SomeSnrs = SomeSnrs()
    scheme: Code | None = None
    adaptive: bool | None = None
    loop: LoopChange | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> "Change":
        if self.model_fields_set <= {"round", "over"}:
            raise ValueError("it needs snr_db, scheme, adaptive or loop")
        if self.round == 0 and not self.is_of_snrs_alone:
            raise ValueError(
                "for round 0, set scheme, adaptive and loop in the scenario itself"
            )
        return self

    @property
    def is_of_snrs_alone(self) -> bool:
        return self.scheme is None and self.adaptive is None and self.loop is None

    def __str__(self) -> str:
        parts = [f"γ_{kind.upper()} {db:g} dB" for kind, db in self.snr_db if db is not None]
        if self.scheme:
            parts.append(f"scheme {self.scheme}")
        if self.adaptive is not None:
            parts.append(f"adaptation {'on' if self.adaptive else 'off'}")
        if self.loop:
            parts.append(f"loop {'on' if self.loop.enabled else 'off'}")
        return ", ".join(parts)


Changes = Annotated[list[Change], AfterValidator(_few_enough)]
