"""Prediction intervals by conformal prediction, from residuals on rows that the fits never saw."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

import numpy as np

from ..core.types import Floats
from ..errors import InputError

# With this many residuals beyond each limit, the two limits are set apart, as skewed errors need.
_IN_A_TAIL = 5


@dataclass(frozen=True, eq=False)
class Intervals:
    """`residuals` are sorted, and each was divided by its row's spread. They lie round `centre`.

    A row's spread is `shape` times its `terms`, and at least `floor`. `knot` is a middling prediction.
    """

    residuals: Floats
    centre: float
    shape: Floats
    knot: float
    floor: float

    @classmethod
    def even(cls, residuals: Floats, centre: float = 0.0) -> Intervals:
        """Of one width for all rows."""
        return cls(np.sort(residuals), centre, np.eye(5)[0], 0.0, 1.0)

    def spread(self, predictions: Floats, distances: Floats) -> Floats:
        return np.maximum(terms(predictions, distances, self.knot) @ self.shape, self.floor)

    def is_conformal(self, level: float) -> bool:
        """Whether there are residuals enough for this level. If not, they are taken to be normal."""
        return _rank(level, len(self.residuals)) <= len(self.residuals)

    def limits(self, level: float) -> tuple[float, float]:
        """What is added to a prediction, in units of its spread."""
        if not isinstance(level, Real) or not 0 < level < 1:
            raise InputError(f"The level must lie between 0 and 1, such as 0.9, not {level!r}.")
        z, n = self.residuals, len(self.residuals)
        if (outer := n + 1 - _rank((1 + level) / 2, n)) >= _IN_A_TAIL:
            return z[outer - 1], z[-outer]
        sizes = np.sort(np.abs(z - self.centre))
        if self.is_conformal(level):
            reach = sizes[_rank(level, n) - 1]
        else:
            from scipy.special import stdtrit

            reach = max(sizes[-1], stdtrit(n, (1 + level) / 2) * np.sqrt(np.mean(sizes**2)))
        return self.centre - reach, self.centre + reach


def terms(predictions: Floats, distances: Floats, knot: float) -> Floats:
    """What the spread may grow with: the prediction on either side of `knot`, and the roots of T² and Q."""
    away = predictions - knot
    return np.column_stack(
        [np.ones(len(away)), np.maximum(away, 0), np.maximum(-away, 0), np.sqrt(distances)]
    )


def _rank(level: float, n: int) -> int:
    return int(np.ceil(level * (n + 1) - 1e-9))
