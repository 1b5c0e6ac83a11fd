import json
from random import Random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import mopcli
from benchmarks.cases import CASES
from benchmarks.lifecycles import PROCESSES
from benchmarks.workloads import write_trace
from mopcli.lint import lint
from mopcli.mining import lives, survey, verifying
from tests.mining.logs import flagged, interleaved, process_log, write

JOB = ["start", "work", "finish"]


def as_json(number, event):
    return json.dumps({"event": event, "job": number})


def jobs_log(path, count=200, odd=None):
    return write(path, interleaved([(odd or {}).get(at, JOB) for at in range(count)], as_json))


@pytest.mark.parametrize("name", PROCESSES)
def test_a_process_is_learnt_from_a_log_with_a_fault(name, tmp_path):
    usual = PROCESSES[name].life(Random(0))
    mined = mopcli.mine(process_log(tmp_path / "a.log", name, 300, odd={150: usual[1:]}))
    assert flagged(mined.spec, tmp_path / "a.log") == {150}
    assert [each for each in lint(mined.spec) if each.severity != "note"] == []
    odd = {20: usual[:-1], 30: [*usual, usual[-1]], 40: [usual[1], usual[0], *usual[2:]], 50: usual}
    assert flagged(mined.spec, process_log(tmp_path / "b.log", name, 100, odd=odd)) == {20, 30, 40}


def test_a_spec_of_text_reads_as_a_person_would_write_it(tmp_path):
    text = mopcli.mine(process_log(tmp_path / "a.log", "jobs")).text
    assert 'required event picked_up(job) when .message like "Job {job} picked up by"' in text
    assert "(failed_connection retrying downloading_bytes)*" in text
    assert "report fail  # 150 of 150\n" in text
    assert "report pending for " in text


def test_an_iterator_is_linked_to_its_collection(tmp_path):
    write_trace(CASES["hot"].generate(Random(1), 8000), 8000, tmp_path / "a.log")
    mined = mopcli.mine(tmp_path / "a.log")
    records = [{"event": "create", "c": 1, "i": 2}, {"event": "update", "c": 1}, {"event": "next", "i": 2}]
    assert [(each.line, dict(each.instance)) for each in mopcli.check(mined.spec, records).findings] == [
        (3, {"c": "1", "i": "2"})
    ]


def test_strace_gives_the_pair_of_process_and_descriptor(tmp_path):
    calls = ['openat(AT_FDCWD, "/etc/x", O_RDONLY) = {}', 'read({}, "a", 1) = 1', "close({}) = 0"]
    text = [f"{pid} {call.format(fd)}" for pid in range(100, 130) for fd in (3, 3, 4) for call in calls]
    mined = mopcli.mine(write(tmp_path / "a.log", text))
    [finding] = mopcli.check(mined.spec, write(tmp_path / "b.log", [*text, '100 read(4, "a", 1) = -1 EBADF'])).findings
    assert finding.instance == {"pid": "100", "fd": "4"}


@pytest.mark.parametrize(
    "spell",
    [
        lambda number, event: f"2026-03-01 10:00:00 INFO task {number} is now {event}",
        lambda number, event: f'level=info msg="state changed" task={number} state={event}',
        lambda number, event: f"I0301 10:00:00.000000 1 a.go:9] {event} {'ns/' * (event == 'new')}web-{number}",
        lambda number, event: json.dumps({"url": f"/api/tasks/{number}/{event}"}),
        lambda number, event: json.dumps({"CaseID": number, "ActivityID": len(event), "Cost": number % 7}),
        lambda number, event: json.dumps({"log": f"task {number} {event}\n", "stream": "stdout"}),
    ],
    ids=["a value", "logfmt", "inside a value", "a route", "a code", "docker"],
)
def test_events_are_found_however_they_are_spelled(spell, tmp_path):
    usual = ["new", "held", "ready", "active", "stopped"]
    log = write(tmp_path / "a.log", interleaved([usual] * 50 + [["held", "new", *usual[2:]]] + [usual] * 50, spell))
    assert flagged(mopcli.mine(log).spec, log) == {50}


def test_a_table_may_have_an_index_without_a_title(tmp_path):
    rows = interleaved([JOB] * 30, lambda number, event: f"{number},{event}")
    log = write(tmp_path / "a.csv", [",case,activity", *(f"{at},{row}" for at, row in enumerate(rows))])
    assert "event start(case)" in mopcli.mine(log).text


def test_lives_that_the_log_cuts_off_are_excused_and_not_learnt_from(tmp_path):
    text = list(interleaved([JOB] * 600 + [[*JOB, "finish"]] + [JOB] * 40, as_json, at_once=30))
    mined = mopcli.mine(write(tmp_path / "a.log", text[40:-40]))
    assert "ere { start work finish }" in mined.text
    assert flagged(mined.spec, tmp_path / "a.log") == {600}
    assert mined.result.excused


def test_an_event_too_many_is_found_where_most_lives_may_be_unfinished(tmp_path):
    write_trace(CASES["service"].generate(Random(1), 40_000), 40_000, tmp_path / "a.log")
    messages = ["request started", *["cache lookup"] * 8, *["request finished"] * 2]
    records = [{"msg": message, "http": {"id": 1}} for message in messages]
    findings = mopcli.check(mopcli.mine(tmp_path / "a.log").spec, records).findings
    assert [(each.line, each.severity) for each in findings] == [(11, "error")]


def test_the_tolerance_decides_what_is_an_exception(tmp_path):
    log = jobs_log(tmp_path / "a.log", odd=dict.fromkeys((50, 90), ("start", "finish")))
    [group] = mopcli.mine(log).exceptions
    assert (len(group.findings), group.instances) == (2, 200)
    assert "start work? finish" in mopcli.mine(log, tolerance=0).text


def test_choices_can_be_overridden(tmp_path):
    def spell(number, event):
        return json.dumps({"event": event, "verb": event.upper(), "job": number, "ref": f"r{number}"})

    text = mopcli.mine(write(tmp_path / "a", interleaved([JOB] * 30, spell)), params="ref", event_field="verb").text
    assert "event START(ref)" in text
    with pytest.raises(mopcli.MopError, match=r"--params names nope.*it has "):
        mopcli.mine(tmp_path / "a", params=["nope"])


def test_a_large_log_is_sampled_by_whole_lives_and_checked_in_full(tmp_path, monkeypatch):
    monkeypatch.setattr(lives, "MOST_LIVES", 200)
    monkeypatch.setattr(survey, "SAMPLE", 300)
    mined = mopcli.mine(jobs_log(tmp_path / "a.log", 1000, odd={500: ["work"]}))
    assert "ere { start work finish }" in mined.text
    assert any("sample of" in note and "whole lives" in note for note in mined.notes)
    assert len(mined.result.findings) == 1


def test_a_check_that_stops_for_memory_gives_the_figures_of_its_part(tmp_path, monkeypatch):
    monkeypatch.setattr(verifying, "_ROOM", 500_000)
    mined = mopcli.mine(jobs_log(tmp_path / "a.log", 12_000))
    assert "only on the start of the log" in mined.warnings[0]
    assert "of 12,000" not in mined.text


def test_a_rule_that_the_whole_log_breaks_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(lives, "LONGEST_LIFE", 8)
    log = write(tmp_path / "a.log", interleaved([JOB * 4 + ["finish"] * 2] * 30, as_json))
    with pytest.raises(mopcli.MopError, match="dropped `report fail`"):
        mopcli.mine(log)


odd_text = st.text(st.sampled_from([*"\"\\{}*/#'`$|()[]? =é", "\n", "\r", "\u2028", "\x1b", "x"]), max_size=6)


@settings(max_examples=20)
@given(odd_text, odd_text, st.booleans())
@example('" } property X { /', "\n# {job}", True)
@example('" } property X { /', "\n# {job}", False)
def test_text_from_the_log_stays_text(tmp_path_factory, before, after, is_message):
    def spell(number, event):
        if is_message:
            return json.dumps({"msg": f"{event} job {number} {before} now {after}"})
        return json.dumps({"event": before + event + after, f"job{after}": number})

    log = tmp_path_factory.mktemp("odd") / 'a"\n} #.log'
    mined = mopcli.mine(write(log, interleaved([JOB] * 30 + [["start", "finish"]] + [JOB] * 30, spell)))
    assert len(mopcli.parse_spec(mined.text).properties) == 1
    assert flagged(mined.spec, log) == {30}
