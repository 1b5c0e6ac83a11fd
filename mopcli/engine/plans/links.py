"""Which combinations of values events have linked: `create(m, c)` and `iterate(c, i)` link an m, a c and an i."""

from collections.abc import Callable, Collection
from typing import TypeAlias

from mopcli.engine.keys import combination, large_table, projection, within
from mopcli.engine.plans.index import Index, add, listed
from mopcli.engine.retirement import retired_in, retired_lives
from mopcli.events import Key, Life

LINKS_BETWEEN_COUNTS = 1024

Join: TypeAlias = tuple[Index, Callable[[Key, Key], Key], int]
"""Another domain's links by the shared values, how to join one with ours, and the domain of the result."""
Side: TypeAlias = tuple[Index, Callable[[Key], Key], list[Join]]
"""A domain's links by some of their values, how to get those from a link, and the domains that share just those."""


class Links:
    """The partial links, closed under joining those that share a value. `domains` are their parameter sets.

    One event can make very many, so `check_count` is called now and then.
    """

    def __init__(self, target: int, domains: Collection[int], check_count: Callable[[], None]) -> None:
        self._target, self._check_count = target, check_count
        partners = [
            (one, other)
            for one in domains
            for other in domains
            if one & other and not within(one, other) and not within(other, one)
        ]
        self.domains = {one for one, _ in partners}
        """Those whose links can be joined with others. The rest need not be kept."""
        self.count = 0
        indexes: dict[tuple[int, int], Index] = {(one, one & other): large_table() for one, other in partners}
        self._sides: dict[int, list[Side]] = {domain: [] for domain in self.domains}
        for (domain, shared), index in indexes.items():
            others = [other for one, other in partners if one == domain and one & other == shared]
            joins = [(indexes[other, shared], combination(domain, other), domain | other) for other in others]
            self._sides[domain].append((index, projection(domain, shared), joins))

    def add(self, domain: int, key: Key, full: list[Key]) -> bool:
        """Takes a binding, and says whether it is a new link. Appends to `full` the full bindings that it completes."""
        for index, project, joins in self._sides[domain]:
            shared = project(key)
            if shared not in index:
                index[shared] = key
            elif not add(index, shared, key):
                return False
            for partners, join, union in joins:
                if (entry := partners.get(shared)) is not None:
                    for other in entry if isinstance(entry, set) else (entry,):
                        if union == self._target:
                            full.append(join(key, other))
                        elif union in self.domains:
                            self.add(union, join(key, other), full)
        self.count += 1
        if not self.count % LINKS_BETWEEN_COUNTS:
            self._check_count()
        return True

    def drop_retired(self, masks: Collection[int]) -> tuple[int, set[Life]]:
        """Drops the links that no event can extend. Returns their number, and the retired values of the rest."""
        dropped, held = 0, set()
        for domain, sides in self._sides.items():
            extenders = [mask for mask in masks if mask & domain and not within(mask, domain)]
            links = [key for entry in sides[0][0].values() for key in listed(entry)]
            for index, _, _ in sides:
                index.clear()
            for key in links:
                if (retired := retired_in(key, domain)) and all(mask & retired for mask in extenders):
                    dropped += 1
                    continue
                held.update(retired_lives(key))
                for index, project, _ in sides:
                    add(index, project(key), key)
        self.count -= dropped
        return dropped, held
