"""The Explore tab's narration of events, with the optimality conditions."""

from ..session.widgets.stage.scene import Optimality
from ..session.widgets.stage.stage import Stage
from ..session.workspace import Workspace


def events_view(workspace: Workspace) -> Stage:
    state = workspace.state
    return Stage(workspace, lambda: Optimality if (state.tab, state.view) == ("Explore", "Events") else None)
