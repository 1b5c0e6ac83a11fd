"""Regular files, and the proof that one stayed what it was while it was checked."""

import os
import platform
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from mopcli.errors import InputError
from mopcli.trace.io.source import BLOCK_BYTES, Source

SHRANK = "it became shorter while it was being checked; check a copy of it"
REPLACED = "it was replaced or rewritten while it was being checked; check a copy of it"

_MARK_BYTES = 4096


class _Mark(NamedTuple):
    """What a file was when it was first seen."""

    host: str  # the workers of a cluster may each have a copy, with an inode of its own
    inode: int
    size: int
    digest: int  # of its first bytes, and of those before `size`


class FileSource(Source):
    """A regular file. It can be pickled, and read by whichever process reaches it."""

    def __init__(self, name: str, location: str) -> None:
        super().__init__(name)
        self.location = location
        self.extent: int | None = None
        """How much an earlier read saw. What was appended since is not part of the trace."""
        self._mark: _Mark | None = None

    @property
    def size(self) -> int | None:
        try:
            return self.measure() if self.extent is None else self.extent
        except (OSError, InputError):
            return None

    def measure(self) -> int:
        return os.stat(self.location).st_size

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with open(self.location, "rb") as file:
            yield file

    def chunks(self) -> Iterator[bytes]:
        self.vouch(0)
        done = 0
        for chunk in self.between(0, sys.maxsize if self.extent is None else self.extent):
            done += len(chunk)
            yield chunk
        if done < (self.extent or 0):
            raise InputError(SHRANK)
        self.vouch(done)
        self.extent = done

    def between(self, start: int, end: int) -> Iterator[bytes]:
        """Those bytes, as far as the file has them."""
        with self.open() as file:
            if start:
                file.seek(start)
            while start < end and (chunk := file.read(min(BLOCK_BYTES, end - start))):
                start += len(chunk)
                yield chunk

    def vouch(self, extent: int) -> None:
        """Raises InputError unless this is still the file that was first seen, and has at least so many bytes."""
        try:
            with self.open() as file:
                status, before = os.fstat(file.fileno()), self._mark
                size = before.size if before else status.st_size
                digest = zlib.crc32(file.read(min(size, _MARK_BYTES)))
                file.seek(max(size - _MARK_BYTES, 0))
                now = _Mark(platform.node(), status.st_ino, size, zlib.crc32(file.read(min(size, _MARK_BYTES)), digest))
        except FileNotFoundError:
            if self._mark is None:
                raise
            raise InputError(REPLACED) from None
        self._mark = before = before or now
        if now.host == before.host and now.inode != before.inode:
            raise InputError(REPLACED)
        if status.st_size < max(size, extent):
            raise InputError(SHRANK)
        if now.digest != before.digest:
            raise InputError(REPLACED)
