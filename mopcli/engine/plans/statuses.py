"""Histories in which only each binding's latest event counts, as `login(u)` and `logout(u)` set a user's status.

They need no positions, and nothing is kept for a binding that is back in the status that all start with.
"""

from collections.abc import Collection

from mopcli.engine.keys import key_source, projection
from mopcli.engine.machine import Machine
from mopcli.engine.retirement import Life, purge
from mopcli.events import Event, Key
from mopcli.expr.codegen import Code

LEAST_TO_PREFETCH = 30_000  # a smaller set stays in the cache


class Statuses:
    """For kinds of event that `set_statuses`."""

    is_short = True

    def __init__(self, machine: Machine, kinds: Collection[int]) -> None:
        self._rules, initial = machine.automaton, machine.table.initial
        self._masks = {kind: self._rules.masks[kind] for kind in kinds}
        # By parameter set, a kind that is as good as no event at all.
        self._defaults = {mask: kind for kind, mask in self._masks.items() if initial.moves[kind][0] is initial}
        self._full_kinds = self._rules.masks.keys() - self._rules.partial_kinds
        self._latest: dict[int, set[Key]] = {kind: set() for kind in kinds if kind not in self._defaults.values()}

    def prefetch(self, events: list[Event]) -> None:
        """Brings into the cache what the full events will look up in large sets.

        In one call the processor waits for several cache misses at once, which it cannot do between bytecodes.
        """
        large = {kind: keys for kind, keys in self._latest.items() if len(keys) >= LEAST_TO_PREFETCH}
        if not large:
            return
        full_kinds = self._full_kinds
        instances = [event[2] for event in events if event[1] in full_kinds]
        for kind, keys in large.items():
            parts = tuple(map(projection(self._rules.target, self._masks[kind]), instances))
            hash(parts)  # each text keeps its hash, so the look-ups follow each other more closely
            rest = iter(parts)
            while not keys.issuperset(rest):  # it stops at each key that is missing
                pass

    def record_lines(self, code: Code, kind: int) -> list[str]:
        """Source that notes the event of an `event_loop`."""
        return [
            f"{code.constant(keys)}.{'add' if other == kind else 'discard'}(key)"
            for other, keys in self._latest.items()
            if self._masks[other] == self._masks.get(kind)
        ]

    def replay_lines(self, code: Code) -> list[str]:
        """Source that brings the `state` of the instance `key` up to date. Taking an event twice does no harm."""
        lines = []
        for mask in sorted({self._masks[kind] for kind in self._latest}):
            part = key_source(mask, ("key", self._rules.target))
            own = [kind for kind in self._latest if self._masks[kind] == mask]
            for kind in own:
                test = f"{'if' if kind == own[0] else 'elif'} {part} in {code.constant(self._latest[kind])}"
                lines.append(f"{test}: state = state.moves[{kind}][0]")
            if mask in self._defaults:
                lines.append(f"else: state = state.moves[{self._defaults[mask]}][0]")
        return lines

    def purge(self, held: set[Life]) -> int:
        return purge(self._latest.values(), held)
