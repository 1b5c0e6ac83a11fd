"""The script of the GitHub Action (action.yml): `mop check`, with its arguments taken from the environment."""

import glob
import os
import shlex
import sys
from collections.abc import Mapping

from mopcli.cli import UNTRUSTED, main
from mopcli.cli.messages import say
from mopcli.errors import MopError


def run(environment: Mapping[str, str]) -> int:
    """Checks, and gives the status both to the caller and as the step's output."""
    try:
        status = main(_arguments(environment))
    except MopError as error:
        say("error", str(error))
        status = UNTRUSTED
    if path := environment.get("GITHUB_OUTPUT"):
        with open(path, "a", encoding="utf-8") as outputs:
            outputs.write(f"status={status}\n")
    return status


def _arguments(environment: Mapping[str, str]) -> list[str]:
    try:
        options = shlex.split(environment.get("MOP_OPTIONS", ""))
    except ValueError as error:
        raise MopError(f"the input `options` cannot be read: {str(error).lower()}") from None
    if sarif := environment.get("MOP_SARIF", "").strip():
        options.append(f"--report=sarif={sarif}")
    return ["check", "--format=github", *options, "--", *_paths(environment, "specs"), *_paths(environment, "logs")]


def _paths(environment: Mapping[str, str], name: str) -> list[str]:
    """An input's lines. A pattern that matches nothing stays, so that the check fails on it."""
    lines = [line.strip() for line in environment.get(f"MOP_{name.upper()}", "").splitlines() if line.strip()]
    if not lines:  # GitHub does not enforce `required`
        raise MopError(f"the input `{name}` is empty")
    return [path for line in lines for path in _matches(line) or [line]]


def _matches(pattern: str) -> list[str]:
    return [] if os.path.exists(pattern) else sorted(filter(os.path.isfile, glob.glob(pattern, recursive=True)))


if __name__ == "__main__":
    sys.exit(run(os.environ))
