import numpy as np
import pytest

from senet_explorer import InputError, Problem, losses
from senet_explorer.data.samples import SAMPLES, load_sample
from tests import shared_data


def opening_fit(sample):
    data, rows = sample.dataset, sample.dataset.training
    second = sample.model.preset.second
    problem = sample.model.problem(data.X[rows], data.y[rows], sample.structure)
    return problem.solve(s=sample.s, **({second: sample.weight} if second else {}))


@pytest.mark.parametrize("key", [key for key in SAMPLES if not key.startswith("two-features")])
def test_each_sample_opens_on_a_sparse_fit_that_resembles_its_truth(key):
    sample = load_sample(key)
    fit, truth = opening_fit(sample), sample.dataset.truth
    assert fit.lambda1 > 0
    assert 0 < np.count_nonzero(fit.coef) < fit.coef.size
    assert truth is None or np.corrcoef(fit.coef, truth)[0, 1] > 0.6


def test_the_weather_is_the_published_data():
    published, weather = shared_data.load("canadian_weather.csv"), load_sample("weather").dataset
    np.testing.assert_array_equal(weather.X, published.iloc[:, -365:])
    np.testing.assert_allclose(weather.y, published["log10_annual_precip"], atol=1e-5)


def test_any_pair_of_digits_is_told_apart_on_held_out_images():
    sample = load_sample("digits-9-4")
    data = sample.dataset
    assert set(data.y[data.held_out]) == {4, 9}
    assert np.mean(opening_fit(sample).predict(data.X[data.held_out]) == data.y[data.held_out]) > 0.85


def test_outliers_mislead_squared_loss_more_than_huber():
    data = load_sample("outliers").dataset
    X, y = data.X[data.training], data.y[data.training]
    huber, squared = (Problem(X, y, loss).solve(s=10).coef for loss in (losses.Huber(1.0), losses.Squared()))
    assert np.abs(huber - data.truth).sum() < np.abs(squared - data.truth).sum()


@pytest.mark.parametrize("key", ["nothing", "digits-3-3", "digits-3-55"])
def test_an_unknown_sample_is_refused(key):
    with pytest.raises(InputError):
        load_sample(key)
