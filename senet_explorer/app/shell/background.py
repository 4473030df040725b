"""A server in a thread of the caller's process, for `explore`. Each page has a secret address."""

from __future__ import annotations

import asyncio
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from .server import make_server

if TYPE_CHECKING:
    from ..session.workspace import Workspace

_GONE = "This explorer is no longer open. Run its cell, or call explore(), again."


class Background:
    def __init__(self, port: int) -> None:
        self._openers: dict[str, Callable[[Workspace], object]] = {}
        started: Future[int] = Future()
        threading.Thread(target=self._run, args=(port, started), name="senet-server", daemon=True).start()
        try:
            self._port = started.result()
        except (OSError, OverflowError) as error:
            raise InputError(f"Cannot listen on port {port}: {error}. Try another.") from error

    def offer(self, key: str, opener: Callable[[Workspace], object]) -> str:
        """The address of a page that starts with `opener(workspace)`."""
        self._openers[key] = opener
        return f"http://localhost:{self._port}/?explorer={key}"

    def withdraw(self, key: str) -> None:
        self._openers.pop(key, None)

    def _page(self) -> Any:
        import panel as pn

        from .page import create_page

        key = pn.state.session_args.get("explorer", [b""])[-1].decode(errors="replace")
        opener = self._openers.get(key)
        return pn.pane.Str(_GONE) if opener is None else create_page(opener=opener)

    def _run(self, port: int, started: Future[int]) -> None:
        loop = asyncio.new_event_loop()
        asyncio.set_event_loop(loop)
        try:
            from tornado.ioloop import IOLoop

            from . import page  # noqa: F401  (Panel must know the page's components before it serves any.)

            with socket.create_server(("127.0.0.1", port)) as probe:
                port = probe.getsockname()[1]
            origins = [f"localhost:{port}", f"127.0.0.1:{port}"]
            where = {"address": "127.0.0.1", "port": port, "websocket_origin": origins}
            # `Explorer.wait` must soon see that a tab has closed.
            make_server(lambda: self._page(), 1000, loop=IOLoop.current(), **where).start()
        except Exception as error:
            return started.set_exception(error)
        started.set_result(port)
        return loop.run_forever()


@cache
def background_server(port: int) -> Background:
    """One server holds all the explorers that ask for this port; 0 is any free one."""
    return Background(port)
