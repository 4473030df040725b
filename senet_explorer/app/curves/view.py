"""The Curves tab: adaptive splines and support vector pursuit, with sliders of its own."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn

from ...plots.curves.curve_plot import curve_plot
from ...plots.curves.feeding import curve_frame, curve_slider, curve_track
from ...plots.scrubbing.scrubber import Scrubber, Slider
from ...plots.selection.naming import describe_point, describe_score
from ...plots.selection.score_map import MapPlot, SlicePlot, is_plane
from ..session.live import Feed, Packer
from ..session.widgets.controls import action
from ..session.widgets.layouts import beside
from ..session.widgets.plot_row import PlotRow, slider_panes
from ..session.widgets.text import notice, small_print, text_pane
from ..session.workspace import Workspace
from .controls import CurvesControls
from .state import CurvesState

_RULES = {
    "best": ("★ Best", "The best score, {}. It is the best of many, so it is not a test error."),
    "one_se": ("◆ Simpler", "The smallest s within one standard error of the best: {}."),
}


class CurvesFeed(Feed):
    def _slider(self, name: str, value: float | None, path: Any) -> Slider:
        curves, end = self._state, 0.0 if path is None else float(path.s[-1])
        return curve_slider(name, value, curves.weight_range, end, curves.anchor, curves.problem.noun)

    def _packer(self, name: str, result: Any) -> Packer:
        return partial(curve_frame if name == "fit" else curve_track, result, self._state.cursor)


class CurvesView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        state = self._state = workspace.state
        curves = self._curves = CurvesState(state)
        scrubber = self._scrubber = Scrubber()
        self._drawn: object = None
        self._controls = CurvesControls(state, curves)
        self._plot, self._scores = PlotRow(scrubber, 1), PlotRow(scrubber, 1)
        self._validate = action(
            state,
            "Cross-validate",
            curves.cross_validate,
            description="Score every position of the sliders.",
            variant="contained",
            size="medium",
            sizing_mode="stretch_width",
            margin=(10, 0, 4, 0),
        )
        self._rules = {
            rule: action(state, "", partial(self._go_to, rule), color="default", align="start")
            for rule in _RULES
        }
        self._continue = action(
            state,
            "Continue",
            curves.carry_on,
            description="Take up the work where it stopped.",
            variant="text",
            margin=(0, 6),
        )
        self._trouble, self._notes = text_pane(margin=0), text_pane(margin=(4, 0))
        self._ending = text_pane(margin=0, align="center", sizing_mode=None)
        self._verdict = pn.Column(
            self._scores.pane, *self._rules.values(), self._notes, width=330, sizing_mode="stretch_height"
        )
        CurvesFeed(curves, scrubber, "tau")
        curves.follow(self._draw, "problem", "trouble")
        curves.follow(self._tell, "paths", "fit", "trouble", also=[state.jobs.param.running])
        curves.follow(self._show_scores, "scores")

    def __panel__(self) -> pn.Row:
        loose = {"min-width": "0", "min-height": "0"}
        self._plot.pane.styles = loose
        main = pn.Column(
            *slider_panes(self._scrubber),
            self._trouble,
            beside(
                self._plot.pane,
                self._verdict,
                heights="first",
                margin=(8, 0, 0, 0),
                styles=loose | {"gap": "12px"},
            ),
            pn.Row(self._ending, self._continue, sizing_mode="stretch_width", height=30),
            sizing_mode="stretch_both",
            styles=loose,
        )
        side = pn.Column(*self._controls.widgets, self._validate, width=244, margin=(2, 24, 0, 0))
        return beside(side, main)

    def _draw(self) -> None:
        curves = self._curves
        if curves.problem is None and curves.trouble:
            self._plot.clear()
        elif curves.problem not in (None, self._drawn):
            self._drawn = curves.problem
            self._plot.place(0, curve_plot(curves.dataset, curves.problem, curves.truth, self._scrubber))

    def _tell(self) -> None:
        curves = self._curves
        path = curves.paths.get("s")
        self._trouble.object = notice([curves.trouble] if curves.trouble else [], "question")
        stopped = curves.incomplete and (path is None or curves.fit is None)
        ending = "Stopped before the curve was fitted." if stopped else path.stop_reason if path else ""
        self._ending.object = small_print(ending)
        self._continue.visible = curves.incomplete
        self._validate.disabled = path is None or "curves cv" in self._state.jobs.running

    def _show_scores(self) -> None:
        scores = self._curves.scores
        self._scores.clear()
        self._verdict.visible = scores is not None
        if scores is None:
            return
        title, pick = (
            f"Held-out loss, {len(scores.splits)} folds",
            lambda choice: self._curves.go_to(choice.params),
        )
        plot: MapPlot | SlicePlot
        if is_plane(scores):
            plot = MapPlot(scores, title, self._scrubber, pick)
        else:
            plot = SlicePlot(scores, self._scrubber, pick)
            plot.show(scores, title, 0)
        plot.figure.name = "curve-scores"
        self._scores.place(0, plot.figure)
        for rule, (label, about) in _RULES.items():
            choice = getattr(scores, rule)
            self._rules[rule].param.update(
                label=f"{label}: {describe_point(choice.params)}",
                description=about.format(describe_score(choice.score, choice.standard_error)),
            )
        key = f"{'Brighter' if is_plane(scores) else 'Lower'} is better; click to move there."
        self._notes.object = small_print(" ".join([key, *scores.notes[:3]]))

    def _go_to(self, rule: str) -> None:
        if self._curves.scores is not None:
            self._curves.go_to(getattr(self._curves.scores, rule).params)
