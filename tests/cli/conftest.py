"""Runs the real command, in a folder that holds a small spec and its traces."""

import json
import os
import subprocess
import sys

import pytest

from mopcli.cli import main

SPEC = """
property Files = lambda f {
  "Every file that is opened is closed, once."
  event open(f)
  event close(f)
  ere { (open close)* }
}
"""
ITERATORS = """
property UnsafeIter = lambda c, i {
  creation event create(c, i)
  event update(c)
  event next(i)
  ere { create next* update+ next }
  report match as warning "{c} changed while {i} was in use"
}
"""
TRACES = {
    "good.jsonl": "open:f=a close:f=a",
    "bad.jsonl": "open:f=a close:f=a close:f=a open:f=b",
    "iter.jsonl": "create:c=c1,i=i1 create:c=c1,i=i2 next:i=i1 update:c=c1 next:i=i1",
}


def _records(words):
    for word in words.split():
        event, _, fields = word.partition(":")
        yield json.dumps({"event": event, **dict(field.split("=") for field in fields.split(","))}) + "\n"


class Mop:
    def __init__(self, folder):
        self.folder = folder
        self.started = []
        (folder / "files.mop").write_text(SPEC)
        (folder / "iter.mop").write_text(ITERATORS)
        for name, words in TRACES.items():
            (folder / name).write_text("".join(_records(words)))
        (folder / "broken.jsonl").write_text("".join(_records(TRACES["bad.jsonl"])).replace("\n", '\n{"event": \n', 1))
        (folder / "temporary").mkdir()

    def start(self, *arguments, env=(), **options):
        unwanted = ("GITHUB_STEP_SUMMARY", "NO_COLOR", "MOP_TRACEBACK", "PYTHONUNBUFFERED")
        inherited = {name: value for name, value in os.environ.items() if name not in unwanted}
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen(
            [sys.executable, "-m", "mopcli", *arguments],
            cwd=self.folder,
            env=inherited | {"TMPDIR": str(self.folder / "temporary"), "PYTHONUTF8": "1"} | dict(env),
            encoding="utf-8",
            **pipes | options,
        )
        self.started.append(process)
        return process

    def __call__(self, *arguments, text="", **options):
        process = self.start(*arguments, **options)
        stdout, stderr = process.communicate(text if process.stdin else None, timeout=60)
        assert "Traceback" not in (stderr or "")
        assert "internal error" not in (stderr or "")
        return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--format", "json", **options).stdout)


@pytest.fixture
def mop(tmp_path):
    runner = Mop(tmp_path)
    yield runner
    for process in runner.started:
        process.kill()
        process.wait()


@pytest.fixture
def mop_in_process(mop, monkeypatch, capsys):
    """The same command without a process of its own, which keeps long tables of cases quick."""
    monkeypatch.chdir(mop.folder)

    def run(*arguments):
        status = main(arguments)
        return subprocess.CompletedProcess(arguments, status, *capsys.readouterr())

    return run
