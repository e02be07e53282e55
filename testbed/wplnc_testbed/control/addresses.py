# SPDX-License-Identifier: GPL-3.0-or-later
"""IPv4 addresses of hosts."""

import ipaddress
import socket

from ..base.errors import BadInputError

LOOPBACK = "127.0.0.1"


def resolve(host: str) -> str:
    try:
        return socket.gethostbyname(host)
    except (OSError, UnicodeError) as error:
        raise BadInputError(f"cannot find the host {host}: {error}") from None


def is_loopback(address: str) -> bool:
    return ipaddress.ip_address(address).is_loopback


def own_address_towards(address: str) -> str:
    """From the routing table; nothing is sent."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((address, 9))
        return probe.getsockname()[0]
