"""Opens the derived events of slices to what is behind them. It takes one more pass for each layer.

Slices within slices would grow as a power of the number of layers. So a lower slice is cut short, and each slice has an
allowance of derived events to open, which the slices behind those share.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from mopcli.engine.automaton import clause_of
from mopcli.engine.hits import Hit
from mopcli.engine.keys import bits
from mopcli.engine.layers import Derived
from mopcli.engine.replay import HEAD, Excerpt
from mopcli.results import Origin, Step
from mopcli.scan.derived import DerivedText
from mopcli.scan.explaining import Facts, explanation_of
from mopcli.scan.job import Job
from mopcli.scan.rereading import replay_slices
from mopcli.trace import Source

ALLOWANCE = 400
LEAST_OPENED = 3
"""As many as the text report shows."""

Steps: TypeAlias = tuple[Step, ...]


def find_slices(
    job: Job, sources: Sequence[Source], hits: Mapping[int, Sequence[Hit]], last_position: int | None
) -> dict[int, list[Excerpt]]:
    """The slices of each property's hits, with their origins."""
    excerpts = replay_slices(job, sources, hits, last_position)
    slices = [excerpt.steps for found in excerpts.values() for excerpt in found]
    opened = iter(with_origins(job, sources, slices, last_position))
    return {index: [each._replace(steps=next(opened)) for each in found] for index, found in excerpts.items()}


def with_origins(
    job: Job,
    sources: Sequence[Source],
    slices: Sequence[Steps],
    last_position: int | None,
    allowances: Sequence[int] = (),
) -> list[Steps]:
    """A derived event is a step that has a `DerivedText`. The latest are opened."""
    chosen: list[set[int]] = []
    shares: dict[int, tuple[Derived, int]] = {}  # by the record's identity, since slices may have events in common
    for number, steps in enumerate(slices):
        records = [step.text.record for step in steps if isinstance(step.text, DerivedText)]
        allowance = allowances[number] if allowances else ALLOWANCE
        opened = records[-allowance:]
        chosen.append(set(map(id, opened)))
        for record in opened:
            share = max(LEAST_OPENED, allowance // len(opened))
            shares[id(record)] = record, min(share, shares.get(id(record), (record, share))[1])
    origins = dict(zip(shares, _origins(job, sources, list(shares.values()), last_position), strict=True))

    def finished(step: Step, opened: set[int]) -> Step:
        if not isinstance(step.text, DerivedText):
            return step
        record = step.text.record
        origin = origins[id(record)] if id(record) in opened else _unopened(job, record)
        return replace(step, text=str(step.text), origin=origin)

    return [tuple(finished(step, opened) for step in steps) for steps, opened in zip(slices, chosen, strict=True)]


def _origins(
    job: Job, sources: Sequence[Source], wanted: Sequence[tuple[Derived, int]], last_position: int | None
) -> list[Origin]:
    """Each record comes with the allowance of its slice."""
    if not wanted:
        return []
    hits: dict[int, list[Hit]] = {}
    for record, _ in wanted:  # when a wait ended is known only if the pass that found it went on that far
        hits.setdefault(record.source, []).append(replace(record.hit, ended=None))
    found = {index: iter(each) for index, each in replay_slices(job, sources, hits, last_position, HEAD).items()}
    excerpts = [next(found[record.source]) for record, _ in wanted]
    slices = with_origins(job, sources, [e.steps for e in excerpts], last_position, [share for _, share in wanted])
    return [
        replace(_unopened(job, record), slice=steps, slice_length=excerpt.length)
        for (record, _), excerpt, steps in zip(wanted, excerpts, slices, strict=True)
    ]


def _unopened(job: Job, record: Derived) -> Origin:
    prop, hit = job.properties[record.source], record.hit
    instance = dict(zip((prop.parameters[bit] for bit in bits(hit.mask)), hit.values, strict=True))
    report = clause_of(prop, hit.signal)
    return Origin(prop.name, instance, None, None, explanation_of(report, hit, Facts(prop, report, hit, instance)))
