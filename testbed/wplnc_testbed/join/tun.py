# SPDX-License-Identifier: GPL-3.0-or-later
"""An IP interface of Linux's TUN driver."""

import contextlib
import errno
import fcntl
import os
import re
import socket
import struct

from ..base.errors import BadInputError, RunFailedError
from ..node.traffic import LONGEST_PACKET

_DEVICE = "/dev/net/tun"
_TUNSETIFF = 0x400454CA
_IFF_TUN, _IFF_NO_PI = 0x0001, 0x1000


class Tun:
    """It attaches to the interface, which it makes if there is none. One that it has made goes
    away with the process."""

    def __init__(self, name: str) -> None:
        if not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
            raise BadInputError(
                f"--tun is {name}; an interface's name has 1 to 15 letters, digits, - or ."
            )
        self.name = name
        self.is_new = name not in (known for _, known in socket.if_nameindex())
        try:
            self._descriptor = os.open(_DEVICE, os.O_RDWR)
        except OSError as error:
            raise RunFailedError(
                f"--tun needs {_DEVICE}: {error.strerror}. As root, run 'modprobe tun' and "
                f"'chmod 666 {_DEVICE}'; give a container that device"
            ) from None
        try:
            request = struct.pack("16sH22x", name.encode(), _IFF_TUN | _IFF_NO_PI)
            fcntl.ioctl(self._descriptor, _TUNSETIFF, request)
        except OSError as error:
            os.close(self._descriptor)
            raise RunFailedError(self._explain(error)) from None

    def read(self) -> bytes:
        try:
            return os.read(self._descriptor, LONGEST_PACKET)
        except OSError as error:
            raise RunFailedError(f"interface {self.name} is gone: {error.strerror}") from None

    def write(self, packet: bytes) -> None:
        """The kernel refuses what is not IP, and everything while the interface is down."""
        with contextlib.suppress(OSError):
            os.write(self._descriptor, packet)

    def _explain(self, error: OSError) -> str:
        name, make = self.name, f"ip tuntap add dev {self.name} mode tun user {os.getuid()}"
        if error.errno == errno.EPERM and self.is_new:
            return f"making interface {name} needs root. Have root run this once: {make}"
        if error.errno == errno.EPERM:
            return f"interface {name} is another user's. Have root delete it, and run: {make}"
        if error.errno == errno.EBUSY:
            return f"another program has interface {name} open"
        if error.errno == errno.EINVAL:
            return f"{name} is another kind of interface than TUN; choose another name"
        return f"cannot open interface {name}: {error.strerror}"
