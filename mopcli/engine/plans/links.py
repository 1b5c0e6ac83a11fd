"""Which combinations of values events have linked: `create(m, c)` and `iterate(c, i)` link an m, a c and an i."""

from collections.abc import Callable, Collection

from mopcli.engine.keys import combination, projection, within
from mopcli.engine.plans.watchlist import Index, enlist, listed
from mopcli.engine.retirement import Life, retired_in, retired_lives
from mopcli.events import Key


class Links:
    """The partial links, closed under joining those that share a value. `domains` are their parameter sets."""

    def __init__(self, target: int, domains: Collection[int], on_new: Callable[[], None]) -> None:
        self._target, self._on_new = target, on_new
        partners = [
            (one, other)
            for one in domains
            for other in domains
            if one & other and not within(one, other) and not within(other, one)
        ]
        self.domains = {one for one, _ in partners}
        """Those whose links can be joined with others. The rest need not be kept."""
        indexes: dict[tuple[int, int], Index] = {(one, one & other): {} for one, other in partners}
        self._indexes = {
            domain: [(index, projection(domain, shared)) for (own, shared), index in indexes.items() if own == domain]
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
        """Takes a binding, and says whether it is a new link. Appends to `full` the full links that it completes."""
        indexes = self._indexes[domain]
        index, project = indexes[0]
        entry = index.get(project(key))
        if entry is not None and (key in entry if type(entry) is set else key == entry):
            return False
        enlist(key, indexes)
        self._on_new()
        for index, project, join, union in self._joins[domain]:
            entry = index.get(project(key))
            if entry is None:
                continue
            for other in entry if type(entry) is set else (entry,):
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
                else:
                    enlist(key, indexes)
                    held.update(retired_lives(key))
        return dropped, held
