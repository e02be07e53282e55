# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD's device arguments, checked before UHD sees them: some make it search every network."""

import re
from collections.abc import Sequence

from gnuradio.wplnc.air import VIRTUAL_USRP

from ...base.errors import BadInputError
from ...scenario import Scenario, network_of
from .families import MODELS, family_of

PLACEHOLDER = "FILL_IN"

_NETWORK_TYPES = {"usrp2", "x300", "n3xx", "e3xx", "x4xx", "mpm", "sim", "octoclock"}
_ADDRESSES = ("addr", "mgmt_addr", "resource")
_IDENTITY = ("type", "serial", "name", *_ADDRESSES)
# By the name on the box: the type that UHD knows it by.
_TYPES_OF_PRODUCTS = {
    "b2.*": "b200",
    "n2.*": "usrp2",
    "x3.*": "x300",
    "n3.*": "n3xx",
    "e3.*": "e3xx",
    "x4.*": "x4xx",
}
# None of these names a file, as `fpga` and `fw` do.
_HARMLESS = {
    "type", "serial", "name", "product", "second_addr", *_ADDRESSES, "master_clock_rate",
    "dboard_clock_rate", "system_ref_rate", "recv_frame_size", "send_frame_size",
    "num_recv_frames", "num_send_frames", "recv_buff_size", "send_buff_size", "pps", "ref",
    "gps", "mimo", "buffer_ms", "model",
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


def check_devices(scenario: Scenario, nodes: Sequence[str] = ()) -> None:
    """Of these nodes, or else of all."""
    if scenario.radio.frequency is None:
        raise BadInputError("radio.frequency is missing; name one that you may transmit on")
    for node in nodes or network_of(scenario).nodes:
        arguments = check_device(scenario, node)
        if (arguments.get("type") == VIRTUAL_USRP) != is_virtual(scenario):
            raise BadInputError(f"radio.nodes.{node}.device is real, and others are virtual")
        _check_gains(scenario, node)
        antennas, most = (
            len(network_of(scenario).antennas_of(node)),
            family_of(arguments).channels,
        )
        if most and (last := (scenario.radio.usrp(node).channel or 0) + antennas) > most:
            raise BadInputError(
                f"radio.nodes.{node} needs {last} channels for its channel and antennas, and "
                f"its radio has {most}"
            )
    for guest, owner in owners(scenario).items():
        if not nodes:
            _check_shared(scenario, guest, owner)


def owners(scenario: Scenario) -> dict[str, str]:
    """For each node on another's radio: that other, which has the lower channel."""
    host_of = {node: name for name, host in scenario.hosts.items() for node in host.nodes}
    first_users: dict[object, str] = {}
    found = {}
    for node in sorted(
        network_of(scenario).nodes, key=lambda n: scenario.radio.usrp(n).channel or 0
    ):
        arguments = arguments_of(scenario, node)
        # Without a serial number, each virtual USRP is a radio of its own.
        if arguments and (arguments.get("type") != VIRTUAL_USRP or "serial" in arguments):
            names = {key: arguments[key] for key in _IDENTITY if key in arguments}
            owner = first_users.setdefault((host_of.get(node), frozenset(names.items())), node)
            if owner != node:
                found[node] = owner
    return found


def _check_shared(scenario: Scenario, guest: str, owner: str) -> None:
    own, other = scenario.radio.usrp(guest), scenario.radio.usrp(owner)
    arguments, network = arguments_of(scenario, guest), network_of(scenario)
    channels = [usrp.channel for usrp in (other, own)]
    has_antennas = any(len(network.antennas_of(node)) > 1 for node in (guest, owner))
    if channels != [0, 1] or has_antennas or list(owners(scenario).values()).count(owner) > 1:
        raise BadInputError(
            f"radio.nodes.{guest}.device is also that of {owner}; two nodes with one antenna "
            "each can share a radio, as its channel 0 and its channel 1"
        )
    if arguments.get("type") == VIRTUAL_USRP and "model" not in arguments:
        raise BadInputError(
            f"radio.nodes.{guest}.device is shared, so it needs a model with two channels"
        )
    common = ["clock_source", "time_source", "subdevice"] + ["lo_offset"] * family_of(
        arguments
    ).is_on_usb
    differing = [key for key in common if getattr(own, key) != getattr(other, key)]
    for key in ["device"] * (arguments != arguments_of(scenario, owner)) + differing:
        raise BadInputError(
            f"radio.nodes.{guest}.{key} differs from that of {owner}, and their radio has one"
        )


def _check_gains(scenario: Scenario, node: str) -> None:
    for direction in ("tx", "rx"):
        usrp, key = scenario.radio.usrp(node), f"{direction}_gain"
        gain_db, limits = getattr(usrp, f"{key}_db"), getattr(usrp, f"{key}_range_db")
        if limits and not limits[0] <= gain_db <= limits[1]:
            raise BadInputError(
                f"radio.nodes.{node}.{key}_db is {gain_db:g}; it must lie within "
                f"{key}_range_db, from {limits[0]:g} to {limits[1]:g}"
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
    for product, known in _TYPES_OF_PRODUCTS.items():
        if kind and kind != known and re.fullmatch(product, kind.lower()):
            raise BadInputError(f"{key} is {given}; UHD knows that radio as type={known}")
    if kind == VIRTUAL_USRP and arguments.get("model", MODELS[0]) not in MODELS:
        raise BadInputError(f"{key} is {given}; its model must be one of {', '.join(MODELS)}")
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
