"""How a shard's events cross from one process to another."""

import marshal
import pickle
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from mopcli.engine.plans.keyed import Gathered
from mopcli.events import Event

# No MessagePack of a list starts with either of these.
_MARSHALLED, _PICKLED = b"\xc1", b"\x80"
_WITHOUT_REFERENCES = 2  # a version of marshal that does not search for shared objects


class Share(NamedTuple):
    """What one shard gets of one batch. Properties go by their numbers."""

    events: dict[int, list[Event]]
    gathered: dict[int, Gathered]
    stamps: list[tuple[list[int], list[int], list[int]]]
    """The properties that share them, their positions, and their times."""
    starts: dict[int, list[int]]
    """As `events.Starts`."""


def pack(share: Share, has_data: bool) -> bytes:
    """MessagePack is quicker and half the size, but cannot hold every number, text and depth that JSON can."""
    if not has_data:
        with suppress(OverflowError, UnicodeError):
            packed: bytes = _codec()[0](tuple(share))
            return packed
    try:
        return _MARSHALLED + marshal.dumps(tuple(share), _WITHOUT_REFERENCES)
    except ValueError:  # a value of a class of ours, such as a table's cell
        return pickle.dumps(tuple(share), pickle.HIGHEST_PROTOCOL)


def unpack(packed: bytes) -> Share:
    if packed.startswith(_MARSHALLED):
        return Share(*marshal.loads(packed[1:]))
    return Share(*(pickle.loads(packed) if packed.startswith(_PICKLED) else _codec()[1](packed)))


@cache
def _codec() -> tuple[Any, Any]:
    from msgspec import msgpack

    events = dict[int, list[tuple[int, int, str | int | tuple[str, ...], int | None, int | None]]]
    gathered = dict[int, dict[str | tuple[str, ...], list[int]]]
    share = tuple[events, gathered, list[tuple[list[int], list[int], list[int]]], dict[int, list[int]]]
    return msgpack.encode, msgpack.Decoder(share).decode
