"""The P-spline baseline against its closed form."""

import numpy as np
import pandas as pd
import pytest

from senet_explorer import Model, Tuning, Workflow, losses
from senet_explorer.selection import compare
from senet_explorer.selection.p_splines import spline_basis

RANDOM = np.random.default_rng(0)
PLACES = 900 + 4.0 * np.arange(24)
X, TRUTH = RANDOM.normal(size=(45, 24)), np.sin(np.arange(24) / 4)
Y = X @ TRUTH + RANDOM.normal(size=45)


def test_a_curve_gets_p_splines_which_are_penalised_least_squares():
    frame = pd.DataFrame(X, columns=[f"{place:g} nm" for place in PLACES])
    analysis = Workflow(
        Model(losses.Squared(), "lasso"), steps="range:900:992", at={"s": 1}, tuning=Tuning(3)
    ).analyse(frame, Y)
    found = analysis.compare(["lasso"], baselines=True, n_jobs=1)
    row, (basis, penalty) = found.baselines["p-splines"], spline_basis(PLACES)
    assert basis.sum(axis=1) == pytest.approx(1)
    Z = (X - X.mean(axis=0)) @ basis
    wanted = basis @ np.linalg.solve(Z.T @ Z + row.params["lambda2"] * penalty, Z.T @ Y)
    assert row.coef == pytest.approx(wanted, abs=1e-6) and found.verdict("p-splines") == "better"


def test_they_take_many_classes_and_nested_folds():
    classes, model = np.digitize(Y, np.quantile(Y, [1 / 3, 2 / 3])), Model(losses.Hinge())
    found = compare(
        X,
        classes,
        model,
        penalties=["lasso"],
        baselines=True,
        positions=PLACES,
        folds=2,
        test=2,
        s=3,
        n_jobs=1,
    )
    row = found.baselines["p-splines"]
    assert row.coef.shape == (3, 24) and row.assessment.scores["accuracy"] > 0.5
