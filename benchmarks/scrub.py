"""Time from a mouse move on a slider to its paint, in headless Chromium: `python -m benchmarks.scrub`.

A move counts as painted when the coefficient plot and the fit plot have both been redrawn before the next
move changes the slider. Its time runs from the event's own time stamp to the end of the frame that shows
the slower of the two. A release's time runs from the button to the frame that shows the certified fit.
Names of samples may be given as arguments.
"""

import sys
import time

import numpy as np
from playwright.sync_api import sync_playwright

from tests.browser.driving import (
    VIEWPORT,
    choose,
    drag_slider,
    launch,
    refitting,
    serving,
    settle,
    slider_point,
)

SAMPLES = ("Canadian weather", "Handwritten digits", "Simulated fMRI", "Simulated whole brain")
MOVES = 60
# A hand reports about 30 positions a second.
PAUSE_MS = 33

RECORD = """() => {
    const log = (window.scrubLog = {moves: [], paints: {coefficients: [], fit: []}})
    window.stopRecording?.()
    let stamp
    const onMove = (event) => (stamp = event.timeStamp)
    const onInput = () => log.moves.push([stamp, performance.now()])
    addEventListener("pointermove", onMove, true)
    addEventListener("input", onInput, true)
    const slots = [...Bokeh.index.all_views()].filter((view) => view.frame && view.model.name in log.paints)
        .map((view) => [view, () => {
            const drawn = performance.now()
            // A message is delivered once the browser has finished the frame.
            const channel = new MessageChannel()
            channel.port1.onmessage = () => log.paints[view.model.name].push([drawn, performance.now()])
            channel.port2.postMessage(null)
        }])
    for (const [view, slot] of slots) view.repainted.connect(slot)
    window.stopRecording = () => {
        removeEventListener("pointermove", onMove, true)
        removeEventListener("input", onInput, true)
        for (const [view, slot] of slots) view.repainted.disconnect(slot)
    }
}"""


def timed_drag(page, slider):
    """Milliseconds from event to paint for each move, and whether each had a paint of its own."""
    page.mouse.move(*slider_point(page, slider, 0.2))
    page.mouse.down()
    page.wait_for_timeout(300)
    page.evaluate(RECORD)
    (left, y), (right, _) = (slider_point(page, slider, share) for share in (0.21, 0.6))
    for x in np.linspace(left, right, MOVES):
        page.mouse.move(x, y)
        page.wait_for_timeout(PAUSE_MS)
    page.wait_for_timeout(500)
    log = page.evaluate("window.scrubLog")
    stamp, handled = np.array(log["moves"]).T
    drawn, shown = np.max(
        [
            np.array(paints)[np.searchsorted(np.array(paints)[:, 0], handled)]
            for paints in log["paints"].values()
        ],
        axis=0,
    ).T
    return shown - stamp, drawn < np.append(handled[1:], np.inf)


def seconds_to_fit(page):
    """Let go of the slider, and wait for the certified fit to be painted."""
    sliders = page.locator("senet-sliders").element_handle()
    began = time.perf_counter()
    page.mouse.up()
    sliders.evaluate(
        """async (element) => {
            while (element.scrubber.frame.source !== "exact") await new Promise(requestAnimationFrame)
            await new Promise(requestAnimationFrame)
        }"""
    )
    return time.perf_counter() - began


def wait_until_idle(page):
    settle(page)
    page.get_by_role("button", name="Cancel").wait_for(state="hidden", timeout=120_000)
    page.wait_for_timeout(1000)


def main():
    print("| sample | slider | median ms | 95% ms | worst ms | moves painted | release to the fit, s |")
    print("|---" * 7 + "|")
    with serving() as server, sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport=VIEWPORT)
        page.goto(server.url)
        settle(page)
        for sample in sys.argv[1:] or SAMPLES:
            if sample != SAMPLES[0]:
                with refitting(page):
                    choose(page, "Data", sample)
            for slider in ("s", "lambda2"):
                wait_until_idle(page)
                times, painted = timed_drag(page, slider)
                waits = [seconds_to_fit(page)]
                for share in (0.8, 0.4):
                    drag_slider(page, slider, share, release=False)
                    waits.append(seconds_to_fit(page))
                figures = " | ".join(f"{value:.0f}" for value in np.percentile(times, [50, 95, 100]))
                releases = ", ".join(f"{wait:.2f}" for wait in waits)
                print(
                    f"| {sample} | {slider} | {figures} | {painted.sum()} of {MOVES} | {releases} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
