"""How events travel from the readers to the engine: as plain tuples, in lists.

An event is `(position, kind, key, data, time)`.

* `position` orders the events of one property and says where each came from. From the low bits up it holds: how many
  events of that property the line gave before, the line, and in a joined trace the file and the rank in the merge.
* `kind` indexes `Property.kinds`: which declaration the record met, and which parameters it bound.
* `key` holds the bound values, as text, in the order of the property's parameters: `()` for none, the bare value for
  one, a tuple for several.
* `data` holds the values of `Declaration.inputs` as decoded, None for a missing one. It is None if there are no inputs.
* `time` is the record's own time in nanoseconds since 1970, or None if it has none.

Beside its events, a property with a `time_field` gets the `Stamps` of all the records, ignored ones included.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias


class Life:
    """One object that a value named, from its first event until it was retired."""

    __slots__ = ("born", "is_retired", "text")

    def __init__(self, text: str, born: int) -> None:
        self.text, self.born, self.is_retired = text, born, False


Identity: TypeAlias = str | Life
"""What a parameter is bound to. Readers give text; the engine puts a life in the place of one that can be retired."""
Key: TypeAlias = Identity | tuple[Identity, ...]
Data: TypeAlias = tuple[object, ...] | None
Event: TypeAlias = tuple[int, int, Key, Data, int | None]

LINE_SHIFT = 28
FILE_SHIFT = LINE_SHIFT + 40
RANK_SHIFT = FILE_SHIFT + 24


@dataclass(frozen=True)
class Stamps:
    """The times of a batch's stamped records, in their order. Properties that read the same times share one.

    A record's position is the one that its first event has or would have, so its time counts before its events do.
    Positions never decrease. Times may: the clock is the latest so far, in this batch or an earlier one.
    """

    positions: Sequence[int] = ()
    times: Sequence[int] = ()

    @cached_property
    def clocks(self) -> Sequence[int]:
        """For each record, the latest time in this batch up to it. It is `times` itself if they are in order."""
        return self.times if self.times == sorted(self.times) else list(accumulate(self.times, max))


NO_STAMPS = Stamps()

Starts: TypeAlias = Mapping[int, Sequence[int]]
"""For each property that is a layer: the positions of a batch's records that are not the first on their line."""


def line_of(position: int) -> int:
    """The physical line of an event, counted from 1."""
    return (position & ((1 << FILE_SHIFT) - 1)) >> LINE_SHIFT


def file_of(position: int) -> int:
    """Which of a joined trace's files an event came from."""
    return (position & ((1 << RANK_SHIFT) - 1)) >> FILE_SHIFT


def end_of_line(position: int) -> int:
    """The last position that an event of the same line can have."""
    return position | ((1 << LINE_SHIFT) - 1)
