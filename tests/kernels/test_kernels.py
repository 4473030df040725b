import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

from senet_explorer import InputError, Path, Problem, SolverError, losses
from senet_explorer.data.samples import curve_samples
from senet_explorer.kernels import KernelProblem, Polynomial, Radial, SmoothingSpline, kernel_path
from tests.reference import Reference
from tests.shared_data import load

KERNELS = pytest.mark.parametrize("kernel", [Radial(0.7), Polynomial(3), SmoothingSpline()], ids=repr)
LOSSES = pytest.mark.parametrize("loss", [losses.Logistic(), losses.Hinge(), losses.Check(0.3)], ids=repr)


def points(loss, columns=2, n=40):
    """In the unit cube and reaching its faces, with exact and near repeats, so that K is singular."""
    random = np.random.default_rng(0)
    X = random.random((n, columns))
    X[:2], X[2:5], X[5:8] = [[0], [1]], X[-3:], X[-6:-3] + 1e-9
    y = np.sin(6 * X[:, 0]) + X[:, -1] - 0.5 + 0.4 * random.normal(size=n)
    return X, np.where(y > 0, "yes", "no") if loss.classification else y


@KERNELS
@LOSSES
@pytest.mark.parametrize("columns", [1, 2])
def test_fits_match_cvxpy_although_the_kernel_matrix_is_singular(kernel, loss, columns):
    X, y = points(loss, columns)
    K = kernel(X, X)
    assert np.linalg.cond(K) > 1e15
    problem, reference = KernelProblem(X, y, kernel, loss), Reference(K, y, loss, K)
    path = problem.path(lambda2=0.01)
    assert path.finished and path.exact == loss.exact_path
    for lambda1 in path.lambda1[0] * np.array([0.2, 1e-3]):
        fit = path.at(lambda1=lambda1) if path.exact else problem.solve(lambda1=lambda1, lambda2=0.01)
        reference.check(fit, lambda1=lambda1, lambda2=0.01)
        assert fit.decision_function(X) == pytest.approx(K @ fit.coef + fit.intercept, abs=1e-9)
        assert 0 < len(fit.support) < len(X) and (fit.support_vectors == X[fit.support]).all()


@KERNELS
@LOSSES
def test_without_a_ridge_the_path_still_ends_cleanly(kernel, loss):
    X, y = points(loss, columns=1)
    path = kernel_path(X, y, kernel, loss)
    assert path.finished or "double precision" in path.stop_reason
    fit = path.at(s=path.s[-1])
    assert fit.kkt_error < (1e-7 if path.exact else 0.02)
    assert fit.decision_function(X) == pytest.approx(path.decision_at([fit.s], X)[0], abs=1e-5)


def test_a_failure_of_the_tracer_leaves_the_part_that_was_certified(monkeypatch):
    X, y = points(losses.Hinge())
    whole = kernel_path(X, y, loss=losses.Hinge(), lambda2=0.01)
    limit = whole.s[-1] / 3

    def failing(trace):
        def traced(*args, **options):
            path = trace(*args, **options)
            if path.s[-1] > limit:
                raise SolverError("lost")
            return path

        return traced

    monkeypatch.setattr(Problem, "path", failing(Problem.path))
    monkeypatch.setattr(Path, "resume", failing(Path.resume))
    path = kernel_path(X, y, loss=losses.Hinge(), lambda2=0.01)
    assert not path.finished and "double precision" in path.stop_reason
    assert limit / 2 <= path.s[-1] <= limit
    assert path.at(s=limit / 2).objective == pytest.approx(whole.at(s=limit / 2).objective)
    with pytest.raises(InputError, match=r"double precision could no longer certify it\.$"):
        path.at(s=2 * limit)


def test_the_smoothing_spline_kernel_has_the_norm_that_it_claims():
    kernel, centres = SmoothingSpline(), np.array([[0.1], [0.35], [0.9]])
    coef, x = np.array([1.0, -2.5, 1.0]), np.linspace(0, 1, 2001)
    f = CubicSpline(x, kernel(x[:, None], centres) @ coef)
    norm = (f(1) - f(0)) ** 2 + np.trapezoid(f(x, 2) ** 2, x)
    assert norm == pytest.approx(coef @ kernel(centres, centres) @ coef, rel=1e-5)
    beyond = kernel(np.array([[-1.0], [3.0]]), centres) @ coef
    assert beyond == pytest.approx([f(0) - f(0, 1), f(1) + 2 * f(1, 1)], rel=1e-6)


def test_the_other_kernels_by_hand():
    a, b = np.array([[1.0, 2.0]]), np.array([[0.0, 4.0]])
    assert Radial(0.5)(a, b).item() == pytest.approx(np.exp(-2.5))
    assert Polynomial(2, offset=3)(a, b).item() == 121


def test_labels_probabilities_frames_and_weights():
    X, y = points(losses.Logistic())
    weights = np.arange(len(y)) % 3
    frame = pd.DataFrame(X * [1, 1e6], columns=["a", "b"])
    fit = KernelProblem(frame, y, sample_weight=weights, standardize=True).solve(s=8, lambda2=0.1)
    repeated = KernelProblem(X.repeat(weights, 0), y.repeat(weights), standardize=True).solve(
        s=8, lambda2=0.1
    )
    probability = fit.predict_proba(frame[["b", "a"]])
    assert probability == pytest.approx(repeated.predict_proba(X), abs=1e-6)
    assert (fit.predict(frame) == np.where(probability[:, 1] > 0.5, "yes", "no")).all()
    assert weights[fit.support].all()


def test_the_path_in_lambda2():
    X, y = points(losses.Hinge())
    problem = KernelProblem(X, y, loss=losses.Hinge())
    path = problem.path("lambda2", s=20)
    assert (path.values[0], path.values[-1]) == pytest.approx(problem.lambda2_range())
    assert path.at(lambda2=0.3).objective == pytest.approx(problem.solve(s=20, lambda2=0.3).objective)


def test_cross_validation_scales_each_fold_by_its_own_rows():
    X, y = points(losses.Check())
    X[0] = -5
    options = {"loss": losses.Check(), "standardize": True}
    result = KernelProblem(X, y, **options).cross_validate(folds=3, s=[0, 2], weights=[0.1], n_jobs=1)
    for fold, (train, test) in enumerate(result.splits):
        fit = KernelProblem(X[train], y[train], **options).solve(s=2, lambda2=0.1)
        assert result.fold_scores[fold, 0, 1] == pytest.approx(
            np.abs(y[test] - fit.predict(X[test])).mean() / 2
        )


def test_a_few_support_vectors_recover_the_sine():
    sample = curve_samples.sine()
    X, y = sample.dataset.X, sample.dataset.y
    fit = KernelProblem(X, y, SmoothingSpline()).cross_validate(folds=5, n_jobs=1).fit()
    assert len(fit.support) < len(y) / 3
    assert np.abs(fit.predict_proba(X)[:, 1] - 1 / (1 + np.exp(-sample.truth(X)))).mean() < 0.1


def test_the_mixture_of_the_paper():
    data, lattice = load("mixture.csv"), load("mixture_grid.csv.gz")
    fit = KernelProblem(data[["x1", "x2"]], data["y"], Radial(1.0)).cross_validate(n_jobs=1).fit()
    error = lattice["marginal"] @ np.where(fit.predict(lattice) == 1, 1 - lattice["prob"], lattice["prob"])
    # The Bayes error is 0.210, and their support vector machine needs 107 vectors.
    assert 0.21 < error < 0.235 and len(fit.support) < 60


def test_the_mixture_sample_knows_its_own_odds():
    sample = curve_samples.mixture(held_out=20_000)
    data = sample.dataset
    assert np.bincount(data.y[data.training]).tolist() == [100, 100]
    probability = 1 / (1 + np.exp(-sample.truth(data.X)))
    for low in (0, 0.25, 0.5, 0.75):
        band = (probability >= low) & (probability <= low + 0.25)
        assert data.y[band].mean() == pytest.approx(probability[band].mean(), abs=0.04)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Radial(0), "gamma must be"),
        (lambda: Polynomial(2.5), "degree must be"),
        (lambda: Polynomial(2, offset=-1), "offset must be"),
        (lambda: kernel_path([0, 1], [0, 1], "radial"), "kernel must be an instance"),
        (lambda: kernel_path([0, 1], [1, 1]), "only one class"),
        (lambda: kernel_path([0, 1e40], [0, 1], Polynomial(9)), "overflows"),
        (lambda: kernel_path([0, 1], [0, 1], lambda2=1).at(s=1).predict([[1, 2]]), "2 columns"),
        (
            lambda: kernel_path([0, 1], [0, 1], loss=losses.Hinge()).at(s=1).predict_proba([1]),
            "Only the logistic",
        ),
    ],
)
def test_bad_input_is_named(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
