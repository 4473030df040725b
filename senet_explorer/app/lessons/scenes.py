"""The rows of plots that the steps show. A step names its scene as this module does."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from bokeh.models import Column, LayoutDOM

from ...plots import theme
from ...plots.coefficients.image import repaint, still_images
from ...plots.explore.path_plot import path_plot
from ...plots.lessons.errors_plot import ErrorsPlot, mean_losses
from ...plots.lessons.geometry import GeometryPlots
from ...plots.lessons.optimality import LossCurve
from ...plots.scrubbing.rows import Rows
from ...plots.selection.evidence import scores_plot, shade_confirmed
from ...plots.selection.score_map import SlicePlot, nearest
from ...presets import PRESETS
from ..session.jobs import Job
from ..session.widgets.stage.scene import Optimality as Optimality
from ..session.widgets.stage.scene import Scene
from .syllabus import BRAIN_LAMBDA2

if TYPE_CHECKING:
    from ...fit import Fit
    from ..session.state import State
    from ..session.widgets.stage.narration import Story

_RIVALS = {"lasso": "Lasso", "elastic-net": "Elastic net", "structured": "Structured"}


class Geometry(Scene):
    shares = (5, 3)

    @staticmethod
    def suits(state: State) -> bool:
        # It draws a sum of losses against a convex penalty, over the whole plane.
        model = state.model
        drawable = model.loss.summed and not (model.preset.concave or model.non_negative)
        return (state.sample or "").startswith("two-features") and drawable and state.alpha is None

    @staticmethod
    def sources(state: State) -> tuple[object, ...]:
        return ()

    def build(self, rows: Rows) -> list[LayoutDOM]:
        self._plots = GeometryPlots(self.scrubber, self._moved)
        return [self._plots.plane, Column(*self._plots.data, sizing_mode="stretch_both")]

    def refresh(self, story: Story | None) -> None:
        state = self.state
        if self.is_new("problem", state.problem):
            self._plots.show(state.problem, state.structure if state.model.preset.uses_graph else None)

    def _moved(self, X: np.ndarray, y: np.ndarray) -> None:
        state = self.state
        if self.suits(state):
            dataset = replace(state.dataset, X=X, y=y)
            state.load(
                dataset, state.structure, state.model, s=state.s, weight=state.weight, sample=state.sample
            )


class Truth(Scene):
    shares: tuple[int, ...] = (1, 1)

    @staticmethod
    def suits(state: State) -> bool:
        return state.sample == "fmri"

    def build(self, rows: Rows) -> list[LayoutDOM]:
        truth = self.state.dataset.truth
        (still,) = still_images(self.state.dataset, [truth])
        still.title.text, still.name = f"The truth: {np.count_nonzero(truth)} voxels respond", "still"
        return [self.tallied("voxels"), still]


class ThreePenalties(Truth):
    shares = (1, 1, 1, 1)

    def build(self, rows: Rows) -> list[LayoutDOM]:
        truth = self.state.dataset.truth
        plots = still_images(self.state.dataset, [0 * truth] * len(_RIVALS) + [truth])
        for plot, title in zip(plots, (*_RIVALS.values(), "The truth"), strict=True):
            plot.title.text, plot.name, plot.min_border_right = f"{title}\n ", "still", 4
        for plot in plots[:-1]:
            self.scrubber.fade_when_stale(plot, "exact")
        return plots

    def refresh(self, story: Story | None) -> None:
        state = self.state
        if not self.is_new("fit", state.fit):
            return
        dataset, structure, model, own = state.dataset, state.structure, state.model, state.fit
        s, scale = state.cursor.get("s", own.s), state.problem.scale
        lambda2 = own.lambda2 if model.preset.second == "lambda2" else BRAIN_LAMBDA2

        def solved(penalty: str, job: Job) -> Fit:
            problem = dataset.problem(replace(model, penalty=penalty), structure)
            weight = lambda2 if PRESETS[penalty].second else 0.0
            with job.turn(fit=True):
                return problem.solve(s=s, lambda2=weight, progress=lambda report: job.report())

        def work(job: Job) -> list[tuple[str, np.ndarray]]:
            fits = []
            for penalty, name in _RIVALS.items():
                fit = own if penalty == model.penalty else solved(penalty, job)
                found, true = fit.coef != 0, dataset.truth != 0
                right = (fit.predict(dataset.X) == dataset.y)[dataset.held_out]
                counts = f"{(found & true).sum()} true, {(found & ~true).sum()} false"
                fits.append(
                    (
                        f"{name}: {counts}\n{right.sum()} of {len(right)} held-out scans right",
                        fit.coef * scale,
                    )
                )
            return fits

        def show(fits: list[tuple[str, np.ndarray]]) -> None:
            if state.dataset is dataset:
                for plot, (title, coef) in zip(self.plots, fits, strict=False):
                    plot.title.text = title
                    repaint(plot, dataset, coef)

        state.jobs.start("lesson penalties", work, show, label="Fitting the three penalties")


class Residuals(Scene):
    def build(self, rows: Rows) -> list[LayoutDOM]:
        return [LossCurve(rows, self.scrubber).figure, self.tallied()]


class Selection(Scene):
    """The coefficients, and their path in s."""

    shares = (2, 3)

    @staticmethod
    def suits(state: State) -> bool:
        return "s" in state.sliders

    def build(self, rows: Rows) -> list[LayoutDOM]:
        return [self.coefficients(), path_plot(self.scrubber, "s", "s", log=False)]


class Errors(Scene):
    shares = (1, 1)

    @staticmethod
    def suits(state: State) -> bool:
        return "s" in state.sliders

    def build(self, rows: Rows) -> list[LayoutDOM]:
        self._errors = ErrorsPlot(self.scrubber)
        return [self._errors.figure, self.beside()]

    def beside(self) -> LayoutDOM:
        return self.tallied()

    def refresh(self, story: Story | None) -> None:
        state, rows = self.state, self.workspace.live.rows
        path, loss = state.paths.get("s"), state.model.loss
        if rows is not None and path is not None and self.is_new("path", path):
            state.jobs.start(
                "lesson errors", lambda job: mean_losses(rows, path, loss), self._errors.show, label=""
            )


class Validation(Errors):
    def beside(self) -> LayoutDOM:
        self._slice: Any = None
        return self._waiting()

    def refresh(self, story: Story | None) -> None:
        super().refresh(story)
        state, selecting = self.state, self.workspace.selecting
        if self.is_new("model", state.model):
            selecting.reset()
            selecting.run(whole=True)
        scores = selecting.scores if selecting.map.finished else None
        if scores is None and self._slice is not None:
            self._slice, self.plots = None, [self.plots[0], self._waiting()]
            self._seen.pop("scores")
        if scores is not None and self.is_new("scores", scores):
            self._slice = SlicePlot(scores, self.scrubber, selecting.go_to)
            self.plots = [self.plots[0], self._slice.figure]
        if scores is not None:
            title = f"Cross-validated loss, {len(getattr(scores, 'splits', ()))} folds (click to move)"
            self._slice.show(scores, title, nearest(scores.weights, state.weight or 0.0))

    def _waiting(self) -> LayoutDOM:
        return _blank("Cross-validated loss: not worked out yet")


class Belief(Scene):
    """The tuned accuracy beside the corrected one, and the confirmed regions on the coefficients."""

    shares = (2, 3)

    @staticmethod
    def suits(state: State) -> bool:
        return state.model.loss.classification and state.dataset.layout.kind == "curve"

    def build(self, rows: Rows) -> list[LayoutDOM]:
        return [self._waiting(), self.coefficients()]

    def refresh(self, story: Story | None) -> None:
        state, selecting = self.state, self.workspace.selecting
        if self.is_new("model", state.model):
            selecting.reset(score="misclassification", folds=5)
            selecting.run()
            self.plots = [self._waiting(), self.plots[1]]
        found: Any = selecting.scores if selecting.map.finished else None
        if self.is_new("scores", found):
            analysis = state.analysis().changed(at=found.best.params)
            tuned = 1 - found.best.score if found.score == "misclassification" else None
            state.jobs.start("belief", lambda job: analysis.headline, partial(self._show, tuned), label="")
            selecting.confirm()
        if (confirmed := selecting.confirmation.value) is not self._seen.get("confirmed"):
            self._seen["confirmed"], view = confirmed, self.coefficients()
            if confirmed is not None:
                shade_confirmed(view, state.dataset, confirmed.signed[0])
            self.plots = [self.plots[0], view]

    def _show(self, tuned: float | None, found: Any) -> None:
        if found is not None and tuned is not None:
            scores = {
                "Best in tuning": (tuned,) * 3,
                "Corrected": (found.scores["accuracy"], *found.interval["accuracy"]),
            }
            self.plots = [
                scores_plot("Accuracy; dashed is chance", scores, found.chance["accuracy"]),
                self.plots[1],
            ]

    def _waiting(self) -> LayoutDOM:
        return _blank("Accuracy: not worked out yet")


def _blank(title: str) -> LayoutDOM:
    plot = theme.styled_figure(title, x_range=(0, 1), y_range=(0, 1))
    plot.scatter([], [])
    plot.axis.visible = plot.grid.visible = False
    return plot
