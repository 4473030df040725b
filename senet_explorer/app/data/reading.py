"""The Data tab's reading options, for the first file or a further one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from ...data.tables.table import ReadOptions
from ..session.data_import import Draft
from ..session.files import Files
from .choice import Choice, some

_SLOTS = {"added": "Added", "held_out": "Held out"}
_READING: dict[str, tuple[str, dict[str, Any]]] = {
    "transpose": ("Features are in", {"Columns": False, "Rows (transpose)": True}),
    "header": ("Header", {"The columns have names": True, "There is none": False}),
    "decimal": ("Decimal mark", {"Point (1.5)": ".", "Comma (1,5)": ","}),
    "keep_na": ("NA among words", {"Is missing": False, "Is a category": True}),
    "separator": ("Separator", {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Bar": "|", "Spaces": " "}),
    "encoding": (
        "Encoding",
        {
            "UTF-8": "utf-8",
            "UTF-16": "utf-16",
            "Western European": "cp1252",
            "Central European": "cp1250",
            "Cyrillic": "cp1251",
            "Greek": "cp1253",
            "Turkish": "cp1254",
            "Hebrew": "cp1255",
            "Arabic": "cp1256",
            "Baltic": "cp1257",
            "Mac Roman": "mac-roman",
            "Chinese, simplified": "gb18030",
            "Chinese, traditional": "cp950",
            "Japanese": "cp932",
            "Korean": "cp949",
        },
    ),
}


class Reading:
    """Closed until the user opens it, or a file raises a question."""

    def __init__(self, files: Files, refresh: Callable[[], object]) -> None:
        # The further file that the options are for, or None for the first.
        self._slot: str | None = None

        def reader(option: str, label: str) -> Choice:
            def chosen(value: Any) -> None:
                slot = self._slot
                files.edit(lambda draft: draft.reread(slot, **{option: value}))

            return Choice(label, chosen)

        def turn_to(slot: str | None) -> None:
            self._slot = slot
            refresh()

        self._switch = pmui.Switch(
            label="Reading options", description="Correct how the file was read.", size="small", margin=(7, 4)
        )
        self._switch.param.watch(lambda event: refresh(), "value")
        self._file, self._part = Choice("Options for", turn_to), reader("part", "Sheet")
        self._choices = {option: reader(option, label) for option, (label, _) in _READING.items()}
        self.widgets = [self._switch, *(c.widget for c in (self._file, self._part, *self._choices.values()))]

    @property
    def is_open(self) -> bool:
        return self._switch.value

    def show(self, draft: Draft, scans: bool) -> None:
        slots = {
            slot: file for slot in ("added", "held_out") if draft.first and (file := getattr(draft, slot))
        }
        troubled = next((slot for slot, file in slots.items() if file.obstacle), None)
        self._slot = troubled or (self._slot if self._slot in slots else None)
        file = slots.get(self._slot or "")
        table = file.table if file else draft.first
        found = table.options if table else ReadOptions(**file.own) if file else draft.options
        shown = self.is_open or table is None or bool(troubled)
        names = {f"{_SLOTS[slot]}: {each.name}": slot for slot, each in slots.items()}
        self._file.show(names if troubled else {draft.name: None} | names, self._slot, shown and slots)
        parts = table.parts if table and file else ()
        self._part.show(some(parts), found.part, shown and len(parts) > 1)

        scans = scans and file is None
        is_text = not scans and (table is None or found.separator is not None)
        turns = not scans and (table is None or found.transpose is not None)
        applies = {"separator": is_text, "encoding": is_text, "transpose": turns}
        for option, choice in self._choices.items():
            asked = draft.question == option
            wanted = shown and applies.get(option, is_text or found.header is not None)
            options, value = _READING[option][1], getattr(found, option)
            choice.show(
                {"Detect": None} | options if value is None else options, value, asked or wanted, asked
            )
        self._switch.visible = draft.table is not None
