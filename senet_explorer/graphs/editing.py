"""Edits made by hand. An edit is plain data, so that a learned graph can replay it in every fold."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import isfinite
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..errors import InputError
from .edges import check_edge_count

if TYPE_CHECKING:
    import networkx as nx

Action = Literal["connect", "part", "cut", "isolate", "reweigh", "flip"]


class Edit(NamedTuple):
    """An action on a set of nodes.

    connect: join every two of them that are not yet joined, with `weight`.
    part: remove the edges among them.  cut: remove the edges that leave the set.  isolate: remove both.
    reweigh: give the edges among them `weight`.  flip: change the sign of the edges among them.
    """

    action: Action
    nodes: Sequence[int]
    weight: float = 1.0


def edited(graph: nx.Graph, edit: Edit) -> nx.Graph:
    """A copy with the edit made, or the graph itself where the edit changes nothing."""
    copy = graph.copy()
    if not apply_edit(copy, edit):
        return graph
    copy.graph["edited"] = True
    if recipe := graph.graph.get("recipe"):
        step = [edit.action, [int(node) for node in edit.nodes], float(edit.weight)]
        copy.graph["recipe"] = {**recipe, "edits": [*recipe["edits"], step]}
    return copy


def apply_edit(graph: nx.Graph, edit: Edit) -> int:
    """Make the edit in place, and count the edges that it changed."""
    action, nodes, weight = edit
    chosen = set(nodes)
    if strangers := chosen - set(graph):
        raise InputError(f"The graph has no node {min(strangers)}.")
    if action in ("connect", "reweigh") and not (isfinite(weight) and weight != 0):
        raise InputError("An edge's weight must be a number other than 0. Part the nodes to remove an edge.")
    if action == "connect":
        check_edge_count(len(chosen) * (len(chosen) - 1) // 2)
        new = [pair for pair in combinations(sorted(chosen), 2) if not graph.has_edge(*pair)]
        graph.add_edges_from(new, weight=float(weight))
        return len(new)

    touching = list(graph.edges(chosen, data="weight", default=1.0))
    inside = [(a, b, old) for a, b, old in touching if b in chosen]
    if action in ("reweigh", "flip"):
        changes = [(a, b, -old if action == "flip" else float(weight)) for a, b, old in inside]
        changes = [new for new, old in zip(changes, inside, strict=True) if new != old]
        graph.add_weighted_edges_from(changes)
        return len(changes)
    leaving = [edge for edge in touching if edge[1] not in chosen]
    doomed = {"part": inside, "cut": leaving, "isolate": touching}.get(action)
    if doomed is None:
        raise InputError(f"Unknown graph edit {action!r}.")
    graph.remove_edges_from(doomed)
    return len(doomed)
