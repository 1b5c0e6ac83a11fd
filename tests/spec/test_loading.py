"""Specs come from files however they were saved, from folders, and from the package."""

import os
import subprocess
import sys

import pytest

from mopcli.errors import MopError, SpecError
from mopcli.spec import builtin_names, is_spec, load_spec, parse_spec, parsers

TEXT = '# é\nproperty P = lambda x {\n  "Größe."\n  event a(x)\n  ere { a }\n}\n'
JAVA_ONLY = "Raw() { event e() { check(); } }"
WITH_A_LOGIC = "Door(Object d) { event e(Object d) {} ere : e @match {} }"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "a.mop").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    spec = load_spec(tmp_path / "a.mop")
    assert spec.properties == parse_spec(TEXT).properties
    assert spec.properties[0].declarations[0].location.line == 4


@pytest.mark.parametrize(
    ("data", "words"),
    [(TEXT.encode() + b"# \xe9", "a.mop:7:1: this file is not UTF-8"), (b" " * (2**20 + 1), "1 MiB")],
    ids=["damaged", "large"],
)
def test_unreadable_files(tmp_path, data, words):
    (tmp_path / "a.mop").write_bytes(data)
    with pytest.raises(SpecError, match=words):
        load_spec(tmp_path / "a.mop")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(MopError, match=r"cannot read the spec .*none\.mop: No such file"):
        load_spec(tmp_path / "none.mop")


def folder_of(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def test_a_folder_is_read_to_any_depth_and_its_names_made_distinct(tmp_path):
    files = {
        "a.mop": TEXT,
        "copy.mop": TEXT,
        "in/b.MOP": TEXT.replace("ere { a }", "ere { a a }"),
        "in/c.mop": TEXT.replace("P =", "P_2 ="),
        "in/d.rvm": JAVA_ONLY + WITH_A_LOGIC,
        ".hidden/e.mop": "nonsense",
        "trace.jsonl": "{}",
    }
    folder_of(tmp_path, files)
    (tmp_path / "in/loop").symlink_to(tmp_path)
    spec = load_spec(tmp_path)
    assert [one.name for one in spec.properties] == ["P", "P_3", "P_2", "Door"]
    assert [(said.severity, said.message[:13]) for said in spec.diagnostics] == [
        ("warning", "skipped: `Raw"),
        ("note", "`P` is also a"),
    ]


def test_a_mistake_in_any_file_of_a_folder_stops_it(tmp_path):
    with pytest.raises(SpecError) as raised:
        load_spec(folder_of(tmp_path, {"a.mop": "", "b.mop": TEXT, "c.mop": "property"}))
    assert [os.path.basename(error.location.file) for error in raised.value.diagnostics] == ["a.mop", "c.mop"]


@pytest.mark.parametrize(("files", "words"), [({"t.jsonl": ""}, "holds no .mop"), ({"a.rvm": JAVA_ONLY}, "Java")])
def test_a_folder_with_nothing_to_check_is_an_error(tmp_path, files, words):
    with pytest.raises(MopError, match=words):
        load_spec(folder_of(tmp_path, files))


def test_builtins_load_by_name():
    assert "go-test" in builtin_names()
    assert load_spec("builtin:go-test").properties[0].location.file == "builtin:go-test"
    for name, words in [("builtin:gotest", "did you mean builtin:go-test"), ("builtin:../x", "there are")]:
        with pytest.raises(MopError, match=words):
            load_spec(name)


def test_which_arguments_are_specs(tmp_path):
    assert all(map(is_spec, ["a.mop", "A.RVM", "builtin:x", str(tmp_path)]))
    assert not any(map(is_spec, ["a.jsonl", "-", "mop", "a.mop.gz"]))


def load_in_a_new_process(cache):
    """Starts a run that prints whether it had to build the parser, and which costly modules it loaded."""
    script = f"""
import sys, lark
build, built = lark.Lark.open, []
lark.Lark.open = lambda *arguments, **options: built.append(1) or build(*arguments, **options)
from mopcli.spec import parse_spec
parse_spec({TEXT!a})
print("built" if built else "cached", *{{"re2", "mopcli.spec.javamop"}} & sys.modules.keys())
"""
    environment = {**os.environ, "XDG_CACHE_HOME": str(cache)}
    return subprocess.Popen([sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE, text=True)


def test_runs_that_start_together_leave_one_cache_that_the_next_run_uses(tmp_path):
    runs = [load_in_a_new_process(tmp_path) for _ in range(2)]
    assert {run.communicate()[0] for run in runs} <= {"built\n", "cached\n"}
    assert len(list((tmp_path / "mop").iterdir())) == 1
    assert load_in_a_new_process(tmp_path).communicate()[0] == "cached\n"


def parses():
    return parsers.parser.__wrapped__("javamop").parse(JAVA_ONLY).data == "start"


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b"EV", b"AV")])
def test_a_damaged_cache_is_replaced(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert parses()
    (file,) = (tmp_path / "mop").iterdir()
    file.write_bytes(damaged := damage(file.read_bytes()))
    assert parses()
    assert file.read_bytes() != damaged


def test_no_cache_is_needed(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert parses()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    monkeypatch.setenv("LOCALAPPDATA", "")
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    assert parses()
    assert os.listdir(tmp_path) == ["file"]
