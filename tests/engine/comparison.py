"""Runs a property under each plan that fits it, and compares what they give with the reference."""

from collections import Counter
from random import Random

import hypothesis
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mopcli.engine import planner
from mopcli.engine.automaton import Effect
from mopcli.engine.keys import bits, key_of
from mopcli.engine.plans import linked, on_demand
from mopcli.engine.plans.owned import OwnedPlan
from mopcli.engine.plans.statuses import StatusPlan
from mopcli.engine.replay import Replay
from mopcli.engine.run import Run, RunOptions, closing_events
from mopcli.events import LINE_SHIFT, Stamps, line_of
from tests.engine.reference import SECOND, Expected, expected
from tests.engine.strategies import random_trace


def events_of(prop, records):
    events = []
    for line, record in enumerate(records, 1):
        position = line << LINE_SHIFT
        time = record["time"] * SECOND if prop.has_deadline else None
        for index, kind in enumerate(prop.kinds):
            declaration = kind.declaration
            present = {argument.parameter for argument in declaration.arguments} & set(record)
            if declaration.name == record["event"] and present == set(kind.parameters):
                data = tuple(record[path.steps[0]] for path in declaration.inputs) or None
                events.append((position, index, key_of([record[name] for name in kind.parameters]), data, time))
                position += 1
    return events


def batches_of(prop, records, size):
    """Events and stamps, for that many records at a time."""
    events, batches = events_of(prop, records), []
    for at in range(0, len(records), size):
        lines = range(at + 1, min(at + size, len(records)) + 1)
        stamped = lines if prop.has_deadline else ()
        times = [records[line - 1]["time"] * SECOND for line in stamped]
        stamps = Stamps([line << LINE_SHIFT for line in stamped], times)
        batches.append(([event for event in events if line_of(event[0]) in lines], stamps))
    return batches


def hits_of(run, batches, last):
    hits = []
    for batch in batches:
        hits += run.feed(*batch)
        for plan in run.plans:
            plan.sweep()
    return hits + run.finish(last)


def outcome(prop, hits, batches, last):
    """The findings with their slices, and the verdicts, as the reference gives them."""

    def name(hit):
        return tuple((prop.parameters[bit], value) for bit, value in zip(bits(hit.mask), hit.values, strict=True))

    found = [hit for hit in hits if hit.signal.effect is Effect.FINDING]
    replay = Replay(prop, found, ["trace"])
    for events in [*(events for events, _ in batches), closing_events(prop, last)] if found else ():
        replay.feed(events, None)
    assert replay.is_done
    findings = Counter(
        Expected(
            hit.position and line_of(hit.position),
            hit.signal.report,
            hit.signal.category,
            name(hit),
            hit.variables,
            tuple((step.line, step.event, step.category) for step in excerpt.steps),
        )
        for hit, excerpt in zip(found, replay.excerpts, strict=True)
    )
    return findings, Counter((name(hit), hit.signal.category) for hit in hits if hit.signal.effect is Effect.VERDICT)


def _facts(hits):
    """All that a slice and a finding are made from."""
    return Counter((h.signal, h.mask, h.values, h.births, h.variables, h.position, h.known_at, h.ended) for h in hits)


def ways_of(plan):
    """Its name, alone and with each thing that the analysis has told it to do."""
    analysis, ways = plan.analysis, ["variables"] * plan.analysis.has_data
    if plan.name == "linked":
        ways += [keep.name for keep in linked.notes_needed(analysis).values()]
        ways += ["lazy"] * bool(linked.lazy_kinds(analysis)) + ["after owned"] * isinstance(plan, OwnedPlan)
    if plan.name == "on demand":
        is_status = isinstance(plan, StatusPlan)
        ways += ["statuses"] if is_status else [keep.name for keep in on_demand.notes_needed(analysis).values()]
    return {plan.name, *(f"{plan.name}, {way}" for way in ways)}


def _other_runs(chosen):
    """A run under each other plan that fits."""
    fitting = {plan.name: None for plan in planner.PLANS if all(plan.fits(each.analysis) for each in chosen.plans)}
    for name in fitting:
        if any(type(plan).name != name for plan in chosen.plans):
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv(planner.PLAN_SWITCH, name)
                yield Run(chosen.prop, chosen.options)


def compare(prop, seed, traces=8, make_trace=random_trace):
    """Returns the ways that were shown to be right on a trace with findings."""
    rng, proven = Random(seed), set()
    # Each choice of options needs an analysis of its own, which takes longer than all the traces.
    choices = [RunOptions(every=rng.random() < 0.4, verdicts=rng.random() < 0.2) for _ in range(1 + traces // 8)]
    for turn in range(traces):
        records, options = make_trace(prop, rng), choices[turn % len(choices)]
        batches, last = batches_of(prop, records, rng.choice([1, 3, 100])), len(records) << LINE_SHIFT
        findings, verdicts = expected(prop, records, options.every)
        hits = hits_of(run := Run(prop, options), batches, last)
        assert outcome(prop, hits, batches, last) == (findings, verdicts if options.verdicts else {}), records
        others = list(_other_runs(run))
        for other in others:
            assert _facts(hits_of(other, batches, last)) == _facts(hits), (other.statistics().plan, records)
        proven.update(*(ways_of(plan) for each in (run, *others) for plan in each.plans if findings))
    return proven


def proven_by(strategy, wanted, make_trace=random_trace):
    """Draws further rounds until the wanted ways are reached, since what a seed draws differs between versions."""
    proven = set()
    for turn in range(5):

        @given(strategy, st.integers(0, 2**32))
        def agree(prop, seed):
            proven.update(compare(prop, seed, make_trace=make_trace))

        (hypothesis.seed(turn)(agree) if turn else agree)()
        if wanted <= proven:
            break
    return proven
