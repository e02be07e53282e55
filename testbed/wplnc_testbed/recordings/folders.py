# SPDX-License-Identifier: GPL-3.0-or-later
"""The folder or the archive that holds a recording's files. Nothing is unpacked to disk."""

import gzip
import lzma
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, cast

from ..base.errors import BadInputError

ARCHIVE_ENDINGS = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_LARGEST_READ = 64 << 20
_MOST_MEMBERS = 1000
_LARGEST_GROWTH = 100
_FAULTS = (EOFError, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zlib.error)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, *_FAULTS) as error:
        if reason := getattr(error, "strerror", None):
            raise BadInputError(f"{path}: {reason}") from None
        raise BadInputError(f"{path} is damaged: {error}") from None


class Folder:
    """The file system. What it opens is closed with `streams`."""

    largest_metadata = 1 << 30

    def __init__(self, streams: ExitStack) -> None:
        self._streams = streams

    def has(self, path: Path) -> bool:
        with reading(path):
            return path.exists()

    def size(self, path: Path) -> int:
        with reading(path):
            status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise BadInputError(f"{path} is a folder, a pipe or a device; name a file")
        return status.st_size

    def open(self, path: Path) -> IO[bytes]:
        self.size(path)
        with reading(path):
            return self._streams.enter_context(self._open(path))

    def _open(self, path: Path) -> IO[bytes]:
        return path.open("rb")


class Archive(Folder):
    """Its members have paths below its own. The sigmf package would unpack them into memory."""

    largest_metadata = _LARGEST_READ

    def __init__(self, streams: ExitStack, path: Path) -> None:
        super().__init__(streams)
        self._path = path
        self._limit = _LARGEST_READ + _LARGEST_GROWTH * super().size(path)
        self._is_zip = path.name.lower().endswith(".zip")
        self.members: dict[Path, Any] = {}
        try:
            with reading(path):
                self._list()
        except (ValueError, RuntimeError) as error:
            raise BadInputError(f"{path} is damaged: {error}") from None

    def has(self, path: Path) -> bool:
        return path in self.members

    def size(self, path: Path) -> int:
        if not self.has(path):
            raise BadInputError(f"{self._path} is damaged: it lacks {path.name}")
        return self.members[path].file_size if self._is_zip else self.members[path].size

    def _open(self, path: Path) -> IO[bytes]:
        if not self._is_zip:
            return cast(IO[bytes], self._tar().extractfile(self.members[path]))
        try:
            return self._zip().open(self.members[path])
        except RuntimeError:
            raise BadInputError(f"{path} is encrypted, or packed in an unknown way") from None

    def _zip(self) -> zipfile.ZipFile:
        return self._streams.enter_context(zipfile.ZipFile(self._path))

    def _tar(self) -> tarfile.TarFile:
        """One for each member, as a compressed stream goes back only by starting again."""
        openers: dict[str, Any] = {".gz": gzip.open, ".xz": lzma.open}
        opener = openers.get(self._path.suffix.lower(), open)
        stream = _Bounded(self._streams.enter_context(opener(self._path, "rb")), self._limit)
        return tarfile.TarFile(fileobj=cast(IO[bytes], stream))

    def _entries(self) -> Iterator[tuple[str, int, bool | None, Any]]:
        """The name, the size, whether it is a file or a folder or else None, and the entry."""
        if self._is_zip:
            for info in self._zip().infolist():
                is_link = stat.S_ISLNK(info.external_attr >> 16)
                yield (
                    info.filename,
                    info.file_size,
                    None if is_link else not info.is_dir(),
                    info,
                )
        else:
            for each in self._tar():
                is_plain = each.isfile() or each.isdir()
                yield each.name, each.size, each.isfile() if is_plain else None, each

    def _list(self) -> None:
        total = 0
        for count, (name, size, is_file, entry) in enumerate(self._entries(), 1):
            if is_file is None or name.startswith("/") or ".." in Path(name).parts:
                raise BadInputError(
                    f"{self._path} holds {name!r}, which is a link or lies outside its folder"
                )
            if count > _MOST_MEMBERS:
                raise BadInputError(
                    f"{self._path}: an archive has at most {_MOST_MEMBERS} files"
                )
            if (total := total + size) > self._limit:
                raise BadInputError(
                    f"{self._path} would unpack to over {self._limit:,} bytes; an archive "
                    f"holds at most {_LARGEST_READ >> 20} MiB more than {_LARGEST_GROWTH} "
                    "times its size"
                )
            # macOS adds a file of attributes for each.
            if is_file and not Path(name).name.startswith("._"):
                self.members[self._path / name] = entry


class _Bounded:
    """tarfile reads a member's extended headers whole, whatever size they claim."""

    def __init__(self, stream: IO[bytes], limit: int) -> None:
        self._stream, self._limit = stream, limit
        self.seek, self.tell, self.seekable = stream.seek, stream.tell, stream.seekable

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LARGEST_READ or self.tell() > 2 * self._limit:
            raise tarfile.TarError("its headers are larger than an archive's may be")
        return self._stream.read(size)
