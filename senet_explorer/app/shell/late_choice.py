"""A repair to Panel's lists, which raise an error if an option is chosen just as it is withdrawn."""

from __future__ import annotations

from functools import cache
from typing import Any

import panel_material_ui as pmui


@cache
def ignore_late_choices() -> None:
    """The browser is about to get the new options and value, so such a choice is simply dropped."""
    select: Any = pmui.Select
    receive = getattr(select, "_process_property_change", None)
    if receive is None:
        return

    def receive_if_offered(widget: Any, changes: dict[str, Any]) -> dict[str, Any]:
        if "value" in changes and changes["value"] not in ("", *widget.labels, *widget.unicode_values):
            changes = {name: new for name, new in changes.items() if name != "value"}
        return dict(receive(widget, changes))

    select._process_property_change = receive_if_offered
