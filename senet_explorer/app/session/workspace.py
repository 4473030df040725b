"""What a tab is built from: the state, the page's sliders, and the parts that tabs share."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from ...plots.scrubbing.scrubber import Scrubber
from .files import Files
from .live import Live
from .state import State

if TYPE_CHECKING:
    from .selecting import Selecting

Part = TypeVar("Part")


class Workspace:
    def __init__(self, state: State, scrubber: Scrubber) -> None:
        self.state, self.scrubber, self.files = state, scrubber, Files(state)
        self._parts: dict[object, Any] = {}

    @cached_property
    def live(self) -> Live:
        return Live(self.state, self.scrubber)

    @cached_property
    def selecting(self) -> Selecting:
        # It imports the solver, which would delay the first paint.
        from .selecting import Selecting

        return Selecting(self.state)

    def part(self, kind: Callable[[Workspace], Part]) -> Part:
        """This page's one `kind(workspace)`, for a tab's state that the shell also reads."""
        if kind not in self._parts:
            self._parts[kind] = kind(self)
        return self._parts[kind]
