"""Tuning several penalties and the usual baselines on the same folds, and testing them on unseen rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..core import validation
from ..core.types import Floats, Ints, Matrix, Structure
from ..data.preprocessing import StepsLike
from ..errors import InputError
from ..fit import Fit
from ..losses import Loss
from ..presets import PRESETS, Model
from ..problem import Problem
from . import scores
from .assessment import Assessment, joined, measure_of, of_unseen, out_of_fold
from .baselines import Baseline, quietly
from .cross_validation import NO_PAIRS, cross_validate_problems
from .folds import FoldsLike, Split, make_splits
from .grid import Axis, predictors
from .headline import Candidates, limits, units_of
from .p_splines import PSplines
from .parallel import OnProgress, Progress, waiting
from .recipe import NO_ROWS, Recipe
from .tuning import choices, require_rule

if TYPE_CHECKING:
    import pandas as pd

PENALTIES = ("lasso", "ridge", "elastic-net", "structured")
SHUFFLES = 3


@dataclass(frozen=True, eq=False)
class ComparisonRow:
    """How a penalty, a baseline or a pinned fit did, at `params`.

    `tuned` and `tested` are the `score` and its standard error, on the folds and on unseen rows. `assessment`
    is of the unseen rows if there were any. A baseline has no `model`, and a pin no `tuning`. In a row from
    a project, `tuning` is still a record and there is no `fit`.
    """

    label: str
    params: dict[str, float]
    coef: Floats
    score: str
    loss: Loss
    tuned: tuple[float, float | None]
    tested: tuple[float, float | None] | None = None
    assessment: Assessment | None = None
    notes: tuple[str, ...] = ()
    model: Model | None = None
    structure: Structure = None
    tuning: Any = None
    fit: Fit | None = None
    # The row that it is measured against, if that is not the comparison's reference.
    versus: str | None = None
    # Without unseen rows: the measure corrected for tuning, and its value in each of the paired resamples.
    corrected: float | None = None
    draws: Floats | None = None

    @property
    def test_score(self) -> float | None:
        return self.tested and self.tested[0]

    @property
    def test_standard_error(self) -> float | None:
        return self.tested and self.tested[1]

    def measured(self, measure: str) -> float | None:
        return None if self.assessment is None else self.assessment.scores.get(measure)

    def against(self, reference: ComparisonRow, measure: str) -> tuple[float, float] | None:
        """The paired difference and its error; None unless both predicted the same rows in the same folds."""
        theirs, ours = self.assessment, reference.assessment
        if theirs is None or ours is None or not theirs.is_paired_with(ours):
            return None
        is_alike = measure != "check_loss" or theirs.tau == ours.tau
        return theirs.minus(ours, measure) if is_alike and measure in theirs.scores else None


@dataclass(frozen=True, eq=False)
class Comparison:
    """A row for each penalty's name, and `baselines`: "intercept", "pls" or "svm", "p-splines", "shuffled".

    Differences are in the `measure`, one of an assessment's scores, and from the penalty `reference`. The
    shuffled graph is measured against the real one.
    """

    entries: dict[str, ComparisonRow]
    baselines: dict[str, ComparisonRow] = field(default_factory=dict)
    reference: str = "structured"
    measure: str = "rmse"
    notes: tuple[str, ...] = ()
    finished: bool = True
    # How many groups, or rows, the resamples draw from.
    units: int = 1000

    @classmethod
    def of(cls, rows: dict[str, ComparisonRow], reference: str | None, *rest: Any) -> Comparison:
        """Against the first fit, if `reference` is not among the rows."""
        fits = {name: row for name, row in rows.items() if row.model is not None}
        reference = reference if reference in fits else next(iter(fits))
        others = {name: row for name, row in rows.items() if name not in fits}
        return cls(fits, others, str(reference), measure_of(cast(Model, fits[reference].model)), *rest)

    def __getitem__(self, penalty: str) -> ComparisonRow:
        return self.entries[penalty]

    @property
    def rows(self) -> dict[str, ComparisonRow]:
        """The tuned penalties, the baselines, and then any fits that were pinned."""
        tuned = {name: row for name, row in self.entries.items() if row.tuning is not None}
        return tuned | self.baselines | self.entries

    standings = rows

    def paired(self, name: str) -> tuple[float, float] | None:
        row = self.rows[name]
        other = self.rows.get(row.versus or self.reference)
        return None if other is None else row.against(other, self.measure)

    def difference(self, name: str) -> tuple[float, float]:
        """A penalty's or a baseline's `measure` less the reference's, and its paired standard error."""
        if name not in self.rows or (found := self.paired(name)) is None:
            raise InputError(f"There is no {name!r} to compare; choose from {', '.join(self.rows)}.")
        return found

    def honest(self, name: str) -> tuple[float, float, float, float] | None:
        """A row's measure where tuning has not flattered it; its difference, and that one's 95% limits."""
        row, paired = self.rows[name], self.paired(name)
        if paired is None or row.assessment is None:
            return None
        other = self.rows[row.versus or self.reference]
        if row.tested:
            value, reach = row.assessment.scores[self.measure], self.reach * paired[1]
            return value, paired[0], paired[0] - reach, paired[0] + reach
        if row.draws is None or other.draws is None or row.corrected is None or other.corrected is None:
            return None
        return row.corrected, row.corrected - other.corrected, *limits(row.draws - other.draws, self.units)

    def verdict(self, name: str) -> str:
        """Whether the row is "better" or "worse" than what it is measured against, or else "unclear"."""
        gains = -scores.SCORES[self.measure].sign * np.array((self.honest(name) or (0.0,) * 4)[2:])
        return "better" if gains.min() > 1e-12 else "worse" if gains.max() < -1e-12 else "unclear"

    @property
    def reach(self) -> float:
        """How many standard errors a difference must pass to be clear: Student's 95% limit."""
        from scipy.special import stdtrit

        if (found := self[self.reference].assessment) is None:
            return 2.0
        folds, rows = len(np.unique(found.folds)), len(np.unique(found.rows))
        units = rows if folds == 1 else folds * rows / len(found.rows)
        return float(stdtrit(max(units - 1, 1), 0.975))

    def to_frame(self) -> pd.DataFrame:
        """One row each. `tuned_score` is the best of many: only `test_score` is a test error."""
        import pandas as pd

        rows = {}
        for name, each in self.rows.items():
            row = dict(zip(("tuned_score", "tuned_standard_error"), each.tuned, strict=True))
            row |= {"test_score": each.test_score, "test_standard_error": each.test_standard_error}
            row |= {"non_zero": int(np.count_nonzero(each.coef)), **each.params}
            if found := self.paired(name):
                row |= {
                    self.measure: each.measured(self.measure),
                    "difference": found[0],
                    "difference_error": found[1],
                }
            rows[each.label] = row | {"verdict": self.verdict(name)}
        return pd.DataFrame.from_dict(rows, orient="index").dropna(axis=1, how="all")


def compare(
    X: Matrix,
    y: ArrayLike,
    model: Model | None = None,
    structure: Structure = None,
    *,
    penalties: Sequence[str] = PENALTIES,
    baselines: bool = False,
    positions: ArrayLike | None = None,
    folds: FoldsLike = 10,
    test: FoldsLike = None,
    score: str = "loss",
    rule: str = "best",
    s: Axis | dict[str, Axis] = None,
    weights: Axis | dict[str, Axis] = None,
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
    the nodes shuffled. With the features' `positions` along a curve it adds P-splines, unless the times are
    censored.

    `test` gives an honest error. With a mask of test rows (or any single split), the tuning and the fits
    see only the other rows. With several folds, the whole tuning is repeated inside each: nested
    cross-validation. `folds` then splits the training rows.

    `rule` is that of `Tuning`. `s` and `weights` may be given for each penalty, by its name. The other
    options are `cross_validate`'s.
    """
    if isinstance(penalties, str) or not penalties:
        raise InputError(f"penalties must list at least one of {', '.join(PRESETS)}.")
    model = Recipe(X, y, model, None, sample_weight).model
    recipes = {
        name: Recipe(X, y, replace(model, penalty=name), structure, sample_weight, offset, preprocess)
        for name in penalties
    }
    reference = model.penalty if model.penalty in recipes else penalties[-1]
    require_rule(rule)
    base = recipes[reference]
    trial = _Trial(base, folds, test, base.by_row(groups, "groups"), seed, score, rule, n_jobs, cluster, X)
    result = Comparison({}, {}, reference, measure_of(model), finished=False, units=trial.units)
    on_graph = next((name for name in (reference, *recipes) if recipes[name].structure is not None), None)
    rivals: list[Callable[[Recipe, Problem], Baseline]] = [Baseline]
    if positions is not None and not model.loss.survival:
        places = validation.one_each(
            validation.numbers(positions, "positions"), base.X.shape[1], "positions", "columns"
        )
        if not 0 < np.ptp(places) < np.inf:
            raise InputError("positions must be finite, and not all the same.")
        rivals.append(partial(PSplines, positions=places))
    total = len(trial.parts) * (
        len(recipes) + baselines * (1 + len(rivals) + SHUFFLES * (on_graph is not None))
    )

    def so_far() -> Comparison:
        entries = {name: result.entries[name] for name in recipes if name in result.entries}
        return replace(result, entries=entries, baselines=dict(result.baselines))

    reports = (_within(progress, step, total, so_far) for step in count())
    axes = {
        name: [axis.get(name) if isinstance(axis, dict) else axis for axis in (s, weights)]
        for name in recipes
    }
    # The reference goes first, so that an unfinished comparison has it.
    for name in sorted(recipes, key=lambda name: name != reference):
        row = trial.enter(PRESETS[name].label, recipes[name], axes[name], reports)
        result.entries[name] = replace(row, model=recipes[name].model, structure=structure)
    if not baselines:
        return replace(so_far(), finished=True)
    bare = base.changed(
        model=replace(model, penalty="lasso", unpenalized=(), fit_intercept=True), structure=None
    )
    alone = trial.enter(
        "No features" if model.loss.survival else "Intercept alone", bare, [[0.0], None], reports
    )
    result.baselines["intercept"] = replace(alone, params={}, tuning=None)
    obstacles = []
    for rival in rivals:
        if obstacle := (baseline := rival(base, base.whole()[0])).obstacle:
            obstacles.append(obstacle)
            continue
        with quietly():
            result.baselines[baseline.name] = trial.enter_baseline(rival, base, reports)
    if on_graph is not None:
        random, p = np.random.default_rng(seed), base.X.shape[1]
        shuffles = [recipes[on_graph].changed(shuffle=random.permutation(p)) for _ in range(SHUFFLES)]
        found = [trial.enter("Shuffled graph", each, axes[on_graph], reports) for each in shuffles]
        values = [
            each.measured(result.measure) if each.corrected is None else each.corrected for each in found
        ]
        row, listed = (
            found[np.argsort(np.array(values))[SHUFFLES // 2]],
            ", ".join(f"{value:.3g}" for value in values),
        )
        notes = (f"This is the middle one of {SHUFFLES} shuffles, which scored {listed}.", *row.notes)
        result.baselines["shuffled"] = replace(row, tuning=None, versus=on_graph, notes=notes)
    return replace(so_far(), notes=tuple(obstacles), finished=True)


class _Trial:
    """The rows that every model is tuned and tested on.

    Each of `parts` is (rows to tune on, their folds, unseen rows). The first gives the fits that are shown.
    """

    def __init__(
        self,
        recipe: Recipe,
        folds: FoldsLike,
        test: FoldsLike,
        groups: Any,
        seed: int,
        score: str,
        rule: str,
        n_jobs: int | None,
        cluster: Any,
        X: Matrix,
    ) -> None:
        self.score, self.rule, self.workers = score, rule, (n_jobs, cluster)
        self.score_weight, self.resampling = recipe.score_weight, (groups, measure_of(recipe.model), seed)
        self.units = int(units_of(np.arange(len(recipe.y)), self.resampling[0]).max()) + 1
        y, split = (
            recipe.y,
            partial(
                make_splits,
                classification=recipe.model.loss.classification,
                survival=recipe.model.loss.survival,
                seed=seed,
            ),
        )
        self.outer = [] if test is None else recipe.scorable(split(test, y, groups=groups, X=X))
        folds = list(folds) if isinstance(folds, Iterator) else folds
        self.parts: list[tuple[Ints, list[Split], Ints]] = []
        for rows, unseen in (
            self.outer if len(self.outer) == 1 else [(np.arange(len(y)), NO_ROWS), *self.outer]
        ):
            within = None if groups is None else np.asarray(groups)[rows]
            self.parts.append((rows, split(folds, y[rows], groups=within, X=recipe.given(rows)), unseen))

    def enter(
        self, label: str, recipe: Recipe, axes: list[Any], reports: Iterator[OnProgress]
    ) -> ComparisonRow:
        found, tests = [], []
        for (rows, splits, unseen), report in zip(self.parts, reports, strict=False):
            seen, (n_jobs, cluster) = recipe.changed(rows), self.workers
            tuning = cross_validate_problems(
                *(seen, seen.y),
                penalty=seen.model.penalty,
                folds=splits,
                score=self.score,
                s=axes[0],
                weights=axes[1],
                sample_weight=seen.score_weight,
                offset=seen.offset,
                search=True,
                n_jobs=n_jobs,
                cluster=cluster,
                progress=report,
            )
            tuning, pulse = seen.finished(tuning), waiting(report)
            choice = choices(tuning)[self.rule]
            fit, notes = (
                tuning.fit(choice, progress=pulse),
                tuning.notes if tuning.values.size > 1 else tuning.failures,
            )
            named = label, choice.params, fit.coef, self.score, tuning.problem.loss
            found.append(
                ComparisonRow(
                    *named, (choice.score, choice.standard_error), notes=notes, tuning=tuning, fit=fit
                )
            )
            if not self.outer:
                row = replace(
                    found[0], assessment=out_of_fold(seen, splits, choice.params, n_jobs, cluster, pulse)
                )
                return self._corrected(row, Candidates.of(tuning, seen, self.rule))
            if len(unseen):
                problem, design = recipe(rows, unseen)
                f = predictors(design, np.array([fit.intercept]), fit.coef[None], recipe.offset_at(unseen))
                y = problem.encode(recipe.y[unseen])
                table = scores.evaluate(
                    self.score, problem.loss, y, f, self.score_weight[unseen], problem.outputs
                )
                tests.append((table, of_unseen(recipe, problem, fit, design, unseen)))
        return self._tested(found[0], tests)

    def enter_baseline(
        self, rival: Callable[[Recipe, Problem], Baseline], recipe: Recipe, reports: Iterator[OnProgress]
    ) -> ComparisonRow:
        found, tests = [], []
        for (rows, splits, unseen), report in zip(self.parts, reports, strict=False):
            problem = recipe(rows, NO_ROWS)[0]
            baseline, everywhere = rival(recipe.changed(rows), problem), rival(recipe, problem)
            best = baseline.tune(splits, self.score, *self.workers, report)
            value = baseline.values[[best.place]]
            coefs, f = everywhere.fit(rows, unseen, value, waiting(report))
            named = baseline.label, {baseline.parameter: float(value[0])}, coefs[0], self.score, baseline.loss
            found.append(ComparisonRow(*named, best.score, None, best.assessment, baseline.notes(best.place)))
            if len(unseen):
                tests.append((everywhere.score(self.score, f, unseen), everywhere.assessment(f[0], unseen)))
        return self._tested(found[0], tests) if tests else self._corrected(found[0], best.candidates)

    def _corrected(self, row: ComparisonRow, candidates: Candidates | None) -> ComparisonRow:
        if candidates is None:
            return row
        found, draws = candidates.corrected(*self.resampling, alone=True)
        return replace(row, corrected=found.scores.get(found.measure), draws=draws)

    def _tested(
        self, row: ComparisonRow, tests: list[tuple[tuple[Floats, Floats], Assessment]]
    ) -> ComparisonRow:
        table = np.array([scored for scored, _ in tests])
        if self.score in NO_PAIRS and np.isnan(table[:, 0]).any():
            raise InputError(NO_PAIRS[self.score])
        mass = np.array([self.score_weight[rows].sum() for _, rows in self.outer])
        mean, error = scores.pool(table, mass, self.outer)
        assessment = joined([found for _, found in tests], "nested")
        return replace(row, tested=(float(mean[0]), float(error[0])), assessment=assessment)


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
