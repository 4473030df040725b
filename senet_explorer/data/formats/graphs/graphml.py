"""GraphML, which also keeps the nodes' places and the graph's options."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from ....errors import InputError
from ....graphs.edges import check_edge_count, edge_arrays
from ...limits import MAX_XML_BYTES, MEGABYTE
from ..encodings import decode
from ..source import Source
from .matching import GraphFormat, ImportedGraph, Matcher, assemble

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

    import networkx as nx

_PARALLEL = "The weights of parallel edges were added up."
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
    pairs, weights = edge_arrays(graph)
    for (a, b), weight in zip(pairs.tolist(), weights.tolist(), strict=True):
        named.add_edge(name_of[a], name_of[b], weight=weight)
    out = io.BytesIO()
    nx.write_graphml_xml(named, out)
    return out.getvalue()


def _read(source: Source, matcher: Matcher) -> ImportedGraph:
    root = _parse(source)
    if root.find("graph") is None:
        raise InputError("The GraphML file holds no graph.")
    top, *others = root.findall("graph")
    keys = _Keys(root)
    nodes = {node.get("id", ""): keys.data(node) for node in top.iter("node")}
    weights, notes = _edges(top, keys)
    notes += [f"The file holds {len(others) + 1} graphs, and the first was read."] * bool(others)
    joined = dict.fromkeys(end for pair in weights for end in pair)
    # A node that only holds a nested graph is a box round its nodes.
    boxes = {node.get("id") for node in top.iter("node") if node.find("graph") is not None} - joined.keys()
    ids = [node for node in nodes | joined if node not in boxes]
    # Editors such as yEd and igraph number their nodes, and keep the names in an attribute.
    namings = [
        [nodes.get(node, {}).get(key, node) for node in ids] for key in ("", "name", "label", "shared name")
    ]
    labels = max(namings, key=matcher.hits)
    position = {node: at for at, node in enumerate(ids)}
    ends = np.array([[position[a], position[b]] for a, b in weights], dtype=np.int64).reshape(-1, 2)
    imported = assemble(labels, ends, np.array(list(weights.values()), dtype=float), matcher, notes)

    graph, options = imported.graph, keys.data(top)
    graph.graph.update({name: True for name in OPTIONS if options.get(name, "").lower() in ("true", "1")})
    graph.graph.setdefault("normalized", False)
    diagonal = [0.0] * len(graph)
    for node, j in zip(ids, matcher.match(labels)[0].tolist(), strict=True):
        if j >= 0 and (data := nodes.get(node)):
            place = _number(data.get("x")), _number(data.get("y"))
            if all(map(math.isfinite, place)):
                graph.nodes[j]["pos"] = place
            diagonal[j] = _number(data.get("diagonal", 0))
    if not all(0 <= value < math.inf for value in diagonal):
        raise InputError('The nodes\' "diagonal" values must be finite numbers, 0 or more.')
    if any(diagonal):
        graph.graph["diagonal"] = diagonal
    return imported


class _Keys:
    """The attributes that the file declares, with their defaults for each kind of element."""

    def __init__(self, root: Element) -> None:
        keys = root.findall("key")
        self._names = {key.get("id"): key.get("attr.name", key.get("id", "")).lower() for key in keys}
        given = [(key, default) for key in keys if (default := key.findtext("default")) is not None]
        self._defaults = {
            kind: {
                self._names[key.get("id")]: default.strip()
                for scope in ("all", kind)
                for key, default in given
                if key.get("for", "all") == scope
            }
            for kind in ("graph", "node", "edge", "hyperedge")
        }

    def data(self, element: Element) -> dict[str, str]:
        data = dict(self._defaults[element.tag])
        for entry in element.findall("data"):
            if text := (entry.text or "").strip():
                data[self._names.get(entry.get("key"), entry.get("key", ""))] = text
            # yEd keeps these inside its own drawing instructions.
            if len(entry) and (label := entry.findtext(".//NodeLabel")):
                data["label"] = label.strip()
            if len(entry) and (geometry := entry.find(".//Geometry")) is not None:
                data |= {axis: geometry.get(axis, "") for axis in "xy"}
        return data


def _edges(top: Element, keys: _Keys) -> tuple[dict[tuple[str, str], float], list[str]]:
    """The weight of each pair of nodes, in every nested graph. Parallel edges add up, as in a fit."""
    weights: dict[tuple[str, str], float] = {}
    directed, notes = set(), {}
    for graph in top.iter("graph"):
        usual = "true" if graph.get("edgedefault") == "directed" else "false"
        for edge in (*graph.findall("edge"), *graph.findall("hyperedge")):
            ends = [end.get("node", "") for end in edge.findall("endpoint")]
            if edge.tag == "hyperedge":
                check_edge_count(len(weights) + len(ends) * (len(ends) - 1) // 2)
                notes["Every two nodes of a hyperedge were joined."] = True
            weight = _number(keys.data(edge).get("weight", 1))
            for pair in combinations(ends or (edge.get("source", ""), edge.get("target", "")), 2):
                if pair in weights:
                    notes[_PARALLEL] = True
                weights[pair] = _added(pair, weights.get(pair, 0.0), weight)
                if edge.get("directed", usual) in ("true", "1"):
                    directed.add(pair)
    # The same weight each way is one edge, listed twice. Different ones are parallel, unless they are arrows.
    for a, b in [(a, b) for a, b in weights if a < b and (b, a) in weights]:
        if weights[a, b] != weights[b, a] and not {(a, b), (b, a)} <= directed:
            weights[a, b] = _added((a, b), weights[a, b], weights.pop((b, a)))
            notes[_PARALLEL] = True
    return weights, [*notes, *["The directions of the edges were ignored."] * bool(directed)]


def _added(pair: tuple[str, str], first: float, second: float) -> float:
    if first * second < 0:
        raise InputError(
            f"The edges between {pair[0]!r} and {pair[1]!r} have opposite signs, so they cannot merge."
        )
    return first + second


def _parse(source: Source) -> Element:
    """The file's elements, without their namespaces."""
    from defusedxml import DefusedXmlException, ElementTree

    if len(source.content) > MAX_XML_BYTES:
        raise InputError(
            f"The limit for GraphML is {MAX_XML_BYTES // MEGABYTE} MB. Save an edge list instead."
        )
    declared = re.match(r"""<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", source.head, re.IGNORECASE)
    text = decode(source.content, declared[1] if declared else None)[0]
    try:
        # The text is decoded already, so the encoding it declares no longer holds.
        root = ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text.lstrip(), flags=re.DOTALL))
    except DefusedXmlException:
        raise InputError(
            "The file defines XML entities, which are never expanded. Save it without."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"The file is not well-formed XML: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "graphml":
        raise InputError("The file is XML, but not GraphML.")
    return root


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


FORMAT = GraphFormat(
    "GraphML", lambda source: re.match(r"\s*<(\?xml|!--|!DOCTYPE|graphml)", source.head), _read
)
