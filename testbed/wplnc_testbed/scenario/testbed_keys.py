# SPDX-License-Identifier: GPL-3.0-or-later
"""The sections on where a run takes place and what it keeps. See docs/how-to/testbed.md."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from .graph_keys import Node
from .values import AnyCase, OneOrMore, Real, Section, Whole

_HOST = r"[A-Za-z0-9][A-Za-z0-9._-]{0,252}"


def _host(text: str) -> str:
    if not re.fullmatch(_HOST, text):
        raise ValueError("it must be an IPv4 address or a host name, without a port")
    return text


def split_address(text: str, lowest_port: int = 1) -> tuple[str, int]:
    """HOST:PORT, or a port alone for loopback."""
    match = re.fullmatch(rf"(?:({_HOST}):)?(\d{{1,5}})", text.strip(), re.ASCII)
    if not (match and lowest_port <= int(match[2]) < 2**16):
        raise ValueError(f"it must be a port from {lowest_port} to 65535, or HOST:PORT")
    return match[1] or "127.0.0.1", int(match[2])


def _login(text: str) -> str:
    if not re.fullmatch(r"\w[\w.@:/-]*", text) or text.lower() in (
        "true",
        "false",
        "yes",
        "no",
    ):
        raise ValueError("it must be a destination for ssh, such as USER@HOST")
    return text


HostName = Annotated[str, AfterValidator(_host)]
Address = Annotated[str, AfterValidator(lambda text: "{}:{}".format(*split_address(text)))]


class Host(Section):
    address: HostName
    nodes: Annotated[list[Node], OneOrMore, Field(min_length=1)]
    port: Annotated[Whole, Field(ge=1, le=65535)] | None = None
    key: str | None = None
    ssh: Annotated[str, AfterValidator(_login)] | None = None
    command: Annotated[str, Field(pattern=r"^([^\n]*/)?wplnc$")] = "wplnc"


class Faults(Section):
    action: Annotated[Literal["stop", "restart"], AnyCase] = "stop"
    restarts: Annotated[Whole, Field(ge=1)] = 100
    patience_seconds: Annotated[Real, Field(ge=1, le=3600)] = 3


class Record(Section):
    nodes: Annotated[list[Node], OneOrMore] = Field(default_factory=list)
    samples: Annotated[Literal["cf32", "ci16"], AnyCase] = "cf32"


class Traffic(Section):
    listen: Address
    deliver: Address
    queue_bytes: Annotated[Whole, Field(ge=2**16, le=2**28)] = 2**17
