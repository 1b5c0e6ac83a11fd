"""Which combinations of values events have linked: `create(m, c)` and `iterate(c, i)` link an m, a c and an i."""

from collections.abc import Callable, Collection
from typing import TypeAlias

from mopcli.engine.keys import combination, projection, within
from mopcli.engine.retirement import Life, retired_in, retired_lives
from mopcli.events import Key

Index: TypeAlias = dict[Key, list[Key]]


class Links:
    """The partial links, closed under joining those that share a value. `domains` are their parameter sets."""

    def __init__(self, target: int, domains: Collection[int], on_new: Callable[[], None]) -> None:
        self._target, self._on_new = target, on_new
        self.known: dict[int, set[Key]] = {domain: set() for domain in domains if domain != target}
        partners = [
            (one, other)
            for one in self.known
            for other in self.known
            if one & other and not within(one, other) and not within(other, one)
        ]
        indexes: dict[tuple[int, int], Index] = {(one, one & other): {} for one, other in partners}
        self._indexes = {
            domain: [(index, projection(domain, shared)) for (own, shared), index in indexes.items() if own == domain]
            for domain in self.known
        }
        self._joins = {
            domain: [
                (indexes[other, one & other], projection(one, one & other), combination(one, other), one | other)
                for one, other in partners
                if one == domain
            ]
            for domain in self.known
        }

    def add(self, domain: int, key: Key) -> list[Key]:
        """Takes an event's binding. Returns full links that contain it: all the new ones, and maybe some twice."""
        full, todo = [], [(domain, key)]
        for domain, key in todo:
            if key in self.known[domain]:
                continue
            self._store(domain, key)
            self._on_new()
            for index, project, join, union in self._joins[domain]:
                for other in index.get(project(key), ()):
                    if union == self._target:
                        full.append(join(key, other))
                    else:
                        todo.append((union, join(key, other)))
        return full

    def _store(self, domain: int, key: Key) -> None:
        self.known[domain].add(key)
        for index, project in self._indexes[domain]:
            index.setdefault(project(key), []).append(key)

    def drop_retired(self, masks: Collection[int]) -> tuple[int, set[Life]]:
        """Drops the links that no event can extend. Returns their number, and the retired values of the rest."""
        dropped, held = 0, set()
        for domain, known in self.known.items():
            extenders = [mask for mask in masks if mask & domain and not within(mask, domain)]
            kept = [
                key
                for key in known
                if not (retired := retired_in(key, domain)) or any(not mask & retired for mask in extenders)
            ]
            dropped += len(known) - len(kept)
            known.clear()
            for index, _ in self._indexes[domain]:
                index.clear()
            for key in kept:
                self._store(domain, key)
                held.update(retired_lives(key))
        return dropped, held
