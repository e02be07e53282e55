# SPDX-License-Identifier: GPL-3.0-or-later
"""CURVE keys. The controller's file and the agents' each hold one secret, and the other's
public key."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

import zmq

from ..base.errors import BadInputError

FORMAT = 1
OWNERS = ("controller", "agent")


@dataclass(frozen=True)
class Key:
    owner: str
    secret: str
    peer: str

    @classmethod
    def from_text(cls, text: str | bytes, owner: str, origin: str) -> "Key":
        try:
            fields = json.loads(text)
            format = fields.pop("format")
            key = cls(**fields)
            zmq.curve_public(key.secret.encode())
            zmq.curve_public(key.peer.encode())
        except (ValueError, LookupError, TypeError, AttributeError, zmq.ZMQError):
            raise BadInputError(f"{origin} is not a key from 'wplnc keys'") from None
        if format != FORMAT:
            raise BadInputError(f"{origin} has format {format}; this version reads {FORMAT}")
        if key.owner != owner:
            raise BadInputError(f"{origin} is the {key.owner}'s key; use {owner}.key here")
        return key

    @classmethod
    def load(cls, path: Path, owner: str) -> "Key":
        try:
            with path.open("rb") as file:
                return cls.from_text(file.read(4096), owner, str(path))
        except OSError as error:
            raise BadInputError(f"{path}: {error.strerror}") from None

    def as_text(self) -> str:
        return json.dumps({"format": FORMAT} | asdict(self)) + "\n"

    def lock(self, socket: zmq.Socket) -> None:
        socket.curve_secretkey = self.secret.encode()
        if self.owner == "agent":
            socket.curve_server = True
        else:
            socket.curve_publickey = zmq.curve_public(self.secret.encode())
            socket.curve_serverkey = self.peer.encode()


def make_keys() -> tuple[Key, Key]:
    """The controller's and the agents'."""
    (ours, our_secret), (theirs, their_secret) = zmq.curve_keypair(), zmq.curve_keypair()
    return (
        Key("controller", our_secret.decode(), theirs.decode()),
        Key("agent", their_secret.decode(), ours.decode()),
    )


def save_keys(folder: Path) -> list[Path]:
    paths = [folder / f"{owner}.key" for owner in OWNERS]
    try:
        if taken := [path for path in paths if path.exists()]:
            raise BadInputError(f"{taken[0]} already exists; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, key in zip(paths, make_keys(), strict=True):
            with os.fdopen(
                os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w"
            ) as f:
                f.write(key.as_text())
    except OSError as error:
        raise BadInputError(f"cannot write {error.filename}: {error.strerror}") from None
    return paths
