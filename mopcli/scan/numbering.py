"""Lets pieces of a trace be decoded and monitored before anyone knows how many lines come before them.

Each piece counts on from the most lines that those before it could have: in a file, from its offset in bytes. That
keeps all positions in order. What is reported is renumbered afterwards, which spares a pass over the whole trace.
"""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace

from mopcli.engine.hits import NEVER, Hit
from mopcli.events import LINE_SHIFT
from mopcli.trace import Ledger


class Numbering:
    """Takes the pieces' ledgers in order, and adds them up."""

    def __init__(self) -> None:
        self.ledger = Ledger()
        self.last_position: int | None = None
        """The ledger's, as the shards count."""
        self._starts: list[int] = []  # the provisional position of each piece
        self._skipped: list[int] = []  # by how much its positions are too high
        self._line = 1

    def add(self, ledger: Ledger, first_line: int) -> None:
        """Takes the ledger of the next piece, which counted from that line, and corrects it."""
        skipped = first_line - self._line
        if skipped:
            self._starts.append(first_line << LINE_SHIFT)
            self._skipped.append(skipped << LINE_SHIFT)
        self._line += ledger.lines
        for problem in ledger.problems.values():
            problem.lines = [line - skipped for line in problem.lines]
        if ledger.last_position is not None:
            self.last_position, ledger.last_position = ledger.last_position, self._true(ledger.last_position)
        self.ledger.merge(ledger)

    def renumbered(self, hits: Iterable[Hit]) -> list[Hit]:
        return list(map(self._renumbered, hits) if self._starts else hits)

    def _renumbered(self, hit: Hit) -> Hit:
        return replace(
            hit,
            births=tuple(map(self._true, hit.births)),
            position=None if hit.position is None else self._true(hit.position),
            known_at=NEVER if hit.known_at == NEVER else self._true(int(hit.known_at)),
            ended=hit.ended and (self._true(hit.ended[0]), hit.ended[1]),
        )

    def _true(self, position: int) -> int:
        piece = bisect_right(self._starts, position) - 1
        return position - self._skipped[piece] if piece >= 0 else position
