"""The kinds of graph that the page can generate, and the choices that each needs."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.types import Floats, Structure
from ...data import feature_files
from ...data.dataset import Dataset
from ...data.neighbourhoods import named
from ...data.neighbourhoods.placement import with_positions
from ...data.neighbourhoods.suggestion import name_groups, suggest
from ...errors import InputError
from ...graphs import regular, spatial
from ...graphs.edges import check_count
from ...graphs.editing import Edit, apply_edit

FACTORS = {"Chain": regular.chain, "Cycle": regular.cycle, "Tree": regular.tree, "No edges": regular.empty}


@dataclass(frozen=True, eq=False)
class Request:
    """The form's values, any file with them, and where the nodes now lie. Builders add to `notes`."""

    dataset: Dataset
    choices: dict[str, Any]
    positions: Floats
    file: tuple[bytes, str] | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def p(self) -> int:
        return len(self.dataset.feature_names)

    def shape(self, dimensions: int) -> tuple[int, ...]:
        text = self.choices[f"shape{dimensions}"]
        sides = re.split(r"\s*[x×*, ]\s*", text.strip().lower())
        if len(sides) != dimensions or not all(side.isdecimal() for side in sides):
            example = " × ".join(["4", "5", "6"][:dimensions])
            raise InputError(f"Give the shape as {dimensions} whole numbers, such as {example}.")
        return tuple(map(int, sides))


@dataclass(frozen=True)
class Kind:
    """`fields` name the form's inputs; `file` says what may be dropped."""

    build: Callable[[Request], Structure]
    help: str
    fields: tuple[str, ...] = ()
    file: str = ""


def _suggested(request: Request) -> Structure:
    suggestion = suggest(request.dataset)
    request.notes.append(suggestion.reason)
    return suggestion.structure


def _grid(request: Request, dimensions: int) -> Structure:
    build: Callable[..., Structure] = regular.grid if dimensions == 2 else regular.grid3d
    neighbors = request.choices[f"neighbors{dimensions}"]
    if request.file is None:
        shape, cells = request.shape(dimensions), request.dataset.layout.positions
        if (
            cells is not None
            and request.dataset.layout.kind in ("image", "volume")
            and shape == extent(cells)
        ):
            return regular.lattice(cells, neighbors=neighbors)
        named.check_shape(shape, request.p)
        return build(*shape, neighbors=neighbors)
    mask = feature_files.read_mask(*request.file)
    if mask.ndim != dimensions or request.p not in (mask.sum(), mask.size):
        raise InputError(
            f"The mask is {' × '.join(map(str, mask.shape))} and keeps {mask.sum():,} cells, "
            f"which does not fit a {dimensions}-D grid of {request.p:,} features."
        )
    if mask.sum() == request.p:
        return build(*mask.shape, neighbors=neighbors, mask=mask)
    graph = build(*mask.shape, neighbors=neighbors)
    apply_edit(graph, Edit("isolate", np.flatnonzero(~mask).tolist()))
    request.notes.append("The features outside the mask stay in the model, without edges.")
    return graph


def extent(cells: Any) -> tuple[int, ...]:
    return tuple(int(side) + 1 for side in np.ptp(cells, axis=0))


def _product(request: Request) -> Structure:
    shape = request.shape(2)
    named.check_shape(shape, request.p)
    first, second = (FACTORS[request.choices[side]] for side in ("first", "second"))
    return regular.cartesian_product(first(shape[0]), second(shape[1]))


def _groups(request: Request) -> Structure:
    names, size = request.dataset.feature_names, request.choices["group_size"]
    if request.file is not None:
        labels, notes = feature_files.read_groups(*request.file, names)
        request.notes.extend(notes)
        return regular.groups(labels)
    if size:
        return regular.groups(np.arange(request.p) // check_count(size, "columns in a group"))
    if len(set(starts := name_groups(names))) in (1, request.p):
        raise InputError("The names do not fall into groups. Give a group size, or a file of groups.")
    return regular.groups(starts)


def _spatial(request: Request, build: Callable[..., Structure], reach: str) -> Structure:
    if request.file is None:
        request.notes.append("With no file of coordinates, the places of the nodes in the drawing were used.")
        return with_positions(build(request.positions, request.choices[reach]), request.positions)
    coordinates = feature_files.read_coordinates(*request.file, request.dataset.feature_names)
    sphere = coordinates.sphere or request.choices["sphere"]
    request.notes.extend([*coordinates.notes, *["Distances are on the sphere, in kilometres."] * sphere])
    graph = build(coordinates.points, request.choices[reach], sphere=sphere)
    if coordinates.points.shape[1] != 2:
        return graph
    return with_positions(graph, coordinates.points[:, ::-1] if sphere else coordinates.points)


def _correlation(request: Request) -> Structure:
    threshold, strongest, diagonal = (request.choices[key] for key in ("threshold", "strongest", "diagonal"))
    return named.correlation_of(request.dataset, threshold, strongest or None, diagonal)


KINDS = {
    "Suggested": Kind(_suggested, "From the data's shape and names."),
    "Chain": Kind(lambda r: regular.chain(r.p), "Each column is joined to the next."),
    "Cycle": Kind(lambda r: regular.cycle(r.p), "A chain with the last column joined to the first."),
    "Second differences": Kind(lambda r: regular.second_differences(r.p), "Penalises bends, not slopes."),
    "2-D grid": Kind(
        lambda r: _grid(r, 2), "Pixels, row by row.", ("shape2", "neighbors2"), "a mask of 0 and 1"
    ),
    "3-D grid": Kind(
        lambda r: _grid(r, 3), "Voxels, slice by slice.", ("shape3", "neighbors3"), "a mask (.npy)"
    ),
    "Cartesian product": Kind(_product, "One graph down, another across.", ("shape2", "first", "second")),
    "Tree": Kind(
        lambda r: regular.tree(r.p, r.choices["branching"]), "The first column is the root.", ("branching",)
    ),
    "Groups": Kind(_groups, "All features of a group are joined.", ("group_size",), "a table: name, group"),
    "Nearest neighbours": Kind(
        lambda r: _spatial(r, spatial.nearest_neighbors, "k"),
        "From coordinates, or from the drawing.",
        ("k", "sphere"),
        "a table: name, coordinates",
    ),
    "Within a radius": Kind(
        lambda r: _spatial(r, spatial.within_radius, "radius"),
        "From coordinates, or from the drawing.",
        ("radius", "sphere"),
        "a table: name, coordinates",
    ),
    "Correlation": Kind(
        _correlation, "Signed, after Tutz and Ulbricht.", ("threshold", "strongest", "diagonal")
    ),
    "None (ridge penalty)": Kind(lambda r: None, "Λ is the identity: the plain elastic net."),
    "No edges (no penalty)": Kind(lambda r: regular.empty(r.p), "Λ is zero: a blank sheet to draw on."),
}
