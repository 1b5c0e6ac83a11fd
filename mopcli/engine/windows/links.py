"""Finds the combinations of values that events with some of the parameters give between them."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, reduce
from operator import and_

from mopcli.engine.keys import combination, projection, within
from mopcli.engine.retirement import retired_in
from mopcli.events import Key

_combination, _cut = cache(combination), cache(projection)


class _Domain:
    """The known bindings of one set of parameters."""

    def __init__(self, mask: int) -> None:
        self.mask = mask
        self.keys: set[Key] = set()
        self._indexes: dict[int, tuple[Callable[[Key], Key], dict[Key, list[Key]]]] = {}

    def add(self, key: Key) -> None:
        self.keys.add(key)
        for project, index in self._indexes.values():
            index.setdefault(project(key), []).append(key)

    def agreeing(self, part: int, values: Key) -> list[Key]:
        if part not in self._indexes:
            project, index = self._indexes[part] = projection(self.mask, part), {}
            for key in self.keys:
                index.setdefault(project(key), []).append(key)
        return self._indexes[part][1].get(values, [])

    def purge(self, retired: int) -> None:
        self.keys = {key for key in self.keys if not retired_in(key, self.mask) & retired}
        self._indexes.clear()


class Links:
    """Bindings are joined if they agree, and, unless it is a product, only if they have a parameter in common."""

    def __init__(self, target: int, masks: Iterable[int], is_product: bool) -> None:
        self._target, self._is_product = target, is_product
        self.masks = {mask for mask in masks if mask.bit_count() > (0 if is_product else 1)}
        """Those of the events that can bring about a new combination."""
        self.essential = reduce(and_, self.masks, target)
        """The parameters without whose further events no value of theirs can be in a new combination."""
        self._domains: dict[int, _Domain] = {}
        self.size = 0

    def add(self, mask: int, key: Key) -> Iterator[Key]:
        """Yields the combinations of all the parameters that are new."""
        todo = [(mask, key)]
        while todo:
            mask, key = todo.pop()
            domain = self._domains.get(mask) or self._domains.setdefault(mask, _Domain(mask))
            if key in domain.keys:
                continue
            domain.add(key)
            self.size += 1
            if mask == self._target:
                yield key
                continue
            for other in self._domains.values():
                common = mask & other.mask
                if (common or self._is_product) and not within(mask, other.mask) and not within(other.mask, mask):
                    join, partners = _combination(mask, other.mask), other.agreeing(common, _cut(mask, common)(key))
                    todo += [(mask | other.mask, join(key, partner)) for partner in partners]

    def purge(self) -> None:
        for domain in self._domains.values():
            domain.purge(self.essential)
        self.size = sum(len(domain.keys) for domain in self._domains.values())
