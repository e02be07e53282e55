# SPDX-License-Identifier: GPL-3.0-or-later
"""What a host needs for real USRPs, checked without looking for any."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from ..driver import Advice

_SOCKET_BYTES = {"rmem_max": 50_000_000, "wmem_max": 2_500_000}  # what UHD asks for
_ETTUS_ON_USB = "2500"


def advice(on_usb: bool, on_ethernet: bool, root: Path = Path("/")) -> Iterator[Advice]:
    if not shutil.which("uhd_images_downloader"):
        yield Advice(
            "UHD's tools are missing, and with them its udev rules and socket limits",
            "sudo apt install uhd-host",
        )
    if on_usb:
        yield from _for_usb(root)
    for name, wanted in _SOCKET_BYTES.items() if on_ethernet else ():
        limit = root / "proc/sys/net/core" / name
        if limit.exists() and int(limit.read_text()) < wanted:
            yield Advice(
                f"net.core.{name} is too small for USRPs on Ethernet, which will lose samples",
                f"sudo sysctl -w net.core.{name}={wanted}",
            )


def _for_usb(root: Path) -> Iterator[Advice]:
    folders = [Path(each) for each in os.environ.get("UHD_IMAGES_DIR", "").split(":") if each]
    folders += [*root.glob("usr/share/uhd/**/images"), *root.glob("usr/local/share/uhd/images")]
    for pattern in ("usrp_b200_fw.hex", "usrp_b2*_fpga.bin"):
        if not any(any(folder.glob(pattern)) for folder in folders):
            yield Advice(
                f"The image {pattern} is missing, which a B2xx loads after each power-up",
                "sudo uhd_images_downloader -t b2xx",
            )
            break
    rules = (
        rule
        for place in ("etc", "lib", "usr/lib")
        for rule in root.glob(f"{place}/udev/rules.d/*.rules")
        if os.access(rule, os.R_OK)
    )
    if not any(f'"{_ETTUS_ON_USB}"'.encode() in rule.read_bytes() for rule in rules):
        yield Advice(
            "No udev rule lets users other than root open a B2xx",
            "sudo apt install uhd-host, and plug the radios in again",
        )
