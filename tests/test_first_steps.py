"""Follows the README and the tutorial.

Each `$ mop` command in a ```console fence is run, and must print the lines below it. `...` stands for any lines.
"""

import re
import shlex
import shutil

import pytest

from mopcli.cli import UNTRUSTED, main
from tests.test_docs import ROOT, fences

PAGES = {ROOT / "README.md": "declines.mop", ROOT / "docs" / "tutorial.md": "mail.mop"}


def commands(page):
    text = "".join(fence.text for fence in fences(page) if fence.language == "console")
    return re.findall(r"^\$ mop (.*)\n((?:[^$\n].*\n|\n)*)", text, re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    assert len(commands(page)) >= 3
    for command, shown in commands(page):
        assert main(shlex.split(command)) != UNTRUSTED
        printed = "".join(capsys.readouterr())
        for part in shown.split("...\n"):
            assert part in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_spec_that_is_shown_is_the_one_that_is_run(page):
    shown = [fence.text for fence in fences(page) if fence.language == "mop"]
    assert shown == [(ROOT / "examples" / PAGES[page]).read_text(encoding="utf-8")]


def test_the_demo_runs_the_commands_of_the_readme():
    demo = re.findall(r"/mop ([^;\n]+)", (ROOT / "Makefile").read_text())
    assert demo == [command.partition(" -o ")[0] for command, _ in commands(ROOT / "README.md")]
