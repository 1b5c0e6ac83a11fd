"""Where a trace's raw bytes come from: the type, and the sources that come only once."""

import json
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, Any, Self

from mopcli.errors import InputError
from mopcli.expr.values import text_of

BLOCK_BYTES = 1 << 16


class Source(ABC):
    """A trace that can be read."""

    live = False
    """Whether asking for more bytes may wait for a writer."""
    input_format: str | None = None
    """Its format, if there is nothing to guess."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.detected: dict[object, Any] = {}
        """What the first read decided about the content. A later one must not decide otherwise."""

    @property
    def size(self) -> int | None:
        """The number of raw bytes, if it is known."""
        return None

    def pauses(self) -> bool:
        """Whether the writer has no more for now, so that what has come should be used without waiting for a sample."""
        return self.live

    @abstractmethod
    def chunks(self) -> Iterator[bytes]:
        """The raw bytes from the start, as they arrive. Raises OSError or InputError."""

    def close(self) -> None:  # noqa: B027 - a file is only open while it is read
        """Gives up what was kept for reading again."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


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

    input_format = "jsonl"

    def __init__(self, records: Iterable[Mapping[str, Any]], *, rereadable: bool) -> None:
        super().__init__("<records>", _serialise(records), rereadable=rereadable, live=True)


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
