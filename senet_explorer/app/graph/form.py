"""The Graph tab's side panel: generate a graph, import one, or save the present one."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import isqrt
from typing import Any

import panel as pn
import panel_material_ui as pmui

from ...core.types import Structure
from ...data.formats.graphs.catalogue import FORMAT_NAMES
from ...data.graph_files import read_graph, write_graph
from ...data.neighbourhoods import named
from ...data.neighbourhoods.placement import is_graph, node_positions
from ...data.tables.table import ChoiceNeededError
from ...errors import InputError
from ..session.widgets.controls import typed_number
from ..session.widgets.transfers import Downloader, FileDrop
from .editing import GraphEditing
from .kinds import FACTORS, KINDS, Request, extent

_EXPORTS: dict[str, tuple[Any, str]] = {
    "Edge list": ("edges", "edges.csv"),
    "Matrix": ("adjacency", "adjacency.csv"),
    "GraphML": ("graphml", "graph.graphml"),
}
_WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (6, 0)}

_HELP = {
    "shape2": "The features fill the grid row by row.",
    "shape3": "The features fill each slice row by row.",
    "neighbors2": "4 joins sides; 8 joins corners too.",
    "neighbors3": "6 joins faces, 18 edges too, and 26 corners too.",
    "first": "How the cells of a column are joined.",
    "second": "How the cells of a row are joined.",
    "branching": "2 gives a binary tree.",
    "group_size": "Features of one group are all joined.",
    "k": "Each feature is joined to this many of its nearest.",
    "radius": "Features this close or closer are joined.",
    "sphere": "Measure distances over the Earth's surface.",
    "threshold": "Weaker pairs get no edge.",
    "strongest": "Keep only this many edges of each feature.",
    "diagonal": "Add the diagonal term of Tutz and Ulbricht's penalty.",
}


def _inputs() -> dict[str, Any]:
    small = {"size": "small", **_WIDE}
    inputs = {
        "shape2": pmui.TextInput(label="Rows × columns", **small),
        "shape3": pmui.TextInput(label="Slices × rows × columns", **small),
        "neighbors2": pmui.Select(label="Neighbours", options=[4, 8], value=4, **small),
        "neighbors3": pmui.Select(label="Neighbours", options=[6, 18, 26], value=6, **small),
        "first": pmui.Select(label="Down the rows", options=list(FACTORS), value="Chain", **small),
        "second": pmui.Select(label="Across the columns", options=list(FACTORS), value="Cycle", **small),
        "branching": pmui.TextInput(label="Children of a node", value="2", **small),
        "group_size": pmui.TextInput(label="Columns in a group (0: by name)", value="0", **small),
        "k": pmui.TextInput(label="Neighbours of a node", value="4", **small),
        "radius": pmui.TextInput(label="Radius (km on the sphere)", value="1.5", **small),
        "sphere": pmui.Checkbox(label="Latitude, longitude", **small),
        "threshold": pmui.TextInput(label="Least |correlation|", value="0", **small),
        "strongest": pmui.TextInput(label="Strongest edges of a node (0: all)", value="0", **small),
        "diagonal": pmui.Checkbox(label="Add their ridge term", **small),
    }
    for name, widget in inputs.items():
        widget.description = _HELP[name]
    return inputs


class GraphForm:
    """`complain(message)` shows in `notes` what went wrong; the present graph then stays as it is."""

    def __init__(self, editing: GraphEditing, complain: Callable[[str], object], notes: pn.pane.HTML) -> None:
        self._editing, self._state, self._complain = editing, editing.state, complain
        self._file: tuple[bytes, str] | None = None
        self._inputs = _inputs()
        self._kind = pmui.Select(
            label="New graph", options=list(KINDS), value="Suggested", size="small", **_WIDE
        )
        self._kind.param.watch(lambda event: self._show_kind(), "value")
        self._extra = FileDrop(self._attach, complain, **_WIDE)
        generate = pmui.Button(
            label="Generate",
            description="Replace the graph with this one.",
            on_click=lambda event: self._generate(),
            **_WIDE,
        )
        self._normalized = pmui.Switch(
            label="Normalised Laplacian",
            description="Penalise all features alike, however many edges they have.",
            size="small",
            margin=(8, 0, 8, 6),
        )
        self._normalized.param.watch(lambda event: editing.normalize(event.new), "value")
        importer = FileDrop(
            self._import,
            complain,
            label="Import a graph",
            hint=FORMAT_NAMES[0].upper() + FORMAT_NAMES[1:],
            several=True,
            **_WIDE,
        )
        # The imported file, kept while a threshold could choose among its edges.
        self._network: tuple[str, bytes] | None = None
        self._min_score = pmui.TextInput(
            label="Least score",
            description="Import the file again, without its weaker edges.",
            value="0",
            visible=False,
            size="small",
            **_WIDE,
        )
        self._min_score.param.watch(lambda event: self._cut(), "value")
        self._downloader = Downloader(width=0, height=0, margin=0)
        self._export = pmui.MenuButton(
            label="Export the graph",
            description="Save the graph as a file.",
            items=[{"label": label} for label in _EXPORTS],
            on_click=lambda item: self._save(item["label"]),
            variant="outlined",
            **_WIDE,
        )
        self.panel = pn.Column(
            *(self._kind, *self._inputs.values(), self._extra, generate, notes),
            *(self._normalized, importer, self._min_score, self._export, self._downloader),
            width=250,
            margin=(6, 18, 0, 10),
        )
        self._state.follow(self._fit_to_data, "dataset")
        self._state.follow(self._show_graph, "structure")

    def _fit_to_data(self) -> None:
        if (dataset := self._state.dataset) is None:
            return
        self._offer_score(None)
        p = len(dataset.feature_names)
        shapes = {len(shape): shape for shape in (_factors(p, 2), _factors(p, 3))}
        if dataset.layout.kind in ("image", "volume"):
            own = extent(dataset.layout.positions)
            shapes[len(own)] = own
        for dimensions, shape in shapes.items():
            self._inputs[f"shape{dimensions}"].value = " × ".join(map(str, shape))
        self._inputs["strongest"].value = str(named.STRONGEST if p > named.MAX_COMPLETE else 0)
        self._inputs["k"].value = str(max(1, min(4, p - 1)))
        self._show_kind()

    def _show_kind(self) -> None:
        kind = KINDS[self._kind.value]
        self._kind.helper_text = kind.help
        for name, widget in self._inputs.items():
            widget.visible = name in kind.fields
        self._file = None
        self._extra.param.update(visible=bool(kind.file), label=f"Drop {kind.file}", hint="Optional")

    def _show_graph(self) -> None:
        graph = self._state.structure
        self._export.disabled = self._normalized.disabled = not is_graph(graph)
        self._normalized.value = is_graph(graph) and bool(graph.graph.get("normalized"))

    def _attach(self, name: str, content: bytes) -> None:
        self._file = content, name
        self._extra.hint = f"Using {name}"
        self._generate()

    def _read(self, name: str) -> Any:
        widget = self._inputs[name]
        if not isinstance(widget, pmui.TextInput):
            return widget.value
        return widget.value_input if name.startswith("shape") else typed_number(widget)

    def _generate(self) -> None:
        kind = KINDS[self._kind.value]
        try:
            choices = {name: self._read(name) for name in kind.fields}
        except InputError as error:
            self._complain(str(error))
            return
        if self._editing.step is not None:
            self._offer_score(None)
            request = Request(self._state.dataset, choices, self._editing.step.positions, self._file)
            self._replace(lambda: (kind.build(request), request.notes), "Building the graph")

    def _offer_score(self, network: tuple[str, bytes] | None) -> None:
        self._network, self._min_score.visible = network, network is not None

    def _cut(self) -> None:
        if self._network is not None:
            try:
                self._read_network(*self._network, typed_number(self._min_score))
            except InputError as error:
                self._complain(str(error))

    def _import(self, name: str, content: bytes) -> None:
        self._offer_score(None)
        self._min_score.value = "0"
        self._read_network(name, content, None)

    def _read_network(self, name: str, content: bytes, min_score: float | None) -> None:
        def offer() -> None:
            self._state.jobs.call_soon(lambda: self._offer_score((name, content)))

        def read() -> tuple[Structure, Iterable[str]]:
            try:
                imported = read_graph(content, name, names, min_score=min_score, aliases=aliases)
            except ChoiceNeededError as error:
                if error.option == "min_score":
                    offer()
                raise
            if imported.scored:
                offer()
            return imported.graph, imported.notes

        if self._state.dataset is not None:
            names, aliases = self._state.dataset.feature_names, self._state.dataset.aliases
            self._replace(read, "Reading the graph")

    def _replace(self, build: Callable[[], tuple[Structure, Iterable[str]]], label: str) -> None:
        dataset, normalized = self._state.dataset, self._normalized.value

        def work(job: object) -> tuple[Any, ...]:
            graph, notes = build()
            if normalized and graph is not None:
                # A GraphML file says for itself whether it is normalised.
                graph.graph.setdefault("normalized", True)
            return graph, notes, node_positions(dataset, graph)

        def done(result: tuple[Any, ...]) -> None:
            if self._state.dataset is dataset:
                self._editing.use(*result)

        self._state.jobs.start("graph", work, done, label=label, failed=self._complain)

    def _save(self, label: str) -> None:
        format, name = _EXPORTS[label]
        graph, names = self._state.structure, self._state.dataset.feature_names
        if format != "graphml" and any(
            map(graph.graph.get, ("normalized", "second_differences", "diagonal"))
        ):
            self._editing.notes = ["This file holds the edges alone. GraphML keeps the graph's options too."]
        self._state.jobs.start(
            "graph file",
            lambda job: write_graph(graph, names, format),
            lambda content: self._downloader.send(name, content),
            label="Writing the graph",
            failed=self._complain,
        )


def _factors(p: int, dimensions: int) -> tuple[int, ...]:
    """The shape with p cells that is nearest to a square or a cube."""
    if dimensions == 1:
        return (p,)
    first = max(side for side in range(1, isqrt(p) + 1) if p % side == 0 and side**dimensions <= p)
    return first, *_factors(p // first, dimensions - 1)
