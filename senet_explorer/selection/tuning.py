"""How a model's weights are chosen, and on which folds it is scored."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import InputError
from .folds import Folds, FoldsLike, require_count
from .grid import Axis
from .maps import Choice, ScoreMap
from .scores import HELD_OUT, WITHOUT_FOLDS

RULES = {"best": "the best", "one-se": "the simplest within one standard error"}


@dataclass(frozen=True)
class Tuning:
    """Cross-validation on a grid of `s` and of the second weight, whose values are `weights`.

    `folds`, `score`, `s`, `weights` and `seed` are as for `cross_validate`, the next three as for `Folds`.
    `score` may also be an information criterion, such as "bic". The `rule` takes the "best" model, or with
    "one-se" the simplest within a standard error of it. Without `grouped`, the folds ignore the rows' groups.
    With `on_held_out`, a data set's held-out rows make the choice in place of the folds.
    """

    folds: FoldsLike = 10
    score: str = "loss"
    rule: str = "best"
    s: Axis = None
    weights: Axis = None
    seed: int = 0
    repeats: int = 1
    stratify: bool = True
    time_order: bool = False
    grouped: bool = True
    on_held_out: bool = False

    def __post_init__(self) -> None:
        if isinstance(given := self.folds, Folds):
            vars(self).update(folds=given.count, repeats=given.repeats, stratify=given.stratify)
            vars(self).update(time_order=given.time_order)
        for name in ("s", "weights"):
            if np.ndim(axis := getattr(self, name)) == 1:
                vars(self)[name] = tuple(np.asarray(axis).tolist())
        require_count("The seed", self.seed, 0)
        require_rule(self.rule)
        if self.score not in (known := (*HELD_OUT, *WITHOUT_FOLDS)):
            raise InputError(
                f"The score {self.score!r} does not suit tuning; choose from {', '.join(known)}."
            )

    @property
    def has_own_splits(self) -> bool:
        return not isinstance(self.folds, Integral | str)

    @property
    def fold_score(self) -> str:
        """What is measured on folds, where a criterion cannot be."""
        return self.score if self.score in HELD_OUT else "loss"

    def splitting(self, groups: np.ndarray | None) -> dict[str, Any]:
        """The folds as keywords of `cross_validate`."""
        folds = self.folds
        if isinstance(folds, Integral):
            folds = Folds(int(folds), self.repeats, self.stratify, self.time_order)
        return {"folds": folds, "groups": groups if self.grouped else None, "seed": self.seed}

    def describe_folds(self, has_groups: bool) -> str:
        if self.has_own_splits:
            return f"cross-validation on {len(self.folds)} given splits"
        grouped = has_groups and self.grouped
        if self.folds == "loo":
            return f"leave-one-{'group-' * grouped}out cross-validation"
        manner = " in time order" * self.time_order + " with whole groups held out" * grouped
        return f"{self.folds}-fold cross-validation{manner}" + f", repeated {self.repeats} times" * (
            self.repeats > 1
        )


def require_rule(rule: str) -> None:
    if rule not in RULES:
        raise InputError(f"rule must be 'best' or 'one-se', not {rule!r}.")


def choices(found: ScoreMap) -> dict[str, Choice]:
    """What each rule picks on this map. A criterion has no standard error, so only a best model."""
    return {"best": found.best} | ({"one-se": found.one_se} if hasattr(found, "one_se") else {})
