"""Moving files between the browser and the server."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

from ....data import limits


class FileDrop(JSComponent):
    """Calls `on_file(name, content)` for each file dropped or chosen, or `on_error(message)`."""

    label = param.String()
    hint = param.String()
    whole_page = param.Boolean(doc="Take drops anywhere on the page, and show nothing until one comes.")
    max_bytes = param.Integer(default=limits.MAX_FILE_BYTES)

    _esm = Path(__file__).with_name("file_drop.js")
    _stylesheets = [Path(__file__).with_name("file_drop.css").read_text(encoding="utf-8")]  # noqa: RUF012

    def __init__(
        self, on_file: Callable[[str, bytes], object], on_error: Callable[[str], object], **params: Any
    ) -> None:
        super().__init__(**params)
        self._on_file, self._on_refusal = on_file, on_error
        self._received = bytearray()

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if "error" in message:
            self._on_refusal(message["error"])
            return
        if message["offset"] == 0:
            self._received = bytearray()
        if message["offset"] == len(self._received) <= self.max_bytes:
            self._received += message["chunk"]
            if len(self._received) == message["size"]:
                content, self._received = bytes(self._received), bytearray()
                self._on_file(message["name"], content)
        self._send_msg("received")


class Downloader(JSComponent):
    """Hands a file to the browser whenever a job has finished making it."""

    _esm = Path(__file__).with_name("downloader.js")

    def send(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": content})
