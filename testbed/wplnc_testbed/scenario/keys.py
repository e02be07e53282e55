# SPDX-License-Identifier: GPL-3.0-or-later
"""Every key of a scenario, with its default and range. See docs/reference/scenarios.md."""

from typing import Annotated, Any, Literal

from gnuradio.wplnc import registry, topologies
from gnuradio.wplnc._tables import is_file
from gnuradio.wplnc.information import Phase
from gnuradio.wplnc.registry._family import NAMED_CODES as NAMED_CODES
from pydantic import BeforeValidator, Field, PlainSerializer, field_validator, model_validator

from .air_keys import Air
from .change_keys import Change, Changes
from .channel_keys import Channel
from .cloud_keys import Cloud
from .graph_keys import Graph
from .hierarchy_keys import Hierarchy
from .lattice_keys import Lattice
from .matrix_keys import MatrixKeys
from .radio_keys import Calibration, Radio
from .snr_keys import Snrs, SomeSnrs, snrs_at, steps_of
from .sweep_keys import Sweep
from .testbed_keys import Faults, Host, Record, Traffic
from .values import (
    AnyCase,
    Code,
    Decibels,
    Hertz,
    Options,
    Real,
    Section,
    Whole,
    as_name,
    one_of,
)

FORMAT = 1
TOPOLOGIES = (*topologies.FIXED, "many-relay", "graph")
_USUAL_SCHEMES = dict.fromkeys(("link", "many-relay", "graph"), "construction-a")
_USUAL_SCHEMES |= dict.fromkeys(("three-way", "three-to-two"), "mapped")


class Frame(Section):
    symbols: Annotated[Whole, Field(ge=64, le=2**17)] = 4096
    crc: Whole | None = None

    @field_validator("crc")
    @classmethod
    def _known_crc(cls, bits: int) -> int:
        if bits not in (16, 32):
            raise ValueError("it must be 16 or 32")
        return bits


class Modulation(Section):
    """Other schemes than superposition have other defaults."""

    basic: Annotated[Whole, Field(ge=0, le=8)] = 2
    superposed: Annotated[Whole, Field(ge=0, le=8)] = 1
    map: Annotated[Literal["xor", "modulo-sum"], AnyCase] = "xor"

    def __str__(self) -> str:
        return f"({self.basic},{self.superposed})"


LayerRates = Annotated[
    tuple[Annotated[Real, Field(ge=0)], ...],
    Field(max_length=8),
    BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given]),
    PlainSerializer(lambda rates: rates[0] if len(rates) == 1 else list(rates)),
]


class Rate(Section):
    basic: LayerRates | None = None
    superposed: LayerRates | None = None


class Mode(Section):
    """What adaptation may change."""

    modulation: Modulation
    rate: Rate
    alphabet: Annotated[str, Field(max_length=32)] | None = None
    """Of a lattice or a hierarchy, whose bits count as basic."""
    turns: tuple[tuple[Whole, Real], tuple[Whole, Real]] | None = None
    """Each source's symbols and rate, where they take uneven turns; `rate` is then the mean."""
    scheme: Annotated[str, one_of(*registry.built_in())] | None = None
    """What `auto` has turned into."""
    lattice: Lattice | None = None
    shaping: bool = False
    broadcast_bits: Annotated[Whole, Field(ge=0, le=8)] = 0
    crossed: bool = False
    overheard_bits: Annotated[Whole, Field(ge=0, le=8)] | None = None
    long_blocks: bool = False
    layout: Literal["even", "shifted", "bridge"] = "even"
    """Of a flexible round. A bridge is three-slot in which both bursts are short."""

    @property
    def name(self) -> str:
        if self.turns:
            (of_a, _), (of_b, _) = self.turns
            return f"{self.modulation}, A {of_a / (of_a + of_b):.0%}"
        return " ".join(filter(None, [self.scheme, self.alphabet or str(self.modulation)]))

    @property
    def total_rate(self) -> float:
        return sum(self.rate.basic or ()) + sum(self.rate.superposed or ())


class Tones(Section):
    size: Annotated[Whole, Field(ge=2, le=8)] | None = None
    chips: Annotated[Whole, Field(ge=2, le=32)] | None = None
    spacing: Annotated[Real, Field(gt=0, le=16)] | None = None
    pulse: Annotated[Real, Field(ge=-16, le=16)] | None = None


def _as_eigenmodes(given: Any) -> int | str:
    name = as_name(str(given))
    if name not in ("auto", "equal", *"12345678"):
        raise ValueError("it must be auto, equal, or a count from 1 to 8")
    return int(name) if name.isdigit() else name


class Adaptation(Section):
    margin_db: Annotated[Decibels, Field(ge=-10, le=30)] = 0.05
    relay_bits: Annotated[Whole, Field(ge=2, le=8)] = 8
    margins: str | None = None


class Decoder(Section):
    iterations: Annotated[Whole, Field(ge=1, le=10000)] = 50
    algorithm: Annotated[Literal["fixed-point", "sum-product"], AnyCase] = "fixed-point"
    metric: Annotated[Literal["exact", "max-log"], AnyCase] = "exact"


class SchemeDecoder(Decoder):
    sic: bool = True


class Hsi(Section):
    via: Annotated[Literal["udp", "air"], AnyCase] = "udp"
    loss: Annotated[Real, Field(ge=0, le=1)] = 0


class Waveform(Section):
    kind: Annotated[Literal["single-carrier", "ofdm"], AnyCase] = "single-carrier"
    fft_size: Annotated[Whole, Field(ge=128, le=512)] | None = None
    cyclic_prefix: Annotated[Whole, Field(ge=8, le=128)] | None = None
    samples_per_symbol: Annotated[Whole, Field(ge=2, le=16)] = 2
    guard_symbols: Annotated[Whole, Field(ge=24, le=512)] | None = None
    training_rounds: Annotated[Whole, Field(ge=0, le=10000)] = 20
    relay_delay: Annotated[Whole, Field(ge=1, le=32)] | None = None
    max_offset_hz: Annotated[Hertz, Field(ge=0)] | None = None


class Loop(Section):
    enabled: bool = True
    phase: Annotated[Literal["auto", "hold", "sweep", "free"], AnyCase] = "auto"
    timing: bool = True
    quick: bool | None = None
    precoding: Annotated[Literal["none", "phase", "phase-and-level"], AnyCase] = "none"


class LinkLayer(Section):
    control: Annotated[Literal["controller", "air"], AnyCase] = "controller"
    network: Annotated[Whole, Field(ge=0, le=65535)] = 0
    queue_ms: Annotated[Real, Field(gt=0, le=60_000)] | None = None
    patience_seconds: Annotated[Real, Field(gt=0, le=600)] = 2

    @property
    def is_on_air(self) -> bool:
        return self.control == "air"


class Transfer(Section):
    patience: Annotated[Whole, Field(ge=1)] = 200


def _with_usual_scheme(given: dict[str, Any]) -> dict[str, Any]:
    if given.get("graph") and given.get("topology") is None:
        given = given | {"topology": "graph"}
    usual = _USUAL_SCHEMES.get(as_name(str(given.get("topology"))))
    usual = usual or ("mapped" if given.get("hierarchy") else None)
    return given | {"scheme": usual} if usual and given.get("scheme") is None else given


def _with_adaptation(given: dict[str, Any]) -> dict[str, Any]:
    adapts = registry.describe(as_name(str(given.get("scheme")))).always_adapts
    return given | {"adaptive": True} if adapts and given.get("adaptive") is None else given


def _with_usual_levels(given: dict[str, Any]) -> dict[str, Any]:
    levels = registry.describe(as_name(str(given.get("scheme")))).usual_levels
    modulation = given.get("modulation") or {}
    if levels is None or not isinstance(modulation, dict):
        return given
    usual = dict(zip(("basic", "superposed"), levels, strict=True))
    named = {key: value for key, value in modulation.items() if value is not None}
    return given | {"modulation": usual | named}


class Scenario(Section):
    format: Whole = FORMAT
    description: Annotated[str, Field(max_length=100_000)] = ""
    topology: Annotated[str, one_of(*TOPOLOGIES), AnyCase] = "butterfly"
    sources: Annotated[Whole, Field(ge=1, le=len(topologies.SOURCES))] | None = None
    relays: Annotated[Whole, Field(ge=1, le=len(topologies.RELAYS))] | None = None
    graph: Graph = Graph()
    cloud: Cloud | None = None
    rounds: Annotated[Whole, Field(ge=1, le=10**9)] = 200
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    scheme: Code = "superposition"
    options: Options = Field(default_factory=dict)
    receiver: Code | None = None
    receiver_options: Options = Field(default_factory=dict)
    frame: Frame = Frame()
    modulation: Modulation = Modulation()
    code: str = "ldpc"
    matrix: MatrixKeys = MatrixKeys()
    rate: Rate = Rate()
    lattice: Lattice = Lattice()
    hierarchy: Hierarchy = Hierarchy()
    tones: Tones = Tones()
    eigenmodes: Annotated[int | str, BeforeValidator(_as_eigenmodes)] = "auto"
    decoder: SchemeDecoder = SchemeDecoder()
    shaping: bool | None = None
    power: Annotated[Literal["equal-energy", "equal-peak"], AnyCase] = "equal-energy"
    adaptive: bool = False
    adaptation: Adaptation = Adaptation()
    snr_db: Snrs = Snrs()
    relative_phase_deg: Annotated[Real, Field(ge=-3600, le=3600)] = 0
    channel: Channel = Channel()
    changes: Changes = Field(default_factory=list)
    hsi: Hsi = Hsi()
    radio: Radio = Radio()
    calibration: Calibration = Calibration()
    waveform: Waveform = Waveform()
    loop: Loop = Loop()
    air: Air = Air()
    link: LinkLayer = LinkLayer()
    transfer: Transfer = Transfer()
    flowgraphs: dict[str, str] = Field(default_factory=dict)
    traffic: dict[str, Traffic] = Field(default_factory=dict)
    hosts: dict[str, Host] = Field(default_factory=dict)
    faults: Faults = Faults()
    record: Record = Record()
    sweep: Sweep | None = None

    @model_validator(mode="before")
    @classmethod
    def _defaults_that_depend_on_others(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        # Elsewhere an empty value means the default; here it could as well mean no code.
        given = given | {"code": ""} if given.get("code", "") is None else given
        return _with_adaptation(_with_usual_levels(_with_usual_scheme(given)))

    @field_validator("receiver")
    @classmethod
    def _own_receiver(cls, receiver: str | None) -> str | None:
        return None if receiver == "built-in" else receiver

    @field_validator("format")
    @classmethod
    def _known_format(cls, format: int) -> int:
        if format != FORMAT:
            raise ValueError(f"this version of wplnc reads format {FORMAT}")
        return format

    @field_validator("code")
    @classmethod
    def _known_code(cls, code: str) -> str:
        if code.strip().lower() in NAMED_CODES:
            return code.strip().lower()
        if not is_file(code):
            raise ValueError(f"it must be {', '.join(NAMED_CODES)}, or a matrix file")
        return code

    def snr_steps(self) -> list[tuple[int, Snrs]]:
        """The SNRs from round 0, and from each later round at which they change."""
        return steps_of(self.snr_db, list(self.changes))

    def from_round(self, first: int) -> "Scenario":
        """The rest of this scenario, with round `first` as its round 0."""
        if first == 0:
            return self
        snr_steps = self.snr_steps()
        later = [(round - first, snrs) for round, snrs in snr_steps if round > first]
        rest = self.with_snrs(snrs_at(snr_steps, first), later)
        return rest.model_copy(update={"air": self.air.from_round(first)})

    def with_snrs(self, first: Snrs, later: list[tuple[int, Snrs]]) -> "Scenario":
        """These steps take the place of all its changes."""
        changes = [Change(round=round, snr_db=SomeSnrs(**dict(snrs))) for round, snrs in later]
        return self.model_copy(update={"snr_db": first, "changes": changes})

    @property
    def first_snrs(self) -> Snrs:
        """Those of round 0, which a change may already have set."""
        at_once = [change for change in self.changes if change.round == 0]
        return snrs_at(steps_of(self.snr_db, list(at_once)), 0)

    @property
    def phase(self) -> Phase:
        """Between the sources at the relay, for a bound or a simulation."""
        return "sweep" if self.loop.phase == "sweep" else self.relative_phase_deg

    def as_plain(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)
