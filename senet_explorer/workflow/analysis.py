"""A data set, a workflow, and what has been found with them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .. import selection
from ..core.types import Floats, Ints, Structure
from ..data.dataset import Dataset
from ..data.neighbourhoods.placement import is_graph
from ..data.neighbourhoods.suggestion import curve_positions, suggest
from ..data.preprocessed import SHARED_RUNS
from ..data.project import Project
from ..errors import InputError
from ..fit import Fit
from ..fitted.model import FittedModel
from ..fitted.outliers import Components
from ..graphs.edges import edge_arrays
from ..presets import Model
from ..problem import Problem
from ..selection import Assessment, Comparison, Region, ScoreMap, Stability
from ..selection.assessment import measure_of, of_fit
from ..selection.comparison import PENALTIES
from ..selection.confirmation import Confirmation
from ..selection.headline import Candidates, Headline, resampled
from ..selection.permutation import PermutationTest
from ..selection.recipe import Recipe
from ..selection.regions import regions_along
from ..selection.scores import SCORES
from ..selection.tuning import Tuning, choices
from . import calibration, evidence, results
from .description import describe

if TYPE_CHECKING:
    from .plan import Workflow

_HELD_OUT_SPENT = "The held-out rows made this choice, so their error is no longer a test error."


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `Workflow.analyse` returns. It never changes: a method that finds something returns a new one.

    A result that has not been asked for is None. The methods' `workers` are `n_jobs`, `cluster` and
    `progress`, as for `cross_validate`.
    """

    dataset: Dataset
    workflow: Workflow
    # By the names in `results.RESULTS`. Those from a project stay records until they are first read.
    found: dict[str, Any] = field(default_factory=dict)
    view: dict[str, Any] = field(default_factory=dict)

    @property
    def model(self) -> Model:
        return self.workflow.model

    @property
    def structure(self) -> Structure:
        return self.workflow.structure

    @property
    def tuning(self) -> Tuning:
        return self.workflow.tuning

    def result(self, name: str) -> Any:
        kind = results.RESULTS[name]
        if isinstance(found := self.found.get(name), dict) and kind.load:
            with results.restoring(name):
                found = self.found[name] = kind.load(found, self)
        return found

    def restored(self, notes: list[str]) -> Analysis:
        """With every record read. Those that are damaged are dropped, and `notes` says so."""
        damaged = set()
        for name in self.found.keys() & results.RESULTS.keys():
            try:
                self.result(name)
            except InputError as error:
                damaged.add(name)
                notes.append(str(error))
        return replace(self, found={name: each for name, each in self.found.items() if name not in damaged})

    def having(self, **found: Any) -> Analysis:
        return replace(self, found=self.found | found)

    def changed(self, **changes: Any) -> Analysis:
        """With other parts of the workflow, and without the results that depend on those that differ."""
        old = self.workflow
        differ = {
            k
            for k, v in changes.items()
            if v is not getattr(old, k) and (k == "structure" or v != getattr(old, k))
        }
        found = results.surviving(self.found, differ)
        # A record knows which tuning made it.
        found |= results.records(found, old.tuning) if "tuning" in differ else {}
        return replace(self, workflow=replace(old, **changes), found=found)

    def _made(self, name: str, make: Callable[[], Any]) -> Any:
        if name not in self.found:
            self.found[name] = make()
        return self.found[name]

    @property
    def problem(self) -> Problem:
        """The problem on the training rows, after the steps."""
        return self._made("problem", lambda: self.dataset.problem(self.model, self.structure))

    @property
    def solution(self) -> Fit:
        """The optimum of `problem`. Like that, it takes rows that have been through the steps."""
        return self._made("solution", lambda: self.problem.solve(**self.workflow.weights))

    @cached_property
    def fit(self) -> Fit:
        """The certified fit, with its objective and its optimality error. It predicts from raw rows."""
        fit = copy(self.solution)
        fit.blueprint = self.dataset.blueprint
        return fit

    @cached_property
    def fitted(self) -> FittedModel:
        """The model to hand on: no training rows, but its scores, intervals and limits of unusual rows."""
        return self.calibrated()

    def calibrated(self, **workers: Any) -> FittedModel:
        model = replace(self.predictor, scores=self.headline.as_plain() if self.headline else {})
        return calibration.calibrated(model, self, dict(self._folded()), **workers)

    @cached_property
    def components(self) -> tuple[Components, Floats] | None:
        """The training rows' principal components, and each row's T² and Q over their limits."""
        return calibration.components_of(self.dataset, self.model.standardize)

    @cached_property
    def predictor(self) -> FittedModel:
        """A model that only predicts, which costs nothing to make."""
        fit, problem, description = self.solution, self.problem, self.describe()
        parts = fit.coef.copy(), copy(fit.intercept), self.model.loss, problem.classes, fit.outputs
        model = FittedModel(self.dataset.blueprint, *parts, description["at"] or {}, description)
        if not problem.loss.survival:
            return model
        sets = problem.loss.risk_sets(problem.y, problem.sample_weight)
        return replace(model, hazard=sets.baseline(model.linear(problem.X, problem.offset)))

    def describe(self) -> dict[str, Any]:
        """How the fit was made, as plain values. It has a tuning only if that chose the weights."""
        tuning = replace(self.tuning, rule=self.rule) if self.rule else None
        names = self.dataset.feature_names
        return describe(self.model, self.structure, self.dataset.steps, self.workflow.at, tuning, names)

    @property
    def map(self) -> ScoreMap | None:
        """The scores of the models that tuning tried."""
        return self.result("map")

    @cached_property
    def rule(self) -> str | None:
        """The rule that leads from the map to these weights; None if they were set by hand."""
        picks = choices(self.map) if self.map is not None and self.map.scored else {}
        at = self.workflow.weights
        for rule in sorted(picks, key=lambda rule: rule != self.tuning.rule):
            if all(abs(at.get(key, -1) - value) <= 1e-9 * value for key, value in picks[rule].params.items()):
                return rule
        return None

    def tuned(self, whole: bool = False, **workers: Any) -> Analysis:
        """With a new map, and at the weights that the rule picks on it."""
        found = self.score_map(whole, **workers)
        at = choices(found).get(self.tuning.rule, found.best).params
        return self.changed(at=at).having(map=found)

    def score_map(self, whole: bool = False, **workers: Any) -> ScoreMap:
        """Cross-validation searches for the best model, unless the `whole` map is asked for."""
        tuning, dataset = self.tuning, self.dataset
        options: dict[str, Any] = {"s": tuning.s, "weights": tuning.weights} | workers
        if tuning.score == "gdf":
            return selection.perturbation_map(**self._given(), seed=tuning.seed, **options)
        if tuning.score != tuning.fold_score:
            return selection.criterion_map(**self._given(), criterion=tuning.score, **options)
        spent = tuning.on_held_out and not dataset.training.all()
        rows = self._given(True) | {"folds": dataset.held_out} if spent else self._folded()
        found = selection.cross_validate(**rows, score=tuning.score, search=not whole, **options)
        remarks = (_HELD_OUT_SPENT,) * spent + (SHARED_RUNS,) * (
            dataset.blueprint.needs_runs and not tuning.grouped
        )
        return replace(found, remarks=found.remarks + remarks)

    @property
    def out_of_fold(self) -> Assessment | None:
        return self.result("out_of_fold")

    def assessed(self, **workers: Any) -> Analysis:
        """With `out_of_fold`: what refits at these weights predict for the rows of each fold."""
        found = self.out_of_fold or selection.assess(**self._folded(), at=self.workflow.weights, **workers)
        return self.having(out_of_fold=found)

    @cached_property
    def held_out(self) -> Assessment | None:
        """The predictions for the data set's held-out rows."""
        dataset, rows = self.dataset, np.flatnonzero(~self.dataset.training)
        weights = np.ones(len(rows)) if dataset.weights is None else dataset.weights[rows]
        if not weights.any():
            return None
        offset = None if dataset.offset is None else dataset.offset[rows]
        return of_fit(
            self.problem, self.solution, dataset.filled[rows], dataset.y[rows], rows, weights, offset
        )

    @property
    def assessments(self) -> list[Assessment]:
        return [each for each in (self.held_out, self.out_of_fold) if each is not None]

    @cached_property
    def headline(self) -> Headline | None:
        """The scores to quote, with intervals: from unseen rows, or else corrected for the tuning."""
        dataset, tuning, found, measure = self.dataset, self.tuning, self.map, measure_of(self.model)
        spent = found is not None and tuning.on_held_out and not dataset.training.all()
        if self.held_out is not None and not spent:
            return resampled(self.held_out, dataset.groups, measure, tuning.seed)
        groups = dataset.groups if dataset.groups is None or spent else dataset.groups[dataset.training]
        own = self.comparison and self.comparison.entries.get(self.model.penalty)
        is_this = own and own.model == self.model and own.params == self.workflow.weights
        if (
            own
            and is_this
            and own.structure is self.structure
            and own.assessment
            and own.assessment.kind == "nested"
        ):
            return resampled(own.assessment, groups, measure, tuning.seed)
        unchosen = None if self.rule else self.out_of_fold
        plain = None if unchosen is None else resampled(unchosen, groups, measure, tuning.seed)
        if found is None:
            return plain
        is_usable = isinstance(found, selection.CrossValidation) and found.scored
        recipe = Recipe(**self._given(spent))
        if not is_usable or not (candidates := Candidates.of(cast(Any, found), recipe, self.rule or "best")):
            return None
        corrected = candidates.corrected(groups, measure, tuning.seed)[0]
        if self.rule or plain is None:
            return corrected if self.rule else None
        # Weights that were picked by eye from a map can claim no more than its best.
        return max(plain, corrected, key=lambda each: SCORES[measure].sign * each.scores[measure])

    @property
    def permutation(self) -> PermutationTest | None:
        return self.result("permutation")

    def permuted(self, permutations: int = 99, **workers: Any) -> Analysis:
        """With a `permutation` test, which repeats the whole tuning on permuted responses."""
        return self.having(permutation=evidence.permuted(self, permutations, **workers))

    @property
    def confirmation(self) -> Confirmation | None:
        return self.result("confirmation")

    def confirmed(self, **workers: Any) -> Analysis:
        """With a `confirmation`: the regions that hold up, with the family-wise error held to 5%."""
        return self.having(confirmation=evidence.confirmed(self, **workers))

    @property
    def stability(self) -> Stability | None:
        return self.result("stability")

    def resampled(self, resamples: int = 100, **workers: Any) -> Analysis:
        """With the `stability` of the fit on bootstrap resamples."""
        given = {key: value for key, value in self._folded().items() if key != "folds"}
        found = selection.bootstrap(**given | workers, at=self.workflow.weights, resamples=resamples)
        return self.having(stability=found)

    @property
    def comparison(self) -> Comparison | None:
        return self.result("comparison")

    def compared(self, nested: int | None = None, **workers: Any) -> Analysis:
        """With a `comparison` of this penalty, the usual four and the baselines, all tuned as this one is.

        They are tested on the held-out rows, or else in `nested` outer folds.
        """
        own, tuning = self.model.penalty, self.tuning
        # Values that suit one penalty mean nothing to another, but their number does.
        weights: dict[str, Any] = dict.fromkeys(
            PENALTIES, tuning.weights if isinstance(tuning.weights, int) else None
        )
        weights[own] = tuning.weights
        found = self.compare(
            list(weights), nested, baselines=True, s={own: tuning.s}, weights=weights, **workers
        )
        return self.having(comparison=found)

    def compare(self, penalties: Sequence[str], nested: int | None = None, **options: Any) -> Comparison:
        tuning, test = self.tuning, cast(Any, self.dataset.held_out)
        if test is None and nested is not None:
            test = selection.Folds(nested, time_order=tuning.time_order)
        options |= {
            "penalties": penalties,
            "test": test,
            "score": tuning.fold_score,
            "rule": self.rule or tuning.rule,
        }
        positions = curve_positions(self.dataset) if self.dataset.layout.kind == "curve" else None
        if positions is not None and np.isfinite(positions).all() and np.ptp(positions):
            options["positions"] = positions
        return selection.compare(**self._folded(every_row=True), **options)

    @cached_property
    def regions(self) -> list[Region]:
        """The selected features, joined along the graph, or else along the curve or grid that they lie on."""
        return regions_along(self.neighbours, self.solution.coef, self.stability, self.problem.scale)

    @cached_property
    def neighbours(self) -> Ints:
        dataset, structure = self.dataset, self.structure
        if structure is None and dataset.layout.kind in ("curve", "image", "volume"):
            structure = suggest(dataset).structure
        if structure is None or callable(structure):
            return np.empty((0, 2), dtype=np.int64)
        return edge_arrays(structure)[0] if is_graph(structure) else np.column_stack(structure.nonzero())

    @cached_property
    def project(self) -> Project:
        """The analysis as a project file holds it."""
        at, second, fit = self.workflow.at or {}, self.model.preset.second, self.solution
        cursor = at.get("s", fit.s), getattr(fit, second) if second else None
        mix = {name: at.get(name) for name in ("alpha", "strength")}
        kept = results.records(self.found, self.tuning)
        return Project(self.dataset, self.structure, self.model, *cursor, self.view, kept, **mix)

    def _given(self, every_row: bool = False) -> dict[str, Any]:
        return self.dataset.arguments(every_row) | {"model": self.model, "structure": self.structure}

    def _folded(self, every_row: bool = False) -> Mapping[str, Any]:
        groups = self.dataset.groups
        groups = groups if groups is None or every_row else groups[self.dataset.training]
        return self._given(every_row) | self.tuning.splitting(groups)
