import numpy as np
import pytest

from senet_explorer import InputError, SolverError, losses
from senet_explorer.data.samples import curve_samples
from senet_explorer.splines import SplineProblem, algorithm2, spline_path
from tests.splines.knot_reference import dual_bound, on_a_grid, on_the_data, published_path

ORDERS = pytest.mark.parametrize("order", [1, 2, 3])


def untidy(n=50, seed=0):
    """Unsorted, uneven and repeated x."""
    random = np.random.default_rng(seed)
    x = random.choice(random.random(n) ** 2, n)
    return x, np.sin(7 * x) + 0.2 * random.normal(size=n)


def variation(fit):
    """Of the (order - 1)th derivative, read off the function and not the jumps."""
    edges = fit.function.x
    return np.abs(np.diff(fit.function((edges[:-1] + edges[1:]) / 2, fit.order - 1))).sum()


def objective(fit, x, y, loss=None):
    return (loss or losses.Squared()).value(y, fit.predict(x)).sum() + fit.lambda1 * variation(fit)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("tau", [None, 0.5, 0.85])
def test_low_orders_match_cvxpy_with_knots_at_the_data(order, tau):
    x, y = untidy()
    loss = losses.Squared() if tau is None else losses.Check(tau)
    path = spline_path(x, y, order=order, loss=loss)
    assert path.exact and path.finished and path.counts[0] == 0
    for lambda1 in path.lambda1[0] * np.array([2, 0.37, 0.021, 1.3e-4]):
        fit = path.at(lambda1=lambda1)
        assert objective(fit, x, y, loss) == pytest.approx(on_the_data(x, y, order, lambda1, tau), rel=1e-7)
        assert fit.objective == pytest.approx(objective(fit, x, y, loss), rel=1e-9)
        assert fit.s == pytest.approx(variation(fit), rel=1e-9, abs=1e-12)
        assert np.isin(fit.knots, x).all()


def test_order_3_is_as_good_as_a_very_fine_grid_of_knots():
    x, y = untidy(40)
    path = spline_path(x, y, order=3, max_active=15)
    for lambda1 in path.lambda1[0] * np.array([0.3, 0.01, 1e-3]):
        fit = path.at(lambda1=lambda1)
        ours, grid = objective(fit, x, y), on_a_grid(x, y, lambda1)
        assert grid * (1 - 1e-5) < ours <= grid * (1 + 1e-9)
        assert fit.objective == pytest.approx(ours, rel=1e-9)
        assert fit.exact and fit.kkt_error < 1e-6
        assert np.abs(fit.knots[:, None] - x).min() > 1e-7


@pytest.mark.parametrize("kind", ["noisy", "smooth", "step", "near repeats"])
def test_order_3_meets_its_dual_bound(kind):
    x, y = untidy(30, seed=1)
    if kind == "near repeats":
        x = x + 1e-11 * np.arange(30)
    y = {"smooth": np.exp(3 * x), "step": 1.0 * (x > 0.4)}.get(kind, y)
    problem = SplineProblem(x, y, 3)
    top = problem.solve(s=0).lambda1
    for lambda1 in top * np.array([0.5, 0.02, 3e-4]):
        fit = problem.solve(lambda1=lambda1)
        assert objective(fit, x, y) == pytest.approx(dual_bound(x, y, fit.predict(x), lambda1), rel=2e-6)


def test_knots_that_stay_where_they_entered_are_not_optimal():
    data = curve_samples.doppler(60).dataset
    x, y = data.X[:, 0], data.y
    path = spline_path(x, y, order=3, max_active=30)
    excess = [value / path.at(lambda1=at).objective - 1 for at, value in published_path(x, y, 8)]
    assert min(excess) > -1e-9 and max(excess) > 1e-3


def test_the_example_of_rosset_and_zhu_gives_its_three_knots():
    sample = curve_samples.three_knots()
    path = spline_path(sample.dataset.X, sample.dataset.y, order=3)
    assert path.at(s=0.1).knots == pytest.approx([0.5])
    assert path.at(s=12 - 1e-5).knots == pytest.approx([0.25, 0.5, 0.75], abs=1e-5)
    fit = path.at(lambda1=0)
    assert path.finished and path.at(s=100).s == pytest.approx(12)
    assert fit.knots == pytest.approx([0.25, 0.5, 0.75], abs=1e-9)
    assert fit.jumps == pytest.approx([4, -4, 4])
    everywhere = np.linspace(-0.2, 1.2, 57)[:, None]
    assert fit.predict(everywhere) == pytest.approx(sample.truth(everywhere), abs=1e-9)


def test_order_3_spends_its_budget_and_owns_up_to_interpolating():
    x, y = untidy()
    path = spline_path(x, y, order=3, max_active=10)
    s = (path.s[20] + path.s[21]) / 2
    fit = path.at(s=s)
    assert variation(fit) == pytest.approx(s, rel=1e-8)
    assert path.at(lambda1=fit.lambda1).predict(x) == pytest.approx(fit.predict(x), abs=1e-6)
    assert not path.exact and 0 < path.approximation_error < 0.05
    assert path.decision_at([s], x)[0] == pytest.approx(fit.predict(x), abs=0.01)


@ORDERS
def test_the_polynomial_part_is_free(order):
    x, y = untidy()
    trend = 50 * x ** (order - 1)
    plain, tilted = (SplineProblem(x, values, order).solve(s=3) for values in (y, y + trend))
    assert tilted.predict(x) - trend == pytest.approx(plain.predict(x), abs=1e-7)
    null = spline_path(x, trend, order)
    assert len(null) == 1 and null.finished and null.at(s=1).predict(x) == pytest.approx(trend)


@ORDERS
def test_units_and_weights(order):
    x, y = untidy(30)
    weights = np.arange(30) % 3
    weighted = SplineProblem(x, y, order, sample_weight=weights).solve(s=4)
    # Seconds since 1970, and a tiny response.
    seconds = 1.7e9 + 1e6 * x
    repeated = SplineProblem(seconds.repeat(weights), 1e-8 * y.repeat(weights), order)
    fit = repeated.solve(s=4e-8 / 1e6 ** (order - 1))
    assert 1e8 * fit.predict(seconds) == pytest.approx(weighted.predict(x), abs=1e-6)


@ORDERS
def test_a_path_that_was_cut_short_refuses_to_extrapolate_and_resumes(order):
    x, y = untidy()
    short = spline_path(x, y, order, max_active=4)
    assert not short.finished and "4 knots" in short.stop_reason
    with pytest.raises(InputError, match=r"outside this path.*4 knots.*resume"):
        short.at(s=2 * short.s[-1])
    longer = short.resume(between=(0, 2 * short.s[-1]))
    direct = short.problem.solve(s=2 * short.s[-1])
    assert longer.at(s=direct.s).objective == pytest.approx(direct.objective)


@ORDERS
def test_2000_points_with_near_repeats(order):
    random = np.random.default_rng(0)
    x = random.random(500).repeat(4) + 1e-9 * random.normal(size=2000)
    path = spline_path(x, np.sin(9 * x) + 0.3 * random.normal(size=2000), order)
    assert "100 knots" in path.stop_reason
    fits = [path.at(s=s) for s in path.s[:: len(path) // 10]]
    assert max(fit.kkt_error for fit in fits) < 1e-6
    assert min(np.std(fit.predict(x) - np.sin(9 * x)) for fit in fits) < 0.08


def test_points_that_differ_by_rounding_alone():
    x = np.concatenate([np.arange(30) * 0.1, np.arange(30) / 10])
    y = np.sin(2 * x) + 0.2 * np.random.default_rng(0).normal(size=60)
    path = spline_path(x, y, 2, losses.Check(0.3))
    assert path.finished
    assert path.at(lambda1=0.013).objective == pytest.approx(on_the_data(x.round(9), y, 2, 0.013, 0.3))


def test_order_3_ends_with_a_reason_where_it_cannot_be_certified(monkeypatch):
    x, y = untidy()
    advance = algorithm2.advance

    def failing(spline):
        if len(spline.knots) >= 3:
            raise SolverError("lost")
        return advance(spline)

    monkeypatch.setattr(algorithm2, "advance", failing)
    path = spline_path(x, y, 3)
    assert not path.finished and "double precision" in path.stop_reason and path.counts[-1] == 3


def test_the_path_in_tau_and_the_events():
    x, y = untidy()
    problem = SplineProblem(x, y, 2, losses.Check())
    fit = problem.path("tau", s=10).at(tau=0.8)
    assert fit.objective == pytest.approx(SplineProblem(x, y, 2, losses.Check(0.8)).solve(s=10).objective)
    path = spline_path(x, y, 2)
    (entered,) = (event.index for event in path.events[0] if event.kind == "feature_enters")
    assert path.at(s=path.s[1] / 2).knots == [path.places[entered]]
    assert np.abs(path.coef).sum(axis=1) == pytest.approx(path.s)


@ORDERS
def test_cross_validation_scores_fits_that_never_saw_the_held_out_rows(order):
    x, y = untidy(40)
    result = SplineProblem(x, y, order).cross_validate(folds=3, s=12, max_active=8, n_jobs=1)
    (train, test), column = result.splits[1], result.best.cell[1]
    fit = SplineProblem(x[train], y[train], order).solve(s=result.s[column])
    held_out = np.mean((y[test] - fit.predict(x[test])) ** 2) / 2
    assert result.fold_scores[1, 0, column] == pytest.approx(held_out, rel=1e-2 if order == 3 else 1e-9)
    assert result.fit().s == pytest.approx(result.best.params["s"]) and column > 0
    assert any("interpolated" in note for note in result.notes) == (order == 3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"order": 7}, "order must be"),
        ({"order": 3, "loss": losses.Check()}, "squared loss only"),
        ({"x": [0, 0, 1, 1, 1]}, "at least 3 distinct"),
        ({"x": [0, 1, np.nan, 3, 4]}, "NaN"),
        ({"x": np.ones((5, 2))}, "one number a point"),
        ({"y": [1, 2]}, "one value for each"),
        ({"lambda2": 1.0}, "no lambda2"),
        ({"order": 3, "s": 1.0}, "path.at"),
        ({"x": np.arange(20_000), "y": np.zeros(20_000)}, "use order 3"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(InputError, match=words):
        spline_path(**{"x": [0, 1, 2, 3, 4], "y": [2, 1, 0, 1, 2]} | change)
