"""The Explore tab's overlay of several quantiles, read off the path in tau."""

from __future__ import annotations

import panel as pn
import panel_material_ui as pmui

from ...plots.coefficients.views import say_standardised
from ...plots.explore.quantiles import COLOURS, coefficient_overlay, crossings, fitted_overlay
from ..session.widgets.plot_row import PlotRow
from ..session.workspace import Workspace


class QuantilesView:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._drawn: tuple[object, ...] = ()
        self._taus = pmui.CheckButtonGroup(
            description="The quantiles to draw.",
            options=list(COLOURS),
            value=[0.25, 0.5, 0.75],
            size="small",
            variant="outlined",
            margin=0,
        )
        self._words = pn.pane.HTML(
            sizing_mode="stretch_width", margin=(0, 14), align="center", styles={"font-size": "13px"}
        )
        self._plots = PlotRow(workspace.scrubber, 3, 2)
        workspace.scrubber.fade_when_stale(self._plots.row, "tau")
        strip = pn.Row(self._taus, self._words, sizing_mode="stretch_width", margin=(0, 0, 4, 0))
        self.layout = pn.Column(
            strip, self._plots.pane, sizing_mode="stretch_both", styles={"min-height": "0"}
        )
        workspace.state.follow(
            self._update, "paths", "view", also=[self._taus.param.value, workspace.live.param.rows]
        )

    def _update(self) -> None:
        state, rows = self._workspace.state, self._workspace.live.rows
        path, taus = state.paths.get("tau"), sorted(self._taus.value or [0.5])
        if path is None or rows is None or state.view != "Quantiles" or self._drawn == (path, taus):
            return
        self._drawn = (path, taus)
        intercepts, coefs = path.coef_at(taus)
        fitted = intercepts[:, None] + coefs @ rows.X.T
        overlay = coefficient_overlay(rows.dataset, taus, coefs * rows.problem.scale)
        if rows.problem.standardize:
            say_standardised(overlay)
        self._plots.place(0, overlay)
        self._plots.place(1, fitted_overlay(rows, taus, fitted))
        count = crossings(fitted).sum()
        self._words.object = "Choose the quantiles to overlay. " + (
            f"<b>They cross at {count:,} of {len(rows.y):,} rows</b>: a higher one is fitted below a lower."
            if count
            else "They cross at no row."
        )
