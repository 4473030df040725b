"""How long the page keeps its user waiting: `python -m benchmarks.startup [first] [releases] [tabs]`.

It needs Linux's /proc.
"""

import os
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.scrub import timed_drag, wait_until_idle
from tests.browser.driving import VIEWPORT, choose, drag_slider, launch, open_tab, refitting, serving, settle

# Seconds to wait for the server to discard a closed tab.
DISCARD_SECONDS = 8
PLOT_PAINTED = """() => window.Bokeh?.index && [...Bokeh.index.all_views()].some((view) =>
    view.model.name === "path s" && view.frame && view.model.drawn && !view._needs_paint)"""

PICTURE_PAINTED = """() => new Promise((done) => new PerformanceObserver((list) =>
    done((performance.timeOrigin + list.getEntries()[0].startTime) / 1000))
    .observe({type: "element", buffered: true}))"""


def report(what, figure):
    print(f"| {what} | {figure} |", flush=True)


def first_paint(browser, label, env=None):
    """From the command, with the browser already open, to a sign of progress and to the painted path."""
    page = browser.new_page(viewport=VIEWPORT)
    began, clock = time.perf_counter(), time.time()
    with serving(env=env) as server:
        page.goto(server.url, wait_until="commit")
        painted = page.evaluate(PICTURE_PAINTED) - clock
        report(f"{label}: command to the still picture", f"{painted:.1f} s")
        page.locator("senet-sliders").wait_for(state="attached", timeout=300_000)
        report(f"{label}: command to page", f"{time.perf_counter() - began:.1f} s")
        page.wait_for_function(PLOT_PAINTED, polling=50, timeout=300_000)
        report(f"{label}: command to the first live plot", f"{time.perf_counter() - began:.1f} s")
        settle(page, 300_000)
        report(f"{label}: command to the exact fit and paths", f"{time.perf_counter() - began:.1f} s")
        page.close()


def release_seconds(page, slider, share):
    """From letting go to the exact fit and every crossing path on the page."""
    drag_slider(page, slider, share, release=False)
    with refitting(page):
        began = time.perf_counter()
        page.mouse.up()
        page.evaluate(
            """async (element) => {
                while (element.dataset.settled !== "true") await new Promise(requestAnimationFrame)
                await new Promise(requestAnimationFrame)
            }""",
            page.locator("senet-sliders").element_handle(),
        )
        return time.perf_counter() - began


def releases(browser, url):
    page = browser.new_page(viewport=VIEWPORT)
    page.goto(url)
    settle(page)
    for sample in ("Canadian weather", "Handwritten digits"):
        if sample != "Canadian weather":
            with refitting(page):
                choose(page, "Data", sample)
        for slider in ("s", "lambda2"):
            wait_until_idle(page)
            times = [release_seconds(page, slider, share) for share in (0.25, 0.55, 0.35, 0.65, 0.45)]
            report(
                f"{sample}: release of {slider} to crossing paths",
                f"median {np.median(times):.2f} s, worst {max(times):.2f} s",
            )
    page.close()


def megabytes(process):
    return int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024


def open_tabs(browser, url, count):
    pages = [browser.new_page(viewport=VIEWPORT) for _ in range(count)]
    for page in pages:
        page.goto(url)
        settle(page)
    return pages


def ten_tabs(browser, server):
    """Ten tabs are scrubbed in turn, since there is one mouse, while an eleventh cross-validates."""
    busy, *pages = open_tabs(browser, server.url, 11)
    with refitting(busy):
        choose(busy, "Data", "Simulated fMRI")
    open_tab(busy, "Select")
    paints, waits = [], []
    for page in pages:
        if not busy.get_by_role("button", name="Cancel").first.is_visible():
            busy.get_by_role("button", name="Cross-validate").first.click()
        paints.extend(timed_drag(page, "s")[0])
        with refitting(page):
            page.mouse.up()
        waits.append(release_seconds(page, "lambda2", 0.6))
    report(
        "ten tabs: event to paint",
        f"median {np.median(paints):.0f} ms, 95% {np.percentile(paints, 95):.0f} ms",
    )
    report(
        "ten tabs: release to crossing paths", f"median {np.median(waits):.2f} s, worst {max(waits):.2f} s"
    )
    # Freed memory seldom goes back to the system, so the test is whether new tabs reuse it.
    for label in ("eleven tabs open", "those closed, and ten more open"):
        report(f"server memory, {label}", f"{megabytes(server):.0f} MB")
        for page in (busy, *pages):
            page.close()
        if label.startswith("eleven"):
            time.sleep(DISCARD_SECONDS)
            pages = open_tabs(browser, server.url, 10)


def main(parts):
    print("| what | measured |\n|---|---|")
    with sync_playwright() as playwright:
        browser = launch(playwright)
        if "first" in parts:
            with tempfile.TemporaryDirectory() as cache:
                for label in ("first ever run", "warm cache"):
                    first_paint(browser, label, os.environ | {"NUMBA_CACHE_DIR": cache})
        with serving() as server:
            if "releases" in parts:
                releases(browser, server.url)
            if "tabs" in parts:
                ten_tabs(browser, server)


if __name__ == "__main__":
    main(sys.argv[1:] or ("first", "releases", "tabs"))
