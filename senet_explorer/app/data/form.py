"""The Data tab's choices: what to predict, what to do about gaps and what to hold out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import panel as pn

from ...core.notes import Caution, cautions
from ...core.validation import MOST_CLASSES
from ...data.tables.roles import commonest_classes, held_out_levels
from ...data.tables.table import Table
from ..session.data_import import Draft
from ..session.files import Files
from ..session.widgets.text import notice, text_pane
from ..session.widgets.transfers import FileDrop
from .added import AddedFile
from .choice import Choice, some
from .reading import Reading

# The options whose warnings stand beside their controls.
BESIDE_CONTROLS = ("transpose", "held_out", "mask", "match")
_MISSING = {
    "Fill with the training mean": "impute",
    "Drop those rows": "drop-rows",
    "Drop those columns": "drop-columns",
}
_HOLDING = {"None": "none", "A random share": "share", "By a column": "column", "A second file": "file"}
_SHARES = {f"{percent}%": percent / 100 for percent in (10, 15, 20, 25, 30, 33, 40, 50)}


class Form:
    """Shows only the choices that the draft gives cause for."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._holding, self._file = "none", b""

        def choice(label: str, change: Callable[[Draft, Any], Draft]) -> Choice:
            return Choice(label, lambda value: files.edit(lambda draft: change(draft, value)))

        def drop(label: str, add: Callable[[Draft, str, bytes], Draft]) -> FileDrop:
            def on_file(name: str, content: bytes) -> None:
                files.edit(lambda draft: add(draft, name, content))

            return FileDrop(
                on_file, files.report, label=label, several=True, sizing_mode="stretch_width", margin=(7, 0)
            )

        self._part = choice("Sheet", lambda draft, part: draft.read(part=part))
        self._response = choice("Response", lambda draft, name: draft.with_role([name], "response"))
        self._task = choice("Task", Draft.with_task)
        self._event = choice("Event", lambda draft, name: draft.with_role([name], "event"))
        self._event_value = choice(
            "Value that marks it", lambda draft, value: draft.prepared(event_value=value)
        )
        self._how_many = choice("Classes", _with_all_classes)
        self._classes = [
            choice("First class", lambda draft, label: _with_class(draft, 0, label)),
            choice("Second class", lambda draft, label: _with_class(draft, 1, label)),
        ]
        self._positive = choice("Positive class", lambda draft, label: draft.prepared(positive=label))
        self._missing = choice("Missing values", lambda draft, policy: draft.prepared(missing=policy))
        self._hold = Choice("Held-out rows", self._hold_by)
        self._share = choice("Share", lambda draft, share: draft.prepared(held_out_share=share))
        self._split = choice("Split column", lambda draft, name: draft.with_role([name], "split"))
        self._value = choice("Value that is held out", lambda d, value: d.prepared(held_out_values=(value,)))
        self._held_out_file = drop("Drop or choose the held-out file", Draft.with_held_out)
        self._columns_file = drop("Add columns from another file", Draft.with_columns)
        self._added: list[AddedFile] = []
        self._added_views = pn.Column(sizing_mode="stretch_width", margin=0)
        self._mask_warnings = text_pane(margin=0, visible=False)
        self._mask_file = drop("Drop or choose a mask", lambda draft, *mask: draft.read(mask=mask))
        self._reading = Reading(files, self.refresh)
        self._of_table = [
            self._part,
            self._response,
            self._task,
            self._event,
            self._event_value,
            self._how_many,
            *self._classes,
            self._positive,
        ]
        self._of_table += [self._missing, self._hold, self._share, self._split, self._value]
        self.view = pn.Column(
            *(choice.view for choice in self._of_table),
            self._held_out_file,
            self._mask_file,
            self._mask_warnings,
            self._added_views,
            self._columns_file,
            *self._reading.widgets,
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
        scans = draft.question == "mask" or draft.options.mask is not None or bool(table and table.has_scans)
        warnings = cautions(draft.notes)

        def settled_by(option: str) -> list[Caution]:
            return [warning for warning in warnings if warning.option == option]

        self._reading.show(draft, scans, settled_by("transpose"))
        self._hold.warn(settled_by("held_out"))
        about_mask = settled_by("mask")
        self._mask_warnings.param.update(object=notice(about_mask), visible=bool(about_mask))
        mask = draft.options.mask
        self._mask_file.param.update(
            visible=scans, hint=mask[0] if mask else "Its non-zero voxels are the features"
        )
        self._columns_file.param.update(visible=table is not None, hint="Such as the response, matched by id")
        while len(self._added) < len(draft.added):
            self._added.append(AddedFile(self._files, len(self._added)))
            self._added_views.append(self._added[-1].view)
        for added in self._added:
            added.show(draft, settled_by("match"))

    def _show_roles(self, draft: Draft, table: Table) -> None:
        roles = draft.roles
        self._part.widget.label = "Features" if table.options.header is None else "Sheet"
        self._part.show(some(table.parts), table.options.part, len(table.parts) > 1)
        described = sorted(table.columns, key=lambda name: table[name].is_measurement)
        self._response.show(some(described, roles.response), roles.response, asked=not roles.response)
        response = table[roles.response] if roles.response else None
        tasks = {"Regression": "regression", "Classification": "classification", "Survival": "survival"}
        self._task.show(tasks, roles.task, response)
        self._event.show(
            some(described, roles.event), roles.event, roles.task == "survival", draft.question == "event"
        )
        marked = draft.dataset.role_names.get("event_value") if draft.dataset else roles.event_value
        marks = table[roles.event].levels if roles.event else ()
        self._event_value.show(some(marks, marked), marked, roles.event, draft.question == "event_value")
        levels = response.levels if response and roles.task == "classification" else ()
        is_all = len(levels) > 2 and len(roles.classes) == len(levels)
        ways = {f"All {len(levels)}": True, "Two of them": False}
        self._how_many.show(ways, is_all, 2 < len(levels) <= MOST_CLASSES)
        for choice, label in zip(self._classes, (*roles.classes, None, None), strict=False):
            choice.show(
                some(levels, label), label, len(levels) > 2 and not is_all, draft.question == "classes"
            )
        classes = draft.dataset.classes if draft.dataset else ()
        self._positive.show(some(sorted(classes)), classes[-1] if classes else None, len(classes) == 2)
        asked = draft.question == "missing"
        self._missing.show(_MISSING, roles.missing, asked or roles.missing, asked)

    def _show_holding(self, draft: Draft, table: Table) -> None:
        roles = draft.roles
        if roles.split or roles.held_out_share or draft.held_out:
            self._holding = "column" if roles.split else "share" if roles.held_out_share else "file"
        self._hold.show(_HOLDING, self._holding)
        self._share.show(_SHARES, roles.held_out_share, roles.held_out_share)
        self._split.show(some(table.columns, roles.split), roles.split, self._holding == "column")
        unclear = roles.split and held_out_levels(table[roles.split]) is None
        levels = table[roles.split].levels if roles.split and unclear else ()
        value = next(iter(roles.held_out_values), None)
        self._value.show(some(levels, value), value, unclear, draft.question == "held_out_values")
        held_out = draft.held_out
        self._held_out_file.param.update(
            visible=self._holding == "file" or held_out is not None, hint=held_out.name if held_out else ""
        )


def _with_all_classes(draft: Draft, every: bool) -> Draft:
    assert draft.table is not None and draft.roles.response is not None
    response = draft.table[draft.roles.response]
    return draft.prepared(classes=response.levels if every else commonest_classes(response), positive=None)


def _with_class(draft: Draft, position: int, label: str) -> Draft:
    classes = list(draft.roles.classes)
    classes[position] = label
    return draft.prepared(classes=tuple(classes), positive=None)
