"""JSON Lines: a line for each finding, then `{"verdict": ...}` and `{"error": ...}` lines if there are any."""

from collections.abc import Sequence
from typing import TextIO

from mopcli.report.json import finding_object, verdict_object
from mopcli.report.safety import json_text
from mopcli.results import Finding, Result
from mopcli.spec.model import Property


def write(result: Result, properties: Sequence[Property], out: TextIO, *, streamed: bool = False) -> None:
    """With `streamed`, the findings have already gone through `write_finding`."""
    if not streamed:
        for finding in result.findings:
            write_finding(finding, out)
    out.writelines(json_text({"verdict": verdict_object(verdict)}) + "\n" for verdict in result.verdicts or ())
    out.writelines(json_text({"ok": False, "error": error}) + "\n" for error in result.errors)


def write_finding(finding: Finding, out: TextIO) -> None:
    out.write(json_text(finding_object(finding)) + "\n")
