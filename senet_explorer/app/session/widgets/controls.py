"""Widgets that show the state and change it."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel_material_ui as pmui

from ....errors import InputError
from ..state import State


def action(state: State, label: str, act: Callable[[], object], **options: Any) -> pmui.Button:
    """A button whose work runs where it may change plots, and whose errors reach the banner."""
    look = {"variant": "outlined", "size": "small", "margin": (4, 8, 4, 0), "align": "center"}
    return pmui.Button(label=label, on_click=lambda event: state.jobs.call_soon(act), **(look | options))


def typed_number(box: pmui.TextInput) -> float:
    """What the box now shows, as an int if it is whole. Number widgets report late, and can drop an edit."""
    text = (box.value_input or "").strip().replace("−", "-")
    # "1,000" could be one or a thousand.
    if not re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        with suppress(ValueError):
            number = float(text.replace(",", "."))
            return int(number) if number.is_integer() else number
    raise InputError(f"“{box.label}” must be a plain number, not {text!r}.")
