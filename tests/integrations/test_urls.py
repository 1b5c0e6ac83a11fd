"""Logs on a web server of our own, on the loopback interface."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from mopcli.cli import main
from mopcli.report import FORMATS

pytest.importorskip("aiohttp")

SAMPLE = Path(__file__).parents[2] / "sample_traces" / "safe-iterator"


class WithoutRanges(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        """Standard error is left to mop."""


@pytest.fixture
def address(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(WithoutRanges, directory=tmp_path)) as server:
        server.handle_error = lambda *_: None  # mop hangs up on its trial of a range
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_long_log_is_read_to_its_end_and_no_report_has_its_secrets(address, tmp_path, capsys):
    padding = f'{{"note": "{"x" * 1024}"}}\n' * 6_000  # fsspec's first block has 5 MiB
    (tmp_path / "log").write_text(padding + (SAMPLE / "fail.jsonl").read_text())
    reports = [f"--report={name}={tmp_path / name}" for name in FORMATS]
    assert main(["check", str(SAMPLE / "spec.mop"), f"http://me:SECRET@{address}/log?sig=SECRET", *reports]) == 1
    printed = capsys.readouterr()
    assert f"http://{address}/log:60" in printed.out
    assert "SECRET" not in "".join([*printed, *((tmp_path / name).read_text(encoding="utf-8") for name in FORMATS)])


def test_an_error_has_no_secret(address, capsys):
    assert main(["check", "builtin:auto", f"http://{address}/missing?sig=SECRET"]) == 2
    assert capsys.readouterr().err.endswith("/missing: cannot be read: the server answered with status 404\n")
