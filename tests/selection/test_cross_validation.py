import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import metrics
from sklearn.linear_model import RidgeCV

from senet_explorer import InputError, Problem, SolverError, graphs, losses
from senet_explorer.presets import PRESETS, Model
from senet_explorer.selection import Folds, cross_validate, cross_validate_problems

CHAIN = graphs.chain(6)
SQUARED = Model(losses.Squared())


def refitted(X, y, model, result, cell, score):
    """A cell's score in each fold, by a plain solve on the fold's training rows."""
    params = result.choice(*cell).params
    return [
        score(model.problem(X[train], y[train], CHAIN).solve(**params), X[test], y[test])
        for train, test in result.splits
    ]


@pytest.mark.parametrize("penalty", [name for name, preset in PRESETS.items() if not preset.concave])
@pytest.mark.parametrize("loss", [losses.Check(0.3), losses.Huber(1.0)], ids=lambda loss: loss.name)
def test_the_map_equals_refitting_for_every_penalty(data, loss, penalty):
    X, y = data(loss)
    model = Model(loss, penalty, standardize=True)
    result = cross_validate(X, y, model, CHAIN, folds=3, weights=4, s=20)
    rows, columns = result.values.shape
    for cell in {result.best.cell, (rows // 2, columns // 2), (0, columns - 1)}:
        expected = refitted(X, y, model, result, cell, lambda fit, X, y: loss.value(y, fit.predict(X)).mean())
        assert result.fold_scores[:, *cell] == pytest.approx(expected, rel=1e-6)
        assert result.values[cell] == pytest.approx(np.mean(expected), rel=1e-6)
        assert result.standard_error[cell] == pytest.approx(np.std(expected, ddof=1) / np.sqrt(3), rel=1e-4)


@pytest.mark.parametrize(
    ("loss", "score", "metric"),
    [
        (losses.SquaredHinge(), "auc", lambda fit, X, y: metrics.roc_auc_score(y, fit.decision_function(X))),
        (losses.SquaredHinge(), "misclassification", lambda fit, X, y: np.mean(fit.predict(X) != y)),
        (losses.Squared(), "squared-error", lambda fit, X, y: metrics.mean_squared_error(y, fit.predict(X))),
        (
            losses.Squared(),
            "absolute-error",
            lambda fit, X, y: metrics.mean_absolute_error(y, fit.predict(X)),
        ),
    ],
)
def test_scores_agree_with_scikit_learn(data, loss, score, metric):
    X, y = data(loss)
    X = X.round()
    result = cross_validate(X, y, Model(loss), CHAIN, folds=3, weights=[1.0], s=[0, 0.05, 0.7]).scored_by(
        score
    )
    for column in range(3):
        expected = refitted(X, y, Model(loss), result, (0, column), metric)
        assert result.fold_scores[:, 0, column] == pytest.approx(expected)
    assert result.best.score == (result.values.max() if score == "auc" else result.values.min())


def test_leave_one_out_ridge_equals_its_closed_form(data):
    X, y = data(losses.Squared(), n=15)
    alphas = [0.1, 3.0, 50.0]
    result = cross_validate(
        X, y, Model(losses.Squared(), "ridge"), folds="loo", weights=alphas, score="squared-error"
    )
    assert result.values[:, 0] == pytest.approx(
        RidgeCV(alphas, store_cv_results=True).fit(X, y).cv_results_.mean(0)
    )


@pytest.mark.parametrize("loss", [losses.Logistic(), losses.Poisson()], ids=lambda loss: loss.name)
def test_approximate_paths_say_so_and_the_fit_is_exact(data, loss):
    result = cross_validate(*data(loss), Model(loss), CHAIN, folds=3, weights=3)
    assert any("spline" in note for note in result.notes)
    assert result.best.score < result.values[0, 0]
    assert result.fit().kkt_error < 1e-6


def test_weights_count_like_repeated_rows(data):
    X, y = data(losses.Squared(), n=20)
    counts = np.arange(20) % 3
    fold = np.arange(20) % 4
    grid = {"s": [0.5, 2.0], "weights": [1.0], "folds": "loo"}
    weighted = cross_validate(X, y, SQUARED, CHAIN, sample_weight=counts, groups=fold, **grid)
    repeated = cross_validate(
        X.repeat(counts, 0), y.repeat(counts), SQUARED, CHAIN, groups=fold.repeat(counts), **grid
    )
    assert weighted.values == pytest.approx(repeated.values)


def test_frames_and_sparse_matrices_give_the_array_s_map(data):
    X, y = data(losses.Squared())
    options = {"folds": 3, "weights": [1.0, 30.0], "s": [0.5, 2.0]}
    expected = cross_validate(X, y, SQUARED, CHAIN, **options).values
    assert cross_validate(sparse.coo_matrix(X), y, SQUARED, CHAIN, **options).values == pytest.approx(
        expected
    )
    frame = pd.DataFrame(X, columns=list("abcdef"), index=np.arange(36)[::-1])[list("dafcbe")]
    named = type(CHAIN)(zip("abcde", "bcdef", strict=True))
    assert cross_validate(
        frame, pd.Series(y, frame.index), SQUARED, named, **options
    ).values == pytest.approx(expected)


def test_the_one_standard_error_model_is_the_simplest_that_is_close(data):
    result = cross_validate(*data(losses.Squared()), SQUARED, CHAIN, folds=4, weights=4)
    row, column = result.one_se.cell
    limit = result.best.score + result.best.standard_error
    assert row == result.best.cell[0]
    assert column < result.best.cell[1]
    assert result.values[row, column] <= limit < result.values[row, :column].min()
    assert result.fit(result.one_se).s == pytest.approx(result.s[column])


def test_repeats_do_not_shrink_the_standard_error(data):
    X, y = data(losses.Squared(), n=80)
    once, often = (cross_validate(X, y, SQUARED, folds=Folds(8, r), s=[2.0], weights=[1.0]) for r in (1, 9))
    assert 0.6 < often.best.standard_error / once.best.standard_error < 1.6


def test_a_best_point_on_the_edge_is_reported(data):
    X, y = data(losses.Squared(), n=60)
    cramped = cross_validate(X, y, SQUARED, folds=3, weights=[1e3, 1e4], s=[0.01, 0.02, 0.03])
    assert "the largest s" in cramped.edge
    assert cramped.edge in cramped.notes
    assert "the smallest λ₂" in cross_validate(X, y, SQUARED, folds=3, weights=[1e3, 1e4]).edge
    assert cross_validate(X, y, Model(losses.Squared(), "lasso"), folds=3).edge is None


LEARNERS = {
    "standardisation": lambda X: (Model(losses.Squared(), standardize=True), CHAIN),
    "imputation": lambda X: (SQUARED, CHAIN),
    "adaptive weights": lambda X: (Model(losses.Squared(), "adaptive"), CHAIN),
    "correlation graph": lambda X: (SQUARED, graphs.correlation(X)),
    "structure function": lambda X: (SQUARED, lambda rows: np.cov(rows.T)),
}


@pytest.mark.parametrize("learned", LEARNERS)
def test_nothing_leaks_from_held_out_rows(data, learned):
    """Rows 0 to 9 are held out in one fold and only row 0 in another, which trains on the same rows.

    Rows 1 to 9 then take no part in the second fold, so wrecking them must leave its scores as they
    were. They would move if anything were learned from all rows, as wrecking a training row shows.
    """
    X, y = data(losses.Squared())
    if learned == "imputation":
        X[[0, 12, 20], 0] = np.nan
    train = np.arange(10, 36)

    def scores(wrecked):
        X_new, y_new = X.copy(), y.copy()
        X_new[wrecked] = 50 * X_new[wrecked][:, [1]] + 7 + 9 * X_new[wrecked]
        y_new[wrecked] *= -30
        folds = [(train, np.arange(10)), (train, [0])]
        return cross_validate(
            X_new, y_new, *LEARNERS[learned](X_new), folds=folds, s=[0.5, 2], weights=[1, 20]
        ).fold_scores

    clean, wrecked = scores([]), scores(np.arange(1, 10))
    assert np.array_equal(wrecked[1], clean[1])
    assert not np.allclose(wrecked[0], clean[0])
    assert not np.allclose(scores([30])[1], clean[1])


def test_a_kernel_model_is_built_from_each_fold_s_rows():
    random = np.random.default_rng(0)
    x = random.uniform(-3, 3, 40)
    y = np.sin(2 * x) + random.normal(0, 0.1, 40)
    K = np.exp(-((x[:, None] - x) ** 2))

    def build(train, test):
        gram = K[np.ix_(train, train)]
        return Problem(gram, y[train], loss=losses.Squared(), structure=gram), K[np.ix_(test, train)]

    result = cross_validate_problems(build, y, folds=4, weights=[0.01, 1.0], score="squared-error")
    assert result.best.score < 0.1 * y.var()
    assert len(result.fit().coef) == 40


def failing(X, y, fails):
    class Fragile(Problem):
        def path(self, along, **options):
            if fails(self.y, options["lambda2"]):
                raise SolverError("It broke.")
            return super().path(along, **options)

    return lambda train, test: (Fragile(X[train], y[train], loss=losses.Squared()), X[test])


def test_a_failed_fold_is_reported_and_never_averaged_away(data):
    X, y = data(losses.Squared())
    options = {"folds": "loo", "groups": np.arange(36) // 12, "weights": [1.0, 1e3], "s": [1.0, 2.0]}
    with pytest.warns(RuntimeWarning, match="Fold 1 failed at λ₂ = 1, .* It broke"):
        result = cross_validate_problems(
            failing(X, y, lambda seen, weight: y[0] not in seen and weight == 1), y, **options
        )
    assert np.isnan(result.values[0]).all()
    assert result.best.params["lambda2"] == 1e3
    assert result.failures[0] in result.notes
    with pytest.warns(RuntimeWarning, match="Fold 1 failed, so no model"):
        result = cross_validate_problems(failing(X, y, lambda seen, weight: y[0] not in seen), y, **options)
    with pytest.raises(SolverError, match="It broke"):
        result.fit()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"score": "squared-error"}, "does not suit the hinge loss"),
        ({"score": "auc", "folds": "loo"}, "AUC needs both classes"),
        ({"weights": [-1.0]}, "not negative"),
        ({"weights": 1}, "2 or more"),
        ({"s": []}, "at least one value"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"groups": [1, 2]}, "one value for each"),
        ({"sample_weight": [1, 2]}, "one value for each"),
    ],
)
def test_bad_options_are_named(data, options, message):
    with pytest.raises(InputError, match=message):
        cross_validate(*data(losses.Hinge()), Model(losses.Hinge()), **options)


def test_a_constant_response_chooses_the_intercept(data):
    result = cross_validate(data(losses.Check())[0], np.full(36, 2.0), folds=3, weights=3)
    assert result.best.params["s"] == 0
    assert result.fit().intercept == pytest.approx(2)


def test_the_manual_s_examples_run():
    manual = (Path(__file__).parents[2] / "docs" / "selection.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    assert names["stability"].frequency[5:10].min() > 0.9


@pytest.mark.parametrize(("penalty", "most"), [("structured", 10**6), ("structured", 900), ("ridge", 10**6)])
def test_the_kept_predictors_give_their_cells_scores(data, monkeypatch, penalty, most):
    monkeypatch.setattr("senet_explorer.selection.cross_validation.MOST_PREDICTORS", most)
    X, y = data(losses.Squared())
    model = Model(losses.Squared(), penalty)
    result = cross_validate(X, y, model, CHAIN, folds=3, weights=3, s=20, offset=X[:, 0])
    rows = np.concatenate([test for _, test in result.splits])
    assert 3 * len(y) <= result.predictors.size <= most
    pooled = np.mean((y[rows] - result.predictors) ** 2, axis=1) / 2
    assert pooled == pytest.approx(result.values[*result.cells.T], rel=1e-5)
