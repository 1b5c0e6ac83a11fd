"""The built-in specs on small made-up logs: the corners of each format."""

import json
from functools import cache
from pathlib import Path

import pytest

from mopcli.api import check
from mopcli.spec import load_spec

load_spec = cache(load_spec)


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


def jobs(*lines):
    return [line.replace(" ", "\tstep\t2026-03-01T10:00:00.0000000Z ", 1) for line in lines]


def timed(lines, template):
    """Each line starts with its second."""
    pairs = (line.split(" ", 1) for line in lines)
    return [template(f"10:{int(second) // 60:02}:{int(second) % 60:02}", rest) for second, rest in pairs]


def logins(*lines):
    return timed(lines, lambda time, rest: f"Mar  1 {time} gate sshd-session[7]: {rest} from 192.0.2.1 port 5 ssh2")


def requests(*lines):
    return timed(
        lines, lambda time, rest: '::1 - - [01/Mar/2026:{} +0000] "GET {} HTTP/1.1" {} 5'.format(time, *rest.split())
    )


def regions(*steps, code=0):
    keys, usual = ("event", "label", "nesting"), {"sid": "s", "thread": "main", "child_id": 0, "code": code}
    return [usual | dict(zip(keys, step.split(), strict=False)) for step in ("start", *steps, "exit")]


def written(records, path):
    path.write_text("".join(f"{each if isinstance(each, str) else json.dumps(each)}\n" for each in records))
    return path


ABORTED = {
    "auditID": "1",
    "stage": "Panic",
    "responseStatus": {"message": "APIServer panic'd: net/http: abort Handler"},
}
BAD = "= -1 EBADF (Bad file descriptor)"
GUESSES = [f"{second} Failed password for root" for second in (0, 1, 2, 3)]
ENTER, LEAVE = "region_enter", "region_leave"

CASES = [
    ("go-test", [{"Action": "run", "Test": "A"}, {"Action": "pass", "Test": "A"}, {"Action": "pass"}], []),
    ("go-test", [*go("run A", "pass A", "pass"), "FAIL\tq [build failed]"], [(4, "warning")]),
    ("go-test", [*go("run A", "pass A", "pass"), {"Output": "FAIL\tq [setup failed]\n"}], [(4, "warning")]),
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
    ("pytest", session("a setup passed", "a ??? failed"), [(3, "error")]),
    ("pytest", session("a ??? rerun", "a setup passed", "a call passed", "a teardown passed"), [(2, "error")]),
    ("pytest", session("a call passed"), [(2, "error")]),
    ("cargo-test", cargo("suite started", "test started c::b$a", "suite ok"), [(2, "error")]),
    (
        "github-actions",
        jobs("a ##[group]x", "a ##[group]y", "a ##[endgroup]", "b ##[group]Run z", "b ##[endgroup]"),
        [],
    ),
    ("github-actions", jobs("a ##[group]x", "b ##[group]Run y", "b ##[endgroup]"), [(2, "error")]),
    ("github-actions", job("##[group]x", "Current runner version: '2'", "##[group]y", "##[endgroup]"), [(2, "error")]),
    ("k8s-audit", audit(*["1 RequestReceived"] * 2, *["1 ResponseComplete"] * 2), []),
    ("k8s-audit", audit(*["1 RequestReceived"] * 2, "1 ResponseComplete"), [(3, "error")]),
    ("k8s-audit", audit("1 RequestReceived get", "1 ResponseComplete watch"), [(2, "error")]),
    ("k8s-audit", [*audit("1 RequestReceived"), ABORTED, ABORTED | {"verb": "watch"}], []),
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
    ("otel", spans({"spanId": "a", "endTimeUnixNano": None}), [(1, "error")]),
    (
        "otel",
        [{"resourceLogs": []}, *spans({"spanId": "AB", "parentSpanId": "00"}, {"spanId": "c", "parentSpanId": "ab"})],
        [],
    ),
    ("otel", spans({"spanId": "qg==", "parentSpanId": "AA=="}, {"spanId": "uw==", "parentSpanId": "qg=="}), []),
    ("otel", spans({"spanId": "qg=="}, {"spanId": "uw==", "parentSpanId": "Qg=="}), [(2, "error")]),
    ("tap", ["1..3", "ok 2", "not ok 3", "ok 1"], []),
    ("tap", ["1..2", "ok", "not ok", "okay"], []),
    ("tap", ["1..0 # SKIP", "ok 1", "1..1", "1..1", "ok 1", "ok 1", "ok 2", "1..2", "TAP version 14", "1..0"], []),
    ("tap", ["1..3", "ok 1", "ok 1", "ok 3"], [(4, "error")]),
    ("tap", ["1..2", "ok 1", "ok 3"], [(3, "error")]),
    ("tap", ["1..1", "ok 1", "ok 2"], [(3, "error")]),
    ("tap", ["1..2", "ok 1", "1..1", "ok 1"], [(2, "error")]),
    ("tap", ["t/a.t .. ", "No subtests run", "t/b.t .. ", "1..1", "ok 1", "ok"], [(1, "error")]),
    ("tap", ["1..2", "ok 0", "ok 1"], [(3, "error")]),
    ("k8s-audit", audit(*["1 RequestReceived"] * 6, *["1 ResponseComplete"] * 6), [(5, "note")]),
    (
        "strace",
        ["1 close(3) = 0", f"1 close(3) {BAD}", *(f"2 close({n}) {BAD}" for n in range(3, 20))],
        [(10, "error")],
    ),
    (
        "strace",
        ["close(3) = 0", "close(15) = 0", "close(0) = 0", *(f"close({fd}) {BAD}" for fd in range(20, 2, -1))],
        [],
    ),
    ("sshd", logins(*GUESSES, "61 Failed password for root", "62 Accepted password for root"), []),
    ("sshd", logins(*["0 Failed publickey for root"] * 6, "0 Accepted publickey for root"), []),
    ("sshd", logins(*GUESSES, "60 Failed password for root", "700 Accepted password for root"), [(5, "error")]),
    (
        "sshd",
        logins(*GUESSES, "4 Failed password for root", "600 Accepted password for root"),
        [(5, "error"), (6, "error")],
    ),
    (
        "sshd",
        logins(*(f"0{n}0 {how} password for u{n}" for n in range(0, 15, 3) for how in ("Failed", "Accepted"))),
        [],
    ),
    ("access-log", requests(*["0 /a 500"] * 20, *(f"{second} /a 200" for second in range(1, 300, 5))), []),
    ("access-log", requests(*(f"{second} /a {500 if second % 6 == 0 else 200}" for second in range(6, 300))), []),
    ("access-log", requests(*(f"0 /favicon.ico?{n} 404" for n in range(20))), []),
    ("strace", ["close(3) = 0", f"fcntl(3, F_GETFD) {BAD}", f"close(-1) {BAD}", f"read(4, 0, 1) {BAD}"], []),
    ("strace", ["close(3) = 0", f'write(2, "read(3) {BAD}", 9) = 9'], []),
    (
        "strace",
        ["1 close(3) = 0", "2 read(3,  <unfinished ...>", "1 close(4) = 0", f"2 <... read resumed>) {BAD}"],
        [(4, "error")],
    ),
    ("strace", ["close(3) = 0", f"<... read resumed>0, 1) {BAD}"], [(2, "warning")]),
    ("git-trace2", regions(f"{ENTER} a 1", f"{ENTER} a 2", f"{LEAVE} a 2", f"{LEAVE} a 1"), []),
    ("git-trace2", regions(f"{ENTER} a 1", "child_start", code=128), []),
    ("git-trace2", regions(f"{ENTER} a 1", "child_start"), [(2, "error"), (3, "error")]),
    (
        "git-trace2",
        regions(f"{ENTER} a 1", f"{ENTER} b 2", f"{LEAVE} a 2", f"{LEAVE} b 1"),
        [(4, "error"), (5, "error")],
    ),
    ("git-trace2", regions(f"{ENTER} a 1", f"{ENTER} b 2", f"{LEAVE} a 1"), [(4, "error")]),
    ("git-trace2", regions(f"{LEAVE} a 1"), [(2, "error")]),
]


@pytest.mark.parametrize(("name", "records", "expected"), CASES)
def test_findings(name, records, expected, tmp_path):
    result = check(load_spec(f"builtin:{name}"), written(records, tmp_path / "log"))
    assert [(finding.line, finding.severity) for finding in result.findings] == expected
    assert not result.warnings
    assert not result.errors


def test_rotated_audit_logs_join_in_any_order(tmp_path):
    for name, stage, second in ("audit.log", "ResponseComplete", 2), ("audit.log.1", "RequestReceived", 1):
        record = {"auditID": "a", "stage": stage, "stageTimestamp": f"2026-03-01T10:00:0{second}.000000Z"}
        (tmp_path / name).write_text(json.dumps(record))
    assert check(load_spec("builtin:k8s-audit"), sorted(tmp_path.iterdir()), join=True, strict=True).ok


@pytest.mark.parametrize(
    "runs",
    [
        (go("run A", "fail A"), go("run A", "pass A")),
        (session("a call passed", "a teardown passed"), session("a call passed", "a teardown failed")),
        (cargo("test ok c::b$a"), cargo("test failed c::b$a#2")),
    ],
)
def test_a_test_is_flaky_only_across_runs_that_are_joined(runs, tmp_path):
    paths = [written(records, tmp_path / str(number)) for number, records in enumerate(runs)]
    assert check(load_spec("builtin:flaky"), paths).ok
    assert len(check(load_spec("builtin:flaky"), paths, join=True).findings) == 1


@pytest.mark.parametrize(
    ("name", "records"),
    [
        ("pytest", session("a setup passed", "a ??? failed")),
        ("cargo-test", cargo("suite started", "test started a", "suite started", "suite ok")),
        ("k8s-audit", audit("1 RequestReceived", "2 Panic")),
        ("github-actions", job("##[group]x", "##[group]Run b")),
        ("otel", spans({"spanId": "b", "parentSpanId": "a", "endTimeUnixNano": "0"})),
        ("go-test", go("start", "run A")),
    ],
)
def test_a_baseline_of_the_first_release_still_knows_its_findings(name, records, tmp_path):
    def identities(source):
        findings = check(load_spec(source), written(records, tmp_path / "log")).findings
        return {(one.property, one.category, *one.instance.items()) for one in findings}

    released = Path(__file__).parents[1] / "released" / "version-1" / "builtin" / f"{name}.mop"
    assert identities(f"builtin:{name}") == identities(released) != set()
