"""The page's address as a link to what it shows: sample, model, cursor and lesson step."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import param
from panel.custom import JSComponent

from ... import losses
from ...data.samples import SAMPLES, split_key
from ...errors import InputError
from ...presets import Model
from ..lessons.course import Course
from ..lessons.syllabus import LESSONS
from ..session import shared
from ..session.state import require_mix
from ..session.workspace import Workspace

FIRST_SAMPLE = "weather"
_LOSS_KEYS = ("tau", "knot", "knots")
_WEIGHT_KEYS = ("lambda2", "lambda_inf", "lambda_tv")
_MODEL_KEYS = tuple(field.name for field in fields(Model))
KEYS = ("lesson", "sample", *_MODEL_KEYS, *_LOSS_KEYS, "s", *_WEIGHT_KEYS, "alpha", "strength", "show")
_SWITCH = {"yes": True, "no": False}
_MOST_KNOTS = 64


@dataclass(frozen=True)
class Link:
    sample: str
    model: Model
    s: float | None
    weight: float | None
    place: tuple[int, int] | None = None
    view: str = "Fit"
    alpha: float | None = None
    strength: float | None = None


def write_link(link: Link) -> str:
    """The query. It leaves out what `read_link` would assume, so that the usual links are short."""
    query: dict[str, Any] = {}
    start = _start(link.place, link.sample)
    if link.place is not None:
        query["lesson"] = "{}.{}".format(*(number + 1 for number in link.place))
    if link.sample != _start(link.place, None).sample or (link.place is None and link != start):
        query["sample"] = link.sample
    if link.model != start.model:
        settings, usual = (_settings(model) for model in (link.model, start.model))
        query |= {key: value for key, value in settings.items() if value != usual.get(key)}
    if replace(link, view=start.view) != start:
        preset = link.model.preset
        cursor = {"s": link.s if preset.has_l1 else None, preset.second or "": link.weight}
        if link.alpha is not None:
            cursor = {"alpha": link.alpha, "strength": link.strength}
        query |= {key: value for key, value in cursor.items() if key and value is not None}
    if link.view != start.view:
        query["show"] = link.view
    return urlencode({key: _text(value) for key, value in query.items()}, safe=",")


def read_link(query: Mapping[str, str]) -> Link:
    """What a query asks for. Keys that are not ours are ignored."""
    place = _place(query["lesson"]) if "lesson" in query else None
    start = _start(place, query.get("sample"))
    model = _model(query, start.model)
    dataset = shared.sample(start.sample).dataset
    if model.loss.task() != dataset.task:
        raise InputError(f"The {model.loss.name} loss does not suit the sample {start.sample}.")
    if any(j >= len(dataset.feature_names) for j in model.unpenalized):
        raise InputError(f"The sample {start.sample} has only {len(dataset.feature_names)} features.")
    given = {key: _number(query, key) for key in ("s", *_WEIGHT_KEYS, "alpha", "strength") if key in query}
    if any(value < 0 for value in given.values()):
        raise InputError(f"{min(given, key=given.__getitem__)} must be 0 or more.")
    # The sample's own cursor means nothing under another model; the page then takes one from the data.
    s, weight = (start.s, start.weight) if model == start.model else (None, None)
    weight = given.get(model.preset.second or "", weight)
    require_mix(model, given.get("alpha"))
    model.outputs(dataset.y)
    view, mix = query.get("show", start.view), (given.get("alpha"), given.get("strength"))
    return Link(start.sample, model, given.get("s", s), weight, place, view, *mix)


def open_link(workspace: Workspace, link: Link) -> None:
    state, sample = workspace.state, shared.sample(link.sample)
    state.load(
        sample.dataset,
        sample.structure,
        link.model,
        s=link.s,
        weight=link.weight,
        sample=link.sample,
        alpha=link.alpha,
        strength=link.strength,
    )
    state.view = link.view if link.view in state.views else "Fit"
    if link.place is not None:
        workspace.part(Course).place, state.tab = link.place, "Lessons"


class Address(JSComponent):
    """Writes the link into the browser's address bar. The user's own data never go there."""

    query = param.String(default=None, allow_None=True)
    keys = param.List(default=list(KEYS))
    dark = param.Boolean()
    _esm = Path(__file__).with_name("address.js")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(dark=workspace.state.dark, width=0, height=0, margin=0)
        self._state, self._course = workspace.state, workspace.part(Course)
        names = ("dataset", "sample", "model", "s", "weight", "alpha", "strength", "view", "tab", "dark")
        self._state.follow(self._update, *names, also=[self._course.param.place])

    def _update(self) -> None:
        state = self._state
        self.dark = state.dark
        if state.sample is not None:
            place = self._course.place if state.tab == "Lessons" else None
            weight = state.weight if state.model.preset.second else None
            view = state.view if place is None else "Fit"
            mix = () if state.alpha is None else (state.alpha, state.strength)
            self.query = write_link(Link(state.sample, state.model, state.s, weight, place, view, *mix))
        elif state.dataset is not None:
            self.query = ""


def _start(place: tuple[int, int] | None, sample: str | None) -> Link:
    """The settings of a step or a sample, before a link changes any."""
    if place is not None:
        step = LESSONS[place[0]].steps[place[1]]
        if sample in (None, step.sample):
            return Link(step.sample, step.model, step.s, step.weight, place)
    sample = FIRST_SAMPLE if sample is None else sample
    entry = SAMPLES[split_key(sample)[0]]
    return Link(sample, entry.model, entry.s, entry.weight, place)


def _place(text: str) -> tuple[int, int]:
    if found := re.fullmatch(r"([1-9])(?:\.([1-9]))?", text):
        lesson, step = int(found[1]) - 1, int(found[2] or 1) - 1
        if lesson < len(LESSONS) and step < len(LESSONS[lesson].steps):
            return lesson, step
    raise InputError(
        f"There is no lesson step {text!r}; they run from 1.1 to {len(LESSONS)}.{len(LESSONS[-1].steps)}."
    )


def _settings(model: Model) -> dict[str, Any]:
    return asdict(model) | {"loss": model.loss.name} | asdict(model.loss)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return "" if value is None else str(value).removesuffix(".0")


def _model(query: Mapping[str, str], model: Model) -> Model:
    loss = model.loss
    if query.get("loss", loss.name) != loss.name:
        loss = _choice(query, "loss", losses.BY_NAME)()
    shape: dict[str, Any] = {key: _number(query, key) for key in asdict(loss) if key in query}
    if "knots" in shape:
        shape["knots"] = _choice(query, "knots", {str(k): k for k in range(2, _MOST_KNOTS + 1, 2)})
    changes: dict[str, Any] = {"loss": replace(loss, **shape), "penalty": query.get("penalty", model.penalty)}
    switches = ("standardize", "fit_intercept", "non_negative")
    changes |= {key: _choice(query, key, _SWITCH) for key in switches if key in query}
    changes |= {
        key: _number(query, key)
        for key in ("gamma", "pilot_lambda2", "concavity", "lambda_group")
        if key in query
    }
    if changes.get("lambda_group", 0) < 0:
        raise InputError("lambda_group must be 0 or more.")
    if query.get("multi_class", model.multi_class) != model.multi_class:
        changes = {"multi_class": query["multi_class"], "lambda_group": 0.0, "class_order": ()} | changes
    if "class_order" in query:
        changes["class_order"] = tuple(query["class_order"].split(","))
    if "quantiles" in query:
        taus = {
            losses.Check(_number({"A quantile": text}, "A quantile")).tau
            for text in query["quantiles"].split(",")[:9]
        }
        changes["quantiles"] = tuple(sorted(taus))
    if "pilot" in query:
        changes["pilot"] = _choice(query, "pilot", {name: name for name in ("ridge", "generalised-ridge")})
    if "class_weight" in query:
        changes["class_weight"] = _choice(query, "class_weight", {"balanced": "balanced"})
    if "unpenalized" in query:
        if not re.fullmatch(r"[0-9]{1,6}(,[0-9]{1,6})*", query["unpenalized"]):
            raise InputError("unpenalized must list positions of features, such as 0,4.")
        changes["unpenalized"] = tuple(sorted({int(j) for j in query["unpenalized"].split(",")}))
    return replace(model, **changes)


def _choice(query: Mapping[str, str], key: str, options: Mapping[str, Any]) -> Any:
    if query[key] not in options:
        raise InputError(f"{key} must be one of {', '.join(options)}, not {query[key]!r}.")
    return options[query[key]]


def _number(query: Mapping[str, str], key: str) -> float:
    try:
        if math.isfinite(number := float(query[key])):
            return number
    except ValueError:
        pass
    raise InputError(f"{key} must be a number, not {query[key]!r}.")
