"""Fuzzes the readers of both spec dialects: only mop's own errors may come out, and what loads can be printed, read
back, drawn and checked.

pip install atheris
python -m tests.fuzz.fuzz_specs -max_total_time=180
"""

import re
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["mopcli"]):
    from mopcli.api import check
    from mopcli.errors import MopError
    from mopcli.report.glossary import meanings
    from mopcli.report.html.logic import small_automaton
    from mopcli.spec import parse_spec
    from mopcli.spec.printer import spec_text
    from tests.fuzz.running import run

ROOT = Path(__file__).parents[2]
JAVAMOP = """
package p; import java.util.*;
/** A comment. */
Spec(Iterator i, List<T> c) {
  int n = 0;
  creation event a after(List c) returning(Iterator i) : call(* List.iterator()) && target(c) { f("}", '{'); }
  event b before(Iterator i) : call(* Iterator.next()) && target(i) && condition(n > 0) {}
  LOGIC
  { System.err.println("no"); __RESET; }
}
"""
LOGICS = [
    "ere : a (b | epsilon)* ~a @match",
    "fsm : s [ a -> t ] t [ b -> s default t ] alias x = s, t @x",
    "cfg : S -> a S b | epsilon @fail",
    "ltl : [](b => (*) a) and (a U o b) @violation",
    "ptltl : b implies <*> a @violation",
]
EVERYTHING = r"""
records .r[] when .ok  line_field .log  line_format /(?P<t>\d+) (?P<c>.*)/  time_field .t s in "UTC"
property Low = lambda c {
  var n = 0  var q = [] within 1m
  required creation event a(c = lower(.c)) when line like "{t} *" { q += time; assert max(q) < 5m as note "{sum(q)}" }
  otherwise event b(c) if q contains c { q -= replace(.c, /x/, "y")  q = []  n += count(a within 2s) }
  ere { a b* } within 1.5s
  excuse start within 3 lines
  report match then reset as event up
}
property High { event up from Low when .n > 0  event b  suffix lsc { when p -> q: up then q -> p: b } }
"""
TRACE = [{"event": name, "c": 1, "i": [2], "t": time} for time, name in enumerate("abab")]


def load_anything(data: bytes) -> None:
    try:
        spec = parse_spec(data.decode("utf-8", "replace"))
    except MopError as error:
        assert str(error)
        return
    if spec.properties:
        assert parse_spec(spec_text(spec.properties)).properties == spec.properties
    for one in spec.properties:
        meanings(one), small_automaton(one)
    with suppress(MopError):
        check(spec, TRACE)


if __name__ == "__main__":
    files = [*ROOT.glob("sample_traces/**/*.mop"), *ROOT.glob("mopcli/builtin/*.mop")]
    seeds = [*map(Path.read_bytes, files), *(JAVAMOP.replace("LOGIC", logic).encode() for logic in LOGICS)]
    for page in ROOT.glob("docs/**/*.md"):
        seeds += re.findall(rb"```mop\n(.*?)```", page.read_bytes(), re.DOTALL)
    seeds.append(EVERYTHING.encode())
    with atheris.instrument_imports(include=["mopcli"]):  # the dialects and logics are imported on first use
        for seed in seeds:
            load_anything(seed)
    run(load_anything, seeds)
