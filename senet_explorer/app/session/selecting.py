"""One browser tab's model selection: its settings, and the jobs that make maps and bootstrap bands."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

import numpy as np
import param

from ... import selection
from ...core.outputs import Outputs
from ...data.dataset import Dataset
from ...data.preprocessed import SHARED_RUNS
from ...data.records import Record
from ...errors import InputError
from ...losses import Loss
from ...selection import records, scores
from ...selection.folds import Splitting, fitting_count
from .jobs import Job
from .state import State

METHODS = {"cv": "Cross-validation"} | {name: scores.SCORES[name].label for name in scores.WITHOUT_FOLDS}
SCHEMES = {
    "k-fold": "k-fold",
    "loo": "Leave one out",
    "time": "In time order",
    "held-out": "The held-out rows",
}
# How far past its edge the grid is carried by `widen`.
WIDER = 100.0
_REDRAW_SECONDS = 0.35
_SPLITTING = [each.name for each in fields(Splitting)]


def methods_for(loss: Loss, outputs: Outputs | None = None) -> list[str]:
    if outputs:
        return ["cv"]
    return ["cv", *(name for name in scores.WITHOUT_FOLDS if scores.suits(name, loss))]


def usual_folds(dataset: Dataset) -> tuple[int, np.ndarray | None]:
    """Ten folds, or as many as the training rows allow, so that the first click works; and their groups."""
    groups = None if dataset.groups is None else dataset.groups[dataset.training]
    return fitting_count(10, dataset.y[dataset.training], dataset.task == "classification", groups), groups


class Selecting(param.Parameterized):
    """`scores`, `stability` and `assessment` belong to the present data, graph and model, or are None."""

    method = param.String(default="cv")
    score = param.String(default="loss")
    scheme = param.String(default="k-fold")
    folds = param.Integer(default=10)
    repeats = param.Integer(default=1)
    stratify = param.Boolean(default=True)
    grouped = param.Boolean(default=True)
    seed = param.Integer(default=0)
    grid_size = param.Integer(default=0, doc="How many values of the second weight; 0 is as many as help.")
    resamples = param.Integer(default=100)

    scores = param.Parameter(doc="The ScoreMap, finished or not.")
    finished = param.Boolean(doc="Whether `scores` is complete.")
    stability = param.Parameter(doc="The Stability of the fit at the cursor.")
    assessment = param.Parameter(doc="The out-of-fold Assessment of the fit at the cursor.")

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        state.param.watch(self._drop_map, ["dataset", "structure", "model"])
        state.param.watch(self._drop_stability, ["dataset", "structure", "model", "s", "weight", "strength"])
        state.param.watch(self.suit_folds, "dataset")
        self.param.watch(self._rescore, "score")
        self.param.watch(self._drop_assessment, [*_SPLITTING, "finished"])
        state.param.watch(self._restore, ["kept", "problem"])
        # The records that `scores` and `stability` stand for.
        self._records: dict[str, Record | None] = {"map": None, "stability": None}
        self._made: selection.ScoreMap | None = None
        self.suit_folds()
        self._restore()

    @property
    def splitting(self) -> Splitting:
        return Splitting(**{name: getattr(self, name) for name in _SPLITTING})

    @property
    def basis(self) -> Splitting:
        """The folds that scores are quoted on: those of the map, if it has any."""
        if isinstance(self.scores, selection.CrossValidation) and (record := self._records["map"]):
            return records.splitting_of(record)
        return self.splitting

    def run(self, weights: Any = None) -> None:
        """Start filling the map by the present method."""
        state = self.state
        make: Callable[..., selection.ScoreMap]
        if self.method == "cv":
            held_out = self.scheme == "held-out"
            folds = {"folds": state.dataset.held_out} if held_out else self.fold_options()
            make = partial(
                selection.cross_validate, **self.data(every_row=held_out), **folds, score=self.score
            )
        elif self.method == "gdf":
            make = partial(selection.perturbation_map, **self.data(), seed=self.seed)
        else:
            make = partial(selection.criterion_map, **self.data(), criterion=self.method)
        if weights is None and self.grid_size:
            weights = self.grid_size if state.model.preset.has_l1 else 3 * self.grid_size
        splitting, treatment = self.splitting, state.dataset.treatment
        in_runs = treatment is not None and treatment.learned.preprocessing.is_within_runs
        remarks = (_HELD_OUT_SPENT,) * (self.method == "cv" and self.scheme == "held-out")
        remarks += (SHARED_RUNS,) * (self.method == "cv" and in_runs and not self.grouped)
        grid = tuple(weights) if np.ndim(weights) else weights
        once = state.once("map", state.dataset, state.model, self.method, self.score, splitting, grid)

        def show(result: selection.ScoreMap, finished: bool = True) -> None:
            # Other tabs find a shared result only while one holds it.
            self._made, result = result, replace(result, remarks=result.remarks + remarks)
            if finished:
                self._keep("map", records.map_record(result, splitting))
            self.param.update(scores=result, finished=finished)
            self._rescore()

        def work(job: Job) -> selection.ScoreMap:
            progress = reporter(job, partial(show, finished=False))
            return once(partial(make, weights=weights, progress=progress), job)

        self.param.update(scores=None, finished=False)
        self._keep("map", None)
        state.error = ""
        label = "Cross-validating" if self.method == "cv" else f"Mapping {METHODS[self.method]}"
        state.jobs.start("select", work, show, label=label)

    @property
    def can_widen(self) -> bool:
        """Whether the best model is at an end of the second weight's range, and the score still improves."""
        result = self.scores
        return self.finished and result.scored and any(side.endswith("weight") for side in result.beyond)

    def widen(self) -> None:
        """Map again, carrying the grid on past the end at which the best model lies."""
        weights = self.scores.weights
        step = weights[1] / weights[0]
        more = step ** np.arange(1, np.ceil(np.log(WIDER) / np.log(step)) + 1)
        self.run(np.append(weights, weights[-1] * more if self.scores.best.cell[0] else weights[0] / more))

    def go_to(self, choice: selection.Choice) -> None:
        self.state.go_to(choice.params)

    def bootstrap(self, then: Callable[[selection.Stability], object] | None = None) -> None:
        """Start refitting the model at the cursor on resampled rows."""
        state = self.state
        if None in state.cursor.values():
            raise InputError("Wait for the first fit, then resample it.")
        make = partial(
            selection.bootstrap,
            **self.data(),
            at=state.cursor,
            resamples=self.resamples,
            groups=self.fold_options()["groups"],
            seed=self.seed,
        )

        def done(result: selection.Stability) -> None:
            self._keep("stability", records.stability_record(result))
            self.stability = result
            if then is not None:
                then(result)

        state.jobs.start(
            "bootstrap", lambda job: make(progress=reporter(job)), done, label="Refitting on resampled rows"
        )

    def assessor(self) -> Callable[..., selection.Assessment]:
        """Makes the out-of-fold scores at the cursor. Call it from a job."""
        options = self.fold_options(splitting=self.basis)
        return partial(selection.assess, **self.data(), **options, at=self.state.cursor)

    def assess(self, failed: Callable[[str], object]) -> None:
        """Start scoring the fit at the cursor on the folds."""
        make, done = self.assessor(), partial(setattr, self, "assessment")
        self.state.jobs.start(
            "assess",
            lambda job: make(progress=reporter(job)),
            done,
            label="Scoring on the folds",
            failed=failed,
        )

    def data(self, every_row: bool = False) -> dict[str, Any]:
        """The training rows and the model, as keywords for the selection functions."""
        state = self.state
        return state.dataset.arguments(every_row) | {"model": state.model, "structure": state.structure}

    def fold_options(self, every_row: bool = False, splitting: Splitting | None = None) -> dict[str, Any]:
        dataset = self.state.dataset
        groups = dataset.groups if dataset.groups is None or every_row else dataset.groups[dataset.training]
        return (splitting or self.splitting).options(groups)

    def _keep(self, name: str, record: Record | None) -> None:
        self._records[name] = record
        self.state.keep(name, record)

    def _restore(self, *_: object) -> None:
        """Take up the records that a project, a reload or a comparison has brought."""
        state = self.state
        for name, restore in (("map", self._restore_map), ("stability", self._restore_stability)):
            record = state.kept.get(name)
            if state.problem is not None and record is not None and record is not self._records[name]:
                self._records[name] = record
                try:
                    restore(record)
                except InputError as error:
                    self._keep(name, None)
                    state.error = str(error)

    def _restore_map(self, record: Record) -> None:
        found, splitting = records.map_of(record, self.state.problem), records.splitting_of(record)
        is_cv = isinstance(found, selection.CrossValidation)
        self.state.jobs.cancel("select")
        settings = (
            {"method": "cv", "score": found.score, **asdict(splitting)} if is_cv else {"method": found.score}
        )
        self.param.update(**settings, scores=found, finished=True)

    def _restore_stability(self, record: Record) -> None:
        self.stability = records.stability_of(record, len(self.state.dataset.feature_names))

    def _rescore(self, *_: object) -> None:
        if isinstance(self.scores, selection.CrossValidation) and self.scores.score != self.score:
            try:
                self.scores = self.scores.scored_by(self.score)
                if self.finished:
                    self._keep("map", records.map_record(self.scores, self.basis))
            except InputError as error:
                self.state.error, self.score = str(error), self.scores.score

    def suit_folds(self, *_: object) -> None:
        dataset = self.state.dataset
        if dataset is not None:
            self.folds = usual_folds(dataset)[0]

    def _drop_map(self, *_: object) -> None:
        state = self.state
        state.jobs.cancel("select")
        self._records["map"] = self._made = None
        self.param.update(scores=None, finished=False)
        if self.method not in methods_for(state.model.loss, state.outputs):
            self.method = "cv"
        if self.score not in scores.scores_for(state.model.loss, state.outputs):
            self.score = "loss"
        if self.scheme == "held-out" and (state.dataset is None or state.dataset.training.all()):
            self.scheme = "k-fold"

    def _drop_stability(self, *_: object) -> None:
        self.state.jobs.cancel("bootstrap")
        self.stability = self._records["stability"] = None
        self._drop_assessment()

    def _drop_assessment(self, *_: object) -> None:
        self.state.jobs.cancel("assess")
        self.assessment = None


_HELD_OUT_SPENT = "The held-out rows made this choice, so their error is no longer a test error."


def reporter(job: Job, show: Callable[[Any], object] | None = None) -> Callable[[selection.Progress], None]:
    """A `progress` callback that drives the job's bar and now and then shows the result so far."""
    shown, when = 0, 0.0

    def report(progress: selection.Progress) -> None:
        nonlocal shown, when
        job.report(progress.fraction if progress.done else None)
        if show is not None and progress.done > shown and time.monotonic() - when > _REDRAW_SECONDS:
            job.post(show, progress.partial())
            shown, when = progress.done, time.monotonic()

    return report
