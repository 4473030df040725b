"""One browser tab's model selection: its settings, and the jobs that make maps and bootstrap bands."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import param

from ... import selection
from ...core.outputs import Outputs
from ...data.dataset import Dataset
from ...errors import InputError
from ...losses import Loss
from ...selection import scores
from ...selection.folds import fitting_count
from ...selection.tuning import Tuning
from ...workflow import results
from .jobs import Job
from .outcomes import Outcome, reporter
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
_SETTINGS = ("method", "score", "scheme", "folds", "repeats", "stratify", "grouped", "seed", "grid_size")


def methods_for(loss: Loss, outputs: Outputs | None = None) -> list[str]:
    if outputs:
        return ["cv"]
    return ["cv", *(name for name in scores.WITHOUT_FOLDS if scores.suits(name, loss))]


def usual_folds(dataset: Dataset, most: int = 10) -> tuple[int, np.ndarray | None]:
    """Ten folds, or as many as the training rows allow, so that the first click works; and their groups."""
    groups = None if dataset.groups is None else dataset.groups[dataset.training]
    return fitting_count(most, dataset.y[dataset.training], dataset.task == "classification", groups), groups


class Selecting(param.Parameterized):
    """The settings of the tuning, and the outcomes that follow from them."""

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
    permutations = param.Integer(default=99)

    headline = param.Parameter(doc="The honest scores at the cursor, while the Select tab is open.")

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self.map = Outcome(state, "map", "select")
        self.stability = Outcome(state, "stability", "bootstrap")
        self.out_of_fold = Outcome(state, "out_of_fold", "assess")
        self.permutation = Outcome(state, "permutation", "permute")
        self.confirmation = Outcome(state, "confirmation", "confirm")
        self._seen: tuple[Any, Any] = None, None
        self._raw: Dataset | None = None
        self._assessing: dict[str, Any] = {}
        self._follow()
        state.param.watch(self._follow, ["dataset", "model", "kept"])
        state.follow(self._find_headline, "fit", "kept", "tab")
        self.param.watch(self._rescore, "score")
        self.param.watch(self._keep_settings, list(_SETTINGS))

    @property
    def scores(self) -> Any:
        """The ScoreMap, finished or not."""
        return self.map.value

    @property
    def tuning(self) -> Tuning:
        """As the controls stand."""
        in_time, has_l1 = self.scheme == "time", self.state.model.preset.has_l1
        return Tuning(
            "loo" if self.scheme == "loo" else self.folds,
            self.score if self.method == "cv" else self.method,
            weights=self.grid_size * (1 if has_l1 else 3) or None,
            seed=self.seed,
            repeats=1 if self.scheme in ("time", "loo") else self.repeats,
            stratify=self.stratify,
            time_order=in_time,
            grouped=self.grouped,
            on_held_out=self.scheme == "held-out",
        )

    @property
    def basis(self) -> Tuning:
        """The folds that scores are quoted on: those of the map, if there is one."""
        with suppress(InputError, KeyError):
            return results.tuning_in(self.state.kept["map"])
        return self.tuning

    def run(self, weights: Any = None, whole: bool = False) -> None:
        """Start the map by the present method. Cross-validation searches it, unless it is to be `whole`."""
        state, tuning = self.state, self.tuning if weights is None else replace(self.tuning, weights=weights)
        analysis = state.analysis().changed(tuning=tuning)
        once = state.once("map", state.dataset, state.model, tuning, whole)

        def find(job: Job, progress: Any) -> selection.ScoreMap:
            return once(partial(analysis.score_map, whole, progress=progress), job)

        state.error = ""
        label = "Cross-validating" if self.method == "cv" else f"Mapping {METHODS[self.method]}"
        self._drop_tests(tuning)
        self.map.start(label, tuning, find, grows=True, then=self._rescore)

    @property
    def can_fill(self) -> bool:
        return self.map.status == "current" and self.scores.untried is not None

    def fill(self) -> None:
        """Score the models that the search left untried. Its map stays until the whole one is there."""
        analysis = self.state.analysis().changed(tuning=(tuning := self.basis))

        def done(found: selection.ScoreMap) -> None:
            self.map.keep(found, tuning)
            self._rescore()

        self.map.run("Filling the map", lambda job: analysis.score_map(True, progress=reporter(job)), done)

    @property
    def can_widen(self) -> bool:
        """Whether the best model is at an end of the second weight's range, and the score still improves."""
        result = self.scores
        return self.map.finished and result.scored and any(side.endswith("weight") for side in result.beyond)

    def widen(self) -> None:
        """Map again, carrying the grid on past the end at which the best model lies."""
        weights = self.scores.weights
        step = weights[1] / weights[0]
        more = step ** np.arange(1, np.ceil(np.log(WIDER) / np.log(step)) + 1)
        self.run(np.append(weights, weights[-1] * more if self.scores.best.cell[0] else weights[0] / more))

    def go_to(self, choice: selection.Choice) -> None:
        self.state.go_to(choice.params)

    def bootstrap(self, then: Callable[[], object] = lambda: None) -> None:
        """Start refitting the model at the cursor on resampled rows."""
        if None in self.state.cursor.values():
            raise InputError("Wait for the first fit, then resample it.")
        if (done := self.stability.value) and len(done.coefs) + len(done.failures) == self.resamples:
            self.resamples *= 2
        find = partial(self.state.analysis().changed(tuning=self.tuning).resampled, self.resamples)
        label = "Refitting on resampled rows"
        self.stability.start(
            label, self.tuning, lambda job, progress: find(progress=progress).stability, then=then
        )

    def assess(self, then: Callable[[], object] = lambda: None) -> None:
        """Start scoring the fit at the cursor on the folds."""
        find, label = self.state.analysis().assessed, "Scoring on the folds"
        self._assessing = {"tuning": asdict(self.basis)}
        self.out_of_fold.start(
            label, self.basis, lambda job, progress: find(progress=progress).out_of_fold, then=then
        )

    def test(self) -> None:
        """Start the permutation test, and then that of the regions, on the map's own tuning."""
        permuted, planned = partial(self.state.analysis().permuted, self.permutations), self.permutations

        def find(job: Job, progress: Any) -> Any:
            return permuted(progress=progress).permutation

        if self.permutation.finished and self.permutation.value.planned == planned:
            self.confirm()
        else:
            self.permutation.start("Permuting the responses", self.basis, find, then=self.confirm)

    def confirm(self) -> None:
        state, confirmed = self.state, self.state.analysis().confirmed
        once = state.once("confirmation", state.dataset, state.model, self.basis)

        def find(job: Job, progress: Any) -> Any:
            return once(lambda: confirmed(progress=progress).confirmation, job)

        if not self.confirmation.finished:
            self.confirmation.start("Testing the regions", self.basis, find)

    def _drop_tests(self, tuning: Tuning) -> None:
        if tuning != self.basis:
            self.permutation.drop("the tuning")
            self.confirmation.drop("the tuning")

    def _find_headline(self) -> None:
        state, self.headline = self.state, None
        state.jobs.cancel("headline")
        if state.tab == "Select" and state.fit is not None:
            analysis = state.analysis()
            state.jobs.start(
                "headline", lambda job: analysis.headline, partial(setattr, self, "headline"), label=""
            )

    def reset(self, **settings: Any) -> None:
        """Back to the usual settings, but for these."""
        usual = {name: self.param[name].default for name in _SETTINGS}
        self.param.update(usual | {"folds": usual_folds(self.state.dataset)[0]} | settings)

    def _follow(self, *events: Any) -> None:
        """Take up the settings that a project or a map brings, and give up those that no longer suit."""
        state, seen = self.state, self._seen
        self._seen = state.kept.get("map"), state.kept.get("tuning")
        is_own_map = self.map.is_own(self._seen[0])
        settings: dict[str, Any] = {}
        if state.dataset is not None and (not events or any(event.name == "dataset" for event in events)):
            # The user's number outlasts a change of steps or rows, as far as the rows allow.
            most, self._raw = self.folds if state.dataset.raw is self._raw else 10, state.dataset.raw
            settings = {"folds": usual_folds(state.dataset, most)[0]}
        with suppress(InputError):
            if self._seen[0] is not None and self._seen[0] is not seen[0] and not is_own_map:
                settings = self._settings_of(results.tuning_in(state.kept["map"]))
            elif self._seen[1] is not None and self._seen[1] is not seen[1]:
                settings = self._settings_of(results.tuning_in(state.kept))
        if settings.get("method", self.method) not in methods_for(state.model.loss, state.outputs):
            settings["method"] = "cv"
        if settings.get("score", self.score) not in scores.scores_for(state.model.loss, state.outputs):
            settings["score"] = "loss"
        if self.scheme == "held-out" and (state.dataset is None or state.dataset.training.all()):
            settings["scheme"] = "k-fold"
        self.param.update(**settings)
        self._keep_settings()

    def _settings_of(self, tuning: Tuning) -> dict[str, Any]:
        settings = {name: getattr(tuning, name) for name in ("repeats", "stratify", "grouped", "seed")}
        schemes = {
            "held-out": tuning.on_held_out,
            "time": tuning.time_order,
            "loo": tuning.folds == "loo",
            "k-fold": True,
        }
        settings["scheme"] = next(scheme for scheme, holds in schemes.items() if holds)
        settings |= {"folds": tuning.folds} if isinstance(tuning.folds, int) else {}
        if not isinstance(tuning.weights, tuple):
            settings["grid_size"] = int(tuning.weights or 0) // (1 if self.state.model.preset.has_l1 else 3)  # type: ignore[arg-type]
        return settings | (
            {"method": "cv", "score": tuning.score}
            if tuning.score == tuning.fold_score
            else {"method": tuning.score}
        )

    def _keep_settings(self, *_: object) -> None:
        record = results.records({}, self.tuning).get("tuning")
        if record != self.state.kept.get("tuning"):
            self._seen = self._seen[0], record
            self.state.keep("tuning", record)
        made_on = self.state.kept.get("out_of_fold", self._assessing).get("tuning")
        if made_on is not None and _folds_of(results.tuning_in({"tuning": made_on})) != _folds_of(self.basis):
            self._assessing = {}
            self.out_of_fold.drop("the folds")

    def _rescore(self, *_: object) -> None:
        if isinstance(self.scores, selection.CrossValidation) and self.scores.score != self.score:
            try:
                found = self.scores.scored_by(self.score)
            except InputError as error:
                self.state.error, self.score = str(error), self.scores.score
                return
            if self.map.finished:
                self._drop_tests(replace(self.basis, score=self.score))
                self.map.keep(found, self.basis)
            else:
                self.map.value = found


def _folds_of(tuning: Tuning) -> tuple[object, ...]:
    return tuning.describe_folds(True), tuning.stratify, tuning.seed
