"""The steps against their definitions, and a treated data set through projects, scripts and new rows."""

import io
import runpy
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.signal import detrend, savgol_filter
from scipy.stats import zscore
from sklearn.utils.estimator_checks import check_estimator

from senet_explorer import InputError, Model, graphs, losses
from senet_explorer.data.neighbourhoods.suggestion import suggest
from senet_explorer.data.preprocessed import preprocessed
from senet_explorer.data.project import Project, read_project, write_project
from senet_explorer.data.readers import read_table
from senet_explorer.data.tables.prepare import prepare, with_layout
from senet_explorer.data.tables.roles import guess_roles
from senet_explorer.estimators import Preprocessor, StructuredElasticNet, StructuredElasticNetCV
from senet_explorer.export.script import script_zip
from senet_explorer.fitted.predictions import predict_table
from senet_explorer.selection import cross_validate
from senet_explorer.workflow.plan import analysis_of

RANDOM = np.random.default_rng(0)
X = RANDOM.uniform(1, 2, (30, 1)) * (np.sin(np.arange(12) / 2) + 3) + RANDOM.normal(0, 0.2, (30, 12))
Y = X[:, 4] - X[:, 8] + RANDOM.normal(0, 0.1, 30)
RUNS = np.arange(30) // 10
SPECTRA = pd.DataFrame(X, columns=[str(900 + 2 * j) for j in range(12)])
SQUARED = Model(losses.Squared())


def msc(rows, reference):
    lines = [np.polyfit(reference, row, 1) for row in rows]
    return np.array([(row - level) / gain for row, (gain, level) in zip(rows, lines, strict=True)])


def within_runs(rows):
    return np.vstack([zscore(detrend(rows[run == RUNS], axis=0)) for run in range(3)])


def table_of(frame):
    return read_table(frame.to_csv(index=False).encode(), "rows.csv")


def load(frame, **roles):
    table = table_of(frame)
    dataset = prepare(table, replace(guess_roles(table, response="y"), **roles))
    return with_layout(dataset, suggest(dataset).layout)


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("snv", zscore(X, axis=1, ddof=1)),
        ("msc", msc(X, X.mean(axis=0))),
        ("log, savgol:5:2:1", savgol_filter(np.log(X), 5, 2, deriv=1)),
        (["range:904:915", "SNV"], zscore(X[:, 2:8], axis=1, ddof=1)),
        ("detrend zscore", within_runs(X)),
    ],
)
def test_each_step_is_its_definition(steps, expected):
    assert Preprocessor(steps).fit_transform(SPECTRA, groups=RUNS) == pytest.approx(expected)
    assert pytest.approx(expected) == preprocessed(load(SPECTRA.assign(y=Y, batch=RUNS)), steps).X


def test_the_transformer_keeps_scikit_learn_s_conventions():
    check_estimator(Preprocessor())


def test_counts_get_a_shift_and_sparse_ones_stay_sparse():
    counts = RANDOM.poisson(0.7, (9, 4))
    assert Preprocessor("log").fit_transform(counts) == pytest.approx(np.log1p(counts))
    assert Preprocessor("log").fit_transform(sparse.csr_array(counts)).toarray() == pytest.approx(
        np.log1p(counts)
    )


@pytest.mark.parametrize(
    ("steps", "rows", "words"),
    [
        ("svn", X, "no step 'svn'"),
        ("savgol:4", X, "odd window"),
        ("savgol:13", X, "longer than the curves"),
        ("snv range:1:5", X, "first step"),
        ("range:50:60", X, "run from 1 to 12"),
        ("log", X - 5, "add a shift"),
        ("snv", np.vstack([X, np.ones(12)]), "1 of the curves are flat"),
        ("snv", sparse.csr_array(X), "sparse"),
        ("zscore", X, "runs must be given"),
        ("msc zscore", X, "cannot be combined"),
    ],
)
def test_a_step_that_cannot_be_taken_says_why(steps, rows, words):
    with pytest.raises(InputError, match=words):
        Preprocessor(steps).fit_transform(rows)


def test_steps_follow_the_axis_and_leave_other_measurements_alone():
    frame = SPECTRA.iloc[:, ::-1].assign(age=np.arange(30.0), y=Y)
    dataset = preprocessed(load(frame), "range:900:912 savgol:5:2:1")
    assert dataset.X[:, -1].tolist() == list(range(30))
    assert dataset.X[:, -2::-1] == pytest.approx(savgol_filter(X[:, :7], 5, 2, deriv=1))
    assert suggest(dataset).structure.degree(7) == 0


def test_the_reference_curve_is_learned_inside_each_fold():
    test = np.arange(30) >= 20
    at = {"s": [2.0], "weights": [0.1], "score": "squared-error"}
    found = cross_validate(X, Y, SQUARED, graphs.chain(12), folds=test, preprocess="msc", **at)
    ready = msc(X, X[~test].mean(axis=0))
    fit = SQUARED.problem(ready[~test], Y[~test], graphs.chain(12)).solve(s=2, lambda2=0.1)
    assert found.best.score == pytest.approx(np.mean((Y[test] - fit.predict(ready[test])) ** 2), rel=1e-9)
    whole = StructuredElasticNet(structure=graphs.chain(12), s=2, lambda2=0.1)
    expected = whole.fit(msc(X, X.mean(axis=0)), Y).predict(msc(X[:3] * 2, X.mean(axis=0)))
    tuned = StructuredElasticNetCV(structure=graphs.chain(12), preprocess="msc", s=[2.0], weights=[0.1])
    for model in (found.fit(), tuned.fit(X, Y), whole.set_params(preprocess="msc").fit(X, Y)):
        assert model.predict(X[:3] * 2) == pytest.approx(expected)


def scans():
    return SPECTRA.add_prefix("v").assign(y=np.tile(["a", "rest", "b", "a", "b"], 6), batch=RUNS)


def test_a_run_is_treated_whole_with_the_rows_that_are_not_fitted():
    dataset = preprocessed(load(scans(), classes=("a", "b")), "detrend zscore")
    assert pytest.approx(within_runs(X)[scans().y != "rest"]) == dataset.X


@pytest.mark.parametrize("steps", ["range:902:920 msc savgol:5", "detrend zscore"])
def test_projects_scripts_and_new_rows_go_through_the_same_steps(steps, tmp_path):
    if "zscore" in steps:
        frame, model = scans(), Model(losses.Logistic(), class_weight={"a": 3})
        raw = load(frame, classes=("a", "b"), positive="a")
    else:
        frame, model = SPECTRA.assign(y=Y, base=Y[::-1]), SQUARED
        frame.iloc[5, 3] = np.nan
        raw = load(frame, features=tuple(SPECTRA), offset="base", missing="impute", held_out_share=0.2)
    dataset = preprocessed(raw, steps, [7])
    project = Project(dataset, suggest(dataset).structure, model, 2.0, 0.1)
    problem = project.problem()
    fit = problem.solve(**project.weights)

    reopened = read_project(write_project(project))
    assert (reopened.dataset.steps, reopened.dataset.left_out) == (dataset.steps, (7,))
    assert reopened.problem().solve(**project.weights).coef == pytest.approx(fit.coef)
    assert pytest.approx(raw.X, nan_ok=True) == preprocessed(reopened.dataset, (), ()).X

    zipfile.ZipFile(io.BytesIO(script_zip(analysis_of(project)))).extractall(tmp_path)
    assert runpy.run_path(str(tmp_path / "reproduce.py"))["fit"].coef == pytest.approx(fit.coef)

    columns = predict_table(project.fit(), table_of(frame)).columns
    again = np.array(columns.get("score", columns["prediction"]))[frame.y != "rest"]
    assert np.delete(again, 7) == pytest.approx(fit.decision_function(dataset.filled, dataset.offset))


@pytest.mark.parametrize(("window", "degree", "derivative"), [(3, 0, 0), (5, 2, 2), (11, 4, 1), (21, 3, 0)])
def test_savitzky_golay_is_scipy_s(window, degree, derivative):
    curves = np.random.default_rng(0).normal(size=(4, 21))
    found = Preprocessor(f"savgol:{window}:{degree}:{derivative}").fit_transform(curves)
    assert found == pytest.approx(savgol_filter(curves, window, degree, derivative), abs=1e-10)
