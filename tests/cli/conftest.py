"""Runs the command, in a folder that holds a small spec and its traces."""

import io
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


UNWANTED = ("GITHUB_STEP_SUMMARY", "NO_COLOR", "MOP_TRACEBACK", "PYTHONUNBUFFERED")


class Mop:
    def __init__(self, folder, monkeypatch, capsys):
        self.folder, self.monkeypatch, self.capsys = folder, monkeypatch, capsys
        self.started = []
        (folder / "files.mop").write_text(SPEC)
        (folder / "iter.mop").write_text(ITERATORS)
        for name, words in TRACES.items():
            (folder / name).write_text("".join(_records(words)))
        (folder / "broken.jsonl").write_text("".join(_records(TRACES["bad.jsonl"])).replace("\n", '\n{"event": \n', 1))
        (folder / "temporary").mkdir()

    def start(self, *arguments, env=(), **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen(
            [sys.executable, "-m", "mopcli", *arguments],
            cwd=self.folder,
            env=os.environ | {"TMPDIR": str(self.folder / "temporary"), "PYTHONUTF8": "1"} | dict(env),
            encoding="utf-8",
            **pipes | options,
        )
        self.started.append(process)
        return process

    def __call__(self, *arguments, text="", **options):
        """Only a run with streams or an environment of its own needs a process, which takes far longer."""
        if options:
            process = self.start(*arguments, **options)
            stdout, stderr = process.communicate(text if process.stdin else None, timeout=60)
            done = subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)
        else:
            done = self.in_process(*arguments, text=text)
        assert "Traceback" not in (done.stderr or "")
        assert "internal error" not in (done.stderr or "")
        return done

    def in_process(self, *arguments, text=""):
        self.monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return subprocess.CompletedProcess(arguments, main(arguments), *self.capsys.readouterr())

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--format", "json", **options).stdout)


@pytest.fixture
def mop(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in UNWANTED:
        monkeypatch.delenv(name, raising=False)
    runner = Mop(tmp_path, monkeypatch, capsys)
    yield runner
    for process in runner.started:
        process.kill()
        process.wait()
