"""Where a trace's raw bytes come from: a file, a URL, a pipe, or mappings from a Python program."""

import json
import os
import re
import stat
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO, Any, Self

from mopcli.errors import InputError, MopError
from mopcli.expr.values import text_of

BLOCK_BYTES = 1 << 16


class Source(ABC):
    """A trace that can be read."""

    live = False
    """Whether asking for more bytes may wait for a writer."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.detected: dict[object, Any] = {}
        """What the first read decided about the content. A later one must not decide otherwise."""

    @property
    def size(self) -> int | None:
        """The number of raw bytes, if it is known."""
        return None

    @abstractmethod
    def chunks(self) -> Iterator[bytes]:
        """The raw bytes from the start, as they arrive. Raises OSError or InputError."""

    def close(self) -> None:  # noqa: B027 - a file is only open while it is read
        """Gives up what was kept for reading again."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class FileSource(Source):
    """A regular file. It can be pickled, and read by whichever process reaches it."""

    def __init__(self, name: str, location: str) -> None:
        super().__init__(name)
        self.location = location
        self.extent: int | None = None
        """How much an earlier read saw. What was appended since is not part of the trace."""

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
        done, end = 0, sys.maxsize if self.extent is None else self.extent
        with self.open() as file:
            while chunk := file.read(min(BLOCK_BYTES, end - done)):
                done += len(chunk)
                yield chunk
        if self.extent is not None and done < self.extent:
            raise InputError(SHRANK)
        self.extent = done


SHRANK = "it became shorter while it was being checked"


class UrlSource(FileSource):
    """A file that fsspec can reach."""

    def measure(self) -> int:
        with self.open() as file:
            return file.seek(0, os.SEEK_END)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            import fsspec
        except ImportError:
            raise InputError("reading a URL needs fsspec: install mop with its extra, mopcli[cluster]") from None
        try:
            system, path = fsspec.core.url_to_fs(self.location)
            with system.open(path, "rb") as file:
                yield file
        except (OSError, MopError, MemoryError):
            raise
        except Exception as error:  # each of fsspec's back ends has errors of its own
            raise InputError(str(error) or type(error).__name__) from error


class StreamSource(Source):
    """Bytes that come only once. To be read again they are copied to a temporary file as they pass."""

    def __init__(self, name: str, stream: Iterator[bytes], *, rereadable: bool, live: bool) -> None:
        super().__init__(name)
        self.live = live
        self._stream = stream
        self._rereadable = rereadable
        self._spool: IO[bytes] | None = None
        self._failure: Exception | None = None

    def chunks(self) -> Iterator[bytes]:
        done = 0
        while chunk := self._replay(done) or self._take():
            done += len(chunk)
            yield chunk

    def _replay(self, offset: int) -> bytes:
        if self._spool is None:
            return b""
        self._spool.seek(offset)
        return self._spool.read(BLOCK_BYTES)

    def _take(self) -> bytes:
        if self._failure:
            raise self._failure
        try:
            chunk = next(self._stream, b"")
            if chunk and self._rereadable:
                self._keep(chunk)
        except (OSError, InputError) as error:
            self._failure = error
            raise
        return chunk

    def _keep(self, chunk: bytes) -> None:
        import tempfile

        try:
            self._spool = self._spool or tempfile.TemporaryFile()  # noqa: SIM115 - closed with the source
            self._spool.write(chunk)
            self._spool.flush()
        except OSError as error:
            raise InputError(
                f"no temporary copy can be kept for the slices ({error.strerror}); set TMPDIR or use --no-slices"
            ) from error

    def close(self) -> None:
        if self._spool is not None:
            self._spool.close()


class RecordSource(StreamSource):
    """Mappings, written as JSON Lines so that they mean exactly what they would in a file."""

    def __init__(self, records: Iterable[Mapping[str, Any]], *, rereadable: bool) -> None:
        super().__init__("<records>", _serialise(records), rereadable=rereadable, live=True)


def open_source(trace: str | os.PathLike[str] | Iterable[Mapping[str, Any]], *, rereadable: bool) -> Source:
    """The source for a path, `-`, a URL or mappings. If it is `rereadable`, every read gives the same records."""
    if not isinstance(trace, str | os.PathLike):
        return RecordSource(trace, rereadable=rereadable)
    name = os.fspath(trace)
    if name == "-":
        return StreamSource("<stdin>", _standard_input(), rereadable=rereadable, live=True)
    if re.match(r"(\w+::)*[A-Za-z][\w+.-]+://", name):
        return UrlSource(name, name)
    if _comes_once(name):
        return StreamSource(name, _pipe(name), rereadable=rereadable, live=True)
    return FileSource(name, os.path.abspath(name))


def _comes_once(path: str) -> bool:
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    # The name of a descriptor means something else in another process.
    return path.startswith(("/dev/fd/", "/dev/stdin", "/proc/")) or not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def _standard_input() -> Iterator[bytes]:
    if sys.stdin is None:
        raise InputError("it is closed")
    stream: Any = sys.stdin.buffer
    while chunk := stream.read1(BLOCK_BYTES):
        yield chunk


def _pipe(path: str) -> Iterator[bytes]:
    with open(path, "rb", buffering=0) as file:
        while chunk := file.read(BLOCK_BYTES):
            yield chunk


def _serialise(records: Iterable[Mapping[str, Any]]) -> Iterator[bytes]:
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=_as_json).encode
    lines: list[str] = []
    at_hand, sent = isinstance(records, Sequence), time.monotonic()
    for number, record in enumerate(records, 1):
        try:
            if not isinstance(record, Mapping):
                raise TypeError(f"it is of type {type(record).__name__}, not a mapping")
            lines.append(encode(record) + "\n")
        except (TypeError, ValueError, RecursionError) as error:
            if lines:
                yield _encoded(lines)
            raise InputError(f"record {number} cannot be used: {error}") from None
        # A generator may wait for its next record, so records are held back only once they pour in.
        if len(lines) >= 1000 or (not at_hand and (number <= 1000 or time.monotonic() - sent > 0.01)):
            yield _encoded(lines)
            lines, sent = [], time.monotonic()
    if lines:
        yield _encoded(lines)


def _encoded(lines: list[str]) -> bytes:
    return "".join(lines).encode("utf-8", "backslashreplace")  # which is also JSON's escape for a lone surrogate


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=text_of)
    return value.isoformat() if hasattr(value, "isoformat") else text_of(value)
