"""What a new browser tab starts with."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from panel.viewable import Viewable

from .recovery import TabMemory
from .tabs import Workspace
from .transfers import FileDrop


def open_first(workspace: Workspace, file: Path | None) -> None:
    """Load the file named on the command line, or else the first sample."""
    open_sample = partial(workspace.state.load_sample, "weather")
    if file is None:
        open_sample()
    else:
        workspace.files.open_at_start(file, otherwise=open_sample)


def unseen_parts(workspace: Workspace) -> list[Viewable]:
    """What every tab needs on the page: a drop target as large as the window, and recovery after a reload."""
    files = workspace.files
    drop = FileDrop(
        files.open, files.report, label="Drop to open", whole_page=True, width=0, height=0, margin=0
    )
    return [drop, TabMemory(files)]
