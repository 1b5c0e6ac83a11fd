"""The HTML report: one file that needs no network.

The template holds only our own words and counts. Whatever came from a log or a spec travels as JSON, and the scripts in
`assets/` put it on the page as text.
"""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import TextIO

from jinja2 import Environment, StrictUndefined, Template

from mopcli.report.html.data import page_data
from mopcli.report.safety import json_text
from mopcli.report.summary import excuses
from mopcli.results import Result
from mopcli.spec.model import Property
from mopcli.version import __version__
from mopcli.wording import counted

# Joined into one script, so each may use what those before it declare.
SCRIPTS = ("dom", "report", "pager", "timeline", "axis", "layout", "automaton", "evidence", "finding", "page")


def write(result: Result, properties: Sequence[Property], out: TextIO) -> None:
    """Writes the page. It is all ASCII, so the stream's encoding does not matter."""
    style = _asset("page.css")
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in SCRIPTS)])
    excused = sum(summary.excused for summary in result.properties)
    out.writelines(
        _template().generate(
            result=result,
            outcome="untrusted" if result.errors else "passed" if result.ok else "failed",
            failing=sum(map(result.fails, result.findings)),
            known=sum(finding.known for finding in result.findings),
            excused=excuses(excused) if excused else None,
            counted=counted,
            version=__version__,
            style=style,
            style_hash=_policy_hash(style),
            script=script,
            script_hash=_policy_hash(script),
            data=_script_json(page_data(result, properties)),
        )
    )


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, keep_trailing_newline=True)
    return environment.from_string(_asset("page.html"))


def _asset(name: str) -> str:
    return (files(__name__) / "assets" / name).read_text(encoding="ascii")


def _policy_hash(source: str) -> str:
    """How a Content-Security-Policy names the one inline script or style sheet that it allows."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


def _script_json(data: object) -> str:
    """JSON that cannot end its script element. `<` occurs only inside strings, where an escape means the same."""
    return json_text(data).replace("<", r"\u003c")
