import pytest


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        (["iter.mop", "--instance", "c1,i2"], [2, 4]),
        (["--instance", "i1,c1"], [1, 3, 4, 5]),
        (["--instance", "i=i1"], [3, 5]),
        (["--params", "i", "--instance", "i2"], [2, 4]),
        (["--params", "c", "--params", "i", "--instance", "c1,i2"], [2, 4]),
        (["--instance", ""], []),
    ],
)
def test_the_slice_of_an_instance(mop, arguments, lines):
    [only] = mop.json("slice", "iter.jsonl", *arguments)["slices"]
    assert [event["line"] for event in only["events"]] == lines


def test_with_a_spec_the_state_follows_each_event(mop):
    done = mop("slice", "iter.mop", "--instance", "c1,i1", text=(mop.folder / "iter.jsonl").read_text())
    assert done.stdout.startswith("UnsafeIter(c=c1, i=i1): 4 events\n")
    assert done.stdout.split("\n\n")[0].splitlines()[-1].split() == ["5", "next", "i=i1", "match"]
    assert "    match: the events so far fit the pattern\n" in done.stdout
    assert (done.returncode, done.stderr) == (0, "")


def test_a_spec_that_only_names_events_slices_but_does_not_check(mop):
    (mop.folder / "events.mop").write_text("property P = lambda c, i { event update(c) event next(i) }")
    [only] = mop.json("slice", "events.mop", "iter.jsonl", "--instance", "c1,i1")["slices"]
    assert [event["line"] for event in only["events"]] == [3, 4, 5]
    assert "P(c=c1, i=i1)  next update next" in mop("slice", "events.mop", "iter.jsonl", "--all").stdout
    done = mop("check", "events.mop", "iter.jsonl")
    assert done.returncode == 2
    assert "checks nothing" in done.stderr


def test_the_last_state_outlives_an_event_that_is_not_watched(mop):
    spec = 'property P = lambda f { event open(f) event close(f) if .f == "b" ere { open close } }'
    (mop.folder / "guard.mop").write_text(spec)
    done = mop("slice", "guard.mop", "good.jsonl", "--all")
    assert done.stdout.split("\n\n")[0].splitlines()[-1].split() == ["P(f=a)", "pending", "open", "close"]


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
        ("iter.jsonl --instance c1 --instance i1", "only one value"),
        ("iter.jsonl bad.jsonl --all", "one trace"),
        ("iter.mop iter.jsonl --all --params c", "without a spec"),
        ("iter.jsonl --all -o iter.jsonl", "will not write"),
    ],
)
def test_bad_usage_names_its_cause(mop, arguments, cause):
    done = mop("slice", *arguments.split())
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.parametrize("spec", [[], ["open.mop"]])
def test_a_second_format_that_fits_is_named_with_or_without_a_spec(mop, spec):
    (mop.folder / "open.mop").write_text("property P = lambda id { event open(id) event close(id) }")
    text = "".join(f'ts=1 event=open id={n} {{"event":"close","id":{n}}}\n' for n in range(3))
    assert "it also fits logfmt" in mop("slice", *spec, "--instance", "id=1", text=text).stderr
    assert "warning" not in mop("slice", *spec, "--instance", "id=1", "--input-format", "logfmt", text=text).stderr
