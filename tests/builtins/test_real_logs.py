"""The built-in specs on what the real programs wrote for small projects of ours, less fields that no spec reads."""

import gzip
import io
import json
import sys
from functools import cache
from pathlib import Path

import pytest

from mopcli.api import check
from mopcli.cli import main
from mopcli.cli.auto import with_fitting_builtins
from mopcli.lint import lint
from mopcli.spec import builtin_names, load_spec

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

LOGS = Path(__file__).parent / "logs"
load_spec = cache(load_spec)

# For each log and each built-in that fits it, the start of each finding: its line, severity and message.
EXPECTED = {
    "cargo-aborts.jsonl": {
        "cargo-test": ["9 error a suite has no summary", "10 error dies started and never finished"]
    },
    "cargo-sound.jsonl": {"cargo-test": []},
    "git-killed.jsonl": {
        "git-trace2": [
            "10 error the region pre-commit was never left",
            '11 error the child [".git/hooks/pre-commit"] never exited',
        ]
    },
    "git-sound.jsonl": {"git-trace2": []},
    "go-exits.jsonl": {"go-test": ["4 error TestDies started and never finished"], "flaky": []},
    "go-flaky.jsonl": {"go-test": [], "flaky": ["7 error TestWobbly is flaky"]},
    "go-init-panics.jsonl": {"go-test": ["8 warning shop/initp failed before any of its tests ran"], "flaky": []},
    "go-sound.jsonl": {"go-test": [], "flaky": []},
    "go-unbuilt.jsonl": {"go-test": ["5 warning shop/bad does not build, so none of its tests ran"], "flaky": []},
    "k8s-killed.jsonl": {
        "k8s-audit": ["11 error request 64732544-2a09-47fe-b9c3-50a6e0b203a3 was received and never answered"]
    },
    "k8s-sound.jsonl": {"k8s-audit": []},
    "nextest-filtered.jsonl": {"cargo-test": [], "flaky": []},
    "nextest-only-ignored.jsonl": {"cargo-test": [], "flaky": []},
    "nextest-plus-retried.jsonl": {"cargo-test": [], "flaky": ["25 error shop::api$wobbly is flaky"]},
    "nextest-red.jsonl": {"cargo-test": [], "flaky": []},
    "nextest-sound.jsonl": {"cargo-test": [], "flaky": []},
    "nextest-stress.jsonl": {"cargo-test": [], "flaky": []},
    "nginx-broken.log": {
        "access-log": [
            "15 error 127.0.0.9 asked for 15 missing or forbidden paths in a minute",
            "24 error /cart kept failing for over two minutes",
        ]
    },
    "nginx-sound.log": {"access-log": []},
    "otel-broken.jsonl": {
        "otel": [
            "3 error span P5XNZeSUEoI= has children but was never exported",
            "4 error span y2U79K+I31g= ends before it starts, or has no end",
        ]
    },
    "otel-sound.jsonl": {"otel": []},
    "pytest-dist-each.jsonl": {"pytest": [], "flaky": []},
    "pytest-empty.jsonl": {"pytest": ["4 warning pytest found no test to run"], "flaky": []},
    "pytest-import-error.jsonl": {
        "pytest": ["2 warning test_import.py could not be collected, so none of its tests ran"],
        "flaky": [],
    },
    "pytest-killed.jsonl": {
        "pytest": ["1 error the session never finished", "4 error test_slow.py::test_a was set up and never torn down"],
        "flaky": [],
    },
    "pytest-red.jsonl": {"pytest": [], "flaky": []},
    "pytest-reruns.jsonl": {
        "pytest": [],
        "flaky": [
            "9 error test_flaky.py::test_wobbly is flaky",
            "14 error test_flaky.py::test_fix is flaky",
            "20 error test_flaky.py::test_td is flaky",
        ],
    },
    "pytest-sound.jsonl": {"pytest": [], "flaky": []},
    "pytest-worker-dies-on-reruns.jsonl": {
        "pytest": ["5 error the process died while it ran test_dies.py::test_fixture"],
        "flaky": [],
    },
    "pytest-workers-die.jsonl": {
        "pytest": [
            "5 error the process died while it ran test_dies.py::test_fixture",
            "8 error the process died while it ran test_dies.py::test_late",
            "10 error the process died while it ran test_dies.py::test_call",
        ],
        "flaky": [],
    },
    "sshd-10-broken.log": {
        "sshd": [
            "6 error 127.0.0.4 failed 6 logins in a minute",
            "8 error 127.0.0.4 logged in as deploy after a burst of failed logins",
            "19 error 127.0.0.5 tried 5 different users in ten minutes",
            "20 error 127.0.0.5 failed 5 logins in a minute",
            "25 error 127.0.0.6 failed 5 logins in a minute",
        ]
    },
    "sshd-10-sound.log": {"sshd": []},
    "sshd-broken.log": {
        "sshd": [
            "5 error 127.0.0.4 failed 6 logins in a minute",
            "7 error 127.0.0.4 logged in as root after a burst of failed logins",
            "18 error 127.0.0.5 tried 5 different users in ten minutes",
            "19 error 127.0.0.5 failed 5 logins in a minute",
            "21 error 127.0.0.6 failed 5 logins in a minute",
        ]
    },
    "sshd-sound.log": {"sshd": []},
    "strace-broken.log": {
        "strace": ["5 error write used descriptor 3 after it was closed", "6 error descriptor 3 was closed twice"]
    },
    "strace-many.log": {
        "strace": [
            "4 error descriptor 20 was closed twice",
            "7 error descriptor 21 was closed twice",
            "10 error descriptor 22 was closed twice",
            "13 error descriptor 23 was closed twice",
            "16 error descriptor 24 was closed twice",
            "19 error descriptor 25 was closed twice",
            "22 error descriptor 26 was closed twice",
        ]
    },
    "strace-sound.log": {"strace": []},
    "strace-split.log": {
        "strace": ["6 error read used descriptor 3 after it was closed", "8 error descriptor 3 was closed twice"]
    },
    "strace-stderr.log": {
        "strace": ["4 error write used descriptor 3 after it was closed", "5 error descriptor 3 was closed twice"]
    },
    "strace-sweep.log": {"strace": []},
    "strace-wrong-end.log": {"strace": []},
    "tap-bats-dies.txt": {"tap": ["3 error the run has the plan 1..3, but results for only 2 of those"]},
    "tap-node.txt": {"tap": []},
    "tap-perl-bail.txt": {"tap": ["2 error the run bailed out"]},
    "tap-perl-noplan.txt": {"tap": ["2 error the run stops without a plan"]},
    "tap-perl-short.txt": {"tap": ["2 error the run has the plan 1..3, but results for only 1 of those"]},
    "tap-perl.txt": {"tap": []},
    "tap-prove-short.txt": {"tap": ["14 error short.t has the plan 1..3, but results for only 1 of those"]},
    "tap-prove.txt": {"tap": []},
}
CASES = [(log, name, findings) for log, specs in EXPECTED.items() for name, findings in specs.items()]


@pytest.mark.parametrize(("log", "name", "expected"), CASES, ids=[f"{name} on {log}" for log, name, _ in CASES])
def test_findings(log, name, expected):
    result = check(load_spec(f"builtin:{name}"), LOGS / log, allow_empty=name == "flaky")
    found = [f"{finding.line} {finding.severity} {finding.message}" for finding in result.findings]
    assert [text[: len(start)] for text, start in zip(found, expected, strict=True)] == expected
    assert not result.errors
    if not any(EXPECTED[log].values()):
        assert not result.warnings


def test_every_log_is_used():
    assert sorted(EXPECTED) == sorted(path.name for path in LOGS.iterdir())


def test_the_collectors_compressed_batches_are_read(tmp_path):
    def checked(batches):
        frames = map(zstd.compress, batches)
        (tmp_path / "log").write_bytes(b"".join(len(frame).to_bytes(4, "big") + frame for frame in frames))
        return check(load_spec("builtin:otel"), tmp_path / "log")

    assert [one.line for one in checked((LOGS / "otel-broken.jsonl").read_bytes().splitlines()).findings] == [3, 4]
    assert "format: json" in checked([b"\n\x02\n\x00"]).errors[0]


def test_answered_requests_take_no_memory():
    (summary,) = check(load_spec("builtin:k8s-audit"), LOGS / "k8s-sound.jsonl").properties
    assert summary.statistics.dropped == summary.statistics.made > 0


@pytest.mark.parametrize("name", builtin_names())
def test_lint_has_no_warning(name):
    assert [str(one) for one in lint(load_spec(f"builtin:{name}")) if one.severity != "note"] == []


def chosen_for(path):
    with with_fitting_builtins(["builtin:auto"], [str(path)]) as (specs, _):
        return [spec.removeprefix("builtin:") for spec in specs]


def test_auto_chooses_the_specs_for_each_log():
    assert {log: chosen_for(LOGS / log) for log in EXPECTED} == {log: list(specs) for log, specs in EXPECTED.items()}


def test_auto_knows_every_builtin_in_any_packing(tmp_path):
    starts = {
        "github-actions": '2026-03-01T10:00:00.0Z ##[group]Run go\n2026-03-01T10:00:00.0Z {"Action":"run"}\n',
        "otel": '{\n  "resourceSpans": [\n',
    }
    for name, start in starts.items():
        (tmp_path / name).write_bytes(gzip.compress(start.encode("utf-16")))
        assert chosen_for(tmp_path / name) == [name]
    assert {*starts, *(name for _, name, _ in CASES)} == set(builtin_names())


def test_auto_checks_all_of_a_pipe(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO((LOGS / "go-exits.jsonl").read_bytes())))
    assert main(["check", "builtin:auto", "--format", "json"]) == 1
    printed = capsys.readouterr()
    assert [(one["file"], one["line"]) for one in json.loads(printed.out)["findings"]] == [("<stdin>", 4)]
    assert "chose builtin:go-test and builtin:flaky" in printed.err


@pytest.mark.parametrize(
    ("logs", "advice"),
    [
        ([Path(__file__).parents[2] / "LICENSE"], "mop mine"),
        ([LOGS / "go-sound.jsonl", LOGS / "tap-perl.txt"], "check them separately"),
        ([LOGS / "missing"], "cannot be read"),
    ],
)
def test_auto_does_not_pass_what_it_cannot_place(logs, advice, capsys):
    assert main(["check", "builtin:auto", *map(str, logs)]) == 2
    assert advice in capsys.readouterr().err


def test_a_printed_builtin_is_the_same_spec(tmp_path, capsys):
    assert main(["builtin", "builtin:sshd", "-o", str(tmp_path / "own.mop")]) == 0
    assert load_spec(tmp_path / "own.mop").properties == load_spec("builtin:sshd").properties
    assert main(["builtin", "ssh"]) == 2
    assert "did you mean builtin:sshd" in capsys.readouterr().err
