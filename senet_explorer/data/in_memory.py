"""Data sets made from a program's own arrays, where there is no file to say how to draw them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ..core import validation
from ..core.labels import by_row
from ..core.types import Matrix, Structure
from ..errors import InputError
from ..graphs.edges import from_edges
from .dataset import Dataset, Layout
from .neighbourhoods.placement import curve_layout, image_layout
from .neighbourhoods.suggestion import named_positions, suggest
from .preprocessing import StepsLike

if TYPE_CHECKING:
    from ..problem import Problem


def dataset_from(
    X: Matrix, y: Any, task: Any, sample_weight: Any, offset: Any, groups: Any, steps: StepsLike = None
) -> Dataset:
    """Whatever carries labels is matched to X by them. Only `steps` need the features laid out."""
    matrix, columns = validation.gappy_matrix(X), tuple(getattr(X, "columns", ()))
    n, p = matrix.shape

    def each(values: Any, what: str, read: Callable[[Any], Any] = np.asarray) -> Any:
        return None if values is None else validation.one_each(read(by_row(values, X, what)), n, what, "rows")

    if y is None:
        raise InputError("y, the response, is missing.")
    dataset = Dataset(
        "Data from Python",
        matrix,
        each(y, "y")
        if task == "classification"
        else each(y, "y", partial(validation.numbers, what="y, for a regression loss,")),
        tuple(map(str, columns or (f"x{j + 1}" for j in range(p)))),
        str(getattr(y, "name", None) or "y"),
        task,
        weights=each(
            sample_weight, "sample_weight", lambda w: validation.weights(w, n, "sample_weight", "rows")
        ),
        groups=each(groups, "groups"),
        offset=each(offset, "offset", lambda values: validation.offsets(values, n)),
        columns=columns,
    )
    if not steps:
        return dataset
    if (positions := named_positions(columns or None)) is not None:
        return replace(dataset, layout=Layout("curve", positions[:, None]))
    layout = suggest(dataset).layout if columns else Layout()
    return replace(dataset, layout=layout if layout.kind == "curve" else Layout("curve"))


def dataset_of(problem: Problem, names: Sequence[Any] | None, response_name: str = "y") -> Dataset:
    """A copy of the problem's rows, so that later changes to the caller's arrays do not reach it."""
    classes, weights = problem.classes, problem.sample_weight
    return Dataset(
        "Data from Python",
        problem.X.tocsr(copy=True) if sparse.issparse(problem.X) else problem.X.copy(),
        problem.y.copy()
        if classes is None
        else classes[(problem.y if problem.outputs else problem.y > 0).astype(int)],
        tuple(map(str, names or (f"x{j + 1}" for j in range(problem.X.shape[1])))),
        response_name,
        problem.loss.task() if classes is None else "classification",
        weights=None if (weights == 1).all() else weights.copy(),
        offset=problem.offset,
    )


def outline_of(laplacian: sparse.csr_array) -> tuple[Structure, Layout]:
    """The graph of Lambda's off-diagonal entries, and a curve, image or volume if they form one."""
    links, p = sparse.triu(laplacian, 1, format="coo"), laplacian.shape[0]
    links.eliminate_zeros()
    # A full matrix has no outline worth drawing.
    if not links.nnz or links.nnz > 30 * p:
        return None, Layout()
    graph = from_edges(p, np.column_stack([links.row, links.col]), -links.data)
    steps = np.unique(links.col - links.row)
    if links.nnz >= p / 2 and set(steps.tolist()) <= {1, 2, p - 1}:
        return graph, curve_layout(p)
    ends = np.append(steps, p)
    if steps[0] == 1 and len(steps) in (2, 3) and not (ends[1:] % ends[:-1]).any():
        return graph, image_layout((ends[1:] // ends[:-1])[::-1].tolist())
    return graph, Layout()
