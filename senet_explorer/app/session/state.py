"""What one browser tab is looking at, and the paths and fit that follow from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import param

from ..._problems.warmup import warm_up
from ...core.outputs import Outputs
from ...core.types import Floats, Structure
from ...data.dataset import Dataset
from ...data.neighbourhoods.placement import is_graph
from ...data.records import Record
from ...errors import InputError
from ...plots.scrubbing.feeding import strength_range, tau_range
from ...presets import Model
from . import shared
from .history import History, Moment
from .jobs import Job, Jobs, Schedule
from .tracing import Tracing, require_weights

if TYPE_CHECKING:
    from ...data.project import Project
    from ...fit import Fit
    from ...path import Path
    from ...problem import Problem
    from ...workflow.analysis import Analysis


# An s path pauses at these limits, and the page offers to continue it. With lambda2 there is no limit on
# the active features, since a grid of solves takes over from the tracer.
MAX_SECONDS = 30.0
MAX_ACTIVE = 2000
# The part of an analysis that each parameter belongs to. Results name those that they depend on.
INPUTS = {
    "dataset": "dataset",
    "structure": "structure",
    "model": "model",
    "s": "at",
    "weight": "at",
    "strength": "at",
}


class State(Tracing):
    """Read the parameters freely; change data, graph, model and cursor only through the methods."""

    sample = param.String(default=None, allow_None=True, doc="The sample's key; None for the user's data.")
    structure = param.Parameter(doc="A networkx graph, a matrix or None.")
    positions = param.Parameter(doc="Where the nodes are drawn, if that was chosen; else None.")
    model = param.Parameter(default=Model(), doc="The Model. It carries the cursor's tau and lambda_group.")
    alpha = param.Number(default=None, allow_None=True, doc="The l1 penalty's share, if the mix is fixed.")
    strength = param.Number(default=None, allow_None=True, doc="What is shared; s and `weight` follow it.")

    kept = param.Dict(default={}, doc="The records that a project keeps, by name. None is stale.")

    error = param.String(doc="Shown at the top of the page until dismissed.")
    dark = param.Boolean(doc="Whether the dark theme is on.")
    view = param.String(default="Fit", doc="What the upper plots of the Explore tab show.")
    tab = param.String(default="Explore", doc="The open tab; set it to open another.")

    path_options: ClassVar = {"method": "auto"}

    def __init__(self, schedule: Schedule | None = None) -> None:
        super().__init__(Jobs(lambda message: self.param.update(error=message), schedule))
        self._stretches: dict[str, tuple[float, float]] = {}
        self.param.watch(self._drop_kept, list(INPUTS))
        # Parameters of other objects that an undo also takes back, by name.
        self.companions: dict[str, param.Parameterized] = {"positions": self}
        self.history = History(self._now, self._go_back)

    @property
    def tau(self) -> float | None:
        return None if self.model.quantiles else getattr(self.model.loss, "tau", None)

    @property
    def outputs(self) -> Outputs | None:
        """What the model's predictors stand for, if it has several."""
        return self.dataset and self.model.outputs(self.dataset.y[self.dataset.training])

    @property
    def output_names(self) -> tuple[str, ...]:
        return outputs.names if (outputs := self.outputs) else ()

    @property
    def cursor(self) -> dict[str, Any]:
        sliders = self.sliders
        if (strength := sliders.pop("strength", None)) is not None:
            return self.model.preset.mixed(self.alpha, strength) | sliders
        return (
            sliders
            if self.alpha is None
            else {"lambda1": None, str(self.model.preset.second): None} | sliders
        )

    @property
    def sliders(self) -> dict[str, Any]:
        preset = self.model.preset
        sliders = {"s": self.s} if preset.has_l1 else {}
        if preset.second:
            sliders[preset.second] = self.weight
        return (sliders if self.alpha is None else {"strength": self.strength}) | self.further

    @property
    def further(self) -> dict[str, float]:
        """The sliders that belong to the model itself."""
        group = {"lambda_group": self.model.lambda_group} if self.model.multi_class == "joint" else {}
        return group | ({} if self.tau is None else {"tau": self.tau})

    @property
    def views(self) -> list[str]:
        """What `view` can be under this model."""
        suited = {
            "Quantiles": self.model.loss.quantile is not None,
            "Surface": self.model.preset.can_mix and self.alpha is None,
            "Stability": True,
            "Events": not self.outputs,
        }
        return ["Fit", *(view for view, suits in suited.items() if suits)]

    def stretch(self, along: str) -> tuple[float, float] | None:
        if along in ("lambda_group", "strength"):
            return self.problem and self._stretches.get(along)
        return tau_range(self.model.loss) if along == "tau" else self.weight_range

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
        alpha: float | None = None,
        strength: float | None = None,
    ) -> None:
        """Replace everything at once. An `s`, `weight` or `strength` of None is chosen from the data."""
        require_weights(s=s, weight=weight, strength=strength)
        require_mix(model, alpha)
        model.outputs(dataset.y[dataset.training])
        cursor = {"s": s, "weight": weight, "alpha": alpha, "strength": strength}
        self._restart(
            dataset=dataset, structure=structure, positions=None, model=model, sample=sample, **cursor
        )

    def load_sample(self, key: str) -> None:
        sample = shared.sample(key)
        self.load(
            sample.dataset, sample.structure, sample.model, s=sample.s, weight=sample.weight, sample=key
        )

    def set_structure(self, structure: Structure, positions: Floats | None = None) -> None:
        """Use another graph, keeping the cursor. Pass a new object: jobs may be reading the old one."""
        from ...data.sources import graph_checksum

        old = self.structure
        if structure is not old and (graph_checksum(structure) or 0) != (graph_checksum(old) or 1):
            return self._restart(structure=structure, positions=positions)
        # Only the drawing can differ, so the fit and the results still hold.
        with self.history.step():
            kept = self.kept
            self.param.update(**({} if structure is old else {"structure": structure}), positions=positions)
            self.kept = kept
        return None

    def set_model(self, model: Model, *, s: float | None = None, weight: float | None = None) -> None:
        """Use another model. The cursor stays wherever it still means the same."""
        require_weights(s=s, weight=weight)
        old = self.model
        if model == old and s is None and weight is None and self.problem is not None:
            return
        if self.dataset is not None:
            model.outputs(self.dataset.y[self.dataset.training])
        same_units, same_second = _units(old) == _units(model), _second_penalty(old) == _second_penalty(model)
        mix = {} if same_units and same_second else {"strength": None}
        if s is not None or weight is not None or not model.preset.can_mix:
            mix["alpha"] = None
        if s is None and same_units and _l1_weights(old) == _l1_weights(model) and self.s is not None:
            # Quantiles that are fitted together share one budget.
            s = self.s * ((len(model.quantiles) or 1) / (len(old.quantiles) or 1))
        if weight is None and same_units and same_second:
            weight = self.weight
        self._restart(model=model, s=s, weight=weight, **mix)

    def set_mix(self, alpha: float | None) -> None:
        """Tie lambda1 and the second weight to one slider at this mix, or with None part them again."""
        require_mix(self.model, alpha)
        if alpha != self.alpha:
            # From the two free sliders, keep lambda1, and with it roughly the number of features.
            kept = _rounded(self.fit.lambda1 / alpha) if alpha and self.fit is not None else None
            self._restart(alpha=alpha, strength=self.strength if self.alpha is not None else kept or None)

    def move(self, *, s: float | None = None, weight: float | None = None, **others: float | None) -> None:
        with self.history.step():
            if self.alpha is not None and (s is not None or weight is not None):
                require_weights(s=s, weight=weight)
                self.set_mix(None)
            super().move(s=s, weight=weight, **others)

    @property
    def is_stranded(self) -> bool:
        """Whether there is no fit and none is on its way, as after a model that was refused."""
        return self.dataset is not None and self.fit is None and not self.busy

    def _restart(self, **changes: Any) -> None:
        with self.history.step():
            super()._restart(**changes)

    def _now(self) -> Moment | None:
        beside = {name: getattr(owner, name) for name, owner in self.companions.items()}
        return self.dataset and Moment(self.project(), beside)

    def _go_back(self, moment: Moment) -> None:
        was = moment.project
        if was.dataset is self.dataset and (was.model, was.alpha) == (self.model, self.alpha):
            self.set_structure(was.structure)
            self.move(
                **{"s": was.s, "weight": was.second} if was.alpha is None else {"strength": was.strength}
            )
        else:
            cursor = {"s": was.s, "weight": was.second, "alpha": was.alpha, "strength": was.strength}
            self.load(was.dataset, was.structure, was.model, sample=was.view["sample"], **cursor)
        self.kept = was.kept
        for name, value in moment.beside.items():
            if value is not getattr(self.companions[name], name):
                setattr(self.companions[name], name, value)

    def keep(self, name: str, record: Record | None) -> None:
        """Have projects and reloads keep this record; None withdraws it."""
        if record is not self.kept.get(name):
            others = {key: each for key, each in self.kept.items() if key != name}
            self.kept = others if record is None else others | {name: record}

    def _drop_kept(self, *events: Any) -> None:
        if self.kept:
            from ...workflow.results import surviving

            if len(kept := surviving(self.kept, (INPUTS[event.name] for event in events))) < len(self.kept):
                self.kept = kept

    def project(self) -> Project:
        from ...data.project import Project

        parts = self.dataset, self.structure, self.model, self.s, self.weight
        view = {"sample": self.sample, "show": self.view}
        return Project(*parts, view, self.kept, alpha=self.alpha, strength=self.strength)

    def analysis(self) -> Analysis:
        """All of it as it stands, as a value that a job may read."""
        from ...workflow.plan import analysis_of

        return analysis_of(self.project(), problem=self.problem, solution=self.fit)

    def close(self) -> None:
        """Stop all work and let go of the data."""
        self.jobs.close()
        self._reset()
        self.history.param.update(past=[], future=[])
        with param.parameterized.discard_events(self):
            self.param.update(dataset=None, structure=None, problem=None, paths={}, fit=None, kept={})

    def _moved(self, changes: dict[str, Any]) -> None:
        if "model" in changes and self.model.preset.adaptive:
            # The pilot fit, and so the problem itself, depends on tau.
            self._restart(**changes)
        else:
            super()._moved(changes)

    def _with(self, sliders: dict[str, float]) -> dict[str, Any]:
        group = sliders.get("lambda_group", self.model.lambda_group)
        model = replace(self.model, loss=self.model.loss.at(sliders.get("tau")), lambda_group=group)
        return {"model": model, "strength": sliders.get("strength")}

    def _held(self, along: str) -> dict[str, Any]:
        if along == "strength":
            return {"alpha": self.alpha, "second": self.model.preset.second, **self.further}
        return super()._held(along)

    def _reached(self, fit: Fit) -> dict[str, Any]:
        if self.alpha is None:
            return {"fit": fit}
        return {"fit": fit, "s": fit.s, "weight": getattr(fit, str(self.model.preset.second))}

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
        once, alpha, further = self.once(dataset, model), self.alpha, self.further

        def built() -> Problem:
            return dataset.problem(model, structure)

        def work(job: Job) -> tuple[Problem, dict[str, tuple[float, float]]]:
            if model.penalty == "fused" and not is_graph(structure):
                raise InputError(
                    "The fused lasso works on the edges of a graph, and there are none yet. "
                    "Generate or draw some in the Graph tab, or choose another penalty."
                )
            problem = once(built, job)
            names = filter(None, (model.preset.second, *further.keys() - {"tau"}))
            stretches = {name: problem.weight_range(name) for name in names}
            if alpha is not None:
                warm_up()
                stretches["strength"] = strength_range(problem, alpha, model.preset.second, further)
            return problem, stretches

        def done(result: tuple[Problem, dict[str, tuple[float, float]]]) -> None:
            problem, self._stretches = result
            stretch, strength = self._stretches.get(model.preset.second), self.strength
            if alpha is not None and strength is None:
                strength = _rounded(math.sqrt(math.prod(self._stretches["strength"])))
            weight = self.weight
            if weight is None and stretch is not None:
                weight = _rounded(math.sqrt(stretch[0] * stretch[1]))
            elif weight and stretch is not None:
                # Leave room to move either way from a weight that was given.
                stretch = min(stretch[0], _rounded(weight / 10)), max(stretch[1], _rounded(weight * 10))
            self._update(problem=problem, weight_range=stretch, weight=weight, strength=strength)

        if dataset is not None:
            self._start("problem", work, done)


def require_mix(model: Model, alpha: float | None) -> None:
    if alpha is not None and not 0 <= alpha <= 1:
        raise InputError(f"The mix α is the l1 penalty's share, from 0 to 1, not {alpha!r}.")
    if alpha is not None and not model.preset.can_mix:
        raise InputError(f"A mix α needs two penalties, and {model.preset.label} has one.")


def _units(model: Model) -> object:
    return type(model.loss.convex_part), model.standardize, model.multi_class


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _l1_weights(model: Model) -> object:
    return model.preset.adaptive and (model.gamma, model.pilot, model.pilot_lambda2)


def _second_penalty(model: Model) -> object:
    return model.preset.second, model.preset.uses_graph
