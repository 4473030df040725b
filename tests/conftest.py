"""How the tests are shared between workers, and the data that many of them use."""

import numpy as np
import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # One worker takes all the browser tests, so that there is one server and one Chromium.
    for item in items:
        if "browser" in item.path.parts[-2:]:
            item.add_marker(pytest.mark.xdist_group("browser"))


def pytest_make_parametrize_id(val, argname):
    # Compressed files carry the time of day, and all workers must agree on the tests' names.
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def data():
    """Makes (X, y) that suit a loss, with a smooth signal on the first features."""

    def make(loss, n=36, p=6, seed=0):
        random = np.random.default_rng(seed)
        X = random.normal(size=(n, p)) * np.linspace(0.5, 2, p)
        f = X[:, :3] @ [1.0, 0.8, 0.6]
        if loss.name == "poisson":
            return X, random.poisson(np.exp(f / 2)).astype(float)
        y = f + random.normal(size=n)
        return X, np.where(y > 0, "yes", "no") if loss.classification else y

    return make
