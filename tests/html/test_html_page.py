"""The HTML report's summary and lists, in Chromium."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.html.building import AWKWARD, CREATE, ITERATORS, MISUSE, NEXT, checked, with_text_everywhere

TWO_PROPERTIES = ITERATORS + 'property Unused = lambda i { event next(i) ere { next } report match as warning "used" }'


def numbered(count):
    """A result with many findings, of which only the first has its slice."""
    result, properties = checked(ITERATORS, MISUSE)
    first = result.findings[0]
    rest = (
        replace(first, instance={"c": f"c{n}", "i": f"i{n}"}, message=f"c{n} changed", line=n, slice=None)
        for n in range(2, count + 1)
    )
    return replace(result, findings=(first, *rest)), properties


def test_the_summary_describes_each_property(visit):
    page = visit(*checked(ITERATORS + "property Idle { event other ere { other* } }", MISUSE))
    expect(page.locator("h1")).to_have_text("Failed")
    expect(page.locator("#properties td")).to_contain_text(
        ["UnsafeIter(c, i)A collection is not changed", "4", "1 finding", "Idle", "0", "met no events"]
    )
    expect(page.locator("#warnings")).to_contain_text("Idle")
    expect(page.locator("#unscripted")).to_have_count(0)


def test_errors_come_first_and_no_property_is_called_clean(visit):
    result, properties = checked(ITERATORS, [CREATE, {"event": "next"}])
    page = visit(result, properties)
    expect(page.locator("#errors li")).to_have_text(list(result.errors))
    expect(page.locator("#errors")).to_be_in_viewport()
    expect(page.locator("#properties .number .badge")).to_have_text("none so far")


def test_without_scripts_the_page_says_so(visit):
    page = visit(*checked(ITERATORS, MISUSE), java_script_enabled=False)
    assert page.locator("h1").inner_text() == "Failed"
    assert page.locator("#unscripted").is_visible()


def test_filters_narrow_the_findings_and_combine(visit):
    result, properties = checked(TWO_PROPERTIES, MISUSE)
    used, changed = result.findings
    findings = (replace(changed, message="old", known=True), used, changed, replace(changed, message="far", file="b"))
    page = visit(replace(result, findings=findings), properties)
    messages = page.locator(".message")
    expect(messages).to_have_text(["used", changed.message, "far", "old"])
    for name, label, expected in [
        ("property", "Unused (1)", ["used"]),
        ("severity", "error (3)", [changed.message, "far", "old"]),
        ("file", "b (1)", ["far"]),
        ("baseline", "known (1)", ["old"]),
    ]:
        page.select_option(f"[name={name}]", label=label)
        expect(messages).to_have_text(expected)
        page.select_option(f"[name={name}]", label="All")

    page.get_by_label("Search findings").fill("C=C1 old")
    expect(messages).to_have_text(["old"])
    page.select_option("[name=baseline]", label="new (3)")
    expect(page.get_by_role("status")).to_have_text("0 of 4 findings")
    page.get_by_role("button", name="1 finding").last.click()
    expect(messages).to_have_text(["used"])


def test_verdicts_are_listed_and_filtered(visit):
    page = visit(*checked(ITERATORS, [CREATE, {**CREATE, "c": "c2", "i": "i2"}, *MISUSE[1:]], verdicts=True))
    expect(page.locator("#verdicts .badge")).to_have_text(["match", "pending"])
    page.select_option("#verdicts [name=category]", label="pending (1)")
    expect(page.locator("#verdicts td").first).to_have_text("UnsafeIter(c=c2, i=i2)")


def test_ten_thousand_findings_make_a_small_document(visit):
    page = visit(*numbered(10_000))
    status = page.get_by_role("status")
    expect(status).to_have_text("10,000 findings, showing 1 to 50")
    page.get_by_role("button", name="Next page").click()
    expect(page.locator(".message").first).to_have_text("c51 changed")
    page.get_by_role("spinbutton").fill("9999")
    page.keyboard.press("Enter")
    expect(page.locator(".message").last).to_have_text("c10000 changed")
    assert page.locator("*").count() < 1000
    page.get_by_label("Search findings").fill("i=i7777")
    expect(page.locator(".message")).to_have_text(["c7777 changed"])


def test_the_keyboard_opens_a_finding_and_steps_through_it(visit):
    result, properties = checked(ITERATORS, MISUSE)
    page = visit(replace(result, findings=result.findings * 2), properties)
    second = page.locator(".finding").last
    expect(second.locator(".body")).to_have_count(0)
    second.locator("summary").press("Enter")
    expect(second.locator(".body")).to_be_visible()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowLeft")
    expect(second.locator(".timeline th.selected code")).to_have_text("update")
    expect(second.locator(".log .selected")).to_contain_text("update")
    expect(second.locator(".edge.selected text")).to_have_text("update")


@pytest.mark.parametrize(("text", "shown"), AWKWARD.items(), ids=ascii)
def test_text_stays_text(visit, text, shown):
    page = visit(*with_text_everywhere(text))
    expect(page.locator(".timeline")).to_be_visible()
    places = {
        "#files": shown,
        "#errors li": shown,
        "#warnings li": shown,
        "#properties .muted": shown,
        "[name=file] option:nth-child(2)": f"{shown} (1)",
        ".message": shown,
        ".where code": f"UnsafeIter(c={shown}, i={shown})",
        ".where .muted": f"{shown}:4",
        "dd:nth-of-type(1)": shown,
        "dd:nth-of-type(2)": f"why {shown}",
        "dd:nth-of-type(3)": f"v={shown}",
        "dd:nth-of-type(5)": shown,
        ".lane th": f"c = {shown}",
        ".record": shown.replace(r"\n", ""),
        ".counts code": shown,
        "dd:nth-of-type(4) code": f"{shown} = !{shown}",
        "h3 code": shown,
        ".window td:last-child": shown,
        ".origin summary code:last-child": f"{shown}(c={shown}, i={shown})",
        "#verdicts .badge": shown,
    }
    found = page.evaluate("places => places.map(place => document.querySelector(place).textContent)", list(places))
    assert dict(zip(places, found, strict=True)) == places
    assert page.locator("script, img").count() == 2


def test_a_narrow_window_does_not_scroll_sideways(visit):
    page = visit(*with_text_everywhere("long" * 100), viewport={"width": 340, "height": 700})
    expect(page.locator(".timeline")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 340


def test_the_colours_follow_the_system(visit):
    page = visit(*checked(ITERATORS, [CREATE, NEXT]), color_scheme="light")
    expect(page.locator("body")).to_have_css("background-color", "rgb(246, 247, 249)")
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(17, 20, 26)")
