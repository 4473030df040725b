"""The Explore tab's solution surface: one s path for each of a grid of second weights."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import panel as pn
import panel_material_ui as pmui

from ...core.outputs import coefficient_names
from ...core.types import Floats
from ...core.wording import LABELS
from ...plots.scrubbing.feeding import shown_coef
from ..session.jobs import Job
from ..session.state import MAX_ACTIVE, MAX_SECONDS
from ..session.widgets.plot_row import PlotRow
from ..session.workspace import Workspace

if TYPE_CHECKING:
    from ...problem import Problem

_WEIGHTS, _BUDGETS = 17, 60


@dataclass(frozen=True, eq=False)
class Surface:
    """`coef` is weights x s x features, and NaN beyond a path that was cut short."""

    second: str
    weights: Floats
    s: Floats
    coef: np.ndarray
    counts: Floats


def trace_surface(
    problem: Problem,
    second: str,
    stretch: tuple[float, float],
    fixed: dict[str, float],
    report: Callable[[float], object],
) -> Surface:
    """`counts` are the features tied at the maximum for the L-infinity penalty, else the non-zeros."""
    from ..._problems.surface import solution_surface

    weights = np.geomspace(*stretch, _WEIGHTS)
    paths: list[Any] = []
    most = None if second == "lambda2" else MAX_ACTIVE
    limits = {"max_active": most, "max_seconds": MAX_SECONDS / 4, "method": "auto"}

    def progress(_: object = None) -> None:
        report(len(paths) / _WEIGHTS)

    for weight in weights:
        progress()
        paths.extend(solution_surface(problem, second, [weight], **fixed, **limits, progress=progress))
    # The longest paths would squeeze all the others into a corner.
    s = np.linspace(0, np.quantile([path.values[-1] for path in paths], 0.7) or 1.0, _BUDGETS)
    coef = np.full(
        (_WEIGHTS, _BUDGETS, paths[0].intercept[0].size * len(problem.scale)), np.nan, dtype=np.float32
    )
    counts = np.full((_WEIGHTS, _BUDGETS), np.nan)
    for row, path in enumerate(paths):
        reached = (s <= path.values[-1]) | path.finished
        coef[row, reached] = values = shown_coef(path, s[reached], problem.scale)
        size = np.abs(values).reshape(len(values), -1, len(problem.scale))
        floor = size.max(axis=2, keepdims=True) * (1 - 1e-9) if second == "lambda_inf" else 0
        counts[row, reached] = ((size > 0) & (size >= floor)).sum(axis=(1, 2))
    return Surface(second, weights, s, coef, counts)


class SurfaceView:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._wanted: object = None
        self._drawn: object = None
        self._surface: Surface | None = None
        self._feature = pmui.Select(
            label="Feature",
            description="The coefficient to map.",
            size="small",
            searchable=True,
            width=200,
            margin=(6, 0, 0, 0),
        )
        words = "Choose a feature here, or shift-click its path below. Click a map to move the sliders."
        strip = pn.Row(
            self._feature,
            pn.pane.HTML(words, margin=(0, 14), align="center", styles={"font-size": "13px"}),
            margin=(0, 0, 4, 0),
        )
        self._plots = PlotRow(workspace.scrubber, 1, 1)
        self.layout = pn.Column(
            strip, self._plots.pane, sizing_mode="stretch_both", styles={"min-height": "0"}
        )
        workspace.scrubber.outputs.on_change("picked", self._picked)
        workspace.state.follow(self._trace, "problem", "model", "view", "tab")
        workspace.state.follow(self._draw_feature, also=[self._feature.param.value])

    def _picked(self, attr: str, old: int, new: int) -> None:
        if new >= 0 and self._surface is not None:
            self._feature.value = new

    def _trace(self) -> None:
        state = self._workspace.state
        problem, second, stretch = state.problem, state.model.preset.second, state.weight_range
        fixed = state.further
        if self._wanted != (problem, fixed) or self._surface is None:
            state.jobs.cancel("surface")
            self._wanted, self._surface = (problem, fixed), None
            self._plots.clear()
        showing = (state.tab, state.view) == ("Explore", "Surface") and "Surface" in state.views
        if not showing or problem is None or second is None or self._surface is not None:
            return

        def work(job: Job) -> Surface:
            # HoloViews takes a second to import, which the event loop cannot spare.
            import_module("senet_explorer.plots.explore.surface")
            with job.turn():
                return trace_surface(problem, second, stretch, fixed, job.report)

        state.jobs.start(
            "surface", work, self._show, label=f"Tracing the surface over s and {LABELS[second]}"
        )

    def _show(self, surface: Surface) -> None:
        self._surface = surface
        names, picked = self._names(), self._workspace.scrubber.outputs.picked
        feature = picked if picked >= 0 else int(np.nansum(np.abs(surface.coef), axis=(0, 1)).argmax())
        self._feature.param.update(options={name: j for j, name in enumerate(names)}, value=feature)
        self._draw_feature()
        title = "Features tied at the maximum" if surface.second == "lambda_inf" else "Non-zero coefficients"
        self._draw(1, surface, surface.counts, title)

    def _names(self) -> Sequence[str]:
        state = self._workspace.state
        return coefficient_names(state.dataset.feature_names, state.outputs)

    def _draw_feature(self) -> None:
        feature = self._feature.value
        if self._surface is not None and feature is not None and self._drawn != (self._surface, feature):
            self._drawn = (self._surface, feature)
            state = self._workspace.state
            what = "Standardised coefficient" if state.model.standardize else "Coefficient"
            title = f"{what} of {self._names()[feature]}"
            self._draw(0, self._surface, self._surface.coef[:, :, feature], title)

    def _draw(self, slot: int, surface: Surface, values: Floats, title: str) -> None:
        from ...plots.explore.surface import surface_map

        axes = surface.second, surface.s, surface.weights
        self._plots.place(slot, surface_map(self._workspace.scrubber, *axes, values, title, signed=slot == 0))
