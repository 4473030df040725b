"""Results print as tables and plot themselves."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from bokeh.models import Plot

from senet_explorer import InputError, Model, Problem, graphs, losses
from senet_explorer.data.in_memory import outline_of
from senet_explorer.data.samples import load_sample
from senet_explorer.graphs.regular import lattice
from senet_explorer.plots.scrubbing.scrubber import ScrubberInputs
from senet_explorer.selection import cross_validate

NAMES = ["<b>a</b>", "b", "c", "d", "e", "f"]


@pytest.fixture
def problem(data):
    X, y = data(losses.Logistic())
    return Problem(pd.DataFrame(X, columns=NAMES), y, losses.Logistic(), graphs.chain(6), standardize=True)


def plots(picture):
    return {plot.name for plot in picture.document.select({"type": Plot})}


def test_tables_give_the_numbers_and_keep_names_as_text(problem):
    fit, path = problem.solve(s=1.5, lambda2=1), problem.path("s", lambda2=1)
    assert [NAMES[0], f"{fit.coef[0]:.4g}"] in [line.split() for line in str(fit).splitlines()]
    assert "&lt;b&gt;a&lt;/b&gt;" in fit._repr_html_() and NAMES[0] not in fit._repr_html_()
    lines = str(path).splitlines()
    assert len(lines) <= 12 and lines[-2].split()[0] == str(len(path) - 1) and "Approximate" in lines[-1]


def test_fits_and_paths_plot_with_the_pages_figures(problem, tmp_path):
    fit = problem.solve(s=1.5, lambda2=1)
    picture = fit.plot()
    inputs = picture.document.select_one({"type": ScrubberInputs})
    assert plots(picture) == {"coefficients", "fit"} and inputs.names == NAMES
    np.testing.assert_allclose(inputs.exact["coef"], fit.coef * problem.scale)
    assert plots(problem.path("lambda2", s=1, between=(0, 10)).plot()) == {
        "coefficients",
        "fit",
        "path lambda2",
    }
    picture.save(tmp_path / "fit.html")
    assert NAMES[0] not in (tmp_path / "fit.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="6 features"):
        fit.plot(load_sample("weather").dataset)


@pytest.mark.parametrize(
    "model",
    [
        Model(losses.Hinge()),
        Model(losses.Hinge(), multi_class="joint", class_order=(2, 0, 1)),
        Model(quantiles=(0.2, 0.5, 0.8)),
        Model(penalty="scad"),
    ],
)
def test_several_predictors_and_local_optima_plot(data, model):
    X, y = data(losses.Squared())
    problem = model.problem(X, np.argsort(np.argsort(y)) * 3 // len(y), graphs.chain(6))
    fit = problem.solve(s=1, lambda2=1)
    inputs = fit.plot().document.select_one({"type": ScrubberInputs})
    np.testing.assert_allclose(inputs.exact["coef"], fit.coef.ravel())
    assert inputs.rows["y"].tolist() == problem.y.tolist() and inputs.rows["local"] == fit.local
    assert len(inputs.names) == fit.coef.size
    assert "path strength" in plots(problem.path("strength", alpha=0.5).plot())


@pytest.mark.parametrize(("penalty", "drawn"), [("structured", 2), ("lasso", 1), ("ridge", 1)])
def test_cross_validation_prints_and_plots(data, penalty, drawn):
    cv = cross_validate(*data(losses.Squared()), model=Model(losses.Squared(), penalty), folds=2)
    assert f"{cv.best.score:.4g}" in str(cv).splitlines()[2]
    assert len(plots(cv.plot())) == drawn


@pytest.mark.parametrize(
    ("graph", "kind", "last"),
    [
        (graphs.chain(12), "curve", [12]),
        (graphs.grid(3, 4), "image", [2, 3]),
        (lattice(np.argwhere(np.ones((2, 3, 4)))), "volume", [1, 2, 3]),
    ],
)
def test_the_picture_follows_the_graph(graph, kind, last):
    layout = outline_of(Problem(np.eye(len(graph)), np.arange(len(graph)), structure=graph).laplacian)[1]
    assert layout.kind == kind and layout.positions[-1].tolist() == last


def test_the_library_alone_loads_no_plotting():
    code = (
        "import sys, senet_explorer as s; s.Path; sys.exit('bokeh' in sys.modules or 'panel' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
