import zlib

import numpy as np
import pytest

from senet_explorer import Problem, graphs, losses
from senet_explorer.app.session.planes import STORED_SAMPLE, stored_plane
from senet_explorer.data.samples import load_sample
from senet_explorer.plots.scrubbing import plane as planes


def reader(packed):
    """Reads the packed form as the browser does, with none of the code that wrote it."""
    stream, rows, first, p = zlib.decompress(packed["codes"]), {}, 0, packed["features"]
    at = 0
    for weight, count in zip(packed["weights"], packed["counts"].tolist(), strict=True):
        low, high = np.frombuffer(stream, np.uint8, 2 * count * p, at + 1).astype(np.int32).reshape(2, -1, p)
        steps = ((low + 256 * high) >> 1) ^ -(low & 1)
        codes = (steps.cumsum(axis=1) if stream[at] else steps).cumsum(axis=0)
        part = slice(first, first + count)
        rows[weight] = packed["s"][part], codes * packed["unit"][part, None]
        at, first = at + 1 + 2 * count * p, first + count
    weights = sorted(rows)

    def read(s, weight):
        place = np.interp(np.log(weight), np.log(weights), np.arange(len(weights)))
        around = [rows[weights[int(end(place))]] for end in (np.floor, np.ceil)]
        below, above = (np.array([np.interp(s, marks, curve) for curve in coef.T]) for marks, coef in around)
        return below + place % 1 * (above - below)

    return read


def errors(plane, problem, count):
    read, found, (low, high) = reader(plane.packed), [], plane.weights
    for across, up in np.random.default_rng(5).uniform(0.01, 1, (count, 2)):
        s, weight = plane.budget.high * across**plane.budget.power, low * (high / low) ** up
        exact = problem.solve(s=s, **{plane.packed["second"]: weight}).coef * problem.scale
        found.append(np.abs(read(s, weight) - exact).max() / np.abs(exact).max())
    return np.array(found)


def test_the_stored_plane_is_the_first_samples_and_as_good_as_it_says():
    sample, plane = load_sample(STORED_SAMPLE), stored_plane()
    problem = sample.model.problem(sample.dataset.X, sample.dataset.y, sample.structure)
    assert plane.packed["fixed"] == {"tau": sample.model.loss.tau}
    assert np.quantile(errors(plane, problem, 40), 0.8) <= plane.packed["error"] <= planes.AIM


@pytest.mark.parametrize("second", ["lambda2", "lambda_tv", "lambda_inf"])
def test_a_plane_meets_its_aim_for_each_second_weight(data, second):
    problem = Problem(*data(losses.Squared()), losses.Squared(), graphs.chain(6), standardize=True)
    plane = planes.trace_plane(problem, second, (0.1, 30.0), {}, seconds=60)
    assert not plane.packed["thinned"]
    assert np.quantile(errors(plane, problem, 30), 0.9) <= planes.AIM


def test_a_plane_without_room_says_that_it_is_thinned_and_how_wrong(data, monkeypatch):
    monkeypatch.setattr(planes, "MAX_BYTES", 100)
    problem = Problem(*data(losses.Check()), losses.Check(), graphs.chain(6))
    plane = planes.trace_plane(problem, "lambda2", (0.01, 1e4), {}, seconds=60)
    assert plane.packed["thinned"]
    assert planes.AIM < np.quantile(errors(plane, problem, 30), 0.8) <= plane.packed["error"]


def test_slow_work_gives_up_if_it_may(data):
    problem = Problem(*data(losses.Check()), losses.Check(), graphs.chain(6))
    with pytest.raises(planes.TooSlow):
        planes.trace_plane(problem, "lambda2", (1.0, 10.0), {}, seconds=1e-6, may_give_up=True)
