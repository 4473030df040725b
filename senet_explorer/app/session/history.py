"""Undo and redo: the earlier states of one browser tab's work, which share their arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import param

from ...core.types import is_sparse
from ...data.neighbourhoods.placement import is_graph

if TYPE_CHECKING:
    from ...data.project import Project

ROWS = "the rows left out"
MOST_STEPS = 200
MOST_BYTES = 500_000_000
# What networkx takes for a node or an edge.
_GRAPH_BYTES = 500
# These come back by themselves, or are no result.
_SLIGHT = {"tuning", "out_of_fold", "curves"}


@dataclass(frozen=True, eq=False)
class Moment:
    """`beside` has what the tab holds outside its project, such as the files that are open."""

    project: Project
    beside: dict[str, Any]

    @cached_property
    def sizes(self) -> dict[int, int]:
        """The bytes of each large object that it holds, by its identity."""
        dataset = self.project.dataset
        # A draft holds its file three times over: as bytes, as text and as numbers.
        drafts = {
            id(each): 3 * len(each.content) for each in self.beside.values() if hasattr(each, "content")
        }
        held = [
            dataset.X,
            dataset.raw.X,
            dataset.treatment and dataset.treatment.unlearned,
            self.project.structure,
        ]
        return dict(_sizes([*held, self.project.kept])) | drafts

    def change_to(self, other: Moment) -> str:
        """What lies between the two, in words; empty if nothing that would be missed."""
        old, new = self.project, other.project
        is_same_file = old.dataset.raw is new.dataset.raw
        changes = {
            ROWS: is_same_file and old.dataset.left_out != new.dataset.left_out,
            "the preprocessing": is_same_file and old.dataset.steps != new.dataset.steps,
            "the data": old.dataset is not new.dataset,
            "the graph": old.structure is not new.structure
            or self.beside["positions"] is not other.beside["positions"],
            "the model": (old.model, old.alpha) != (new.model, new.alpha),
            "the sliders": bool((old.kept.keys() ^ new.kept.keys()) - _SLIGHT),
        }
        return next((words for words, differs in changes.items() if differs), "")


def _sizes(value: Any) -> Iterator[tuple[int, int]]:
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _sizes(each)
    elif isinstance(value, np.ndarray | bytes):
        yield id(value), len(value) if isinstance(value, bytes) else value.nbytes
    elif is_graph(value):
        yield id(value), _GRAPH_BYTES * (len(value) + value.number_of_edges())
    elif is_sparse(value):
        yield id(value), 12 * value.nnz


class History(param.Parameterized):
    """`now()` gives the present moment, or None while there are no data, and `go_to` returns to one."""

    past = param.List(doc="(what changed, the moment before it), oldest first.")
    future = param.List()

    def __init__(self, now: Callable[[], Moment | None], go_to: Callable[[Moment], object]) -> None:
        super().__init__()
        self._now, self._go_to, self._depth = now, go_to, 0

    @contextmanager
    def step(self, recorded: bool = True) -> Iterator[None]:
        """All that is changed inside is undone together."""
        before = self._now() if recorded and not self._depth else None
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            if before and (after := self._now()) and (words := before.change_to(after)):
                self.param.update(past=_bounded([*self.past, (words, before)], after), future=[])

    def undo(self) -> None:
        if self.past:
            self.future = [*self.future, self._travel(*self.past[-1])]
            self.past = self.past[:-1]

    def redo(self) -> None:
        if self.future:
            self.past = [*self.past, self._travel(*self.future[-1])]
            self.future = self.future[:-1]

    def _travel(self, words: str, moment: Moment) -> tuple[str, Moment | None]:
        left = self._now()
        with self.step(recorded=False):
            self._go_to(moment)
        return words, left


def _bounded(past: list[tuple[str, Moment]], present: Moment) -> list[tuple[str, Moment]]:
    """The latest steps within the bounds, and always the last. What the present holds costs nothing."""
    held: dict[int, int] = {}
    for count, (_, moment) in enumerate(reversed(past)):
        held |= {key: size for key, size in moment.sizes.items() if key not in present.sizes}
        if count and (count == MOST_STEPS or sum(held.values()) > MOST_BYTES):
            return past[-count:]
    return past
