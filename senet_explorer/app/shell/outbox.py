"""A repair to Panel's queue of messages for the browser, which can strand the last ones of a burst.

In Panel 1.9 a task that has emptied the queue marks it idle, even if more was queued while it wrote.
The task for those later messages then sees the mark and gives up, and the page looks stuck.
"""

from __future__ import annotations

from typing import Any

from bokeh.document import Document
from panel.io import document as panel_document

_panel: Any = panel_document
_PARTS = ("_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK")
_panel_send = getattr(_panel, "_dispatch_msgs", None)


async def _send_all(document: Document) -> None:
    assert _panel_send is not None
    if document in _panel._WRITE_MSGS:
        _panel._WRITE_BLOCK[document] = True
    await _panel_send(document)


def repair_outbox() -> None:
    """These parts of Panel are private, so a version without them is left alone."""
    if all(hasattr(_panel, part) for part in _PARTS):
        _panel._dispatch_msgs = _send_all
