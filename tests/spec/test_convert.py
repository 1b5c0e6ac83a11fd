"""`mop convert`, and `mop check` on what it reads and writes."""

import json
from pathlib import Path

import pytest

from mopcli.cli import main

SPEC = """
Lease(Pool p, Conn c) {
    int held;
    creation event take after(Conn c, Pool p) : call(* take(..)) && condition(held < 3) {}
    event use before(Conn c) : call(* read()) {}
    event use before(Conn c, int n) : call(* write(int)) {}
    event exit before() : endProgram() {}

    ere : take use exit
    @match { log("kept " + c); }
    @fail { __RESET; }
}
"""
TRACE = """\
{"event": "take", "args": ["c1", "p1"]}
{"event": "take", "p": "p1", "c": "c2"}
{"event": "take", "p": "p1", "c": "c2"}
{"event": "use", "c": "c1"}
{"event": "other"}
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Lease.mop").write_text(SPEC)
    Path("trace.jsonl").write_text(TRACE)


def test_the_translation_gives_the_findings_of_the_original(capsys):
    assert main(["convert", "Lease.mop", "-o", "ours.mop"]) == 0
    assert "`condition(held < 3)` is not tested" in capsys.readouterr().err
    for spec, warnings in [("Lease.mop", 1), ("ours.mop", 0)]:
        assert main(["check", spec, "trace.jsonl", "--format", "json"]) == 1
        report = json.loads(capsys.readouterr().out)
        assert [
            (found["line"], found["category"], found["instance"], found["at_end"]) for found in report["findings"]
        ] == [
            (3, "fail", {"p": "p1", "c": "c2"}, False),
            (5, "match", {"p": "p1", "c": "c1"}, True),
            (5, "fail", {"p": "p1", "c": "c2"}, True),
        ]
        assert len(report["warnings"]) == warnings


def test_only_the_spec_goes_to_standard_output(capsys):
    assert main(["convert", "Lease.mop"]) == 0
    assert capsys.readouterr().out.startswith(
        "property Lease = lambda p, c {\n  creation event take(c, p)\n  event use(c)\n"
    )


def test_the_original_is_not_overwritten():
    assert main(["convert", ".", "-o", "Lease.mop"]) == 2
    assert Path("Lease.mop").read_text() == SPEC


def test_a_refused_spec_gives_status_2_and_no_text(capsys):
    Path("Raw.rvm").write_text("Raw() { event e() { check(); } }")
    assert main(["convert", "Raw.rvm"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, "Java" in printed.err) == ("", True)
