# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF: pairs, non-conforming datasets and collections."""

import hashlib
import logging
import math
from contextlib import suppress
from dataclasses import replace
from itertools import count, pairwise, takewhile
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast

from gnuradio.wplnc._text import decode
from pydantic import AliasGenerator, BaseModel, ConfigDict, Field

from ..base import stored
from ..base.errors import BadInputError, as_bad_input
from .folders import Folder, reading
from .recording import KINDS_OF_SAMPLES, Recording, Segment, as_datatype, sample_bytes
from .writing import FORMAT, antenna_stem, data_path, meta_path

COLLECTION = ".sigmf-collection"
_MOST_CHANNELS = 64
_log = logging.getLogger(__name__)

_Index = Annotated[int, Field(ge=0, lt=2**63)]
_Model = TypeVar("_Model", bound=BaseModel)


class _Core(BaseModel):
    """Only the fields that say how to read the samples, so that no other refuses a file."""

    model_config = ConfigDict(
        alias_generator=AliasGenerator("core:{}".format), allow_inf_nan=False, extra="allow"
    )


class _Extension(BaseModel):
    name: str
    version: str
    optional: bool = True


class _Global(_Core):
    datatype: str
    sample_rate: Annotated[float, Field(gt=0, le=1e12)] | None = None
    num_channels: Annotated[int, Field(ge=1, le=_MOST_CHANNELS)] = 1
    offset: _Index = 0
    trailing_bytes: _Index = 0
    dataset: str | None = None
    metadata_only: bool = False
    sha512: str | None = None
    extensions: list[_Extension] = Field(default_factory=list)


class _Capture(_Core):
    sample_start: _Index = 0
    header_bytes: _Index = 0
    global_index: int | None = None
    frequency: Annotated[float, Field(ge=-1e12, le=1e12)] | None = None


class _Metadata(BaseModel):
    fields: _Global = Field(alias="global")
    captures: list[_Capture] = Field(default_factory=list)
    annotations: list[dict[str, Any]] = Field(default_factory=list)


class _Stream(BaseModel):
    name: str


class _Streams(_Core):
    streams: Annotated[
        list[_Stream | tuple[str, str]], Field(min_length=1, max_length=_MOST_CHANNELS)
    ]


class _Collection(BaseModel):
    collection: _Streams


def open_sigmf(folder: Folder, stem: Path) -> Recording:
    """With the further antennas that a node of ours has recorded beside it."""
    stems = (antenna_stem(stem, number) for number in count(2))
    further = takewhile(lambda each: folder.has(meta_path(each)), stems)
    return _joined([open_pair(folder, each) for each in (stem, *further)])


def open_collection(folder: Folder, path: Path) -> Recording:
    """Its recordings are the channels."""
    streams = _load(folder, path, _Collection).collection.streams
    names = [each.name if isinstance(each, _Stream) else each[0] for each in streams]
    stems = [_beside(path, "core:streams", name) for name in names]
    # In an archive each recording may have a folder of its own.
    stems = [stem if folder.has(meta_path(stem)) else stem / stem.name for stem in stems]
    return _joined([open_pair(folder, stem) for stem in stems])


def describes(folder: Folder, stem: Path, dataset: Path) -> bool:
    """Whether there is metadata that names this non-conforming dataset."""
    with suppress(BadInputError):
        return _load(folder, meta_path(stem), _Metadata).fields.dataset == dataset.name
    return False


def open_pair(folder: Folder, stem: Path) -> Recording:
    meta = _load(folder, path := meta_path(stem), _Metadata)
    fields = meta.fields
    if not (datatype := as_datatype(fields.datatype)):
        raise BadInputError(
            f"{path} has samples of {fields.datatype}; they must be complex: {KINDS_OF_SAMPLES}"
        )
    _check_extensions(path, fields.extensions)
    data = _beside(path, "core:dataset", fields.dataset) if fields.dataset else data_path(stem)
    if fields.metadata_only and not folder.has(data):
        raise BadInputError(f"{path} has core:metadata_only, and so no samples")
    stream, size = folder.open(data), folder.size(data)
    if fields.sha512:
        with reading(data):
            digest = hashlib.file_digest(cast(Any, stream), "sha512").hexdigest()
        if digest != fields.sha512.strip().lower():
            raise BadInputError(f"{data} is damaged: it does not match its core:sha512")

    captures = sorted(meta.captures, key=lambda each: each.sample_start)
    # The specification lets indices count from the offset, and also from the file's start.
    offset = fields.offset if not captures or captures[0].sample_start >= fields.offset else 0
    step = sample_bytes(datatype) * fields.num_channels
    segments = _segments(captures, offset, step, size - fields.trailing_bytes)
    recording = Recording(
        data,
        stream,
        datatype,
        segments,
        fields.num_channels,
        fields.sample_rate,
        fields=fields.model_extra or {},
        annotations=meta.annotations,
        place=(folder, stem),
    )
    described = (
        max([_annotated(meta.annotations), *(c.sample_start for c in captures)]) - offset
    )
    if len(recording) < described:
        recording.damage.append(
            f"{data} is cut short: it has {len(recording):,} samples, and its metadata "
            f"describes {described:,}"
        )
    elif segments[-1].bytes % step:
        recording.damage.append(f"{data} is cut short: it ends within a sample")
    return recording


def _load(folder: Folder, path: Path, model: type[_Model]) -> _Model:
    if folder.size(path) > (most := folder.largest_metadata):
        raise BadInputError(f"{path}: SigMF metadata has at most {most >> 20} MiB")
    with reading(path), as_bad_input(f"{path} is damaged, or is not SigMF metadata: "):
        return stored.check(model, stored.parse(decode(folder.open(path).read())))


def _beside(path: Path, key: str, name: str) -> Path:
    if name in ("", ".", "..") or set(name) & set("/\\\0"):
        raise BadInputError(
            f"{path}: {key} has {name!r}; it must name a file in the same folder"
        )
    return path.with_name(name)


def _check_extensions(path: Path, extensions: list[_Extension]) -> None:
    for each in extensions:
        if each.name == "wplnc" and each.version != FORMAT:
            raise BadInputError(
                f"{path} has format {each.version}; this version reads {FORMAT}"
            )
        if each.name != "wplnc" and not each.optional:
            _log.warning("%s needs the extension %s, which is ignored", path, each.name)


def _segments(captures: list[_Capture], offset: int, step: int, size: int) -> list[Segment]:
    """Each capture's header bytes stand where its samples would otherwise begin."""
    frequency = next((c.frequency for c in captures if c.frequency is not None), None)
    captures = [_Capture.model_validate({"core:sample_start": offset}), *captures]
    segments, at, lost = [], 0, 0
    for capture, following in pairwise([*captures, None]):
        assert capture
        at += capture.header_bytes
        frequency = frequency if capture.frequency is None else capture.frequency
        length = (following.sample_start - capture.sample_start) * step if following else size
        segments.append(Segment(at, max(0, min(length, size - at)), lost, frequency))
        at, lost = at + length, 0
        if (
            following
            and following.global_index is not None
            and capture.global_index is not None
        ):
            lost = max(0, following.global_index - capture.global_index - length // step)
    return segments


def _annotated(annotations: list[dict[str, Any]]) -> int:
    """The sample at which the last annotation ends."""
    spans = ((a.get("core:sample_start"), a.get("core:sample_count", 0)) for a in annotations)
    return max(
        (a + b for a, b in spans if isinstance(a, int) and isinstance(b, int)), default=0
    )


def _joined(recordings: list[Recording]) -> Recording:
    first, *further = recordings
    end = min(map(len, recordings))

    def timing(recording: Recording) -> tuple[object, ...]:
        segments = [
            (start, each.lost, each.frequency)
            for start, each in zip(recording.starts, recording.segments, strict=False)
            if start < end
        ]
        gaps = [(start, lost) for start, lost, _ in segments if lost]
        return recording.sample_rate, gaps, {frequency for *_, frequency in segments}

    for other in further:
        if timing(other) != timing(first):
            raise BadInputError(
                f"{first.path} and {other.path} differ in their sample rate, frequency or "
                "gaps, so they are not the antennas of one radio"
            )
    damage = [sentence for each in recordings for sentence in each.damage]
    # Our own antennas stop a few samples apart, after the last burst.
    needed = min(_annotated(first.annotations) or math.inf, max(map(len, recordings)))
    damage += [
        f"{each.path} is cut short: it has fewer samples than the other antennas"
        for each in recordings
        if len(each) < needed and not each.damage
    ]
    return replace(first, further=tuple(further), damage=damage)
