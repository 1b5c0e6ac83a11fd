"""Recognises compressed bytes by their content and unpacks them, a bounded amount at a time."""

import sys
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from mopcli.errors import InputError
from mopcli.trace.io.source import BLOCK_BYTES

_MAX_LAYERS = 4


class _Gzip:
    """zlib behind the interface that the other three decompressors share."""

    def __init__(self) -> None:
        import zlib

        self._zlib = zlib.decompressobj(wbits=31)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        unpacked = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        self.needs_input = len(unpacked) < max_length
        return unpacked


def _bzip2() -> Any:
    import bz2

    return bz2.BZ2Decompressor()


def _xz() -> Any:
    import lzma

    return lzma.LZMADecompressor()


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    return zstd.ZstdDecompressor()


_PACKERS: dict[bytes, tuple[str, Callable[[], Any]]] = {
    b"\x1f\x8b": ("gzip", _Gzip),
    **{b"BZh%d%b" % (level, mark): ("bzip2", _bzip2) for level in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P")},
    b"\xfd7zXZ\x00": ("xz", _xz),
    b"\x28\xb5\x2f\xfd": ("zstd", _zstd),
    b"\x50\x2a\x4d\x18": ("zstd", _zstd),  # a skippable frame, with which pzstd starts
}
_UNREADABLE = {
    b"PK\x03\x04": "it is a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\x04\x22\x4d\x18": "it is compressed with lz4; unpack it first",
    b"PAR1\x15": "it is a Parquet file; export it as JSON Lines or CSV",
}
_MAGIC = (*_PACKERS, *_UNREADABLE)


def peek(chunks: Iterator[bytes], enough: Callable[[bytes], bool]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, of which no more are awaited once there are enough, and all the chunks again."""
    head = b""
    for chunk in chunks:
        head += chunk
        if enough(head):
            break
    return head, chain([head] if head else [], chunks)


def is_packed(head: bytes) -> bool:
    return head.startswith(_MAGIC) or _is_length_prefixed(head)


def unpacked(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The content of the chunks, compressed or not. Raises InputError after the last byte that can be had."""
    for _ in range(_MAX_LAYERS):
        head, chunks = peek(chunks, lambda head: head[:1] > b"\3" or len(head) >= 8)
        if _is_length_prefixed(head):
            chunks = _batches(chunks)
            continue
        head, chunks = peek(chunks, lambda head: not any(magic.startswith(head) for magic in _MAGIC))
        magic = next(filter(head.startswith, _MAGIC), None)
        if magic is None:
            yield from chunks
            return
        if magic in _UNREADABLE:
            raise InputError(_UNREADABLE[magic])
        chunks = _decompress(chunks, *_PACKERS[magic])
    raise InputError(f"it is compressed {_MAX_LAYERS} times over, which is the limit")


def _decompress(chunks: Iterator[bytes], name: str, start: Callable[[], Any]) -> Iterator[bytes]:
    member = None
    for data in chunks:
        # Members may follow one another, with zeros between them.
        while member is not None or (data := data.lstrip(b"\0")):
            try:
                member = member or start()
                content = member.decompress(data, BLOCK_BYTES)
            except MemoryError:
                raise
            except Exception as error:  # four libraries, which share no type of error
                raise InputError(f"its {name} data is damaged ({error})") from None
            if content:
                yield content
            data = b""
            if member.eof:
                data, member = member.unused_data, None
            elif member.needs_input:
                break
    if member is not None:
        raise InputError(f"its {name} data is cut short, so the end of the trace is missing")


def _is_length_prefixed(head: bytes) -> bool:
    """Whether this is how the OpenTelemetry collector compresses: a zstd frame for each batch, after its length."""
    return head[4:8] == b"\x28\xb5\x2f\xfd" and head[0] <= 3


def _batches(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The content of each length-prefixed frame, as a line."""
    waiting = bytearray()
    for data in chunks:
        waiting += data
        while len(waiting) >= (end := 4 + int.from_bytes(waiting[:4], "big")):
            start, content = peek(_decompress(iter([bytes(waiting[4:end])]), "zstd", _zstd), bool)
            if start and not start.startswith(b"{"):
                raise InputError("it is the OpenTelemetry collector's protobuf; give its file exporter `format: json`")
            yield from content
            yield b"\n"
            del waiting[:end]
    if waiting:
        raise InputError("its zstd data is cut short, so the end of the trace is missing")
