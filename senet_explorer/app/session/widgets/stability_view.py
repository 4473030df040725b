"""The live coefficient view, with the bootstrap's bands and selection frequencies when they are asked for."""

from __future__ import annotations

from dataclasses import replace

import panel as pn
import panel_material_ui as pmui

from ....data.neighbourhoods.placement import layout_for
from ....plots.coefficients.views import coefficient_view
from ....plots.selection.stability import add_to_curve, picture, picture_names
from ....selection import Stability
from ..workspace import Workspace
from .controls import action
from .layouts import wrapping
from .outcome_line import outcome_line
from .plot_row import PlotRow, is_same
from .text import small_print, text_pane

_LIVE = "Fit"


class StabilityView:
    """`layout` is what to show."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, state = workspace, workspace.state
        self._plots = PlotRow(workspace.scrubber, 1)
        self._button = action(
            state,
            "How stable is it?",
            workspace.selecting.bootstrap,
            description="Refit at the cursor on resampled rows.",
        )
        self._picture = pmui.RadioButtonGroup(
            options=[_LIVE],
            description="What the picture shows.",
            value=_LIVE,
            size="small",
            margin=(4, 8, 4, 0),
        )
        self._words = text_pane(margin=0, align="center")
        self._words.styles |= {"flex": "1 1 150px"}
        line = outcome_line(
            workspace.selecting.stability, "the stability", workspace.selecting.bootstrap, ("stale",)
        )
        foot = wrapping(self._button, self._picture, self._words)
        self.layout = pn.Column(self._plots.pane, line, foot, sizing_mode="stretch_both")
        self._drawn: tuple[object, ...] = (None,)
        followed = [workspace.selecting.stability.param.value, self._picture.param.value]
        state.follow(self._update, "dataset", "structure", "model", also=followed)

    def _update(self) -> None:
        state, scrubber = self._workspace.state, self._workspace.scrubber
        stability = self._workspace.selecting.stability.value
        if state.dataset is None:
            return
        dataset = replace(state.dataset, layout=layout_for(state.dataset, state.structure))
        outputs = state.output_names
        stills = () if stability is None else picture_names(dataset, outputs)
        if stability is not self._drawn[0]:
            options = [_LIVE, *stills]
            self._picture.param.update(options=options, value=options[bool(stills)])
        standardised, drawn = state.model.standardize, self._drawn
        self._drawn = (stability, state.dataset, state.structure, self._picture.value, standardised, outputs)
        if is_same(drawn, self._drawn):
            return
        self._button.label = "How stable is it?" if stability is None else "More resamples"
        self._picture.visible = bool(stills)
        self._words.object = small_print(_explain(stability, standardised))
        if stability is not None:
            stability = replace(
                stability, coefs=stability.coefs * state.dataset.scale(standardised, state.model.loss)
            )
        if self._picture.value in stills:
            view = picture(self._picture.value, dataset, state.structure, stability, outputs)
        else:
            view = coefficient_view(dataset, state.structure, scrubber, standardised, outputs)
            if stability is not None and not stills:
                add_to_curve(view, dataset, stability, scrubber)
        self._plots.place(0, view)


def _explain(stability: Stability | None, standardised: bool) -> str:
    if stability is None:
        return "Refits the model at the cursor on resampled rows."
    failed = stability.failures and f" {len(stability.failures)} more failed. {stability.failures[0]}"
    what = "Stability" + " of the standardised coefficients" * standardised
    return f"{what} over {len(stability.coefs)} resamples, not a confidence interval.{failed or ''}"
