"""What the Curves tab is looking at, and the jobs that keep its paths and fit up with the cursor."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import param

from ...core.types import Floats
from ...curves import CurvePath
from ...data.dataset import Dataset
from ...data.records import Record
from ...errors import InputError, SolverError
from ...losses import BY_NAME
from ...selection.tuning import Tuning
from ...workflow import results
from ..session.jobs import Job
from ..session.outcomes import reporter
from ..session.selecting import usual_folds
from ..session.state import State
from ..session.tracing import Tracing, require_weights
from . import choice as choices
from .choice import LOADED, SAMPLES, Choice

# A first s path stops at this many knots, or twice as many support vectors, or after this long.
_FIRST_LIMIT, _SECONDS = 100, 8.0


class CurvesState(Tracing):
    """`dataset` has the rows and columns in use, and comes with the problem. `scores` is never stale."""

    choice = param.Parameter(doc="The Choice of data and model.")
    source = param.Parameter(doc="The Dataset that the choice's columns are taken from.")
    tau = param.Number(default=0.5)
    scores = param.Parameter(doc="The finished CrossValidation.")
    trouble = param.String(doc="Why something could not be fitted.")

    prefix = "curves "
    labels: ClassVar = {
        "problem": "Tracing the curves",
        "path s": "Tracing the curves",
        "path lambda2": "Tracing the curves in λ₂",
        "path tau": "Tracing the quantiles",
        "fit": "Fitting the curve",
        "cv": "Cross-validating",
    }
    shows_growth = False

    def __init__(self, state: State) -> None:
        super().__init__(state.jobs)
        self._state = state
        self._seen: Dataset | None = state.dataset
        # The page's data set that `source` was made from.
        self._loaded: Dataset | None = None
        # A sample's true function.
        self.truth: Callable[[Floats], Floats] | None = None
        # The record that this tab last wrote or read, and one whose sliders and scores wait for the problem.
        self._record: Record | None = None
        self._waiting: Record | None = None
        if not self._restore():
            self.open(LOADED if state.dataset is not None and state.sample is None else next(iter(SAMPLES)))
        state.param.watch(lambda event: self._restore(), "kept")
        self.param.watch(self._keep, ["choice", "s", "weight", "tau", "scores"])
        state.follow(self._follow_data, "dataset", "tab")

    @property
    def cursor(self) -> dict[str, Any]:
        if self.problem is None:
            return {}
        ridge = {"lambda2": self.weight} if self.problem.has_ridge else {}
        return (
            {"s": self.s} | ridge | ({"tau": self.tau} if hasattr(BY_NAME[self.choice.loss], "tau") else {})
        )

    def open(self, source: str) -> None:
        """Show a sample, or the page's data set."""
        self.truth = None
        if source == LOADED:
            self._loaded = self._state.dataset
            dataset = choices.with_dates(self._loaded)
            choice = choices.first_choice(dataset)
        else:
            entry = SAMPLES[source]
            sample = entry.make()
            dataset, self.truth = sample.dataset, sample.truth
            choice = Choice(source, entry.method, entry.loss, tuple(range(dataset.X.shape[1])))
        self._choose(choice, dataset)

    def change(self, **fields: Any) -> None:
        """Change fields of the choice. The method and the loss follow if they no longer apply."""
        choice = choices.suited(replace(self.choice, **fields), self.source)
        if choice != self.choice:
            self._choose(choice, self.source)

    @property
    def incomplete(self) -> bool:
        """Whether work was cancelled, or the s path stopped at a limit that can be lifted."""
        path = self.paths.get("s")
        at_limit = path is not None and not path.finished and "limit" in path.stop_reason
        return not self.busy and not self.trouble and (path is None or self.fit is None or at_limit)

    def cross_validate(self) -> None:
        """Score the sliders' positions on held-out folds, then move to the best."""
        if "s" not in self.paths:
            raise InputError("Wait for the first curve, then cross-validate.")
        problem, (folds, groups) = self.problem, usual_folds(self.dataset)
        if "tau" in self.cursor:
            problem = choices.make_problem(self.choice, self.dataset, self.tau)
        run = partial(problem.cross_validate, folds=folds, groups=groups, max_active=self._limit)

        def done(scores: Any) -> None:
            best = scores.best
            self.scores = scores
            self.go_to(best.params)

        self._state.error = ""
        self.jobs.start("curves cv", lambda job: run(progress=reporter(job)), done, label=self.labels["cv"])

    def _keep(self, *_: object) -> None:
        state = self._state
        if self._waiting is None and (self.choice.source != LOADED or self._loaded is state.dataset):
            scores = self.scores and results.map_record(self.scores, Tuning())
            cursor = {"s": self.s, "weight": self.weight, "tau": self.tau}
            self._record = {"choice": asdict(self.choice), "cursor": cursor, "map": scores}
            state.keep("curves", self._record)

    def _restore(self) -> bool:
        """Take up what a project or a reload has brought, if anything."""
        record = self._state.kept.get("curves")
        if record is None and self.choice is not None:
            self._keep()
        if record is None or record is self._record:
            return False
        self._record = self._waiting = record
        try:
            with results.restoring("Curves tab"):
                choice = Choice(**record["choice"] | {"columns": tuple(record["choice"]["columns"])})
                require_weights(**record["cursor"])
                source, self.truth, self._seen = self._state.dataset, None, self._state.dataset
                if choice.source != LOADED:
                    sample = SAMPLES[choice.source].make()
                    source, self.truth = sample.dataset, sample.truth
                else:
                    self._loaded, source = source, choices.with_dates(source)
                self._choose(choices.suited(choice, source), source, record)
        except InputError as error:
            self._waiting, self._state.error = None, str(error)
        return self._waiting is not None

    def _take_up(self, built: dict[str, Any]) -> None:
        if (record := self._waiting) is not None:
            built |= {
                name: value
                for name in ("s", "weight", "tau")
                if (value := record["cursor"].get(name)) is not None
            }
            self._waiting = None
            if record.get("map"):
                built["scores"] = results.map_of(record["map"], built["problem"].as_linear())
        self._update(**built)

    def _follow_data(self) -> None:
        """Turn to the user's data when it is new; but not while another tab is open."""
        state = self._state
        if state.tab == "Curves" and state.dataset is not None and state.dataset is not self._seen:
            self._seen = state.dataset
            if state.sample is None or self.choice.source == LOADED:
                self.open(LOADED)

    def _choose(self, choice: Choice, source: Dataset, waiting: Record | None = None) -> None:
        self._state.error, self._waiting = "", waiting
        self._limit: int = _FIRST_LIMIT * (1 if choices.METHODS[choice.method].order else 2)
        self._restart(choice=choice, source=source, dataset=None, s=None, weight=None, tau=0.5, scores=None)

    def _moved(self, changes: dict[str, Any]) -> None:
        if "tau" in changes:
            self._cancel("cv")
            changes["scores"] = None
        super()._moved(changes)

    def _no_trouble(self) -> dict[str, Any]:
        return {"trouble": ""}

    def _failed(self, job: str, message: str) -> None:
        # Without its path, a second slider still works: it is solved on release.
        if job in ("problem", "path s", "fit"):
            self.trouble = message

    def _solved(self, problem: Any, **options: Any) -> Any:
        try:
            return problem.solve(**options)
        except SolverError as error:
            raise SolverError(
                "No fit could be certified here in double precision. Try a smaller s."
            ) from error

    def _limits(self, paused: CurvePath | None = None) -> dict[str, Any]:
        if paused is not None:
            self._limit = max(self._limit, 2 * int(paused.counts.max()))
            return {"max_active": self._limit, "max_seconds": 4 * _SECONDS}
        # Quadratics take few steps, so their number is limit enough.
        return {
            "max_active": self._limit,
            "max_seconds": None if self.choice.method == "quadratics" else _SECONDS,
        }

    def _opening_budget(self, path: CurvePath) -> float:
        return choices.first_budget(path)

    def _build_problem(self) -> None:
        choice, source = self.choice, self.source

        def work(job: Job) -> dict[str, Any]:
            dataset = choices.narrowed(source, choice.columns)
            problem = choices.make_problem(choice, dataset)
            stretch = problem.lambda2_range() if problem.has_ridge else None
            weight = stretch and 10.0 ** np.floor(np.log10(stretch).mean()).item()
            return {"dataset": dataset, "problem": problem, "weight_range": stretch, "weight": weight}

        self._start("problem", work, self._take_up)
