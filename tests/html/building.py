"""Results for the HTML report's tests: from a real check, or made to order."""

import io
from dataclasses import replace

from mopcli.api import check
from mopcli.report.html import write
from mopcli.results import Item, Origin, Window
from mopcli.spec import parse_spec

ITERATORS = """
property UnsafeIter = lambda c, i {
  "A collection is not changed while one of its iterators is in use."
  creation event create(c, i)
  event update(c)
  event next(i)
  ere { create next* update+ next }
  report match "{c} changed while {i} was in use"
}
"""
CREATE = {"event": "create", "c": "c1", "i": "i1"}
UPDATE = {"event": "update", "c": "c1"}
NEXT = {"event": "next", "i": "i1"}
MISUSE = [CREATE, NEXT, UPDATE, NEXT]

AWKWARD = {
    "<script>alert(1)</script>": "<script>alert(1)</script>",
    "</script><img src=x onerror=alert(1)>": "</script><img src=x onerror=alert(1)>",
    "<!--<script>": "<!--<script>",
    "]]>&amp;\"'": "]]>&amp;\"'",
    "{{ 7 * 7 }}": "{{ 7 * 7 }}",
    "\x1b[31m": r"\x1b[31m",
    "a\0b": r"a\x00b",
    "\ud800": r"\ud800",
    "a\n::error::b": r"a\n::error::b",
    "\\###[error]": "\\###[error]",
    "\u202eabc\u2028": r"\u202eabc\u2028",
    "__proto__": "__proto__",
    "größe 日本 🙂": "größe 日本 🙂",
}
"""Texts that could be taken for something else, and how the page should show each."""


def checked(source, records, **options):
    """A result and its properties."""
    spec = parse_spec(source)
    return check(spec, records, **options), spec.properties


def render(result, properties):
    out = io.StringIO()
    write(result, properties, out)
    return out.getvalue()


def with_text_everywhere(text):
    """A result that has `text` in every place that a log or a spec can fill."""
    result, properties = checked(ITERATORS, MISUSE, verdicts=True)
    values = {"c": text, "i": text}
    steps = tuple(
        replace(step, file=text, binding=dict.fromkeys(step.binding, text), variables={"v": text}, text=text)
        for step in result.findings[0].slice
    )
    steps = (replace(steps[0], origin=Origin(text, values, steps, len(steps), text)), *steps[1:])
    finding = replace(
        result.findings[0],
        instance=values,
        message=text,
        explanation=f"why {text}",
        file=text,
        variables={"v": text},
        notes=(text,),
        slice=steps,
        values={text: f"!{text}"},
        windows=(Window(text, (Item(text, 1, 0, text),), 1),),
    )
    result = replace(
        result,
        properties=(replace(result.properties[0], description=text, event_counts={text: 0}),),
        findings=(finding, replace(finding, file="other", slice=None)),
        verdicts=(replace(result.verdicts[0], instance=values, category=text, file=text),),
        files=(text,),
        warnings=(text,),
        errors=(text,),
    )
    return result, properties
