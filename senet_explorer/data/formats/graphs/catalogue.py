"""The formats of graphs. A file belongs to the first that recognises it, and else holds a table of edges."""

from ..source import Source
from . import graphml, lists, string_db, tabular

FORMATS = (
    graphml.FORMAT,
    string_db.FORMAT,
    lists.SIF,
    lists.GMT,
)
WRITERS = {
    "edges": tabular.write_edges,
    "adjacency": tabular.write_adjacency,
    "graphml": graphml.write_graphml,
}
FORMAT_NAMES = ", ".join(["edge list", "adjacency matrix", *(format.name for format in FORMATS)])


def is_network(source: Source) -> bool:
    """Whether the file is a graph beyond doubt, and so no table of data."""
    in_xml = graphml.FORMAT.recognises(source) and "<graphml" in source.head
    return bool(in_xml or source.suffix in (".sif", ".gmt") or string_db.FORMAT.recognises(source))
