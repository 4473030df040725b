"""Widgets that show the state and change it."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel as pn
import panel_material_ui as pmui

from ....errors import InputError
from ..state import State


class Controls:
    """Widgets that act when the user changes them, but not when `_fill` sets them from the state."""

    def __init__(self, state: State, **look: Any) -> None:
        self._state, self._look, self._showing = state, look, False

    def _fill(self) -> None:
        raise NotImplementedError

    def _add(self, kind: type, label: str, act: Callable[[Any], object], **options: Any) -> Any:
        widget = kind(label=label, **(self._look | options))

        def changed(event: Any) -> None:
            if not self._showing and event.new is not None:
                self._state.jobs.attempt(lambda: act(event.new))
                # A value that was refused must not stay on show.
                self._state.jobs.call_soon(self._show)

        widget.param.watch(changed, "value")
        return widget

    def _show(self) -> None:
        self._showing = True
        try:
            with pn.io.hold():
                self._fill()
        finally:
            self._showing = False


def action(state: State, label: str, act: Callable[[], object], **options: Any) -> pmui.Button:
    """A button whose work runs where it may change plots, and whose errors reach the banner."""
    look = {"variant": "outlined", "size": "small", "margin": (4, 8, 4, 0), "align": "center"}
    return pmui.Button(label=label, on_click=lambda event: state.jobs.call_soon(act), **(look | options))


def read_number(text: str, box: str) -> float:
    """A number typed into the box of this name, with a point or a comma."""
    text = text.strip().replace("−", "-")
    # "1,000" could be one or a thousand.
    if not re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        with suppress(ValueError):
            return float(text.replace(",", "."))
    raise InputError(f"“{box}” must be a plain number, such as 0.5 or 1e3, not {text!r}.")


def typed_number(box: pmui.TextInput) -> float:
    """What the box now shows, as an int if it is whole. Number widgets report late, and can drop an edit."""
    number = read_number(box.value_input or "", box.label)
    return int(number) if number.is_integer() else number
