"""What was stored with a release keeps working. The files here were made by that release: never edit them."""

import json
from pathlib import Path

import pytest

from mopcli import load_spec
from mopcli.cli import main

HERE = Path(__file__).parent
FOLDERS = sorted(report.parent for report in HERE.glob("*/*/report.json"))
each_folder = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def checked(folder, monkeypatch, capsys, *options):
    monkeypatch.chdir(folder)
    (trace,) = folder.glob("trace.*")
    status = main(["check", "spec.mop", trace.name, "--all", "--format", "json", *options])
    return status, json.loads(capsys.readouterr().out)


def as_released(new, old):
    """The new report without what has been added: keys, and events after the end of a slice."""
    if isinstance(old, dict):
        if "slice" in old:
            added = len(new["slice"]) - len(old["slice"])
            new = new | {"slice": new["slice"][: len(old["slice"])], "slice_length": new["slice_length"] - added}
        return {key: as_released(new[key], value) for key, value in old.items()}
    if isinstance(old, list):
        return [as_released(*pair) for pair in zip(new, old, strict=True)]
    return new


@each_folder
def test_a_released_spec_gives_the_report_that_it_gave(folder, monkeypatch, capsys):
    old = json.loads((folder / "report.json").read_bytes())
    assert as_released(checked(folder, monkeypatch, capsys)[1], old) == old


@each_folder
def test_a_released_report_is_a_baseline(folder, monkeypatch, capsys):
    status, report = checked(folder, monkeypatch, capsys, "--baseline", "report.json")
    assert status == 0
    assert all(finding["known"] for finding in report["findings"])


@pytest.mark.parametrize("path", sorted(HERE.glob("*/builtin/*.mop")), ids=lambda path: path.stem)
def test_a_copy_of_a_released_builtin_loads(path):
    assert load_spec(path).properties


def test_the_released_files_are_found():
    assert len(FOLDERS) > 30
