"""Graph files in and out. The content decides the format, not the file's name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..core.notes import cautions
from ..core.validation import amount
from ..core.wording import list_some, quote_some
from ..errors import InputError
from ..graphs.nodes import on_named_features
from .formats import unread
from .formats.catalogue import format_of
from .formats.graphs import string_db, tabular
from .formats.graphs.catalogue import FORMATS, WRITERS
from .formats.graphs.matching import ImportedGraph, Matcher
from .formats.source import Source, reporting_damage

if TYPE_CHECKING:
    import networkx as nx


def read_graph(
    content: bytes,
    name: str,
    feature_names: Sequence[str],
    *,
    min_score: float | None = None,
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> ImportedGraph:
    """The graph in a file, matched to the features by name. docs/graphs.md lists the formats.

    Edges whose weight or score is smaller in size than `min_score` are left out. `aliases` gives the
    features' other names, which the file may use instead. The result has `graph`, `unmatched` (the file's
    names that are no feature) and `notes` for the user.
    """
    matcher = Matcher.of(
        list(map(str, feature_names)),
        None if min_score is None else amount(min_score, "min_score"),
        aliases or {},
    )
    with reporting_damage(name):
        source = Source.unpacked(content, name)
        if source.members and not format_of(source):
            source, matcher = _from_archive(source, matcher)
        if string_db.is_names(source):
            raise InputError(
                f"{name} has only the names of STRING's proteins. Give it with the file of links."
            )
        if not format_of(source):
            unread.refuse(source, (*unread.GRAPHS, *unread.OTHERS))
        read = next((format.read for format in FORMATS if format.recognises(source)), tabular.read)
        imported = read(source, matcher)
    imported.graph.name = source.name
    # They stay with the graph, so that a project keeps them and a report repeats them.
    if warnings := cautions(imported.notes):
        imported.graph.graph["warnings"] = list(map(str, warnings))
    return imported


def _from_archive(archive: Source, matcher: Matcher) -> tuple[Source, Matcher]:
    """One network, and perhaps STRING's names for its proteins."""
    sources = archive.files()
    networks = [source for source in sources if not string_db.is_names(source)]
    if len(networks) != 1 or len(sources) > 2:
        raise InputError(
            "Give one graph file, with at most STRING's protein.info or protein.aliases file beside it, "
            f"not {quote_some(source.name for source in sources)}."
        )
    for names in set(sources) - set(networks):
        matcher = replace(matcher, aliases={**matcher.aliases, **string_db.read_aliases(names, matcher)})
    return networks[0], matcher


def write_graph(graph: nx.Graph, feature_names: Sequence[str], format: str = "edges") -> bytes:
    """A CSV edge list, a CSV adjacency matrix or GraphML. Only GraphML keeps the graph's options."""
    names = [str(name) for name in feature_names]
    if len(set(names)) != len(names):
        raise InputError("To save a graph, every feature needs a different name.")
    if format not in WRITERS:
        raise InputError(f"Unknown graph format {format!r}; choose from {list_some(WRITERS)}.")
    return WRITERS[format](on_named_features(graph, names), names)
