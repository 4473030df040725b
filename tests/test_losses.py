"""A loss carries its own facts, so that a new one is a single class."""

import ast
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from senet_explorer import InputError, Model, Problem, graphs, losses
from senet_explorer.app.session.widgets.objective import objective_lines
from senet_explorer.selection import criterion_map, cross_validate
from tests.reference import minimise
from tests.test_layout import PACKAGE, TREES

KINDS = set(losses.__all__) - {"Loss"}
MAY_ASK = {
    "solver/shapes.py": "has the tracer's table of knots for each loss that it follows",
    "solver/local.py": "takes the tangent of the psi loss's concave part",
    "solver/certificate/checker.py": "states the psi loss's conditions apart from the solver",
    "problem.py": "warns where a fit leaves the range of the user's spline",
    "splines/problem.py": "has an algorithm of order 3 for the squared loss alone",
}

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(40, 6))
SIGNAL = X @ [1.0, 0.8, 0, 0, -0.5, 0]
NUMBERS = 3 + SIGNAL + RANDOM.normal(size=40)
AMOUNTS = RANDOM.gamma(4, np.exp(SIGNAL / 2))


def asks_for_a_kind(tree):
    """The lines that test for a class of loss, or compare the name of one."""

    def names_class(node):
        return any(getattr(each, "id", getattr(each, "attr", "")) in KINDS for each in ast.walk(node))

    def names_loss(node):
        return any(isinstance(each, ast.Constant) and each.value in losses.BY_NAME for each in ast.walk(node))

    for node in ast.walk(tree):
        match node:
            case (
                ast.Call(func=ast.Name(id="isinstance" | "issubclass"), args=[_, kinds])
                | ast.MatchClass(cls=kinds)
            ):
                if names_class(kinds):
                    yield node.lineno
            case ast.Compare() if "loss.name" in (text := ast.unparse(node)) or "type(" in text:
                if names_class(node) or names_loss(node):
                    yield node.lineno


def test_no_module_asks_a_loss_for_its_type_or_name():
    asking = {
        file.relative_to(PACKAGE).as_posix() for file, tree in TREES.items() if any(asks_for_a_kind(tree))
    }
    assert asking == MAY_ASK.keys()


@pytest.mark.parametrize(
    "code",
    [
        "isinstance(loss, Hinge | losses.Psi)",
        "type(loss) is Check",
        "model.loss.name in ('check', 'psi')",
        "match loss:\n    case losses.Poisson(): pass",
    ],
)
def test_each_way_of_asking_is_seen(code):
    assert any(asks_for_a_kind(ast.parse(code)))


@pytest.mark.parametrize("kind", losses.BY_NAME.values())
def test_the_derivatives_are_those_of_the_value(kind):
    loss, f, step = kind(), SIGNAL, 1e-6
    y = np.sign(NUMBERS - 3) if loss.classification else AMOUNTS
    steps = step * np.eye(len(f))
    assert_allclose(
        loss.slope(y, f),
        (loss.value(y, f + steps) - loss.value(y, f - steps)).sum(axis=1) / 2 / step,
        atol=1e-6,
    )
    # The partial likelihood has a whole Hessian, which tests/test_survival.py checks.
    if not (loss.piecewise_linear or loss.survival):
        rise = loss.slope(y, f + step) - loss.slope(y, f - step)
        assert_allclose(loss.curvature(y, f), rise / 2 / step, atol=1e-6)


@dataclass(frozen=True)
class LogCosh(losses.Loss):
    name = "log-cosh"
    exact_path = False

    def _value(self, y, f):
        return np.logaddexp(f - y, y - f)

    def slope(self, y, f):
        return np.tanh(f - y)

    def curvature(self, y, f):
        return 1 - np.tanh(f - y) ** 2


@dataclass(frozen=True)
class Gamma(losses.Loss):
    name = "gamma"
    words = losses.Words("Gamma", "For positive amounts.", "(f_i + y_i exp(−f_i))", response="amounts")
    link = "log"
    criteria = ("aic",)
    exact_path = False

    def check_response(self, y, weights):
        if y.min() <= 0:
            raise InputError("The gamma loss needs positive amounts.")

    def _value(self, y, f):
        return f + y * np.exp(-f)

    def slope(self, y, f):
        return 1 - y * np.exp(-f)

    def curvature(self, y, f):
        return y * np.exp(-f)


@pytest.mark.parametrize(
    ("loss", "y", "terms"),
    [
        (LogCosh(), NUMBERS, lambda f: cp.logistic(2 * (f - NUMBERS)) - (f - NUMBERS)),
        (Gamma(), AMOUNTS, lambda f: f + cp.multiply(AMOUNTS, cp.exp(-f))),
    ],
)
def test_a_new_smooth_loss_is_solved_as_clarabel_solves_it(loss, y, terms):
    problem = Problem(X, y, loss, graphs.chain(6))
    path, across = problem.path("s", lambda2=2), problem.path("lambda2", s=0.7, between=(0.5, 2))
    assert path.finished and not (path.exact or path.local or across.exact)
    assert 0 < path.approximation_error < 0.05
    middle = path.s[len(path) // 2]
    for s, fit in (
        (0.7, problem.solve(s=0.7, lambda2=2)),
        (0.7, across.at(lambda2=2)),
        (middle, path.at(s=middle)),
    ):
        coef, intercept = cp.Variable(6), cp.Variable()
        objective = cp.sum(terms(X @ coef + intercept)) + cp.sum_squares(cp.diff(coef))
        minimise(objective, [cp.norm1(coef) <= s])
        assert_allclose([fit.intercept, *fit.coef], [intercept.value, *coef.value], atol=1e-4)


def test_a_new_loss_brings_its_link_responses_scores_and_words():
    model = Model(Gamma(), "lasso")
    tuned = cross_validate(X, AMOUNTS, model, folds=2, s=5, score="absolute-error", n_jobs=1)
    fit = tuned.fit()
    assert_allclose(fit.predict(X), np.exp(fit.decision_function(X)))
    assert any("solves on a grid" in note for note in tuned.notes)
    assert criterion_map(X, AMOUNTS, model, s=5, n_jobs=1).score == "aic"
    assert Gamma.words.formula in objective_lines(model, has_graph=False, weighted=False)[0][1]
    with pytest.raises(InputError, match="positive amounts"):
        model.problem(X, -AMOUNTS)


def test_a_loss_without_curvature_is_refused_and_not_taken_for_another():
    class Blunt(LogCosh):
        curvature = losses.Loss.curvature

    with pytest.raises(InputError, match="log-cosh loss has no second derivative"):
        Problem(X, NUMBERS, Blunt()).solve(s=1)


@pytest.mark.parametrize("kind", losses.BY_NAME.values())
def test_a_subclass_under_another_name_fits_as_its_parent_does(kind):
    own = type("Own", (kind,), {"name": "own"})
    y = NUMBERS > 3 if kind.classification else AMOUNTS
    ours, theirs = (Problem(X, y, each()).solve(s=1, lambda2=1).predict(X) for each in (own, kind))
    assert_allclose(ours, theirs)


def test_under_the_maximum_a_weight_only_says_whether_a_row_counts():
    random = np.random.default_rng(0)
    X, y, weights = random.normal(size=(20, 4)), random.normal(size=20), random.integers(4, size=20) ** 3
    sized, counted = (
        Problem(X, y, losses.Maximum(), sample_weight=each, standardize=True).solve(lambda2=1).coef
        for each in (weights, weights > 0)
    )
    assert sized == pytest.approx(counted) and sized.any()
