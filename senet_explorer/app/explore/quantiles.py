"""The Explore tab's overlay of several quantiles: read off the path in tau, or fitted together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import panel as pn
import panel_material_ui as pmui

from ...errors import InputError
from ...plots.coefficients.views import say_standardised
from ...plots.explore.quantiles import COLOURS, coefficient_overlay, crossings, fitted_overlay
from ..session.widgets.controls import Controls
from ..session.widgets.layouts import wrapping
from ..session.widgets.plot_row import PlotRow
from ..session.widgets.text import NO_FIT
from ..session.workspace import Workspace


class QuantilesView(Controls):
    def __init__(self, workspace: Workspace) -> None:
        state = workspace.state
        super().__init__(state, size="small", align="center")
        self._workspace = workspace
        self._drawn: tuple[object, ...] = ()
        self._chosen: Sequence[float] = (0.25, 0.5, 0.75)
        self._taus = self._add(
            pmui.CheckButtonGroup,
            "",
            lambda taus: self._choose(taus, bool(state.model.quantiles)),
            description="The quantiles to draw.",
            variant="outlined",
            margin=0,
        )
        self._together = self._add(
            pmui.Switch,
            "Never cross",
            lambda together: self._choose(self._chosen, together),
            description="Fit these quantiles together, so that they keep their order on the training rows.",
            margin=(0, 0, 0, 14),
        )
        self._words = pn.pane.HTML(
            sizing_mode="stretch_width", margin=(0, 14), align="center", styles={"font-size": "13px"}
        )
        self._plots = PlotRow(workspace.scrubber, 3, 2)
        strip = wrapping(self._taus, self._together, self._words, margin=(0, 0, 4, 0))
        self._words.styles |= {"flex": "1 1 240px"}
        self.layout = pn.Column(
            strip, self._plots.pane, sizing_mode="stretch_both", styles={"min-height": "0"}
        )
        self._show()
        state.follow(
            self._show,
            "model",
            "paths",
            "fit",
            "view",
            also=[workspace.live.param.rows, state.jobs.param.running],
        )

    def _choose(self, taus: Sequence[float], together: bool) -> None:
        model, taus = self._state.model, tuple(sorted(taus)) or (0.5,)
        if together and len(taus) < 2:
            raise InputError("Choose at least two quantiles to fit together.")
        self._chosen = taus
        if model.loss.quantile and (taus * together) != model.quantiles:
            self._state.set_model(replace(model, quantiles=taus * together))

    def _fill(self) -> None:
        state, rows = self._state, self._workspace.live.rows
        together = bool(state.model.quantiles)
        taus = self._chosen = sorted(state.model.quantiles or self._chosen)
        self._taus.param.update(options=sorted({*COLOURS, *taus}), value=taus)
        self._together.value = together
        # Fitted together, they are drawn from the exact fit.
        self._workspace.scrubber.fade_when_stale(self._plots.row, "exact" if together else "tau")
        source = state.fit if together else state.paths.get("tau")
        if state.is_stranded and self._drawn:
            self._drawn, self._words.object = (), NO_FIT
            self._plots.clear()
        if source is None or rows is None or state.view != "Quantiles" or "Quantiles" not in state.views:
            return
        if self._drawn == (source, taus):
            return
        self._drawn = (source, taus)
        if together:
            intercepts, coefs = source.intercept, source.coef
        else:
            taus = [tau for tau in taus if source.values[0] <= tau <= source.values[-1]] or [0.5]
            intercepts, coefs = source.coef_at(taus)
        fitted = intercepts[:, None] + coefs @ rows.X.T + rows.offset
        overlay = coefficient_overlay(rows.dataset, taus, coefs * rows.problem.scale)
        if rows.problem.standardize:
            say_standardised(overlay)
        self._plots.place(0, overlay)
        self._plots.place(1, fitted_overlay(rows, taus, fitted))
        count = crossings(fitted).sum()
        if together:
            held_out = f" They cross at <b>{count:,} held-out rows</b>." * bool(count)
            self._words.object = f"They share the budget s, and cross at no training row.{held_out}"
        elif count:
            where = f"They cross at {count:,} of {len(rows.y):,} rows"
            self._words.object = f"<b>{where}</b>: a higher one is fitted below a lower."
        else:
            self._words.object = "Choose the quantiles to overlay. They cross at no row."
