"""The Explore tab: coefficients and fit above, one path a slider below."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import Any

import panel as pn
from bokeh.models import LayoutDOM, Row, Spacer

from ..graphs.placement import layout_for
from ..plots.coefficients import coefficient_view
from ..plots.feeding import LABELS
from ..plots.fit_plot import fit_plot
from ..plots.path_plot import path_plot
from .sidebar import views_for
from .tabs import Workspace

_OTHER_VIEWS = {"Quantiles": "quantiles:QuantilesView", "Surface": "surface_view:SurfaceView"}
# Layouts whose picture draws the graph itself.
_SHOWS_GRAPH = ("network",)


def _pane(row: Row) -> pn.pane.Bokeh:
    row.styles = {"min-height": "0"}
    return pn.pane.Bokeh(row, sizing_mode="stretch_both", margin=0)


class ExploreView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._drawn: dict[int, tuple[object, ...]] = {}
        self._paths: dict[str, LayoutDOM] = {}
        self._top = Row(Spacer(), Spacer(), sizing_mode="stretch_both", spacing=10)
        self._bottom = Row(sizing_mode="stretch_both", spacing=10)
        self._views: dict[str, Any] = {"Fit": _pane(self._top)}
        upper, lower = ({"flex": f"{share} 1 0", "min-height": "200px"} for share in (11, 9))
        self._upper = pn.Column(self._views["Fit"], sizing_mode="stretch_both", styles=upper)
        self._lower = pn.Column(_pane(self._bottom), sizing_mode="stretch_both", styles=lower)
        state = workspace.state
        state.follow(self._update, "dataset", "structure", "model", "view", also=[workspace.live.param.rows])

    def __panel__(self) -> pn.Column:
        return pn.Column(self._upper, self._lower, sizing_mode="stretch_both", styles={"min-height": "0"})

    def _update(self) -> None:
        state, scrubber, rows = self._workspace.state, self._workspace.scrubber, self._workspace.live.rows
        dataset = state.dataset
        if dataset is None:
            return
        layout = layout_for(dataset, state.structure)
        structure = state.structure if layout.kind in _SHOWS_GRAPH or layout is not dataset.layout else None
        if self._differs(0, dataset, structure):
            self._place(0, coefficient_view(dataset, state.structure, scrubber), share=3)
        if rows is not None and self._differs(1, rows.dataset, type(rows.problem.loss)):
            self._place(1, fit_plot(rows, scrubber), share=2)
        for name in state.cursor.keys() - self._paths.keys():
            self._paths[name] = path_plot(scrubber, name, LABELS[name], log=name.startswith("lambda"))
        self._bottom.children = [self._paths[name] for name in state.cursor]
        self._open(state.view if state.view in views_for(state) else "Fit")

    def _differs(self, slot: int, *sources: object) -> bool:
        """Whether the plot in `slot` was drawn from something else; if so, it is about to be redrawn."""
        drawn, self._drawn[slot] = self._drawn.get(slot), sources
        return drawn is None or any(old is not new for old, new in zip(drawn, sources, strict=True))

    def _place(self, slot: int, plot: LayoutDOM, share: int) -> None:
        self._workspace.scrubber.forget(self._top.children[slot])
        plot.styles = {**plot.styles, "flex": f"{share} 1 0", "min-width": "0"}
        self._top.children[slot] = plot

    def _open(self, view: str) -> None:
        if view not in self._views:
            self._views[view] = resolve_name(f"{__package__}.{_OTHER_VIEWS[view]}")(self._workspace).layout
            self._upper.append(self._views[view])
        for name, pane in self._views.items():
            pane.visible = name == view
