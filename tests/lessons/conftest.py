import pytest

from senet_explorer.app.state import State
from senet_explorer.app.tabs import Workspace
from senet_explorer.plots.scrubber import Scrubber


@pytest.fixture
def workspace():
    state = State()
    yield Workspace(state, Scrubber())
    state.close()
