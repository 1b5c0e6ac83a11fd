"""Which combinations of values events have linked: `create(m, c)` and `iterate(c, i)` link an m, a c and an i."""

from collections.abc import Callable, Collection

from mopcli.engine.keys import key_source, large_table, projection, within
from mopcli.engine.plans.watchlist import Index, enlist, enlist_lines, listed
from mopcli.engine.retirement import Life, retired_in, retired_lives
from mopcli.events import Key
from mopcli.expr.codegen import Code


class Links:
    """The partial links, closed under joining those that share a value. `domains` are their parameter sets."""

    def __init__(self, target: int, domains: Collection[int], on_joined: Callable[[], None]) -> None:
        self._target, self._on_joined = target, on_joined
        self._partners = [
            (one, other)
            for one in domains
            for other in domains
            if one & other and not within(one, other) and not within(other, one)
        ]
        self._indexes: dict[int, dict[int, Index]] = {}  # by domain, then by the parameters shared with a partner
        for one, other in self._partners:
            self._indexes.setdefault(one, {})[one & other] = large_table()
        self.count = 0
        self.adders: dict[int, Callable[[Key, list[Key]], bool]] = {}
        """For each domain whose links can be joined with others; the rest need not be kept.

        The function takes a binding, appends the full links that it completes to a list, and says whether it was new.
        """
        for domain in sorted(self._indexes, key=int.bit_count, reverse=True):
            self.adders[domain] = self._compile_adder(domain)

    def _compile_adder(self, domain: int) -> Callable[[Key, list[Key]], bool]:
        code, own = Code(), ("key", domain)
        indexes = [(code.constant(index), key_source(part, own)) for part, index in self._indexes[domain].items()]
        body = [
            "entry = {}.get({})".format(*indexes[0]),
            "if entry is not None and (key in entry if type(entry) is set else key == entry): return False",
            *(line for index, shared in indexes for line in enlist_lines("key", index, shared)),
            f"{code.constant(self)}.count += 1",
        ]
        for other in [other for one, other in self._partners if one == domain]:
            union, shared = domain | other, domain & other
            joined = key_source(union, own, ("other", other))
            if union == self._target:
                join = f"full.append({joined})"
            elif union in self.adders:
                join = f"if {code.constant(self.adders[union])}({joined}, full): {code.constant(self._on_joined)}()"
            else:
                continue
            body += [
                f"entry = {code.constant(self._indexes[other][shared])}.get({key_source(shared, own)})",
                "if entry is not None:",
                "    for other in entry if type(entry) is set else (entry,):",
                f"        {join}",
            ]
        return code.function("key, full", [*body, "return True"])

    def drop_retired(self, masks: Collection[int]) -> tuple[int, set[Life]]:
        """Drops the links that no event can extend. Returns their number, and the retired values of the rest."""
        dropped, held = 0, set()
        for domain, by_shared in self._indexes.items():
            indexes = [(index, projection(domain, shared)) for shared, index in by_shared.items()]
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
        self.count -= dropped
        return dropped, held
