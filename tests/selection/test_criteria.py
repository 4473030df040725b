import numpy as np
import pytest
from sklearn.linear_model import LassoLarsIC, LinearRegression

from senet_explorer import InputError, Problem, graphs, losses
from senet_explorer.presets import Model
from senet_explorer.selection import criterion_map, degrees_of_freedom, information_criteria, perturbation_map
from senet_explorer.selection.criteria import noise_variance

CHAIN = graphs.chain(6)


@pytest.mark.parametrize(
    "weights",
    [
        {"lambda1": 2.0},
        {"lambda1": 1.0, "lambda2": 5.0},
        {"lambda1": 1.0, "lambda_inf": 6.0},
        {"lambda1": 1.0, "lambda_tv": 2.0},
    ],
    ids="-".join,
)
@pytest.mark.parametrize(
    "loss",
    [losses.Check(0.3), losses.Squared(), losses.Huber(0.7), losses.Poisson()],
    ids=lambda loss: loss.name,
)
def test_degrees_of_freedom_are_the_divergence_of_the_fit(data, loss, weights):
    X, y = data(loss, n=16)
    y = y + np.linspace(0.1, 0.2, 16)

    def solve(y):
        problem = Problem(
            X, y, loss=loss, structure=CHAIN, standardize=True, sample_weight=np.linspace(0.5, 1.5, 16)
        )
        return problem, problem.solve(**weights)

    problem, fit = solve(y)
    step = 1e-4
    divergence = (
        sum(solve(y + step * row)[1].predict(X) @ row - fit.predict(X) @ row for row in np.eye(16)) / step
    )
    assert degrees_of_freedom(problem, fit) == pytest.approx(divergence, abs=0.01)


def test_l1_linf_counts_the_free_coefficients_plus_one(data):
    problem = Problem(*data(losses.Squared()), loss=losses.Squared(), fit_intercept=False)
    fit = problem.solve(lambda1=3.0, lambda_inf=25.0)
    assert len(fit.at_maximum) > 1
    assert degrees_of_freedom(problem, fit) == np.count_nonzero(fit.coef) - len(fit.at_maximum) + 1


def test_cp_chooses_the_lasso_that_scikit_learn_does(data):
    X, y = data(losses.Squared(), n=60)
    problem = Problem(X, y, loss=losses.Squared())
    path = problem.path("s")
    table = information_criteria(problem, path)
    # With the noise variance known, its AIC is an increasing function of Cp.
    peer = LassoLarsIC("aic").fit(X, y)
    assert noise_variance(problem, None) == pytest.approx(peer.noise_variance_)
    assert path.at(s=table.s[table.cp.idxmin()]).coef == pytest.approx(peer.coef_)
    rss = np.sum((y - LinearRegression().fit(X, y).predict(X)) ** 2)
    assert table.iloc[-1].aic == pytest.approx(60 * np.log(rss / 60) + 2 * 7)
    assert table.iloc[-1].bic == pytest.approx(60 * np.log(rss / 60) + np.log(60) * 7)


def test_sic_and_gacv_follow_their_formulas(data):
    X, y = data(losses.Check(), n=35)
    for name in ("sic", "gacv"):
        result = criterion_map(X, y, Model(), CHAIN, criterion=name, weights=[0.5, 5.0], s=[0.4, 1.3])
        residual = y - result.fit(result.choice(1, 1)).predict(X)
        elbow, total = np.sum(np.abs(residual) < 1e-9), np.abs(residual).sum() / 2
        expected = {"sic": np.log(total / 35) + np.log(35) / 70 * elbow, "gacv": total / (35 - elbow)}
        assert result.degrees_of_freedom[1, 1] == elbow
        assert result.values[1, 1] == pytest.approx(expected[name])


def test_logistic_aic_is_the_deviance_plus_twice_the_parameters(data):
    X, y = data(losses.Logistic(), n=80)
    result = criterion_map(X, y, Model(losses.Logistic(), "ridge"), weights=[1e-9, 1.0])
    chance = Problem(X, y, loss=losses.Logistic()).solve().decision_function(X) * np.where(y == "yes", 1, -1)
    assert result.values[0, 0] == pytest.approx(2 * np.logaddexp(0, -chance).sum() + 2 * 7)


def test_near_interpolation_is_left_out_and_flagged(data):
    result = criterion_map(*data(losses.Squared(), n=12, p=30), Model(losses.Squared(), "lasso"))
    assert result.degrees_of_freedom[result.best.cell] <= 6 < result.degrees_of_freedom.max()
    assert any("Prefer cross-validation" in note for note in result.notes)


@pytest.mark.parametrize(
    ("loss", "criterion", "message"),
    [(losses.Hinge(), None, "no information criterion"), (losses.Check(), "cp", "choose from sic, gacv")],
)
def test_a_criterion_that_does_not_apply_is_refused(data, loss, criterion, message):
    with pytest.raises(InputError, match=message):
        criterion_map(*data(loss), Model(loss), criterion=criterion)


def test_perturbation_recovers_the_trace_formula_and_cp(data):
    X, y = data(losses.Squared())
    options = {"weights": [1.0, 100.0], "variance": 1.0}
    model = Model(losses.Squared(), "generalised-ridge")
    exact = criterion_map(X, y, model, CHAIN, criterion="cp", **options)
    estimate = perturbation_map(X, y, model, CHAIN, perturbations=100, **options)
    assert estimate.degrees_of_freedom == pytest.approx(exact.degrees_of_freedom, abs=0.7)
    assert estimate.values == pytest.approx(exact.values, abs=0.04)


def test_a_random_design_adds_to_the_risk_of_a_flexible_fit_only(data):
    X, y = data(losses.Squared(), n=30, p=15)
    model = Model(losses.Squared(), "lasso")
    fixed, random = (perturbation_map(X, y, model, s=[0, 50], random_design=flag) for flag in (False, True))
    assert random.values[0, 0] == pytest.approx(fixed.values[0, 0])
    assert random.values[0, 1] > fixed.values[0, 1]


def test_perturbing_labels_exposes_a_classifier_that_fits_noise():
    random = np.random.default_rng(0)
    X, y = random.normal(size=(30, 40)), np.arange(30) % 2
    result = perturbation_map(
        X, y, Model(losses.Hinge(), "elastic-net"), s=[0.01, 50], weights=[0.1], perturbations=40
    )
    assert np.all(result.fit(result.choice(0, 1)).predict(X) == y)
    assert result.degrees_of_freedom[0, 1] == pytest.approx(30, rel=0.2)
    assert result.values[0, 1] == pytest.approx(0.5, abs=0.12)
