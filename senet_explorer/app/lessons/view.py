"""The Lessons tab: the list of lessons, or one step above its plots."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent

from ...plots import theme
from ..session.widgets.stage.stage import STYLE, Stage
from ..session.workspace import Workspace
from . import scenes
from .course import Course
from .syllabus import LESSONS


class Guide(JSComponent):
    """The words of the lessons, and the buttons that move through them."""

    lessons = param.List()
    status = param.Dict(default={"place": None, "strayed": False, "aside": ""})
    _esm = Path(__file__).with_name("guide.js")
    _stylesheets: ClassVar = [STYLE, Path(__file__).with_name("lessons.css").read_text(encoding="utf-8")]

    def __init__(self, workspace: Workspace) -> None:
        lessons = [
            {
                "title": lesson.title,
                "summary": lesson.summary,
                "steps": [[s.title, s.text] for s in lesson.steps],
            }
            for lesson in LESSONS
        ]
        super().__init__(
            lessons=lessons,
            sizing_mode="stretch_width",
            margin=(0, 0, 6, 0),
            styles={"min-height": "fit-content"},
        )
        self._state, self._course, self._files = workspace.state, workspace.part(Course), workspace.files
        self._update()
        watched = [self._course.param.place, self._files.param.aside]
        self._state.follow(self._update, "dataset", "structure", "model", "s", "weight", "tab", also=watched)

    def _update(self) -> None:
        if self._state.tab == "Lessons":
            course, aside = self._course, self._files.aside
            self.status = {
                "place": course.place,
                "strayed": course.strayed,
                "aside": aside[-1].name if aside else "",
            }

    def _handle_msg(self, message: Any) -> None:
        self._state.jobs.call_soon(lambda: self._act(message))

    def _act(self, message: Any) -> None:
        if message == "list":
            self._course.place = None
        elif message == "take back":
            self._course.take_back()
        elif message == "events":
            self._state.param.update(view="Events", tab="Explore")
        else:
            self._course.go(*message)


def lessons_view(workspace: Workspace) -> pn.Column:
    state, course = workspace.state, workspace.part(Course)

    def scene() -> type[scenes.Scene] | None:
        return getattr(scenes, course.step.scene) if course.step and state.tab == "Lessons" else None

    stage = Stage(workspace, scene, course.param.place)
    stage.layout.styles = {"min-height": "300px"}
    return pn.Column(Guide(workspace), stage.layout, sizing_mode="stretch_both", **theme.stacking())
