"""Serving the dashboard."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import logging
import platform
import re
import socket
import threading
import traceback
import webbrowser
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError

DEFAULT_PORT = 5006
_EVERY_ADDRESS = ("0.0.0.0", "::")
_ORIGIN = re.compile(r"(https?://)?(?P<host>[\w.*-]+|\[[\da-f:.]+\])(:(?P<port>\d+))?(/.*)?")


def serve(file: Path | None, address: str, port: int | None, origins: Sequence[str], browser: bool) -> None:
    """Serve the page at / until interrupted."""
    address = address.strip("[]")
    port = _usable_port(address, port)
    host = "localhost" if address in ("127.0.0.1", *_EVERY_ADDRESS) else _bracketed(address)
    names = {host, "localhost", "127.0.0.1"}
    if address in _EVERY_ADDRESS:
        names |= {socket.gethostname(), "[::1]"}
    allowed = {f"{name.lower()}:{port}" for name in names}.union(
        *(allowed_by(each, port) for each in origins)
    )
    # The imports make millions of objects that stay for good, so collections should pass them over.
    gc.disable()
    from .page import create_page

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    _share_memory_between_threads()

    logging.getLogger("bokeh.server.views.ws").addFilter(with_our_flag)
    named = [origin for origin in allowed if "[" not in origin]
    server = make_server(lambda: create_page(file), 2000, address=address, port=port, websocket_origin=named)
    # Bokeh compares an IPv6 origin correctly, but refuses it as an argument.
    server._tornado.websocket_origins.update(allowed)
    server.start()
    url = f"http://{host}:{port}/"
    print(f"senet-explorer is at {url} (Ctrl+C stops it)", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    server.io_loop.call_later(0.3, threading.Thread(target=_load_solver, daemon=True).start)
    with contextlib.suppress(KeyboardInterrupt):
        server.io_loop.start()


def make_server(page: Callable[[], object], check_milliseconds: int, **options: Any) -> Any:
    """A server that has not started. It looks this often for tabs that have closed, to stop their work."""
    import panel as pn

    for name in ("asyncio", "tornado.application", "bokeh.server.protocol_handler"):
        logging.getLogger(name).addFilter(is_worth_logging)
    options |= {"title": "senet-explorer", "show": False, "start": False, "verbose": False}
    # A slow tab must still get to connect.
    options["unused_session_lifetime_milliseconds"] = 90_000
    return pn.serve({"/": page}, check_unused_sessions_milliseconds=check_milliseconds, **options)


def _share_memory_between_threads() -> None:
    """glibc keeps what a thread frees in one of many pools, so each job's peak would add to the server's."""
    if platform.libc_ver()[0] == "glibc":
        most_pools = -8  # M_ARENA_MAX
        ctypes.CDLL(None).mallopt(most_pools, 1)


def _bracketed(address: str) -> str:
    return f"[{address}]" if address.count(":") > 1 and not {"[", "/"} & set(address) else address


def allowed_by(origin: str, port: int) -> set[str]:
    """The host:port pairs, as Bokeh compares them, that a value of --allow-origin stands for."""
    match = _ORIGIN.fullmatch(_bracketed(origin.strip().lower()))
    if match is None or int(match["port"] or 0) > 65535:
        raise InputError(f"--allow-origin takes HOST, HOST:PORT or an http(s) address, not {origin!r}.")
    host = match["host"]
    if host == "*" and not match["port"]:
        return {host}
    # Browsers leave out the ports 80 and 443, and Bokeh then assumes 80, except after an IPv6 address.
    usual = {host if "[" in host else f"{host}:80"}
    if match["port"]:
        return {f"{host}:{match['port']}"} | (usual if match["port"] in ("80", "443") else set())
    return usual | {f"{host}:{port}"}


def is_worth_logging(record: logging.LogRecord) -> bool:
    """False for the tracebacks that a tab causes merely by closing while messages are on their way."""
    from tornado.websocket import WebSocketClosedError

    _, error, trace = record.exc_info or (None, None, None)
    if isinstance(error, AssertionError) and trace is not None:
        return Path(traceback.extract_tb(trace)[-1].filename).parts[-3:] != (
            "bokeh",
            "server",
            "connection.py",
        )
    return not isinstance(error, WebSocketClosedError)


def with_our_flag(record: logging.LogRecord) -> bool:
    """Bokeh's advice on a refused origin names its own command's flag."""
    advice = r"--allow-websocket-origin=(\S+) or set BOKEH_ALLOW_WS_ORIGIN=\S+"
    record.msg, record.args = re.sub(advice, r"--allow-origin \1", record.getMessage()), ()
    return True


def _load_solver() -> None:
    # Only a head start: the page's own job calls this again, and reports a failure.
    with contextlib.suppress(Exception):
        from ..._problems.warmup import warm_up

        warm_up()


def _usable_port(address: str, port: int | None) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for candidate in (DEFAULT_PORT, 0) if port is None else (port,):
        try:
            with socket.create_server((address, candidate), family=family) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError) as error:
            reason = error
    raise InputError(f"Cannot listen on {address}, port {port}: {reason}. Try another --port or --address.")
