"""Time that goes back, against a slow reading of docs/disorder.md."""

import re
from collections import Counter
from itertools import accumulate
from random import Random

import pytest

from mopcli import check, parse_spec
from mopcli.engine import deadlines, disorder
from mopcli.scan import scanner
from tests.engine.reference import SECOND, expected, happenings
from tests.scan.comparison import batches_of, comparable, local_workers, outcome, write_records

RULES = [
    "Λ x { event a(x)  event b(x)  event c(x)  ere { (c* a (a | c)* b)* }  report pending for 3s }",
    "Λ x { event a(x)  event b(x) retires x  event c(x) retires x  ere { a+ b | a+ c b }  report pending for 2s }",
    "Λ x, y { event a(x, y)  event b(x)  event c  ere { (a | c)* | .* a b }  report match for 4s }",
    "Λ x, y { creation event a(x)  event b(y) retires y  event c(x, y)  ere { a b* c b }  report pending for 3s }",
    "Λ x { var n = 0  event a(x) { n += 1 }  event b(x) { n = 0 }  event c(x)  report if n > 0 for 2s"
    "  report if n > 1 for 5s }",
    "Λ x, y { instances any  event a(x)  event b(y)  event c(x, y)  ere { (a | c)+ b }  report pending for 3s"
    "  report match then reset }",
    "Λ x { event a(x)  event b(x)  event c(x)  ere { (a | b | c)* }  report fail }",
]
PROMPT = """time_field .t
property P = Λ id { event ask(id)  event work(id)  event reply(id)  ere { (ask work* reply)* }
  report pending for 30s }"""


def random_records(rng):
    """In order, or with jitter, steps back, or a stamp from the future."""
    records, time, steps = (
        [],
        50,
        rng.choice([[0, 1], [0, 0, 1, 1, 2, -1], [0, 1, 1, 2, 3, -7], [0, 0, 0, 1, 20, -20]]),
    )
    for _ in range(rng.choice([5, 12, 25])):
        time = max(0, time + rng.choice(steps))
        records.append({"event": rng.choice("aabbcd"), "x": rng.choice("123"), "y": rng.choice("12"), "time": time})
    return records


def told(messages, words):
    """The count and the first lines of the one message that has these words."""
    found = [message for message in messages if words in message]
    if not found:
        return 0, []
    (message,) = found
    first, count, lines = re.match(r".*?:(\d+): .*? in (\d+) [a-z ]+(?:\(lines ([\d, ]+))?", message).groups()
    return int(count), [int(line) for line in re.findall(r"\d+", lines or first)]


def summed_up(lines):
    return len(lines), sorted(set(lines))[:5]


def lagging(prop, records):
    shortest = min((report.deadline for report in prop.reports if report.deadline), default=float("inf"))
    return [e.line for e in happenings(prop, records)[0] if e.clock - e.record["time"] * SECOND > shortest]


def undecided(prop, records):
    """The waits that are still open are those that a much later record would show."""
    clocks = list(accumulate((record["time"] for record in records), max))
    waits = expected(prop, [*records, {"event": "none", "time": 1000}])[0] - expected(prop, records)[0]
    return [
        wait.line
        for wait in waits.elements()
        for stamp in [records[wait.line - 1]["time"]]
        if clocks[wait.line - 1] - stamp > 1 and (clocks[-1] - stamp) * SECOND > prop.reports[wait.report].deadline
    ]


def reversed_lines(prop, records):
    events = [
        (each.line, {(name, text) for name, (text, _) in each.binding.items()}, each.record["time"])
        for each in happenings(prop, records)[0]
    ]
    return [
        line
        for at, (line, values, time) in enumerate(events)
        if any(
            before - time > 1 and (values == other or (values and other and (values < other or other < values)))
            for _, other, before in events[:at]
        )
    ]


@pytest.mark.parametrize("rule", RULES, ids=range(len(RULES)))
def test_findings_and_messages_are_those_of_the_page(rule, tmp_path, monkeypatch):
    spec, rng, seen = parse_spec(f"time_field .time\nproperty P = {rule}"), Random(rule), Counter()
    (prop,) = spec.properties
    for number in range(30):
        records = random_records(rng)
        path = write_records(tmp_path / "trace.jsonl", records)
        monkeypatch.setattr(deadlines, "MOST_UNDATED_BATCHES", rng.choice([1, 2, 4, 16]))
        with batches_of(rng.choice([1, 2, 5, 100])):
            result = check(spec, path, slices=False)
            stream = check(spec, iter(records), slices=False)
        findings = Counter((each.line, tuple(each.instance.items())) for each in result.findings)
        assert findings == Counter((each.line, each.instance) for each in expected(prop, records)[0].elements())
        for lines, words, where in [
            (lagging(prop, records), "more than its deadline", "warnings"),
            (undecided(prop, records), "may be hidden", "errors"),
            (reversed_lines(prop, records), "for an instance", "warnings"),
        ]:
            assert told(getattr(result, where), words) == summed_up(lines)
            assert told(getattr(stream, where), words) == summed_up(lines)
            seen[words] += bool(lines)
        if number % 3 == 0:
            with local_workers(rng):
                assert outcome(spec, path, jobs=rng.choice([2, 3])) == outcome(spec, path)
    assert seen["for an instance"]
    assert not prop.has_deadline or min(seen.values())


def events(text):
    return [
        {"event": event, "id": name} | ({"t": float(time)} if time else {})
        for event, name, time in (word.split(":") for word in text.split())
    ]


def test_an_event_that_changes_nothing_still_shows_that_a_wait_is_overdue():
    result = check(parse_spec(PROMPT), events("other:z:1000 ask:a:0 work:a:50 reply:a:20"))
    (finding,) = result.findings
    assert finding.line == 2
    assert "20s too late" in finding.notes[0]


def test_the_messages_give_the_step_and_the_way_out():
    result = check(parse_spec(PROMPT), events("ask:a:5400 reply:a:5401 ask:a:1"))
    lag, reversal = result.warnings
    assert ":3: P: time goes back by more than its deadline of 30s in 1 event: the first is 1h 30m behind" in lag
    assert 'ask(id="a") is stamped 1h 30m before an earlier event' in reversal
    assert all("--sort" in message for message in (lag, reversal, *result.errors))
    assert "--lenient" in result.errors[0]
    lenient = check(parse_spec(PROMPT), events("ask:a:5400 reply:a:5401 ask:a:1"), lenient=True)
    assert lenient.ok
    assert len(lenient.warnings) == 3


@pytest.mark.parametrize("size", [1, 2, 100])
def test_a_wait_without_a_time_starts_at_the_clock_or_at_the_first_time(size):
    trace = events("ask:a: work:a: ask:b: reply:b: other:z:100 other:z:120 ask:c: other:z:131 reply:c:150")
    with batches_of(size):
        assert [finding.line for finding in check(parse_spec(PROMPT), trace).findings] == [1]


def test_jitter_gives_no_warning_and_no_second_pass(tmp_path, monkeypatch):
    rng, records = Random(1), []
    for number in range(1500):
        step = ("ask", "work", "reply")[number // 10 % 3]
        records.append({"event": step, "id": number % 10, "t": round(number / 20 + rng.random() * 0.9, 3)})
    monkeypatch.setattr(scanner.Scanner, "reread", None)
    assert check(parse_spec(PROMPT), write_records(tmp_path / "trace.jsonl", records), strict=True).ok


def test_an_event_for_all_instances_looks_only_at_the_waits_that_it_makes_overdue(monkeypatch):
    trace = [{"t": 10**6}, *({"event": "ask" if at % 5 else "work", "id": at, "t": at / 10} for at in range(1001))]
    spec = parse_spec(PROMPT.replace("work(id)", "work").replace("(ask work* reply)*", "(work | ask work* reply)*"))
    looks, test = [], deadlines._Waits._test
    monkeypatch.setattr(deadlines._Waits, "_test", lambda *arguments: looks.append(test(*arguments)))
    with batches_of(10):
        assert len(check(spec, trace, slices=False).findings) == 560
    assert len(looks) < 2 * 560


def test_a_stream_says_when_time_goes_back_further_than_it_remembers(tmp_path, monkeypatch):
    monkeypatch.setattr(disorder, "EVENTS_KEPT", 2)
    monkeypatch.setattr(disorder, "MOST_SUSPECTS", 0)
    spec = parse_spec(PROMPT.replace(" for 30s", " at end"))
    records = events("ask:a:10 ask:b:11 reply:b:12 ask:c:13 reply:c:14 ask:d:15 reply:d:16 reply:a:2")
    with batches_of(1):
        (warning,) = check(spec, iter(records), slices=False).warnings
        assert ":8: P: time goes back further than can be followed in a stream" in warning
        kept = check(spec, iter(records))
    assert told(kept.warnings, "for an instance") == (1, [8])
    assert len(kept.warnings) == 1
    assert comparable(kept) == comparable(check(spec, iter(records)))
