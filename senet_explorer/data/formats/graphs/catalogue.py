"""The formats of graphs. A file belongs to the first that recognises it."""

from . import graphml, tabular

FORMATS = (
    graphml.FORMAT,
    tabular.FORMAT,
)
WRITERS = {
    "edges": tabular.write_edges,
    "adjacency": tabular.write_adjacency,
    "graphml": graphml.write_graphml,
}
