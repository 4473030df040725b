"""The choice of sample, loss and penalty. Controls that do not apply are hidden."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import panel as pn
import panel_material_ui as pmui

from ... import losses
from ...core.concave import Concave
from ...data.samples import SAMPLES, split_key
from ...presets import PRESETS
from ..session.files import Files, SetAside
from ..session.state import State
from ..session.widgets.controls import Controls, read_number
from ..session.widgets.objective import objective_lines, typeset
from ..session.widgets.text import hint_box

_SCHEMES = {
    "ovo": ("One against one", "A model for each pair; they vote."),
    "joint": ("All together", "One predictor a class; λg groups them."),
}
_PENALTY_HELP = {
    "lasso": "Selects features, ignoring the graph.",
    "ridge": "Shrinks all features; selects none.",
    "generalised-ridge": "Smooths over the graph; selects none.",
    "elastic-net": "Selects, and keeps look-alikes together.",
    "structured": "Selects, and smooths over the graph.",
    "adaptive": "Penalises strong features less.",
    "fused": "Selects, and makes neighbours equal.",
    "l1-linf": "Selects, and ties the largest in size.",
    "linf": "Keeps all, and ties the largest in size.",
    "scad": "Selects, and leaves the large unshrunk.",
    "mcp": "Like SCAD, but eases off at once.",
    "structured-scad": "SCAD, smoothed over the graph.",
    "structured-mcp": "MCP, smoothed over the graph.",
}


class Sidebar(Controls):
    """Show `column`."""

    def __init__(self, files: Files) -> None:
        self._files, state = files, files.state
        super().__init__(state, sizing_mode="stretch_width", margin=(8, 14, 4, 14))
        self._earlier: dict[str, SetAside] = {}
        self._sample = self._control(pmui.Select, "Data", "A sample; or drop a file on the page.", self._load)
        digits = {"options": list(range(10)), "margin": (8, 4, 4, 4)}
        self._digits = [
            self._control(pmui.Select, label, "One of the two.", self._load_digits, **digits)
            for label in ("Digit", "Against")
        ]
        self._pair = pn.Row(*self._digits, sizing_mode="stretch_width", margin=(0, 10))
        self._hint = pn.pane.HTML(sizing_mode="stretch_width", margin=(4, 14, 10, 14), disable_math=True)
        self._loss = self._control(pmui.Select, "Loss", "", self._choose_loss)
        self._knot = self._control(
            pmui.TextInput,
            "Knot",
            losses.Huber.words.parameter,
            lambda knot: self._change_loss(knot=read_number(knot, "Knot")),
        )
        self._is_large = False
        self._knots = self._control(
            pmui.Select,
            "Spline knots",
            "More follow the true loss more closely.",
            lambda knots: self._change_loss(knots=knots),
        )
        penalties = {preset.label: name for name, preset in PRESETS.items()}
        self._penalty = self._control(
            pmui.Select,
            "Penalty",
            "",
            lambda name: self._change(penalty=name, concavity=None),
            options=penalties,
        )
        self._concavity = self._control(
            pmui.TextInput,
            "Concavity a",
            "Larger is nearer the lasso.",
            self._choose_concavity,
        )
        schemes = {label: name for name, (label, _) in _SCHEMES.items()}
        self._scheme = self._control(pmui.Select, "Classes", "", self._choose_scheme, options=schemes)
        self._order = self._control(
            pmui.MultiChoice,
            "Order of the classes",
            "λg acts on neighbours. Remove one to send it to the end.",
            self._choose_order,
        )
        self._mix = self._control(
            pmui.TextInput,
            "Fixed mix α",
            "From 0 to 1: one slider for both penalties, as in glmnet.",
            lambda text: state.set_mix(read_number(text, "Fixed mix α") if text.strip() else None),
        )
        pilots = {"Ridge": "ridge", "Generalised ridge": "generalised-ridge"}
        self._adaptive = {
            "gamma": self._control(
                pmui.TextInput,
                "Exponent γ",
                "Weights are |pilot| to the power −γ.",
                lambda text: self._change(gamma=read_number(text, "Exponent γ")),
            ),
            "pilot": self._setting(
                pmui.Select, "Pilot", "The fit that the weights come from.", "pilot", options=pilots
            ),
            "pilot_lambda2": self._control(
                pmui.TextInput,
                "Pilot λ₂",
                "Leave empty to take it from the data.",
                lambda text: self._change(
                    pilot_lambda2=read_number(text, "Pilot λ₂") if text.strip() else None
                ),
            ),
        }
        self._objective = pn.pane.HTML(margin=(8, 4, 8, 18), disable_math=True)
        self._view = self._control(
            pmui.Select, "Show", "What the upper plots show.", lambda view: state.param.update(view=view)
        )
        self._switches = {
            "standardize": self._switch("Standardise", "Penalise all features on one scale.", "standardize"),
            "fit_intercept": self._switch("Intercept", "Fit a constant, never penalised.", "fit_intercept"),
            "non_negative": self._switch("Non-negative", "Allow no coefficient below 0.", "non_negative"),
        }
        self._balance = self._control(
            pmui.Switch,
            "Balance classes",
            "Give every class the same total weight.",
            lambda on: self._change(class_weight="balanced" if on else None),
            margin=(4, 14),
        )
        self._free = self._control(
            pmui.MultiChoice,
            "Unpenalised features",
            "These do not count towards s.",
            lambda features: self._change(unpenalized=tuple(sorted(features))),
            searchable=True,
        )
        self._more = pmui.Switch(
            label="More options",
            description="Scaling, intercept, signs, a fixed mix and unpenalised features.",
            size="small",
            margin=(10, 14, 4, 14),
        )
        self.column = pn.Column(sizing_mode="stretch_width", margin=(10, 0))
        self._show()
        state.follow(
            self._show,
            "dataset",
            "problem",
            "sample",
            "structure",
            "model",
            "alpha",
            "view",
            "tab",
            also=[self._more.param.value, files.param.aside],
        )

    def _control(
        self, kind: type, label: str, help: str, act: Callable[[Any], object], **options: Any
    ) -> Any:
        words = {"description": help} if kind is pmui.Switch else {"helper_text": help}
        if kind is not pmui.MultiChoice:
            words["size"] = "small"
        return self._add(kind, label, lambda value: self._state.dataset and act(value), **words, **options)

    def _setting(self, kind: type, label: str, help: str, field: str, **options: Any) -> Any:
        return self._control(kind, label, help, lambda value: self._change(**{field: value}), **options)

    def _switch(self, label: str, help: str, field: str) -> Any:
        return self._setting(pmui.Switch, label, help, field, margin=(4, 14))

    def _change(self, **fields: Any) -> None:
        model = replace(self._state.model, **fields)
        if model != self._state.model:
            self._state.set_model(model)

    def _change_loss(self, **fields: Any) -> None:
        if fields.keys() <= asdict(loss := self._state.model.loss).keys():
            self._change(loss=replace(loss, **fields))

    def _choose_loss(self, name: str) -> None:
        dataset = self._state.dataset
        # The list may still be that of the last data.
        if kind := self._suited_losses().get(name):
            self._change(loss=kind.suited_to(dataset.y[dataset.training]), quantiles=())

    def _suited_losses(self) -> dict[str, type[losses.Loss]]:
        model = self._state.model
        return {
            name: kind
            for name, kind in losses.BY_NAME.items()
            if kind().task() == model.loss.task() and (kind.fits_jointly or model.multi_class != "joint")
        }

    def _choose_concavity(self, text: str) -> None:
        if kind := self._state.model.preset.concave:
            self._change(
                concavity=Concave.named(kind, read_number(text, "Concavity a") if text.strip() else None).flat
            )

    def _choose_scheme(self, scheme: str) -> None:
        loss = self._state.model.loss
        if scheme == "ovo":
            self._change(multi_class=scheme, lambda_group=0.0, class_order=())
        elif loss.classification:
            loss = loss if loss.fits_jointly else losses.Hinge()
            self._change(multi_class=scheme, loss=loss, non_negative=False)

    def _choose_order(self, first: list[str]) -> None:
        if self._state.model.multi_class == "joint":
            names = self._state.output_names
            self._change(class_order=tuple(sorted(names, key=lambda name: name not in first)))

    def _load(self, key: str) -> None:
        if key in SAMPLES:
            self._files.open_sample(key)
        elif key in self._earlier:
            self._files.take_back(self._earlier[key])

    def _load_digits(self, digit: int) -> None:
        self._files.open_sample("digits-{}-{}".format(*(select.value for select in self._digits)))

    def _fill(self) -> None:
        parts = (self._show_data, self._show_scheme, self._show_loss, self._show_penalty, self._show_options)
        # Controls are left out, not made invisible: each one on the page delays its first paint.
        if (controls := [control for show in parts for control in show()]) != self.column.objects:
            self.column.objects = controls

    def _show_data(self) -> list[Any]:
        state = self._state
        name, digits = split_key(state.sample) if state.sample else (None, ())
        self._earlier = _labelled(self._files.aside)
        options = {label: label for label in self._earlier} | {
            entry.title: key for key, entry in SAMPLES.items()
        }
        if name is None:
            name = f"Yours: {state.dataset.name}" if state.dataset else " "
            options = {name: name} | options
        self._sample.param.update(options=options, value=name)
        for select, digit, other in zip(self._digits, digits, digits[::-1], strict=False):
            select.param.update(options=[each for each in range(10) if each != other], value=digit)
        self._hint.object = _summary(state, SAMPLES[name].hint if name in SAMPLES else "")
        return [self._sample, *[self._pair] * bool(digits), self._hint]

    def _show_scheme(self) -> list[Any]:
        model = self._state.model
        self._scheme.param.update(value=model.multi_class, helper_text=_SCHEMES[model.multi_class][1])
        return [self._scheme] if model.loss.classification and self._state.outputs else []

    def _show_loss(self) -> list[Any]:
        loss = self._state.model.loss
        kinds = self._suited_losses() | {loss.name: type(loss)}
        options = {kind.words.label: name for name, kind in kinds.items()}
        self._loss.param.update(options=options, value=loss.name, helper_text=loss.words.summary)
        if hasattr(loss, "knot"):
            self._knot.param.update(value=_shown(loss.knot), helper_text=loss.words.parameter)
            return [self._loss, self._knot]
        if hasattr(loss, "knots") and self._follows_spline():
            self._knots.param.update(options=sorted({2, 8, 16, 32, loss.knots}), value=loss.knots)
            return [self._loss, self._knots]
        return [self._loss]

    def _follows_spline(self) -> bool:
        """A large problem's path is solved on a grid instead. While one is prepared, the last one counts."""
        state = self._state
        if state.problem is not None:
            self._is_large = state.problem.is_large
        return not (self._is_large and state.model.preset.second == "lambda2")

    def _show_penalty(self) -> list[Any]:
        model = self._state.model
        self._penalty.param.update(value=model.penalty, helper_text=_PENALTY_HELP[model.penalty])
        for field, widget in self._adaptive.items():
            widget.value = _shown(getattr(model, field))
        weighted = getattr(self._state.dataset, "weights", None) is not None or model.class_weight is not None
        state, concave = self._state, model.preset.concave
        lines = objective_lines(model, state.structure is not None, weighted, state.outputs, state.alpha)
        self._objective.object = typeset(lines)
        if concave:
            self._concavity.value = _shown(model.concavity or Concave.named(concave, None).flat)
        own = [self._concavity] if concave else list(self._adaptive.values()) * model.preset.adaptive
        return [self._penalty, *own, self._objective]

    def _show_options(self) -> list[Any]:
        state, views = self._state, self._state.views
        self._view.param.update(options=views, value=state.view if state.view in views else "Fit")
        self._view.visible = state.tab == "Explore"
        if state.dataset is None or not self._more.value:
            return [self._view, self._more]
        for field, widget in self._switches.items():
            widget.value = getattr(state.model, field)
        features = {name: j for j, name in enumerate(state.dataset.feature_names)}
        self._free.param.update(options=features, value=list(state.model.unpenalized))
        self._mix.value, preset, is_joint = (
            _shown(state.alpha),
            state.model.preset,
            state.model.multi_class == "joint",
        )
        # The joint model's coefficients sum to zero.
        shown = [
            widget
            for field, widget in self._switches.items()
            if (field != "non_negative" or widget.value or not is_joint)
            and not (field == "fit_intercept" and state.model.loss.survival)
        ]
        if is_joint:
            self._order.param.update(options=list(state.output_names), value=list(state.output_names))
        further = [self._mix] * preset.can_mix + [self._order] * is_joint + [self._free] * preset.has_l1
        self._balance.value = state.model.class_weight is not None
        shown += [self._balance] * state.model.loss.classification
        return [self._view, self._more, *shown, *further]


def _labelled(aside: list[SetAside]) -> dict[str, SetAside]:
    """Newest first."""
    labels: dict[str, SetAside] = {}
    for number, work in enumerate(reversed(aside), 1):
        label = f"Back to {work.name}"
        labels[f"{label} ({number})" if label in labels else label] = work
    return labels


def _shown(setting: str | float | None) -> str:
    return "" if setting is None else str(setting).removesuffix(".0")


def _summary(state: State, hint: str) -> str:
    dataset = state.dataset
    if dataset is None:
        return ""
    training, held_out = int(dataset.training.sum()), int((~dataset.training).sum())
    facts = [
        f"{training:,} rows" + f" (+{held_out:,} held out)" * bool(held_out),
        f"{dataset.X.shape[1]:,} feature" + "s" * (dataset.X.shape[1] > 1),
    ]
    graph = "none" if state.structure is None else getattr(state.structure, "name", "") or "your own"
    positive = [f"Positive class: {dataset.classes[1]}"] if len(dataset.classes) == 2 else []
    shifts = [
        f"{role.capitalize()}: {name}"
        for role, name in dataset.role_names.items()
        if role in ("offset", "exposure")
    ]
    shifts += [f"Events: {dataset.about_events}"] * bool(dataset.about_events)
    steps = [f"Steps: {', '.join(map(str, dataset.steps))}"] if dataset.steps else []
    return hint_box(hint, " × ".join(facts), f"Graph: {graph}", *positive, *steps, *shifts)
