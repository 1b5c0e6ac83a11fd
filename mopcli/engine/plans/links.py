"""Which combinations of values events have linked: `create(m, c)` and `iterate(c, i)` link an m, a c and an i."""

from collections.abc import Callable, Collection

from mopcli.engine.keys import combination, large_table, projection, within
from mopcli.engine.plans.index import Index, add, listed
from mopcli.engine.retirement import retired_in, retired_lives
from mopcli.events import Key, Life

LINKS_BETWEEN_COUNTS = 1024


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
        # Each domain's links, by the values that they share with a partner.
        indexes: dict[tuple[int, int], Index] = {(one, one & other): large_table() for one, other in partners}
        self._indexes = {
            domain: [(index, projection(domain, shared)) for (one, shared), index in indexes.items() if one == domain]
            for domain in self.domains
        }
        self._joins = {
            domain: [
                (indexes[other, one & other], projection(one, one & other), combination(one, other), one | other)
                for one, other in partners
                if one == domain
            ]
            for domain in self.domains
        }

    def add(self, domain: int, key: Key, full: list[Key]) -> bool:
        """Takes a binding, and says whether it is a new link. Appends to `full` the full bindings that it completes."""
        for index, project in self._indexes[domain]:
            if not add(index, project(key), key):
                return False
        self.count += 1
        if not self.count % LINKS_BETWEEN_COUNTS:
            self._check_count()
        for index, project, join, union in self._joins[domain]:
            entry = index.get(project(key))
            if entry is None:
                continue
            for other in entry if isinstance(entry, set) else (entry,):
                if union == self._target:
                    full.append(join(key, other))
                elif union in self.domains:
                    self.add(union, join(key, other), full)
        return True

    def drop_retired(self, masks: Collection[int]) -> tuple[int, set[Life]]:
        """Drops the links that no event can extend. Returns their number, and the retired values of the rest."""
        dropped, held = 0, set()
        for domain, indexes in self._indexes.items():
            extenders = [mask for mask in masks if mask & domain and not within(mask, domain)]
            links = [key for entry in indexes[0][0].values() for key in listed(entry)]
            for index, _ in indexes:
                index.clear()
            for key in links:
                if (retired := retired_in(key, domain)) and all(mask & retired for mask in extenders):
                    dropped += 1
                    continue
                held.update(retired_lives(key))
                for index, project in indexes:
                    add(index, project(key), key)
        self.count -= dropped
        return dropped, held
