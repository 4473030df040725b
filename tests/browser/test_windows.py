"""Every tab in five windows: each control can be reached and hit, plots are usable, and nothing scrolls
sideways."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driving import VIEWPORT, choose, open_tab, settle
from tests.browser.test_journey import drop, settled_frame
from tests.browser.test_lessons import press
from tests.browser.test_selection import fill
from tests.data.studies import spectra

WINDOWS = ((1366, 650), (1024, 768), (960, 900), (844, 390), (390, 844))
FAULTS = Path(__file__).with_name("window_faults.js").read_text(encoding="utf-8")
# Set this to a folder to look at what the test saw.
PICTURES = os.environ.get("SENET_SCREENSHOTS")


def faults_of(page, name):
    found, controls = [], -1
    # A tab's controls arrive one by one, and a check of an empty tab would prove nothing.
    while controls != (controls := page.locator("button, input").count()):
        page.wait_for_timeout(1500)
    for width, height in WINDOWS:
        page.set_viewport_size({"width": width, "height": height})
        # A resize takes the server and several frames to answer, so only a fault that lasts counts.
        for _ in range(8):
            page.wait_for_timeout(350)
            if not (faults := page.evaluate(FAULTS)):
                break
        found += [f"{name} at {width} × {height}: {fault}" for fault in faults]
        if PICTURES:
            page.screenshot(path=f"{PICTURES}/{name}-{width}.png")
    page.set_viewport_size(VIEWPORT)
    return found


def test_every_tab_fits_every_window(blank_page, server, tmp_path):
    page, found = blank_page, []
    page.goto(f"{server}?sample=two-regions&penalty=lasso&loss=squared-hinge")
    settle(page)
    signs = {"Explore": "Exact", "Data": "Drop a file here", "Graph": "Generate", "Export": "Save project"}
    for title, sign in (signs | {"Curves": "", "Lessons": "Can I believe it?"}).items():
        open_tab(page, title)
        page.get_by_text(sign).locator("visible=true").first.wait_for()
        found += faults_of(page, title)
    open_tab(page, "Select")
    press(page, "Cross-validate")
    press(page, "Options")
    page.get_by_role("button", name="★ Best").click()
    found += faults_of(page, "Select")
    press(page, "Scores")
    expect(page.get_by_text("Corrected for tuning", exact=True)).to_be_visible(timeout=60_000)
    found += faults_of(page, "Scores")
    open_tab(page, "Compare")
    press(page, "Pin this fit")
    found += faults_of(page, "Compare")
    spectra().to_csv(tmp_path / "meat.csv", index=False)
    open_tab(page, "Data")
    with page.expect_file_chooser() as chooser:
        page.get_by_text("Drop a file here").click()
    chooser.value.set_files(tmp_path / "meat.csv")
    page.get_by_role("button", name="Explore these data").wait_for()
    found += faults_of(page, "File")
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("style", "fault"),
    [
        ("position:absolute;left:2000px", "off the screen"),
        ("margin-bottom:-40px", "covered"),
        ("width:3000px", "sideways"),
    ],
)
def test_the_check_can_fail(blank_page, style, fault):
    cover = '<div style="position:relative;height:80px;background:red"></div>'
    blank_page.set_content(f'<button style="display:block;{style}">Save</button>{cover}')
    assert fault in " ".join(blank_page.evaluate(FAULTS))


def test_long_headings_turn_where_they_would_overprint_and_boxes_take_a_comma(page):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=["length", "width", "depth"])
    drop(
        page,
        "plants.csv",
        table.assign(species=["setosa", "versicolor", "virginica"] * 10).to_csv(index=False).encode(),
    )
    press(page, "Explore these data")
    settled_frame(page, 9)
    choose(page, "Loss", "Huberized hinge")
    fill(page, "Knot", "0,25")
    expect(page.get_by_label("Knot").and_(page.locator("input"))).to_have_value("0.25")
    page.set_viewport_size({"width": 390, "height": 844})
    page.wait_for_function(
        """() => [...Bokeh.index.all_views()].some(({model, frame}) =>
            frame && model.name === "coefficients" && model.above[0].major_label_orientation === 0.5)"""
    )
