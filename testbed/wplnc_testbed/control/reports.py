# SPDX-License-Identifier: GPL-3.0-or-later
"""All that a node, or the host that runs it, can tell the controller."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field, TypeAdapter, model_validator

from .commands import Message, as_text


class Hello(BaseModel):
    kind: Literal["hello"] = "hello"


class Alive(BaseModel):
    kind: Literal["alive"] = "alive"


class Ready(BaseModel):
    kind: Literal["ready"] = "ready"
    radio: dict[str, Any] = Field(default_factory=dict)
    """As its driver describes it."""
    port: int | None = None
    """Where a destination takes its side information."""
    endpoint: str | None = None
    """Where the air takes its radios."""


class Clock(BaseModel):
    kind: Literal["clock"] = "clock"
    now: float
    last_pps: float = 0


class Started(BaseModel):
    kind: Literal["started"] = "started"
    recording: str | None = None


class Switched(BaseModel):
    kind: Literal["switched"] = "switched"


class Retuned(BaseModel):
    kind: Literal["retuned"] = "retuned"


class View(BaseModel):
    """What a node has received in its last few rounds."""

    kind: Literal["view"] = "view"
    symbols: dict[str, str]
    """By signal: complex floats."""
    spectrum: str
    """Floats, in dB of full scale per Hz."""
    snr_db: dict[str, float | None]
    """By sender; None for one that it does not hear."""
    phase_deg: float | None
    loss: float | None
    """The share of its frames that it could not decode."""


class Stored(BaseModel):
    kind: Literal["stored"] = "stored"


class FileData(BaseModel):
    """What a destination would have written, were it on the controller's host."""

    kind: Literal["file_data"] = "file_data"
    flow: str
    data: str


class Unwritable(BaseModel):
    """A destination cannot write its file."""

    kind: Literal["unwritable"] = "unwritable"
    errno: Annotated[int, Field(ge=0, le=4095)]


class Log(BaseModel):
    kind: Literal["log"] = "log"
    text: str


class Fault(BaseModel):
    """The process has ended."""

    kind: Literal["fault"] = "fault"
    text: str


class BlockError(BaseModel):
    kind: Literal["error"] = "error"
    block: str
    text: str
    in_user_code: bool = False


class RadioEvent(BaseModel):
    kind: Literal["radio"] = "radio"
    event: str


class Lag(BaseModel):
    """How far paced air has fallen behind the wall clock."""

    kind: Literal["lag"] = "lag"
    seconds: float


class Anchor(BaseModel):
    """The radio's time of one sample of its stream. It stays within the node."""

    kind: Literal["anchor"] = "anchor"
    time: int
    offset: int
    lost: int


class OfRound(BaseModel):
    kind: str
    round: int

    @property
    def about(self) -> int | str:
        """What sets it apart among the node's reports of its kind and round."""
        return ""


class OfSlot(OfRound):
    slot: int

    @model_validator(mode="before")
    @classmethod
    def _slot_from_the_blocks_keys(cls, given: Any) -> Any:
        """Blocks call it `stage`. A user's own may leave it out where the kind tells it."""
        if not isinstance(given, dict) or "slot" in given:
            return given
        implied = 1 + given.get("relay", 0) if given.get("kind") == "broadcast" else 0
        return given | {"slot": given.get("stage", implied)}

    @property
    def about(self) -> int:
        return self.slot


class BurstEstimate(BaseModel):
    """One transmitter in one slot. The figures mean nothing unless it was detected."""

    detected: bool
    header: bool
    sweep: bool = False
    delay: float = 0
    frequency_hz: float = 0
    phase_deg: float = 0
    level_db: float = 0
    snr_db: float = 0
    data_snr_db: float | None = None
    turn_snr_db: float | None = None
    response: str = ""
    """Of OFDM: complex floats across the band."""

    def measured(self, name: str) -> float | None:
        return getattr(self, name) if self.detected else None


class Burst(OfSlot):
    kind: Literal["mac", "broadcast"]
    time: float | None
    peak: float
    equalised: bool
    transmitters: list[BurstEstimate]
    symbols: int = 0
    due: float | None = None
    """When the node expected it, in samples on its own clock."""
    dropped: bool = False
    blanked: float = 0
    multipath: float = 0
    narrowband: float = 0
    clipped: bool = False
    slot_delay: float = 0
    """In symbols: how far the node has moved its slots to follow its beacon."""


class Check(OfSlot):
    """Whether a node decoded what it heard; None if it cannot tell."""

    kind: Literal["relay"] = "relay"
    ok: bool | None
    gains: str = ""
    """Of several antennas: complex floats."""


class Delivery(OfRound):
    """What a destination's block says of a payload. It stays within the node."""

    kind: str = "frame"
    flow: str
    part_bytes: list[int]
    part_valid: Annotated[list[bool], BeforeValidator(list)]
    loss: str
    new_bytes: int = 0
    guess: Annotated[bytes, BeforeValidator(bytes)] = b""


class Frame(OfRound):
    kind: Literal["frame"] = "frame"
    flow: str
    digests: list[str | None]
    """Of each part that has arrived."""
    loss: str
    new_bytes: int = 0
    """Of the flow's stream, which this frame has brought for the first time."""
    packets: int = 0
    delivered_bytes: int = 0
    """These two count what the destination has handed on since its start."""
    guess: str = ""
    """Of a lost frame of test data: the payload before the CRC's verdict."""

    @property
    def about(self) -> str:
        return self.flow


class SideInformation(OfRound):
    kind: Literal["side_information"] = "side_information"
    snr_db: float | None = None
    data_snr_db: float | None = None
    lost_symbols: int
    datagrams: dict[str, int]


class Snapshot(OfRound):
    kind: Literal["snapshot"] = "snapshot"
    signal: str
    symbols: str

    @property
    def about(self) -> str:
        return self.signal


class Sent(OfRound):
    """Enough of a source's payload to judge what arrives."""

    kind: Literal["sent"] = "sent"
    part_bytes: list[int]
    digests: list[str]
    mode: int = 0
    """Its number, where the modes travel over the air."""
    counts: dict[str, int] = Field(default_factory=dict)
    """Of the source's link layer, since its start."""
    demand: float | None = None
    """In bytes a round, unless the source fills every frame."""


Report = (
    Hello | Alive | Ready | Clock | Started | Switched | Stored | FileData | Unwritable | Log
    | Fault | BlockError | RadioEvent | Lag | Anchor | Burst | Check | Frame
    | SideInformation | Snapshot | Sent | Retuned | View
)  # fmt: skip
OF_BLOCKS = ("anchor", "mac", "broadcast", "relay", "side_information", "error")
"""The kinds that blocks give as they are."""
parse = TypeAdapter[Report](Annotated[Report, Field(discriminator="kind")]).validate_python


def of_block(message: Message) -> Report:
    for estimate in message.get("transmitters", ()):
        if "response" in estimate:
            estimate["response"] = as_text(estimate["response"].tobytes())
    if "gains" in message:
        message["gains"] = as_text(message["gains"].tobytes())
    return parse(message)
