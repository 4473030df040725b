"""Many classes, by pairs and jointly, and several quantiles at once."""

from itertools import combinations

import cvxpy as cp
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from senet_explorer import InputError, Model, Problem, losses
from senet_explorer.estimators import StructuredSVC, StructuredSVCCV
from senet_explorer.selection import bootstrap, compare, criterion_map, cross_validate
from tests.degenerate import ingredients
from tests.reference import Reference, minimise

TAUS = (0.1, 0.5, 0.6, 0.9)


def drawn(seed, loss):
    rng = np.random.default_rng([seed, len(loss)])
    X, y, chosen, graph, options = ingredients(rng, loss, True, rows=(6, 20), features=(1, 7))
    options.pop("penalty_weight", None)
    weight = options.pop("sample_weight", np.ones(len(y))).copy()
    weight[:4] += 1
    second = {name: rng.choice([0, 0, 0.5]) for name in ("lambda_inf", "lambda_tv")} | {"lambda2": seed % 2}
    return rng, X, y, chosen, graph, weight, options, second


def assert_optimal(fit, ref, cost, constraints, s=None, **weights):
    """`cost` and `constraints` are functions of the coefficients and the intercepts."""
    B, b = cp.Variable(fit.coef.shape), cp.Variable(len(fit.coef))
    objective = cost(B, b) + sum(ref.penalty(B[c], **weights) for c in range(len(fit.coef)))
    rules = constraints(B, b) + [b == 0] * (not ref.fit_intercept)
    if s is not None:
        rules.append(cp.sum(cp.abs(B) @ ref.scale) <= s)
    least = minimise(objective, rules)
    B.value, b.value = fit.coef, fit.intercept
    assert max(np.max(rule.violation()) for rule in rules) < 1e-8
    assert fit.objective == pytest.approx(objective.value, abs=1e-8) == pytest.approx(least, abs=1e-6)
    assert fit.kkt_error < 1e-7


@pytest.mark.parametrize("loss", ["hinge", "squared-hinge", "huberized-hinge"])
def test_the_joint_model_is_optimal_along_s_and_lambda_group(loss, count=6):
    for seed in range(count):
        rng, X, _, chosen, graph, weight, options, second = drawn(seed, loss)
        k = rng.integers(2, 5)
        y = np.append(np.arange(k), rng.integers(k, size=len(weight) - k))
        problem = Model(chosen, multi_class="joint", **options).problem(X, y, graph, weight)
        ref = Reference(X, y, chosen, graph, weight, **options)
        ref.y = -np.ones(len(y))
        centre = np.average(ref.X, 0, weight) * (options["standardize"] and options["fit_intercept"])

        def check(fit, lambda_group, k=k, y=y, ref=ref, centre=centre, second=second, **point):
            def cost(B, b):
                whole = [cp.hstack([cp.multiply(ref.scale, B[c]), b[c] + centre @ B[c]]) for c in range(k)]
                paid = sum((ref.w * (y != c)) @ ref._losses(ref.X @ B[c] + b[c], None) for c in range(k))
                return paid + lambda_group * sum(cp.norm_inf(whole[c] - whole[c + 1]) for c in range(k - 1))

            assert_optimal(
                fit, ref, cost, lambda B, b: [cp.sum(B, 0) == 0, cp.sum(b) == 0], **point, **second
            )

        tie = rng.choice([0, 0.7])
        in_s = problem.path("s", lambda_group=tie, **second)
        s = rng.uniform(0, in_s.s[-1])
        check(in_s.at(s=s), tie, s=s)
        check(problem.solve(lambda1=0.5, lambda_group=tie, **second), tie, lambda1=0.5)
        across = problem.path("lambda_group", s=1.0, between=(0, 4), **second)
        check(across.at(lambda_group=(tie := rng.uniform(0, 2))), tie, s=1.0)
        assert in_s.exact and across.exact and in_s.coef.shape == (len(in_s), k, X.shape[1])
        assert all(event.describe() for events in in_s.events + across.events for event in events)
        top = problem.solve(lambda_group=1.001 * problem.weight_range("lambda_group")[1])
        assert np.abs(top.coef).max() < 1e-9 or loss == "huberized-hinge"


def test_quantiles_together_are_optimal_and_do_not_cross(count=14):
    for seed in range(count):
        rng, X, y, chosen, graph, weight, options, second = drawn(seed, "check")
        offset, positive = rng.integers(0, 2, len(y)) * (seed % 3 == 0), seed % 4 == 1
        model = Model(chosen, quantiles=TAUS, non_negative=positive, **options)
        problem, ref = (
            model.problem(X, y, graph, weight, offset),
            Reference(X, y, chosen, graph, weight, **options),
        )

        def cost(B, b, ref=ref, offset=offset):
            return sum(ref.w @ ref._losses(ref.X @ B[c] + b[c] + offset, tau) for c, tau in enumerate(TAUS))

        def ordered(B, b, rows=ref.X[weight > 0], positive=positive):
            return [rows @ (B[c + 1] - B[c]) + b[c + 1] - b[c] >= 0 for c in range(3)] + [B >= 0] * positive

        path = problem.path("s", **second)
        s = rng.uniform(0, path.s[-1])
        assert_optimal(path.at(s=s), ref, cost, ordered, s=s, **second)
        second.pop("lambda2")
        fit = problem.path("lambda2", lambda1=0.3, between=(0.1, 10), **second).at(lambda2=0.7)
        assert_optimal(fit, ref, cost, ordered, lambda1=0.3, lambda2=0.7, **second)
        assert fit.predict(X).shape == (len(y), 4)


def classes(n=60, p=6, seed=0, means=((2, 0), (0, 2), (-2, -1))):
    rng = np.random.default_rng(seed)
    codes = np.arange(n) % len(means)
    X = rng.standard_normal((n, p))
    X[:, :2] += np.array(means)[codes]
    return X, np.array(list("abcd"))[codes]


def test_two_joint_classes_are_the_hinge_at_twice_the_weights():
    X, y = classes(means=((1, 0), (0, 1)))
    graph = nx.path_graph(6)
    joint = StructuredSVC(multi_class="joint", structure=graph, lambda1=0.8, lambda2=1.5).fit(X, y)
    binary = StructuredSVC(structure=graph, lambda1=1.6, lambda2=3).fit(X, y)
    assert joint.coef_ == pytest.approx(np.vstack([-binary.coef_, binary.coef_]), abs=1e-9)
    assert joint.objective_ == pytest.approx(binary.objective_)
    assert joint.decision_function(X) == pytest.approx(binary.decision_function(X))


def test_twin_classes_are_grouped_if_they_are_neighbours_in_the_order():
    X, y = classes(120, means=((2, 0), (-2, 0), (2, 0), (-2, 0)))
    svc = StructuredSVC(multi_class="joint", class_order=list("acbd"), lambda1=1, lambda_group=40).fit(X, y)
    steps = np.abs(np.diff(svc.coef_, axis=0)).max(axis=1)
    assert svc.classes_.tolist() == list("acbd") and steps[1] > 0.5 and steps[[0, 2]].max() < 1e-9
    assert np.mean(np.isin(svc.predict(X), ["a", "c"]) == np.isin(y, ["a", "c"])) > 0.9
    apart = svc.set_params(lambda_group=0).fit(X, y)
    assert np.abs(np.diff(apart.coef_, axis=0)).max(axis=1).min() > 0.01


@pytest.mark.parametrize(
    ("along", "fixed"),
    [
        ("s", {"lambda2": 1}),
        ("lambda2", {"s": 1}),
        ("lambda_inf", {"lambda1": 1}),
        ("strength", {"alpha": 0.5}),
    ],
)
def test_a_path_of_pairs_is_each_pairs_own_path(along, fixed):
    X, y = classes()
    graph = nx.path_graph(6)
    path = Model(losses.Hinge(), standardize=True).problem(X, y, graph).path(along, **fixed)
    assert (
        path.exact and path.outputs.names == ("b vs a", "c vs a", "c vs b") and len(path.events) == len(path)
    )
    inside = np.flatnonzero(np.diff(path.values) > 1e-6)[2]
    middle = path.values[inside : inside + 2].mean()
    weights = (
        {"lambda1": middle / 2, "lambda2": middle / 2} if along == "strength" else {along: middle, **fixed}
    )
    fit = path.at(**{along: middle})
    for part, pair in zip(fit.parts, combinations("abc", 2), strict=True):
        rows = np.isin(y, pair)
        Reference(X[rows], y[rows], losses.Hinge(), graph, standardize=True).check(part, **weights)
    if along in ("s", "lambda_inf"):
        assert path.coef[inside : inside + 2].mean(axis=0) == pytest.approx(fit.coef, abs=1e-9)
        # The middle of an interval of intercepts may bend, but the line between breakpoints stays optimal.
        line = path.at(**{along: middle})
        for part, intercept in zip(line.parts, path.intercept[inside : inside + 2].mean(axis=0), strict=True):
            part.intercept = intercept
        assert line.objective == pytest.approx(fit.objective, abs=1e-9)
    assert path.coef_at([middle])[1][0] == pytest.approx(fit.coef) and "b vs a" in str(fit) and str(path)


def test_pairs_resume_and_predict_as_the_estimator_does():
    X, y = classes()
    frame = pd.DataFrame(X, columns=list("uvwxyz"))
    problem = Model(losses.Hinge(), "elastic-net").problem(frame, y)
    short, whole = problem.path(lambda2=1, max_active=2), problem.path(lambda2=1)
    assert not short.finished and short.resume().s == pytest.approx(whole.s)
    fit, svc = problem.solve(s=1, lambda2=1, start=short.at(s=0.1)), StructuredSVC(s=1).fit(X, y)
    assert (
        fit.coef == pytest.approx(svc.coef_) and (fit.predict(frame[list("zyxwvu")]) == svc.predict(X)).all()
    )
    first = next(e for events in whole.events for e in events if e.kind == "feature_enters" and e.index >= 12)
    assert whole.parts[2].coef[1, first.index - 12] != 0
    chances = Model(losses.Logistic(), "ridge").problem(X, y).solve(lambda2=1).predict_proba(X)
    assert chances.sum(axis=1) == pytest.approx(1) and np.mean(problem.classes[chances.argmax(1)] == y) > 0.85


@pytest.mark.parametrize(
    "model",
    [
        Model(losses.Hinge(), "lasso"),
        Model(losses.Hinge(), "ridge", multi_class="joint"),
        Model(quantiles=TAUS),
    ],
)
@pytest.mark.filterwarnings("ignore:The best model is on the edge")
def test_selection_scores_what_a_fit_on_each_fold_would(model):
    X, y = classes()
    y, score = (y, "misclassification") if model.loss.classification else (X[:, 0] + X[:, 1] ** 2, "loss")
    options = {"folds": 3, "score": score, "s": 8, "weights": [0.5, 5], "n_jobs": 1}
    tuned, found = cross_validate(X, y, model, **options), []
    for train, test in tuned.splits:
        guess = model.problem(X[train], y[train]).solve(**tuned.best.params).predict(X[test])
        pinball = lambda: [losses.Check(t).value(y[test], guess[:, c]) for c, t in enumerate(TAUS)]  # noqa: B023, E731
        found.append(np.mean(guess != y[test] if model.loss.classification else pinball()))
    assert tuned.best.score == pytest.approx(np.mean(found))
    assert bootstrap(X, y, model, at=tuned.best.params, resamples=2).frequency.shape == tuned.fit().coef.shape
    assert (
        compare(X, y, model, penalties=["adaptive"], test=np.arange(60) < 15, **options)[
            "adaptive"
        ].test_score
        < 1
    )
    with pytest.raises(InputError, match="Use cross-validation"):
        criterion_map(X, y, model)


@pytest.mark.filterwarnings("ignore:The best model is on the edge")
def test_the_tuned_joint_estimator_has_a_row_a_class():
    X, y = classes()
    svc = StructuredSVCCV(multi_class="joint", lambda_group=0.1, s=10, weights=[1], cv=3).fit(X, y)
    assert svc.coef_.shape == (3, 6) and svc.coef_.sum(axis=0) == pytest.approx(0) and svc.score(X, y) > 0.85


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda X, y: Model(losses.Logistic(), multi_class="joint").problem(X, y), "hinge"),
        (
            lambda X, y: Model(losses.Hinge(), multi_class="joint", class_order=("a", "b")).problem(X, y),
            "once",
        ),
        (
            lambda X, y: Model(losses.Hinge(), multi_class="joint", non_negative=True).problem(X, y),
            "sum to zero",
        ),
        (lambda X, y: Model(losses.Hinge(), lambda_group=1), "only with"),
        (
            lambda X, y: Model(losses.Hinge()).problem(X, y, sample_weight=y != "c"),
            "class 'c' has weight zero",
        ),
        (lambda X, y: Model(losses.Hinge()).problem(X, X[:, 0]), "regression loss"),
        (lambda X, y: Model(losses.Hinge()).problem(X, y, offset=X[:, 0]), "offset"),
        (lambda X, y: Model(quantiles=(0.5, 1)).problem(X, X[:, 0]), "between 0 and 1"),
        (lambda X, y: Model(quantiles=TAUS).problem(X, X[:, 0]).path("tau"), "fitted together"),
        (lambda X, y: Problem(X, y, losses.Hinge()), "Model"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make(*classes())
