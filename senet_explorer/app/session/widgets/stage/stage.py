"""Shows one scene, with the narration of events above it where they are its subject."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

import panel as pn
import param
from panel.custom import JSComponent

from .....plots import theme
from ...workspace import Workspace
from ..plot_row import PlotRow, is_same
from ..text import NO_FIT, notice, text_pane
from .narration import Story
from .scene import Optimality, Scene

STYLE = Path(__file__).with_name("stage.css").read_text(encoding="utf-8")


class Narrator(JSComponent):
    """Calls `on_step(direction)` when a button is pressed."""

    told = param.Dict(default={"place": "", "words": "", "back": False, "forward": False})
    _esm = Path(__file__).with_name("narrator.js")
    _stylesheets: ClassVar = [STYLE]

    def __init__(self, on_step: Callable[[int], object]) -> None:
        super().__init__(sizing_mode="stretch_width", margin=(0, 0, 4, 0))
        self._on_step = on_step

    def _handle_msg(self, direction: int) -> None:
        self._on_step(direction)


class Stage:
    """`wanted()` gives the kind of scene, or None while the stage is out of sight. Show `layout`."""

    def __init__(
        self, workspace: Workspace, wanted: Callable[[], type[Scene] | None], *also: param.Parameter
    ) -> None:
        self._workspace, self._wanted = workspace, wanted
        state = self._state = workspace.state
        self._scene: Scene | None = None
        self._sources: tuple[object, ...] = ()
        self._story: Story | None = None
        self._path: object = None
        self._narrator = Narrator(lambda direction: state.jobs.call_soon(lambda: self._step(direction)))
        self._narration = pn.Column(sizing_mode="stretch_width")
        self._stranded = text_pane(object=notice([NO_FIT], "question"), visible=False, margin=0)
        self._row = PlotRow(workspace.scrubber, stacks=True)
        self.layout = pn.Column(
            self._narration,
            self._stranded,
            self._row.pane,
            sizing_mode="stretch_both",
            styles={"min-height": "0"},
            **theme.stacking(),
        )
        # A scene's own jobs end by changing `running`.
        watched = [workspace.live.param.rows, state.jobs.param.running, *also]
        state.follow(self._update, "tab", "view", "problem", "paths", "fit", also=watched)

    def _update(self) -> None:
        state, rows, kind = self._state, self._workspace.live.rows, self._wanted()
        # The other scenes are about one predictor.
        kind = Scene if kind and state.outputs else kind
        narrating = kind is Optimality and not state.is_stranded
        if narrating != bool(self._narration.objects):
            self._narration.objects = [self._narrator] * narrating
        if kind is None:
            self._scene = None
            return self._place([], ())
        self._stranded.visible = state.is_stranded
        if state.is_stranded:
            self._scene = None
            return self._place([], ())
        if rows is None or rows.problem is not state.problem:
            return None
        kind = kind if kind.suits(state) else Scene
        sources = kind.sources(state)
        if self._scene is None or type(self._scene) is not kind or not is_same(self._sources, sources):
            # Otherwise Bokeh goes through every model of the page at each change.
            with pn.io.hold(freeze=True):
                self._scene, self._sources = kind(self._workspace, rows), sources
                self._place(self._scene.plots, self._scene.shares)
        if narrating:
            self._narrate()
        self._scene.refresh(self._story if narrating else None)
        return self._place(self._scene.plots, self._scene.shares)

    def _place(self, plots: list, shares: tuple[int, ...]) -> None:
        row = self._row.row
        if list(row.children) == plots:
            return
        for plot in set(row.children) - set(plots):
            self._workspace.scrubber.forget(plot)
        for plot, share in zip(plots, shares, strict=True):
            plot.styles = {**plot.styles, "flex": f"{share} 1 0", "min-width": "0", "min-height": "0"}
        row.children = list(plots)

    def _narrate(self) -> None:
        state = self._state
        along = next(iter(state.sliders))
        path, dataset, value = state.paths.get(along), state.dataset, state.sliders[along]
        if path is not self._path:
            self._path, self._story = path, None
            if path is not None:
                state.jobs.start(f"story {id(self)}", lambda job: Story(path, dataset), self._take, label="")
        if self._story is None or value is None:
            self._narrator.told = Narrator.param.told.default | {"place": "Waiting for the path…"}
            return
        place, words = self._story.tell(value)
        back, forward = (self._story.neighbour(value, direction) is not None for direction in (-1, 1))
        self._narrator.told = {"place": place, "words": words, "back": back, "forward": forward}

    def _take(self, story: Story) -> None:
        if story.path is self._path:
            self._story = story

    def _step(self, direction: int) -> None:
        state, story = self._state, self._story
        if story is not None and story.path is state.paths.get(story.path.along):
            value = story.neighbour(state.sliders[story.path.along], direction)
            if value is not None:
                state.go_to({story.path.along: value})
