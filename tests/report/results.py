"""Results built by hand, and a way to print them."""

import io
from dataclasses import replace
from importlib import import_module

from mopcli.results import Finding, Result, Statistics, Step, Summary

RULE = "A collection is not changed while one of its iterators is in use."
STEPS = (
    Step("trace.jsonl", 1, "create", {"c": "c1", "i": "i1"}, "pending"),
    Step("trace.jsonl", 4, "update", {"c": "c1"}, "pending"),
    Step("trace.jsonl", 15, "next", {"i": "i1"}, "match", text='{"event": "next", "i": "i1"}'),
)
FINDING = Finding(
    property="UnsafeIter",
    instance={"c": "c1", "i": "i1"},
    category="match",
    severity="error",
    message="c1 changed while i1 was in use",
    explanation="next completed the pattern",
    file="trace.jsonl",
    line=15,
    at_end=False,
    slice=STEPS,
    slice_length=3,
)


def finding(**changes):
    return replace(FINDING, **changes)


def bare(number, **changes):
    """The finding of another instance, without a slice."""
    return finding(instance={"c": f"c{number}"}, line=number, slice=None, slice_length=None, **changes)


def result(*findings, description=RULE, **changes):
    statistics = Statistics("general", "nothing faster fits", made=2, dropped=0, peak=2)
    summary = Summary("UnsafeIter", ("c", "i"), description, 5, len(findings), statistics)
    return replace(Result((summary,), findings, None, ("trace.jsonl",), 15), **changes)


def printed(format_name, checked, properties=(), **options):
    out = io.StringIO()
    import_module(f"mopcli.report.{format_name}").write(checked, properties, out, **options)
    return out.getvalue()
