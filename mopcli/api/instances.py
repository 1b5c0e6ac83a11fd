"""Finds the instance that the user names, for each property that can have it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mopcli.api.naming import occurrences, parse_instance, resolve
from mopcli.engine.keys import values_of
from mopcli.engine.layers import sources_of
from mopcli.errors import MopError
from mopcli.scan.job import Job
from mopcli.scan.rereading import Reading
from mopcli.spec.model import Property
from mopcli.trace import Source
from mopcli.wording import instance_name


def never_seen(name: str, binding: Mapping[str, str]) -> str:
    """A slip in a value would otherwise look like an instance that did nothing wrong."""
    return f"{instance_name(name, binding)} was never seen: some of these values are in no event of its slice"


def with_instances(job: Job, given: str | Mapping[str, Any], sources: Sequence[Source]) -> Job:
    """The job for one instance. It keeps the properties for which the name makes sense, and their sources."""
    properties = job.properties
    items = parse_instance(given, {name for prop in properties for name in prop.parameters})
    bare = {value for name, value in items if name is None}

    def bindings() -> Iterator[tuple[str, str]]:
        for source in sources:
            reading = Reading(job, [source], range(len(properties)))
            for seen in reading.to_the_end(sought=bare):
                for number, key in {event[1:3] for event in seen.events}:
                    kind = properties[seen.number].kinds[number]
                    yield from zip(kind.parameters, values_of(key), strict=True)

    found = occurrences(items, bindings)
    # A value that occurs only under another property's parameter says that the user means that property.
    meant = [index for index, prop in enumerate(properties) if all(_may_be(prop, names) for names in found.values())]
    instances, refusals = {}, []
    for index in meant or range(len(properties)):
        try:
            instances[index] = resolve(items, properties[index].parameters, found, is_ordered=True)
        except MopError as error:
            refusals.append(f"{properties[index].name}: {error}")
    if not instances:
        raise MopError(refusals[0])
    kept = sorted({*instances, *sources_of(properties, instances)})
    return replace(job, properties=tuple(properties[n] for n in kept), instances=tuple(map(instances.get, kept)))


def _may_be(prop: Property, names: set[str]) -> bool:
    return not names or not names.isdisjoint(prop.parameters)
