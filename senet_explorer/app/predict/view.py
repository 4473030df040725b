"""A saved model, and its predictions for the files that are dropped on it."""

from __future__ import annotations

import panel as pn

from ...core.wording import count, list_some
from ...data.preprocessing import Step
from ...errors import InputError
from ...export.sheets import figures
from ...fitted.model import FittedModel
from ...selection.headline import SOURCES
from ...selection.scores import SCORES
from ..session.widgets.controls import action
from ..session.widgets.predicted import Predicted
from ..session.widgets.text import heading, small_print, text_pane
from ..session.widgets.transfers import FileDrop
from ..session.workspace import Workspace


class PredictView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._state, self._files = workspace.state, workspace.files
        self._about, self._predicted = text_pane(), Predicted(workspace)
        self._state.follow(self._describe, also=[self._files.param.model])
        self._state.follow(self._predict, also=[self._files.param.new_rows])

    def __panel__(self) -> pn.Column:
        files, label = self._files, "Drop or choose a file of new rows"
        drop = FileDrop(
            files.drop,
            files.report,
            label=label,
            several=True,
            height=64,
            margin=(6, 10),
            sizing_mode="stretch_width",
        )
        close = action(
            self._state,
            "Close the model",
            files.close_model,
            description="Go back to your own work.",
            variant="text",
            align="start",
        )
        top = pn.Row(self._about, close, sizing_mode="stretch_width")
        return pn.Column(top, drop, self._predicted.layout, sizing_mode="stretch_width", max_width=1100)

    def _describe(self) -> None:
        self._predicted.close()
        if self._files.model is not None:
            name, fitted = self._files.model
            inputs = count(len(fitted.feature_names), "feature")
            steps = fitted.description.get("steps")
            about = f"Predicts {fitted.blueprint.response_name} from {inputs}"
            about += f", after {list_some(map(_words, steps))}." if isinstance(steps, list) and steps else "."
            self._about.object = heading(name, about) + small_print(_quality(fitted))

    def _predict(self) -> None:
        if (model := self._files.model) is not None and self._files.new_rows is not None:
            self._predicted.predict(lambda: model[1], *self._files.new_rows)


def _words(step: object) -> str:
    """A model file's description is not checked when it is read."""
    try:
        return Step.parse(str(step)).words
    except InputError:
        return str(step)


def _quality(fitted: FittedModel) -> str:
    scores, source = fitted.scores, str(fitted.scores.get("source"))
    listed = [
        f"{SCORES[name].label} {figures(scores[name], 3)}"
        for name in SCORES
        if isinstance(scores.get(name), float)
    ]
    return (
        f"Scores {SOURCES.get(source, f'on {source}')}: {', '.join(listed)}."
        if listed
        else "It was saved without scores."
    )
