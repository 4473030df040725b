"""The files whose columns were added: how the rows of each are matched, and a way to remove it."""

from __future__ import annotations

from dataclasses import replace

import panel as pn
import panel_material_ui as pmui

from ...core.notes import Caution
from ...data.tables.pairing import IN_ORDER, keys
from ..session.data_import import Draft, Further
from ..session.files import Files
from ..session.widgets.text import small_print, text_pane
from .choice import Choice


class AddedFile:
    """The controls for the added file at one place."""

    def __init__(self, files: Files, place: int) -> None:
        self._place = place

        def match(by: str | None) -> None:
            files.edit(lambda draft: draft.with_file(place, replace(draft.added[place], by=by)))

        self._name, self._match = text_pane(margin=(8, 0, 2, 0)), Choice("Match rows by", match)
        remove = pmui.Button(
            label="Remove those columns",
            description="Go on without this file.",
            variant="text",
            size="small",
            on_click=lambda event: files.edit(lambda draft: draft.with_file(place, None)),
            sizing_mode="stretch_width",
            margin=0,
        )
        self.view = pn.Column(self._name, self._match.view, remove, sizing_mode="stretch_width", margin=0)

    def show(self, draft: Draft, warnings: list[Caution]) -> None:
        self.view.visible = draft.first is not None and self._place < len(draft.added)
        if draft.first is None or not self.view.visible:
            return
        file: Further = draft.added[self._place]
        self._name.object = small_print(f"Added: {file.name}")
        ways: dict[str, str | None] = {"Ids that agree": None, "Their order": IN_ORDER}
        for table in filter(None, (file.table, draft.first)):
            ways |= {f"{c.name} in {table.name}": c.name for c in keys(table) if c.name not in ways.values()}
        ways |= {} if file.by in ways.values() else {str(file.by): file.by}
        asked = draft.question == "match" and file.obstacle is draft.obstacle
        self._match.show(ways, file.by, file.table is not None, asked)
        self._match.warn([warning for warning in warnings if f"rows of {file.name} " in warning])
