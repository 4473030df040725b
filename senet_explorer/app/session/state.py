"""What one browser tab is looking at, and the paths and fit that follow from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import param

from ...core.types import Structure
from ...data.dataset import Dataset
from ...data.neighbourhoods.placement import is_graph
from ...errors import InputError
from ...losses import Check
from ...presets import Model
from . import shared
from .jobs import Job, Jobs, Schedule
from .tracing import Tracing, require_weights

if TYPE_CHECKING:
    from ...path import Path
    from ...problem import Problem


# An s path pauses at these limits, and the page offers to continue it. With lambda2 there is no limit on
# the active features, since a grid of solves takes over from the tracer.
MAX_SECONDS = 30.0
MAX_ACTIVE = 2000


class State(Tracing):
    """Read the parameters freely; change data, graph, model and cursor only through the methods."""

    sample = param.String(default=None, allow_None=True, doc="The sample's key; None for the user's data.")
    structure = param.Parameter(doc="A networkx graph, a matrix or None.")
    model = param.Parameter(default=Model(), doc="The Model. A check loss carries the cursor's tau.")

    error = param.String(doc="Shown at the top of the page until dismissed.")
    dark = param.Boolean(doc="Whether the dark theme is on.")
    view = param.String(default="Fit", doc="What the upper plots of the Explore tab show.")
    tab = param.String(default="Explore", doc="The open tab; set it to open another.")

    path_options: ClassVar = {"method": "auto"}

    def __init__(self, schedule: Schedule | None = None) -> None:
        super().__init__(Jobs(lambda message: self.param.update(error=message), schedule))

    @property
    def tau(self) -> float | None:
        return self.model.loss.tau if isinstance(self.model.loss, Check) else None

    @property
    def cursor(self) -> dict[str, Any]:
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

    @property
    def shows_sample(self) -> bool:
        """Whether the data and the graph are the very objects that every tab gets for this sample."""
        if self.sample is None:
            return False
        sample = shared.sample(self.sample)
        return self.dataset is sample.dataset and self.structure is sample.structure

    def once(self, *key: Hashable) -> Callable[[Callable[[], Any], Job], Any]:
        return partial(shared.RESULTS.get, (self.problem, *key)) if self.shows_sample else super().once()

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
        require_weights(s=s, weight=weight)
        self._restart(dataset=dataset, structure=structure, model=model, s=s, weight=weight, sample=sample)

    def load_sample(self, key: str) -> None:
        sample = shared.sample(key)
        self.load(
            sample.dataset, sample.structure, sample.model, s=sample.s, weight=sample.weight, sample=key
        )

    def set_structure(self, structure: Structure) -> None:
        """Use another graph, keeping the cursor. Pass a new object: jobs may be reading the old one."""
        self._restart(structure=structure)

    def set_model(self, model: Model, *, s: float | None = None, weight: float | None = None) -> None:
        """Use another model. The cursor stays wherever it still means the same."""
        require_weights(s=s, weight=weight)
        old = self.model
        same_units = type(old.loss) is type(model.loss) and old.standardize == model.standardize
        if s is None and same_units and _l1_weights(old) == _l1_weights(model):
            s = self.s
        if weight is None and same_units and _second_penalty(old) == _second_penalty(model):
            weight = self.weight
        self._restart(model=model, s=s, weight=weight)

    def close(self) -> None:
        """Stop all work and let go of the data."""
        self.jobs.close()
        self._reset()
        with param.parameterized.discard_events(self):
            self.param.update(dataset=None, structure=None, problem=None, paths={}, fit=None)

    def _moved(self, changes: dict[str, Any]) -> None:
        if "model" in changes and self.model.preset.adaptive:
            # The pilot fit, and so the problem itself, depends on tau.
            self._restart(**changes)
        else:
            super()._moved(changes)

    def _with_tau(self, tau: float) -> dict[str, Any]:
        return {"model": replace(self.model, loss=Check(tau))}

    def _no_trouble(self) -> dict[str, Any]:
        return {"error": ""}

    def _failed(self, job: str, message: str) -> None:
        self.error = message

    def _limits(self, paused: Path | None = None) -> dict[str, Any]:
        limited = paused is None and not self.cursor.get("lambda2")
        return {"max_seconds": MAX_SECONDS, "max_active": MAX_ACTIVE if limited else None}

    def _starts_between(self, path: Path) -> bool:
        # The tracer needs a true basis, which only the solver for large problems can do without.
        return len(self.dataset.feature_names) > MAX_ACTIVE and bool(self.cursor.get("lambda2"))

    def _opening_budget(self, path: Path) -> float:
        """The s at which lambda1 has fallen far enough for most of the signal to be in, and little noise."""
        share = 0.01 if self.dataset.training.sum() > len(self.dataset.feature_names) else 0.04
        return _rounded(np.interp(-share * path.lambda1[0], -path.lambda1, path.values))

    def _build_problem(self) -> None:
        dataset, structure, model = self.dataset, self.structure, self.model
        once = self.once(dataset, model)

        def built() -> Problem:
            rows = dataset.training
            return model.problem(dataset.filled[rows], dataset.y[rows], structure, dataset.training_weights)

        def work(job: Job) -> tuple[Problem, tuple[float, float] | None]:
            if model.penalty == "fused" and not is_graph(structure):
                raise InputError(
                    "The fused lasso works on the edges of a graph, and there are none yet. "
                    "Generate or draw some in the Graph tab, or choose another penalty."
                )
            problem = once(built, job)
            return problem, problem.weight_range(model.preset.second) if model.preset.second else None

        def done(result: tuple[Problem, tuple[float, float] | None]) -> None:
            problem, stretch = result
            weight = self.weight
            if weight is None and stretch is not None:
                weight = _rounded(math.sqrt(stretch[0] * stretch[1]))
            elif weight and stretch is not None:
                # Leave room to move either way from a weight that was given.
                stretch = min(stretch[0], _rounded(weight / 10)), max(stretch[1], _rounded(weight * 10))
            self._update(problem=problem, weight_range=stretch, weight=weight)

        if dataset is not None:
            self._start("problem", work, done)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _l1_weights(model: Model) -> object:
    return model.preset.adaptive and (model.gamma, model.pilot, model.pilot_lambda2)


def _second_penalty(model: Model) -> object:
    return model.preset.second, model.preset.uses_graph
