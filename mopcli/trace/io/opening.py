"""Finds the source for what a user names."""

import os
import re
import stat
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any

from mopcli.errors import InputError
from mopcli.trace.io.files import FileSource
from mopcli.trace.io.source import BLOCK_BYTES, RecordSource, Source, StreamSource

PATIENCE = 1.0
"""For how many seconds after its first byte a pipe is awaited, so that it gives the sample that a file would."""


def open_source(trace: str | os.PathLike[str] | Iterable[Mapping[str, Any]] | Source, *, rereadable: bool) -> Source:
    """The source for a path, `-`, a URL or mappings. If it is `rereadable`, every read gives the same records."""
    if isinstance(trace, Source):
        return trace
    if not isinstance(trace, str | os.PathLike):
        return RecordSource(trace, rereadable=rereadable)
    name = os.fspath(trace)
    if name == "-":
        return _PipeSource("<stdin>", None, rereadable)
    if re.match(r"(\w+::)*[A-Za-z][\w+.-]+://", name):
        from mopcli.trace.io.urls import UrlSource

        return UrlSource(name)
    if _comes_once(name):
        return _PipeSource(name, name, rereadable)
    return FileSource(name, os.path.abspath(name))


def _comes_once(path: str) -> bool:
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    # The name of a descriptor means something else in another process.
    return path.startswith(("/dev/fd/", "/dev/stdin", "/proc/")) or not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


class _PipeSource(StreamSource):
    def __init__(self, name: str, path: str | None, rereadable: bool) -> None:
        super().__init__(name, self._read(path), rereadable=rereadable, live=True)
        self._file: Any = None
        self._impatient_at: float | None = None

    def _read(self, path: str | None) -> Iterator[bytes]:
        if path is None and sys.stdin is None:
            raise InputError("it is closed")
        with nullcontext(sys.stdin.buffer) if path is None else open(path, "rb") as self._file:
            while chunk := self._file.read1(BLOCK_BYTES):
                yield chunk

    def pauses(self) -> bool:
        import select

        self._impatient_at = self._impatient_at or time.monotonic() + PATIENCE
        try:
            return not select.select([self._file], [], [], max(self._impatient_at - time.monotonic(), 0))[0]
        except (OSError, ValueError, TypeError):  # Windows cannot tell, nor can a stream without a descriptor
            return True
