"""How quickly the graph editor answers at 1,600 nodes. Run: python -m benchmarks.graph_editor"""

import os
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from senet_explorer import graphs
from senet_explorer.data.project import write_project
from tests.browser.driving import VIEWPORT, drag, frame, launch, open_tab, serving, settle, slider_point
from tests.browser.networks import lasso, node, project_on

SIDE = 40
REPEATS = 5
MOVES = 40
PATIENCE = 300_000
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def wait_for_text(page, text):
    page.wait_for_function(
        "([element, text]) => element.getRootNode().textContent.includes(text)",
        arg=[page.get_by_test_id("graph-summary").locator("..").element_handle(), text],
    )
    page.evaluate(PAINTED)


def join_times(page):
    """Seconds from the second click to the new edge on screen, and from the last to the fit and paths."""
    drawn = []
    for count in range(1, REPEATS + 1):
        other = node(page, 20 * SIDE + count)
        page.mouse.click(*node(page, count))
        start = time.perf_counter()
        page.mouse.click(*other)
        wait_for_text(page, f"{2 * SIDE * (SIDE - 1) + count:,} edges")
        drawn.append(time.perf_counter() - start)
    while frame(page)["source"] != "exact":
        page.wait_for_timeout(20)
    solved = time.perf_counter() - start
    settle(page, PATIENCE)
    return statistics.median(drawn), solved, time.perf_counter() - start


def time_drag(page, start, end):
    """Mouse moves a second, each waiting for its frame, and the processor time of the page's thread."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy():
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    began, used = time.perf_counter(), busy()
    drag(page, start, end, steps=MOVES, release=False)
    page.evaluate(PAINTED)
    rate, cost = MOVES / (time.perf_counter() - began), (busy() - used) / MOVES
    page.mouse.up()
    return f"{rate:.0f} moves a second, {1000 * cost:.0f} ms of processor time each"


def measure(page):
    settle(page, PATIENCE)
    open_tab(page, "Graph")
    wait_for_text(page, "1,600 nodes")
    page.wait_for_timeout(1000)
    drawn, solved, traced = join_times(page)
    print(f"Join two nodes, click to edge on screen (median, while tracing): {1000 * drawn:.0f} ms")
    print(f"Join two nodes, click to the exact fit: {1000 * solved:.0f} ms")
    print(f"Join two nodes, click to all paths traced again: {1000 * traced:.0f} ms")

    page.get_by_role("button", name="Select", exact=True).click()
    wait_for_text(page, "Draw round")
    start = time.perf_counter()
    lasso(page, 5 * SIDE + 5, 24 * SIDE + 24, margin=4)
    wait_for_text(page, "Selected 400 nodes")
    print(f"Lasso 400 nodes, whole gesture: {1000 * (time.perf_counter() - start):.0f} ms")

    page.get_by_role("button", name="Move", exact=True).click()
    wait_for_text(page, "Drag a node")
    x, y = node(page, 10 * SIDE + 10)
    print(f"Drag 400 nodes: {time_drag(page, (x, y), (x - 200, y))}")
    rate = time_drag(page, slider_point(page, "s", 0.1), slider_point(page, "s", 0.9))
    print(f"Drag the s slider: {rate}")


def main():
    project = project_on(graphs.grid(SIDE, SIDE), [f"x{j}" for j in range(SIDE**2)])
    print(
        f"{SIDE} x {SIDE} grid, 60 rows, squared loss; {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}"
    )
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        file = Path(folder) / "grid.senet"
        file.write_bytes(write_project(project))
        with serving(str(file)) as server:
            page = launch(playwright).new_page(viewport=VIEWPORT)
            page.goto(server.url)
            measure(page)


if __name__ == "__main__":
    main()
