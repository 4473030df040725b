"""The Curves tab: adaptive splines and support vector pursuit, with sliders of its own."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel as pn

from ...plots.curves.curve_plot import curve_plot
from ...plots.curves.feeding import curve_frame, curve_slider, curve_track
from ...plots.scrubbing.scrubber import Scrubber
from ...plots.selection.score_map import MapPlot, SlicePlot, is_plane
from ..session.widgets.controls import action
from ..session.widgets.plot_row import PlotRow
from ..session.widgets.selection_controls import describe_point, describe_score
from ..session.widgets.text import notice, small_print, text_pane
from ..session.workspace import Workspace
from .controls import CurvesControls
from .state import CurvesState, Scene

_RULES = {
    "best": ("★ Best", "The best score, {}. It is the best of many, so it is not a test error."),
    "one_se": ("◆ Simpler", "The smallest s within one standard error of the best: {}."),
}


class CurvesView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        state = self._state = workspace.state
        curves = self._curves = CurvesState(state)
        scrubber = self._scrubber = Scrubber()
        self._scene: Scene | None = None
        self._sent: dict[str, Any] = {}
        # The last s path sets its slider's range, even while the next is being traced.
        self._end = 0.0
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
        scrubber.on_release(curves.move)
        watched = [curves.param[name] for name in ("scene", "cursor", "paths", "fit", "trouble")]
        state.follow(self._feed, also=watched)
        state.follow(self._tell, also=[*watched, state.jobs.param.running])
        state.follow(self._show_scores, also=[curves.param.scores])

    def __panel__(self) -> pn.Row:
        parts = self._scrubber.controls, self._scrubber.readout
        sliders = [pn.pane.Bokeh(part, sizing_mode="stretch_width", margin=0) for part in parts]
        loose = {"min-width": "0", "min-height": "0"}
        self._plot.pane.styles = loose
        main = pn.Column(
            *sliders,
            self._trouble,
            pn.Row(
                self._plot.pane,
                self._verdict,
                sizing_mode="stretch_both",
                margin=(8, 0, 0, 0),
                styles=loose | {"gap": "12px"},
            ),
            pn.Row(self._ending, self._continue, sizing_mode="stretch_width", height=30),
            sizing_mode="stretch_both",
            styles=loose,
        )
        side = pn.Column(*self._controls.widgets, self._validate, width=244, margin=(2, 24, 0, 0))
        return pn.Row(side, main, sizing_mode="stretch_both")

    def _feed(self) -> None:
        curves, scrubber, jobs = self._curves, self._scrubber, self._state.jobs
        if curves.scene is not self._scene:
            self._begin(curves.scene)
        if curves.trouble and curves.scene is None:
            self._plot.clear()
        if curves.scene is None:
            return
        if "s" in curves.paths:
            self._end = float(curves.paths["s"].s[-1])
        about = curves.scene.lambda2_range, self._end, curves.anchor, curves.scene.problem.noun
        scrubber.set_sliders([curve_slider(name, value, *about) for name, value in curves.cursor.items()])
        scrubber.set_cursor(curves.cursor)
        for name, result in {"fit": curves.fit, **curves.paths}.items():
            if result is None or result is self._sent.get(name):
                continue
            self._sent[name] = result
            pack = partial(curve_frame if name == "fit" else curve_track, result, curves.cursor)
            jobs.start(f"send curves {name}", partial(_run, pack), partial(self._send, name), label="")

    def _begin(self, scene: Scene | None) -> None:
        if self._sent:
            self._state.jobs.cancel(*(f"send curves {name}" for name in self._sent))
        self._scene, self._sent, self._end = scene, {}, 0.0
        self._scrubber.clear()
        if scene is not None:
            self._plot.place(0, curve_plot(scene.dataset, scene.problem, scene.truth, self._scrubber))

    def _send(self, name: str, packed: dict[str, Any]) -> None:
        if name == "fit":
            self._scrubber.set_exact(**packed)
        else:
            self._scrubber.set_track(name, packed)

    def _tell(self) -> None:
        curves = self._curves
        path = curves.paths.get("s")
        self._trouble.object = notice([curves.trouble] if curves.trouble else [], "question")
        stopped = curves.can_continue and (path is None or curves.fit is None)
        ending = "Stopped before the curve was fitted." if stopped else path.stop_reason if path else ""
        self._ending.object = small_print(ending)
        self._continue.visible = curves.can_continue
        self._validate.disabled = path is None or "curves cv" in self._state.jobs.running

    def _show_scores(self) -> None:
        scores = self._curves.scores
        self._scores.clear()
        self._verdict.visible = scores is not None
        if scores is None:
            return
        title, pick = (
            f"Held-out loss, {len(scores.splits)} folds",
            lambda choice: self._curves.move(choice.params),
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
            self._curves.move(getattr(self._curves.scores, rule).params)


def _run(pack: partial, job: object) -> dict[str, Any]:
    return pack()
