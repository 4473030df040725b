"""The graph being drawn: the selection, the places of the nodes, and what can be undone."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import param

from ...core.types import Floats, Structure
from ...data.neighbourhoods.placement import is_graph, node_positions, with_positions
from ...graphs.editing import Action, Edit, edited
from ...graphs.penalty import normalized
from ...graphs.regular import empty
from ..session.state import State

MAX_STEPS = 200
# Each step holds a whole graph, so large graphs get fewer steps.
MAX_KEPT_EDGES = 1_000_000
NOTHING_TO_DO = {
    "connect": "These nodes are all joined already.",
    "part": "No edge joins the selected nodes.",
    "cut": "No edge leaves the selection.",
    "reweigh": "No edge among the selected nodes has another weight.",
    "flip": "No edge joins the selected nodes.",
}


@dataclass(frozen=True, eq=False)
class Revision:
    """A state of the drawing. Steps with the same `penalty` differ only in where the nodes lie."""

    structure: Structure
    positions: Floats
    penalty: object
    # Steps with the same `frame` are drawn in the same view.
    frame: object
    size: int

    @classmethod
    def first(cls, structure: Structure, positions: Floats) -> Revision:
        return cls(structure, positions, object(), object(), _size(structure))


class GraphEditing(param.Parameterized):
    """Each change goes to the state at once, so the path follows it."""

    step = param.Parameter(doc="The Revision on show; None until there are data.")
    selection = param.List(doc="The selected features.")
    notes = param.List(doc="Sentences about the latest change.")

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self.past: list[Revision] = []
        self.future: list[Revision] = []
        self._dataset = None
        state.param.watch(lambda *_: self._adopt(), ["dataset", "structure"])
        self._adopt()

    @property
    def graph(self) -> Structure:
        """The graph to edit. Drawing on no graph starts from one without edges."""
        structure = self.step.structure
        return structure if is_graph(structure) else empty(len(self.step.positions))

    def use(self, structure: Structure, notes: Iterable[str] = (), positions: Floats | None = None) -> None:
        """Replace the whole graph."""
        if positions is None:
            positions = node_positions(self.state.dataset, structure)
        self._push(Revision.first(structure, positions), notes)

    def edit(self, action: Action, weight: float = 1.0) -> None:
        """Act on the selection."""
        before = self.graph
        after = edited(before, Edit(action, self.selection, weight))
        if after is before:
            self.notes = [NOTHING_TO_DO[action]]
            return
        if before.name == "No edges":
            after.name = "Your own graph"
        # Or else the nodes would be arranged afresh wherever the edited graph is shown.
        self._change(with_positions(after, self.step.positions))

    def join_or_part(self, pair: Sequence[int], weight: float) -> None:
        self.selection = list(pair)
        self.edit("part" if self.graph.has_edge(*pair) else "connect", weight)

    def normalize(self, on: bool) -> None:
        if is_graph(graph := self.step.structure) and on != bool(graph.graph.get("normalized")):
            self._change(normalized(graph, on))

    def move(self, nodes: Sequence[int], shift: Sequence[float]) -> None:
        positions, structure = self.step.positions.copy(), self.step.structure
        positions[list(nodes)] += shift
        moved = with_positions(structure, positions) if is_graph(structure) else structure
        self.selection = list(nodes)
        self._push(replace(self.step, structure=moved, positions=positions))

    def undo(self) -> None:
        if self.past:
            self.future.append(self.step)
            self._show(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(self.step)
            self._show(self.future.pop())

    def _change(self, graph: Structure) -> None:
        self._push(replace(self.step, structure=graph, penalty=object(), size=_size(graph)))

    def _push(self, step: Revision, notes: Iterable[str] = ()) -> None:
        notes, model = list(notes), self.state.model
        if step.penalty is not self.step.penalty and is_graph(step.structure) and not model.preset.uses_graph:
            chosen = replace(model, penalty="structured" if model.preset.has_l1 else "generalised-ridge")
            self.state.set_model(chosen)
            notes.append(
                f"The penalty is now “{chosen.preset.label}”, as “{model.preset.label}” uses no graph."
            )
        self._remember()
        self._show(step, notes)

    def _remember(self) -> None:
        self.past, self.future = [*self.past[1 - MAX_STEPS :], self.step], []
        while len(self.past) > 1 and sum(step.size for step in self.past) > MAX_KEPT_EDGES:
            del self.past[0]

    def _show(self, step: Revision, notes: Iterable[str] = ()) -> None:
        same_penalty = step.penalty is self.step.penalty
        self.param.update(step=step, notes=list(notes))
        if not same_penalty:
            self.state.set_structure(step.structure)
        elif step.structure is not self.state.structure:
            # Only the drawing differs, so the paths and the fit still hold.
            self.state.structure = step.structure

    def _adopt(self) -> None:
        """Follow changes made elsewhere on the page."""
        dataset, structure = self.state.dataset, self.state.structure
        if dataset is not self._dataset:
            self._dataset, self.past, self.future = dataset, [], []
            self.param.update(selection=[], notes=[])
        elif dataset is None or structure is self.step.structure:
            return
        else:
            self._remember()
        self.step = None if dataset is None else Revision.first(structure, node_positions(dataset, structure))


def _size(structure: Structure) -> int:
    return len(structure) + structure.number_of_edges() if is_graph(structure) else 0
