"""Layers, against a slow reading of docs/layers.md.

It writes out each property's trace, derived events and all, as a plain log, and checks that property alone on it.
"""

import json
from collections import Counter
from dataclasses import replace
from itertools import accumulate, groupby
from operator import itemgetter
from random import Random
from typing import NamedTuple

import pytest

from mopcli import MopError, Spec, check, parse_spec, slice_trace
from mopcli.cli import main
from tests.scan.comparison import batches_of, local_workers, outcome, write_records

SECOND = 10**9
BEFORE, WITH, END = range(3)


class Entry(NamedTuple):
    """A record of the log that is written out."""

    record: dict
    line: int  # that a finding names
    anchor: int  # the line that it comes with, or before
    phase: int
    tie: tuple = ()
    origin: tuple | None = None


def written_out(prop, records, derived):
    def given(declaration, phase, anchor):
        return [
            entry
            for source, entry in derived
            if (source, entry.record["event"]) == (declaration.source, declaration.name)
            and (entry.phase, entry.anchor) == (phase, anchor)
        ]

    def in_turn(phase, anchor):
        entries = [entry for declaration in prop.declarations for entry in given(declaration, phase, anchor)]
        return sorted(entries, key=lambda entry: (entry.record["t"], entry.tie))

    trace = []
    for line, record in enumerate(records, 1):
        trace += [*in_turn(BEFORE, line), Entry({"event": "tick", "t": record["t"]}, line, line, WITH)]
        for declaration in prop.declarations:
            if declaration.source is None and declaration.name == record["event"]:
                trace.append(Entry(record, line, line, WITH))
            trace += sorted(given(declaration, WITH, line), key=lambda entry: entry.tie)
    last = Entry({"event": "tick", "t": records[-1]["t"]}, len(records), len(records), END)
    return [*trace, *in_turn(END, len(records)), last]


def alone(prop):
    declarations = tuple(replace(declaration, source=None) for declaration in prop.declarations)
    reports = tuple(replace(report, event=None, message=str(n)) for n, report in enumerate(prop.reports))
    return Spec("alone", (replace(prop, declarations=declarations, reports=reports),))


def slowly(spec, records):
    """Each finding with its slice, and the events that each property had."""
    derived, findings, counts = [], Counter(), {}
    for number, prop in enumerate(spec.properties):
        trace = written_out(prop, records, derived)
        counts[prop.name] = {name: sum(entry.record["event"] == name for entry in trace) for name in prop.alphabet}
        clocks = list(accumulate((entry.record["t"] for entry in trace), max))
        for finding in check(alone(prop), [entry.record for entry in trace], max_findings=0).findings:
            report, cause = prop.reports[int(finding.message)], trace[(finding.line or 0) - 1]
            steps = [
                step for step in finding.slice if not (report.event and report.deadline) or step.line <= finding.line
            ]
            shown = tuple((trace[step.line - 1].line, step.event, trace[step.line - 1].origin) for step in steps)
            instance = tuple(finding.instance.items())
            if report.event is None:
                findings[prop.name, instance, finding.line and cause.line, shown] += 1
                continue
            time, anchor, phase, known = cause.record["t"], cause.anchor, cause.phase, finding.line
            if report.at_end:
                time, anchor, phase, known = clocks[-1], len(records), END, 0
            elif wait := report.deadline or (report.condition and prop.windows and prop.windows[0]):
                time, phase = clocks[finding.line - 1] + wait // SECOND, BEFORE
                known = next(at for at, clock in enumerate(clocks) if clock > time) + 0.5
                anchor = trace[int(known)].anchor
            record = {"event": report.event, "t": time, **finding.instance, **finding.variables}
            tie = number, report.at_end, tuple(finding.instance.values()), known, int(finding.message)
            derived.append((prop.name, Entry(record, cause.line, anchor, phase, tie, (prop.name, instance, shown))))
    return findings, counts


def steps_of(steps):
    return tuple(
        (s.line, s.event, s.origin and (s.origin.property, tuple(s.origin.instance.items()), steps_of(s.origin.slice)))
        for s in steps
    )


def random_property(rng, name, gives, sources):
    """`sources` has the name, event and parameters of each earlier property."""
    parameters = rng.choice(["x", "x", "xy"] if gives else ["", "x", "x", "xy"])
    taken = sources[-1:] + [source for source in sources[:-1] if rng.random() < 0.5]
    events = {event: (f" from {source}", fields) for source, event, fields in taken}
    events |= dict.fromkeys(rng.sample("abc", rng.choice([1, 2]) if sources else 2), ("", "xy"))
    names, lines = rng.sample(sorted(events), len(events)), []
    counted = []  # events that bind all, so that no item of theirs expires before its instance exists
    for event in names:
        source, fields = events[event]
        bound = [p for p in parameters if p in fields and (event in "ab" or rng.random() < 0.8)]
        counted += [event] * (len(bound) == len(parameters))
        action = rng.choice(["", " { n += 1 }", " { n = .n }"])
        lines.append(f"event {event}{'(' + ', '.join(bound) + ')' if bound else ''}{source}{action}")
    first, second = names[0], names[-1]
    pattern = rng.choice([f"(.* {first} {second})", f"(.* {second} {first})", f"({first} .* {second})*", "(. .)*"])
    forms = ["match then reset", "match then reset", "match", "match if n > 0"]
    forms += ["pending for 2s", "pending for 3s", "pending at end"]
    form = rng.choice(forms + [f"if count({event} within 2s) == 0 and count({event}) > 0" for event in counted[:1]])
    head = f"property {name}" + f" = Λ {', '.join(parameters)}" * bool(parameters)
    ending = f" as event {gives}" if gives else ""
    return f"{head} {{ var n = 0  {'  '.join(lines)}  ere {{ {pattern} }}  report {form}{ending} }}", parameters


def random_spec(rng):
    texts, sources = ["time_field .t"], []
    for name, gives in [("L", "low"), *[("M", "middle")] * rng.randrange(2), ("U", None)]:
        text, parameters = random_property(rng, name, gives, sources)
        texts.append(text)
        sources.append((name, gives, parameters))
    return "\n".join(texts)


def random_records(rng):
    times = accumulate(rng.choice([0, 0, 1, 1, 3]) for _ in range(rng.choice([8, 20])))
    return [
        {"event": rng.choice("aabbcd"), "x": rng.choice("123"), "y": rng.choice("12"), "n": rng.randrange(2), "t": time}
        for time in times
    ]


@pytest.mark.parametrize("seed", range(40))
def test_layers_give_what_their_traces_give_when_written_out(seed, tmp_path):
    rng = Random(seed)
    text, records = random_spec(rng), random_records(rng)
    spec, path = parse_spec(text), write_records(tmp_path / "trace.jsonl", records)
    findings, counts = slowly(spec, records)
    with batches_of(rng.choice([1, 3, 100])):
        result, streamed = outcome(spec, path)
    found = Counter()
    for each in result.findings:
        found[each.property, tuple(each.instance.items()), each.line, steps_of(each.slice)] += 1
    assert found == findings, text
    assert {summary.name: summary.event_counts for summary in result.properties} == counts
    with local_workers(rng):
        assert outcome(spec, path, jobs=2) == (result, streamed)


def outline(steps):
    """Without lines."""
    return [(s.event, s.time, s.origin and (s.origin.instance, outline(s.origin.slice))) for s in steps]


def findings_of(spec, traces, **options):
    result = check(spec, traces, max_findings=0, **options)
    assert not result.errors
    return sorted(repr((each.property, each.instance, outline(each.slice))) for each in result.findings)


@pytest.mark.parametrize("seed", range(12))
def test_layers_do_not_depend_on_how_the_records_are_laid_out(seed, tmp_path):
    rng = Random(seed)
    spec, records = parse_spec(random_spec(rng)), random_records(rng)
    expected = findings_of(spec, records)
    hands = [[], []]
    for _, together in groupby(records, key=itemgetter("t")):
        rng.choice(hands).extend(together)
    files = {"whole": records, "dealt": hands[1] + hands[0], "one": hands[0], "other": hands[1]}
    for name, own in files.items():
        (tmp_path / name).write_text(json.dumps(own))  # all on one line
    joined = [tmp_path / name for name in ("one", "other") if files[name]]
    with local_workers(rng):
        for jobs in (1, 2):
            assert findings_of(spec, tmp_path / "whole", jobs=jobs) == expected
            assert findings_of(spec, tmp_path / "dealt", sort=True, jobs=jobs) == expected
            assert findings_of(spec, joined, join=True, jobs=jobs) == expected


REACHED = """
property Linked = Λ r, s { creation event ping(r, s)  event ack(r, s)  ere { ping+ ack }  report match as event linked }
property Reached = Λ r { event ping(r)  event linked(r) from Linked  ltl { eventually linked } }
property Other = Λ s { event ack(s)  ere { ack } }
"""
PINGS = [
    {"event": event, "r": rover, "s": satellite}
    for event, rover, satellite in map(str.split, ["ping 1 x", "ping 2 x", "ping 1 y", "ack 1 y", "ack 2 y"])
]


def test_choosing_a_property_runs_its_sources():
    result = check(parse_spec(REACHED), PINGS, properties=["Reached"])
    assert [summary.name for summary in result.properties] == ["Linked", "Reached"]
    assert [(finding.property, finding.instance) for finding in result.findings] == [("Reached", {"r": "2"})]
    assert not result.warnings
    assert "by itself it checks nothing" in check(parse_spec(REACHED), PINGS, properties=["Linked"]).warnings[0]


@pytest.mark.parametrize("instance", [None, "r=1,s=y"])
def test_a_derived_record_is_no_finding_when_its_taker_is_left_out(instance):
    heard = []
    result = check(parse_spec(REACHED), PINGS, properties=["Linked"], instance=instance, on_finding=heard.append)
    assert (result.findings, heard) == ((), [])


def test_a_source_with_nothing_to_pass_up_gives_no_warning():
    spec = parse_spec("""
    property Twice = Λ r { event ping(r)  ere { ping ping }  report match as event twice }
    property Many { event twice from Twice  event over at end  report if count(twice) > 1 }
    property Mixed { event twice from Twice  event pong  report if count(twice) > count(pong) }""")
    (warning,) = check(spec, PINGS[:2]).warnings
    assert warning.startswith("Mixed met none of its events")


@pytest.mark.parametrize(("rover", "category"), [("1", "holds"), ("2", "pending")])
def test_one_instance_gets_the_events_of_all_lower_ones(rover, category):
    result = check(parse_spec(REACHED), PINGS, instance=rover, properties=["Reached"])
    assert (result.verdicts[-1].property, result.verdicts[-1].instance) == ("Reached", {"r": rover})
    assert (result.verdicts[-1].category == "pending") == (category == "pending") == bool(result.findings)


@pytest.mark.parametrize("instance", ["r=1", None])
def test_a_slice_shows_what_is_behind_a_derived_event(instance):
    slices = slice_trace(parse_spec(REACHED), PINGS, instance=instance).slices
    (found,) = (each for each in slices if (each.property, each.instance) == ("Reached", {"r": "1"}))
    linked = "Linked", (("r", "1"), ("s", "y")), ((3, "ping", None), (4, "ack", None))
    assert steps_of(found.events) == ((1, "ping", None), (3, "ping", None), (4, "linked", linked))
    assert found.events[-1].origin.explanation == "ack completed the pattern"


def test_every_does_not_repeat_a_derived_event_and_each_property_retires_by_itself():
    spec = parse_spec("""
    property Seen = Λ x { event a(x)  event b(x) retires x  ere { a+ }  report match as event seen }
    property Twice = Λ x { var n = 0  event seen(x) from Seen { n += 1 }  report if n == 2 }""")
    result = check(spec, [{"event": event, "x": 1} for event in "aaaba"], every=True)
    assert [finding.line for finding in result.findings] == [5]


def test_a_derived_record_is_filtered_and_rekeyed_like_any_other():
    spec = parse_spec(r"""
    property Failed = Λ job { var took = 0  event end(job) { took = .took }  report if took > 5 as event slow }
    property Team = Λ team {
      event slow(team = upper(.team)) from Failed when .job matches /^(?P<team>\w+)-/ and .took < 100
      ere { slow slow }  report match
    }""")
    jobs = {"ops-1": 6, "web-1": 7, "ops-2": 200, "ops-3": 1, "solo": 9, "OPS-4": 8.5}
    (finding,) = check(spec, [{"event": "end", "job": job, "took": took} for job, took in jobs.items()]).findings
    assert (finding.instance, [step.line for step in finding.slice]) == ({"team": "OPS"}, [1, 6])
    assert finding.slice[-1].text == "job=OPS-4 took=8.5"


def test_a_derived_record_without_a_parameter_is_an_error():
    spec = parse_spec("""
    property Owner = Λ job { var who = ""  event end(job) { who = .who }  ere { end }  report match as event ended }
    property Once = Λ who { event ended(who) from Owner  ere { ended } }""")
    result = check(spec, [{"event": "end", "job": 1, "who": "ann"}, {"event": "end", "job": 2}])
    assert ":2: Once: event ended from Owner has no value for its parameter who" in result.errors[0]


def test_a_source_that_stops_gives_an_error_and_no_false_findings():
    result = check(parse_spec(REACHED), PINGS, properties=["Reached"], max_instances=2)
    assert "stopped checking Linked" in result.errors[0]
    assert not result.findings
    with pytest.raises(MopError, match="no property is named"):
        check(parse_spec(REACHED), PINGS, properties=["Reach"])


def test_slices_within_slices_stay_small():
    spec = parse_spec("""
    property L { event a  ere { a }  report match then reset as event one }
    property M { event one from L  ere { one }  report match then reset as event two }
    property U { event two from M  ere { two two }  report fail at end }""")
    (finding,) = check(spec, [{"event": "a"}] * 150).findings
    middle = [step.origin for step in finding.slice]
    assert [(each.slice_length, len(each.slice)) for each in middle] == [(n, min(n, 40)) for n in range(1, 151)]
    assert [step.line for step in middle[-1].slice] == [*range(1, 21), *range(131, 151)]
    lowest = [step.origin for step in middle[-1].slice]
    assert [each.slice_length for each in lowest] == [None] * 37 + [148, 149, 150]
    assert {(each.property, each.explanation) for each in lowest} == {("L", "a completed the pattern")}


def test_a_derived_event_can_be_required_and_mop_events_does_not_miss_it(tmp_path):
    text = REACHED.replace("event ping(r)  event linked", "required event linked")
    assert check(parse_spec(text), PINGS).errors == ()
    assert "linked, which never came; it would come from Linked" in check(parse_spec(text), PINGS[:2]).errors[0]
    (tmp_path / "spec.mop").write_text(text, encoding="utf-8")
    assert main(["events", str(tmp_path / "spec.mop"), str(write_records(tmp_path / "t", PINGS)), "--strict"]) == 0
