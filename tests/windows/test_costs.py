"""What is kept, as `--max-instances` counts it, and the warning about rules that are not linear."""

import pytest

from mopcli import check, parse_spec
from mopcli.engine import effort

RECORDS = 3000


def checked(parameters, body, story, **options):
    """`story` gives the events of second n, each with its x and y."""
    spec = parse_spec(f"time_field .t property P = lambda {parameters} {{ {body} }}")
    records = [{"t": n, "event": event, "x": x, "y": y} for n in range(RECORDS) for event, x, y in story(n)]
    return check(spec, records, **options)


def fresh(n):
    return [("a", n, n), ("b", n, n)]


def one_x(n):
    return [("a", 0, n), ("b", 0, n)]


def jobs(n):
    return [("a", 0, n), ("b", 0, n), ("c", 0, n)]


JOBS = """var on = false  event a(x)  event b(x, y) { on = true }  event c(x, y) retires y { on = false }
          report if on and count(a within 5s) == 0"""


@pytest.mark.parametrize(
    ("parameters", "body", "story"),
    [
        ("x", "event a(x) report if count(a within 5s) >= 3", fresh),
        ("x", "event a(x) report if count(a within 5s) >= 10", one_x),
        ("x", "var p = [] within 5s event a(x) { p += .y } report if sum(p) < 0", fresh),
        ("x", "var p = [] event a(x) { p += .y } report if sum(p) + min(p) + last(p) < 0", one_x),
        ("x", "var p = [] event a(x) { p += .y } event b(x) { p -= .y } report if first(p) < 0", one_x),
        ("x", "event a(x) event b(x) ere { b a b } within 5s report match", fresh),
        ("x, y", "event a(x) event b(x, y) { assert count(a within 5s) > 0 }", fresh),
        ("x, y", "event a(x) event b(x, y) ere { a b b } within 5s report match", fresh),
        ("x, y", "event a(x) event b(x, y) ere { a b b } within 5s report match", one_x),
        ("x, y", JOBS, jobs),
    ],
)
def test_what_has_left_the_windows_takes_no_room(parameters, body, story):
    result = checked(parameters, body, story, max_instances=100)
    assert (result.errors, result.warnings, result.findings) == ((), (), ())


@pytest.mark.parametrize(
    ("parameters", "body", "cause"),
    [
        ("x", "var p = [] event a(x) { p += .y } report if distinct(p) < 0", "each item of the list p"),
        ("x", "event a(x) report if count(a within 1d) > 9999", "each a in its window"),
        ("x, y", "var p = [] event a(x) { p += 1 } event c(x, y) { p = [] assert count(p) == 0 }", "each `a` counts"),
    ],
)
def test_a_runaway_rule_stops_with_its_cause(parameters, body, cause):
    (error,) = checked(parameters, body, one_x, max_instances=1000).errors
    assert "--max-instances" in error and cause in error


def test_events_below_a_threshold_count_towards_the_limit():
    result = checked(
        "x", "event a(x) report if count(a within 1d) > 150", lambda n: [("a", n % 30, 0)], max_instances=1000
    )
    assert result.properties[0].statistics.plan == "threshold windows"
    assert "shorter `within`" in result.errors[0]


def test_a_rule_that_is_not_linear_says_what_to_change_and_that_helps(monkeypatch):
    monkeypatch.setattr(effort, "FREE_STEPS", 0)
    endless = checked("x, y", JOBS.replace("retires y", ""), lambda n: jobs(n) if n < 300 else [])
    assert "each `a` is applied for every y" in endless.warnings[0] and "`retires`" in endless.warnings[0]
    assert checked("x, y", JOBS, jobs).warnings == ()


@pytest.mark.parametrize(
    ("window", "removal", "stops"),
    [("", "", True), ("within 1h", "", True), ("within 2s", "", False), ("", "p -= .y", False)],
)
def test_long_texts_count_as_several_items_while_they_are_kept(window, removal, stops):
    body = f"var p = [] {window} event a(x) {{ p += .y {removal} }} report if distinct(p) < 0"
    result = checked("x", body, lambda n: [("a", 0, f"{n:5000}")] * (n < 50), max_instances=100)
    assert bool(result.errors) == stops


def test_an_instance_with_many_queues_counts_as_several():
    body = "var p = [] event a(x) { p += .y } report if min(p) + max(p) + last(p) < 0"
    assert checked("x", body, lambda n: [("a", n, 1)] * (n < 50), max_instances=100).errors


def test_long_texts_count_below_a_threshold_too_and_lose_no_finding():
    body = "var p = [] within 1h event a(x) { p += .y } report if distinct(p) >= 4"
    assert checked("x", body, lambda n: [("a", n, "y" * 5000)] * (n < 20), max_instances=100).errors
    late = checked("x", body, lambda n: [("a", 0, f"{n:{n + 1}}") if n % 900 == 0 else ("other", 0, 0)])
    assert [finding.line for finding in late.findings] == [2701]
