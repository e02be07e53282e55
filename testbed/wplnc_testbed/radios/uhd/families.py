# SPDX-License-Identifier: GPL-3.0-or-later
"""What each family of USRPs needs. docs/reference/virtual-usrp.md has the figures' sources."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from gnuradio.wplnc.air import VIRTUAL_USRP

_LEAST_TRAILING_SAMPLES = 32  # a B2xx mutes its output while 20 are still in its filters


class Family(NamedTuple):
    switch_on_us: float
    delays: Mapping[float, float]
    """By sample rate: the samples from a sender's time stamp to a receiver's."""
    channels: int | None = None
    is_on_usb: bool = False
    """A B2xx. Its channels share one codec and one synthesiser."""

    def delay(self, sample_rate: float) -> float:
        return float(np.interp(sample_rate, list(self.delays), list(self.delays.values())))

    def padding(self, sample_rate: float, given_us: float | None) -> int:
        """In samples, on either side of a burst."""
        if given_us is not None:
            return round(1e-6 * given_us * sample_rate)
        return max(
            round(1e-6 * self.switch_on_us * sample_rate),
            _LEAST_TRAILING_SAMPLES * self.is_on_usb,
        )


B2XX = Family(300, {0.27e6: 47, 1.92e6: 57, 5.76e6: 92, 11.52e6: 120, 23.04e6: 160}, 2, True)
_N2XX = Family(150, {0.2e6: 48, 11.52e6: 54}, 1)
_ON_ETHERNET = Family(150, {0: 60})
_IDEAL = Family(20, {0: 0})
_BY_TYPE = {"b200": B2XX, "usrp2": _N2XX}
_BY_MODEL = {"b210": B2XX, "n210": _N2XX, "x310": _ON_ETHERNET}
MODELS = tuple(_BY_MODEL)


def family_of(arguments: Mapping[str, str]) -> Family:
    if arguments.get("type") == VIRTUAL_USRP:
        return _BY_MODEL.get(arguments.get("model", ""), _IDEAL)
    return _BY_TYPE.get(arguments.get("type", ""), _ON_ETHERNET)
