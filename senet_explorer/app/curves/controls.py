"""The Curves tab's choice of data, method and loss. Controls that do not apply are hidden."""

from __future__ import annotations

import math

import panel_material_ui as pmui

from ...errors import InputError
from ...losses import BY_NAME
from ..session.state import State
from ..session.widgets.controls import Controls, typed_number
from ..session.widgets.objective import curve_lines, typeset
from ..session.widgets.text import hint_box, text_pane
from .choice import LOADED, METHODS, SAMPLES, losses_for, methods_for
from .state import CurvesState

_NO_COLUMN = -1


class CurvesControls(Controls):
    """Show `widgets` one below the other."""

    def __init__(self, state: State, curves: CurvesState) -> None:
        super().__init__(state, size="small", sizing_mode="stretch_width", margin=(10, 0, 5, 0))
        self._curves = curves
        self._source = self._add(pmui.Select, "Curve data", curves.open)
        self._source.helper_text = "A sample; or drop a file on the page."
        self._hint = text_pane(margin=(4, 0, 8, 0))
        self._columns = [
            self._add(pmui.Select, label, lambda column: self._choose_columns(), searchable=True)
            for label in ("Column", "Second column")
        ]
        self._columns[0].helper_text = "The curve runs along it."
        self._columns[1].helper_text = "Choose one to fit a surface."
        self._method = self._add(pmui.Select, "Method", lambda method: curves.change(method=method))
        self._gamma = self._add(pmui.TextInput, "Narrowness γ", lambda text: self._choose_gamma())
        self._gamma.helper_text = "More makes the bumps narrower."
        self._degree = self._add(pmui.Select, "Degree", lambda degree: curves.change(degree=degree))
        self._degree.helper_text = "The polynomial's highest power."
        self._loss = self._add(pmui.Select, "Loss", lambda loss: curves.change(loss=loss))
        self._objective = text_pane(margin=(6, 0, 0, 4))
        model = self._method, self._gamma, self._degree, self._loss, self._objective
        self.widgets = self._source, self._hint, *self._columns, *model
        self._show()
        state.follow(self._show, "dataset", also=[curves.param.choice, curves.param.dataset])

    def _choose_columns(self) -> None:
        chosen = dict.fromkeys(select.value for select in self._columns)
        self._curves.change(columns=tuple(j for j in chosen if j != _NO_COLUMN))

    def _choose_gamma(self) -> None:
        gamma = typed_number(self._gamma)
        if not 0 < gamma < math.inf:
            raise InputError("γ must be a positive number, such as 1.")
        self._curves.change(gamma=gamma)

    def _fill(self) -> None:
        self._show_data()
        self._show_model()

    def _show_data(self) -> None:
        state, curves = self._state, self._curves
        choice, loaded = curves.choice, curves.choice.source == LOADED
        options = {entry.title: key for key, entry in SAMPLES.items()}
        if dataset := curves.source if loaded else state.dataset:
            options[f"{'Yours' if state.sample is None else 'From Explore'}: {dataset.name}"] = LOADED
        self._source.param.update(options=options, value=choice.source)
        self._hint.object = _hint(curves)
        first, second = self._columns
        first.visible, second.visible = loaded, loaded and len(curves.source.feature_names) > 1
        if loaded:
            names = {name: j for j, name in enumerate(curves.source.feature_names)}
            first.param.update(options=names, value=choice.columns[0])
            second.param.update(
                options={"(none: fit a curve)": _NO_COLUMN} | names,
                value=(*choice.columns, _NO_COLUMN)[1],
                disabled_options=[choice.columns[0]],
            )
        # The browser holds the chosen option's label, which a new file changes while the value stays.
        for select in (self._source, *self._columns) if loaded else ():
            select.param.trigger("value")

    def _show_model(self) -> None:
        choice, source = self._curves.choice, self._curves.source
        methods = {METHODS[name].label: name for name in methods_for(choice, source)}
        self._method.param.update(
            options=methods, value=choice.method, helper_text=METHODS[choice.method].help
        )
        self._gamma.param.update(visible=choice.method == "radial", value=f"{choice.gamma:g}")
        self._degree.param.update(
            visible=choice.method == "polynomial", options=[1, 2, 3, 4, 5, 6], value=choice.degree
        )
        losses = {BY_NAME[name].words.label: name for name in losses_for(choice, source)}
        only = "This order takes this loss only." * (len(losses) == 1)
        self._loss.param.update(
            options=losses, value=choice.loss, disabled=bool(only), helper_text=only or "What a miss costs."
        )
        self._objective.object = typeset(
            curve_lines(
                choice.loss, METHODS[choice.method].order, getattr(source, "weights", None) is not None
            )
        )


def _hint(curves: CurvesState) -> str:
    entry = SAMPLES.get(curves.choice.source)
    hint = entry.hint if entry else f"Predicts {curves.source.response_name} from one column, or from two."
    return hint_box(" ".join([hint, *(curves.dataset.notes if curves.dataset else ())]))
