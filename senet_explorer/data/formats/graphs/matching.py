"""From a file's named edges to a graph on the features, saying what did not match."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ....core.decorations import essence, match
from ....core.labels import Labels
from ....core.notes import Caution
from ....core.types import Floats, Ints
from ....core.wording import count, quote_some
from ....errors import InputError
from ....graphs import edges
from ...tables.spreadsheet import from_text
from ...tables.table import ChoiceNeededError
from ..source import Source

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class ImportedGraph:
    """A graph on 0 to p - 1, the file's names that are no feature, and sentences on all that was assumed.

    `scored` says whether the edges differ in weight, so that a threshold could choose among them.
    """

    graph: nx.Graph
    unmatched: tuple[str, ...]
    notes: tuple[str, ...]
    scored: bool = False


@dataclass(frozen=True, eq=False)
class Matcher:
    """The features that a file's names may stand for, directly or by `aliases`, and which edges count."""

    names: Sequence[str]
    min_score: float | None = None
    aliases: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(
        cls, names: Sequence[str], min_score: float | None, aliases: Mapping[str, Sequence[str]]
    ) -> Matcher:
        """`aliases` gives features' other names. One that several features have stands for none."""
        owners: dict[str, set[int]] = {}
        for j, name in enumerate(names):
            for alias in filter(None, aliases.get(name, ())):
                owners.setdefault(alias, set()).add(j)
        return cls(names, min_score, {alias: min(each) for alias, each in owners.items() if len(each) == 1})

    @cached_property
    def _essences(self) -> Labels:
        return Labels(str(essence(name)) for name in self.names)

    @cached_property
    def _labels(self) -> Labels:
        return Labels(self.names)

    def find(self, label: str) -> int | None:
        found = self._labels.find(from_text(label))
        return self.aliases.get(label) if found is None else found

    def hits(self, labels: Iterable[str]) -> int:
        """How many different features the labels name."""
        distinct = set(labels)
        found = {self.find(label) for label in distinct} - {None}
        return len(
            found
            or {self._essences.find(str(essence(label))) for label in distinct if not label.isdecimal()}
            - {None}
        )

    def match(self, labels: Sequence[str]) -> tuple[Ints, tuple[str, ...], list[str]]:
        """Each label's feature or -1, the labels without one, and notes on the match."""
        found = np.array([-1 if (j := self.find(label)) is None else j for label in labels], dtype=np.int64)
        given = np.array([bool(label) for label in labels], dtype=bool)
        notes: list[str] = []
        is_positions = all(label.isdecimal() and int(label) <= len(self.names) for label in labels if label)
        if (found[given] < 0).any() and not (is_positions and (found < 0).all()):
            # In a network that reaches past the data, "Dl" may well be another gene than "dl".
            strict = match(list(map(from_text, labels)), self.names)
            by_alias = np.array([label in self.aliases for label in labels]) & (strict.at < 0)
            if not (strict.by_part and by_alias.sum() >= strict.partners):
                found = np.where(by_alias, found, strict.at)
                told = f"Names were matched without their decorations{strict.words}."
                notes += [Caution(told) if strict.by_part else told] * bool(strict.example)
        if (found < 0).all():
            return self._by_position(labels), (), [Caution(_BY_POSITION)]
        other = (label for label in labels if label in self.aliases and self._labels.find(label) is None)
        if alias := next(other, None):
            name = self.names[self.aliases[alias]]
            notes.append(f"Features were found by their other names, as {alias!r} for {name!r}.")
        unmatched = tuple(dict.fromkeys(labels[at] for at in np.flatnonzero(given & (found < 0)).tolist()))
        share = f"{len(unmatched):,} of the file's {count(len(set(labels) - {''}), 'name')}"
        note = f"No feature matches {share}, which were left out: {quote_some(unmatched, 10)}."
        return found, unmatched, notes + [note] * bool(unmatched)

    def _by_position(self, labels: Sequence[str]) -> Ints:
        p, given = len(self.names), list(filter(None, labels))
        if not given:
            raise InputError("The file names no features.")
        if not all(label.isdecimal() for label in given):
            raise InputError(
                f"No name in the file is a feature. The file has {quote_some(given, 3)}; "
                f"the features are {quote_some(self.names, 3)}."
            )
        low, high = min(map(int, given)), max(map(int, given))
        if (low == 0) == (high == p) or high > p:
            raise InputError(
                f"The file numbers its nodes {low} to {high}, which is not clearly 0 to {p - 1} or 1 to {p}. "
                "Use the features' names instead."
            )
        return np.array([int(label) - min(low, 1) if label else -1 for label in labels], dtype=np.int64)


_REPRESSION = re.compile(r"inhibit|repress|down.?regulat|suppress|^negative$|^-+\|$", re.IGNORECASE)


def lost_signs(kinds: Iterable[str]) -> list[str]:
    """A warning if these words about the edges give some of them a sign."""
    signed = sorted(filter(_REPRESSION.search, set(kinds)))
    told = (
        f"Edges marked {quote_some(signed)} draw their coefficients together, like the rest. "
        "To draw them apart, give a list of edges with the weight -1 for these."
    )
    return [Caution(told)] * bool(signed)


_BY_POSITION = "The file has numbers for names, which were taken as the positions of columns."


@dataclass(frozen=True)
class GraphFormat:
    name: str
    recognises: Callable[[Source], object]
    read: Callable[[Source, Matcher], ImportedGraph]


def numbered(*columns: pa.Array | pa.ChunkedArray) -> tuple[list[str], Ints]:
    """The distinct names in columns of equal length, and each cell's number among them, a row an edge."""
    parts = [part for column in columns for part in getattr(column, "chunks", [column])]
    coded = pa.chunked_array(parts, pa.string()).dictionary_encode().combine_chunks()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy().reshape(len(columns), -1).T


def assemble(
    labels: Sequence[str],
    ends: Ints,
    weights: Floats | None,
    matcher: Matcher,
    notes: Sequence[str] = (),
    *,
    strongest: bool = False,
) -> ImportedGraph:
    """The undirected graph of the edges between `labels[ends]`.

    A pair that is listed again is the same edge, and needs the same weight unless the `strongest` counts.
    """
    feature, unmatched, match_notes = matcher.match(labels)
    notes, p = [*notes, *match_notes], len(matcher.names)
    weights = np.ones(len(ends)) if weights is None else weights
    first, second = feature[ends[:, 0]], feature[ends[:, 1]]
    rows = np.flatnonzero((first >= 0) & (second >= 0) & (weights != 0))

    def between(row: int) -> str:
        return f"edge between {labels[ends[row, 0]]!r} and {labels[ends[row, 1]]!r}"

    for row in rows[~np.isfinite(weights[rows])][:1]:
        raise InputError(f"The weight of the {between(row)} is not a finite number.")
    if loops := int(np.count_nonzero(first[rows] == second[rows])):
        notes.append(f"Left out {count(loops, 'edge')} from a feature to itself.")
        rows = rows[first[rows] != second[rows]]
    if unmatched and not len(rows):
        raise InputError(
            f"No edge in the file joins two features. No feature is called {quote_some(unmatched)}."
        )

    keys = np.minimum(first[rows], second[rows]) * p + np.maximum(first[rows], second[rows])
    order = np.argsort(keys)
    keys, rows = keys[order], rows[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    low, high = (extreme.reduceat(weights[rows], starts) for extreme in (np.minimum, np.maximum))
    for at in () if strongest else np.flatnonzero(~np.isclose(low, high, 1e-9, 0))[:1]:
        raise InputError(
            f"The {between(rows[starts[at]])} has two weights, {low[at]:.10g} and {high[at]:.10g}. "
            "Edges have no direction here, so give each pair one weight."
        )
    scored = len(high) > 0 and bool(np.ptp(np.abs(high)) > 0)
    kept = _strong_enough(high, matcher.min_score, scored, notes)
    pairs = np.column_stack(np.divmod(keys[starts][kept], p))
    graph = edges.from_edges(p, pairs, high[kept])
    return ImportedGraph(graph, unmatched, (_coverage(pairs, matcher.names), *notes), scored)


def _strong_enough(weights: Floats, min_score: float | None, scored: bool, notes: list[str]) -> np.ndarray:
    kept = np.abs(weights) >= (min_score or 0) * (1 - 1e-12)
    if min_score and len(weights) and not kept.any():
        message = f"No edge has a score of {min_score:g}; the highest is {np.abs(weights).max():g}."
        raise ChoiceNeededError(f"{message} Lower the least score.", "min_score")
    if min_score:
        notes.append(f"Left out {count(int((~kept).sum()), 'edge')} with a score below {min_score:g}.")
    if scored and kept.sum() > edges.MAX_EDGES:
        enough = np.partition(np.abs(weights), -edges.MAX_EDGES - 1)[-edges.MAX_EDGES - 1]
        raise ChoiceNeededError(
            f"The network has {kept.sum():,} edges among the features; the limit is {edges.MAX_EDGES:,}. "
            f"Keep those with a score above {enough:g}, or fewer.",
            "min_score",
        )
    return kept


def _coverage(pairs: Ints, names: Sequence[str]) -> str:
    alone = [names[j] for j in np.flatnonzero(np.bincount(pairs.ravel(), minlength=len(names)) == 0).tolist()]
    share = f"{len(names) - len(alone):,} of the {count(len(names), 'feature')}"
    rest = f" No edge reaches {quote_some(alone)}." if alone else ""
    return f"The graph covers {share}, with {count(len(pairs), 'edge')}.{rest}"
