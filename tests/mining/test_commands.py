import json
import os
import subprocess
import sys
from random import Random

import pytest

import mopcli
from mopcli.cli import main
from tests.mining.logs import interleaved, process_log, write


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_from_a_raw_log_to_a_check(tmp_path, capsys):
    process_log(tmp_path / "a.csv", "tickets", odd={70: ["open", "close"]})
    assert main(["describe", "a.csv"]) == 0
    assert capsys.readouterr().out.endswith("Next: mop mine a.csv -o a.mop\n")
    assert main(["mine", "a.csv", "-o", "a.mop"]) == 0
    printed = capsys.readouterr()
    assert printed.out == ""
    for words in ("by .what", "150 of nr", "100% of", "1 of 150 had an event out of order", "Nr(nr=C-70070)", "fail: "):
        assert words in printed.err
    assert main(["lint", "a.mop"]) == 0
    assert main(["check", "a.mop", "a.csv"]) == 1


def test_describe_as_json(tmp_path, capsys):
    times = ["10:00:00", "10:00:09", "10:00:03", "10:00:10"]
    messages = ["opened file 1", "opened file 2", "closed file 1 after 5 ms", "opened file 3"]
    write(tmp_path / "a.log", [f"2026-03-01 {time} INFO {text}" for time, text in zip(times, messages, strict=True)])
    assert main(["describe", "a.log", "--format", "json", "--lines"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert {"version", "format", "records", "time", "fields", "identifiers", "kinds"} <= found.keys()
    assert found["kinds"] == [
        {"name": "opened_file", "template": "opened file {file}", "count": 3, "lines": [1, 2, 4]},
        {"name": "closed_file", "template": "closed file {file} after * ms", "count": 1, "lines": [3]},
    ]
    assert (found["time"]["last"], found["time"]["steps_back"]) == ("2026-03-01 10:00:10", 1)


def test_describe_gives_typical_slices(tmp_path):
    log = write(
        tmp_path / "a.log", interleaved([["open", "close"], ["open", "use", "close"]] * 20, "{1} file {0}".format)
    )
    identifier = mopcli.describe(log).identifiers[0]
    assert (identifier.parameters, identifier.instances) == (("file",), 40)
    assert {each.events: each.count for each in identifier.slices} == {
        ("open", "close"): 20,
        ("open", "use", "close"): 20,
    }


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "has no records"),
        (Random(0).randbytes(20_000), "is binary"),
        ("".join(f"request {n} served\n" for n in range(1000, 1200)).encode(), "no identifier comes twice"),
        ("".join(f'{{"event": "e{n}", "id": {n // 3}}}\n' for n in range(3000)).encode(), "too many kinds"),
    ],
    ids=["empty", "binary", "no identifier", "many kinds"],
)
def test_a_run_that_learns_nothing_says_why_and_keeps_the_old_spec(content, reason, tmp_path, capsys):
    (tmp_path / "a.log").write_bytes(content)
    (tmp_path / "a.mop").write_text("old")
    assert main(["mine", "a.log", "-o", "a.mop"]) == 2
    assert reason in capsys.readouterr().err
    assert (tmp_path / "a.mop").read_text() == "old"


@pytest.mark.parametrize("output", ["a.log", "other.log", "link.mop"])
def test_a_log_is_never_overwritten(output, tmp_path):
    before = process_log(tmp_path / "a.log", "tickets", 30).read_text()
    (tmp_path / "other.log").write_text(before)
    (tmp_path / "link.mop").symlink_to("a.log")
    assert main(["mine", "a.log", "-o", output]) == 2
    assert (tmp_path / output).read_text() == before


def test_the_same_log_gives_the_same_spec_and_may_be_a_pipe(tmp_path):
    log = process_log(tmp_path / "a.log", "jobs", 60).read_bytes()
    command = [sys.executable, "-m", "mopcli", "mine"]
    runs = [
        subprocess.run(command, input=log, capture_output=True, check=True, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout
    assert b"property Job" in runs[0].stdout


def test_check_does_not_import_the_miner(tmp_path):
    write(tmp_path / "a.mop", ["property P { event a  ere { a } }"])
    write(tmp_path / "a.log", ['{"event": "a"}'])
    code = (
        "import sys, mopcli.cli as c; sys.exit(c.main(['check', 'a.mop', 'a.log']) or 'mopcli.mining' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).returncode == 0
