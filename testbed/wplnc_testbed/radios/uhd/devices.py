# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD's device arguments, checked before UHD sees them: some make it search every network."""

import re

from gnuradio.wplnc.air import VIRTUAL_USRP

from ...base.errors import BadInputError
from ...scenario import Scenario, network_of

PLACEHOLDER = "FILL_IN"

_NETWORK_TYPES = {"usrp2", "x300", "n3xx", "e3xx", "x4xx", "mpm", "sim", "octoclock"}
_ADDRESSES = ("addr", "mgmt_addr", "resource")
# None of these names a file, as `fpga` and `fw` do.
_HARMLESS = {
    "type", "serial", "name", "product", "second_addr", *_ADDRESSES, "master_clock_rate",
    "dboard_clock_rate", "system_ref_rate", "recv_frame_size", "send_frame_size",
    "num_recv_frames", "num_send_frames", "recv_buff_size", "send_buff_size", "pps", "ref",
    "gps", "mimo", "buffer_ms",
}  # fmt: skip


def arguments_of(scenario: Scenario, node: str) -> dict[str, str]:
    """An argument without a value counts as absent."""
    pairs = (
        part.partition("=") for part in (scenario.radio.usrp(node).device or "").split(",")
    )
    return {key.strip(): value.strip() for key, _, value in pairs if value.strip()}


def is_virtual(scenario: Scenario) -> bool:
    return any(
        arguments_of(scenario, node).get("type") == VIRTUAL_USRP
        for node in network_of(scenario).nodes
    )


def check_devices(scenario: Scenario) -> None:
    if scenario.radio.frequency is None:
        raise BadInputError("radio.frequency is missing; name one that you may transmit on")
    host_of = {node: host.address for host in scenario.hosts.values() for node in host.nodes}
    users: dict[object, str] = {}
    for node in network_of(scenario).nodes:
        arguments = check_device(scenario, node)
        if (arguments.get("type") == VIRTUAL_USRP) != is_virtual(scenario):
            raise BadInputError(f"radio.nodes.{node}.device is real, and others are virtual")
        first = users.setdefault((host_of.get(node), frozenset(arguments.items())), node)
        if first != node and not is_virtual(scenario):
            raise BadInputError(
                f"radio.nodes.{node}.device is also that of {first}; each node needs its own"
            )


def check_device(scenario: Scenario, node: str) -> dict[str, str]:
    key, arguments = f"radio.nodes.{node}.device", arguments_of(scenario, node)
    given = scenario.radio.usrp(node).device
    if not arguments:
        raise BadInputError(
            f"{key} is {given or 'missing'}; name the radio, as in type=b200,serial=..., "
            f"type=x300,addr=... or type={VIRTUAL_USRP}"
        )
    if PLACEHOLDER in arguments.values():
        raise BadInputError(f"{key} is {given}; replace {PLACEHOLDER} with your radio's")
    kind = arguments.get("type")
    if (kind is None or kind in _NETWORK_TYPES) and not arguments.keys() & _ADDRESSES:
        raise BadInputError(
            f"{key} is {given}, which makes UHD search every network; add "
            + ("addr=" if kind else "type=b200 for USB, or addr= for Ethernet")
        )
    return arguments


def check_harmless(scenario: Scenario, node: str) -> None:
    """An agent takes only arguments that cannot make UHD read a file."""
    for key, value in arguments_of(scenario, node).items():
        if key not in _HARMLESS or not re.fullmatch(r"[\w.:+ -]+", value):
            raise BadInputError(
                f"radio.nodes.{node}.device has {key}={value}, which an agent does not accept; "
                "put it in that host's uhd.conf"
            )
