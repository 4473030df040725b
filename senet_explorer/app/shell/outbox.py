"""A repair to Panel's queue of messages for the browser, which can strand the last ones of a burst.

In Panel 1.9 a task that has emptied the queue marks it idle, even if more was queued while it wrote.
The task for those later messages then sees the mark and gives up, and the page looks stuck.
"""

from __future__ import annotations

from functools import cache
from typing import Any

from bokeh.document import Document
from panel.io import document as panel_document

_panel: Any = panel_document
_PARTS = ("_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK")


@cache
def repair_outbox() -> None:
    """Panel has no public means for this, so a version without these private parts is left alone."""
    if not all(hasattr(_panel, part) for part in _PARTS):
        return
    send = _panel._dispatch_msgs

    async def send_all(document: Document, *args: Any, **options: Any) -> None:
        if document in _panel._WRITE_MSGS:
            _panel._WRITE_BLOCK[document] = True
        await send(document, *args, **options)

    _panel._dispatch_msgs = send_all
