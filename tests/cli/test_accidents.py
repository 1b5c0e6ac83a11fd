"""Pipes, signals, encodings and faults: none may give a traceback or a false pass."""

import errno
import io
import json
import os
import re
import signal
import sys
from contextlib import redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import pytest

from mopcli.cli.progress import ProgressBar
from mopcli.report import FORMATS

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, pseudo-terminals and /dev")
STRAY_CLOSE = json.dumps({"event": "close", "f": "a"}) + "\n"


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def following(mop, *arguments, **options):
    """A check of a pipe that stays open, once it has printed its first finding."""
    process = mop.start("check", "files.mop", "--format", "jsonl", *arguments, **options)
    process.stdin.write(STRAY_CLOSE)
    process.stdin.flush()
    assert json.loads(process.stdout.readline())["instance"] == {"f": "a"}
    return process


def test_jsonl_prints_a_finding_while_the_pipe_stays_open(mop):
    process = following(mop)
    assert process.poll() is None
    assert process.communicate(timeout=60) == ("", "")
    assert process.returncode == 1


def test_following_a_pipe_ends_when_the_reader_leaves(mop):
    process = following(mop)
    process.stdout.close()
    process.stdin.write(STRAY_CLOSE.replace('"a"', '"b"'))
    process.stdin.flush()
    assert (process.wait(timeout=60), process.stderr.read()) == (1, "")


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_gives_status_2_a_failed_report_and_no_litter(mop, name):
    # A shell starts its background jobs with SIGINT ignored.
    process = following(mop, "--report=json=out.json", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    process.send_signal(getattr(signal, name))
    assert process.wait(timeout=60) == 2
    assert process.stderr.read().strip() == "mop: error: interrupted before the end"
    assert json.loads((mop.folder / "out.json").read_text())["errors"] == ["interrupted before the end"]
    assert not list((mop.folder / "temporary").iterdir())


def test_a_killed_run_leaves_no_stale_report(mop):
    (mop.folder / "out.json").write_text('{"ok": true}')
    following(mop, "--report=json=out.json").kill()
    assert (mop.folder / "out.json").read_text() == ""


@pytest.mark.parametrize("format_name", ["text", "jsonl"])
@pytest.mark.parametrize(("trace", "status"), [("good.jsonl", 0), ("bad.jsonl", 1), ("broken.jsonl", 2)])
def test_a_closed_pipe_changes_neither_the_status_nor_other_reports(mop, closed_pipe, format_name, trace, status):
    with open(closed_pipe, "w", closefd=False) as stream, redirect_stdout(stream):
        done = mop("check", "files.mop", trace, "--format", format_name, "--report=json=out.json")
    assert done.returncode == status
    assert "pipe" not in done.stderr.lower()
    assert json.loads((mop.folder / "out.json").read_text())["ok"] == (status == 0)


@pytest.mark.parametrize("command", ["lint files.mop", "events files.mop good.jsonl", "check builtin:", "--help"])
def test_a_closed_pipe_keeps_the_status_of_the_other_commands(mop, closed_pipe, command):
    with open(closed_pipe, "w", closefd=False) as stream, redirect_stdout(stream):
        assert mop(*command.split()).returncode == 0


def test_events_reads_on_after_its_pipe_is_closed(mop, closed_pipe):
    (mop.folder / "long.jsonl").write_text('{"event": "open", "f": 1}\n' * 20_000 + '{"broken\n')
    with open(closed_pipe, "w", closefd=False) as stream, redirect_stdout(stream):
        assert mop("events", "files.mop", "long.jsonl").returncode == 2
        assert mop("events", "files.mop", "long.jsonl", "--lenient").returncode == 0


def test_a_closed_pipe_keeps_the_status_as_the_process_exits(mop, closed_pipe):
    assert mop("check", "files.mop", "good.jsonl", stdout=closed_pipe).returncode == 0


@pytest.mark.parametrize(("platform", "status"), [("win32", 1), ("linux", 2)])
def test_an_invalid_argument_is_a_closed_pipe_on_windows_only(mop, monkeypatch, platform, status):
    class Closed(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("mopcli.cli.sys", SimpleNamespace(platform=platform, stdout=sys.stdout, stderr=sys.stderr))
    with open(os.devnull, "wb") as file, redirect_stdout(Closed(file)):
        done = mop("check", "files.mop", "bad.jsonl")
    assert (done.returncode, "Invalid argument" in done.stderr) == (status, status == 2)


def test_a_closed_pipe_that_cuts_a_check_short_is_no_pass(mop, closed_pipe):
    with open(closed_pipe, "w", closefd=False) as stream, redirect_stdout(stream):
        assert mop("check", "iter.mop", "iter.jsonl", "--format", "jsonl").returncode == 2


def test_a_closed_standard_error_keeps_the_status(mop, closed_pipe):
    assert mop("check", "files.mop", "broken.jsonl", stderr=closed_pipe).returncode == 2


def test_an_unwritable_report_is_refused_before_the_trace_is_read(mop):
    done = mop("check", "files.mop", "-o", "nowhere/out.txt", text=STRAY_CLOSE)
    assert (done.returncode, sys.stdin.read()) == (2, STRAY_CLOSE)
    assert "cannot write to nowhere/out.txt" in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_status_2(mop):
    with open("/dev/full", "w") as full, redirect_stdout(full):
        done = mop("check", "files.mop", "good.jsonl")
    assert (done.returncode, done.stderr) == (
        2,
        "mop: error: cannot write to standard output: No space left on device\n",
    )


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_narrow_encoding_loses_nothing(mop, encoding):
    trace = json.dumps({"event": "close", "f": "日\ud800"})

    def printed(format_name):
        with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as stream:
            mop("check", "files.mop", "--format", format_name, text=trace)
        return stream.buffer.getvalue().decode(encoding)

    assert "Files(f=\\u65e5\\ud800)" in printed("text")
    assert json.loads(printed("json"))["findings"][0]["instance"] == {"f": "日\ud800"}


@pytest.mark.parametrize("where", ["file name", "option", "event name", "spec"])
def test_standard_error_holds_no_control_and_no_runner_command(mop, where):
    value = "\x1b[2J\n::error::x ##[error]y"
    (mop.folder / "hostile.mop").write_text("::error::x \x1b[2J ##[error]y")
    arguments = {"file name": ["files.mop", value], "option": [f"--{value}"], "spec": ["hostile.mop"]}
    done = mop("check", *arguments.get(where, ["files.mop"]), text=json.dumps({"event": value}))
    assert done.returncode == 2
    assert "##\\[error]y" in done.stderr
    assert all(line.isprintable() and not line.lstrip().startswith("::") for line in done.stderr.splitlines())


@posix_only
def test_it_says_when_it_waits_for_a_terminal(mop):
    keyboard, terminal = os.openpty()
    process = mop.start("check", "files.mop", stdin=terminal)
    assert "waiting" in process.stderr.readline()
    os.write(keyboard, STRAY_CLOSE.encode() + b"\x04")
    assert process.wait(timeout=60) == 1
    os.close(keyboard)
    os.close(terminal)


@pytest.mark.parametrize(
    ("fault", "variable", "said"),
    [(MemoryError(), "", "out of memory"), (KeyError("x"), "", "MOP_TRACEBACK=1"), (KeyError("x"), "1", "Traceback")],
)
def test_a_fault_in_mop_is_a_message_and_status_2(mop, monkeypatch, fault, variable, said):
    def fail(*_, **__):
        raise fault

    monkeypatch.setenv("MOP_TRACEBACK", variable)
    monkeypatch.setattr("mopcli.api.check", fail)
    done = mop.in_process("check", "files.mop", "good.jsonl", "--format", "json")
    assert (done.returncode, json.loads(done.stdout)["ok"]) == (2, False)
    assert said in done.stderr
    assert ("Traceback" in done.stderr) == bool(variable)


def test_the_progress_bar_waits_and_then_clears_itself(monkeypatch, capsys):
    now = 0.0
    monkeypatch.setattr("time.monotonic", lambda: now)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    bar = ProgressBar()
    bar.update(1, 100)
    assert capsys.readouterr().err == ""
    now = 2.0
    bar.update(50, 100)
    assert "50%" in capsys.readouterr().err
    bar.hide()
    assert capsys.readouterr().err.endswith("\x1b[2K")


@posix_only
@pytest.mark.parametrize("format_name", [name for name in FORMATS if name != "github"])
def test_a_hostile_log_stays_text_all_the_way(mop, format_name):
    value = "<script>]]>\x1b[2J\n::error::x ##[error]y"
    Path(value).write_text(json.dumps({"event": "close", "f": f"{value}\0"}))
    done = mop("check", "files.mop", value, "--all", "--format", format_name)
    assert done.returncode == 1
    assert not re.search(r"[\0\x1b]|##\[|^\s*::error", done.stdout, re.MULTILINE)
