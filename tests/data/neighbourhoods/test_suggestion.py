from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from senet_explorer import InputError, graphs
from senet_explorer.data.dataset import Dataset
from senet_explorer.data.neighbourhoods.placement import layout_for, node_positions
from senet_explorer.graphs.editing import Edit, edited
from tests.shared_data import load


def table(names, X=None):
    names = [f"V{j}" for j in range(names)] if isinstance(names, int) else names
    X = np.random.default_rng(0).normal(size=(40, len(names))) if X is None else np.asarray(X, dtype=float)
    return Dataset("table", X, np.zeros(len(X)), tuple(names), "y", "regression")


@pytest.mark.parametrize(
    ("names", "kind", "edges"),
    [
        ("850nm 860.5nm 855nm", "curve", [(0, 2), (1, 2)]),
        ("lag_-1 lag_1 lag_0", "curve", [(0, 2), (1, 2)]),
        ("day-1 day-3 day-2", "curve", [(0, 2), (1, 2)]),
        ("2024-02-01 2023-12-31 2024-01-15", "curve", [(0, 2), (1, 2)]),
        ("r1c1 r2c1 r2c2", "image", [(0, 1), (1, 2)]),
        ("v_0_0_0 v_1_0_0 v_1_1_0 v_1_1_1", "volume", [(0, 1), (1, 2), (2, 3)]),
        ("soil_ph soil_depth air_heat air_wind", "network", [(0, 1), (2, 3)]),
    ],
)
def test_names_suggest_a_structure(names, kind, edges):
    suggestion = graphs.suggest(table(names.split()))
    assert (suggestion.layout.kind, sorted(suggestion.structure.edges)) == (kind, edges)


@pytest.mark.parametrize("names", [["age", "sex", "bmi"], 64, ["a=1", "a=2", "b=1", "b=2"], ["x"]])
def test_unrelated_features_get_no_graph(names):
    suggestion = graphs.suggest(table(names))
    assert suggestion.structure is None
    assert suggestion.layout.kind == "bars"


@pytest.mark.parametrize("shape", [(144,), (9, 16), (12, 12)])
def test_smooth_values_reveal_their_shape(shape):
    noise = np.random.default_rng(0).normal(size=(60, *shape))
    X = gaussian_filter(noise, (0, *[1.5] * len(shape))).reshape(60, -1)
    assert graphs.suggest(table(144, X)).structure.graph["shape"] == list(shape)


@pytest.mark.parametrize(
    ("file", "p", "kind"),
    [("sonar.csv", 60, "curve"), ("usps_35689.csv.gz", 256, "image"), ("diabetes.csv", 10, "bars")],
)
def test_real_data_without_their_names(file, p, kind):
    assert graphs.suggest(table(p, load(file).iloc[:, -p:])).layout.kind == kind


@pytest.mark.parametrize(
    ("name", "edges", "kind"),
    [
        ("chain", 15, "curve"),
        ("Cycle", 16, "curve"),
        ("second_differences", 15, "curve"),
        ("grid", 24, "image"),
        ("grid:2x8", 22, "image"),
        ("grid:4x4:8", 42, "image"),
        ("grid:2x2x4", 28, "volume"),
        ("tree:3", 15, "network"),
        ("correlation", 120, "network"),
        ("correlation:0.9", 0, "bars"),
        ("none", 0, "bars"),
    ],
)
def test_short_names_and_the_view_that_follows(name, edges, kind):
    dataset = table(16)
    graph = graphs.from_name(name, dataset)
    assert (graph.number_of_edges(), layout_for(dataset, graph).kind) == (edges, kind)


@pytest.mark.parametrize(
    ("name", "cause"), [("grid:3x5", "15 nodes"), ("chian", "chain"), ("tree:x", "Unknown")]
)
def test_a_wrong_name_says_why(name, cause):
    with pytest.raises(InputError, match=cause):
        graphs.from_name(name, table(16))


def test_a_correlation_graph_never_sees_held_out_rows():
    dataset = replace(table(3), held_out=np.arange(40) >= 20)
    expected = graphs.correlation(dataset.X[:20])
    assert graphs.from_name("correlation", dataset).adj == expected.adj


def test_an_edited_grid_is_still_an_image():
    graph = edited(graphs.grid(3, 4, mask=np.arange(12).reshape(3, 4) != 1), Edit("connect", [0, 10]))
    layout = layout_for(table(11), graph)
    assert (layout.kind, layout.positions[1].tolist()) == ("image", [0, 2])


@pytest.mark.parametrize(
    "graph",
    [
        graphs.chain(1),
        graphs.chain(90),
        graphs.tree(40),
        graphs.tree(400),
        graphs.grid3d(3, 4, 5),
        graphs.groups([j % 7 if j < 40 else None for j in range(60)]),
    ],
)
def test_no_node_hides_another(graph):
    positions = node_positions(table(len(graph)), graph)
    distances = np.linalg.norm(positions[:, None] - positions, axis=2) + np.eye(len(graph))
    assert distances.min() > 0.2


def test_a_measurement_beside_a_spectrum_gets_no_neighbour():
    waves = [f"{900 + 2 * j} nm" for j in range(12)]
    dataset = table([*waves[:5], "Moisture", *waves[5:]])
    guess = graphs.suggest(dataset)
    assert guess.mixed and guess.structure.degree[5] == 0
    assert guess.structure.number_of_edges() == 11 and guess.structure.has_edge(4, 6)
    assert guess.layout.positions.ravel()[[5, 0, 6]].tolist() == [898, 900, 910]
    placed = replace(dataset, layout=guess.layout)
    assert layout_for(placed, guess.structure) is guess.layout
    assert graphs.suggest(placed).structure.degree[5] == 0


@pytest.mark.parametrize("spelling", ["ENSG{:011}", "{}_at", "ILMN_{}", "OTU{}"])
def test_the_numbers_in_catalogue_ids_are_no_axis(spelling):
    X, names = np.random.default_rng(0).normal(size=(30, 120)), tuple(map(spelling.format, range(7, 127)))
    assert graphs.suggest(Dataset("genes", X, X[:, 0], names, "y", "regression")).structure is None
