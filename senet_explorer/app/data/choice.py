"""The drop-down lists of the Data tab."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui

from ..session.widgets.text import notice, text_pane

_UNCHOSEN = {"Choose…": None}
_MOST_OPTIONS = 150
_HELP = {
    "Sheet": "The part of the file that holds the features.",
    "Response": "The column to predict.",
    "Task": "Predict a number, or a class.",
    "Classes": "Fit all of them, or tell two apart.",
    "First class": "One of the two classes to tell apart.",
    "Second class": "The class to tell it from.",
    "Positive class": "The class that positive coefficients favour.",
    "Missing values": "What to do about empty cells.",
    "Event": "The column that says whether the event came at that time.",
    "Value that marks it": "Every other value marks a censored row.",
    "Held-out rows": "Rows kept out of the fit, to test it on.",
    "Share": "How many of the rows are held out.",
    "Split column": "The column that marks the held-out rows.",
    "Value that is held out": "Rows with this value are kept out of the fit.",
    "Features are in": "Whether a feature is a column of the file, or a row.",
    "Options for": "A further file is read like the first, unless you change that here.",
    "NA among words": "Whether NA in a column of words is a gap or a category.",
    "Match rows by": "How each row finds its partner in the added file.",
    "Header": "Whether the first row holds names.",
    "Decimal mark": "How the file writes one and a half.",
    "Separator": "What stands between the cells of a row.",
    "Encoding": "Try another if names look garbled.",
}


class Choice:
    """A drop-down list that calls `chosen(value)` for the user's changes only.

    Its `view` also has room for the warnings that it settles.
    """

    def __init__(self, label: str, chosen: Callable[[Any], object]) -> None:
        self.widget = pmui.Select(
            label=label,
            description=_HELP.get(label, ""),
            size="small",
            sizing_mode="stretch_width",
            margin=(7, 0),
        )
        self._warnings = text_pane(margin=0, visible=False)
        self.view = pn.Column(self.widget, self._warnings, sizing_mode="stretch_width", margin=0)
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

    def warn(self, warnings: Sequence[str]) -> None:
        self._warnings.param.update(object=notice(warnings, "warning"), visible=bool(warnings))


def some(names: Any, *chosen: str | None) -> dict[str, str]:
    """The first and last of a long list. The preview reaches every column."""
    names = list(names)
    if len(names) > _MOST_OPTIONS:
        names = [*filter(None, chosen), *names[: _MOST_OPTIONS - 20], *names[-20:]]
    return {name: name for name in names}
