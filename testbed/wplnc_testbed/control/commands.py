# SPDX-License-Identifier: GPL-3.0-or-later
"""All that a node can be told. Nothing here is code, and nothing names a file."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from gnuradio.wplnc import _matrices, waveform
from gnuradio.wplnc._tables import is_file
from gnuradio.wplnc._text import decode
from pydantic import Field, TypeAdapter, ValidationError, WrapValidator, model_validator

from ..base.errors import BadInputError, as_bad_input
from ..scenario import Scenario, network_of
from ..scenario.keys import NAMED_CODES, Mode
from ..scenario.networks import Precomputed
from ..scenario.schemes import check_unchanged, code_files, hashes_of
from ..scenario.snr_keys import Snrs
from ..scenario.testbed_keys import Address, HostName
from ..scenario.values import Section

Message = dict[str, Any]
Stream = Annotated[int, Field(ge=0, lt=2**63)]
Round = Annotated[int, Field(ge=-(10**5), le=2**40)]
_MATRIX_NAMES = ("matrix.alist", "matrix.qc", "matrix.txt")


def as_text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def as_bytes(text: str) -> bytes:
    return base64.b64decode(text)


class Portable(Section):
    """A scenario that holds its matrix, and nothing that only the controller needs. Of a user's
    code it has the bare name and the hash; only the node's own host can say where that lies."""

    scenario: Scenario
    matrix: str | None = None
    margins: str | None = None
    """The file of `adaptation.margins`, where the relay chooses the modes."""
    sha256: dict[str, str] = Field(default_factory=dict)
    """Of each key's file."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Portable":
        stripped: Message = {
            "hosts": {},
            "flowgraphs": {},
            "sweep": None,
            "adaptation": scenario.adaptation.model_copy(update={"margins": None}),
        }
        matrix = margins = None
        if scenario.adaptive and scenario.link.is_on_air and scenario.adaptation.margins:
            margins = as_text(Path(scenario.adaptation.margins).read_bytes())
        if scenario.code not in NAMED_CODES:
            stripped["code"], matrix = _listing_of(scenario)
        files = code_files(scenario)
        stripped |= {key: f"{file.path.name}:{file.name}" for key, file in files.items()}
        return cls(
            scenario=scenario.model_copy(update=stripped),
            matrix=matrix,
            margins=margins,
            sha256=hashes_of(scenario),
        )

    @model_validator(mode="after")
    def _names_no_file(self) -> "Portable":
        scenario = self.scenario
        codes = NAMED_CODES if self.matrix is None else _MATRIX_NAMES
        places = (scenario.hosts, scenario.flowgraphs, scenario.adaptation.margins)
        tables = (is_file(given) for _, given in scenario.hierarchy.tables())
        folders = (file.path.parent != Path() for file in code_files(scenario).values())
        if scenario.code not in codes or any(places) or any(tables) or any(folders):
            raise ValueError("the scenario names a file or a host")
        return self

    def at_node(self, node: str, code_paths: Mapping[str, str]) -> Scenario:
        """With the files that the node's host has allowed it, by key."""
        scenario = self.scenario
        if node not in network_of(scenario).relays:
            scenario = scenario.model_copy(update={"receiver": None})
        for key, named in code_files(scenario).items():
            if key not in code_paths:
                raise BadInputError(
                    f"{key} is {named}, and an agent takes no code; install it there as a "
                    "package"
                )
            scenario = scenario.model_copy(update={key: f"{code_paths[key]}:{named.name}"})
        check_unchanged(scenario, self.sha256)
        return scenario

    def load_matrix(self) -> _matrices.Matrix | None:
        if self.matrix is None:
            return None
        return _matrices.from_listing(decode(as_bytes(self.matrix)), self.scenario.code)


def _listing_of(scenario: Scenario) -> tuple[str, str]:
    """Its matrix as an alist or a qc file, with that name. So nodes and replays run no other
    reader on what comes from elsewhere, and the other variables of a .mat file stay behind."""
    with as_bad_input():
        matrix = _matrices.read(scenario.code)
    if matrix.lifting:
        return "matrix.qc", as_text(_matrices.gunzipped(Path(scenario.code).read_bytes()))
    if matrix.why_not_binary and not matrix.q:
        matrix = replace(matrix, q=scenario.lattice.q or 256)
    return "matrix.alist", as_text(_matrices.to_alist(matrix).encode())


def _as_format(given: Any, validate: Callable[[Any], waveform.Format]) -> waveform.Format:
    try:
        return validate(given)
    except TypeError:
        raise ValueError("a number is out of range") from None


class FileSpan(Section):
    """The bytes of a flow's file that have yet to arrive."""

    first: Annotated[int, Field(ge=0)]
    size: Annotated[int, Field(ge=0)]


class Configure(Section):
    """Opens the radio and the sockets, and transmits nothing. The answer is `ready`."""

    kind: Literal["configure"] = "configure"
    network: Portable
    precomputed: Precomputed = Precomputed()
    mode: Mode
    format: Annotated[waveform.Format, WrapValidator(_as_format)]
    window: Annotated[int, Field(ge=1, le=10**6)]
    """The most rounds that are in flight."""
    first_round: Round
    """The run's number for this session's round 0."""
    restarts: Annotated[int, Field(ge=0, le=10**9)]
    listen: HostName
    air: Annotated[str, Field(pattern=r"^tcp://[0-9.]+:\d+(#[a-p]+)?$")] | None = None
    stream: Stream = 0
    files: dict[str, FileSpan] = Field(default_factory=dict)
    is_watched: bool = False
    """The node keeps what it last received, to answer `look`."""

    @property
    def noise_seed(self) -> int:
        """Another after each restart, or the noise would repeat."""
        return (self.network.scenario.seed + self.restarts * 0x1E3779B97F4A7C15) % 2**63


class ReadClock(Section):
    """The answer is `clock`."""

    kind: Literal["read_clock"] = "read_clock"


class ZeroClock(Section):
    """The answer is `clock`."""

    kind: Literal["zero_clock"] = "zero_clock"
    at_pps: bool


class Gain(Section):
    kind: Literal["gain"] = "gain"
    round: Round
    gain_db: Annotated[float, Field(ge=-100, le=100)]
    until: Round | None = None
    advances: Annotated[list[float], Field(max_length=32)] | None = None
    """The timing advance in symbols, for the data in each slot."""


class RadioGain(Section):
    """At once, for the node itself or for one that shares its radio."""

    kind: Literal["radio_gain"] = "radio_gain"
    node: Annotated[str, Field(max_length=32)]
    direction: Literal["tx", "rx"]
    gain_db: Annotated[float, Field(ge=-100, le=100)]


class Thin(Section):
    """From this round on, only those whose number is a multiple of `period` are used."""

    kind: Literal["thin"] = "thin"
    round: Round
    period: Annotated[int, Field(ge=1, le=1024)]


class Start(Section):
    """The answer is `started`."""

    kind: Literal["start"] = "start"
    seconds: Annotated[float, Field(ge=0, le=1e6)] | None = None
    """On the wall clock, what the node's clock reads at the first round."""
    sample_rate: Annotated[float, Field(ge=1e3, le=1e9)] | None = None
    """As the radios read it back."""
    gain: Gain | None = None
    side_information: Address | None = None


class Switch(Section):
    """The answer is `switched`."""

    kind: Literal["switch"] = "switch"
    round: Round
    mode: Mode


class Retune(Section):
    """The SNRs from each of these rounds on, in place of all that were due from the first of
    them. It ends a `hold`. The answer is `retuned`."""

    kind: Literal["retune"] = "retune"
    steps: Annotated[list[tuple[Round, Snrs]], Field(min_length=1)]


class Hold(Section):
    """Stops the air's virtual time, and with it the nodes. The answer is `clock`."""

    kind: Literal["hold"] = "hold"


class Look(Section):
    """The answer is `view`."""

    kind: Literal["look"] = "look"


class Store(Section):
    """The next bytes of its file, for a source on another host. The answer is `stored`."""

    kind: Literal["store"] = "store"
    data: str


class Send(Section):
    """Lets a source send a round, where the controller is in control. The answer is `sent`."""

    kind: Literal["send"] = "send"
    round: Round
    arrived: dict[Round, list[bool]] = Field(default_factory=dict)
    """The acknowledgement: which parts of these earlier rounds have arrived."""


Command = (
    Configure | ReadClock | ZeroClock | Store | Start | Gain | RadioGain | Thin | Switch | Send
    | Retune | Hold | Look
)  # fmt: skip
_COMMANDS: TypeAdapter[Command] = TypeAdapter(Annotated[Command, Field(discriminator="kind")])


def parse(message: object) -> Command:
    try:
        return _COMMANDS.validate_python(message)
    except ValidationError as error:
        raise BadInputError(first_complaint(error)) from None


def first_complaint(error: ValidationError) -> str:
    first = error.errors()[0]
    place = ".".join(map(str, first["loc"]))
    return f"{place or 'the message'}: {first['msg'].removeprefix('Value error, ')}"[:300]
