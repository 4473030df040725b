"""Every change reaches the browser, also one made while an earlier one is being written."""

import asyncio
from types import SimpleNamespace

import pytest
from bokeh.document import Document
from panel.io import document as panel_document

from senet_explorer.app.shell.outbox import repair_outbox


class Connection:
    """Stands for a browser, and takes each list of events as its message."""

    protocol = SimpleNamespace(create=lambda kind, events: events)
    _socket = SimpleNamespace()


def test_a_message_queued_as_a_write_ends_is_sent(monkeypatch):
    document, connection, sent = Document(), Connection(), []

    async def write(message):
        sent.extend(message)
        if message == ["working"]:
            panel_document.schedule_write_events(document, [connection], ["done"])

    async def burst():
        panel_document.schedule_write_events(document, [connection], ["working"])
        for _ in range(10):
            await asyncio.sleep(0)

    monkeypatch.setitem(panel_document.extra_socket_handlers, SimpleNamespace, lambda _, msg: [write(msg)])
    repair_outbox()
    asyncio.run(burst())
    assert sent == ["working", "done"]


@pytest.mark.parametrize("part", ["_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK"])
def test_a_panel_without_the_private_parts_is_left_alone(monkeypatch, part):
    monkeypatch.delattr(panel_document, part)
    before = dict(vars(panel_document))
    repair_outbox.__wrapped__()
    assert vars(panel_document) == before
