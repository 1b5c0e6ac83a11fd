"""Sorting and joining real files."""

import json
import random
from datetime import datetime, timedelta
from itertools import permutations

import pytest

from mopcli import check, parse_spec, slice_trace
from mopcli.cli import main
from mopcli.trace.ordering import joining, spill

PROMPT = "property P = lambda id { event ask(id) event answer(id) ere { (ask answer)* } report pending for 1s }"
ORDERLY = "property Q = lambda id { event ask(id) event answer(id) ere { (ask answer)* } report fail }"
HOUR = 3600


def write(path, records):
    path.write_text("".join(json.dumps(dict(zip(("t", "event", "id"), each, strict=False))) + "\n" for each in records))
    return path


@pytest.mark.parametrize("sort", [False, True])
@pytest.mark.parametrize(
    ("time_format", "files", "hours"),
    [
        ("", "Dec 30 10:00|Dec 31 10:00|Jan 2 10:00", 72),
        ("", "Feb 27 10:00|Feb 28 10:00|Mar 1 10:00", 48),
        ("", "Feb 27 10:00|Feb 28 10:00,Feb 29 10:00|Mar 1 10:00", 72),
        ("", "Nov 1 10:00,Mar 1 10:00,Jul 1 10:00|Jul 2 10:00", 243 * 24),
        ("", "Dec 31 10:00|2028-02-28 10:00|Mar 1 10:00", 61 * 24),
        ('"%R"', "06:00,13:00,20:00|21:00|01:00", 19),
    ],
)
def test_times_without_a_year_run_on_across_files_in_any_order(tmp_path, time_format, files, hours, sort):
    records = [[[time] for time in file.split(",")] for file in files.split("|")]
    records[0][0] += ["ask", 1]
    records[-1][-1] += ["answer", 1]
    spec = parse_spec(f"time_field .t {time_format} {PROMPT}")
    for paths in permutations([write(tmp_path / str(number), own) for number, own in enumerate(records)]):
        result = check(spec, paths, join=True, sort=sort)
        [(ask, answer)] = [finding.slice for finding in result.findings]
        assert ((answer.time - ask.time) // 10**9, result.warnings, result.errors) == (hours * HOUR, (), ())


def test_sorting_counts_a_leap_day_that_comes_late(tmp_path):
    trace = write(tmp_path / "t", [("Feb 28 10:00", "ask", 1), ("Mar 1 10:00", "answer", 1), ("Feb 29 10:00",)])
    spec = parse_spec(f"time_field .t {PROMPT}")
    assert any("--sort" in warning for warning in check(spec, trace).warnings)
    result = check(spec, trace, sort=True)
    ask, answer = result.findings[0].slice
    assert (result.warnings, answer.time - ask.time) == ((), 48 * HOUR * 10**9)


@pytest.mark.parametrize("how", ["one file", "one line", "many files", "records"])
def test_a_sorted_check_finds_what_the_log_in_order_gives(tmp_path, monkeypatch, how):
    monkeypatch.setattr(spill, "RUN_BYTES", 20_000)
    monkeypatch.setattr(joining, "MOST_OPEN_FILES", 4)
    rng, start = random.Random(1), datetime(2026, 3, 1)
    times = [(start + timedelta(milliseconds=50 * at)).isoformat() for at in range(300)]
    records = [{"t": time, "event": rng.choice(["ask", "answer", "x"]), "id": rng.randrange(9)} for time in times]
    spec, shuffled = parse_spec(f"time_field .t {PROMPT} {ORDERLY}"), rng.sample(records, len(records))
    if how == "many files":
        traces = [write(tmp_path / str(at), map(dict.values, records[at::9])) for at in range(9)]
    elif how == "one line":
        (traces := tmp_path / "t").write_text(json.dumps(shuffled))
    else:
        traces = shuffled if how == "records" else write(tmp_path / "t", map(dict.values, shuffled))

    def outline(result):
        assert (result.warnings, result.errors) == ((), ())
        slices = [[(step.event, step.time) for step in finding.slice] for finding in result.findings]
        return sorted(zip((finding.property for finding in result.findings), slices, strict=True))

    result = check(spec, traces, join=how == "many files", sort=how != "many files", max_findings=0)
    assert outline(result) == outline(check(spec, records, max_findings=0)) != []
    if how == "one file":
        steps = [step for finding in result.findings for step in finding.slice]
        assert all(json.loads(step.text) == shuffled[step.line - 1] for step in steps)


def test_a_slice_can_be_sorted(tmp_path):
    trace = write(tmp_path / "t", [(2, "answer", 1), (1, "ask", 1)])
    [found] = slice_trace(parse_spec(f"time_field .t {PROMPT}"), trace, instance="1", sort=True).slices
    assert [(step.line, step.time) for step in found.events] == [(2, 10**9), (1, 2 * 10**9)]


def test_sorting_needs_a_time_field(tmp_path, capsys):
    (tmp_path / "spec.mop").write_text(ORDERLY)
    assert main(["check", str(tmp_path / "spec.mop"), str(write(tmp_path / "t", [(1, "ask", 1)])), "--sort"]) == 2
    assert "time_field" in capsys.readouterr().err
