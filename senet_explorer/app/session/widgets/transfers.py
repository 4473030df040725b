"""Moving files between the browser and the server."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

from ....data import limits
from ....errors import InputError


class FileDrop(JSComponent):
    """Calls `on_file(name, content)` for each file dropped or chosen, or `on_error(message)`."""

    label = param.String()
    hint = param.String()
    whole_page = param.Boolean(doc="Take drops anywhere on the page, and show nothing until one comes.")
    several = param.Boolean(doc="Take several files at once, and pass them on as one archive.")
    max_bytes = param.Integer(default=limits.MAX_FILE_BYTES)

    _esm = Path(__file__).with_name("file_drop.js")
    _stylesheets = [Path(__file__).with_name("file_drop.css").read_text(encoding="utf-8")]  # noqa: RUF012

    def __init__(
        self, on_file: Callable[[str, bytes], object], on_error: Callable[[str], object], **params: Any
    ) -> None:
        super().__init__(**params)
        self._on_file, self._on_refusal = on_file, on_error
        self._received = bytearray()
        self._files: list[tuple[str, bytes]] = []

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if "error" in message:
            self._on_refusal(message["error"])
            return
        if message["offset"] == 0:
            self._received, self._files = bytearray(), self._files[: message["index"]]
        room = self.max_bytes - sum(len(content) for _, content in self._files)
        if message["offset"] == len(self._received) <= room:
            self._received += message["chunk"]
            if len(self._received) == message["size"]:
                self._files.append((message["name"], bytes(self._received)))
                self._received = bytearray()
                if len(self._files) == message["count"]:
                    self._pass_on()
        self._send_msg("received")

    def _pass_on(self) -> None:
        from ....data.readers import bundle

        files, self._files = self._files, []
        try:
            name, content = bundle(files)
        except InputError as error:
            self._on_refusal(str(error))
        else:
            self._on_file(name, content)


class Downloader(JSComponent):
    """Hands a file to the browser whenever a job has finished making it."""

    _esm = Path(__file__).with_name("downloader.js")

    def send(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": content})
