"""Fuzzes the readers of both spec dialects: only mop's own errors may come out, and what loads can read a trace.

pip install atheris
python -m tests.fuzz.fuzz_specs -max_total_time=180
"""

from pathlib import Path

import atheris

with atheris.instrument_imports(include=["mopcli"]):
    from mopcli.errors import MopError
    from mopcli.spec import parse_spec
    from mopcli.trace import Ledger, ReadOptions, read_events
    from tests.fuzz.running import run
    from tests.trace.reading import source_of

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


def load_anything(data: bytes) -> None:
    try:
        properties = parse_spec(data.decode("utf-8", "replace")).properties
    except MopError as error:
        assert str(error)
        return
    with source_of('{"event": "a", "c": 1, "i": [2]}\ntext\n') as source:
        list(read_events([source], properties, ReadOptions(), Ledger()))


if __name__ == "__main__":
    files = [*ROOT.glob("sample_traces/**/*.mop"), *ROOT.glob("mopcli/builtin/*.mop")]
    seeds = [*map(Path.read_bytes, files), *(JAVAMOP.replace("LOGIC", logic).encode() for logic in LOGICS)]
    with atheris.instrument_imports(include=["mopcli"]):  # the dialects and logics are imported on first use
        for seed in seeds:
            load_anything(seed)
    run(load_anything, seeds)
