"""The page with no server, on a phone, from the keyboard, and under random use."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from senet_explorer.data.project import Project
from senet_explorer.data.samples import load_sample
from senet_explorer.export.page import page_of_fit
from senet_explorer.selection import cross_validate
from tests.browser.driving import (
    drag_slider,
    frame,
    open_tab,
    plot_point,
    refitting,
    settle,
    slider_point,
)
from tests.browser.test_explore import solve
from tests.browser.walking import Walk

PLOTS = """[...Bokeh.index.all_views()].filter((view) => view.frame && view.el.checkVisibility())
    .map((view) => view.el.getBoundingClientRect().toJSON())"""


def error_of(shown, fit):
    return np.abs(shown["coef"] - fit.coef).max() / np.abs(fit.coef).max()


def serious_faults(page, **options):
    found = Axe().run(page, options={"resultTypes": ["violations"], **options}).response["violations"]
    return [
        (fault["id"], node["html"][:160], node["failureSummary"][-160:])
        for fault in found
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"]
    ]


def test_both_sliders_and_the_map_work_in_the_exported_file(context, blank_page, tmp_path):
    sample = load_sample("two-features")
    project = Project(sample.dataset, sample.structure, sample.model, 1.0, 15.0)
    problem, page = project.problem(), blank_page
    scores = cross_validate(problem.X, problem.y, model=sample.model, structure=sample.structure, folds=2)
    file = tmp_path / "page.html"
    file.write_bytes(page_of_fit(project, problem, problem.solve(**project.weights), scores))
    context.set_offline(True)
    page.goto(file.as_uri())
    settle(page)
    drag_slider(page, "s", 0.7)
    drag_slider(page, "lambda2", 0.3)
    shown = frame(page)
    assert shown["source"] == "plane" and shown["cursor"]["s"] > 1 and shown["cursor"]["lambda2"] < 15
    assert error_of(shown, problem.solve(**shown["cursor"])) < 0.01
    expect(page.locator(".badge")).to_contain_text("95% of positions within 0.")

    wanted = scores.choice(6, 80).params
    page.mouse.click(*plot_point(page, "score-map", wanted["s"], wanted["lambda2"]))
    page.wait_for_function(
        "([sliders, weight]) => sliders.snapshot().cursor.lambda2 === weight",
        arg=[page.locator("senet-sliders").element_handle(), wanted["lambda2"]],
    )
    assert frame(page)["cursor"] == pytest.approx(wanted, rel=0.15)
    assert not serious_faults(page)


def test_the_second_slider_does_not_wait_for_the_server(blank_page, server):
    page, held, state = blank_page, [], {"open": True}

    def relay(socket):
        far = socket.connect_to_server()
        socket.on_message(lambda message: far.send(message) if state["open"] else held.append((far, message)))

    page.route_web_socket("**/ws*", relay)
    page.goto(server)
    settle(page)
    page.locator("senet-sliders[data-plane=true]").wait_for()
    state["open"] = False
    drag_slider(page, "s", 0.4)
    drag_slider(page, "lambda2", 0.5)
    shown = frame(page)
    fit = solve("weather", shown["cursor"])[0]
    assert shown["source"] == "plane" and error_of(shown, fit) < 0.01
    state["open"] = True
    for far, message in held:
        far.send(message)
    settle(page)
    assert error_of(frame(page), fit) < 1e-8


def test_a_phone_stacks_the_plots_and_works_by_touch(browser, server):
    page = browser.new_page(viewport={"width": 390, "height": 760}, is_mobile=True, has_touch=True)
    touch = page.context.new_cdp_session(page)

    def swipe(start, end):
        for kind, share in (("touchStart", 0), *(("touchMove", k / 6) for k in range(1, 7))):
            x, y = np.add(start, share * np.subtract(end, start)).tolist()
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        # A finger that lifts while moving flings the page, and the next tap only stops it.
        page.wait_for_timeout(300)
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    page.goto(server)
    settle(page)
    page.locator(".MuiBackdrop-root").wait_for(state="hidden")
    plots = page.evaluate(PLOTS)
    assert len(plots) == 5 and all(plot["width"] > 340 and plot["right"] <= 390 for plot in plots)
    sliders, readout = (page.locator(f"senet-{part}").bounding_box() for part in ("sliders", "readout"))
    assert sliders["y"] + sliders["height"] <= readout["y"] < plots[0]["top"] - readout["height"]
    with refitting(page):
        swipe(slider_point(page, "s", 0.2), slider_point(page, "s", 0.6))
    assert frame(page)["cursor"]["s"] > 0.3
    # A swipe that starts on a plot scrolls to the next.
    swipe((200, 600), (200, 320))
    page.wait_for_function(f"{PLOTS}[0].top < {plots[0]['top'] - 150}")

    page.get_by_role("tab", name="Lessons").tap()
    with refitting(page):
        page.get_by_text("Why ℓ₁ selects").tap()
    with refitting(page):
        page.get_by_role("button", name="Next", exact=True).tap()
    assert all(300 < plot["width"] <= plot["right"] <= 390 for plot in page.evaluate(PLOTS))
    page.close()


# Only the colours differ in the dark.
@pytest.mark.parametrize(("theme", "rules"), [("default", {}), ("dark", {"runOnly": ["color-contrast"]})])
def test_every_tab_passes_axe(blank_page, server, theme, rules):
    page, faults = blank_page, []
    page.goto(f"{server}?theme={theme}")
    settle(page)
    for title in page.get_by_role("tab").all_inner_texts():
        open_tab(page, title)
        page.wait_for_timeout(1000)
        # A colour that was still fading in gets a second look.
        faults += [
            (title, *fault) for fault in serious_faults(page, **rules) and serious_faults(page, **rules)
        ]
    assert not faults, "\n".join(map(str, faults))


def test_the_keyboard_reaches_every_control_of_explore(page):
    focused = """() => {
        let el = document.activeElement
        while (el.shadowRoot?.activeElement) el = el.shadowRoot.activeElement
        el.reached = true
    }"""
    controls = page.locator("button:not([role=tab]), input:not([aria-hidden]), [role=combobox]").filter(
        visible=True
    )
    for _ in range(2 * controls.count()):
        page.keyboard.press("Tab")
        page.evaluate(focused)
    assert controls.evaluate_all("all => all.filter((el) => !el.reached).map((el) => el.outerHTML)") == []
    page.get_by_role("tab", name="Explore").press("End")
    page.keyboard.press("Enter")
    with refitting(page):
        page.get_by_role("button", name="Why ℓ₁ selects").press("Enter")
    with refitting(page):
        page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Sliding along the path")).to_be_visible()


def test_a_short_random_walk_settles(page, capfd):
    walk = Walk(page, seed=0)
    walk.through_every_tab(steps_a_tab=3)
    walk.check_that_it_settles()
    assert len(walk.trail) > 24
    assert "Traceback" not in capfd.readouterr().err
