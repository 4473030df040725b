"""Matching the names in a graph file to the features, and saying what did not match."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ....errors import InputError
from ....graphs.edges import from_edges
from ...tables.spreadsheet import from_text
from ...tables.table import count, quote_some, tidy_name
from ..source import Source

if TYPE_CHECKING:
    import networkx as nx

NamedEdge = tuple[str, str, float]


@dataclass(frozen=True, eq=False)
class ImportedGraph:
    """A graph on 0 to p - 1, the file's names that are no feature, and sentences on all that was assumed."""

    graph: nx.Graph
    unmatched: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class GraphFormat:
    name: str
    recognises: Callable[[Source], object]
    read: Callable[[Source, Matcher], ImportedGraph]


class Matcher:
    """Finds a feature by its name or, where that is unambiguous, by the name in another case or spelling."""

    def __init__(self, feature_names: Sequence[str]) -> None:
        self.names = [str(name) for name in feature_names]
        self._exact = {name: j for j, name in enumerate(self.names)}
        self._loose: dict[Hashable, int | None] = {}
        for j, name in enumerate(self.names):
            key = _loosely(name)
            self._loose[key] = None if key in self._loose else j

    def find(self, label: str) -> int | None:
        label = from_text(label)
        return self._exact[label] if label in self._exact else self._loose.get(_loosely(label))

    def hits(self, labels: Iterable[str]) -> int:
        """How many different features the labels name."""
        return len({self.find(label) for label in set(labels)} - {None})

    def match(self, labels: Iterable[str]) -> tuple[dict[str, int], tuple[str, ...], list[str]]:
        """Each label's feature, the labels without one, and notes on the match."""
        distinct = [label for label in dict.fromkeys(labels) if label]
        found = {label: j for label in distinct if (j := self.find(label)) is not None}
        if not found:
            return self._by_position(distinct)
        unmatched = tuple(label for label in distinct if label not in found)
        notes = []
        if unmatched:
            share = f"{len(unmatched):,} of the file's {count(len(distinct), 'name')}"
            notes.append(f"No feature matches {share}, which were left out: {quote_some(unmatched, 10)}.")
        if absent := sorted(set(range(len(self.names))) - set(found.values())):
            names = quote_some(self.names[j] for j in absent)
            notes.append(f"The file does not mention {count(len(absent), 'feature')}: {names}.")
        return found, unmatched, notes

    def _by_position(self, labels: list[str]) -> tuple[dict[str, int], tuple[str, ...], list[str]]:
        p = len(self.names)
        if not labels:
            raise InputError("The file names no features.")
        if not all(label.isdecimal() for label in labels):
            raise InputError(
                f"No name in the file is a feature. The file has {quote_some(labels, 3)}; "
                f"the features are {quote_some(self.names, 3)}."
            )
        low, high = min(map(int, labels)), max(map(int, labels))
        if (low == 0) == (high == p) or high > p:
            raise InputError(
                f"The file numbers its nodes {low} to {high}, which is not clearly 0 to {p - 1} or 1 to {p}. "
                "Use the features' names instead."
            )
        first = min(low, 1)
        note = f"The file has numbers for names, which were taken as column positions from {first}."
        return {label: int(label) - first for label in labels}, (), [note]


def assemble(
    edges: Iterable[NamedEdge], labels: Iterable[str], matcher: Matcher, notes: Sequence[str] = ()
) -> tuple[ImportedGraph, dict[str, int]]:
    """The undirected graph of these edges, and the feature that each label stands for."""
    feature, unmatched, match_notes = matcher.match(labels)
    weights: dict[tuple[int, int], float] = {}
    loops = 0
    for a, b, weight in edges:
        if a not in feature or b not in feature or weight == 0:
            continue
        if not math.isfinite(weight):
            raise InputError(f"The weight of the edge between {a!r} and {b!r} is not a finite number.")
        j, k = sorted((feature[a], feature[b]))
        if j == k:
            loops += 1
        elif not math.isclose(first := weights.setdefault((j, k), weight), weight, rel_tol=1e-9):
            raise InputError(
                f"The edge between {a!r} and {b!r} has two weights, {first:.10g} and {weight:.10g}. "
                "Edges have no direction here, so give each pair one weight."
            )
    if unmatched and not weights:
        raise InputError(
            f"No edge in the file joins two features. No feature is called {quote_some(unmatched)}."
        )
    if loops:
        match_notes.append(f"Left out {count(loops, 'edge')} from a feature to itself.")
    graph = from_edges(len(matcher.names), list(weights), list(weights.values()))
    return ImportedGraph(graph, unmatched, (*notes, *match_notes)), feature


def _loosely(name: str) -> Hashable:
    """The same key for "Age" and "age", and for "850" and "850.0"."""
    tidy = tidy_name(name).casefold()
    try:
        number = float(tidy)
    except ValueError:
        return tidy
    return number if math.isfinite(number) and "_" not in tidy else tidy
