"""Lets pieces of a trace be decoded and monitored before anyone knows how many lines come before them.

Each piece counts on from the most lines that those before it could have: in a file, from its offset in bytes. That
keeps all positions in order. What is reported is renumbered afterwards, which spares a pass over the whole trace.
"""

from bisect import bisect_right
from dataclasses import replace

from mopcli.engine import layers
from mopcli.engine.hits import NEVER, Hit
from mopcli.events import LINE_SHIFT, RANK_SHIFT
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
        ledger.lower_lines(skipped)
        if ledger.last_position is not None:
            self.last_position, ledger.last_position = ledger.last_position, self.true_position(ledger.last_position)
        self.ledger.merge(ledger)

    def renumbered(self, hit: Hit) -> Hit:
        if not self._starts:
            return hit
        true = self.true_position
        return replace(
            hit,
            births=tuple(map(true, hit.births)),
            position=None if hit.position is None else true(hit.position),
            known_at=NEVER if hit.known_at == NEVER else true(int(hit.known_at)),
            ended=hit.ended and (true(hit.ended[0]), hit.ended[1]),
        )

    def true_position(self, position: int) -> int:
        if self._starts and position >> RANK_SHIFT > 0:  # a trace in pieces has no ranks, but an upper property has
            return layers.renumbered(position, self.true_position)
        piece = bisect_right(self._starts, position) - 1
        return position - self._skipped[piece] if piece >= 0 else position
