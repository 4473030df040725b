"""The Select tab: a map of the plane of the two sliders, to choose a model on."""

from __future__ import annotations

import numpy as np
import panel as pn
import panel_material_ui as pmui

from ...core.wording import LABELS
from ...plots.selection.naming import describe_point, describe_score, map_title, short
from ...plots.selection.score_map import MapPlot, SlicePlot, is_plane, nearest
from ...selection import ScoreMap
from ..session.widgets.controls import action
from ..session.widgets.layouts import beside, filling, wrapping
from ..session.widgets.outcome_line import outcome_line
from ..session.widgets.plot_row import PlotRow
from ..session.widgets.selection_controls import Settings
from ..session.widgets.stability_view import StabilityView
from ..session.widgets.text import notice, small_print, text_pane
from ..session.workspace import Workspace
from .evidence import EvidenceView
from .scores import ScoresView

_FRAME = {"border": "1px dashed #858c9666", "border-radius": "8px"}
_UPPER = {"flex": "4 1 0", "min-height": "0"}
_RULES = {"best": "★ Best", "one_se": "◆ Simpler"}


class SelectView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._selecting = workspace, workspace.selecting
        state, selecting = workspace.state, workspace.selecting
        self._map: MapPlot | None = None
        self._slice: SlicePlot | None = None
        self._drawn: ScoreMap | None = None
        self._settings = Settings(selecting, maps=True)
        self._run = action(
            state,
            "Cross-validate",
            self._start,
            description="Find the best position of the sliders.",
            variant="contained",
            size="medium",
            width=132,
        )
        self._large, self._small = (PlotRow(workspace.scrubber, 1) for _ in range(2))
        self._upper = pn.Column(self._small.pane, sizing_mode="stretch_both", styles=_UPPER)
        self._invitation = pn.pane.HTML(sizing_mode="stretch_both", styles=_FRAME, margin=(6, 0))
        self._rules = {
            "best": action(state, "", lambda: selecting.go_to(selecting.scores.best)),
            "one_se": action(state, "", lambda: selecting.go_to(selecting.scores.one_se)),
        }
        self._widen = action(
            state,
            "Widen the grid",
            selecting.widen,
            description="The best is at an edge: look beyond it.",
            color="warning",
        )
        self._believe = action(
            state,
            "Can I believe it?",
            self._test,
            description="Test the tuning against chance, and the regions.",
        )
        self._evidence = EvidenceView(workspace)
        self._fill = action(
            state,
            "Fill the map",
            selecting.fill,
            description="Score the models that the search left untried.",
        )
        self._notes, self._key = text_pane(margin=0), text_pane(margin=0)
        self._stability = StabilityView(workspace)
        self._scores = ScoresView(workspace)
        self._plane = beside(heights="first last", styles={"gap": "14px", "min-height": "380px"})
        self._shown = pmui.RadioButtonGroup(
            options=["Map", "Scores"],
            value="Map",
            description="The map of all models, or how well the one at the cursor predicts.",
            size="small",
            align="center",
            margin=(4, 0, 0, 8),
        )
        state.follow(self._turn, also=[self._shown.param.value])
        watched = [selecting.map.param.value, selecting.map.param.finished]
        state.follow(self._draw, "weight", also=watched)
        state.follow(
            self._tell, "model", "kept", also=[*watched, selecting.param.method, state.jobs.param.running]
        )

    def __panel__(self) -> pn.Column:
        def column(*parts: object, share: int) -> pn.Column:
            styles = {"flex": f"{share} 1 0", "min-width": "0", "min-height": "0"}
            return pn.Column(*parts, sizing_mode="stretch_both", styles=styles)

        choices = wrapping(*self._rules.values(), self._fill, self._widen, self._believe)
        self._stability.layout.styles = {"flex": "5 1 0", "min-height": "0"}
        self._plane.objects = [
            column(
                self._invitation,
                self._large.pane,
                outcome_line(self._selecting.map, "the map", self._start, quiet=("computing",)),
                self._key,
                self._notes,
                choices,
                self._scores.brief,
                share=4,
            ),
            column(self._upper, self._stability.layout, share=3),
        ]
        toolbar = wrapping(self._run, *self._settings.main, self._shown)
        return filling(toolbar, self._settings.more, self._plane, self._scores.layout, self._evidence.layout)

    def _start(self) -> None:
        self._shown.value = "Map"
        self._selecting.run()

    def _test(self) -> None:
        """The tests are of the tuned model, so the sliders go to it unless a rule has put them already."""
        selecting = self._selecting
        if not self._workspace.state.analysis().rule:
            selecting.go_to(selecting.scores.best)
        selecting.test()
        self._shown.param.update(options=["Map", "Scores", "Evidence"], value="Evidence")

    def _turn(self) -> None:
        self._scores.is_open = self._shown.value == "Scores"
        self._plane.visible, self._evidence.layout.visible = (
            self._shown.value == name for name in ("Map", "Evidence")
        )
        self._scores.update()

    def _draw(self) -> None:
        state, scores = self._workspace.state, self._selecting.scores
        drawn, self._drawn = self._drawn, scores
        if scores is None or drawn is None or scores.grid is not drawn.grid:
            self._replace_plots(scores)
        if scores is None or self._slice is None:
            return
        title = map_title(scores) + ("" if self._selecting.map.finished else ": unfinished")
        row = nearest(scores.weights, state.weight or 0.0)
        if scores.untried is not None and scores.untried[row].all() and scores.scored:
            row = scores.best.cell[0]
        if self._map is not None:
            if scores is not drawn:
                self._map.show(scores, title)
            title = f"Along s, at {LABELS[str(scores.second)]} = {short(scores.weights[row])}"
        self._slice.show(
            scores, title + " (green: degrees of freedom)" * (scores.degrees_of_freedom is not None), row
        )

    def _replace_plots(self, scores: ScoreMap | None) -> None:
        scrubber, pick = self._workspace.scrubber, self._selecting.go_to
        self._large.clear()
        self._small.clear()
        self._map = MapPlot(scores, "", scrubber, pick) if scores is not None and is_plane(scores) else None
        self._slice = None if scores is None else SlicePlot(scores, scrubber, pick)
        figures = [plot.figure for plot in (self._map, self._slice) if plot is not None]
        for holder, figure in zip((self._large, self._small), figures, strict=False):
            holder.place(0, figure)
        self._invitation.visible = scores is None
        self._large.pane.visible, self._upper.visible = scores is not None, self._map is not None

    def _tell(self) -> None:
        state, selecting = self._workspace.state, self._selecting
        scores, running = selecting.scores, "select" in state.jobs.running
        self._run.label = "Cross-validate" if selecting.method == "cv" else "Draw the map"
        if scores is None:
            self._invitation.object = _invitation(self._run.label, running)
        for rule, button in self._rules.items():
            choice = getattr(scores, rule, None) if selecting.map.finished and scores.scored else None
            button.visible = choice is not None
            if choice is not None:
                button.label = f"{_RULES[rule]}: {describe_point(choice.params)}"
                button.description = _about(rule, describe_score(choice.score, choice.standard_error))
        self._key.object = small_print(_key(scores))
        self._widen.visible, self._fill.visible = selecting.can_widen, selecting.can_fill
        self._believe.visible = selecting.map.finished and scores.scored
        is_tested = any(each.status != "absent" for each in (selecting.permutation, selecting.confirmation))
        views = ["Map", "Scores", *["Evidence"] * is_tested]
        self._shown.param.update(
            options=views, value=self._shown.value if self._shown.value in views else "Map"
        )
        notes = scores.notes if selecting.map.finished else getattr(scores, "failures", ())
        if len(notes) > 4:
            notes = (*notes[:3], f"And {len(notes) - 3} more like these.")
        self._notes.object = notice(notes, "question" if getattr(scores, "failures", ()) else "plain")


def _invitation(button: str, running: bool) -> str:
    heading, detail = (
        "Which model predicts best?",
        f"Press <b>{button}</b> to find the best position of the sliders.",
    )
    if running:
        heading, detail = "Tracing the first paths…", "The map fills as they finish."
    return (
        '<div style="text-align:center;position:absolute;inset:0;align-content:center">'
        f'<div style="font-size:18px;margin-bottom:6px">{heading}</div>'
        f'<div style="font-size:13px;opacity:.75">{detail}<br>Then click the map to move there.</div></div>'
    )


def _key(scores: ScoreMap | None) -> str:
    if scores is None:
        return ""
    errors = scores.standard_error is not None
    is_searched = scores.untried is not None
    if not is_plane(scores):
        ending = " It stops where the score had clearly risen." * is_searched
        return "Click to move there." + " The band is one standard error." * errors + ending
    outline = " Outlined: within one standard error of the best." * errors
    failed = np.isnan(scores.values) & (True if scores.untried is None else ~scores.untried)
    blank = " Hatched: not tried." * is_searched + " Blank: no score." * bool(failed.any())
    return f"Brighter is better; click to move.{outline} Dashed: paths end.{blank}"


def _about(rule: str, score: str) -> str:
    if rule == "best":
        return f"Move to the best score, {score}. It is the best of many, so it is not a test error."
    return f"Move to the simplest model within one standard error of the best: {score}."
