"""What one browser tab is looking at, and the paths and fit that follow from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import param

from ...core.types import Structure
from ...data.dataset import Dataset
from ...errors import InputError
from ...losses import Check
from ...presets import Model
from .jobs import Jobs, Schedule
from .tracing import Tracing


class State(param.Parameterized):
    """Read the parameters freely; change data, graph, model and cursor only through the methods.

    Each method makes one atomic change. It drops the results that no longer hold, so `problem`,
    `paths` and `fit` are never stale, and starts the jobs that replace them.
    """

    dataset = param.Parameter(doc="The Dataset, or None before the first is loaded.")
    sample = param.String(default=None, allow_None=True, doc="The sample's key; None for the user's data.")
    structure = param.Parameter(doc="A networkx graph, a matrix or None.")
    model = param.Parameter(default=Model(), doc="The Model. A check loss carries the cursor's tau.")
    s = param.Number(default=None, allow_None=True, doc="None until a path suggests a value.")
    weight = param.Number(default=None, allow_None=True, doc="The weight that `model.preset.second` names.")

    problem = param.Parameter(doc="The Problem on the training rows. Solve it with `**state.cursor`.")
    weight_range = param.Parameter(doc="(low, high): the interesting stretch of `weight`.")
    paths = param.Dict(default={}, doc="The paths through the cursor, by the name of what moves.")
    fit = param.Parameter(doc="The exact Fit at the cursor, or None while it is being found.")

    error = param.String(doc="Shown at the top of the page until dismissed.")
    dark = param.Boolean(doc="Whether the dark theme is on.")
    view = param.String(default="Fit", doc="What the upper plots of the Explore tab show.")
    tab = param.String(default="Explore", doc="The open tab; set it to open another.")

    def __init__(self, schedule: Schedule | None = None) -> None:
        super().__init__()
        self.jobs = Jobs(lambda message: self.param.update(error=message), schedule)
        self.tracing = Tracing(self)

    @property
    def tau(self) -> float | None:
        return self.model.loss.tau if isinstance(self.model.loss, Check) else None

    @property
    def cursor(self) -> dict[str, Any]:
        """The sliders that apply and their values, as keywords for `Problem.solve`."""
        preset = self.model.preset
        cursor = {"s": self.s} if preset.has_l1 else {}
        if preset.second:
            cursor[preset.second] = self.weight
        if self.tau is not None:
            cursor["tau"] = self.tau
        return cursor

    @property
    def views(self) -> list[str]:
        """What `view` can be under this model."""
        preset = self.model.preset
        suited = {"Quantiles": self.tau is not None, "Surface": preset.has_l1 and preset.second}
        return ["Fit", *(view for view, suits in suited.items() if suits), "Stability", "Events"]

    def load(
        self,
        dataset: Dataset,
        structure: Structure,
        model: Model,
        *,
        s: float | None = None,
        weight: float | None = None,
        sample: str | None = None,
    ) -> None:
        """Replace everything at once. An `s` or `weight` of None is chosen from the data."""
        _require_weights(s=s, weight=weight)
        self._restart(dataset=dataset, structure=structure, model=model, s=s, weight=weight, sample=sample)

    def load_sample(self, key: str) -> None:
        from ...data.samples import load_sample

        sample = load_sample(key)
        self.load(
            sample.dataset, sample.structure, sample.model, s=sample.s, weight=sample.weight, sample=key
        )

    def set_structure(self, structure: Structure) -> None:
        """Use another graph, keeping the cursor. Pass a new object: jobs may be reading the old one."""
        self._restart(structure=structure)

    def set_model(self, model: Model, *, s: float | None = None, weight: float | None = None) -> None:
        """Use another model. The cursor stays wherever it still means the same."""
        _require_weights(s=s, weight=weight)
        old = self.model
        same_units = type(old.loss) is type(model.loss) and old.standardize == model.standardize
        if s is None and same_units and _l1_weights(old) == _l1_weights(model):
            s = self.s
        if weight is None and same_units and _second_penalty(old) == _second_penalty(model):
            weight = self.weight
        self._restart(model=model, s=s, weight=weight)

    def move(self, *, s: float | None = None, weight: float | None = None, tau: float | None = None) -> None:
        """Move the cursor; what is not named stays."""
        _require_weights(s=s, weight=weight)
        changes = {"s": s, "weight": weight}
        if tau is not None and self.tau is not None:
            changes["model"] = replace(self.model, loss=Check(tau))  # type: ignore[assignment]
        changes = {name: new for name, new in changes.items() if new not in (None, getattr(self, name))}
        if "model" in changes and self.model.preset.adaptive:
            # The pilot fit, and so the problem itself, depends on tau.
            self._restart(**changes)
        elif changes:
            with param.parameterized.batch_call_watchers(self):
                self.param.update(**changes, fit=None, error="")
                self.tracing.drop_stale()
            self.tracing.advance()

    def follow(
        self, callback: Callable[[], object], *names: str, also: Iterable[param.Parameter] = ()
    ) -> None:
        """Call `callback()` soon, and again after the named parameters change, or others' in `also`.

        Changes made together give one call, and it holds the document's lock, so that it may change
        Bokeh models.
        """
        waiting = False

        def call() -> None:
            nonlocal waiting
            waiting = False
            callback()

        def request(*_: object) -> None:
            nonlocal waiting
            if not waiting:
                waiting = True
                self.jobs.call_soon(call)

        for parameter in (*(self.param[name] for name in names), *also):
            parameter.owner.param.watch(request, parameter.name)
        request()

    def close(self) -> None:
        """Stop all work and let go of the data."""
        self.jobs.close()
        self.tracing.reset()
        with param.parameterized.discard_events(self):
            self.param.update(dataset=None, structure=None, problem=None, paths={}, fit=None)

    def _restart(self, **changes: Any) -> None:
        self.tracing.reset()
        # Param reports any two data sets or graphs as different, even one and the same.
        changes = {name: new for name, new in changes.items() if new is not getattr(self, name)}
        self.param.update(**changes, problem=None, weight_range=None, paths={}, fit=None, error="")
        self.tracing.advance()


def _require_weights(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} must be a finite number, 0 or more, not {value!r}.")


def _l1_weights(model: Model) -> object:
    return model.preset.adaptive and (model.gamma, model.pilot, model.pilot_lambda2)


def _second_penalty(model: Model) -> object:
    return model.preset.second, model.preset.uses_graph
