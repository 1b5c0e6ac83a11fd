import pytest


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        (["iter.mop", "--instance", "c1,i2"], [2, 4]),
        (["--instance", "i1,c1"], [1, 3, 4, 5]),
        (["--instance", "i=i1"], [3, 5]),
        (["--params", "i", "--instance", "i2"], [2, 4]),
        (["--instance", ""], []),
    ],
)
def test_the_slice_of_an_instance(mop, arguments, lines):
    [only] = mop.json("slice", "iter.jsonl", *arguments)["slices"]
    assert [event["line"] for event in only["events"]] == lines


def test_with_a_spec_the_state_follows_each_event(mop):
    done = mop("slice", "iter.mop", "--instance", "c1,i1", text=(mop.folder / "iter.jsonl").read_text())
    assert done.stdout.startswith("UnsafeIter(c=c1, i=i1): 4 events\n")
    assert done.stdout.splitlines()[-1].split() == ["5", "next", "i=i1", "match"]
    assert (done.returncode, done.stderr) == (0, "")


def test_without_a_spec_the_parameters_taken_are_named(mop):
    done = mop("slice", "iter.jsonl", "--all")
    assert "c and i" in done.stderr
    assert ["(c=c1,", "i=i2)", "create", "update"] in [line.split() for line in done.stdout.splitlines()]


@pytest.mark.parametrize("trace", ["broken.jsonl", "missing.jsonl"])
def test_bad_input_looks_failed(mop, trace):
    assert mop("slice", "files.mop", trace, "--all").returncode == 2
    assert mop.json("slice", "files.mop", trace, "--all")["ok"] is False


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("iter.jsonl", "--instance"),
        ("iter.jsonl --all --instance c1", "either"),
        ("iter.jsonl bad.jsonl --all", "one trace"),
        ("iter.mop iter.jsonl --all --params c", "without a spec"),
        ("iter.jsonl --all -o iter.jsonl", "will not write"),
    ],
)
def test_bad_usage_names_its_cause(mop_in_process, arguments, cause):
    done = mop_in_process("slice", *arguments.split())
    assert done.returncode == 2
    assert cause in done.stderr
