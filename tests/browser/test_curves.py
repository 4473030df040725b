"""The Curves tab: what the browser draws during a drag is what the library fits."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from senet_explorer import kernels, losses
from senet_explorer.data.samples import curve_samples
from senet_explorer.splines import SplineProblem
from tests.browser.driving import choose, drag_slider, frame, open_tab, settle
from tests.browser.test_journey import MARKUP, PATIENCE, drop, shows


def drawn(page, name):
    """The x and y of one of the plot's sources, once the frame in hand has been drawn."""
    return np.array(
        page.evaluate(
            """async (name) => {
                await new Promise(requestAnimationFrame)
                const plot = [...Bokeh.index.all_views()].find((view) => view.model.name === "curves").model
                const sources = plot.renderers.map((renderer) => renderer.data_source)
                const {x, y} = sources.find((source) => source.name === `curves ${name}`).data
                return [[...x], [...y]]
            }""",
            name,
        )
    )


def reading(page, name):
    return page.locator(f"[data-reading={name}]:visible")


def switch(page, label, option):
    """Choose an option, and wait for the fit that follows."""
    settle(page)
    before = page.locator("senet-sliders:visible").get_attribute("data-fits")
    choose(page, label, option)
    page.locator(f"senet-sliders:visible:not([data-fits='{before}'])").wait_for(timeout=PATIENCE)
    settle(page)


@pytest.fixture
def curves(page):
    open_tab(page, "Curves")
    reading(page, "count").wait_for(timeout=2 * PATIENCE)
    settle(page)
    # The sliders move while the sidebar slides shut; hovering waits until they stand still.
    page.locator("[data-slider=s] input[type=range]:visible").hover()
    return page


def test_knots_and_support_vectors_follow_a_drag(curves):
    page, data = curves, curve_samples.doppler().dataset
    wave, counts = SplineProblem(data.X, data.y, 2), []
    for share in (0.12, 0.6):
        drag_slider(page, "s", share, release=False)
        now, (x, y) = frame(page), drawn(page, "curve")
        fit = wave.solve(**now["cursor"])
        assert now["source"] == "path"
        assert y == pytest.approx(fit.predict(x), abs=1e-6)
        assert np.sort(drawn(page, "marks")[0]) == pytest.approx(fit.knots)
        expect(reading(page, "count")).to_have_text(str(len(fit.knots)))
        counts.append(len(fit.knots))
        page.mouse.up()
        settle(page)
    assert counts[0] < counts[1]

    page.get_by_text("Cross-validate", exact=True).filter(visible=True).click()
    shows(page, "★ Best")
    settle(page)
    assert frame(page)["cursor"] == pytest.approx(wave.cross_validate().best.params)

    switch(page, "Curve data", "Three knots (Rosset and Zhu)")
    drag_slider(page, "s", 1.0, release=False)
    assert drawn(page, "marks")[0] == pytest.approx([0.25, 0.5, 0.75])
    page.mouse.up()

    switch(page, "Curve data", "Sine odds (Yuan and Zou)")
    expect(reading(page, "count").locator("..")).to_contain_text("Support vectors")
    data = curve_samples.sine().dataset
    for kernel in (kernels.SmoothingSpline(), kernels.Polynomial()):
        if isinstance(kernel, kernels.Polynomial):
            switch(page, "Method", "Polynomial kernel")
        fit = kernels.KernelProblem(data.X, data.y, kernel, standardize=True).solve(**frame(page)["cursor"])
        x, y = drawn(page, "curve")
        assert y == pytest.approx(fit.predict_proba(x)[:, 1], abs=1e-6)

    switch(page, "Curve data", "Two-class mixture")
    switch(page, "Loss", "Hinge (SVM)")
    data = curve_samples.mixture().dataset
    mixture = kernels.KernelProblem(data.X[:200], data.y[:200], loss=losses.Hinge())
    for slider, share in (("s", 0.55), ("lambda2", 0.7)):
        drag_slider(page, slider, share, release=False)
        fit = mixture.solve(**frame(page)["cursor"])
        assert {*map(tuple, drawn(page, "marks").T)} == {*map(tuple, fit.support_vectors)}
        boundary = drawn(page, "curve").T
        assert np.abs(fit.decision_function(boundary[~np.isnan(boundary[:, 0])])).max() < 0.02
        error = 100 * np.mean(fit.predict(data.X[200:]) != data.y[200:])
        expect(reading(page, "held_out_error")).to_have_text(f"{error:.4g}%")
        page.mouse.up()
        settle(page)


def test_a_dropped_file_gives_a_curve_and_then_a_surface(curves):
    page, random = curves, np.random.default_rng(0)
    X = random.random((60, 3)).round(3)
    y = (np.abs(X[:, 1] - 0.2) * 4 + random.normal(size=60) / 10).round(3)
    table = pd.DataFrame(X, columns=["depth", "dose", "rain"]).assign(**{MARKUP: y})
    drop(page, "trial.csv", table.to_csv(index=False).encode())
    page.get_by_role("button", name="Explore these data").click(timeout=PATIENCE)
    shows(page, "Yours: trial")
    open_tab(page, "Curves")
    shows(page, f"Predicts {MARKUP}")
    shows(page, "λ₁ reached 0")
    settle(page)
    x, fitted = drawn(page, "curve")
    assert fitted == pytest.approx(SplineProblem(X[:, 1], y).solve(**frame(page)["cursor"]).predict(x))

    switch(page, "Second column", "rain")
    shows(page, f"Data, coloured by {MARKUP}"[:40])
    assert {*map(tuple, drawn(page, "marks").T)} <= {*map(tuple, X[:, 1:])}
    expect(reading(page, "count")).to_have_text(str(drawn(page, "marks").shape[1]))


def test_a_second_file_brings_its_own_name_and_column(page):
    for name, column in (("first", "dose"), ("second", "depth")):
        x = np.random.default_rng(0).random(12)
        drop(page, f"{name}.csv", pd.DataFrame({column: x, "y": x**2}).to_csv(index=False).encode())
        page.get_by_role("button", name="Explore these data").click(timeout=PATIENCE)
        shows(page, f"Yours: {name}")
        open_tab(page, "Curves")
        for words in (f"Yours: {name}", column):
            expect(page.get_by_role("combobox").filter(has_text=words).last).to_be_visible(timeout=PATIENCE)
    expect(page.get_by_role("combobox").filter(has_text="first")).to_have_count(0)
