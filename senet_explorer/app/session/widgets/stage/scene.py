"""What a stage shows. A scene follows the page's state, whatever the user makes of it."""

from __future__ import annotations

import numpy as np
from bokeh.models import LayoutDOM, Plot

from .....plots.coefficients.views import coefficient_view
from .....plots.explore.fit_plot import fit_plot
from .....plots.lessons.optimality import BandPlot, LossCurve, NearbyPlot
from .....plots.scripts import script
from .....plots.scrubbing.rows import Rows
from ...state import State
from ...workspace import Workspace
from .narration import Story


class Scene:
    """The coefficients and the fit: what is shown when a step's own scene does not suit the data."""

    shares: tuple[int, ...] = (3, 2)
    plots: list[LayoutDOM]

    def __init__(self, workspace: Workspace, rows: Rows) -> None:
        self.workspace, self.state, self.scrubber = workspace, workspace.state, workspace.scrubber
        self._seen: dict[str, object] = {}
        self.plots = self.build(rows)

    @staticmethod
    def suits(state: State) -> bool:
        return True

    @staticmethod
    def sources(state: State) -> tuple[object, ...]:
        """The scene is built anew when one of these is replaced."""
        return (
            state.dataset,
            state.structure,
            type(state.model.loss),
            state.model.standardize,
            state.output_names,
        )

    def build(self, rows: Rows) -> list[LayoutDOM]:
        return [self.coefficients(), fit_plot(rows, self.scrubber)]

    def refresh(self, story: Story | None) -> None:
        """Catch up with the state. This may replace items of `plots`."""

    def coefficients(self) -> LayoutDOM:
        state = self.state
        return coefficient_view(
            state.dataset, state.structure, self.scrubber, state.model.standardize, state.output_names
        )

    def tallied(self, noun: str = "") -> LayoutDOM:
        """The coefficients, titled by their sizes on and off any known truth, or by counts of `noun`."""
        view, truth = self.coefficients(), self.state.dataset.truth
        if truth is not None and isinstance(view, Plot):
            signal = (truth != 0).astype(np.uint8)
            self.scrubber.on_frame(script("lessons/tally.js"), title=view.title, truth=signal, noun=noun)
        return view

    def is_new(self, name: str, result: object) -> bool:
        """Whether `result` is there, and is not the one last asked about under this name."""
        seen, self._seen[name] = self._seen.get(name), result
        return result is not None and result is not seen


class Optimality(Scene):
    shares = (3, 4, 4)

    def build(self, rows: Rows) -> list[LayoutDOM]:
        self._nearby, self._curve = NearbyPlot(self.scrubber), LossCurve(rows, self.scrubber)
        self._band = BandPlot(rows.dataset, self.scrubber)
        return [self._nearby.figure, self._curve.figure, self._band.figure]

    def refresh(self, story: Story | None) -> None:
        state = self.state
        if state.fit is None or not (self.is_new("fit", state.fit) | self.is_new("story", story)):
            return
        features: list[int] = []
        rows: list[int] = []
        if story is not None:
            value = state.sliders[story.path.along]
            features, rows = story.actors(value)
            names, scale = state.dataset.feature_names, state.problem.scale
            self._nearby.show(story.path, story.stops, value, features, names, scale)
        self._curve.mark(rows)
        self._band.show(state.fit, features)
