"""The rows of plots that the steps show. A step names its scene as this module does."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from bokeh.models import Column, LayoutDOM

from ...plots import theme
from ...plots.coefficients.image import repaint, still_images
from ...plots.lessons.errors_plot import ErrorsPlot, mean_losses
from ...plots.lessons.geometry import GeometryPlots
from ...plots.lessons.optimality import LossCurve
from ...plots.scrubbing.rows import Rows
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
            usual = ("method", "score", "scheme", "repeats", "seed")
            selecting.param.update({name: selecting.param[name].default for name in usual})
            selecting.suit_folds()
            selecting.run()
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
        plot = theme.styled_figure("Cross-validated loss: not worked out yet", x_range=(0, 1), y_range=(0, 1))
        plot.scatter([], [])
        plot.axis.visible = plot.grid.visible = False
        return plot
