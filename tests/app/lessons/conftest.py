import pytest

from senet_explorer.app.session.state import State
from senet_explorer.app.session.workspace import Workspace
from senet_explorer.plots.scrubbing.scrubber import Scrubber


@pytest.fixture
def workspace():
    state = State()
    yield Workspace(state, Scrubber())
    state.close()
