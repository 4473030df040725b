"""A seeded random walk over the page. It finds the controls itself, so new ones are walked too."""

import random
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Error

from senet_explorer.data.project import read_project
from senet_explorer.plots.scrubbing.rows import Rows
from tests.browser.driving import choose, drag, frame, open_tab, refitting, settle

CONTROLS = "button, input, textarea, [role=combobox], [role=button], .bk-events"
# Choices that only make the walk wait for the solver.
SLOW = ("Simulated whole brain", "Simulated fMRI", "Leave one out")
TYPED = ("0", "1", "2", "3", "0.5", "0.05", "12", "-1", "", "x")
PATIENCE, LONG_WORK = 180_000, 60_000

# The kind, name and box of each control that a person could reach just now.
SURVEY = """(elements) => elements.flatMap((el) => {
    if (el.disabled || el.ariaDisabled === "true" || el.ariaHidden === "true" || el.role === "tab") return []
    if (el.type === "file" || !el.checkVisibility()) return []
    const {x, y, width, height} = el.getBoundingClientRect()
    const top = width > 1 && el.getRootNode().elementFromPoint(x + width / 2, y + height / 2)
    if (!top || !(el.contains(top) || top.contains(el)) || top.shadowRoot) return []
    const plain = el.tagName === "TEXTAREA" || ["text", "number"].includes(el.type) ? "text" : "button"
    const kind = el.matches(".bk-events") ? "plot" : el.type === "range" ? "slider" : plain
    const name = (el.ariaLabel || el.labels?.[0]?.textContent || el.textContent).slice(0, 40)
    return [{kind, name, x, y, width, height}]
})"""
# Whether each plot on show has been painted with its latest data, and each path plot with its slider's path.
DRAWN = """(element) => [...Bokeh.index.all_views()].filter((view) => view.frame && view.el.checkVisibility())
    .every(({model, _needs_paint}) => !_needs_paint && (!model.name?.startsWith("path ")
        || model.drawn?.track === element.scrubber.tracedTrack(model.name.slice(5))))"""


class Walk:
    """`trail` says what was done, for the report of a failure."""

    def __init__(self, page, seed):
        self.page, self.random, self.trail = page, random.Random(seed), []

    def through_every_tab(self, steps_a_tab):
        titles = self.page.get_by_role("tab").all_inner_texts()
        for title in self.random.sample(titles, len(titles)):
            self.trail.append(f"tab {title}")
            self._close_menus()
            open_tab(self.page, title)
            self.page.wait_for_timeout(400)
            for _ in range(steps_a_tab):
                self._step()
                # Often too short for the server to answer, which is the point.
                self.page.wait_for_timeout(self.random.choice([0, 0, 30, 150, 500]))
            assert not self.page.get_by_text("Something unexpected").all_inner_texts(), self.trail

    def check_that_it_settles(self):
        """The page comes to rest, and then shows the solution of the project that it saves."""
        page = self.page
        self._close_menus()
        # A slider that plays, or a tuning that ends, would move the cursor after the project was saved.
        if not self._comes_to_rest():
            # After a model that cannot be fitted, or takes minutes, other data must work.
            if (drawer := page.get_by_role("button", name="Open drawer")).is_visible():
                drawer.click()
            in_use = page.get_by_role("combobox", name="Data").inner_text()
            with refitting(page):
                choose(page, "Data", "Canadian weather" if in_use == "Block signal" else "Block signal")
        project = self._saved_project()
        self._open("Explore")
        settle(page, PATIENCE)
        shown = frame(page)
        fit = project.problem().solve(**project.weights)
        assert all(
            shown["cursor"][name] == project.weights[name]
            for name in shown["cursor"].keys() & project.weights
        ), (shown["cursor"], project.weights, self.trail)
        # Minimisers need not be unique, but the size of the penalties and the loss are.
        assert len(shown["coef"]) == fit.coef.size, self.trail
        if not np.allclose(shown["coef"], fit.coef.ravel(), atol=1e-4 * np.abs(fit.coef).max() + 1e-12):
            problem = project.problem()
            mean = Rows(project.dataset, problem).scores(fit)["training_loss"]
            assert np.isclose(shown["readings"]["training_loss"], mean, rtol=1e-4, atol=1e-8), self.trail
        page.wait_for_function(
            DRAWN, arg=page.locator("senet-sliders").first.element_handle(), timeout=PATIENCE
        )

    def _comes_to_rest(self):
        page = self.page
        self._open("Explore")
        sliders = page.locator("senet-sliders").first
        settled = page.locator("senet-sliders[data-settled=true]:visible")
        # Work that was cancelled waits to be continued.
        resume = page.get_by_role("button", name="Continue", exact=True)
        refusal = page.locator(".message[role=alert]:visible")
        sliders.evaluate("(element) => element.scrubber.playing && element.scrubber.release()")
        page.wait_for_timeout(500)
        for _ in range(2):
            if not self._work_ends():
                return False
            settled.or_(resume).or_(refusal).first.wait_for(timeout=PATIENCE)
            if not settled.count() and resume.count():
                resume.click()
                page.wait_for_timeout(1000)
        assert not page.get_by_text("Something unexpected").all_inner_texts(), self.trail
        if not settled.count() and refusal.count():
            self.trail.append(f"left: {refusal.first.inner_text()}")
            return False
        settle(page, PATIENCE)
        return True

    def _work_ends(self):
        """False if it was cancelled for being long. Work that shows no progress is a hang."""
        cancel = self.page.locator(".bar button:text-is('Cancel')")
        progress = partial(
            self.page.locator(".bar[role=status]").evaluate,
            "(bar) => [bar.textContent, bar.firstChild.value]",
        )
        before = progress()
        for _ in range(PATIENCE // LONG_WORK):
            with suppress(Error):
                cancel.wait_for(state="hidden", timeout=LONG_WORK)
                return True
            if (now := progress()) != before:
                self.trail.append(f"left: {now[0]}")
                with suppress(Error):
                    cancel.click(timeout=5000)
                cancel.wait_for(state="hidden", timeout=PATIENCE)
                return False
        raise AssertionError(f"No progress: {before}, {self.trail}")

    def _saved_project(self):
        page = self.page
        # Downloads that the walk asked for may still be on their way.
        with page.expect_download(
            lambda file: file.suggested_filename.endswith(".senet"), timeout=PATIENCE
        ) as started:
            # On a slow server, a click made much earlier may close the tab again.
            for _ in range(PATIENCE // 15_000):
                self._open("Export")
                self._close_menus()
                with suppress(Error):
                    page.get_by_role("button", name="Save project").click(timeout=10_000)
                    break
        with tempfile.TemporaryDirectory() as folder:
            started.value.save_as(Path(folder) / "walk.senet")
            return read_project((Path(folder) / "walk.senet").read_bytes(), "walk.senet")

    def _open(self, title):
        # A click made earlier may yet open another tab.
        for _ in range(2):
            self._close_menus()
            open_tab(self.page, title)
            self.page.wait_for_timeout(400)

    def _close_menus(self):
        for _ in range(5):
            if not self.page.locator(".MuiPopover-root:not([aria-hidden=true]):visible").count():
                return
            # A list that was opened just as its tab closed is still open on return, without the focus.
            self.page.mouse.click(1, 1)
            self.page.wait_for_timeout(250)

    def _step(self):
        page, pick = self.page, self.random
        self._close_menus()
        controls = page.locator(CONTROLS).evaluate_all(SURVEY)
        if not controls:
            return
        kind = pick.choice([control["kind"] for control in controls] + ["button"] * len(controls))
        control = pick.choice([each for each in controls if each["kind"] == kind] or controls)
        kind = control["kind"]
        self.trail.append(f"{kind} {control['name']}")

        def somewhere(height):
            return control["x"] + pick.uniform(0.05, 0.95) * control["width"], control[
                "y"
            ] + height * control["height"]

        if kind == "slider":
            drag(page, somewhere(0.5), somewhere(0.5), steps=2)
        elif kind == "plot":
            start = somewhere(pick.uniform(0.2, 0.8))
            drag(page, start, pick.choice([start, somewhere(pick.uniform(0.2, 0.8))]), steps=2)
        else:
            page.mouse.click(control["x"] + control["width"] / 2, control["y"] + control["height"] / 2)
        if kind == "text":
            page.keyboard.press("Control+A")
            page.keyboard.type(typed := pick.choice(TYPED))
            page.keyboard.press("Enter")
            self.trail.append(f"typed {typed!r}")
        items = page.locator("[role=menuitem]:visible, [role=option]:visible")
        if options := [text for text in items.all_inner_texts() if text not in SLOW]:
            self.trail.append(f"chose {(option := pick.choice(options))}")
            # The list may change under the pointer.
            with suppress(Error):
                items.filter(has_text=option).first.click(timeout=3000, force=True)
