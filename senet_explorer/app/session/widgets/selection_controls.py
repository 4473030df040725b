"""The widgets that the Select and Compare tabs share."""

from __future__ import annotations

from functools import partial
from typing import Any

import panel_material_ui as pmui

from ....errors import InputError
from ....selection.scores import SCORES, scores_for
from ..selecting import METHODS, SCHEMES, Selecting, methods_for
from .controls import Controls, action, read_number
from .layouts import wrapping

_FIELD: dict[str, Any] = {
    "size": "small",
    "margin": (8, 8, 4, 0),
    "sx": {
        "&.MuiInputBase-root, .MuiInputBase-root": {"height": 34},
        # A number box's two buttons cannot be given names for a screen reader.
        ".MuiInputAdornment-root": {"display": "none"},
        "input[inputmode], [inputmode] input": {"paddingLeft": "14px"},
    },
}

_SCORES = {name: each.label[0].upper() + each.label[1:] for name, each in SCORES.items()}
_SCORES["loss"] = "The loss"


class Settings(Controls):
    """Widgets for a `Selecting`: `main` goes in a toolbar, and its last button shows the row `more`.

    With `maps` they include the methods that need no folds.
    """

    def __init__(self, selecting: Selecting, maps: bool) -> None:
        super().__init__(selecting.state, **_FIELD)
        self._selecting, self._maps = selecting, maps
        self._widgets: dict[str, Any] = {}
        self._setting("method", pmui.Select, "Method", "How each model is judged.", width=205)
        self._setting("score", pmui.Select, "Score", "What is measured on the held-out rows.", width=165)
        self._count("folds", "Each is held out in turn.", 2, 10**6)
        main = list(self._widgets.values())
        self._setting("scheme", pmui.Select, "Splitting", "How rows are held out.", width=165)
        self._count("repeats", "New shuffles of the folds.", 1, 100)
        self._count("seed", "The same seed gives the same folds.", 0, 2**32 - 1)
        self._setting("grid_size", pmui.Select, "Grid rows", "Values of the second weight.", width=130)
        self._count("resamples", "Refits for stability.", 10, 2000, width=120)
        self._count("permutations", "At most so many.", 19, 9999, width=130)
        self._setting(
            "stratify", pmui.Switch, "Stratify", "Keep the classes' shares in each fold.", align="center"
        )
        self._setting(
            "grouped", pmui.Switch, "Keep groups", "Hold a group's rows out together.", align="center"
        )
        self.more = wrapping(*list(self._widgets.values())[len(main) :], visible=False)
        self.main = [
            *main,
            action(
                selecting.state,
                "Options",
                self._toggle,
                description="Show or hide the further settings.",
                variant="text",
            ),
        ]
        self._show()
        selecting.state.follow(
            self._show, "dataset", "model", also=[selecting.param[name] for name in self._widgets]
        )

    def _setting(self, name: str, kind: type, label: str, help: str, **options: Any) -> None:
        act = partial(setattr, self._selecting, name)
        self._widgets[name] = self._add(kind, label, act, description=help, **options)

    def _count(self, name: str, help: str, least: int, most: int, width: int = 104) -> None:
        """A text box, since the number widgets can drop an edit while the page is busy."""

        def act(text: str) -> None:
            number = read_number(text, name.capitalize())
            if not (least <= number <= most and number.is_integer()):
                raise InputError(
                    f"“{name.capitalize()}” must be a whole number from {least} to {most:,}, not {text}."
                )
            setattr(self._selecting, name, int(number))

        self._widgets[name] = self._add(pmui.TextInput, name.capitalize(), act, description=help, width=width)

    def _toggle(self) -> None:
        self.more.visible = not self.more.visible

    def _fill(self) -> None:
        selecting = self._selecting
        dataset, model = selecting.state.dataset, selecting.state.model
        if dataset is None:
            return
        split = self._maps and not dataset.training.all()
        scheme = selecting.scheme if split or selecting.scheme != "held-out" else "k-fold"
        with_folds = selecting.method == "cv" or not self._maps
        k_fold = with_folds and scheme == "k-fold"
        options = {
            "method": {METHODS[name]: name for name in methods_for(model.loss, selecting.state.outputs)},
            "score": {_SCORES[name]: name for name in scores_for(model.loss, selecting.state.outputs)},
            "grid_size": {
                str(size or "Automatic"): size for size in sorted({0, 5, 10, 20, 50, selecting.grid_size})
            },
            "scheme": {label: name for name, label in SCHEMES.items() if split or name != "held-out"},
        }
        shown = {
            "method": self._maps,
            "score": with_folds,
            "scheme": with_folds,
            "folds": with_folds and scheme in ("k-fold", "time"),
            "repeats": k_fold,
            "grid_size": model.preset.second is not None or not self._maps,
            "resamples": self._maps,
            "permutations": self._maps,
            "stratify": k_fold and model.loss.task() != "regression",
            "grouped": dataset.groups is not None,
        }
        for name, widget in self._widgets.items():
            value = scheme if name == "scheme" else getattr(selecting, name)
            value = str(value) if isinstance(widget, pmui.TextInput) else value
            choices = {"options": options[name]} if name in options else {}
            widget.param.update(**choices, value=value, visible=shown.get(name, True))
