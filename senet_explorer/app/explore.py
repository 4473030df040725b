"""The Explore tab."""

import panel as pn

from .tabs import Workspace


def ExploreView(workspace: Workspace) -> pn.Column:
    return pn.Column()
