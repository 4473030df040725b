"""The Data tab's reading options, for the first file or a further one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import panel_material_ui as pmui

from ...core.notes import Caution
from ...data.tables.table import ChoiceNeededError, ReadOptions
from ..session.data_import import Draft, Slot
from ..session.files import Files
from .choice import Choice, some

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
        self._slot: Slot | None = None

        def reader(option: str, label: str) -> Choice:
            def chosen(value: Any) -> None:
                slot = self._slot
                files.edit(lambda draft: draft.reread(slot, **{option: value}))

            return Choice(label, chosen)

        def turn_to(slot: Slot | None) -> None:
            self._slot = slot
            refresh()

        self._switch = pmui.Switch(
            label="Reading options", description="Correct how the file was read.", size="small", margin=(7, 4)
        )
        self._switch.param.watch(lambda event: refresh(), "value")
        self._file, self._part = Choice("Options for", turn_to), reader("part", "Sheet")
        self._choices = {option: reader(option, label) for option, (label, _) in _READING.items()}
        self.widgets = [self._switch, *(c.view for c in (self._file, self._part, *self._choices.values()))]

    @property
    def is_open(self) -> bool:
        return self._switch.value

    def show(self, draft: Draft, scans: bool, warnings: list[Caution]) -> None:
        """`warnings` are those about the first file's orientation."""
        slots = draft.further if draft.first else {}
        # How rows are matched has a control of its own.
        is_reading = draft.question != "match"
        troubled = next((slot for slot, file in slots.items() if file.obstacle and is_reading), None)
        self._slot = troubled if troubled is not None else self._slot if self._slot in slots else None
        file = None if self._slot is None else slots[self._slot]
        table = file.table if file else draft.first
        found = table.options if table else ReadOptions(**file.own) if file else draft.options
        shown = self.is_open or table is None or troubled is not None
        names = {
            f"{'Held out' if slot == 'held_out' else 'Added'}: {each.name}": slot
            for slot, each in slots.items()
        }
        self._file.show(
            {draft.name: None} | names if troubled is None else names, self._slot, shown and slots
        )
        parts = table.parts if table and file else ()
        if is_asked := draft.question == "part":
            parts = cast(ChoiceNeededError, draft.obstacle).choices
        self._part.widget.label = "Column to read" if is_asked else "Sheet"
        self._part.show(some(parts), found.part, shown and len(parts) > 1, is_asked)

        scans = scans and file is None
        is_text = not scans and (table is None or found.separator is not None)
        turns = not scans and (table is None or found.transpose is not None)
        applies = {"separator": is_text, "encoding": is_text, "transpose": turns}
        for option, choice in self._choices.items():
            asked = draft.question == option
            wanted = shown and applies.get(option, is_text or found.header is not None)
            choice.warn(doubts := warnings if option == "transpose" and file is None else [])
            options, value = _READING[option][1], getattr(found, option)
            choice.show(
                {"Detect": None} | options if value is None else options,
                value,
                asked or wanted or doubts,
                asked,
            )
        self._switch.visible = draft.table is not None
