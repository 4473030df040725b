"""Structures by short name, for the command line."""

from __future__ import annotations

import re
from math import isqrt, prod
from typing import TYPE_CHECKING

import numpy as np

from ...core.types import Structure
from ...errors import InputError
from ...graphs import learned, penalty, regular
from ..dataset import Dataset
from .suggestion import name_groups, suggest

if TYPE_CHECKING:
    import networkx as nx

# Each name, the pattern of what may follow its colon, and how the help shows it.
FORMS = {
    "auto": ("", "auto (suggested from the data)"),
    "chain": ("", "chain"),
    "cycle": ("", "cycle"),
    "second-differences": ("", "second-differences"),
    "grid": (r"(\d+x\d+(x\d+)?)?(:?\d+)?", "grid[:ROWSxCOLUMNS[:8]], grid:SLICESxROWSxCOLUMNS"),
    "tree": (r"\d*", "tree[:BRANCHES]"),
    "groups": ("", "groups (by the start of the names)"),
    "correlation": (r"(\d*\.?\d+)?", "correlation[:THRESHOLD]"),
    "identity": ("", "identity (no graph: a ridge penalty)"),
    "none": ("", "none (no edges: no quadratic penalty)"),
}
NAMES_HELP = ", ".join(shown for _, shown in FORMS.values())
# Past this many features, a correlation graph keeps only each feature's strongest edges unless told.
MAX_COMPLETE = 100
STRONGEST = 10


def is_name(text: str) -> bool:
    """Whether `text` starts as a graph's name does, rather than as a file's."""
    return _split(text)[0] in FORMS


def from_name(text: str, dataset: Dataset, *, normalized: bool = False) -> Structure:
    """The structure called `text`, such as "chain" or "grid:16x16"; None for "identity"."""
    name, argument = _split(text)
    if name not in FORMS or not re.fullmatch(FORMS[name][0], argument):
        raise InputError(f"Unknown graph {text!r}. Choose from {NAMES_HELP}.")
    p = len(dataset.feature_names)
    builders = {
        "auto": lambda: suggest(dataset).structure,
        "chain": lambda: regular.chain(p),
        "cycle": lambda: regular.cycle(p),
        "second-differences": lambda: regular.second_differences(p),
        "grid": lambda: _grid(argument, dataset),
        "tree": lambda: regular.tree(p, int(argument or 2)),
        "groups": lambda: regular.groups(name_groups(dataset.feature_names)),
        "correlation": lambda: correlation_of(
            dataset, float(argument or 0), STRONGEST if p > MAX_COMPLETE and not argument else None
        ),
        "identity": lambda: None,
        "none": lambda: regular.empty(p),
    }
    graph = builders[name]()
    return penalty.normalized(graph) if normalized and graph is not None else graph


def correlation_of(
    dataset: Dataset, threshold: float, neighbors: int | None, diagonal: bool = False
) -> nx.Graph:
    """The correlation graph of the training rows."""
    rows = dataset.training
    weights = None if dataset.weights is None else dataset.weights[rows]
    return learned.correlation(
        dataset.X[rows], threshold=threshold, neighbors=neighbors, diagonal=diagonal, sample_weight=weights
    )


def check_shape(shape: tuple[int, ...], p: int) -> None:
    if prod(shape) != p:
        size = " × ".join(map(str, shape))
        raise InputError(f"{size} makes {prod(shape):,} nodes, but the data have {p:,} features.")


def _split(text: str) -> tuple[str, str]:
    name, _, argument = text.strip().lower().replace("×", "x").replace("_", "-").partition(":")
    return name, argument


def _grid(argument: str, dataset: Dataset) -> nx.Graph:
    size, _, count = argument.partition(":") if "x" in argument else ("", "", argument.lstrip(":"))
    neighbors = int(count) if count else None
    p = len(dataset.feature_names)
    if size:
        shape = tuple(map(int, size.split("x")))
    elif (layout := suggest(dataset).layout).kind in ("image", "volume") and layout.positions is not None:
        return regular.lattice(layout.positions, neighbors=neighbors)
    elif isqrt(p) ** 2 == p:
        shape = isqrt(p), isqrt(p)
    else:
        raise InputError(f"The shape of a grid of {p:,} features is not clear. Give it as grid:ROWSxCOLUMNS.")
    check_shape(shape, p)
    return regular.lattice(np.argwhere(np.ones(shape)), neighbors=neighbors)
