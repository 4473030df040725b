"""A network that turns clicks, drags and lassos into gestures for Python."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bokeh.events import MouseEnter, MouseLeave, MouseMove
from bokeh.models import ColumnDataSource, CustomJS

from ...data.dataset import Dataset
from .. import theme
from ..marks import points
from ..scripts import script
from ..scrubbing.scrubber import Scrubber
from .network import Network


class GraphCanvas(Network):
    """Calls `on_gesture(kind, nodes=..., shift=...)`; the kinds are select, join, move, undo and redo."""

    def __init__(self, dataset: Dataset, scrubber: Scrubber, on_gesture: Callable[..., object]) -> None:
        super().__init__(dataset, scrubber, "", "graph editor")
        plot = self.plot
        self._on_gesture, self._serial = on_gesture, 0
        chosen = ColumnDataSource({"x": [], "y": [], "radius": []}, syncable=False, name="chosen nodes")
        trail = points("lasso")
        ink = {"line_color": theme.GREEN, "line_width": 2, "level": "overlay"}
        plot.circle("x", "y", "radius", source=chosen, fill_color=None, **ink)
        plot.patch("x", "y", source=trail, fill_color=theme.GREEN, fill_alpha=0.1, **ink)

        # Messages travel in `tags`: a model class of our own would have to exist before the page loads.
        self._tool, gestures = ColumnDataSource(tags=["join"]), ColumnDataSource()
        gestures.on_change("tags", self._receive)
        models = {"nodes": self.nodes, "edges": self.edges, "chosen": chosen, "trail": trail}
        editor = CustomJS(
            args={"plot": plot, "toolbox": self._tool, "gestures": gestures, **models},
            code=script("coefficients/nodes.js", "coefficients/graph_editor.js"),
            module=True,
        )
        plot.js_on_event(MouseEnter, editor)
        plot.js_on_change("inner_width", editor)
        self._tool.js_on_change("tags", editor)
        self.nodes.js_on_change("data", editor)
        for event in (MouseMove, MouseLeave):
            plot.js_on_event(event, self.follower)

    def use_tool(self, tool: str) -> None:
        self._tool.tags = [tool]

    def _receive(self, attr: str, old: object, gestures: list[dict[str, Any]]) -> None:
        for gesture in gestures:
            if gesture["serial"] > self._serial:
                self._serial = gesture["serial"]
                self._on_gesture(**gesture)
