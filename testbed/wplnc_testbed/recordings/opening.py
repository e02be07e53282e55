# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells which kind of recording a file is, and opens it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from ..base.errors import BadInputError
from ..scenario.channel_keys import MOST_ANTENNAS
from .file_meta import has_header, open_file_meta
from .folders import ARCHIVE_ENDINGS, Archive, Folder, reading
from .recording import KINDS_OF_SAMPLES, Recording, Segment, as_datatype
from .sigmf_files import COLLECTION, describes, open_collection, open_sigmf
from .wav import is_wav, open_wav
from .writing import antenna_stem, meta_path, side_information_stem

_HEAD_BYTES = 4096


@contextmanager
def open_recording(
    path: Path, samples: str | None = None, node: str | None = None
) -> Iterator[Recording]:
    """`samples` is the kind in a raw file. `node` chooses among an archive's recordings."""
    datatype = None if samples is None else as_datatype(str(samples))
    if samples is not None and not datatype:
        raise BadInputError(
            f"--samples is {samples}; it must be one of {KINDS_OF_SAMPLES}, with _be if "
            "big-endian"
        )
    with ExitStack() as streams:
        if path.name.lower().endswith(ARCHIVE_ENDINGS) and not path.is_dir():
            recording = _in_archive(Archive(streams, path), path, node)
        else:
            recording = _in_folder(Folder(streams), path, datatype)
        if datatype not in (None, recording.datatype):
            raise BadInputError(f"--samples is {samples}, but {path} has {recording.datatype}")
        beside = Folder(streams), recording.path.with_suffix("")
        yield replace(recording, place=recording.place or beside)


def _in_folder(folder: Folder, path: Path, datatype: str | None) -> Recording:
    if not path.name:
        raise BadInputError(f"{path} is a folder; name a recording in it")
    stem = path.with_suffix("")
    if path.suffix == COLLECTION:
        return open_collection(folder, path)
    if path.suffix == ".sigmf-meta":
        return open_sigmf(folder, stem)
    if folder.has(meta_path(path)):
        return open_sigmf(folder, path)
    if path.suffix == ".sigmf-data" and folder.has(meta_path(stem)):
        return open_sigmf(folder, stem)

    stream = folder.open(path)
    with reading(path):
        head = stream.read(_HEAD_BYTES)
        if describes(folder, stem, path):
            return open_sigmf(folder, stem)
        if is_wav(head):
            try:
                return open_wav(path, stream, head)
            except BadInputError as error:
                if not datatype:
                    raise BadInputError(f"{error}. With --samples it is read as raw") from None
        if has_header(head):
            return open_file_meta(folder, stem if path.suffix == ".hdr" else path, path)
        if folder.has(detached := path.with_name(f"{path.name}.hdr")):
            return open_file_meta(folder, path, detached)
    if not (datatype := datatype or _by_ending(path)):
        raise BadInputError(
            f"{path} is not SigMF, WAV or from a File Meta Sink; for raw samples give "
            "--samples cf32 or ci16, cu8 from an RTL-SDR, or ci8 from a HackRF"
        )
    size = folder.size(path)
    return Recording(path, stream, datatype, [Segment(0, size)], is_raw=True)


def _by_ending(path: Path) -> str | None:
    return as_datatype("cf32" if path.suffix.lower() == ".cfile" else path.suffix[1:])


def _in_archive(archive: Archive, path: Path, node: str | None) -> Recording:
    stems = [each.with_suffix("") for each in archive.members if each.suffix == ".sigmf-meta"]
    companions = {side_information_stem(stem) for stem in stems} | {
        antenna_stem(stem, number) for stem in stems for number in range(2, MOST_ANTENNAS + 1)
    }
    stems = [stem for stem in stems if stem not in companions]
    collections = [each for each in archive.members if each.suffix == COLLECTION]
    if len(collections) == 1:
        return open_collection(archive, collections[0])
    if not stems:
        raise BadInputError(f"{path} is damaged, or is no SigMF archive: it has no .sigmf-meta")
    if len(chosen := [stem for stem in stems if stem.name == node] or stems) > 1:
        names = ", ".join(sorted(stem.name for stem in stems))
        raise BadInputError(
            f"{path} holds the recordings {names}; --node chooses one that bears a node's "
            "name, and for any other unpack it"
        )
    return open_sigmf(archive, chosen[0])
