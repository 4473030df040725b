"""How the tests are shared between workers."""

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
