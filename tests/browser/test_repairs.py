"""The repairs to BokehJS apply to the version in use, and step aside for one that has changed."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.driving import choose, drag_slider, frame, refitting, settle


@pytest.mark.parametrize(
    ("renamed", "left_out"),
    [
        ((), set()),
        (
            ("invalidate_layout", "PlotView", "core/dom", "_new_models", "BaseColorBarView"),
            {"LayoutDOMView", "PlotView", "InlineStyleSheet", "Document", "BaseColorBarView"},
        ),
    ],
)
def test_the_page_draws_whatever_becomes_of_the_patched_names(blank_page, server, renamed, left_out):
    page, warnings = blank_page, []

    def rename(route):
        response = route.fetch()
        text = re.sub(rf"\b({'|'.join(renamed)})\b", r"\1_renamed", response.text())
        route.fulfill(response=response, body=text)

    if renamed:
        page.route(re.compile(r"/static/.*\.js"), rename)
    page.on("console", lambda message: warnings.append(message.text))
    page.goto(server)
    settle(page)
    before = frame(page)["coef"]
    with refitting(page):
        drag_slider(page, "s", 0.8)
    assert frame(page)["coef"] != before
    assert set(re.findall(r"The repair of (\w+)", " ".join(warnings))) == left_out


def test_a_colour_bar_may_be_restyled_before_it_is_laid_out(page):
    colour = page.evaluate(
        """async () => {
            const {Plot, ColorBar, LinearColorMapper} = Bokeh.Models
            const color_mapper = new LinearColorMapper({palette: ["red", "blue"], low: 0, high: 1})
            const bar = new ColorBar({color_mapper})
            const view = await Bokeh.require("core/build_views").build_view(new Plot({right: [bar]}))
            bar.major_label_text_color = "white"
            return view.owner.find_one(bar)._axis.major_label_text_color
        }"""
    )
    assert colour == "white"


def test_enter_in_a_search_chooses_the_first_match_or_nothing(page):
    choose(page, "Show", "Surface")
    box = page.get_by_role("combobox", name="Feature")
    expect(box).to_have_text(re.compile(r"\d"))
    box.click()
    search = page.get_by_placeholder("Search...")
    search.fill("no such column")
    search.press("Enter")
    expect(page.get_by_text("No choices")).to_be_visible()
    search.fill("jul 04")
    search.press("Enter")
    page.keyboard.press("Escape")
    expect(box).to_have_text("Jul 04")
