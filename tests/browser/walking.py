"""A seeded random walk over the page. It finds the controls itself, so new ones are walked too."""

import random
import re
import tempfile
import time
from contextlib import suppress
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
from playwright.sync_api import Error
from scipy.optimize import linprog

from senet_explorer.core.types import dense
from senet_explorer.data.neighbourhoods.placement import is_graph
from senet_explorer.data.project import read_project
from senet_explorer.plots.scrubbing.rows import Rows
from tests.browser.driving import choose, drag, frame, open_tab, refitting, settle

CONTROLS = "button, input, textarea, [role=combobox], [role=button], .bk-events"
# Choices that only make the walk wait for the solver.
SLOW = ("Simulated whole brain", "Simulated fMRI", "Leave one out")
TYPED = ("0", "1", "2", "3", "0.5", "0.05", "12", "-1", "", "x")
PATIENCE, LONG_WORK, GLANCE = 180_000, 60_000, 250

# The kind, name and box of each control that a person could reach just now.
REACHABLE = """(elements) => elements.flatMap((el) => {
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
STATUS = "(bar) => [bar.querySelector('span').textContent, bar.firstChild.value]"


def is_separable(project):
    """Whether a plane parts the classes, or any pair of them, by a linear program of the test's own."""
    problem = project.problem()
    for part in getattr(problem, "parts", [problem]):
        X = np.column_stack([dense(part.X), np.full(len(part.y), float(part.fit_intercept))])
        margins = (part.y[:, None] * X)[part.sample_weight > 0]
        if linprog(np.zeros(X.shape[1]), -margins, -np.ones(len(margins)), bounds=(None, None)).success:
            return True
    return False


def lacks_edges(project):
    graph = project.structure
    return not is_graph(graph) or graph.graph.get("second_differences")


# The words of each refusal that may leave the page without a fit, and the projects that deserve it.
REFUSALS = {
    "on the edges of a graph": lambda p: p.model.penalty == "fused" and lacks_edges(p),
    "classes are separable": lambda p: "s" not in p.weights and p.model.loss.spline_path and is_separable(p),
    "cannot all be non-negative": lambda p: p.model.multi_class == "joint" and p.model.non_negative,
    "Poisson loss needs counts": lambda p: (
        p.model.loss.link == "log" and p.dataset.y[p.dataset.training].min() < 0
    ),
    "needs the Poisson loss": lambda p: p.model.loss.link != "log" and "exposure" in p.dataset.role_names,
}
# No state of the page deserves these.
FAULTS = re.compile("Something unexpected|No result could be certified|did not converge|did not settle")


def is_expected(refusal, project):
    return any(words in refusal and deserves(project) for words, deserves in REFUSALS.items())


def advances(earlier, latest):
    """Whether the `latest` readings of the status bar, as (words, share done), show work that gets on.

    Nothing may start again during them, and they must end beyond their first and all the `earlier` ones.
    """
    words = [text for text, _ in groupby(text for text, _ in latest)]
    falls = any(before[0] == after[0] and after[1] < before[1] for before, after in pairwise(latest))
    text, share = latest[-1]
    is_further = all(share > reached for seen, reached in [*earlier, latest[0]] if seen == text)
    return is_further and not falls and len(words) == len(set(words))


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
                self._check_for_faults()

    def check_that_it_settles(self):
        """The page comes to rest, and then shows the solution of the project that it saves."""
        page = self.page
        self._close_menus()
        # A slider that plays, or a tuning that ends, would move the cursor after the project was saved.
        if not self._comes_to_rest():
            # After a model that was rightly refused, or takes minutes, other data must work.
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
        for may_resume in (True, False):
            if not self._work_ends():
                return False
            settled.or_(resume).or_(refusal).first.wait_for(timeout=PATIENCE)
            if may_resume and not settled.count() and resume.count():
                resume.click()
                page.wait_for_timeout(1000)
        self._check_for_faults()
        # The message may be about something else, while the fit is on its way to the screen.
        with suppress(Error):
            settled.first.wait_for(timeout=3000)
        if not settled.count() and refusal.count():
            words = refusal.first.locator("span").inner_text()
            assert is_expected(words, self._saved_project()), f"Wrongly refused: {words} {self.trail}"
            self.trail.append(f"left: {words}")
            self._open("Explore")
            return False
        settle(page, PATIENCE)
        return True

    def _check_for_faults(self):
        faults = self.page.get_by_text(FAULTS).all_inner_texts()
        # A path may end where it can no longer be certified, and the status bar then says why.
        assert not [text for text in faults if "The path stopped where" not in text], (faults, self.trail)

    def _work_ends(self):
        """False if it was cancelled for being long. Work that stands still or keeps restarting is a hang."""
        cancel = self.page.locator(".bar button:text-is('Cancel')")
        earlier = []
        for _ in range(PATIENCE // LONG_WORK):
            latest, end = [], time.monotonic() + LONG_WORK / 1000
            while time.monotonic() < end:
                if not cancel.is_visible():
                    return True
                latest.append(self.page.locator(".bar[role=status]").evaluate(STATUS))
                self.page.wait_for_timeout(GLANCE)
            if advances(earlier, latest):
                self.trail.append(f"left: {latest[-1][0]}")
                with suppress(Error):
                    cancel.click(timeout=5000)
                cancel.wait_for(state="hidden", timeout=PATIENCE)
                return False
            earlier += latest
        raise AssertionError(f"No progress: {earlier[-20:]}, {self.trail}")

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
        controls = page.locator(CONTROLS).evaluate_all(REACHABLE)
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
