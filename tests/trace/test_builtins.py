"""The built-in specs are quiet on healthy logs, and find what they promise."""

import json

import pytest

from mopcli.api import check
from mopcli.spec import builtin_names, load_spec


def go(*steps):
    return [{"Package": "p", **dict(zip(("Action", "Test"), step.split(), strict=False))} for step in steps]


def cargo(*steps):
    return [dict(zip(("type", "event", "name"), step.split(), strict=False)) for step in steps]


def session(*steps, finished=True):
    keys = ("nodeid", "when", "outcome")
    reports = [{"$report_type": "TestReport", **dict(zip(keys, step.split(), strict=True))} for step in steps]
    return [{"$report_type": "SessionStart"}, *reports, *[{"$report_type": "SessionFinish"}] * finished]


def job(*lines):
    return [f"2026-03-01T10:00:00.0000000Z {line}" for line in lines]


def audit(*steps):
    return [dict(zip(("auditID", "stage", "verb"), step.split(), strict=False)) for step in steps]


def spans(*fields):
    usual = {"traceId": "t", "startTimeUnixNano": "1772359200000000001", "endTimeUnixNano": "1772359200000000001"}
    return [{"resourceSpans": [{"scopeSpans": [{"spans": [usual | own]}]}]} for own in fields]


CASES = [
    ("go-test", go("start", "run A", "pause A", "run B", "fail B", "cont A", "pass A", "run A", "skip A", "fail"), []),
    ("go-test", go("start", "run BenchmarkA", "output BenchmarkA", "run BenchmarkA/x", "pass"), []),
    ("go-test", go("run A", "pass B", "fail"), [(1, "error"), (2, "error")]),
    ("go-test", go("start", "run A", "pass A"), [(2, "error")]),
    ("cargo-test", cargo("suite started", "test started a", "test timeout a", "test failed a", "suite failed"), []),
    ("cargo-test", cargo("suite started", *["test started a"] * 2, "test ok a", "bench - a", "suite ok"), []),
    ("cargo-test", cargo("suite started", "test started a", "test timeout a"), [(1, "error"), (2, "error")]),
    ("pytest", session("a setup skipped", "a teardown passed"), []),
    ("pytest", session("a setup passed", "a call failed", "a teardown passed"), []),
    ("pytest", session("a setup passed", "a call rerun", "a setup passed", "a call passed", "a teardown passed"), []),
    ("pytest", session("a setup passed", finished=False), [(1, "error"), (2, "error")]),
    ("pytest", session("a setup passed", "a ??? failed"), [(2, "error")]),
    ("github-actions", job("##[group]Run a", "##[endgroup]", "##[group]x", "##[group]y", *["##[endgroup]"] * 2), []),
    ("github-actions", job("##[group]Run a", "##[endgroup]", "##[group]x", "echo '##[endgroup]'"), [(3, "error")]),
    ("github-actions", job("##[group]x", "##[group]Run b", "##[endgroup]"), [(2, "warning")]),
    ("k8s-audit", audit("1 RequestReceived", "2 ResponseComplete", "1 ResponseComplete"), []),
    ("k8s-audit", audit("1 RequestReceived watch", "1 ResponseStarted watch", "2 ResponseComplete get"), []),
    ("k8s-audit", audit("1 RequestReceived get", "2 RequestReceived get", "2 Panic"), [(1, "error"), (3, "error")]),
    ("otel", spans({"spanId": "b", "parentSpanId": "a"}, {"spanId": "a", "parentSpanId": ""}), []),
    ("otel", spans({"spanId": "b", "parentSpanId": "a", "flags": 257}), [(1, "error")]),
    ("otel", spans({"spanId": "b", "parentSpanId": "a", "flags": 769}), [(1, "note")]),
    ("otel", spans({"spanId": "a", "endTimeUnixNano": "1772359200000000000"}), [(1, "error")]),
]  # fmt: skip


@pytest.mark.parametrize(("name", "records", "expected"), CASES)
def test_findings(name, records, expected, tmp_path):
    path = tmp_path / "log"
    path.write_text("".join(f"{each if isinstance(each, str) else json.dumps(each)}\n" for each in records))
    result = check(load_spec(f"builtin:{name}"), path)
    assert [(finding.line, finding.severity) for finding in result.findings] == expected
    assert not result.warnings
    assert not result.errors


def test_each_builtin_has_cases():
    assert sorted({name for name, _, _ in CASES}) == builtin_names()
