"""Long random walks through every tab: `python -m benchmarks.walks [WALKS [STEPS_A_TAB [FIRST_SEED]]]`."""

import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.driving import VIEWPORT, launch, serving, settle
from tests.browser.walking import Walk


def walk(browser, server, log, seed, steps):
    """What went wrong, and how many controls were used."""
    faults, read = [], len(log.read_text())
    page = browser.new_page(viewport=VIEWPORT)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(f"{error} {error.stack}"))
    page.set_default_timeout(120_000)
    walker = Walk(page, seed)
    try:
        page.goto(server.url)
        settle(page, 300_000)
        walker.through_every_tab(steps)
        walker.check_that_it_settles()
        if walker.trail[-1].startswith("left"):
            print(f"  {walker.trail[-1]}")
    except Exception as error:
        faults.append(f"{type(error).__name__}: {error}")
        page.screenshot(path=Path(tempfile.gettempdir()) / f"walk-{seed}.png")
    page.close()
    if "Traceback" in (printed := log.read_text()[read:]):
        faults.append(printed)
    return faults, walker.trail


def main(walks=50, steps=12, first=0):
    failed = 0
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        log = Path(folder) / "log"
        with log.open("w") as errors, serving(stderr=errors) as server:
            browser = launch(playwright)
            for seed in range(first, first + walks):
                began = time.perf_counter()
                faults, trail = walk(browser, server, log, seed, steps)
                used = sum(not step.startswith(("tab ", "typed", "chose", "left")) for step in trail)
                print(f"seed {seed}: {used} controls, {time.perf_counter() - began:.0f} s", flush=True)
                if faults:
                    failed += 1
                    print("FAILED", *dict.fromkeys(faults), trail, sep="\n", flush=True)
    print(f"{failed} of {walks} walks failed")
    return failed > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
