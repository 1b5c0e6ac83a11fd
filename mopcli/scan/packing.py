"""How a shard's events cross from one process to another."""

import marshal
from contextlib import suppress
from functools import cache
from typing import Any, TypeAlias

from mopcli.engine.plans.keyed import Runs
from mopcli.events import Event

Share: TypeAlias = tuple[list[list[Event] | Runs], list[tuple[list[int], list[int]]]]
"""One shard's events of one batch, and the positions and times of its stamps, for each property."""

_MARSHALLED = b"\xc1"  # no MessagePack starts with this
_WITHOUT_REFERENCES = 2  # a version of marshal that does not search for shared objects


def pack(share: Share, has_data: bool) -> bytes:
    """MessagePack is quicker and half the size, but cannot hold every number, text and depth that JSON can."""
    if not has_data:
        with suppress(OverflowError, UnicodeError):
            packed: bytes = _codec()[0](share)
            return packed
    return _MARSHALLED + marshal.dumps(share, _WITHOUT_REFERENCES)


def unpack(packed: bytes) -> Share:
    share: Share = marshal.loads(packed[1:]) if packed.startswith(_MARSHALLED) else _codec()[1](packed)
    return share


@cache
def _codec() -> tuple[Any, Any]:
    from msgspec import msgpack

    events = list[tuple[int, int, str | int | tuple[str, ...], int | None, int | None]]
    share = tuple[list[events | dict[str | tuple[str, ...], list[int]]], list[tuple[list[int], list[int]]]]
    return msgpack.encode, msgpack.Decoder(share).decode
