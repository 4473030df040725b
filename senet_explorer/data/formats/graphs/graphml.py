"""GraphML, which also keeps the nodes' places and the graph's options."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ....errors import InputError
from ..encodings import decode
from ..source import Source
from .matching import GraphFormat, ImportedGraph, Matcher, assemble

if TYPE_CHECKING:
    import networkx as nx

OPTIONS = ("normalized", "second_differences")


def write_graphml(graph: nx.Graph, feature_names: Sequence[str]) -> bytes:
    import networkx as nx

    name_of = dict(zip(graph, feature_names, strict=True))
    named = nx.Graph(**{option: True for option in OPTIONS if graph.graph.get(option)})
    for node, place in graph.nodes(data="pos"):
        named.add_node(
            name_of[node], **({} if place is None else {"x": float(place[0]), "y": float(place[1])})
        )
    if (diagonal := graph.graph.get("diagonal")) is not None:
        nx.set_node_attributes(named, dict(zip(feature_names, diagonal, strict=True)), "diagonal")
    for a, b, weight in graph.edges(data="weight", default=1.0):
        named.add_edge(name_of[a], name_of[b], weight=float(weight))
    out = io.BytesIO()
    nx.write_graphml_xml(named, out)
    return out.getvalue()


def _read(file: Source, matcher: Matcher) -> ImportedGraph:
    declared = re.match(r"""<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", file.head, re.IGNORECASE)
    source = _parse(decode(file.content, declared[1] if declared else None)[0])
    # Editors such as yEd and igraph number their nodes, and keep the names in an attribute.
    namings = [
        {node: str(_lookup(data, key, node)) for node, data in source.nodes(data=True)}
        for key in (None, "name", "label")
    ]
    label = max(namings, key=lambda naming: matcher.hits(naming.values()))
    usual = _lookup(source.graph.get("edge_default", {}), "weight", 1.0)
    edges = [
        (label[a], label[b], _number(_lookup(data, "weight", usual)))
        for a, b, data in source.edges(data=True)
    ]
    notes = ["The directions of the edges were ignored."] if source.is_directed() else []
    imported, feature = assemble(edges, label.values(), matcher, notes)

    graph = imported.graph
    graph.graph.update({option: True for option in OPTIONS if source.graph.get(option) is True})
    diagonal = [0.0] * len(graph)
    for node, data in source.nodes(data=True):
        if (j := feature.get(label[node])) is not None:
            place = _number(data.get("x")), _number(data.get("y"))
            if all(map(math.isfinite, place)):
                graph.nodes[j]["pos"] = place
            diagonal[j] = _number(data.get("diagonal", 0))
    if not all(0 <= value < math.inf for value in diagonal):
        raise InputError('The nodes\' "diagonal" values must be finite numbers, 0 or more.')
    if any(diagonal):
        graph.graph["diagonal"] = diagonal
    return imported


def _parse(text: str) -> nx.MultiGraph:
    from xml.etree.ElementTree import ParseError, tostring

    import networkx as nx
    from defusedxml import DefusedXmlException, ElementTree

    try:
        # The text is decoded already, so the encoding it declares no longer holds.
        root = ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text.lstrip(), flags=re.DOTALL))
    except DefusedXmlException:
        raise InputError(
            "The file defines XML entities, which are never expanded. Save it without."
        ) from None
    except ParseError as error:
        raise InputError(f"The file is not well-formed XML: {error}.") from None
    if root.tag == "graphml":
        root.set("xmlns", "http://graphml.graphdrawing.org/xmlns")
    elif not root.tag.endswith("}graphml"):
        raise InputError("The file is XML, but not GraphML.")
    return nx.parse_graphml(tostring(root, encoding="unicode"), force_multigraph=True)


def _lookup(data: dict[str, Any], key: str | None, default: Any) -> Any:
    return next((value for name, value in data.items() if str(name).lower() == key), default)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


FORMAT = GraphFormat(
    "GraphML", lambda source: re.match(r"\s*<(\?xml|!--|!DOCTYPE|graphml|gexf)", source.head), _read
)
