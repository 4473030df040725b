"""The exported weather page, its size and its error: `python -m benchmarks.plane`.

The error is read from the file itself in Chromium, at random positions of the two sliders, against exact
fits. It is the largest in any coefficient, over the largest coefficient.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from bokeh.resources import Resources
from playwright.sync_api import sync_playwright

from senet_explorer.data.project import Project
from senet_explorer.data.samples import load_sample
from senet_explorer.export.page import page_of_fit
from senet_explorer.selection import cross_validate
from tests.browser.driving import VIEWPORT, frame, launch, settle

POSITIONS = 300
JUMP = """({scrubber}, shares) => scrubber.jump(Object.fromEntries(scrubber.inputs.sliders.slice(0, 2)
    .map((slider, i) => [slider.name, scrubber.valueAt(slider, shares[i])])))"""


def main():
    sample = load_sample("weather")
    project = Project(sample.dataset, sample.structure, sample.model, sample.s, sample.weight)
    problem = project.problem()
    scores = cross_validate(problem.X, problem.y, model=sample.model, structure=sample.structure)
    fit, began = problem.solve(**project.weights), time.perf_counter()
    content = page_of_fit(project, problem, fit, scores)
    bokeh = sum(map(len, Resources("inline", components=["bokeh", "bokeh-widgets"]).js_raw))
    print(f"Written in {time.perf_counter() - began:.1f} s, with the cross-validation map")
    print(f"Size: {len(content) / 1e6:.2f} MB, or {(len(content) - bokeh) / 1e6:.2f} MB beside Bokeh")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        (file := Path(folder) / "weather.html").write_bytes(content)
        page = launch(playwright).new_page(viewport=VIEWPORT)
        page.goto(file.as_uri())
        settle(page)
        # Only the numbers are wanted, so the plots need not follow.
        page.locator("senet-sliders").evaluate("({scrubber}) => scrubber.inputs.followers = []")
        errors = []
        for shares in np.random.default_rng(1).uniform(0.001, 1, (POSITIONS, 2)).tolist():
            page.locator("senet-sliders").evaluate(JUMP, shares)
            shown = frame(page)
            exact = problem.solve(**shown["cursor"]).coef
            errors.append(np.abs(shown["coef"] - exact).max() / (np.abs(exact).max() or 1))
        median, most, worst = np.percentile(errors, [50, 95, 100])
        print(
            f"Error at {POSITIONS} positions: median {median:.2%}, 95% within {most:.2%}, worst {worst:.2%}"
        )
        print(f"The badge: {page.locator('.badge').inner_text()}")


if __name__ == "__main__":
    main()
