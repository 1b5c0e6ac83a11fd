"""A finding on a window or an `assert` explains itself."""

import json

import pytest

from mopcli import check, parse_spec
from mopcli.cli import main

RECORDS = [
    {"t": 0, "event": "a", "x": 1, "v": 10},
    {"t": 6.5, "event": "a", "x": 1, "v": 80},
    {"t": 12, "event": "b", "x": 1},
]


@pytest.mark.parametrize(
    ("body", "explanation", "items"),
    [
        (
            "var t = 0 event a(x) { t = time } event b(x) { assert time - t <= 5s }",
            "`assert time - t <= 5s` failed (time - t = 5.5, t = 6.5, time = 12)",
            [],
        ),
        (
            'event b(x) { assert lower(.v) == "ok" }',
            '`assert lower(.v) == "ok"` failed (lower(.v) had no value, .v had no value)',
            [],
        ),
        (
            "event a(x) event b(x) report if count(b) / count(a) > 0.25",
            "`count(b) / count(a) > 0.25` was true (count(b) / count(a) = 0.5, b came once, a came twice)",
            [],
        ),
        (
            "var p = [] within 10s event a(x) { p += .v } report if avg(p) > 50",
            "`avg(p) > 50` became true 10s later, when this event left the window (avg(p) = 80)",
            [(2, 6_500_000_000, "80")],
        ),
        (
            "event a(x) report if count(a within 10s) >= 2",
            "`count(a within 10s) >= 2` was true (a came twice within 10s)",
            [(1, 0, None), (2, 6_500_000_000, None)],
        ),
    ],
)
def test_it_gives_the_values_and_the_items(body, explanation, items):
    (finding,) = check(parse_spec(f"time_field .t property P = lambda x {{ {body} }}"), RECORDS).findings
    assert finding.explanation == explanation
    assert [(item.line, item.time, item.value) for window in finding.windows for item in window.items] == items


def accept_a_high_value(folder, spec):
    (folder / "spec.mop").write_text(spec)
    for name, value in {"high": 6, "higher": 7, "low": 0}.items():
        (folder / name).write_text(f'{{"event": "a", "v": {value}}}\n')
    assert main(["check", "spec.mop", "high", "--format", "json", "-o", "known.json"]) == 1


def statuses_for_higher_and_low():
    return [main(["check", "spec.mop", name, "--baseline", "known.json"]) for name in ("higher", "low")]


def test_a_known_assertion_hides_no_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    accept_a_high_value(tmp_path, "property P { event a { assert .v < 5 assert .v > 0 } }")
    assert statuses_for_higher_and_low() == [0, 1]


def test_a_known_condition_hides_no_other_unless_the_baseline_names_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    accept_a_high_value(tmp_path, "property P { var n = 1 event a { n = .v } report if n > 5 report if n < 1 }")
    assert statuses_for_higher_and_low() == [0, 1]
    report = json.loads((tmp_path / "known.json").read_text())
    assert report["findings"][0].pop("condition") == "n > 5"
    (tmp_path / "known.json").write_text(json.dumps(report))
    assert statuses_for_higher_and_low() == [0, 0]
