"""Finds the instance that the user names, for each property that can have it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mopcli.api.naming import occurrences, parse_instance, resolve
from mopcli.engine.keys import values_of
from mopcli.errors import MopError
from mopcli.spec.model import Property
from mopcli.trace import Ledger, ReadOptions, Source, read_events
from mopcli.wording import instance_name


def never_seen(name: str, binding: Mapping[str, str]) -> str:
    """A slip in a value would otherwise look like an instance that did nothing wrong."""
    return f"{instance_name(name, binding)} was never seen: some of these values are in no event of its slice"


def find_instances(
    given: str | Mapping[str, Any], properties: Sequence[Property], sources: Sequence[Source], options: ReadOptions
) -> list[tuple[Property, dict[str, str]]]:
    """Leaves out the properties for which the name makes no sense, unless that is all of them."""
    items = parse_instance(given, {name for prop in properties for name in prop.parameters})
    bare = {value for name, value in items if name is None}

    def bindings() -> Iterator[tuple[str, str]]:
        for source in sources:
            for batch in read_events([source], properties, options, Ledger(), needles=bare):
                for prop, events in zip(properties, batch.events, strict=True):
                    for index, key in {event[1:3] for event in events}:
                        kind = prop.kinds[index]
                        yield from zip(kind.parameters, values_of(key, kind.mask), strict=True)

    found = occurrences(items, bindings)
    # A value that occurs only under another property's parameter says that the user means that property.
    meant = [prop for prop in properties if all(not own or own & {*prop.parameters} for own in found.values())]
    instances, refusals = [], []
    for prop in meant or properties:
        try:
            instances.append((prop, resolve(items, prop.parameters, found, is_ordered=True)))
        except MopError as error:
            refusals.append(f"{prop.name}: {error}")
    if not instances:
        raise MopError(refusals[0])
    return instances
