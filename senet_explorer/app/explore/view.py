"""The Explore tab: coefficients and fit above, one path a slider below."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import Any

import panel as pn
from bokeh.models import LayoutDOM

from ...core.wording import LABELS
from ...plots import theme
from ...plots.coefficients.views import coefficient_view
from ...plots.explore.fit_plot import fit_plot
from ...plots.explore.path_plot import path_plot
from ..session.widgets.plot_row import PlotRow, is_same
from ..session.workspace import Workspace

_OTHER_VIEWS = {
    "Quantiles": "explore.quantiles:QuantilesView",
    "Surface": "explore.surface:SurfaceView",
    "Stability": "session.widgets.stability_view:StabilityView",
    "Events": "explore.events:events_view",
}


class ExploreView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._drawn: dict[str, tuple[object, ...]] = {}
        self._paths: dict[str, LayoutDOM] = {}
        self._top, self._bottom = (
            PlotRow(workspace.scrubber, *shares, stacks=True) for shares in ((3, 2), ())
        )
        self._views: dict[str, Any] = {"Fit": self._top.pane}
        self._upper, self._lower = (
            pn.Column(
                row.pane,
                sizing_mode="stretch_both",
                styles={"flex": f"{share} 1 0", "min-height": least},
                **theme.stacking(),
            )
            for row, share, least in ((self._top, 4, "230px"), (self._bottom, 3, "180px"))
        )
        names = ("dataset", "structure", "model", "alpha", "view", "tab")
        workspace.state.follow(self._update, *names, also=[workspace.live.param.rows])

    def __panel__(self) -> pn.Column:
        return pn.Column(
            self._upper,
            self._lower,
            sizing_mode="stretch_both",
            styles={"min-height": "0"},
            **theme.stacking(),
        )

    def _update(self) -> None:
        state = self._workspace.state
        if state.dataset is None or state.tab != "Explore":
            return
        # Otherwise Bokeh goes through every model of the page at each change.
        with pn.io.hold(freeze=True):
            self._draw()
        self._open(state.view if state.view in state.views else "Fit")

    def _draw(self) -> None:
        state, scrubber, rows = self._workspace.state, self._workspace.scrubber, self._workspace.live.rows
        pictured = state.dataset, state.structure, scrubber, state.model.standardize, state.output_names
        if self._redraw("coefficients", *pictured):
            self._top.place(0, coefficient_view(*pictured))
        if rows is not None:
            outputs = rows.problem.outputs
            if self._redraw("fit", rows.dataset, type(rows.problem.loss), outputs and outputs.names):
                self._top.place(1, fit_plot(rows, scrubber))
        for name in state.sliders.keys() - self._paths.keys():
            self._paths[name] = path_plot(scrubber, name, LABELS[name], log=name not in ("s", "tau"))
        self._bottom.row.children = [self._paths[name] for name in state.sliders]

    def _redraw(self, plot: str, *sources: object) -> bool:
        """Whether `plot` was last drawn from something other than `sources`."""
        drawn, self._drawn[plot] = self._drawn.get(plot), sources
        return drawn is None or not is_same(drawn, sources)

    def _open(self, view: str) -> None:
        if view not in self._views:
            self._views[view] = resolve_name(f"senet_explorer.app.{_OTHER_VIEWS[view]}")(
                self._workspace
            ).layout
            self._upper.append(self._views[view])
        for name, pane in self._views.items():
            pane.visible = name == view
