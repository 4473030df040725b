"""What the Curves tab is looking at, and the jobs that keep its paths and fit up with the cursor."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import param

from ...core.types import Floats
from ...curves import CurveFit, CurvePath, CurveProblem
from ...data.dataset import Dataset
from ...errors import InputError, SolverError
from ...plots.scrubbing.feeding import TAU_RANGE
from ..session.jobs import Job
from ..session.selecting import reporter
from ..session.state import State
from . import choice as choices
from .choice import LOADED, SAMPLES, Choice

# A first s path stops at this many knots, or twice as many support vectors, or after this long.
_FIRST_LIMIT, _SECONDS = 100, 8.0
_LABELS = {"s": "Tracing the curves", "lambda2": "Tracing the curves in λ₂", "tau": "Tracing the quantiles"}


@dataclass(frozen=True, eq=False)
class Scene:
    """The rows in use, the problem on those for training, and a sample's true function."""

    dataset: Dataset
    problem: CurveProblem
    truth: Callable[[Floats], Floats] | None
    lambda2_range: tuple[float, float] | None


class CurvesState(param.Parameterized):
    """Change it only through its methods. `paths`, `fit` and `scores` are never stale."""

    choice = param.Parameter(doc="The Choice of data and model.")
    source = param.Parameter(doc="The Dataset that the choice's columns are taken from.")
    scene = param.Parameter(doc="The Scene, or None while it is being built or if it cannot be.")
    cursor = param.Dict(default={}, doc="The sliders' values. s is None until the first path suggests one.")
    paths = param.Dict(default={}, doc="The paths through the cursor, by the name of what moves.")
    fit = param.Parameter(doc="The exact fit at the cursor.")
    anchor = param.Number(default=0.0, doc="A sensible s on the latest s path, to scale its slider by.")
    scores = param.Parameter(doc="The finished CrossValidation.")
    trouble = param.String(doc="Why something could not be fitted.")

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._jobs = state, state.jobs
        self._limit: int = _FIRST_LIMIT
        # For each path that is traced or being traced, where the other sliders stand.
        self._fixed: dict[str, dict[str, float]] = {}
        self._seen: Dataset | None = state.dataset
        self.open(LOADED if state.dataset is not None and state.sample is None else next(iter(SAMPLES)))
        state.follow(self._follow_data, "dataset", "tab")

    def open(self, source: str) -> None:
        """Show a sample, or the page's data set."""
        self._truth = None
        if source == LOADED:
            dataset = self._state.dataset
            choice = choices.first_choice(dataset)
        else:
            entry = SAMPLES[source]
            sample = entry.make()
            dataset, self._truth = sample.dataset, sample.truth
            choice = Choice(source, entry.method, entry.loss, tuple(range(dataset.X.shape[1])))
        self._restart(choice, dataset)

    def change(self, **fields: Any) -> None:
        """Change fields of the choice. The method and the loss follow if they no longer apply."""
        choice = choices.suited(replace(self.choice, **fields), self.source)
        if choice != self.choice:
            self._restart(choice, self.source)

    def move(self, cursor: dict[str, float]) -> None:
        """Move the sliders that are named."""
        # A release can cross a change of model on its way here.
        if not cursor.keys() <= self.cursor.keys() or self.cursor | cursor == self.cursor:
            return
        cursor = self.cursor | cursor
        stale = [along for along, fixed in self._fixed.items() if fixed != _others(cursor, along)]
        self._stop("fit", *stale)
        changes = {"paths": {along: path for along, path in self.paths.items() if along not in stale}}
        if cursor.get("tau") != self.cursor.get("tau"):
            self._stop("cv")
            changes["scores"] = None  # type: ignore[assignment]
        self.param.update(cursor=cursor, fit=None, trouble="", **changes)
        self._advance()

    @property
    def busy(self) -> bool:
        return any(name.startswith("curves") for name in self._jobs.running)

    @property
    def can_continue(self) -> bool:
        """Whether work was cancelled, or the s path stopped at a limit."""
        path = self.paths.get("s")
        at_limit = path is not None and not path.finished and "limit" in path.stop_reason
        return not self.busy and not self.trouble and (path is None or self.fit is None or at_limit)

    def carry_on(self) -> None:
        path = self.paths.get("s")
        if path is None or self.fit is None:
            self._fixed = {along: self._fixed[along] for along in self.paths}
            return self._advance()
        self._limit = max(self._limit, 2 * int(path.counts.max()))
        further = partial(path.resume, max_active=self._limit, max_seconds=4 * _SECONDS)
        self._start("s", further, partial(self._take_path, "s"), _LABELS["s"])

    def cross_validate(self) -> None:
        """Score the sliders' positions on held-out folds, then move to the best."""
        if "s" not in self.paths:
            raise InputError("Wait for the first curve, then cross-validate.")
        dataset, problem = self.scene.dataset, self.scene.problem
        if "tau" in self.cursor:
            problem = choices.make_problem(self.choice, dataset, self.cursor["tau"])
        groups = None if dataset.groups is None else dataset.groups[dataset.training]
        sizes = [10, len(problem.y), *([] if groups is None else [len(set(groups))])]
        if problem.classes is not None:
            sizes.append(np.unique(problem.y, return_counts=True)[1].min())
        run = partial(
            problem.cross_validate, folds=max(int(min(sizes)), 2), groups=groups, max_active=self._limit
        )

        def done(scores: Any) -> None:
            best = scores.best
            self.scores = scores
            self.move(best.params)

        self._state.error = ""
        self._jobs.start("curves cv", lambda job: run(progress=reporter(job)), done, label="Cross-validating")

    def _follow_data(self) -> None:
        """Turn to the user's data when it is new; but not while another tab is open."""
        state = self._state
        if state.tab == "Curves" and state.dataset is not None and state.dataset is not self._seen:
            self._seen = state.dataset
            if state.sample is None or self.choice.source == LOADED:
                self.open(LOADED)

    def _restart(self, choice: Choice, source: Dataset) -> None:
        self._stop("scene", "fit", "cv", *self._fixed)
        self._state.error = ""
        self._limit = _FIRST_LIMIT * (1 if choices.METHODS[choice.method].order else 2)
        self._last_fit: CurveFit | None = None
        nothing = dict.fromkeys(("scene", "fit", "scores"))
        self.param.update(
            choice=choice, source=source, anchor=0.0, cursor={}, paths={}, trouble="", **nothing
        )
        self._advance()

    def _advance(self) -> None:
        if self.scene is None:
            build = partial(_build, self.choice, self.source, self._truth)
            return self._start("scene", lambda progress: build(), self._take_scene, _LABELS["s"])
        problem, cursor = self.scene.problem, self.cursor
        if "s" not in self._fixed:
            # Free knots take few steps, so their number is limit enough.
            seconds = None if self.choice.method == "quadratics" else _SECONDS
            self._trace("s", partial(problem.path, "s", max_active=self._limit, max_seconds=seconds))
        if self.fit is not None:
            for along in cursor.keys() - self._fixed.keys():
                low, high = TAU_RANGE if along == "tau" else self.scene.lambda2_range
                between = min(low, cursor[along] or low), max(high, cursor[along])
                self._trace(along, partial(problem.path, along, between=between, start=self.fit))
        elif cursor["s"] is not None and "curves fit" not in self._jobs.running:
            solve = partial(_solve, problem, self.paths.get("s"), self._last_fit, cursor)
            self._start("fit", solve, self._take_fit, "Fitting the curve")

    def _trace(self, along: str, trace: Callable[..., CurvePath]) -> None:
        self._fixed[along] = _others(self.cursor, along)
        # Without its path, a second slider still works: it is solved on release.
        failed = None if along == "s" else lambda message: None
        self._start(
            along,
            partial(trace, **self._fixed[along]),
            partial(self._take_path, along),
            _LABELS[along],
            failed,
        )

    def _start(
        self, name: str, work: Callable, done: Callable, label: str, failed: Callable | None = None
    ) -> None:
        def run(job: Job) -> Any:
            result = work(progress=lambda report: job.report(report.fraction or None))
            return (result, choices.first_budget(result)) if name == "s" else result

        failed = failed or (lambda message: self.param.update(trouble=message))
        self._jobs.start(f"curves {name}", run, done, label=label, failed=failed)

    def _stop(self, *names: str) -> None:
        self._jobs.cancel(*(f"curves {name}" for name in names))
        self._fixed = {along: fixed for along, fixed in self._fixed.items() if along not in names}

    def _take_scene(self, scene: Scene) -> None:
        cursor: dict[str, float | None] = {"s": None}
        if scene.lambda2_range:
            cursor["lambda2"] = 10.0 ** np.floor(np.log10(scene.lambda2_range).mean()).item()
        if self.choice.loss == "check":
            cursor["tau"] = 0.5
        self.param.update(scene=scene, cursor=cursor)
        self._advance()

    def _take_path(self, along: str, result: Any) -> None:
        changes = {}
        if along == "s":
            result, changes["anchor"] = result
            if self.cursor["s"] is None:
                changes["cursor"] = self.cursor | {"s": changes["anchor"]}
        self.param.update(paths=self.paths | {along: result}, **changes)
        self._advance()

    def _take_fit(self, fit: Any) -> None:
        self.fit = self._last_fit = fit
        self._advance()


def _others(cursor: dict[str, float], along: str) -> dict[str, float]:
    return {name: value for name, value in cursor.items() if name != along}


def _build(choice: Choice, source: Dataset, truth: Callable[[Floats], Floats] | None) -> Scene:
    dataset = choices.narrowed(source, choice.columns)
    problem = choices.make_problem(choice, dataset)
    return Scene(dataset, problem, truth, problem.lambda2_range() if problem.has_ridge else None)


def _solve(
    problem: CurveProblem,
    path: CurvePath | None,
    near: CurveFit | None,
    cursor: dict[str, float],
    progress: Any,
) -> CurveFit:
    if path is not None and (path.finished or cursor["s"] <= path.s[-1]):
        near = path.at(s=cursor["s"])
        if near.exact:
            return near
    try:
        return problem.solve(**cursor, start=near, progress=progress)
    except SolverError as error:
        raise SolverError("No fit could be certified here in double precision. Try a smaller s.") from error
