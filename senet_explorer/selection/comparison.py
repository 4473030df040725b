"""Tuning several penalties and the usual baselines on the same folds, and testing them on unseen rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats, Ints, Matrix, Structure
from ..data.preprocessing import StepsLike
from ..errors import InputError
from ..fit import Fit
from ..losses import Loss
from ..presets import PRESETS, Model
from . import scores
from .assessment import Assessment, headline, joined, of_unseen, out_of_fold
from .baselines import Baseline, quietly
from .cross_validation import NO_AUC, CrossValidation, cross_validate_problems
from .folds import FoldsLike, Split, make_splits
from .grid import Axis, predictors
from .parallel import OnProgress, Progress, waiting
from .recipe import NO_ROWS, Recipe

if TYPE_CHECKING:
    import pandas as pd

PENALTIES = ("lasso", "ridge", "elastic-net", "structured")


@dataclass(frozen=True, eq=False)
class Entry:
    """One penalty's map, its fit at the best point, and its score on unseen rows if there were any.

    `assessment` is of those rows, or else of the folds that did the tuning.
    """

    tuning: CrossValidation
    fit: Fit
    test_score: float | None = None
    test_standard_error: float | None = None
    assessment: Assessment | None = None


@dataclass(frozen=True, eq=False)
class Standing:
    """How a penalty or a baseline did. `tuned` and `tested` are the `score` and its standard error."""

    label: str
    params: dict[str, float]
    coef: Floats
    score: str
    loss: Loss
    tuned: tuple[float, float | None]
    tested: tuple[float, float | None] | None
    assessment: Assessment | None
    notes: tuple[str, ...] = ()

    def measured(self, measure: str) -> float | None:
        return None if self.assessment is None else self.assessment.scores.get(measure)

    def against(self, reference: Standing, measure: str) -> tuple[float, float] | None:
        """The paired difference and its error; None unless both predicted the same rows in the same folds."""
        theirs, ours = self.assessment, reference.assessment
        if theirs is None or ours is None or not theirs.is_paired_with(ours):
            return None
        is_alike = measure != "check_loss" or theirs.tau == ours.tau
        return theirs.minus(ours, measure) if is_alike and measure in theirs.scores else None


@dataclass(frozen=True, eq=False)
class Comparison:
    """An `Entry` for each penalty's name, and the `baselines`: "intercept", "pls" or "svm", and "shuffled".

    Differences are in the `measure`, one of an assessment's scores, and from the penalty `reference`.
    """

    entries: dict[str, Entry]
    baselines: dict[str, Standing] = field(default_factory=dict)
    reference: str = "structured"
    measure: str = "rmse"
    notes: tuple[str, ...] = ()

    def __getitem__(self, penalty: str) -> Entry:
        return self.entries[penalty]

    @property
    def standings(self) -> dict[str, Standing]:
        """The penalties and then the baselines."""
        penalties = {name: _standing(PRESETS[name].label, entry) for name, entry in self.entries.items()}
        return penalties | self.baselines

    def difference(self, name: str) -> tuple[float, float]:
        """A penalty's or a baseline's `measure` less the reference's, and its paired standard error."""
        standings = self.standings
        if name not in standings or self.reference not in standings:
            raise InputError(f"There is no {name!r} to compare; choose from {', '.join(standings)}.")
        theirs, ours = standings[name].assessment, standings[self.reference].assessment
        assert theirs is not None and ours is not None
        return theirs.minus(ours, self.measure)

    def to_frame(self) -> pd.DataFrame:
        """One row each. `tuned_score` is the best of many: only `test_score` is a test error."""
        import pandas as pd

        rows = {}
        for name, each in self.standings.items():
            row = dict(zip(("tuned_score", "tuned_standard_error"), each.tuned, strict=True))
            row |= zip(("test_score", "test_standard_error"), each.tested or (None, None), strict=True)
            row |= {"non_zero": int(np.count_nonzero(each.coef)), **each.params}
            if each.assessment is not None and self.reference in self.entries:
                row[self.measure] = each.assessment.scores[self.measure]
                row["difference"], row["difference_error"] = self.difference(name)
            rows[each.label] = row
        return pd.DataFrame.from_dict(rows, orient="index").dropna(axis=1, how="all")


def compare(
    X: Matrix,
    y: ArrayLike,
    model: Model | None = None,
    structure: Structure = None,
    *,
    penalties: Sequence[str] = PENALTIES,
    baselines: bool = False,
    folds: FoldsLike = 10,
    test: FoldsLike = None,
    score: str = "loss",
    s: Axis = None,
    weights: Axis = None,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    preprocess: StepsLike = None,
    groups: ArrayLike | None = None,
    seed: int = 0,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> Comparison:
    """Cross-validate `model` with each of the `penalties` on the same folds.

    `baselines` adds the intercept alone, scikit-learn's PLS or linear SVM, and the model on its graph with
    the nodes shuffled.

    `test` gives an honest error. With a mask of test rows (or any single split), the tuning and the fits
    see only the other rows. With several folds, the whole tuning is repeated inside each: nested
    cross-validation. `folds` then splits the training rows. The other options are `cross_validate`'s.
    """
    if isinstance(penalties, str) or not penalties:
        raise InputError(f"penalties must list at least one of {', '.join(PRESETS)}.")
    model = Recipe(X, y, model, None, sample_weight).model
    recipes = {
        name: Recipe(X, y, replace(model, penalty=name), structure, sample_weight, offset, preprocess)
        for name in penalties
    }
    reference = model.penalty if model.penalty in recipes else penalties[-1]
    own = recipes[reference]
    contest = _Contest(own, folds, test, own.by_row(groups, "groups"), seed, score, n_jobs, cluster, X)
    result = Comparison({}, {}, reference, headline(model))
    on_graph = next((each for each in (own, *recipes.values()) if each.structure is not None), None)
    total = len(contest.parts) * (len(recipes) + baselines * (2 + (on_graph is not None)))

    def so_far() -> Comparison:
        return replace(result, entries=dict(result.entries), baselines=dict(result.baselines))

    reports = (_within(progress, step, total, so_far) for step in count())
    for name, recipe in recipes.items():
        result.entries[name] = contest.enter(recipe, s, weights, reports)
    if not baselines:
        return result
    bare = replace(model, penalty="lasso", unpenalized=(), fit_intercept=True)
    alone = contest.enter(own.changed(model=bare, structure=None), [0.0], None, reports)
    result.baselines["intercept"] = replace(_standing("Intercept alone", alone), params={})
    baseline = Baseline(own, own.whole()[0])
    if baseline.obstacle is None:
        with quietly():
            result.baselines[baseline.name] = contest.enter_baseline(own, reports)
    if on_graph is not None:
        order = np.random.default_rng(seed).permutation(own.X.shape[1])
        entry = contest.enter(on_graph.changed(shuffle=order), s, weights, reports)
        result.baselines["shuffled"] = _standing("Shuffled graph", entry)
    return replace(result, notes=tuple(filter(None, [baseline.obstacle])))


def _standing(label: str, entry: Entry) -> Standing:
    tuning, best = entry.tuning, entry.tuning.best
    return Standing(
        *(label, best.params, entry.fit.coef, tuning.score, tuning.problem.loss),
        tuned=(best.score, best.standard_error),
        tested=None if entry.test_score is None else (entry.test_score, entry.test_standard_error),
        assessment=entry.assessment,
        notes=tuning.notes if tuning.values.size > 1 else tuning.failures,
    )


class _Contest:
    """The rows that every entrant is tuned and tested on.

    Each of `parts` is (rows to tune on, their folds, unseen rows). The first gives the fits that are shown.
    """

    def __init__(
        self,
        recipe: Recipe,
        folds: FoldsLike,
        test: FoldsLike,
        groups: ArrayLike | None,
        seed: int,
        score: str,
        n_jobs: int | None,
        cluster: Any,
        X: Matrix,
    ) -> None:
        self.score, self.workers, self.score_weight = score, (n_jobs, cluster), recipe.score_weight
        y, split = recipe.y, partial(make_splits, classification=recipe.model.loss.classification, seed=seed)
        self.outer = [] if test is None else recipe.scorable(split(test, y, groups=groups, X=X))
        folds = list(folds) if isinstance(folds, Iterator) else folds
        self.parts: list[tuple[Ints, list[Split], Ints]] = []
        for rows, unseen in (
            self.outer if len(self.outer) == 1 else [(np.arange(len(y)), NO_ROWS), *self.outer]
        ):
            within = None if groups is None else np.asarray(groups)[rows]
            self.parts.append((rows, split(folds, y[rows], groups=within, X=recipe.given(rows)), unseen))

    def enter(self, recipe: Recipe, s: Axis, weights: Axis, reports: Iterator[OnProgress]) -> Entry:
        entries, tests = [], []
        for (rows, splits, unseen), report in zip(self.parts, reports, strict=False):
            seen, (n_jobs, cluster) = recipe.changed(rows), self.workers
            tuning = cross_validate_problems(
                *(seen, seen.y),
                penalty=seen.model.penalty,
                folds=splits,
                score=self.score,
                s=s,
                weights=weights,
                sample_weight=seen.score_weight,
                offset=seen.offset,
                n_jobs=n_jobs,
                cluster=cluster,
                progress=report,
            )
            tuning, pulse = seen.finished(tuning), waiting(report)
            entries.append(Entry(tuning, fit := tuning.fit(progress=pulse)))
            if not self.outer:
                found = out_of_fold(seen, splits, tuning.best.params, n_jobs, cluster, pulse)
                return Entry(tuning, fit, assessment=found)
            if len(unseen):
                problem, design = recipe(rows, unseen)
                f = predictors(design, np.array([fit.intercept]), fit.coef[None], recipe.offset_at(unseen))
                y = problem.encode(recipe.y[unseen])
                table = scores.evaluate(
                    self.score, problem.loss, y, f, self.score_weight[unseen], problem.outputs
                )
                tests.append((table, of_unseen(recipe, problem, fit, design, unseen)))
        tested, assessment = self._pooled(tests)
        return Entry(entries[0].tuning, entries[0].fit, *tested, assessment)

    def enter_baseline(self, recipe: Recipe, reports: Iterator[OnProgress]) -> Standing:
        standings, tests = [], []
        for (rows, splits, unseen), report in zip(self.parts, reports, strict=False):
            problem = recipe(rows, NO_ROWS)[0]
            baseline, everywhere = Baseline(recipe.changed(rows), problem), Baseline(recipe, problem)
            best = baseline.tune(splits, self.score, *self.workers, report)
            value = baseline.values[[best.place]]
            coefs, f = everywhere.fit(rows, unseen, value, waiting(report))
            named = baseline.label, {baseline.parameter: float(value[0])}, coefs[0], self.score, baseline.loss
            standings.append(Standing(*named, best.score, None, best.assessment, baseline.notes(best.place)))
            if len(unseen):
                tests.append((everywhere.score(self.score, f, unseen), everywhere.assessment(f[0], unseen)))
        if not tests:
            return standings[0]
        tested, assessment = self._pooled(tests)
        return replace(standings[0], tested=tested, assessment=assessment)

    def _pooled(
        self, tests: list[tuple[tuple[Floats, Floats], Assessment]]
    ) -> tuple[tuple[float, float], Assessment]:
        table = np.array([scored for scored, _ in tests])
        if self.score == "auc" and np.isnan(table[:, 0]).any():
            raise InputError(NO_AUC)
        mass = np.array([self.score_weight[rows].sum() for _, rows in self.outer])
        mean, error = scores.pool(table, mass, self.outer)
        return (float(mean[0]), float(error[0])), joined([found for _, found in tests], "nested")


def _within(progress: OnProgress, step: int, steps: int, so_far: Callable[[], Comparison]) -> OnProgress:
    """Reports one tuning's progress as a part of the whole, never going back."""
    if progress is None:
        return None
    furthest = 0.0

    def report(inner: Progress) -> None:
        nonlocal furthest
        furthest = max(furthest, inner.fraction)
        progress(Progress(round(100 * (step + furthest)), 100 * steps, so_far))

    return report
