"""Which combinations of values events have linked: `create(m, c)` and `iterate(c, i)` link an m, a c and an i."""

from collections.abc import Callable, Collection
from operator import attrgetter
from typing import Any, TypeAlias

from mopcli.engine.keys import within
from mopcli.engine.plans.bindings import Bindings, Field, Record, key_reader, record, singles, unpack_lines
from mopcli.engine.plans.chains import Chains
from mopcli.engine.retirement import Life, retired_in, retired_lives
from mopcli.expr.codegen import Code

Handler: TypeAlias = Callable[[Record, int, Any, int], None]
"""Takes a record, and the kind, data and position of the event that concerns it."""

RECORDS_BETWEEN_COUNTS = 1024


def limit_lines(code: Code, count: str, check_count: Callable[[], None]) -> list[str]:
    """Source to run after a count has grown. One event can make very many records, so the limit cannot wait."""
    return [f"if not {count} % {RECORDS_BETWEEN_COUNTS}: {code.constant(check_count)}()"]


class Links:
    """The partial links, closed under joining those that share a value. `domains` are their parameter sets."""

    def __init__(self, target: int, domains: Collection[int]) -> None:
        self._target = target
        self._partners = [
            (one, other)
            for one in domains
            for other in domains
            if one & other and not within(one, other) and not within(other, one)
        ]
        # By domain, then by the parameters shared with a partner. Links that have no partners need not be kept.
        self._lists: dict[int, dict[int, Chains]] = {}
        for one, other in self._partners:
            self._lists.setdefault(one, {})[one & other] = Chains(f"link{one}_by{one & other}", one & other, one)
        self.count = 0

    def fields(self) -> list[Field]:
        listed = [field for own in self._lists.values() for chains in own.values() for field in chains.fields()]
        return [*listed, *(Field(domain, "is_link", False) for domain in self._lists)]

    def compile_adders(
        self, bindings: Bindings, on_full: Handler, check_count: Callable[[], None]
    ) -> dict[int, Handler]:
        """For each domain that is kept, a function that makes a link of a record whose `is_link` is false.

        It calls `on_full` for each full binding that the link completes, and `check_count` now and then.
        """
        adders: dict[int, Handler] = {}
        for domain in sorted(self._lists, key=int.bit_count, reverse=True):
            code, link = Code(), record(domain)
            count = f"{code.constant(self)}.count"
            body = [
                f"{link}.is_link = True",
                f"{count} += 1",
                *limit_lines(code, count, check_count),
                *unpack_lines(link, singles(domain)),
            ]
            for shared, chains in self._lists[domain].items():
                body += [*bindings.find_lines(code, shared), *chains.push_lines()]
            for other in [other for one, other in self._partners if one == domain]:
                union, arguments = domain | other, f"({record(domain | other)}, kind, data, position)"
                if union == self._target:
                    join = code.constant(on_full) + arguments
                elif union in adders:
                    join = f"if not {record(union)}.is_link: {code.constant(adders[union])}{arguments}"
                else:
                    continue
                joined = [*unpack_lines("member", singles(other & ~domain)), *bindings.find_lines(code, union), join]
                body += self._lists[other][domain & other].walk_lines(joined)
            adders[domain] = code.function(f"{link}, kind, data, position", body)
        return adders

    def drop_retired(self, bindings: Bindings, masks: Collection[int]) -> tuple[int, set[Life]]:
        """Drops the links that no event can extend. Returns their number, and the retired values of the rest."""
        dropped, held, is_link = 0, set(), attrgetter("is_link")
        for domain, by_shared in self._lists.items():
            extenders = [mask for mask in masks if mask & domain and not within(mask, domain)]
            key_of = key_reader(domain, domain)
            for link in filter(is_link, bindings.records(domain)):
                key = key_of(link)
                if (retired := retired_in(key, domain)) and all(mask & retired for mask in extenders):
                    link.is_link = False
                    dropped += 1
                else:
                    held.update(retired_lives(key))
            for chains in by_shared.values():
                chains.prune(bindings, is_link)
        self.count -= dropped
        return dropped, held
