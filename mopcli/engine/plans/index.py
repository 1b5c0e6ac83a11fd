"""An index from some of a binding's values to the bindings that have them."""

from collections.abc import Iterable
from typing import TypeAlias

from mopcli.events import Key

Entry: TypeAlias = Key | set[Key]
"""Most entries have one key, and a set for it would take more memory than all else that is known of it."""
Index: TypeAlias = dict[Key, Entry]


def add(index: Index, shared: Key, key: Key) -> bool:
    """Says whether the key is new."""
    entry = index.get(shared)
    if entry is None:
        index[shared] = key
    elif not isinstance(entry, set):
        if entry == key:
            return False
        index[shared] = {entry, key}
    elif key in entry:
        return False
    else:
        entry.add(key)
    return True


def remove(index: Index, shared: Key, key: Key) -> None:
    entry = index[shared]
    if isinstance(entry, set) and len(entry) > 1:
        entry.remove(key)
    else:
        del index[shared]


def listed(entry: Entry | None) -> Iterable[Key]:
    return () if entry is None else entry if isinstance(entry, set) else (entry,)
