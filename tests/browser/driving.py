"""Starting the dashboard, and using it as a person would. The benchmarks use this too."""

import contextlib
import os
import shutil
import subprocess
import sys

VIEWPORT = {"width": 1366, "height": 768}


@contextlib.contextmanager
def serving(*arguments, env=None, stderr=None):
    """Run `senet-explorer` on a free loopback port; yields the process, with its address as `url`."""
    port = os.environ.get("SENET_TEST_PORT", "0")
    command = [sys.executable, "-m", "senet_explorer.cli", "--no-browser", "--port", port, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, text=True, env=env) as process:
        try:
            line = process.stdout.readline()
            assert "http://" in line, "the server did not start"
            process.url = next(word for word in line.split() if word.startswith("http://"))
            yield process
        finally:
            process.terminate()


def launch(playwright):
    return playwright.chromium.launch(executable_path=shutil.which("chromium"))


def drag(page, start, end, steps=8, release=True):
    """A real mouse drag between two (x, y) points of the window."""
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=steps)
    if release:
        page.mouse.up()


def slider_point(page, name, share):
    """Where the handle of a slider is when it stands `share` of the way along."""
    box = page.locator(f"[data-slider={name}] input[type=range]:visible").bounding_box()
    return box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2


def drag_slider(page, name, share, release=True):
    handle = page.locator(f"[data-slider={name}] input[type=range]:visible")
    now = float(handle.input_value()) / float(handle.get_attribute("max"))
    drag(page, slider_point(page, name, now), slider_point(page, name, share), release=release)


def settle(page, timeout=90_000):
    """Wait until the exact fit is shown and drawn, and every slider has its path."""
    page.locator("senet-sliders[data-settled=true]:visible").first.wait_for(timeout=timeout)
    page.wait_for_function("[...Bokeh.index.all_views()].some((v) => v.frame && v.is_idle)", timeout=timeout)


@contextlib.contextmanager
def refitting(page):
    """Do something that makes the server fit again, and wait for that fit and its paths."""
    sliders = page.locator("senet-sliders").first
    before = sliders.get_attribute("data-fits")
    yield
    page.locator(f"senet-sliders:not([data-fits='{before}'])").first.wait_for(
        state="attached", timeout=90_000
    )
    settle(page)


def type_value(page, name, text):
    box = page.locator(f"[data-slider={name}] input[type=text]:visible")
    box.fill(text)
    box.press("Enter")


def frame(page):
    """What the sliders now show: `cursor`, `coef`, `intercept`, `readings`, `source` and `feature`."""
    return page.locator("senet-sliders:visible").first.evaluate("element => element.snapshot()")


def open_tab(page, title):
    page.get_by_role("tab", name=title).click()


def choose(page, label, option):
    """Choose from the drop-down list with this label."""
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("menuitem", name=option, exact=True).click()


def plot_point(page, name, x, y):
    """The window position of the data point (x, y) in the Bokeh figure called `name`."""
    return page.evaluate(
        """([name, x, y]) => {
            const view = [...Bokeh.index.all_views()].find((v) => v.model.name === name && v.frame)
            const box = view.canvas_view.el.getBoundingClientRect()
            return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)]
        }""",
        [name, x, y],
    )
