"""Reads many times at once, by the columns of their digits.

A time is the same text with zeros for its time of day, of which a block has few, plus those digits times their
weights. The sums are taken for all times at once, in one long integer that has 64 bits for each.
"""

import sys
from array import array
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mopcli.times.spellings import digits_of
from mopcli.times.written import DAY, HOUR, MINUTE, SECOND

_VALUES = bytes.maketrans(b"0123456789", bytes(range(10)))
_LOWEST_BYTE = 0 if sys.byteorder == "little" else 7
_ALLOWED = {10 * MINUTE: b"012345", 10 * SECOND: b"012345"}


class Columns(NamedTuple):
    starts: list[str]
    """The texts with their zeros: one for each time, or one for all."""
    sums: int
    size: int

    def clocks(self, start: int = 0) -> list[int]:
        """What each time adds to its start, plus `start`."""
        if not 0 <= start < 2**63 - DAY:
            return [start + clock for clock in self.clocks()]
        starts = int.from_bytes(start.to_bytes(8, sys.byteorder) * self.size, sys.byteorder)
        return array("q", (self.sums + starts).to_bytes(8 * self.size, sys.byteorder)).tolist()


def columns_of(texts: Sequence[str], time_format: str | None) -> Columns | None:
    """None unless all the texts have their digits in the same columns. Raises TypeError for what is not text."""
    lines, size, width = "\n".join(texts) + "\n", len(texts), len(texts[0]) + 1
    if len(lines) != size * width or not lines.isascii() or lines[width - 1 :: width] != "\n" * size:
        return None
    if lines.count("\n") != size or not (digits := digits_of(texts[0], time_format)):
        return None
    data = bytearray(lines, "ascii")
    found = {weight: data[column::width] for column, weight in digits}
    if any(figures.translate(None, _ALLOWED.get(weight, b"0123456789")) for weight, figures in found.items()):
        return None
    varying = {weight for weight, figures in found.items() if figures != figures[:1] * size}
    if hour_varies := bool(varying & {10 * HOUR, HOUR}):
        varying |= {10 * HOUR, HOUR}
    for column, weight in digits:
        if weight in varying:
            data[column::width] = b"0" * size
    sums = _weighted_sums({weight: found[weight] for weight in varying}, size)
    starts = [data[: width - 1].decode()] if data == data[:width] * size else data[:-1].decode().split("\n")
    columns = Columns(starts, sums, size)
    if any(digits_of(start, time_format) != digits for start in set(starts)):
        return None
    return None if hour_varies and max(columns.clocks()) >= DAY else columns


def _weighted_sums(columns: dict[int, bytearray], size: int) -> int:
    lanes, sums = bytearray(8 * size), 0
    while columns:
        weight = min(columns)
        values = int.from_bytes(columns.pop(weight).translate(_VALUES))
        if tens := columns.pop(10 * weight, None):  # two digits fit in a byte, where sums cost far less
            values += 10 * int.from_bytes(tens.translate(_VALUES))
        lanes[_LOWEST_BYTE::8] = values.to_bytes(size)
        sums += int.from_bytes(lanes, sys.byteorder) * weight
    return sums


def starts_and_clocks(texts: Sequence[str], time_format: str | None) -> tuple[list[str], list[int]]:
    """The same for texts of any lengths. One that fits no columns is its own start."""
    starts, clocks = list(texts), [0] * len(texts)
    by_length: defaultdict[int, list[int]] = defaultdict(list)
    for index, length in enumerate(map(len, texts)):
        by_length[length].append(index)
    for indexes in by_length.values():
        if columns := columns_of([texts[index] for index in indexes], time_format):
            own_starts = columns.starts * (columns.size // len(columns.starts))
            for index, start, clock in zip(indexes, own_starts, columns.clocks(), strict=True):
                starts[index] = start
                clocks[index] = clock
    return starts, clocks
