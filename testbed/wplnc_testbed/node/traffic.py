# SPDX-License-Identifier: GPL-3.0-or-later
"""The UDP sockets at which a flow takes and delivers the user's datagrams."""

import contextlib
import socket

from ..base.errors import RunFailedError
from ..control.addresses import resolve
from ..scenario.testbed_keys import split_address

LONGEST_PACKET = 2**16 - 1


def listen_on(address: str, buffer_bytes: int) -> socket.socket:
    inlet = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    inlet.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer_bytes)
    try:
        inlet.bind(split_address(address))
    except OSError as error:
        raise RunFailedError(f"cannot listen on {address}: {error.strerror}") from None
    return inlet


class Outlet:
    def __init__(self, address: str) -> None:
        host, port = split_address(address)
        self._address = (resolve(host), port)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)

    def write(self, datagram: bytes) -> None:
        with contextlib.suppress(OSError):
            self._socket.sendto(datagram, self._address)
