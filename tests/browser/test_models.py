"""Many classes, a fixed mix, local optima and joint quantiles under a real mouse, against the library."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from senet_explorer import Model, losses
from tests.browser.driving import (
    choose,
    drag_slider,
    frame,
    open_tab,
    plot_point,
    refitting,
    settle,
    slider_point,
)
from tests.browser.test_explore import drawn, reading, solve
from tests.browser.test_journey import PATIENCE, download, drop, settled_frame, shows


def visit(page, server, query):
    page.goto(f"{server}?{query}")
    settle(page)
    return page


def assert_shows(page, fit, problem, X, y):
    """The coefficients, and what the browser works out from them for the rows X and y."""
    shown = frame(page)
    np.testing.assert_allclose(shown["coef"], fit.coef.ravel(), atol=1e-5 * np.abs(fit.coef).max())
    assert shown["readings"]["s"] == pytest.approx(fit.s, rel=1e-4)
    loss = fit.outputs.losses(problem.y, fit.decision_function(problem.X)).mean()
    assert shown["readings"]["training_loss"] == pytest.approx(loss, rel=1e-4)
    true, predicted = (problem.encode(labels).astype(int) for labels in (y, fit.predict(X)))
    counts = np.bincount(true * len(problem.classes) + predicted, minlength=len(problem.classes) ** 2)
    assert drawn(page, "confusion", "count") == counts.tolist()


def assert_filled(x, y, rim, above, below):
    """Each colour ends where the line crosses zero."""
    between = np.linspace(x[0], x[-1], 2000)[1:-1]
    assert (np.multiply(y[1:], y[:-1]) < 0).any()
    for fill, clip in ((above, np.maximum), (below, np.minimum)):
        wanted = clip(np.interp(between, x, y), 0)
        np.testing.assert_allclose(np.interp(between, rim, fill), wanted, atol=1e-9)


def test_a_file_of_three_diagnoses_opens_as_it_is(page, tmp_path):
    random = np.random.default_rng(0)
    kinds, X = np.arange(90) % 3, random.normal(size=(90, 4)).round(3)
    X[np.arange(90), kinds] += 1.5
    y = np.array(["cold", "flu", "well"])[kinds]
    table = pd.DataFrame(X, columns=["cough", "fever", "sleep", "age"]).assign(diagnosis=y)
    drop(page, "ward.csv", table.to_csv(index=False).encode())
    shows(page, "cold v flu v well")
    page.get_by_role("button", name="Explore these data").click(timeout=PATIENCE)
    settled_frame(page, 12)
    problem = Model(losses.Hinge(), standardize=True).problem(X, y)
    drag_slider(page, "s", 0.4, release=False)
    assert frame(page)["source"] == "path"
    assert_shows(page, problem.solve(**frame(page)["cursor"]), problem, X, y)
    with refitting(page):
        page.mouse.up()
    page.mouse.move(*plot_point(page, "coefficients", 1, 0), steps=2)
    assert frame(page)["feature"] // 4 == 1 and drawn(page, "bar marker", "x") == [1]

    open_tab(page, "Select")
    page.get_by_role("button", name="Cross-validate").click()
    with refitting(page):
        page.get_by_role("button", name="★ Best").click(timeout=PATIENCE)
    fit = problem.solve(**frame(page)["cursor"])
    open_tab(page, "Export")
    np.testing.assert_allclose(
        pd.read_csv(download(page, "Coefficients", tmp_path))["well vs flu"][1:], fit.coef[2]
    )

    page.goto(download(page, "HTML page", tmp_path).as_uri())
    settle(page)
    drag_slider(page, "s", 0.3)
    drag_slider(page, "lambda2", 0.6)
    shown = frame(page)
    fit = problem.solve(**shown["cursor"])
    assert shown["source"] == "plane"
    np.testing.assert_allclose(shown["coef"], fit.coef.ravel(), atol=0.05 * np.abs(fit.coef).max())
    np.testing.assert_allclose(shown["intercept"], fit.intercept, atol=0.1)


def test_twin_classes_merge_under_their_slider(blank_page, server):
    page = visit(blank_page, server, "sample=twins")
    drag_slider(page, "lambda_group", 0.5, release=False)
    fit, problem, data = solve("twins", frame(page)["cursor"])
    assert_shows(page, fit, problem, data.X[data.held_out], data.y[data.held_out])
    page.mouse.move(*slider_point(page, "lambda_group", 0.8), steps=2)
    lanes = np.array([list(lane) for lane in drawn(page, "curves", "ys")]) + np.arange(4)[:, None]
    assert np.abs(lanes[0] - lanes[1]).max() < 1e-6 < 0.1 < np.abs(lanes[1] - lanes[2]).max()
    with refitting(page):
        page.mouse.up()
    with refitting(page):
        choose(page, "Classes", "One against one")
    assert len(frame(page)["coef"]) == 6 * 24 and "lambda_group" not in frame(page)["cursor"]


def test_the_fill_under_a_curve_ends_at_its_line(page, server):
    drag_slider(page, "s", 0.9, release=False)
    line = (drawn(page, "curve", name) for name in ("x", "coef"))
    assert_filled(*line, *(drawn(page, "sides", name) for name in ("x", "above", "below")))
    page.mouse.up()
    visit(page, server, "sample=twins&s=12&lambda2=0")
    assert_filled(*(drawn(page, "curves", name)[0] for name in ("xs", "ys", "rim", "above", "below")))


def test_a_fixed_mix_and_non_negative_coefficients(page):
    page.get_by_text("More options").click()
    with refitting(page):
        page.get_by_text("Non-negative").click()
    with refitting(page):
        page.get_by_label("Fixed mix α").fill("0.1")
        page.keyboard.press("Enter")
    drag_slider(page, "strength", 0.4, release=False)
    shown, strength = frame(page), frame(page)["cursor"]["strength"]
    fit = solve("weather", {"lambda1": 0.1 * strength, "lambda2": 0.9 * strength}, non_negative=True)[0]
    assert (
        shown["source"] == "path" and list(shown["cursor"]) == ["strength", "tau"] and min(shown["coef"]) == 0
    )
    np.testing.assert_allclose(shown["coef"], fit.coef, atol=1e-6 * fit.coef.max())
    assert reading(page, "lambda2") == pytest.approx(0.9 * strength, rel=1e-3)
    page.mouse.up()


def test_quantiles_that_never_cross(blank_page, server):
    page = visit(blank_page, server, "sample=outliers&loss=check&s=20&show=Quantiles")
    shows(page, "They cross at")
    expect(page.get_by_text("a higher one is fitted below")).to_be_visible()
    with refitting(page):
        page.get_by_text("Never cross").click()
    shows(page, "cross at no training row")
    fit = solve("outliers", {"s": 60}, loss=losses.Check(), quantiles=(0.25, 0.5, 0.75))[0]
    np.testing.assert_allclose(frame(page)["coef"], fit.coef.ravel(), atol=1e-6)


@pytest.mark.parametrize(
    ("sample", "query", "model", "badge"),
    [
        ("flipped", "", {}, "A local optimum"),
        ("outliers", "&penalty=mcp&s=10", {"penalty": "mcp"}, "A local optimum"),
        ("outliers", "&loss=maximum&s=10", {"loss": losses.Maximum()}, "Exact"),
        ("flipped", "&loss=exponential&s=1", {"loss": losses.Exponential()}, "Exact"),
    ],
)
def test_the_browser_knows_each_loss_and_says_what_is_local(blank_page, server, sample, query, model, badge):
    page = visit(blank_page, server, f"sample={sample}{query}")
    expect(page.locator(".badge")).to_have_text(badge)
    fit, problem, _ = solve(sample, frame(page)["cursor"], **model)
    np.testing.assert_allclose(frame(page)["coef"], fit.coef, atol=1e-6)
    drag_slider(page, "s", 0.3, release=False)
    shown = frame(page)
    assert ("between local optima" in page.locator(".badge").inner_text()) == fit.local
    each = problem.loss.value(problem.y, problem.X @ shown["coef"] + shown["intercept"])
    wanted = each.max() if problem.loss.name == "maximum" else each.mean()
    assert shown["readings"]["training_loss"] == pytest.approx(wanted, rel=1e-4)
    page.mouse.up()
