"""A small project that uses every part of the format, with names that look like markup and formulas."""

import numpy as np

from senet_explorer import graphs, losses
from senet_explorer.data.dataset import Dataset, Layout
from senet_explorer.data.project import Project
from senet_explorer.presets import Model

NAMES = ("<b>x</b>", "=1+1", '"""); print("ran', "$\\oops$ é", "s", "colour=red")


def example():
    rows, columns = np.indices((14, 6))
    X = ((rows * 7 + columns**2 * 3 + rows * columns) % 11) / 4
    X[:, 5] = rows[:, 0] % 2
    y = X[:, 0] + X[:, 1] - X[:, 3] + (np.arange(14) % 3) / 2
    X[2, 1] = np.nan
    dataset = Dataset(
        name="</title><i>trial</i>.csv",
        X=X,
        y=y,
        feature_names=NAMES,
        response_name="@yield",
        task="regression",
        layout=Layout("curve", np.arange(6.0)[:, None] * 2, "nm", {0.0: "start", 10.0: "end"}),
        held_out=np.arange(14) >= 11,
        row_names=tuple(f"-row {i}" for i in range(14)),
        weights=1.0 + np.arange(14) % 2,
        groups=np.repeat(list("abcdefg"), 2),
        underlay=np.arange(6.0),
        truth=np.array([1.0, 1, 0, -1, 0, 0]),
        categories={"colour": ("blue", "red")},
        notes=("Skipped 1 blank line.",),
    )
    graph = graphs.normalized(graphs.chain(6))
    graph.add_edge(0, 3, weight=-0.5)
    graph.nodes[2]["pos"] = (0.25, -1.5)
    model = Model(losses.Check(0.3), "adaptive", True, gamma=0.5, pilot_lambda2=2.0, unpenalized=(4,))
    return Project(dataset, graph, model, s=1.25, second=0.75, view={"note": "kept"})
