"""The Data tab's choices: what to predict, what to do about gaps, what to hold out and how to read."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import panel as pn
import panel_material_ui as pmui

from ...data.tables.roles import held_out_levels
from ...data.tables.table import Table
from ..session.data_import import Draft
from ..session.files import Files
from ..session.widgets.transfers import FileDrop

_UNCHOSEN = {"Choose…": None}
_MOST_OPTIONS = 150
_MISSING = {
    "Fill with the training mean": "impute",
    "Drop those rows": "drop-rows",
    "Drop those columns": "drop-columns",
}
_HOLDING = {"None": "none", "A random share": "share", "By a column": "column", "A second file": "file"}
_SHARES = {f"{percent}%": percent / 100 for percent in (10, 15, 20, 25, 30, 33, 40, 50)}
_READING: dict[str, tuple[str, dict[str, Any]]] = {
    "transpose": ("Features are in", {"Columns": False, "Rows (transpose)": True}),
    "header": ("Header", {"The columns have names": True, "There is none": False}),
    "decimal": ("Decimal mark", {"Point (1.5)": ".", "Comma (1,5)": ","}),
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
_HELP = {
    "Sheet": "The part of the file that holds the features.",
    "Response": "The column to predict.",
    "Task": "Predict a number, or one of two classes.",
    "First class": "One of the two classes to tell apart.",
    "Second class": "The class to tell it from.",
    "Missing values": "What to do about empty cells.",
    "Held-out rows": "Rows kept out of the fit, to test it on.",
    "Share": "How many of the rows are held out.",
    "Split column": "The column that marks the held-out rows.",
    "Value that is held out": "Rows with this value are kept out of the fit.",
    "Features are in": "Whether a feature is a column of the file, or a row.",
    "Header": "Whether the first row holds names.",
    "Decimal mark": "How the file writes one and a half.",
    "Separator": "What stands between the cells of a row.",
    "Encoding": "Try another if names look garbled.",
}


class _Choice:
    """A drop-down list that calls `chosen(value)` for the user's changes only."""

    def __init__(self, label: str, chosen: Callable[[Any], object]) -> None:
        self.widget = pmui.Select(
            label=label,
            description=_HELP.get(label, ""),
            size="small",
            sizing_mode="stretch_width",
            margin=(7, 0),
        )
        self._options: Mapping[str, Any] = {}
        self._shown: str | None = None

        def changed(event: Any) -> None:
            if event.new != self._shown and event.new in self._options:
                self._shown = event.new
                chosen(self._options[event.new])

        self.widget.param.watch(changed, "value")

    def show(
        self, options: Mapping[str, Any], value: Any, visible: object = True, asked: bool = False
    ) -> None:
        self._options = options if value in options.values() else _UNCHOSEN | dict(options)
        self._shown = next((text for text, v in self._options.items() if v == value), next(iter(_UNCHOSEN)))
        self.widget.param.update(
            options=list(self._options), value=self._shown, visible=bool(visible), error_state=asked
        )


def _some(names: Any, *chosen: str | None) -> dict[str, str]:
    """The first and last of a long list. The preview reaches every column."""
    names = list(names)
    if len(names) > _MOST_OPTIONS:
        names = [*filter(None, chosen), *names[: _MOST_OPTIONS - 20], *names[-20:]]
    return {name: name for name in names}


class Form:
    """Shows only the choices that the draft gives cause for."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._holding, self._file = "none", b""

        def choice(label: str, change: Callable[[Draft, Any], Draft]) -> _Choice:
            return _Choice(label, lambda value: files.edit(lambda draft: change(draft, value)))

        def drop(label: str, add: Callable[[Draft, str, bytes], Draft]) -> FileDrop:
            def on_file(name: str, content: bytes) -> None:
                files.edit(lambda draft: add(draft, name, content))

            return FileDrop(
                on_file, files.report, label=label, several=True, sizing_mode="stretch_width", margin=(7, 0)
            )

        def reader(option: str) -> Callable[[Draft, Any], Draft]:
            return lambda draft, value: draft.read(**{option: value})

        self._part = choice("Sheet", reader("part"))
        self._response = choice("Response", lambda draft, name: draft.with_role([name], "response"))
        self._task = choice("Task", Draft.with_task)
        self._classes = [
            choice("First class", lambda draft, label: _with_class(draft, 0, label)),
            choice("Second class", lambda draft, label: _with_class(draft, 1, label)),
        ]
        self._missing = choice("Missing values", lambda draft, policy: draft.prepared(missing=policy))
        self._hold = _Choice("Held-out rows", self._hold_by)
        self._share = choice("Share", lambda draft, share: draft.prepared(held_out_share=share))
        self._split = choice("Split column", lambda draft, name: draft.with_role([name], "split"))
        self._value = choice("Value that is held out", lambda d, value: d.prepared(held_out_values=(value,)))
        self._held_out_file = drop("Drop or choose the held-out file", Draft.with_held_out)
        self._columns_file = drop("Add columns from another file", Draft.with_columns)
        self._columns_file.hint = "Such as the response, row for row"
        self._mask_file = drop("Drop or choose a mask", lambda draft, *mask: draft.read(mask=mask))
        self._reading = {option: choice(label, reader(option)) for option, (label, _) in _READING.items()}
        self._more = pmui.Switch(
            label="Reading options", description="Correct how the file was read.", size="small", margin=(7, 4)
        )
        self._more.param.watch(lambda event: self.refresh(), "value")
        self._of_table = [self._part, self._response, self._task, *self._classes, self._missing, self._hold]
        self._of_table += [self._share, self._split, self._value]
        self.view = pn.Column(
            *(choice.widget for choice in self._of_table),
            self._held_out_file,
            self._mask_file,
            self._more,
            *(choice.widget for choice in self._reading.values()),
            self._columns_file,
            sizing_mode="stretch_width",
        )

    def _hold_by(self, way: str) -> None:
        self._holding = way
        share = 0.25 if way == "share" else 0.0
        self._files.edit(
            lambda draft: replace(draft, held_out=None).prepared(
                split=None, held_out_values=(), held_out_share=share
            )
        )

    def refresh(self) -> None:
        draft = self._files.draft
        if draft is None:
            self._file = b""
            return
        if draft.content is not self._file:
            self._holding, self._file = "none", draft.content
        table = draft.table
        if table is None:
            for choice in self._of_table:
                choice.widget.visible = False
            self._held_out_file.visible = False
        else:
            self._show_roles(draft, table)
            self._show_holding(draft, table)
        found = draft.options if table is None else table.options
        scans = draft.question == "mask" or draft.options.mask is not None or bool(table and table.has_scans)
        is_text = not scans and (table is None or found.separator is not None)
        applies = {"separator": is_text, "encoding": is_text, "transpose": not scans}
        for option, choice in self._reading.items():
            asked = draft.question == option
            wanted = (self._more.value or table is None) and applies.get(
                option, is_text or found.header is not None
            )
            options, value = _READING[option][1], getattr(found, option)
            choice.show(
                {"Detect": None} | options if value is None else options, value, asked or wanted, asked
            )
        mask = draft.options.mask
        self._mask_file.param.update(
            visible=scans, hint=mask[0] if mask else "Its non-zero voxels are the features"
        )
        self._more.visible = table is not None
        self._columns_file.visible = table is not None and (self._more.value or draft.question == "response")

    def _show_roles(self, draft: Draft, table: Table) -> None:
        roles = draft.roles
        self._part.widget.label = "Features" if table.options.header is None else "Sheet"
        self._part.show(_some(table.parts), table.options.part, len(table.parts) > 1)
        self._response.show(_some(table.columns, roles.response), roles.response, asked=not roles.response)
        response = table[roles.response] if roles.response else None
        tasks = {"Regression": "regression", "Two classes": "classification"}
        self._task.show(tasks, roles.task, response)
        levels = response.levels if response and roles.task == "classification" else ()
        for choice, label in zip(self._classes, (*roles.classes, None, None), strict=False):
            choice.show(_some(levels, label), label, len(levels) > 2, draft.question == "classes")
        asked = draft.question == "missing"
        self._missing.show(_MISSING, roles.missing, asked or roles.missing, asked)

    def _show_holding(self, draft: Draft, table: Table) -> None:
        roles = draft.roles
        if roles.split or roles.held_out_share or draft.held_out:
            self._holding = "column" if roles.split else "share" if roles.held_out_share else "file"
        self._hold.show(_HOLDING, self._holding)
        self._share.show(_SHARES, roles.held_out_share, roles.held_out_share)
        self._split.show(_some(table.columns, roles.split), roles.split, self._holding == "column")
        unclear = roles.split and held_out_levels(table[roles.split]) is None
        levels = table[roles.split].levels if roles.split and unclear else ()
        value = next(iter(roles.held_out_values), None)
        self._value.show(_some(levels, value), value, unclear, draft.question == "held_out_values")
        held_out = draft.held_out
        self._held_out_file.param.update(
            visible=self._holding == "file" or held_out is not None, hint=held_out.name if held_out else ""
        )


def _with_class(draft: Draft, position: int, label: str) -> Draft:
    classes = list(draft.roles.classes)
    classes[position] = label
    return draft.prepared(classes=tuple(classes))
