"""The manual says what the command does."""

import re
import shlex
from pathlib import Path

import pytest

from mopcli.cli import check, slice

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "cli.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"^\$ mop ([^\n]*)\n(.*?)(?=^\$ |^```)", MANUAL, re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(("arguments", "shown"), EXAMPLES, ids=[arguments for arguments, _ in EXAMPLES])
def test_an_example_prints_what_the_manual_shows(mop, monkeypatch, arguments, shown):
    monkeypatch.chdir(ROOT)
    assert mop(*shlex.split(arguments)).stdout == shown


def test_every_option_is_in_the_manual():
    options = [one for one in (*check.command.params, *slice.command.params) if one.param_type_name == "option"]
    assert [one.opts for one in options if f"`{one.opts[0]}" not in MANUAL] == []
