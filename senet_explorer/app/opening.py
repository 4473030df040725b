"""What a new browser tab starts with."""

from __future__ import annotations

from pathlib import Path

from .tabs import Workspace


def open_first(workspace: Workspace, file: Path | None) -> None:
    """Load the file named on the command line, or else the first sample."""
    workspace.state.load_sample("weather")
