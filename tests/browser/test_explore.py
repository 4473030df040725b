"""The Explore tab under a real mouse, against the library's own solves."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from senet_explorer import losses
from senet_explorer.data.samples import load_sample
from tests.browser.driving import (
    VIEWPORT,
    choose,
    drag_slider,
    frame,
    plot_point,
    refitting,
    settle,
    type_value,
)

expect.set_options(timeout=30_000)


def solve(key, cursor, **model):
    sample = load_sample(key)
    data, rows = sample.dataset, sample.dataset.training
    problem = replace(sample.model, **model).problem(data.X[rows], data.y[rows], sample.structure)
    return problem.solve(**cursor), problem, data


def reading(page, name):
    return float(page.locator(f"[data-reading={name}]").inner_text().rstrip("%"))


SOURCE = (
    "(name) => [...Bokeh.index.all_views()].find((v) => v.model.data_source?.name === name).model.data_source"
)


def drawn(page, source, column):
    return page.evaluate(f"([name, column]) => [...({SOURCE})(name).data[column]]", [source, column])


def assert_shows_solve(page, key, accuracy, **model):
    """The coefficients and the read-out, at the values in the sliders' boxes."""
    shown = frame(page)
    typed = {
        name: float(page.locator(f"[data-slider={name}] [type=text]").input_value())
        for name in shown["cursor"]
    }
    assert typed == pytest.approx(shown["cursor"], rel=1e-5)
    fit, problem, data = solve(key, shown["cursor"], **model)
    np.testing.assert_allclose(shown["coef"], fit.coef, atol=accuracy * np.abs(fit.coef).max())
    loss = losses.Check(fit.tau) if fit.tau else problem.loss
    each = loss.value(problem.encode(data.y), fit.decision_function(data.X))
    wanted = {"s": fit.s, "lambda1": fit.lambda1, "training_loss": each[data.training].mean()}
    if data.held_out is not None:
        wanted["held_out_loss"] = each[data.held_out].mean()
    assert {name: reading(page, name) for name in wanted} == pytest.approx(wanted, rel=1e-3, abs=1e-9)
    assert reading(page, "non_zeros") == np.count_nonzero(fit.coef)
    return fit


def opacity(page, plot):
    view = "[...Bokeh.index.all_views()].find((v) => v.model.name === name)"
    return page.evaluate(f"name => getComputedStyle({view}.el).opacity", plot)


def test_each_slider_shows_the_solution_while_the_mouse_is_down(blank_page, server):
    page, sent = blank_page, []
    page.on("websocket", lambda socket: socket.on("framesent", lambda message: sent.append(str(message))))
    page.goto(server)
    settle(page)
    for name, share, crossing in (("s", 0.3, "lambda2"), ("lambda2", 0.62, "s"), ("tau", 0.27, "s")):
        before = frame(page)["cursor"]
        sent.clear()
        drag_slider(page, name, share, release=False)
        shown = frame(page)
        assert shown["source"] == "path"
        assert shown["cursor"][name] != before[name]
        fit = assert_shows_solve(page, "weather", 1e-6)
        assert drawn(page, "curve", "coef") == shown["coef"]
        assert shown["elbow"] == fit.elbow.tolist()
        assert float(opacity(page, f"path {crossing}")) < float(opacity(page, f"path {name}")) == 1
        assert not any("released" in message or '"data"' in message for message in sent)
        with refitting(page):
            page.mouse.up()
        assert any("released" in message for message in sent)
        assert_shows_solve(page, "weather", 1e-8)


def test_typing_keys_steps_and_play(page):
    type_value(page, "tau", "1.5")
    expect(page.get_by_text("Type a number between 0 and 1")).to_be_visible()
    with refitting(page):
        type_value(page, "s", "0,05")
    assert frame(page)["cursor"] == {"s": 0.05, "lambda2": 1000, "tau": 0.5}

    breakpoints = solve("weather", {"s": 0})[1].path("s", lambda2=1000).s
    row = page.locator("[data-slider=s]")
    row.get_by_role("button", name="Next breakpoint").click()
    assert frame(page)["cursor"]["s"] == pytest.approx(breakpoints[breakpoints > 0.05][0], rel=1e-9)
    row.get_by_role("slider").press("Shift+ArrowLeft")
    assert frame(page)["cursor"]["s"] == pytest.approx(breakpoints[breakpoints < 0.05][-1], rel=1e-9)
    row.get_by_role("slider").press("ArrowRight")
    assert 0.05 < frame(page)["cursor"]["s"] < 0.06

    row.get_by_role("button", name="Play or pause").click()
    page.wait_for_function("box => box.value > 0.08", arg=row.get_by_role("textbox").element_handle())
    row.get_by_role("button", name="Play or pause").click()
    settle(page)
    assert_shows_solve(page, "weather", 1e-8)


def test_the_views_are_linked_fit_the_window_and_belong_to_one_tab(page, context, server):
    corner = plot_point(page, "path tau", 0.98, 0)
    assert corner[0] < VIEWPORT["width"] and corner[1] < VIEWPORT["height"] - 60

    page.mouse.move(*plot_point(page, "path s", 1.0, 0.011), steps=2)
    page.wait_for_function(
        "e => e.snapshot().feature >= 0", arg=page.locator("senet-sliders").element_handle()
    )
    assert drawn(page, "curve marker", "x") == [frame(page)["feature"] + 1]

    page.mouse.click(*plot_point(page, "coefficients", 333, 0))
    page.mouse.move(5, 700, steps=2)
    page.wait_for_function(f"({SOURCE})('curve marker').data.x[0] > 330")
    assert max(drawn(page, "highlight s", "y")) > 0.004

    with refitting(page):
        page.mouse.click(*plot_point(page, "path lambda2", 1e5, 0))
    assert frame(page)["cursor"]["lambda2"] == pytest.approx(1e5, rel=0.15)
    page.mouse.move(5, 700, steps=2)
    assert frame(page)["feature"] == pytest.approx(332, abs=1)

    other = context.new_page()
    other.goto(server + "?theme=dark")
    settle(other)
    assert frame(other)["cursor"]["lambda2"] == 1000
    assert frame(other)["feature"] == -1


def test_digits_with_hinge_and_logistic_loss(page):
    with refitting(page):
        choose(page, "Data", "Handwritten digits")
    expect(page.locator("[data-slider=tau]")).to_have_count(0)
    drag_slider(page, "s", 0.15, release=False)
    fit = assert_shows_solve(page, "digits", 1e-6)
    data = load_sample("digits").dataset
    wrong = fit.predict(data.X[data.held_out]) != data.y[data.held_out]
    assert reading(page, "held_out_error") == pytest.approx(100 * wrong.mean())
    image = page.evaluate(f"[...({SOURCE})('image').data.image[0]].map((v) => v || 0)")
    np.testing.assert_allclose(np.reshape(image, (16, 16))[::-1].ravel(), fit.coef, atol=1e-6)
    with refitting(page):
        page.mouse.up()

    with refitting(page):
        choose(page, "Loss", "Logistic")
    for name, words in (("s", "a spline in place of the loss"), ("lambda2", "between exact solves")):
        drag_slider(page, name, 0.4, release=False)
        expect(page.locator(".badge")).to_contain_text(f"Interpolated: {words}, optimality error")
        with refitting(page):
            page.mouse.up()
        expect(page.locator(".badge")).to_have_text("Exact")
        fit = assert_shows_solve(page, "digits", 1e-5, loss=losses.Logistic())
    np.testing.assert_allclose(
        drawn(page, "held out", "x"), fit.predict_proba(data.X[data.held_out])[:, 1], atol=1e-4
    )


def test_the_sliders_and_views_follow_the_penalty(page):
    choose(page, "Show", "Quantiles")
    with refitting(page):
        type_value(page, "s", "0.3")
    low, middle, high = (
        solve("weather", {"s": 0.3, "lambda2": 1000, "tau": tau})[0].predict(load_sample("weather").dataset.X)
        for tau in (0.25, 0.5, 0.75)
    )
    crossed = np.sum((middle < low - 1e-8) | (high < middle - 1e-8))
    expect(page.get_by_text(f"They cross at {crossed} of 35 rows")).to_be_visible()

    with refitting(page):
        choose(page, "Data", "Block signal")
    for label, penalty, names in (
        ("Generalised ridge", "generalised-ridge", ["lambda2"]),
        ("Adaptive structured elastic net", "adaptive", ["s", "lambda2"]),
        ("L1-L∞", "l1-linf", ["s", "lambda_inf"]),
    ):
        with refitting(page):
            choose(page, "Penalty", label)
        assert (
            page.locator("[data-slider]").evaluate_all("rows => rows.map((r) => r.dataset.slider)") == names
        )
        expect(page.get_by_label("Exponent γ")).to_be_visible(visible=penalty == "adaptive")
        assert_shows_solve(page, "block", 1e-7, penalty=penalty)
    drag_slider(page, "lambda_inf", 0.6, release=False)
    fit = assert_shows_solve(page, "block", 1e-6, penalty="l1-linf")
    assert drawn(page, "tied", "x") == (fit.at_maximum + 1).tolist()
    with refitting(page):
        page.mouse.up()

    choose(page, "Show", "Surface")
    page.wait_for_function(
        "[...Bokeh.index.all_views()].some((v) => v.model.name === 'surface of count' && v.is_idle)"
    )
    with refitting(page):
        page.mouse.click(*plot_point(page, "surface of count", 15, 1e4))
    assert frame(page)["cursor"] == pytest.approx({"s": 15, "lambda_inf": 1e4}, rel=0.15)


def test_options_reach_the_fit_and_errors_reach_the_page(page):
    with refitting(page):
        choose(page, "Data", "Regression with outliers")
    assert_shows_solve(page, "outliers", 1e-8)
    knot = page.get_by_label("Knot", exact=True)
    knot.fill("-2")
    knot.press("Enter")
    expect(page.get_by_role("alert").filter(has_text="knot must be a positive")).to_be_visible()
    with refitting(page):
        knot.fill("3")
        knot.press("Enter")
    page.get_by_text("More options").click()
    with refitting(page):
        choose(page, "Unpenalised features", "x2")
    fit = solve("outliers", frame(page)["cursor"], loss=losses.Huber(3.0), unpenalized=(1,))[0]
    np.testing.assert_allclose(frame(page)["coef"], fit.coef, atol=1e-8)
