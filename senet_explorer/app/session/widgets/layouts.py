"""Layouts that follow the room that the page has."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import panel as pn

_STYLE = Path(__file__).with_name("layouts.css").read_text(encoding="utf-8")


class _Row(pn.Row):
    """Panel makes a row, and all that holds it, as wide as its parts together. This one may be narrower."""

    def _compute_sizing_mode(self, children: Any, props: Any) -> Any:
        return {
            name: value
            for name, value in super()._compute_sizing_mode(children, props).items()
            if name != "min_width"
        }


def wrapping(*parts: Any, **options: Any) -> pn.Row:
    """A row of controls that goes on in the next line."""
    return _Row(*parts, sizing_mode="stretch_width", styles={"flex-wrap": "wrap", "flex": "none"}, **options)


def beside(*parts: Any, heights: str = "", **options: Any) -> pn.Row:
    """Side by side, or one below the other where the page is narrow.

    There a part that only fills its room needs a height: `heights` is "first", "last" or both.
    """
    classes = ["beside", *heights.split()]
    return _Row(
        *parts, css_classes=classes, stylesheets=[_STYLE], **{"sizing_mode": "stretch_both"} | options
    )


def filling(*parts: Any, **options: Any) -> pn.Column:
    """A column that fills the tab, and grows past it where its parts are stacked."""
    return pn.Column(
        *parts, sizing_mode="stretch_both", css_classes=["filling"], stylesheets=[_STYLE], **options
    )
