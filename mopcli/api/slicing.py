"""Gives the slices of a trace, with or without a spec."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from mopcli.api.arguments import Trace, chosen_properties, strict_errors
from mopcli.api.instances import find_instances, never_seen
from mopcli.api.naming import occurrences, parse_instance, resolve
from mopcli.engine.keys import values_of
from mopcli.engine.paper import AlgorithmA, Binding, E
from mopcli.engine.replay import step_of
from mopcli.engine.retirement import Renamer, text_of
from mopcli.engine.run import closing_events
from mopcli.engine.single import Instance
from mopcli.errors import LimitError, MopError
from mopcli.events import Event
from mopcli.results import Slice, Slicing, Step
from mopcli.spec.model import Property, Spec
from mopcli.trace import Ledger, ReadOptions, Source, assess, open_source, read_events, read_loose_events

MOST_TABLE_WORK = 20_000_000
"""Algorithm A looks at every slice on every event. This bounds their product."""


def slice_trace(
    spec: Spec | None,
    trace: Trace,
    *,
    instance: str | Mapping[str, Any] | None = None,
    parameters: Sequence[str] | None = None,
    properties: Collection[str] = (),
    input_format: str | None = None,
    encoding: str | None = None,
    event_field: str | None = None,
    lenient: bool = False,
    strict: bool = False,
    allow_empty: bool = False,
) -> Slicing:
    """The slice of one instance, or without `instance` of every one. The options are those of `mop slice`."""
    if spec is not None and parameters is not None:
        raise MopError("the spec says what the parameters are; give a spec or a list of parameters, not both")
    options, ledger = ReadOptions(input_format=input_format, encoding=encoding, event_field=event_field), Ledger()
    chosen = () if spec is None else chosen_properties([spec], properties)
    with open_source(trace, rereadable=instance is not None) as source:
        if spec is None:
            names, slices = _without_spec(source, instance, parameters, options, ledger)
        else:
            if instance is None:
                slices = _tables(chosen, source, options, ledger)
            else:
                instances = [Instance(*found) for found in find_instances(instance, chosen, [source], options)]
                chosen, slices = tuple(each.prop for each in instances), _follow(instances, source, options, ledger)
            names = tuple({name: None for prop in chosen for name in prop.parameters})
    warnings, errors = assess([ledger], chosen, lenient=lenient, allow_empty=allow_empty, has_findings=False)
    if instance is not None:
        warnings += [
            never_seen(each.property or "the instance ", each.instance) for each in slices if not _is_seen(each)
        ]
    elif parameters:
        bound = {name for each in slices for name in each.instance}
        warnings += [f"no event has the parameter {name}" for name in parameters if name not in bound]
    inferred = spec is None and parameters is None
    return Slicing(tuple(slices), names, inferred, tuple(warnings), (*errors, *strict_errors(warnings, strict)))


def _is_seen(found: Slice) -> bool:
    return found.instance.keys() <= {name for step in found.events for name in step.binding}


class _Table(AlgorithmA[E]):
    """Algorithm A, which refuses a trace whose table nobody could read."""

    _work = 0

    def feed(self, event: E, binding: Binding) -> None:
        self._work += len(self.table)
        if self._work > MOST_TABLE_WORK:
            raise LimitError(
                f"the table of all slices is too large: {len(self.table):,} slices so far, and events times slices may "
                f"not pass {MOST_TABLE_WORK:,}; name one with --instance, or take fewer parameters"
            )
        super().feed(event, binding)

    def rows(self, parameters: Sequence[str]) -> list[tuple[dict[str, str], list[E]]]:
        """The smallest instances first."""
        rows: list[tuple[dict[str, str], list[E]]] = []
        for binding, events in self.table.items():
            values: dict[str, Any] = dict(binding)
            rows.append(({name: text_of(values[name]) for name in parameters if name in values}, events))
        return sorted(rows, key=lambda row: (len(row[0]), [*map(parameters.index, row[0])], [*row[0].values()]))


def _renamed(
    properties: Sequence[Property], source: Source, options: ReadOptions, ledger: Ledger
) -> Iterator[tuple[int, list[Event]]]:
    """Batches of events, each with its property's number."""
    renamers = [Renamer(prop) for prop in properties]
    for batch in read_events([source], properties, options, ledger):
        for index, events in enumerate(batch.events):
            yield index, renamers[index].rename(events)
    for index, prop in enumerate(properties):
        yield index, closing_events(prop, ledger.last_position)


def _steps(instance: Instance, events: list[Event], file: str) -> list[Step]:
    return [step_of(instance.machine, taken, [file]) for taken in instance.follow(events)]


def _follow(instances: list[Instance], source: Source, options: ReadOptions, ledger: Ledger) -> list[Slice]:
    steps: list[list[Step]] = [[] for _ in instances]
    for index, events in _renamed([each.prop for each in instances], source, options, ledger):
        steps[index] += _steps(instances[index], list(filter(instances[index].has, events)), source.name)
    return [Slice(each.binding, tuple(own), each.prop.name) for each, own in zip(instances, steps, strict=True)]


def _tables(properties: Sequence[Property], source: Source, options: ReadOptions, ledger: Ledger) -> list[Slice]:
    tables = [_Table[Event]() for _ in properties]
    for index, events in _renamed(properties, source, options, ledger):
        for event in events:
            kind = properties[index].kinds[event[1]]
            tables[index].feed(event, frozenset(zip(kind.parameters, values_of(event[2], kind.mask), strict=True)))
    return [
        Slice(binding, tuple(_steps(Instance(prop, binding), events, source.name)), prop.name)
        for prop, table in zip(properties, tables, strict=True)
        for binding, events in table.rows(prop.parameters)
    ]


def _without_spec(
    source: Source,
    instance: str | Mapping[str, Any] | None,
    parameters: Sequence[str] | None,
    options: ReadOptions,
    ledger: Ledger,
) -> tuple[tuple[str, ...], list[Slice]]:
    names = dict.fromkeys(parameters or ())

    def steps(ledger: Ledger) -> Iterator[Step]:
        for line, event, binding in read_loose_events(source, parameters, options, ledger):
            names.update(dict.fromkeys(binding))
            yield Step(source.name, line, event, binding)

    if instance is None:
        table = _Table[Step]()
        for step in steps(ledger):
            table.feed(step, frozenset(step.binding.items()))
        return tuple(names), [Slice(binding, tuple(events)) for binding, events in table.rows(list(names))]
    if parameters is None:
        for _ in steps(Ledger()):  # to learn the parameters, without which `a=b` cannot be read
            pass
    items = parse_instance(instance, names)
    found = occurrences(items, lambda: (item for step in steps(Ledger()) for item in step.binding.items()))
    binding = resolve(items, list(names), found, is_ordered=parameters is not None)
    return tuple(names), [
        Slice(binding, tuple(step for step in steps(ledger) if step.binding.items() <= binding.items()))
    ]
