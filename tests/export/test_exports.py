import csv
import html
import io
import runpy
import zipfile
from dataclasses import replace
from html.parser import HTMLParser
from importlib import import_module
from xml.etree import ElementTree

import numpy as np
import pytest

from senet_explorer import InputError, losses
from senet_explorer.data.dataset import Layout
from senet_explorer.data.readers import read_table
from senet_explorer.data.tables.spreadsheet import as_text, from_text, to_csv
from senet_explorer.export import figures, script, tables
from senet_explorer.export.page import standalone_page
from senet_explorer.fitted import predictions as predictions_of
from senet_explorer.graphs.edges import from_edges
from senet_explorer.presets import Model
from senet_explorer.workflow.plan import analysis_of
from tests.data.examples import NAMES, example


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def solved(project):
    problem = project.problem()
    return project, problem, problem.solve(**project.weights)


def classified():
    dataset = replace(example().dataset, y=np.array(["=no", "yes"] * 7)[::-1], task="classification")
    return replace(example(), dataset=dataset, model=Model(losses.Logistic(), "fused"), second=0.05)


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "\t=a", " =a", "'=a"])
def test_formulas_become_text_and_back(name):
    assert as_text(name) == "'" + name
    assert from_text(as_text(name)) == name
    assert as_text("-1.5") == "-1.5"


def test_coefficients_are_written_in_full():
    project, _, fit = solved(example())
    rows = rows_of(tables.coefficients_csv(project.dataset, fit))[1:]
    assert [name for name, _ in rows] == ["(intercept)", NAMES[0], "'=1+1", *NAMES[2:]]
    assert [float(value) for _, value in rows] == [fit.intercept, *fit.coef]


def test_the_path_has_a_row_for_each_breakpoint():
    project, problem, _ = solved(example())
    path = problem.path("s", lambda2=0.75)
    header, *rows = rows_of(tables.path_csv(project.dataset, path))
    assert header[:7] == ["s (2)", "lambda1", "lambda2", "tau", "exact_path", "event", "(intercept)"]
    np.testing.assert_array_equal(np.array([row[7:] for row in rows], dtype=float), path.coef)
    assert [float(row[0]) for row in rows] == path.s.tolist()
    assert not any(cell.startswith(("=", "-r")) for row in [header, *rows] for cell in row)


def test_predictions_match_columns_by_name_and_fill_gaps_from_training():
    project, _, fit = solved(example())
    header = ["colour", "extra", *NAMES[4::-1], "id"]
    new = to_csv(header, [["red", 9, 5, 4, 3, 2, 1, "a"], ["pink", 9, 5, 4, 3, "", 1, "b"]])
    predictions = predictions_of.predict_table(project.fit(), read_table(new, "new.csv"))
    means = project.dataset.imputation.values
    X = np.array([[1, 2, 3, 4, 5, 1], [1, means[1], 3, 4, 5, means[5]]])
    np.testing.assert_allclose(predictions.columns["prediction"], fit.intercept + X @ fit.coef)
    assert (predictions.columns["id"], predictions.columns["imputed_features"]) == (["a", "b"], [0, 2])
    assert "'pink'" in predictions.notes[0]
    with pytest.raises(InputError, match="lacks 5 columns"):
        predictions_of.predict_table(project.fit(), read_table(b"s,t\n1,2\n", "new.csv"))


def test_classes_are_predicted_as_labels_with_probabilities():
    project = classified()
    header, *rows = rows_of(predictions_of.predict_own_rows(project.dataset, project.fit()).to_csv())
    assert header[3:6] == ["prediction", "score", "probability of yes"]
    assert {(row[3], float(row[5]) > 0.5) for row in rows} == {("yes", True), ("'=no", False)}


@pytest.mark.parametrize(
    "project",
    [
        example(),
        classified(),
        replace(example(), structure=np.eye(6) + 0.5, model=Model(losses.Huber(0.4), "generalised-ridge")),
        replace(example(), model=Model(losses.Squared(), "lasso", fit_intercept=False)),
    ],
    ids=["adaptive", "fused logistic", "matrix", "lasso"],
)
def test_the_script_repeats_the_fit(project, tmp_path):
    zipfile.ZipFile(io.BytesIO(script.script_zip(analysis_of(project)))).extractall(tmp_path)
    source = (tmp_path / "reproduce.py").read_text()
    assert NAMES[2] not in source and len(source.splitlines()) < 35
    repeated = runpy.run_path(str(tmp_path / "reproduce.py"))["fit"]
    np.testing.assert_allclose(repeated.coef, solved(project)[2].coef, atol=1e-9)
    assert repeated.coef.any()


@pytest.mark.parametrize(
    "layout",
    [
        example().dataset.layout,
        Layout("image", np.argwhere(np.ones((2, 3)))),
        Layout("volume", np.argwhere(np.ones((3, 1, 2)))),
        Layout("network"),
        Layout("bars"),
    ],
    ids=lambda layout: layout.kind,
)
def test_the_coefficient_figure_shows_the_coefficients(layout):
    structure = from_edges(6, [(0, 3), (1, 3)], [1, -1]) if layout.kind == "network" else None
    dataset = replace(example().dataset, layout=layout)
    project, problem, fit = solved(replace(example(), dataset=dataset, structure=structure))
    figure = figures.coefficient_figure(project, fit)
    axes = figure.axes[0]
    drawn = {
        "curve": lambda: axes.lines[0].get_ydata(),
        "bars": lambda: [bar.get_width() for bar in axes.patches],
        "network": lambda: axes.collections[-1].get_array(),
    }.get(layout.kind, lambda: axes.images[0].get_array().compressed())()
    assert project.model.standardize
    assert sorted(drawn) == pytest.approx(sorted(fit.coef * problem.scale))
    assert ElementTree.fromstring(figures.render(figure, "svg")).tag.endswith("svg")


@pytest.mark.parametrize("make", [example, classified])
def test_path_and_fit_figures_render(make):
    project, problem, fit = solved(make())
    second = project.model.preset.second
    path = problem.path(second, s=project.s, between=(0.01, 10))
    for figure in (figures.path_figure(project, fit, path), figures.fit_figure(project, fit, problem)):
        assert figures.render(figure, "png").startswith(b"\x89PNG")


def test_the_page_links_to_nothing_and_keeps_names_as_text():
    import_module("senet_explorer.app.shell.page")  # Panel's extensions bring links of their own.
    project, problem, fit = solved(example())
    paths = {"s": problem.path("s", lambda2=0.75)}
    page = standalone_page(project, problem, paths, fit, project.weights | {"tau": 0.3}).decode()
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert not [tag for tag, attributes in tags if tag == "i" or {"src", "href"} & attributes.keys()]
    assert NAMES[0] not in page and html.escape(NAMES[0]) in page
