"""Times, windows, derived events and counts, in the reports that are not HTML."""

import json
from dataclasses import replace

import pytest

from mopcli import check
from mopcli.report.clock import span, time_column
from mopcli.report.finding import evidence
from mopcli.results import Item, Origin, Step, Verdict, Window
from mopcli.spec import parse_spec
from mopcli.times.timeline import time_of
from mopcli.wording import duration_like
from tests.report.results import FINDING, STEPS, finding, printed, result

SECOND = 10**9
TEN = time_of("2026-03-01 10:00")
TIMED = tuple(replace(step, time=TEN + at * 45_250_000_000) for at, step in enumerate(STEPS))
WINDOW = Window("sizes", tuple(Item("trace.jsonl", at, TEN + at * SECOND, str(at * 2)) for at in range(1, 15)), 14)
DERIVED = replace(TIMED[2], origin=Origin("Lower", {"u": "kim"}, TIMED[:2], 2, "it was late"))
RICH = finding(slice=(DERIVED,), slice_length=1, windows=(WINDOW, Window("beats", (), 0)), values={".took": "7"})


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["2026-03-01 11:00+01", "2026-03-01 09:59:58.5"], "time (UTC)|10:00:00.000|09:59:58.500||-1.5s"),
        (["2026-03-01 23:00", "2026-03-02 00:30"], "time (UTC)|2026-03-01 23:00:00|2026-03-02 00:30:00||+1h30m"),
        (["2026-03-01", None, "2026-06-01"], "date|2026-03-01||2026-06-01|||+92d"),
        (["Dec 30 09:00:00", "Dec 31 10:00:00"], "time|day 1 09:00:00|day 2 10:00:00||+1d1h"),
        (["Dec 30 09:00:00", "Dec 30 10:00:00"], "time|09:00:00|10:00:00||+1h"),
        ([-SECOND // 2, 10**40], f"time|-0.500s|{10**31}.000s||+{10**31 // 86400}d17h"),
    ],
)
def test_times_show_what_they_need_and_no_made_up_year(texts, expected):
    title, times, gaps = time_column([time_of(text) if isinstance(text, str) else text for text in texts])
    assert "|".join([title, *times, *gaps]) == expected


def test_spans_are_short_and_a_rules_unit_is_kept():
    assert [span(each) for each in (1500, 1_234_567_890, 61 * SECOND)] == ["0.0015ms", "1.234s", "1m1s"]
    spans = [duration_like(seconds * SECOND, 5 * 60 * SECOND) for seconds in (7200, 330, 301)]
    assert (spans, duration_like(SECOND, 86400 * SECOND)) == (["120m", "5.5m", "5.02m"], "1s")


def test_a_slice_has_a_column_of_times():
    assert (
        "    line  time (UTC)        gap  event   values      state after\n"
        "       1  10:00:00.000           create  c=c1, i=i1  pending\n"
        "       4  10:00:45.250  +45.25s  update  c=c1        pending\n"
    ) in printed("text", result(finding(slice=TIMED)))


@pytest.mark.parametrize("format_name", ["text", "junit", "github"])
def test_what_a_finding_rests_on_is_shown(format_name):
    shown = " ".join(printed(format_name, result(RICH)).replace("%0A", " ").split())
    assert "saw: .took = 7" in shown
    assert "sizes held 14 items: line time (UTC) gap value 1 10:00:01 2 2 10:00:02 +1s 4 ... 4 items left out" in shown
    assert "beats was empty next at line 15 came from Lower(u=kim): why: it was late line time (UTC)" in shown


def test_a_count_whose_events_are_in_the_slice_only_names_their_lines():
    window = Window("next within 1m", tuple(Item(step.file, step.line, step.time) for step in TIMED[1:]), 2)
    shown = printed("text", result(finding(slice=TIMED, windows=(window,))))
    assert "\n  next within 1m held 2 events: lines 4 and 15\n\n" in shown


def test_evidence_fits_in_a_sentence():
    assert evidence(RICH) == ["saw .took = 7", "sizes held 14 (line 1 to line 14)", "beats was empty"]
    assert evidence(finding(values={"n": "7"}, explanation="`n > 5` was true (n = 7)")) == []


def test_json_has_times_windows_and_origins():
    [found] = json.loads(printed("json", result(RICH)))["findings"]
    [step] = found["slice"]
    assert (found["values"], step["time"]) == ({".took": "7"}, 1772359290.5)
    assert found["windows"][0]["items"][0] == {"line": 1, "time": 1772359201, "value": "2"}
    assert (step["origin"]["instance"], [each["line"] for each in step["origin"]["slice"]]) == ({"u": "kim"}, [1, 4])
    assert step["origin"]["explanation"] == "it was late"
    assert json.loads(printed("jsonl", result(RICH)))["values"] == found["values"]


def test_the_start_of_a_wait_stays_in_view_in_a_long_slice():
    steps = tuple(Step("trace.jsonl", line, "tick", {}, "pending") for line in range(1, 61))
    shown = printed("text", result(finding(line=30, slice=steps, slice_length=60)))
    assert "  >   30  tick   pending\n     ...  40 events left out, before and after the marked one" in shown


def test_a_record_keeps_its_lines():
    text = "failed\n" + "".join(f"\tat frame{number}\n" for number in range(20))
    shown = printed("text", result(finding(slice=(replace(STEPS[2], text=text),), slice_length=1)))
    assert "  log:  failed\n      |     at frame0\n" in shown
    assert "at frame3\n      ...  13 lines left out\n      |     at frame17\n" in shown


def test_events_are_counted_by_name_and_excuses_are_told():
    checked = result()
    summary = replace(checked.properties[0], event_counts={"spawn": 1200, "claim": 0}, excused=3)
    checked = replace(checked, properties=(summary,))
    assert "UnsafeIter       5  none      claim never came, spawn 1,200\n" in printed("text", checked)
    assert all("claim never came, spawn 1,200" in printed(name, checked) for name in ("junit", "github"))
    [run] = json.loads(printed("sarif", checked))["runs"]
    assert run["properties"]["eventCounts"] == {"UnsafeIter": {"spawn": 1200, "claim": 0}}
    assert all("3 findings excused" in printed(name, checked) for name in ("text", "junit", "github"))
    many = replace(checked, properties=(replace(summary, event_counts={f"event{at}": at for at in range(40)}),))
    assert max(map(len, printed("text", many).splitlines())) <= 120 and "event39 39\n" in printed("text", many)


def test_states_are_explained_once_for_the_findings_and_once_for_the_verdicts():
    properties = parse_spec("property UnsafeIter { event a ere { a } }").properties
    verdicts = (Verdict("UnsafeIter", {}, "match", "trace.jsonl"),)
    shown = printed("text", result(FINDING, FINDING, verdicts=verdicts), properties)
    assert (shown.count("pending: the events so far"), shown.count("match: the events so far")) == (1, 2)


@pytest.mark.parametrize("order", ["sort", "join"])
def test_a_window_shows_what_it_held_when_records_are_put_in_order(order, tmp_path):
    spec = parse_spec("time_field .t property P = Λ h { event hit(h)  report if count(hit within 5s) == 2 }")
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    paths[0].write_text("t,event,h\n1,hit,a\n10,hit,a\n12,hit,a\n")
    paths[1].write_text("t,event,h\n2,hit,b\n")
    (found,) = check(spec, paths, **{order: True}).findings
    assert [(item.line, item.time) for item in found.windows[0].items] == [(3, 10 * SECOND), (4, 12 * SECOND)]


@pytest.mark.parametrize(
    ("deadline", "note"),
    [
        ("48h", "after 60h: 12h too late"),
        ("1.5d", "after 2.5d: 1d too late"),
        ("60s", "after 216000s: 215940s too late"),
    ],
)
def test_durations_print_in_the_unit_that_the_rule_has(deadline, note):
    spec = parse_spec(f"time_field .t property P {{ event a  event b  ere {{ a b }}  report pending for {deadline} }}")
    (found,) = check(spec, [{"t": 0, "event": "a"}, {"t": 60 * 3600, "event": "b"}]).findings
    assert found.message.startswith(f"not finished within {deadline}:")
    assert found.notes[0].endswith(note)
