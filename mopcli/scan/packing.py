"""How a shard's events cross from one process to another."""

import marshal
from contextlib import suppress
from functools import cache
from typing import Any, TypeAlias

from mopcli.engine.plans.keyed import Runs
from mopcli.events import Event

Share: TypeAlias = list[list[Event] | Runs]
"""One shard's events of one batch, for each property."""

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

    events = list[tuple[int, int, str | int | tuple[str, ...], int | None]]
    return msgpack.encode, msgpack.Decoder(list[events | dict[str | tuple[str, ...], list[int]]]).decode
