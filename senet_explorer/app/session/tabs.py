"""The tabs of the page. Each is imported and built when it is first opened."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...plots.scrubbing.scrubber import Scrubber
    from ..compare.comparing import Comparing
    from ..lessons.course import Course
    from .files import Files
    from .live import Live
    from .selecting import Selecting
    from .state import State


@dataclass(frozen=True)
class Workspace:
    """What a tab is built from: the state, and the page's sliders."""

    state: State
    scrubber: Scrubber

    @cached_property
    def files(self) -> Files:
        from .files import Files

        return Files(self.state)

    @cached_property
    def live(self) -> Live:
        from .live import Live

        return Live(self.state, self.scrubber)

    @cached_property
    def selecting(self) -> Selecting:
        from .selecting import Selecting

        return Selecting(self.state)

    @cached_property
    def comparing(self) -> Comparing:
        from ..compare.comparing import Comparing

        return Comparing(self.selecting)

    @cached_property
    def course(self) -> Course:
        from ..lessons.course import Course

        return Course(self.files)


@dataclass(frozen=True)
class Tab:
    """`view` is "module:name" within `app`: a callable from a Workspace to something Panel shows."""

    title: str
    view: str
    sliders: bool = True
    sidebar: bool = True


TABS = [
    Tab("Explore", "explore.view:ExploreView"),
    Tab("Data", "data.view:DataView", sliders=False, sidebar=False),
    Tab("Graph", "graph.view:GraphView", sidebar=False),
    Tab("Select", "select.view:SelectView"),
    Tab("Compare", "compare.view:CompareView"),
    Tab("Export", "export.view:ExportView", sidebar=False),
    Tab("Curves", "curves.view:CurvesView", sliders=False, sidebar=False),
    Tab("Lessons", "lessons.view:lessons_view"),
]
