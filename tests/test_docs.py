"""Runs the examples in README.md and docs/.

A ```mop fence is a whole spec, which must load. If the next fence is ```jsonl, ```json, ```csv or ```log, it is a
trace, named `trace.<that word>`. The ```text fence after it holds the headline of each finding that `mop check` must
print, or the words `no findings`. More pairs of a trace and its findings may follow.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

import pytest

from mopcli.cli import main
from mopcli.spec import parse_spec

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TRACE_LANGUAGES = ("jsonl", "json", "csv", "log")


class Fence(NamedTuple):
    place: str
    language: str
    text: str


def fences(page: Path) -> Iterator[Fence]:
    text = page.read_text(encoding="utf-8")
    for fence in re.finditer(r"^ *(`{3,})(\w*)[^\n]*\n(.*?)^ *\1 *$", text, re.MULTILINE | re.DOTALL):
        line = text.count("\n", 0, fence.start()) + 1
        yield Fence(f"{page.relative_to(ROOT).as_posix()}:{line}", fence[2], dedent(fence[3]))


def examples(page: Path) -> Iterator[tuple[Fence, Fence, Fence | None]]:
    found = list(fences(page))
    for index, spec in enumerate(found):
        following = found[index + 1 :] if spec.language == "mop" else []
        while following and following[0].language in TRACE_LANGUAGES:
            yield spec, following[0], following[1] if len(following) > 1 else None
            following = following[2:]


def headlines(text: str) -> list[str]:
    return re.findall(r"^trace\.\w+(?::\d+)?: (?:error|warning|note): .*\S", text, re.MULTILINE)


SPECS = [fence for page in PAGES for fence in fences(page) if fence.language == "mop"]
EXAMPLES = [example for page in PAGES for example in examples(page)]


def test_the_examples_are_found():
    assert {"docs/language.md", "docs/cookbook.md"} <= {trace.place.partition(":")[0] for _, trace, _ in EXAMPLES}


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.place)
def test_spec_loads(spec):
    assert parse_spec(spec.text, spec.place).properties


@pytest.mark.parametrize(("spec", "trace", "result"), EXAMPLES, ids=[trace.place for _, trace, _ in EXAMPLES])
def test_example_gives_its_findings(spec, trace, result, tmp_path, monkeypatch, capsys):
    assert result and result.language == "text", "a trace must be followed by a ```text fence of its findings"
    expected = headlines(result.text)
    assert expected or result.text.strip() == "no findings"
    monkeypatch.chdir(tmp_path)
    Path("spec.mop").write_text(spec.text, encoding="utf-8")
    Path(f"trace.{trace.language}").write_text(trace.text, encoding="utf-8")
    status = main(["check", "--max-findings", "0", "spec.mop", f"trace.{trace.language}"])
    printed = capsys.readouterr()
    assert headlines(printed.out) == expected
    assert status == any(headline.split(": ")[1] == "error" for headline in expected), printed.err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_files(page):
    prose = re.sub(r"(`+).*?\1", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
