# SPDX-License-Identifier: GPL-3.0-or-later
"""What happens to a network's symbols on their way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..channels import Multipath, Profile
from ..waveform import Format


class LinkChannel(NamedTuple):
    """The arguments of Profile.multipath() that do not depend on the waveform."""

    profile: Profile
    doppler_hz: float | None
    seed: int
    path_loss_db: float
    antenna: int
    antenna_correlation: float

    def multipath(self, sample_rate: float, origin: float, round_samples: float) -> Multipath:
        settings = self._asdict()
        return settings.pop("profile").multipath(
            sample_rate, origin=origin, round_samples=round_samples, **settings
        )


@dataclass(frozen=True)
class Channel:
    """What a simulation, or a bound, adds to the gains. The fading is of links of kind mac."""

    fading: str = "none"
    rice_factor_db: float = 10
    fades: int = 1
    phase_deg: float = 0
    """Of source B against A."""
    rotates_phase: bool = False
    keeps_delays: bool = False
    seed: int = 1
    links: Mapping[tuple[str, str], LinkChannel] = field(default_factory=dict)
    """By sender and antenna, for links of any kind that have multipath or a path loss."""
    has_prefix: bool = False
    """OFDM's cyclic prefix, which turns a delay into a gain."""

    @property
    def varies(self) -> bool:
        return self.fading != "none" or any(k.profile.fades for k in self.links.values())

    @property
    def rice_factor(self) -> float:
        return 10 ** (self.rice_factor_db / 10) if self.fading == "rice" else 0

    def fading_arguments(self) -> dict[str, Any]:
        return {
            "fading": self.fading != "none",
            "fades": self.fades,
            "rice_factor_db": self.rice_factor_db if self.fading == "rice" else None,
        }

    def multipath_arguments(self, format: Format | None) -> dict[str, Any]:
        if not format:
            return {"format": None, "multipath": None}
        times = format.sample_rate, format.round_origin, format.round_samples
        made = {ends: link.multipath(*times) for ends, link in self.links.items()}
        return {"format": format, "multipath": made}
