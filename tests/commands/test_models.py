"""Many classes, and the further penalties and losses, through `fit` and the files that it writes."""

import io
import json
import runpy
import zipfile
from dataclasses import replace
from pathlib import Path

import networkx as nx
import nibabel
import numpy as np
import pandas as pd
import pytest

from senet_explorer import Model, losses
from senet_explorer.data.dataset import Dataset
from senet_explorer.data.project import Project, read_project
from senet_explorer.data.samples import load_sample
from senet_explorer.export import figures, images
from senet_explorer.export.script import script_zip
from senet_explorer.workflow.plan import analysis_of
from tests.commands.test_fit import CHAIN, LABELS, NAMES, X, Y, assert_is, run  # noqa: F401

THREE = np.array(["low", "mid", "top"])[np.digitize(X[:, 0] + X[:, 1], [-0.5, 0.5])]


@pytest.fixture
def fit(run):  # noqa: F811
    pd.DataFrame(X, columns=NAMES).assign(y=THREE).to_csv("three.csv", index=False)
    return run


def assert_has_each(result, wanted):
    assert tuple(result["coef"]) == tuple(result["intercept"]) == wanted.outputs.names
    np.testing.assert_allclose(pd.DataFrame(result["coef"]).T, wanted.coef, atol=1e-8)
    assert result["objective"] == pytest.approx(wanted.objective) and wanted.coef.any()


@pytest.mark.parametrize(
    ("options", "model", "weights"),
    [
        ("--loss squared --non-negative --s 1", Model(losses.Squared(), non_negative=True), {"s": 1}),
        ("--loss maximum --s 1", Model(losses.Maximum()), {"s": 1}),
        ("--loss exponential --s 1", Model(losses.Exponential()), {"s": 1}),
        ("--loss psi --tau 0.6 --s 2", Model(losses.Psi(0.6)), {"s": 2}),
        ("--penalty scad --concavity 3 --lambda1 2", Model(penalty="scad", concavity=3), {"lambda1": 2}),
        ("--alpha 0.25 --strength 4", Model(), {"lambda1": 1, "lambda2": 3}),
        ("--penalty fused --alpha 0.5 --strength 2", Model(penalty="fused"), {"lambda1": 1, "lambda_tv": 1}),
    ],
)
def test_each_option_gives_the_librarys_fit(fit, options, model, weights):
    file, y = ("classes.csv", LABELS) if model.loss.classification else ("counts.csv", Y)
    result, wanted = fit(f"{file} --graph chain {options}"), model.problem(X, y, CHAIN).solve(**weights)
    assert_is(result, wanted)
    assert (
        result.get("local_optimum", False) == wanted.local == any("local" in note for note in result["notes"])
    )


def test_three_classes_are_fitted_tuned_predicted_and_saved(fit):
    saving = "--save-coef coef.csv --save-path path.csv --save-stability share.csv --resamples 3 --jobs 1"
    result = fit(f"three.csv --loss logistic --graph chain --s 3 --lambda2 1 --predict three.csv {saving}")
    wanted = Model(losses.Logistic()).problem(X, THREE, CHAIN).solve(s=3, lambda2=1)
    assert_has_each(result, wanted)
    assert result["training"]["confusion"] == pd.crosstab(THREE, wanted.predict(X)).to_numpy().tolist()
    assert result["predictions"]["prediction"] == wanted.predict(X).tolist()
    np.testing.assert_allclose(result["predictions"]["probability of top"], wanted.predict_proba(X)[:, 2])
    np.testing.assert_allclose(pd.read_csv("coef.csv")["top vs low"], [wanted.intercept[1], *wanted.coef[1]])
    assert f"{NAMES[3]} (top vs mid)" in pd.read_csv("path.csv") and pd.read_csv("share.csv").shape == (4, 10)
    assert fit("three.csv --cv 3 --grid 3 --jobs 1 --quiet")["training"]["error_rate"] < 0.2
    assert fit("three.csv --keep-classes top low --s 1")["classes"] == ["low", "top"]


@pytest.mark.parametrize(
    ("line", "model", "weights"),
    [
        (
            "three.csv --lambda-group 2 --class-order top low mid --s 3 --lambda2 1",
            Model(losses.Hinge(), multi_class="joint", lambda_group=2, class_order=("top", "low", "mid")),
            {"s": 3, "lambda2": 1},
        ),
        ("three.csv --alpha 0.5 --strength 2", Model(losses.Hinge()), {"lambda1": 1, "lambda2": 1}),
        ("counts.csv --quantiles 0.75 0.25 --s 2", Model(quantiles=(0.25, 0.75)), {"s": 2}),
    ],
)
def test_projects_scripts_and_figures_follow(fit, line, model, weights, capsys):
    problem = model.problem(X, THREE if model.loss.classification else Y, CHAIN)
    wanted = problem.solve(**weights)
    assert_has_each(fit(f"{line} --graph chain --save-project saved.senet"), wanted)
    assert_has_each(fit("saved.senet"), wanted)
    project = read_project(Path("saved.senet").read_bytes())
    zipfile.ZipFile(io.BytesIO(script_zip(analysis_of(project)))).extractall()
    np.testing.assert_allclose(runpy.run_path("reproduce.py")["fit"].coef, wanted.coef, atol=1e-8)
    panels = [axes.get_title() for axes in figures.coefficient_figure(project, wanted).axes]
    assert tuple(filter(None, panels)) == wanted.outputs.names
    assert b"<svg" in figures.render(figures.fit_figure(project, wanted, problem), "svg")


def test_the_path_at_a_fixed_mix_is_saved(fit):
    fit("counts.csv --graph chain --alpha 0.2 --strength 5 --save-path path.csv")
    path = pd.read_csv("path.csv")
    np.testing.assert_allclose(path[["lambda1", "lambda2"]], np.outer(path["strength"], [0.2, 0.8]))
    row = path.iloc[len(path) // 2]
    wanted = Model().problem(X, Y, CHAIN).solve(lambda1=row["lambda1"], lambda2=row["lambda2"])
    np.testing.assert_allclose(row[list(NAMES)].astype(float), wanted.coef, atol=1e-8)
    assert set(path["exact_path"]) == {"yes"} and not path[list(NAMES)].iloc[-1].any()


def test_a_brain_map_has_one_volume_a_pair():
    scans = load_sample("whole-brain").dataset
    layout = replace(scans.layout, positions=scans.layout.positions[:4])
    project = Project(
        Dataset("scans", X, THREE, tuple(NAMES), "y", "classification", layout), nx.path_graph(4)
    )
    wanted = replace(project, model=Model(losses.Hinge())).problem().solve(s=2)
    saved = nibabel.Nifti1Image.from_bytes(images.coefficient_image(project.dataset, wanted, gzipped=False))
    np.testing.assert_allclose(
        saved.get_fdata()[tuple(layout.positions.astype(int).T)], wanted.coef.T, atol=1e-6
    )
    legend = json.loads(saved.header.extensions[0].get_content())
    assert legend == {"volumes": list(wanted.outputs.names), "intercepts": wanted.intercept.tolist()}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("three.csv --positive top", "there are 3"),
        ("three.csv --multi-class ovo --lambda-group 1", "only with --multi-class joint"),
        ("three.csv --multi-class joint --loss logistic", "needs a hinge loss"),
        ("three.csv --class-order top low", "must name each"),
        ("three.csv --lambda1 1 --save-project saved.senet", "each pair of classes has its own"),
        ("counts.csv --loss squared --multi-class joint", "--multi-class needs a loss for classes"),
        ("counts.csv --alpha 0.5", "needs both"),
        ("counts.csv --alpha 0.5 --strength 1 --s 1", "--s cannot be added"),
        ("counts.csv --alpha 0.5 --strength 1 --penalty lasso", "has one"),
        ("counts.csv --concavity 3", "only with a scad or mcp"),
        ("counts.csv --quantiles 0.2 0.8 --loss squared", "needs the check loss"),
    ],
)
def test_options_that_do_not_go_together_are_refused(fit, line, words):
    assert words in fit(line, fails=True)
