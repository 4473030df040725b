"""What a new browser tab starts with."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from panel.viewable import Viewable

from ...errors import InputError
from ..session.widgets.transfers import FileDrop
from ..session.workspace import Workspace
from .links import FIRST_SAMPLE, KEYS, Address, open_link, read_link
from .recovery import TabMemory


def open_first(workspace: Workspace, file: Path | None, arguments: Mapping[str, list[bytes]]) -> None:
    """Load what the address asks for, or the file named on the command line, or the first sample."""
    open_sample = partial(workspace.state.load_sample, FIRST_SAMPLE)
    query = {key: arguments[key][-1].decode(errors="replace") for key in KEYS if key in arguments}
    complaint = ""
    if query:
        try:
            return open_link(workspace, read_link(query))
        except InputError as error:
            complaint = f"This link could not be followed, so the usual first page is shown. {error}"
    if file is None:
        open_sample()
    else:
        workspace.files.open_at_start(file, otherwise=open_sample)
    workspace.state.error = complaint


def unseen_parts(workspace: Workspace, recovers: bool) -> list[Viewable]:
    """What every tab needs on the page: a drop target as large as the window, and recovery after a reload."""
    files = workspace.files
    drop = FileDrop(
        files.drop,
        files.report,
        label="Drop to open",
        whole_page=True,
        several=True,
        width=0,
        height=0,
        margin=0,
    )
    return [drop, TabMemory(files), Address(workspace)] if recovers else [drop]
