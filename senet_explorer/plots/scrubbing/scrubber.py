"""Sliders that interpolate paths in the browser, and the plots that follow them.

This is plain Bokeh, so it works with a server and in a saved page. Python sends a `Track` for each
slider; on every mouse move the browser works out a *frame* and hands it to the followers.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from bokeh.core import properties
from bokeh.document import Document
from bokeh.events import DocumentReady
from bokeh.model import DataModel, Model
from bokeh.model.util import collect_filtered_models
from bokeh.models import CustomJS, Div, LinearColorMapper, Range1d, UIElement
from numpy.typing import ArrayLike

from .. import theme
from ..scripts import script
from .tracks import Track


@dataclass(frozen=True)
class Slider:
    """One slider. Its position is linear in log(value) if `log`, else in value ** (1 / power)."""

    name: str
    label: str
    help: str
    low: float
    high: float
    log: bool = False
    power: float = 1.0
    # Typed values must lie between these, and if `closed` may equal them. None allows any from 0 upwards.
    limits: tuple[float, float] | None = None
    closed: bool = False
    # The weights that it moves together: the name, label and share of each.
    mix: tuple[tuple[str, str, float], ...] = ()


class ScrubberInputs(DataModel):
    """What Python tells the browser. Each property changes atomically."""

    sliders = properties.Any(default=[])
    cursor = properties.Any(default={"values": {}, "serial": 0})
    # With no server to trace new paths, a slider that moves first returns the others to the cursor given,
    # unless both belong to the plane.
    serverless = properties.Bool(default=False)
    exact = properties.Any(default=None)
    plane = properties.Any(default=None)
    rows = properties.Any(default=None)
    names = properties.Any(default=[])
    # One model a track, so that sending one does not send the others again.
    tracks = properties.List(properties.Instance(Model))
    followers = properties.List(properties.Instance(CustomJS))


class ScrubberTrack(DataModel):
    data = properties.Any(default=None)


class ScrubberOutputs(DataModel):
    """What the browser tells Python."""

    released = properties.Any(default=None)
    picked = properties.Int(default=-1)


class Scrubber:
    """Place `controls` (and `readout`, if wanted) in a layout, give it tracks, and let plots follow."""

    def __init__(self) -> None:
        self.inputs = ScrubberInputs(syncable=False)
        self.outputs = ScrubberOutputs()
        self.color_mapper = LinearColorMapper(
            palette=theme.DIVERGING, low=-1, high=1, nan_color="#00000000", syncable=False
        )
        self._coef: np.ndarray | None = None
        self._cursor: dict[str, float | None] = {}
        self._tracks: dict[str, ScrubberTrack] = {}
        self.engine = CustomJS(
            args={"inputs": self.inputs, "outputs": self.outputs, "mapper": self.color_mapper},
            code=script(
                "scrubbing/format.js",
                "scrubbing/frames.js",
                "scrubbing/outputs.js",
                "scrubbing/plane.js",
                "scrubbing/controls.js",
                "scrubbing/readout.js",
                "scrubbing/scrubber.js",
            ),
            module=True,
        )
        for name in ("sliders", "cursor", "exact", "plane", "rows", "names", "tracks", "followers"):
            self.inputs.js_on_change(name, self.engine)
        self.outputs.js_on_change("picked", self.engine)
        self.controls = self._element("senet-sliders")
        self.readout = self._element("senet-readout")

    def attach(self, document: Document) -> None:
        """Start when `document` loads. One scrubber a page needs this; later ones start by themselves."""
        document.js_on_event(DocumentReady, self.engine)

    def set_sliders(self, sliders: Sequence[Slider]) -> None:
        self.inputs.sliders = [asdict(slider) for slider in sliders]

    def set_cursor(self, cursor: Mapping[str, float | None]) -> None:
        # Echoing a release would pull back a slider that has moved on since.
        if cursor != self._cursor:
            self._cursor = dict(cursor)
            self.inputs.cursor = {"values": self._cursor, "serial": self.inputs.cursor["serial"] + 1}

    def set_names(self, names: Sequence[str]) -> None:
        """Name the features, for hovering."""
        self.inputs.names = list(names)
        self.outputs.picked = -1

    def set_track(self, name: str, track: Track | dict[str, Any] | None) -> None:
        """Give the slider `name` its path, or take it away. A job may pack a long one beforehand."""
        data = track.packed() if isinstance(track, Track) else track
        if name in self._tracks:
            self._tracks[name].data = data
            return
        # Given its data afterwards, a new model would be sent with it twice.
        self._tracks[name] = ScrubberTrack(name=name, data=data, syncable=False)
        self._tracks[name].js_on_change("data", self.engine)
        self.inputs.tracks = list(self._tracks.values())

    def set_exact(
        self, cursor: Mapping[str, float], coef: ArrayLike, intercept: ArrayLike = 0.0, **extras: Any
    ) -> None:
        """The solution at `cursor`, shown in place of an interpolated one while the sliders stand there.

        `extras` go into the frame as they are: `readings`, `elbow`, `tied`.
        """
        self._coef = np.asarray(coef, dtype=float).ravel()
        limit = float(np.abs(self._coef).max(initial=0)) or 1.0
        if self.inputs.document is None:
            self.color_mapper.update(low=-limit, high=limit)
        self.inputs.exact = {"cursor": dict(cursor), "coef": self._coef, "intercept": intercept, **extras}

    def last_exact(self, features: int) -> np.ndarray:
        """Coefficients for a new plot to start from."""
        return self._coef if self._coef is not None and len(self._coef) == features else np.zeros(features)

    def clear(self) -> None:
        """Forget the tracks and the exact solution, for they belong to another problem."""
        self._coef = self.inputs.exact = None
        for track in self._tracks.values():
            track.data = None

    def on_release(self, callback: Callable[[dict[str, float]], object]) -> None:
        """Call `callback(cursor)` in Python when the user lets go of a slider. It needs a server."""

        def released(attr: str, old: object, new: Any) -> None:
            # A release that crossed a new cursor on its way is void: that cursor is about to replace it.
            if new["serial"] == self.inputs.cursor["serial"]:
                self._cursor = dict(new["cursor"])
                callback(dict(new["cursor"]))

        self.outputs.on_change("released", released)

    def on_frame(self, code: str, **args: Any) -> CustomJS:
        """Run a JavaScript module's `export default (args, scrubber, frame) => ...` on every frame.

        A frame has `coef`, `intercept`, `cursor`, `readings`, `limit` (of the colour scale), `feature`
        (hovered or picked, else -1), `tied` (the features at the L-infinity maximum) and `dragging`.
        Several predictors lie side by side in `coef` and `fitted`.
        Make any model that it changes `syncable=False`.
        """
        follower = CustomJS(args=args, code=code, module=True)
        self.inputs.followers = [*self.inputs.followers, follower]
        return follower

    def coef_range(self, at_least: float = 0.0) -> Range1d:
        """An axis range, centred on zero, that keeps the live coefficients in view."""
        limit = 1.05 * max(self.color_mapper.high, at_least)
        axis_range = Range1d(-limit, limit, syncable=False)
        self.on_frame(script("scrubbing/coef_range.js"), range=axis_range, least=at_least)
        return axis_range

    def fade_when_stale(self, plot: UIElement, slider: str = "") -> None:
        """Fade `plot` while there is no solution at the cursor, or no path through it along `slider`.

        With "exact" in place of a slider, it fades until the server's own fit is shown.
        """
        plot.styles = {**plot.styles, "opacity": f"var(--live-{self.inputs.id}-{slider}, 1)"}

    def forget(self, layout: Model) -> None:
        """Stop updating the plots in `layout`. Call it on a view that is thrown away."""
        shared = {self.inputs, self.outputs, self.color_mapper, self.engine}
        own = _models_within(layout, shared)
        self.inputs.followers = [
            follower
            for follower in self.inputs.followers
            if not any(isinstance(arg, Model) and arg in own for arg in follower.args.values())
        ]

    def _element(self, tag: str) -> Div:
        return Div(
            text=f'<{tag} engine="{self.engine.id}"></{tag}>',
            tags=[self.engine],
            stylesheets=[script("scrubbing/scrubber.css")],
            disable_math=True,
            sizing_mode="stretch_width",
            margin=0,
        )


def _models_within(layout: Model, boundary: set[Model]) -> set[Model]:
    return set(collect_filtered_models(lambda model: model in boundary, layout))
