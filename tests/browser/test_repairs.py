"""The repairs to BokehJS apply to the version in use, and step aside for one that has changed."""

import re

import pytest

from tests.browser.driving import drag_slider, frame, refitting, settle


@pytest.mark.parametrize(
    ("renamed", "left_out"),
    [
        ((), set()),
        (
            ("invalidate_layout", "PlotView", "core/dom", "_new_models"),
            {"LayoutDOMView", "PlotView", "InlineStyleSheet", "Document"},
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
