import gzip
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from senet_explorer import InputError, graphs
from senet_explorer.data.feature_files import read_coordinates, read_groups, read_mask
from senet_explorer.graphs.edges import from_edges

NAMES = ["age", "größe", "bp", "ldl"]
EDGES = {(0, 1): 1.5, (1, 2): -2.0}
LIST = "source,target,weight\nage,größe,1.5\ngröße,bp,-2\n"
MATRIX = np.array([[0, 1.5, 0, 0], [1.5, 0, -2, 0], [0, -2, 0, 0], [0, 0, 0, 0]])


def read(content, names=NAMES):
    return graphs.read_graph(content.encode() if isinstance(content, str) else content, "file", names)


def weights(imported):
    return nx.get_edge_attributes(imported.graph, "weight")


def saved(save):
    out = io.BytesIO()
    save(out)
    return out.getvalue()


@pytest.mark.parametrize("format", ["edges", "adjacency", "graphml"])
@pytest.mark.parametrize(
    "names",
    [NAMES, ["=1+1", "<b>x</b>", 'a,"b"', "@c"], ["1", "2", "3", "0"], ["source", "target", "a", "b"]],
)
def test_a_saved_graph_reopens_on_reordered_columns(format, names):
    content = graphs.write_graph(from_edges(4, [(0, 1), (1, 2)], [1 / 3, -2]), names, format)
    imported = read(content, names[::-1])
    assert weights(imported) == {(2, 3): 1 / 3, (1, 2): -2}
    assert imported.unmatched == ()


@pytest.mark.parametrize("format", ["edges", "adjacency", "graphml"])
@pytest.mark.parametrize("graph", [graphs.empty(3), graphs.chain(2), graphs.chain(3), graphs.cycle(3)])
def test_tiny_graphs_reopen(format, graph):
    names = NAMES[: len(graph)]
    assert read(graphs.write_graph(graph, names, format), names).graph.adj == graph.adj


@pytest.mark.parametrize("format", ["edges", "adjacency"])
def test_a_spreadsheet_sees_no_formula(format):
    content = graphs.write_graph(graphs.chain(2), ["=1+1", "b"], format).decode()
    assert content.count("'=1+1") == content.count("=1+1") > 0


def test_graphml_keeps_options_and_places():
    graph = graphs.normalized(graphs.second_differences(4))
    graph.graph["diagonal"] = [1.0, 2.0, 0.0, 0.5]
    graph.nodes[2]["pos"] = (0.5, -3.0)
    again = read(graphs.write_graph(graph, NAMES, "graphml")).graph
    assert (graphs.penalty_matrix(again) != graphs.penalty_matrix(graph)).nnz == 0
    assert nx.get_node_attributes(again, "pos") == {2: (0.5, -3.0)}


FRAME = pd.DataFrame(MATRIX, NAMES, NAMES)
NAMED = nx.from_pandas_adjacency(FRAME)


@pytest.mark.parametrize(
    "content",
    [
        LIST.encode("utf-16"),
        LIST.encode("cp1252"),
        gzip.compress(LIST.encode()),
        "My graph\n\n" + LIST.replace(",", ";").replace(".", ",") + "\nSource: me\n",
        "age\tgröße\t1.5\ngröße\tbp\t-2\n",
        "Weight,kind,To,From\n1.5,x, AGE ,größe\n−2,y,größe,bp\n-2,z,bp,größe\n0,z,bp,ldl\n",
        '"","from","to","weight"\n"1","age","größe",1.5\n"2","größe","bp",-2\n',
        "0 1 1.5\n1 2 -2\n",
        saved(lambda out: nx.write_edgelist(NAMED, out)),
        saved(
            lambda out: nx.write_graphml(
                nx.convert_node_labels_to_integers(NAMED, 7, label_attribute="name"), out
            )
        ),
        saved(lambda out: np.save(out, MATRIX)),
        saved(lambda out: np.savetxt(out, MATRIX)),
        saved(FRAME.to_excel),
        FRAME.iloc[::-1].to_csv(),
        FRAME.to_csv(index=False),
        FRAME.assign(**{"": NAMES}).to_csv(index=False),
        FRAME.where(np.triu(MATRIX) != 0).to_csv(),
    ],
)
def test_files_as_people_save_them(content):
    assert weights(read(content)) == EDGES


def test_everything_left_out_is_reported():
    imported = read(LIST + "bp,hdl,1\nbp,bp,1\n")
    assert weights(imported) == EDGES
    assert imported.unmatched == ("hdl",)
    assert all(word in " ".join(imported.notes) for word in ("'hdl'", "'ldl'", "itself"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("from,to\np,q\n", "No name in the file is a feature"),
        ("1,2\n2,3\n", "0 to 3 or 1 to 4"),
        ("target,weight\nage,1.5\nbp,2\n", "No edge in the file joins"),
        (",age,größe,bp,ldl\n", "looks like a matrix"),
        (LIST + "bp,größe,3\n", "two weights"),
        (LIST + "bp,ldl,strong\n", "'strong' in line 4"),
        (LIST + "bp,ldl,\n", "line 4 has no weight"),
        (LIST + "bp,ldl,inf\n", "'inf' in line 4"),
        ("from,to,r,p\nage,bp,0.5,0.01\n", "header 'weight'"),
        ("<?xml version='1.0'?><graphml><graph>", "well-formed"),
        ("<?xml version='1.0'?><svg/>", "not GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "age">]><graphml><graph><node id="&a;"/></graph></graphml>', "entities"),
    ],
)
def test_an_unclear_file_says_why(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_coordinates_are_matched_by_name():
    content = b"station,height,Lon,Lat\nb,5,170,-10\nz,5,0,0\na,7,20,60\n"
    coordinates = read_coordinates(content, "file", ["a", "b"])
    assert (coordinates.points.tolist(), coordinates.sphere) == ([[60, 20], [-10, 170]], True)
    assert "'z'" in " ".join(coordinates.notes)
    with pytest.raises(InputError, match="no coordinates for 'c'"):
        read_coordinates(content, "file", ["a", "b", "c"])


@pytest.mark.parametrize("header", ["", "feature,group\n"])
def test_groups_are_matched_by_name(header):
    content = f"{header}ldl,blood\nage,body\nbp,blood\n".encode()
    assert read_groups(content, "file", NAMES)[0] == ["body", None, "blood", "blood"]


def test_a_mask_holds_zeros_and_ones():
    assert read_mask(b"0,1\n1,1\n", "file").tolist() == [[False, True], [True, True]]
    with pytest.raises(InputError, match="0 and 1"):
        read_mask(b"a,b\n1,1\n", "file")


@pytest.mark.parametrize("format", ["edges", "adjacency", "graphml"])
def test_nodes_are_saved_by_name_and_parallel_edges_add_up_everywhere(format):
    graph = nx.MultiGraph([("b", "a", {"weight": 1}), ("a", "b", {"weight": 2}), ("a", "c")])
    reopened = graphs.read_graph(graphs.write_graph(graph, list("abc"), format), "g", list("abc")).graph
    assert sorted(reopened.edges(data="weight", default=1)) == [(0, 1, 3), (0, 2, 1)]


def test_graphml_defaults_nested_graphs_and_mixed_directions():
    text = """<graphml><key id="w" for="all" attr.name="weight"><default>5</default></key>
    <graph edgedefault="undirected"><node id="a"/><edge source="a" target="b" directed="true"/>
    <node id="box"><graph><node id="b"/><node id="c"/>
    <edge source="b" target="c"><data key="w">2</data></edge></graph></node></graph></graphml>"""
    imported = graphs.read_graph(text.encode(), "g", list("abc"))
    assert sorted(imported.graph.edges(data="weight")) == [(0, 1, 5), (1, 2, 2)] and not imported.unmatched


def test_a_string_table_that_a_spreadsheet_saved_again():
    head = "#node1\tnode2\tcombined_score\n"
    assert weights(read(head + "age\tbp\t0,9\n\t\t\n")) == {(0, 2): 0.9}
    with pytest.raises(InputError, match="needs a number in 'combined_score'"):
        read(head + "age\tbp\thigh\n")
    with pytest.raises(InputError, match="1000 times the most"):
        read(head + "age\tbp\t0.9\nage\tldl\t0.5\nbp\tldl\t1000\n")


@pytest.mark.parametrize("normalized", [False, True])
def test_graphml_says_either_way_whether_it_is_normalised(normalized):
    content = graphs.write_graph(graphs.normalized(graphs.chain(3), normalized), list("abc"), "graphml")
    assert graphs.read_graph(content, "g", list("abc")).graph.graph["normalized"] is normalized
