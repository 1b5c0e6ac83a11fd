import json
import shutil
import subprocess

import pytest

from mopcli.cli import main
from mopcli.report.graph import Graph, Node, dot, mermaid

SPEC = """
property Pair = lambda x { creation event start(x) event end(x) ere { start end } }
property Door { event open event close fsm { shut [ open -> node ] node [ close -> shut ] alias busy = node } }
property Flat { event a cfg { S -> S a | epsilon } }
property Nested { event a event b cfg { S -> a S b | epsilon } }
property Counted { var n = 0 event a { n += 1 } verdict n }
property Wide { event a ere { a{10001} } }
"""
AWKWARD = 'a"b\\N <i>&amp;</i> #35; _x_ `y` | end'


@pytest.fixture
def graph(tmp_path, capsys):
    def run(*arguments, spec=SPEC):
        (tmp_path / "spec.mop").write_text(spec)
        return main(["graph", str(tmp_path / "spec.mop"), *arguments]), *capsys.readouterr()

    return run


def test_mermaid(graph):
    assert graph("--property", "Pair", "--format", "mermaid")[1].splitlines() == [
        "flowchart LR",
        '  start>"Pair"] --> s0',
        '  s0("idle")',
        '  s1("pending")',
        "  style s1 stroke:#b26a00,stroke-width:3px",
        '  s2("fail")',
        "  style s2 stroke:#c62828,stroke-width:3px",
        '  s3("match")',
        '  s0 -->|"start"| s1',
        '  s0 -->|"end"| s0',
        '  s1 -->|"start"| s2',
        '  s1 -->|"end"| s3',
        '  s2 -->|"any event"| s2',
        '  s3 -->|"any event"| s2',
    ]


@pytest.mark.parametrize(("name", "line"), [("Door", 's1 [label="node (busy)"];'), ("Flat", 's0 -> s0 [label="a"];')])
def test_dot(graph, name, line):
    status, out, _ = graph("--property", name)
    assert status == 0 and line in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "choose Pair, Door, Flat, Nested, Counted or Wide with --property"),
        (("--property", "Dor"), "did you mean Door?"),
        (("--property", "Nested"), "no finite automaton to draw for Nested"),
        (("--property", "Counted"), "it has only variables"),
        (("--property", "Wide"), "the limit of 10,000"),
    ],
)
def test_refusal(graph, arguments, cause):
    status, out, err = graph(*arguments)
    assert (status, out) == (2, "") and cause in err


def test_a_chart_is_drawn_as_a_sequence_diagram(graph):
    spec = """property P { event ask event pay-up event quit
        lsc { when end -> shop: ask then shop -> bank: pay-up never quit } }"""
    assert graph(spec=spec)[1].splitlines() == [
        "sequenceDiagram",
        "  participant p0 as end",
        "  participant p1 as shop",
        "  participant p2 as bank",
        "  Note over p0,p2: when",
        "  p0-->>p1: ask",
        "  Note over p0,p2: then",
        "  p1->>p2: pay#45;up",
        "  Note over p0,p2: never quit",
    ]
    assert graph("--format", "mermaid", spec=spec) == graph(spec=spec)
    assert 'label="violation"' in graph("--format", "dot", spec=spec)[1]


def test_each_layer_can_be_drawn(graph):
    spec = """time_field .t
        property Low = lambda u { event no(u) ere { no{2} } within 1m report match then reset as event burst }
        property High { var us = [] within 1h event burst from Low { us += .u } ere { burst } report fail }"""
    low = graph("--property", "Low", spec=spec)[1]
    assert 'label="Low (within 1m)"' in low and 'gives burst", color="#1565c0"' in low
    assert 's0 -> s1 [label="burst"]' in graph("--property", "High", spec=spec)[1]


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_names_as_they_are():
    source = "\n".join(dot(Graph(AWKWARD, [Node(AWKWARD, None)], [(0, 0, AWKWARD)])))
    drawn = json.loads(
        subprocess.run(["dot", "-Tjson"], input=source, capture_output=True, text=True, check=True).stdout
    )
    for part in (drawn, drawn["objects"][1], drawn["edges"][1]):
        assert [step["text"] for step in part["_ldraw_"] if step["op"] == "T"] == [AWKWARD]


def test_mermaid_labels_hold_no_markup():
    _, _, node = mermaid(Graph("P", [Node('<b>"_a_b_`#', None)], []))
    assert node == '  s0("#60;b#62;#34;#95;a_b#95;#96;#35;")'
