"""Gives the slices of a trace, with or without a spec."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mopcli.api.arguments import Trace, chosen_properties, require_times, strict_errors
from mopcli.api.growth import default_max_instances, limit_error
from mopcli.api.instances import never_seen, with_instances
from mopcli.api.naming import occurrences, parse_instance, resolve
from mopcli.api.problems import remarks_in_words
from mopcli.engine.clock import Clock
from mopcli.engine.keys import values_of
from mopcli.engine.layers import Derived, is_upper
from mopcli.engine.paper import AlgorithmA, Binding, E
from mopcli.engine.retirement import Renamer, text_of
from mopcli.engine.run import RunOptions
from mopcli.engine.single import Instance, Timed
from mopcli.errors import LimitError, MopError
from mopcli.events import Event
from mopcli.results import Slice, Slicing, Step
from mopcli.scan.derived import DerivedText
from mopcli.scan.job import Job, count_unread_events
from mopcli.scan.origins import with_origins
from mopcli.scan.rereading import Reading
from mopcli.spec.model import Spec
from mopcli.trace import Ledger, ReadOptions, Source, assess, open_source, read_loose_events

MOST_TABLE_WORK = 20_000_000
"""Algorithm A looks at every slice on every event. This bounds their product."""


def slice_trace(
    spec: Spec | None,
    trace: Trace,
    *,
    instance: str | Mapping[str, Any] | None = None,
    parameters: Sequence[str] | None = None,
    properties: Collection[str] = (),
    sort: bool = False,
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
    options = ReadOptions(input_format=input_format, encoding=encoding, event_field=event_field, sort=sort)
    chosen = () if spec is None else chosen_properties([spec], properties)
    if sort:
        require_times(chosen)
    with open_source(trace, rereadable=instance is not None or any(map(is_upper, chosen))) as source:
        if spec is None:
            ledger, problems = Ledger(), []
            names, slices = _without_spec(source, instance, parameters, options, ledger)
        else:
            job = Job(chosen, options, RunOptions(max_instances=default_max_instances()))
            slicer = _Slicer(job if instance is None else with_instances(job, instance, [source]), source)
            slices = slicer.every_slice() if instance is None else slicer.named_slices()
            chosen, ledger, problems = slicer.job.properties, slicer.ledger, [*slicer.problems(lenient)]
            names = tuple({name: None for index in slicer.shown for name in chosen[index].parameters})
    warnings, errors = assess([ledger], chosen, lenient=lenient, allow_empty=allow_empty, has_findings=False)
    for message, is_error in problems:
        (errors if is_error else warnings).append(message)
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


class _Slicer:
    """Reads a trace once for the slices of a job's properties, and again for what is behind their derived events."""

    def __init__(self, job: Job, source: Source) -> None:
        self.job, self._source = job, source
        self.shown = [n for n in range(len(job.properties)) if job.instances is None or job.instances[n] is not None]
        self._reading = Reading(job, [source], self.shown)
        self.ledger = self._reading.ledger
        self._derived: dict[tuple[int, int], Derived] = {}  # by property and position

    def named_slices(self) -> list[Slice]:
        named = enumerate(self.job.instances or ())
        instances = {n: Instance(self.job.properties[n], binding) for n, binding in named if binding is not None}
        steps: dict[int, list[Step]] = {index: [] for index in instances}
        for index, events in self._renamed(lambda index, event: instances[index].has(event)):
            steps[index] += self._steps(index, instances[index], events)
        return self._slices([(index, instances[index].binding, steps[index]) for index in instances])

    def every_slice(self) -> list[Slice]:
        properties = self.job.properties
        tables = [_Table[Timed]() for _ in properties]
        for index, events in self._renamed(lambda index, event: True):
            for event, clock in events:
                kind = properties[index].kinds[event[1]]
                values = frozenset(zip(kind.parameters, values_of(event[2]), strict=True))
                tables[index].feed((event, clock), values)
        return self._slices(
            [
                (index, binding, self._steps(index, Instance(prop, binding), events))
                for index, prop in enumerate(properties)
                for binding, events in tables[index].rows(prop.parameters)
            ]
        )

    def _renamed(self, is_wanted: Callable[[int, Event], bool]) -> Iterator[tuple[int, list[Timed]]]:
        """Batches of events, each with its property's number."""
        renamers = {index: Renamer(self.job.properties[index]) for index in self.shown}
        clocks = {index: Clock() for index in self.shown}
        for seen in self._reading.to_the_end():
            index, origins = seen.number, seen.origins
            events = [event for event in renamers[index].rename(seen.events) if is_wanted(index, event)]
            self._derived |= {(index, event[0]): origins[event[0]] for event in events if event[0] in origins}
            clocks[index].advance(seen.stamps)
            yield index, list(zip(events, clocks[index].elapsed(events), strict=True))
        for index, prop in enumerate(self.job.properties):
            count_unread_events(self.ledger, index, prop, self._reading.layers.counts(index))

    def _steps(self, index: int, instance: Instance, events: list[Timed]) -> list[Step]:
        steps = []
        for event, clock in events:
            step, record = instance.step(event, clock, [self._source.name]), self._derived.get((index, event[0]))
            steps.append(replace(step, text=DerivedText.of(record)) if record else step)
        return steps

    def _slices(self, found: Sequence[tuple[int, Mapping[str, str], list[Step]]]) -> list[Slice]:
        opened = with_origins(self.job, [self._source], [tuple(each[2]) for each in found], self.ledger.last_position)
        return [
            Slice(binding, steps, self.job.properties[index].name)
            for (index, binding, _), steps in zip(found, opened, strict=True)
        ]

    def problems(self, lenient: bool) -> Iterator[tuple[str, bool]]:
        """What went wrong in deriving events: each message, and whether it is an error."""
        name, limit = self._source.name, self.job.run.max_instances
        for run in self._reading.layers.runs.values():
            if run.is_stopped:
                yield limit_error(run.prop, name, limit, run.is_product, False, run.stop_advice), True
        for problem in remarks_in_words(self._reading.remarks, [name], lenient):
            yield problem.message, problem.is_error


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
