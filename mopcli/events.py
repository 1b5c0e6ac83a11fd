"""How events travel from the readers to the engine: as plain tuples, in lists.

An event is `(position, kind, key, data)`.

* `position` orders the events of one property and says where each came from. From the low bits up it holds: how many
  events of that property the line gave before, the line, and in a joined trace the file and the rank in the merge.
* `kind` indexes `Property.kinds`: which declaration the record met, and which parameters it bound.
* `key` holds the bound values, as text, in the order of the property's parameters: `()` for none, the bare value for
  one, a tuple for several.
* `data` holds the values of `Declaration.inputs` as decoded, None for a missing one. It is None if there are no inputs.

A property with a deadline also gets `(position, TICK, nanoseconds, None)` before the events of each record that moves
the clock forward. A tick takes the position of the record's first event, and does not count as one.
"""

from typing import Any, TypeAlias

Key: TypeAlias = Any
Event: TypeAlias = tuple[int, int, Key, Any]

TICK = -1

LINE_SHIFT = 28
FILE_SHIFT = LINE_SHIFT + 40
RANK_SHIFT = FILE_SHIFT + 24


def line_of(position: int) -> int:
    """The physical line of an event, counted from 1."""
    return (position & ((1 << FILE_SHIFT) - 1)) >> LINE_SHIFT


def file_of(position: int) -> int:
    """Which of a joined trace's files an event came from."""
    return (position & ((1 << RANK_SHIFT) - 1)) >> FILE_SHIFT


def end_of_line(position: int) -> int:
    """The last position that an event of the same line can have."""
    return position | ((1 << LINE_SHIFT) - 1)
