"""`mop events`."""

import json

import pytest

from mopcli.cli import main

SPEC = """
property P = Λ f {
  event open(f) when .op == "open" and .status < 400
  event close(f = .files[]) when .op == "close"
  ere { (open close)* }
}
"""
TRACE = """\
{"op": "open", "status": 200, "f": "[a]"}
{"op": "open", "status": 500, "f": "b"}
{"Op": "close", "files": ["\\u001b"]}
"""


@pytest.fixture
def events(tmp_path, monkeypatch, capsys):
    def run(*arguments, trace=TRACE):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "s.mop").write_text(SPEC, encoding="utf-8")
        (tmp_path / "t").write_text(trace)
        return main(["events", "s.mop", "t", *arguments]), *capsys.readouterr()

    return run


def test_it_says_which_test_failed(events):
    status, out, err = events()
    assert [line.strip() for line in out.splitlines() if "{" not in line] == [
        "open(f=[a])",
        "not open: needs .status < 400, but .status is 500",
        "not close: .files[] has no elements",
        'not open: needs .op == "open", but .op has no value (there is a field "Op")',
        'not close: needs .op == "close", but .op has no value (there is a field "Op")',
        "3 records: 1 with events, 2 ignored",
    ]
    assert (status, 't:3: the field "Op"' in err) == (0, True)


def test_json_lists_the_chosen_records(events):
    status, out, _ = events("--format", "json", "--only", "matched", "--strict")
    report = json.loads(out)
    assert report["records"] == [
        {
            "line": 1,
            "text": TRACE.splitlines()[0],
            "events": [{"property": "P", "event": "open", "binding": {"f": "[a]"}}],
            "ignored": [],
        }
    ]
    assert (status, len(report["warnings"]), len(report["errors"])) == (2, 1, 1)


def test_a_record_without_its_parameter_is_explained(events):
    status, out, err = events(trace='{"op": "open", "status": 1}\n')
    assert (status, "lacks a parameter" in out, "no value for its parameter f" in err) == (2, True, True)


def test_a_log_in_the_place_of_the_spec_is_pointed_to_describe(tmp_path, capsys):
    (tmp_path / "app.log").write_text("started\n")
    assert main(["events", str(tmp_path / "app.log")]) == 2
    assert "mop describe" in capsys.readouterr().err
