"""Words on the page. They may quote the user's files, so they are escaped."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any

import panel as pn

from ....core.notes import cautions, routine

NO_FIT = "There is no fit to show. Change the model, or use Undo or Continue at the foot of the page."
_TONES = {"plain": "#858c96", "warning": "#d4a000", "question": "#e0660f"}
TABLE_STYLE = """
table { border-collapse: collapse; width: 100%; font-size: 13px; font-variant-numeric: tabular-nums }
table { overflow-wrap: normal }
th, td { text-align: left; padding: 4px 14px 4px 0; border-bottom: 1px solid #858c9633 }
thead th { font-weight: 500; opacity: .75 }
tbody th { font-weight: 500 }
"""


def text_pane(**params: Any) -> pn.pane.HTML:
    styles = {"font-size": "14px", "line-height": "1.45", "overflow-wrap": "anywhere"}
    return pn.pane.HTML(**{"sizing_mode": "stretch_width", "disable_math": True, "styles": styles} | params)


def notice(sentences: Iterable[str], tone: str = "plain") -> str:
    """In the plain tone, any warnings among the sentences stand in a box of their own, above the rest."""
    told = list(sentences)
    if tone == "plain" and (warnings := cautions(told)):
        return notice(warnings, "warning") + notice(routine(told))
    start = "<b>Warning.</b> " * (tone == "warning")
    lines = "".join(f"<div>{start}{escape(sentence)}</div>" for sentence in told)
    colour, role = _TONES[tone], "status" if tone == "plain" else "alert"
    style = f"border-left:3px solid {colour};background:{colour}1c;padding:6px 12px;font-size:13px"
    style += ";margin-bottom:6px" * (tone == "warning")
    return lines and f'<div role="{role}" style="{style}">{lines}</div>'


def heading(title: str, detail: str = "") -> str:
    return (
        f'<div style="font-size:17px;font-weight:500">{escape(title)}</div>'
        f'<div style="opacity:.8">{escape(detail)}</div>'
    )


def small_print(text: str) -> str:
    return f'<div style="font-size:12px;line-height:1.3;opacity:.75">{escape(text)}</div>'


def hint_box(hint: str, *facts: str) -> str:
    """What to try with some data, and lines of small print about them."""
    box = "font-size:13px;line-height:1.45;padding:9px 12px;border-radius:8px;background:#2b7bba17"
    small = f"font-size:11.5px;opacity:.72;margin-top:{6 * bool(hint and facts)}px"
    return (
        f'<div style="{box}">{escape(hint)}<div style="{small}">{"<br>".join(map(escape, facts))}</div></div>'
    )
