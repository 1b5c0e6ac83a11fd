"""Keeps the records that are most like a required event that has not come, since its wording may have changed."""

import re
from collections.abc import Iterator

from mopcli.expr.patterns import pattern_for
from mopcli.expr.syntax import Constant, Matches, walk
from mopcli.trace.block import Block
from mopcli.trace.events.finder import EventFinder
from mopcli.trace.events.matchers import EventMatcher
from mopcli.trace.ledger import NEAREST_KEPT, Neighbour, Notes

_MOST_PIECES = 16
_LONGEST = 300  # characters of a record that are compared


class NearestRecords:
    """Nearness is the number of starts and ends of the event's words that a record has."""

    def __init__(self, finder: EventFinder, notes: Notes) -> None:
        self._notes = notes
        self._missing: dict[tuple[int, str], list[str]] = {}
        for index, matchers in zip(finder.indexes, finder.matchers, strict=True):
            for name in {matcher.declaration.name for matcher in matchers if matcher.declaration.required}:
                words = (word for each in matchers if each.declaration.name == name for word in _words(each))
                pieces = dict.fromkeys(piece for word in words for piece in (word[:4], word[-4:], word[:3]))
                self._missing[index, name] = list(pieces)[:_MOST_PIECES]

    def look_at(self, block: Block) -> None:
        ledger = self._notes.ledger
        for event in [event for event in self._missing if ledger.event_counts[event]]:
            del self._missing[event]
            ledger.nearest.pop(event, None)
        if not self._missing:
            return
        block = block.passed_over.whole() if block.passed_over else block
        texts = [text[:_LONGEST].lower() for text in block.texts]
        whole = "\n".join(texts)
        for event, pieces in self._missing.items():
            kept, present = ledger.nearest.get(event, []), [piece for piece in pieces if piece in whole]
            to_beat = -kept[-1].distance if len(kept) == NEAREST_KEPT else 0
            if len(present) > to_beat:
                scores = map(sum, zip(*([piece in text for text in texts] for piece in present), strict=True))
                found = [(score, at) for at, score in enumerate(scores) if score > to_beat]
                known = {text.translate(_NO_DIGITS): None for _, _, _, text in kept}
                ledger.come_near(event, self._distinct(block, found, known))

    def _distinct(self, block: Block, found: list[tuple[int, int]], known: dict[str, None]) -> Iterator[Neighbour]:
        """A quick way past most records of a shape that is there already."""
        for score, at in found:
            text = block.texts[at][:_LONGEST]
            if (outline := text.translate(_NO_DIGITS)) not in known:
                known[outline] = None
                yield Neighbour(-score, self._notes.number, block.lines[at], text)


_NO_DIGITS = str.maketrans("123456789", "0" * 9)


def _words(matcher: EventMatcher) -> Iterator[str]:
    for part in walk(matcher.condition):
        if isinstance(part, Matches):
            # Escapes, classes and the names of groups are no words.
            texts = pattern_for(part.pattern).literals or (re.sub(r"\\.|\[.*?\]|\(\?P?<.*?>", " ", part.pattern),)
        else:
            texts = (part.value,) if isinstance(part, Constant) and isinstance(part.value, str) else ()
        yield from (word for text in texts for word in re.findall(r"[^\W\d_]{2,}", text.lower()))
