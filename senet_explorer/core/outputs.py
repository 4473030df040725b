"""What it means when a model has several linear predictors. They run along the last axis of `f`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ..errors import InputError
from ..losses import TIE, Check, Loss
from .labels import Labels
from .types import Floats


class Outputs(ABC):
    """A response `y` has numbers, or each class's position among the classes."""

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """One for each row of the coefficients."""

    @abstractmethod
    def losses(self, y: Floats, f: Floats) -> Floats:
        """Each row's loss."""

    def scores(self, f: Floats) -> Floats:
        """One number a class, the largest for the predicted one; or one a quantile."""
        return f


@dataclass(frozen=True, eq=False)
class Pairs(Outputs):
    """One predictor for each pair of classes, positive for the later one."""

    classes: np.ndarray
    loss: Loss

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.classes)), 2))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"{self.classes[second]} vs {self.classes[first]}" for first, second in self.pairs)

    def losses(self, y: Floats, f: Floats) -> Floats:
        """The mean over the pairs of which the row's class is one."""
        first, second = np.transpose(self.pairs)
        side = 1.0 * (y[:, None] == second) - (y[:, None] == first)
        rows, own = (places.reshape(len(y), -1) for places in np.nonzero(side))
        return self.loss.value(side[rows, own], f[..., rows, own]).mean(axis=-1)

    def scores(self, f: Floats) -> Floats:
        """Votes; for the logistic loss, log probabilities by the rule of Price et al. (1995)."""
        total = np.zeros((*f.shape[:-1], len(self.classes)))
        if self.loss.link == "logit":
            # p_k is proportional to 1 / (1 + the sum of the odds against k in its pairs).
            for place, (first, second) in enumerate(self.pairs):
                total[..., first] = np.logaddexp(total[..., first], f[..., place])
                total[..., second] = np.logaddexp(total[..., second], -f[..., place])
            return _with_ties(-total - np.logaddexp.reduce(-total, axis=-1, keepdims=True))
        first, second = np.eye(len(self.classes))[np.transpose(self.pairs)]
        # The summed margins are squeezed below one vote, so that they only break ties.
        return _with_ties((f <= TIE) @ first + (f > TIE) @ second + np.arctan(f @ (second - first)) / 4)


@dataclass(frozen=True, eq=False)
class Joint(Outputs):
    """One predictor a class. A row pays for those of the other classes."""

    classes: np.ndarray
    loss: Loss

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(str, self.classes))

    def losses(self, y: Floats, f: Floats) -> Floats:
        return (self.loss.value(-1.0, f) * (y[:, None] != np.arange(len(self.classes)))).sum(axis=-1)

    def scores(self, f: Floats) -> Floats:
        return _with_ties(f)


@dataclass(frozen=True, eq=False)
class Quantiles(Outputs):
    """One predictor for each of the ascending `taus`."""

    taus: tuple[float, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"τ = {tau:g}" for tau in self.taus)

    @property
    def central(self) -> int:
        """The place of the quantile nearest the median."""
        return int(np.abs(np.subtract(self.taus, 0.5)).argmin())

    def losses(self, y: Floats, f: Floats) -> Floats:
        return np.mean([Check(tau).value(y, f[..., k]) for k, tau in enumerate(self.taus)], axis=0)


def _with_ties(scores: Floats) -> Floats:
    """Those within rounding of the largest are made equal to it."""
    top = scores.max(axis=-1, keepdims=True)
    return np.where(scores >= top - TIE, top, scores)


def predicted(f: Floats, loss: Loss, classes: np.ndarray | None, outputs: Outputs | None) -> np.ndarray:
    if classes is None:
        return loss.mean(f)
    return classes[outputs.scores(f).argmax(axis=1) if outputs else (f > TIE).astype(int)]


def probabilities(f: Floats, loss: Loss, outputs: Outputs | None) -> Floats:
    return np.exp(outputs.scores(f)) if outputs and loss.link == "logit" else loss.probabilities(f)


def coefficient_names(features: Sequence[str], outputs: Outputs | None) -> Sequence[str]:
    """One name a coefficient, with several predictors side by side."""
    return [f"{name} ({output})" for output in outputs.names for name in features] if outputs else features


def in_order(classes: np.ndarray, order: Sequence[Any]) -> np.ndarray:
    """The classes as `order` lists them, if it lists any."""
    if not len(order):
        return classes
    places = Labels(classes.tolist()).partners(list(order))
    if sorted(places) != list(range(len(classes))):
        raise InputError(f"class_order must name each of {classes.tolist()} once, not {list(order)}.")
    return classes[places]
