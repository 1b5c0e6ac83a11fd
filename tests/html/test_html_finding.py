"""An opened finding in Chromium: its timeline, automaton and log lines."""

import json
import random
import shlex
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from mopcli.results import Item, Origin, Window
from tests.html.building import CREATE, ITERATORS, MISUSE, NEXT, UPDATE, checked

DOOR = "property Door { event open event close fsm { shut [ open -> ajar ] ajar [ close -> shut ] } %s }"

# Names what is cut off or overlaps in each picture. Edges may cross each other, and nothing else.
CLASHES = """() => [...document.querySelectorAll(".automaton svg")].flatMap((picture) => {
  const view = picture.viewBox.baseVal;
  const inside = (p, b, margin) =>
    p.x > b.x + margin && p.x < b.x + b.width - margin && p.y > b.y + margin && p.y < b.y + b.height - margin;
  const apart = (a, b) =>
    a.x + a.width <= b.x || b.x + b.width <= a.x || a.y + a.height <= b.y + 2 || b.y + b.height <= a.y + 2;
  const boxes = [...picture.querySelectorAll("rect, .edge text")].map((node) => node.getBBox());
  const points = [...picture.querySelectorAll(".line")].flatMap((line) =>
    Array.from({ length: 40 }, (_, n) => line.getPointAtLength((n / 40) * line.getTotalLength())));
  return [
    boxes.some((a, n) => boxes.slice(0, n).some((b) => !apart(a, b))) && "boxes overlap",
    points.some((point) => boxes.some((box) => inside(point, box, 1))) && "an edge runs through a box",
    [...points, ...boxes].some((point) => !inside(point, view, 0)) && "something is cut off",
  ].filter(Boolean);
})"""


def events(names):
    return [{"event": name} for name in names.split()]


def lanes(page):
    """Each lane's label, and a picture of its dots."""
    expect(page.locator(".timeline")).to_be_visible()
    return dict(
        page.locator(".lane").evaluate_all(
            """rows => rows.map(({ cells: [label, ...cells] }) =>
                [label.textContent, cells.map((cell) => (cell.querySelector(".dot") ? "o" : "-")).join("")])"""
        )
    )


def test_each_value_has_a_lane_with_its_events(visit):
    page = visit(*checked(ITERATORS, MISUSE))
    assert lanes(page) == {"c = c1": "o-o-", "i = i1": "oo-o"}
    expect(page.locator(".outcomes .badge")).to_have_text(["pending", "pending", "pending", "match"])
    expect(page.locator(".timeline th.deciding")).to_have_text("reported herenextline 4")
    expect(page.locator(".glossary li")).to_contain_text(["pending", "match"])


def test_the_rule_can_be_read_in_full(visit):
    page = visit(*checked(ITERATORS, MISUSE))
    page.get_by_text("The rule in full").click()
    assert "  ere { create next* update+ next }" in page.locator(".source pre").inner_text().splitlines()


def test_events_without_parameters_have_their_own_lane(visit):
    spec = "property P = lambda i { event next(i) event flush ere { next flush next } report match }"
    assert lanes(visit(*checked(spec, [NEXT, {"event": "flush"}, NEXT]))) == {"i = i1": "o-o", "no parameter": "-o-"}


def test_log_lines_are_shown_as_the_log_has_them(visit, tmp_path):
    lines = [json.dumps(record) for record in MISUSE]
    (tmp_path / "trace.jsonl").write_text("\n".join(lines))
    page = visit(*checked(ITERATORS, tmp_path / "trace.jsonl"))
    expect(page.locator(".record")).to_have_text(lines)
    page.locator(".record").first.click()
    expect(page.locator(".timeline th.selected code")).to_have_text("create")


def test_a_long_slice_shows_its_gap_and_folds_repeats(visit):
    page = visit(*checked(ITERATORS, [CREATE, *[NEXT] * 1000, UPDATE, NEXT]))
    expect(page.locator(".timeline tr:first-child :is(code, .remark)")).to_have_text(
        ["create", "next ×19", "803 events left out", "next ×178", "update", "next"]
    )
    expect(page.locator(".log tbody tr").nth(20)).to_have_text("803 events left out")
    expect(page.locator(".stepper span")).to_have_text("1,003 of 1,003")


def test_variables_are_shown_after_each_event(visit):
    page = visit(*checked("property P { var n = 0 event a { n += 2 } report if n > 5 }", events("a a a")))
    expect(page.locator(".variable td")).to_have_text(["2", "4", "6"])
    expect(page.locator(".automaton, .outcomes")).to_have_count(0)


def test_a_finding_at_the_end_is_not_blamed_on_its_last_event(visit):
    page = visit(*checked(DOOR % "report ajar at end", events("open")))
    expect(page.locator(".timeline .flag")).to_have_text("last event")
    expect(page.locator(".ending")).to_have_text("the log ends")


def test_a_deadline_shows_where_its_clock_started(visit):
    records = [{"event": "open", "t": 0}, {"event": "close", "t": 45}]
    page = visit(*checked("time_field .t " + DOOR % "report ajar for 30s", records))
    expect(page.locator(".timeline th.deciding")).to_have_text("clock startsopenline 1")
    expect(page.locator(".ending")).to_have_text("more than 30s went by")


def test_times_windows_and_derived_events_are_shown(visit):
    result, properties = checked(
        "time_field .t " + DOOR % "report ajar for 30s", [{"event": "open", "t": 0}, {"t": 99}]
    )
    first = replace(result.findings[0].slice[0], text="opened" + "\n\tat frame" * 9)
    late = replace(first, line=2, event="close", time=60 * 10**9, text="shut", origin=Origin("Door", {}, (first,), 1))
    window = Window("sizes", (Item(first.file, 1, 0, "7"),), 1)
    finding = replace(result.findings[0], slice=(first, late), slice_length=2, windows=(window,))
    page = visit(replace(result, findings=(finding,)), properties)
    expect(page.locator(".timeline tr:first-child :is(code, .remark)")).to_have_text(
        ["open", "more than 30s went by", "close"]
    )
    expect(page.locator(".times td")).to_have_text(["0s", "60s+1m"])
    places = page.locator(".tick, .allowed").evaluate_all("all => all.map(({ style }) => style.left + style.width)")
    assert places == ["0%50%", "0%", "100%"]
    expect(page.locator(".window td")).to_have_text(["1", "0s", "", "7"])
    expect(page.locator(".record summary")).to_have_text("9 more lines")
    page.locator(".origin summary").click()
    expect(page.locator(".origin .timeline th.deciding")).to_have_text("last eventopenline 1")


def test_a_derived_event_that_was_not_opened_says_so(visit):
    result, properties = checked(DOOR % "report shut at end", events("open close"))
    (finding,) = result.findings
    step = replace(finding.slice[-1], origin=Origin("Door", {}, None, None, "it was late"))
    page = visit(replace(result, findings=(replace(finding, slice=(step,), slice_length=1),)), properties)
    page.locator(".origin summary", has_text="it was late").click()
    expect(page.locator(".origin .no-events")).to_contain_text("mop slice")


def test_a_finding_with_no_events_says_so(visit):
    page = visit(*checked(DOOR % "report shut at end", events("other")))
    expect(page.locator(".no-events")).to_have_text("None of this property's events happened.")


@pytest.mark.parametrize("value", ["c2", "it's $HOME", 'a,"b"', "x=y", " padded"])
def test_a_finding_without_its_slice_gives_options_that_get_it(visit, value):
    records = [*MISUSE, {**CREATE, "c": value}, {**UPDATE, "c": value}, NEXT]
    page = visit(*checked(ITERATORS, records, max_findings=1))
    page.locator(".message").last.click()
    _, name, _, instance = shlex.split(page.locator(".no-events code").nth(1).text_content())
    result, _ = checked(ITERATORS, records, max_findings=1, properties=[name], instance=instance)
    assert [(finding.instance["c"], bool(finding.slice)) for finding in result.findings] == [(value, True)]


def test_a_run_without_slices_is_told_to_drop_that_option(visit):
    page = visit(*checked(ITERATORS, MISUSE, slices=False))
    expect(page.locator(".no-events")).to_contain_text("and without --no-slices")


def test_the_automaton_marks_the_path_taken(visit):
    page = visit(*checked(DOOR % "", events("open open")))
    expect(page.locator(".state.reported text")).to_have_text("fail")
    expect(page.locator(".edge.taken title")).to_have_text(["shut to ajar: open", "ajar to fail: open"])
    expect(page.locator(".edge:not(.taken) title")).to_have_text(["ajar to shut: close"])


def test_after_a_reset_the_path_goes_on_from_the_start(visit):
    page = visit(*checked(DOOR % "report fail then reset", events("open open close")))
    last = page.locator(".finding").last
    last.locator(".message").click()
    expect(last.locator(".edge.selected title")).to_have_text("shut to fail: close")
    expect(last.locator(".outcomes td").nth(1)).to_contain_text("then starts over")


def test_a_fail_that_can_be_left_is_not_called_a_dead_end(visit):
    page = visit(*checked("property P { event a event b suffix ere { a b } report match }", events("a b")))
    expect(page.locator(".state", has=page.get_by_text("fail", exact=True)).first).to_be_visible()
    assert "dead end" not in page.locator(".body").inner_text()


def test_no_arrow_is_guessed_across_a_gap(visit):
    spec = """property P { event a event b event c
        fsm { one [ a -> one, b -> two, c -> two ] two [ c -> two, a -> bad ] bad [] } report bad }"""
    page = visit(*checked(spec, events("a " * 30 + "b " + "c " * 300 + "a")))
    expect(page.locator(".edge.taken title")).to_have_text(["one to one: a", "two to bad: a", "two to two: c"])


def test_random_automata_are_drawn_without_clashes(visit):
    chance = random.Random(1)
    names = ["a", "acquire", "release_everything"]

    def machine(number):
        states = [f"s{n}" + "x" * chance.randrange(12) for n in range(chance.randint(1, 11))]
        moves = {state: ", ".join(f"{name} -> {chance.choice(states)}" for name in names) for state in states}
        body = " ".join(f"{state} [ {moves[state]} ]" for state in states)
        declarations = " ".join(f"event {name}" for name in names)
        return f"property P{number} {{ {declarations} fsm {{ {body} }} report {', '.join(states)} at end }}"

    result, properties = checked(" ".join(map(machine, range(40))), events(" ".join(names * 3)), max_findings=0)
    page = visit(result, properties)
    page.locator(".finding").evaluate_all("findings => findings.forEach((finding) => { finding.open = true; })")
    expect(page.locator(".automaton")).to_have_count(40)
    assert page.evaluate(CLASHES) == []
