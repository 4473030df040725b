"""The lessons and their links, used as a class would use them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driving import choose, drag, drag_slider, frame, open_tab, plot_point, refitting, settle

SLOW = {"timeout": 30_000}


def data_of(page, name):
    columns = page.evaluate(
        """(name) => {
            const source = [...Bokeh.documents[0].all_models].find((model) => model.name === name)
            return Object.fromEntries(Object.entries(source.data).map(([key, values]) => [key, [...values]]))
        }""",
        name,
    )
    return {key: np.array(values) for key, values in columns.items()}


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def assert_shapes_touch_at_the_solution(page):
    """The bold contour has the solution's loss, and no point of the level set has less."""
    page.wait_for_timeout(300)
    points, coef = data_of(page, "data points"), frame(page)["coef"]

    def loss(b1, b2):
        return ((points["y"] - np.outer(b1, points["x1"]) - np.outer(b2, points["x2"])) ** 2).sum(axis=1)

    contour, level = (data_of(page, f"plane {name}") for name in ("touching", "level"))
    assert loss(contour["x"], contour["y"]) == pytest.approx(loss(*coef)[0], rel=2e-3)
    assert loss(level["x"], level["y"]).min() == pytest.approx(loss(*coef)[0], rel=0.02)


def test_a_link_opens_the_first_lesson_whose_points_drag(blank_page, server):
    page = blank_page
    page.goto(f"{server}?lesson=1.2")
    settle(page)
    expect(page.get_by_role("heading", name="Sliding along the path")).to_be_visible()
    assert_shapes_touch_at_the_solution(page)

    drag_slider(page, "s", 0.2, release=False)
    page.wait_for_timeout(300)
    assert data_of(page, "plane solution")["y"] == [0]
    with refitting(page):
        page.mouse.up()
    page.wait_for_url(f"**lesson=1.2&s={frame(page)['cursor']['s']}")
    with refitting(page):
        press(page, "Reset step")

    before = frame(page)["coef"]
    with refitting(page):
        drag(page, plot_point(page, "data x2", 1.5, 3.3), plot_point(page, "data x2", 1.5, -4))
    assert data_of(page, "data points")["y"][8] == pytest.approx(-4, abs=0.3)
    assert frame(page)["coef"][1] < 0 < before[1]
    assert_shapes_touch_at_the_solution(page)

    for number in (3, 4, 5, 6):
        with refitting(page):
            press(page, "Next")
        page.wait_for_url(f"**lesson=1.{number}")
        assert_shapes_touch_at_the_solution(page)

    with refitting(page):
        press(page, "Next lesson")
    expect(page.locator(".event:visible")).to_contain_text("Next, at s = 0.005723", **SLOW)
    with refitting(page):
        press(page, "Next event ›")
    expect(page.locator(".event:visible")).to_contain_text("Thunder Bay reaches the elbow; Toronto leaves")
    rows = data_of(page, "loss rows")
    assert set(rows["name"][np.abs(rows["x"]) < 1e-6]) == {"Thunder Bay", "Toronto"}

    with refitting(page):
        choose(page, "Loss", "Squared")
    page.wait_for_url(f"**lesson=2.1&loss=squared&s={frame(page)['cursor']['s']}")
    expect(page.get_by_role("math")).not_to_contain_text("max")


def test_an_upload_is_narrated_and_outlives_a_link_to_a_lesson(blank_page, server, tmp_path):
    page, file = blank_page, tmp_path / "mine.csv"
    page.goto(f"{server}?sample=<b>x</b>")
    expect(page.get_by_role("alert")).to_contain_text("There is no sample '<b>x</b>'", **SLOW)
    settle(page)
    assert len(frame(page)["coef"]) == 365

    X = np.random.default_rng(0).normal(size=(30, 4))
    np.savetxt(file, X @ np.triu(np.ones((4, 4))), delimiter=",", header="<i>a</i>,b,c,y", comments="")
    open_tab(page, "Data")
    page.get_by_label("Drop a file here").set_input_files(file)
    with refitting(page):
        page.get_by_role("button", name="Explore these data").click(**SLOW)
    open_tab(page, "Lessons")
    page.get_by_role("button", name="On your own data").click()
    expect(page.locator(".event:visible")).to_contain_text("Next, at s", **SLOW)
    assert set(data_of(page, "correlations")["name"]) == {"<i>a</i>", "b", "c"}
    assert "?" not in page.url
    mine = frame(page)["coef"]

    page.goto(f"{server}?lesson=4")
    expect(page.get_by_text("Set aside for the lessons, not lost: mine")).to_be_visible(**SLOW)
    expect(page.get_by_role("heading", name="Squared loss")).to_be_visible()
    settle(page)
    with refitting(page):
        press(page, "Back to my work")
    assert frame(page)["coef"] == pytest.approx(mine)
