# SPDX-License-Identifier: GPL-3.0-or-later
"""What a frame needs in order to carry the user's data."""

from collections.abc import Collection

from gnuradio.wplnc import _native

from ..base.errors import BadInputError
from ..scenario import Scenario, network_of
from ..scenario.keys import Mode
from .building import make_scheme


def with_long_crc(scenario: Scenario) -> Scenario:
    """With 16 bits, one wrong frame in 65536 would spoil the data."""
    if scenario.code != "none" or scenario.frame.crc is not None:
        return scenario
    return scenario.model_copy(update={"frame": scenario.frame.model_copy(update={"crc": 32})})


def check_room(scenario: Scenario, mode: Mode, files: Collection[str] = ()) -> None:
    """An adaptive link may yet find larger frames than those of its first `mode`."""
    network, scheme = network_of(scenario), make_scheme(scenario, mode)
    for name, flow in network.flows.items() if not scenario.adaptive else ():
        header, what = _native.piece_header_bytes, "a file" if name in files else "traffic"
        if scenario.link.is_on_air:
            acknowledgements = (
                len(network.flows_to(flow.source)) * _native.acknowledgement_bytes
            )
            header += _native.arq_header_bytes + acknowledgements
            what = "link.control: air"
        elif name not in files and name not in scenario.traffic:
            continue
        if (largest := max(scheme.part_bytes_of(name))) <= header:
            raise BadInputError(
                f"frame.symbols is {scenario.frame.symbols}, which holds {largest} bytes "
                f"in one piece; {what} needs over {header}"
            )
