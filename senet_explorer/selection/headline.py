"""The score to quote: one that tuning has not flattered, with an interval and the level of chance."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtrit

from ..core.types import Floats, Ints
from . import scores
from .assessment import Assessment, joined, of_predictor
from .cross_validation import CrossValidation
from .folds import group_codes
from .recipe import Recipe

SOURCES = {
    "held-out": "on held-out rows",
    "nested": "in nested cross-validation",
    "corrected": "in cross-validation, corrected for tuning",
    "out-of-fold": "in cross-validation",
}
# The correction looks at the best cells of a map, as many as have this many predictions between them.
_MOST_PREDICTIONS, _FEWEST_CELLS = 250_000, 30
# A score that ranks the rows must be worked out anew for each cell in each draw.
_MOST_RANKED_CELLS = 60


@dataclass(frozen=True, eq=False)
class Headline:
    """`scores` with their 95% `interval`s, and what predicting without the features gets by `chance`.

    `source` is one of `SOURCES`. `measure` names the score that matters most for this kind of model.
    """

    source: str
    scores: dict[str, float]
    interval: dict[str, tuple[float, float]]
    chance: dict[str, float]
    measure: str
    # How many groups, or else rows, the interval rests on.
    units: int

    def as_plain(self) -> dict[str, Any]:
        """As the command's JSON and a model file have it."""
        interval = {name: list(ends) for name, ends in self.interval.items()}
        return self.scores | {"source": self.source, "interval": interval, "chance": self.chance}

    @property
    def beats_chance(self) -> bool:
        """Whether the whole interval of the measure lies on the good side of chance."""
        sign, ends = scores.SCORES[self.measure].sign, self.interval.get(self.measure)
        return ends is not None and all(sign * end < sign * self.chance[self.measure] for end in ends)


def resampled(found: Assessment, groups: np.ndarray | None, measure: str, seed: int) -> Headline:
    """Of predictions that took no part in any choice. `groups` is indexed by the assessment's rows."""
    units = units_of(found.rows, groups)
    draws = [found.weighted_by(counts).scores for counts in _counts(units, seed)]
    return _headline(found.kind, found, _columns(draws, found.scores), units, measure)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Out-of-fold predictors `f` of several models, the simplest first, for the held-out rows `tests`.

    `settle(badness, best)` gives the model that the rule takes, given the best one.
    """

    recipe: Recipe
    f: np.ndarray
    tests: list[Ints]
    y: Floats
    kind: tuple[Any, Any, Any]
    score: str
    settle: Callable[[Floats, int], int] = lambda badness, best: best

    @classmethod
    def of(cls, found: CrossValidation, recipe: Recipe, rule: str) -> Candidates | None:
        cells, f = contenders(
            found,
            _MOST_RANKED_CELLS if scores.SCORES[found.score].ranks or found.problem.loss.survival else None,
        )
        if cells is None:
            return None
        problem, tests = found.problem, [test for _, test in found.splits]
        errors, alike = np.asarray(found.standard_error)[tuple(cells.T)], cells[:, 1 - found.grid.has_l1]

        def within_one_error(badness: Floats, best: int) -> int:
            return int(np.argmax((alike == alike[best]) & (badness <= badness[best] + errors[best])))

        kind = recipe.model.loss, problem.outputs, problem.classes
        made = cls(recipe, f, tests, problem.encode(recipe.y)[np.concatenate(tests)], kind, found.score)
        return replace(made, settle=within_one_error) if rule == "one-se" else made

    @cached_property
    def rows(self) -> Ints:
        return np.concatenate(self.tests)

    def assessment(self, model: int) -> Assessment:
        f = self.f[model].astype(float)
        return of_predictor(f, self.y, self.rows, self.recipe.sample_weight[self.rows], *self.kind)

    def corrected(
        self, groups: np.ndarray | None, measure: str, seed: int, alone: bool = False
    ) -> tuple[Headline, Floats]:
        """Choose on a resample and score on the rest (Tsamardinos, Greasidou and Borboudakis, 2018).

        Also gives the measure in each draw. The draws depend on the rows and the seed alone, so they pair.
        If the measure is wanted `alone`, the other scores are left uncorrected and without an interval.
        """
        weights, counted = self.recipe.score_weight[self.rows], self.recipe.sample_weight[self.rows] > 0
        badness_under = scores.scorer(self.score, self.kind[0], self.y, self.f, self.kind[1])
        units, draws = units_of(self.rows, groups), []
        made: dict[int, Assessment] = {}
        left_out: dict[int, Floats] = {}
        for counts in _counts(units, seed):
            badness, rest = badness_under(weights * counts), (counts == 0)[counted]
            pick = self.settle(badness, int(np.argmax(badness <= badness.min() + 1e-6 * abs(badness.min()))))
            made[pick] = made.get(pick) or self.assessment(pick)
            left_out[pick] = left_out.get(pick, 0.0) + rest
            part = made[pick].weighted_by(rest)
            draws.append({} if not rest.any() else part.scores_named([measure]) if alone else part.scores)
        # All draws together, since a root or a ratio taken on a third of the rows is biased.
        pooled = joined([made[pick].weighted_by(times) for pick, times in left_out.items()], "out-of-fold")
        columns = _columns(draws, pooled.scores)
        # The scales of different models' predictors differ, so their ranks cannot be pooled.
        own = {name: float(np.nanmean(each)) for name, each in columns.items() if scores.SCORES[name].ranks}
        if "accuracy" in columns and self._is_stratified(units):
            luck = _luck_of_shares(pooled, made[pick], (counts[counted] for counts in _counts(units, seed)))
            own["accuracy"] = float(np.clip(pooled.scores["accuracy"] - luck, 0, 1))
            columns["accuracy"] = np.clip(columns["accuracy"] - luck, 0, 1)
        found = _headline("corrected", pooled, columns, units, measure, own)
        return replace(found, chance=made[pick].by_chance()), columns.get(measure, np.zeros(0))

    def _is_stratified(self, units: Ints) -> bool:
        """Whether every fit saw the class shares of all the rows, to within a unit or by reweighting."""
        codes, sizes = np.unique(self.y, return_inverse=True)[1], np.array([len(test) for test in self.tests])
        table = np.zeros((len(sizes), codes.max() + 1))
        np.add.at(table, (np.repeat(np.arange(len(sizes)), sizes), codes), 1)
        strays = np.abs(table - np.outer(sizes, table.sum(axis=0)) / sizes.sum()).max(axis=1)
        largest = np.bincount(units).max() * len(np.unique(self.rows)) / len(self.rows)
        return len(sizes) > 1 and bool(((strays <= largest) | (table.max(axis=1) == sizes)).all())


def _luck_of_shares(scored: Assessment, sample: Assessment, resamples: Iterable[Ints]) -> float:
    """What accuracy gains because the fits lean towards whichever class happens to be larger in the sample.

    Stratified folds show every fit the held-out rows' class shares. This is the covariance of the shares with
    the recalls, as in Efron (2004), if in each resample the recalls go with the ranks of the classes' sizes.
    """
    k, codes = len(sample.classes), sample.observed.astype(int)
    shares = np.bincount(codes, sample.weights, k) / sample.weights.sum()
    right, all_ = (
        np.bincount(scored.observed.astype(int), scored.weights * part, k)
        for part in (scored.residuals == 0, 1)
    )
    # Classes of one size cannot owe their recalls to it.
    alike = np.isclose(shares[:, None], shares)
    recalls = (alike @ right / np.maximum(alike @ all_, 1e-300))[np.argsort(shares)]
    drawn = np.array([np.bincount(codes, sample.weights * counts, k) for counts in resamples])
    drawn = drawn[drawn.any(axis=1)]
    drawn = drawn / drawn.sum(axis=1, keepdims=True)
    ranks = drawn.argsort(axis=1).argsort(axis=1)
    # A smaller class that is simply easier is no bad luck.
    return max(float(((drawn - drawn.mean(axis=0)) * recalls[ranks]).sum(axis=1).mean()), 0.0)


def contenders(found: CrossValidation, most: int | None = None) -> tuple[Any, Any]:
    """The best of a map's `cells` and their `predictors`, the simplest first; None if it has kept none."""
    if found.cells is None or found.predictors is None or not len(found.cells):
        return None, None
    room = max(_FEWEST_CELLS, _MOST_PREDICTIONS // found.predictors[0].size)
    kept = np.argsort(found.badness[tuple(found.cells.T)], kind="stable")[:room]
    # An even choice, since the very best alone have all won by the same luck.
    kept = kept[:: -(-len(kept) // (most or room))]
    kept = kept[np.lexsort((-found.cells[kept, 0], found.cells[kept, 1]))]
    return found.cells[kept], found.predictors[kept]


def limits(draws: Floats, units: int) -> tuple[float, float]:
    """The 95% percentile interval, widened for few units as Student's is (Hesterberg, 2015)."""
    tail = ndtr(stdtrit(units - 1, 0.025) * np.sqrt(units / (units - 1)))
    low, high = np.nanquantile(draws, [tail, 1 - tail])
    return float(low), float(high)


def units_of(rows: Ints, groups: np.ndarray | None) -> Ints:
    """What is resampled: each prediction's group, or its row if there are not two groups."""
    by_group = None if groups is None else group_codes(np.asarray(groups)[rows], len(rows))
    return by_group if by_group is not None and by_group.max() else group_codes(rows, len(rows))


def _counts(units: Ints, seed: int) -> Iterator[Ints]:
    random, size = np.random.default_rng(seed), units.max() + 1
    for _ in range(400 if len(units) <= 5000 else 120):
        yield np.bincount(random.integers(size, size=size), minlength=size)[units]


def _columns(draws: list[dict[str, float]], names: Any) -> dict[str, Floats]:
    columns = {name: np.array([each.get(name, np.nan) for each in draws]) for name in names}
    return {name: column for name, column in columns.items() if not np.isnan(column).all()}


def _headline(
    source: str, found: Assessment, draws: dict[str, Floats], units: Ints, measure: str, own: Any = None
) -> Headline:
    values, count = found.scores | (own or {}), int(units.max()) + 1
    interval = {}
    for name in draws if count > 1 else ():
        (low, high), value = limits(draws[name], count), values[name]
        if scores.SCORES[name].is_share:
            # Resampling sees no doubt in a share of 0 or 1. Wilson's interval does.
            spare = 1.96**2 / count
            reach = np.sqrt(spare * value * (1 - value) + spare**2 / 4)
            low = min(low, (value + spare / 2 - reach) / (1 + spare))
            high = max(high, (value + spare / 2 + reach) / (1 + spare))
        interval[name] = max(float(min(low, value)), 0.0) if low >= -1e-12 else low, float(max(high, value))
    return Headline(source, values, interval, found.by_chance(), measure, count)
