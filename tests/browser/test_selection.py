"""The Select and Compare tabs, used with the mouse."""

import re

import pytest
from playwright.sync_api import expect

from senet_explorer.data.samples import load_sample
from senet_explorer.selection import cross_validate
from tests.browser.driving import choose, drag_slider, frame, open_tab, plot_point, settle

PATIENCE = {"timeout": 60_000}


def press(page, name):
    page.locator("button", has_text=name).filter(visible=True).first.click(**PATIENCE)


def fill(page, label, value):
    field = page.get_by_label(label).filter(visible=True).and_(page.locator("input"))
    # The widget reports on losing the focus, and only if it has been drawn with it.
    field.click()
    expect(field.locator("..")).to_have_class(re.compile("Mui-focused"), **PATIENCE)
    field.fill(str(value))
    field.press("Tab")


def arrives(page, **cursor):
    """Wait until the sliders stand at `cursor`, with the exact fit."""
    for _ in range(300):
        if {name: frame(page)["cursor"].get(name) for name in cursor} == pytest.approx(cursor):
            return settle(page)
        page.wait_for_timeout(100)
    pytest.fail(f"the cursor is at {frame(page)['cursor']}, not {cursor}")


def column(page, source, name):
    """From the one source of this name that is drawn. A plot that was replaced stays in the document a
    while."""
    script = """([source, name]) => {
        const drawn = [...Bokeh.index.all_views()].map((view) => view.model.data_source)
        const [found, ...others] = new Set(drawn.filter((each) => each?.name === source))
        return others.length ? null : [...found.data[name]]
    }"""
    return page.evaluate(script, [source, name])


def test_choosing_on_the_map_and_judging_its_stability(page):
    weather = load_sample("weather")
    expected = cross_validate(weather.dataset.X, weather.dataset.y, weather.model, weather.structure, folds=3)
    open_tab(page, "Select")
    fill(page, "Folds", 99)
    press(page, "Cross-validate")
    expect(page.get_by_text("99 folds need at least 99 rows")).to_be_visible(**PATIENCE)

    fill(page, "Folds", 3)
    press(page, "Cross-validate")
    expect(page.get_by_text("Hatched: not tried")).to_be_visible(**PATIENCE)
    press(page, "Fill the map")
    expect(page.get_by_text("Hatched: not tried")).to_have_count(0, **PATIENCE)
    page.wait_for_function(
        """() => [...Bokeh.index.all_views()].some(
            (v) => v.model.data_source?.name === "untried" && v.model.data_source.get_length() === 0)"""
    )
    press(page, "★ Best")
    arrives(page, **expected.best.params)
    assert frame(page)["coef"] == pytest.approx(expected.fit().coef, abs=1e-6)
    assert column(page, "map-marks", "x") == pytest.approx(
        [expected.one_se.params["s"], expected.best.params["s"]]
    )

    # The buttons that have appeared take their room from the map, which must be drawn anew to fit.
    page.wait_for_function(
        """() => {
            const view = [...Bokeh.index.all_views()].find((v) => v.model.name === "score-map" && v.frame)
            return Math.abs(view.canvas_view.bbox.height - view.el.offsetHeight) <= 1
        }"""
    )

    # Cells are a few pixels wide, so a click is only sure of the row and the neighbourhood.
    aim = expected.choice(7, 90).params
    page.mouse.click(*plot_point(page, "score-map", aim["s"], aim["lambda2"]))
    arrives(page, lambda2=aim["lambda2"])
    assert frame(page)["cursor"]["s"] == pytest.approx(aim["s"], rel=0.06)

    press(page, "How stable is it?")
    expect(page.get_by_text("100 resamples, not a confidence interval")).to_be_visible(**PATIENCE)
    assert 0.5 < max(column(page, "stability", "frequency")) <= 1
    drag_slider(page, "s", 0.3)
    expect(page.get_by_text("not a confidence interval")).to_be_hidden(**PATIENCE)

    choose(page, "Method", "GACV")
    press(page, "Draw the map")
    expect(page.get_by_text("Prefer cross-validation here")).to_be_visible(**PATIENCE)


def test_cancelling_a_long_run_on_a_live_page_then_comparing(page):
    open_tab(page, "Select")
    press(page, "Options")
    fill(page, "Repeats", 100)
    press(page, "Cross-validate")
    expect(page.get_by_text("Brighter is better")).to_be_visible(**PATIENCE)
    before = frame(page)["cursor"]["s"]
    drag_slider(page, "s", 0.5)
    settle(page)
    assert frame(page)["cursor"]["s"] > before
    press(page, "Cancel")
    expect(page.get_by_text("Stopped early")).to_be_visible(**PATIENCE)
    expect(page.get_by_text("★ Best")).to_be_hidden()

    fill(page, "Repeats", 1)
    choose(page, "Grid rows", "5")
    open_tab(page, "Compare")
    expect(page.get_by_text("Is it better than what you use?")).to_be_visible(**PATIENCE)
    fill(page, "Folds", 3)
    press(page, "Pin this fit")
    press(page, "Tune four penalties")
    titles = ["Lasso", "Ridge", "Elastic net", "Structured elastic net", "Intercept alone", "PLS"]
    titles += ["P-splines", "Shuffled graph", "Pin 1: Structured elastic net"]
    expect(page.get_by_role("rowheader")).to_have_text(titles, **PATIENCE)
    expect(page.get_by_text("A tuned score is the best of many")).to_be_visible()
    page.wait_for_function(
        """() => [...Bokeh.index.all_views()]
            .filter((view) => view.model.name === "compared" && view.frame.bbox.width > 50).length === 5""",
        **PATIENCE,
    )
    page.get_by_text("Use", exact=True).first.click()
    expect(page.get_by_role("combobox", name="Penalty")).to_have_text("Lasso", **PATIENCE)
