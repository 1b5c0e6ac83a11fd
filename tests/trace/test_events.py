"""What declarations make of records: `otherwise`, computed parameters, times in text, counts and required events."""

import json
import traceback

import pytest

from mopcli import check
from mopcli.compiler import DUMP_SWITCH
from mopcli.spec import parse_spec
from mopcli.trace.events import extract, rows
from tests.trace.reading import FILES, declaring, read


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def test_otherwise_takes_only_what_is_left_and_has_its_parameters():
    log = lines({"event": "open", "f": 1}, {"event": "x", "f": 2}, {"event": "x"}, {"params": {"f": 3}})
    result = read(log, declaring("otherwise event other(f) event open(f)"))
    assert (result.shown, result.problems()) == (["1 open 1", "2 other 2", "4 other 3"], ([], []))


def test_otherwise_takes_lines_of_text_where_the_property_reads_them():
    assert read("a\nb\n", declaring('event a when line == "a" otherwise event rest', "")).shown == ["1 a", "2 rest"]


def test_a_near_miss_is_told_though_otherwise_or_another_property_takes_the_record():
    log = lines({"event": "open", "f": 1}, {"event": "Open", "f": 1})
    for spec in declaring("event open(f) otherwise event rest(f)"), FILES + declaring("event Open(f)"):
        assert any('t:2: "Open" differs' in warning for warning in read(log, spec).problems()[0])


def test_computed_parameters_read_groups_and_the_time():
    spec = declaring('event e(f = lower(.u), g = time + 1) when .m like "by {u}" and time > 1', "f, g", "time_field .t")
    assert read(lines({"m": "by A", "t": 1}, {"m": "by B", "t": 1.5}), spec).shown == ["2 e b 2.5"]


@pytest.mark.parametrize("test", [r"matches /^(?P<at>\S+) opened (?P<f>\w+)/", 'like "{at} opened {f}"'])
def test_a_stamped_line_that_is_no_event_moves_the_clock(test):
    log = "2026-03-01T10:00:00Z opened a\n17 retries\nsome text\n2026-03-01T10:00:09Z idle\n"
    result = read(log, declaring(f"event open(f) when line {test}", settings="time_field .at"))
    assert (result.times[1:], result.problems()) == ([result.times[0] + 9 * 10**9], ([], []))


@pytest.mark.parametrize("events", [2, 15, 40])
def test_many_patterns_stay_on_the_quick_path(events, monkeypatch):
    monkeypatch.setattr(extract.Extractor, "events", None)
    test = 'line like "step{0} {{f}}" and (line matches /by (?P<g>a)/ or line matches /for (?P<g>b)/)'
    spec = declaring(" ".join(f"event e{n}(f, g) when {test.format(n)}" for n in range(events)), "f, g")
    assert read("step0 x by a\nstep1 y for b\nstep1 z\n", spec).shown == ["1 e0 x a", "2 e1 y b"]


def test_a_fault_in_generated_code_is_not_caught_and_shows_its_source(monkeypatch, capsys):
    monkeypatch.setenv(DUMP_SWITCH, "1")
    monkeypatch.setattr(rows, "seconds_of", lambda time: len(time))
    with pytest.raises(TypeError) as caught:
        read(lines({"t": 1}), declaring("event fault when time > 0", "", "time_field .t"))
    frame = next(each for each in traceback.extract_tb(caught.tb) if each.name == "events_of_block")
    assert frame.line.startswith("if ") and frame.line in capsys.readouterr().err


def test_events_are_counted_by_name_on_either_path():
    log = lines({"event": "open", "f": 1}, {"event": "open", "args": [2]}, {"event": "close", "f": 1})
    assert read(log).ledger.event_counts == {(0, "open"): 2, (0, "close"): 1}


def test_a_product_of_arrays_is_refused_before_it_is_made():
    result = read(lines({"x": [0] * 1001, "y": [0] * 1000}), declaring("event e(f = .x[], g = .y[]) when true", "f, g"))
    assert "more than the limit of 1,000,000 combinations for event e" in result.problems()[1][0]


def test_records_when_passes_other_batches_over_in_silence():
    log = lines({"r": [{"event": "open", "f": 1}]}, {"r": []}, {"metrics": 1})
    assert "t:3: skipped 1 record without .r[]" in read(log, f"records .r[] {FILES}").problems()[0][0]
    assert read(log, f"records .r[] when not .metrics exists {FILES}").problems() == ([], [])


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_required_event_that_never_came_shows_the_nearest_records(tmp_path, jobs):
    log = [f"10:00 worker {n} is idle" for n in range(3000)]
    log[2500:2502] = ["10:00 Started job 7", "10:00 Started job 8"]
    (tmp_path / "log").write_text("\n".join([*log, "10:01 finished job 7\n"]))
    events = 'required event start(f) when line like "starting job {f}" event stop(f) when line like "finished job {f}"'
    spec = parse_spec(declaring(events))
    [error] = check(spec, tmp_path / "log", jobs=jobs).errors
    assert f'never came; nearest to it: {tmp_path / "log"}:2501 "10:00 Started job 7"' in error
    assert "Started job 8" not in error
    assert check(spec, tmp_path / "log", allow_empty=True).errors == ()
