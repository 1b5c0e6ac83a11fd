"""The built-in specs on what the real programs wrote for small projects of ours, less fields that no spec reads."""

import gzip
import io
import json
from functools import cache
from pathlib import Path

import pytest

from mopcli.api import check
from mopcli.cli import main
from mopcli.cli.auto import with_fitting_builtins
from mopcli.spec import builtin_names, load_spec

LOGS = Path(__file__).parent / "logs"
load_spec = cache(load_spec)

# For each log and each built-in that fits it, the start of each finding: its line, severity and message.
EXPECTED = {
    "cargo-aborts.jsonl": {
        "cargo-test": ["9 error a suite has no summary", "16 error dies started and never finished"]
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
    "nextest-filtered.jsonl": {"cargo-test": [], "flaky": []},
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
            "8 error test_flaky.py::test_wobbly is flaky",
            "13 error test_flaky.py::test_fix is flaky",
            "19 error test_flaky.py::test_td is flaky",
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
        "flaky": ["8 error test_dies.py::test_late is flaky"],
    },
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
    "strace-sound.log": {"strace": []},
    "strace-split.log": {
        "strace": ["6 error read used descriptor 3 after it was closed", "8 error descriptor 3 was closed twice"]
    },
    "strace-stderr.log": {
        "strace": ["4 error write used descriptor 3 after it was closed", "5 error descriptor 3 was closed twice"]
    },
    "strace-sweep.log": {"strace": []},
    "tap-bats-dies.txt": {"tap": ["4 error a run planned 3 tests, and only 2 have a result"]},
    "tap-node.txt": {"tap": []},
    "tap-perl-bail.txt": {"tap": ["2 error the run bailed out"]},
    "tap-perl-noplan.txt": {"tap": ["2 error a run has no plan after 2 results"]},
    "tap-perl-short.txt": {"tap": ["2 error a run planned 3 tests, and only 1 have a result"]},
    "tap-perl.txt": {"tap": []},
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


def chosen_for(path):
    with with_fitting_builtins(["builtin:auto"], [str(path)]) as (specs, _):
        return [spec.removeprefix("builtin:") for spec in specs]


def test_auto_chooses_the_specs_for_each_log():
    assert {log: chosen_for(LOGS / log) for log in EXPECTED} == {log: list(specs) for log, specs in EXPECTED.items()}


def test_auto_knows_every_other_builtin(tmp_path):
    starts = {
        "github-actions": '2026-03-01T10:00:00.0Z ##[group]Run go\n2026-03-01T10:00:00.0Z {"Action":"run"}\n',
        "k8s-audit": '{"kind":"Event","auditID":"a"}\n',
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
