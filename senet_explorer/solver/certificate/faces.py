"""Constraints and polyhedral costs, judged by the multipliers that the solver names."""

from __future__ import annotations

import numpy as np

from ...core.faces import Faces
from ...core.types import Floats, Ints


class FaceCheck:
    """The columns have lost their `mean`, and have the sizes `spread`."""

    def __init__(self, faces: Faces, mean: Floats, spread: Floats) -> None:
        self.faces, self._rows = faces, faces.centred(mean)
        self._steepness = np.maximum(abs(self._rows) @ np.append(1 / spread, 1.0), 1e-300)

    def __call__(
        self, support: Ints, coef: Floats, intercept: Floats, multipliers: Floats, price: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """For each point: the gradient, the cost, the duality gap, and the worst trespass in units of f.

        Multipliers are first forced into their range, so that false ones show as a gap or an imbalance.
        """
        faces, multipliers = self.faces, np.maximum(multipliers, 0.0)
        used = self._rows[:, np.append(support, self._rows.shape[1] - 1)]
        heights, none = np.column_stack([coef, intercept]) @ used.T - faces.ends, np.zeros(len(coef))
        if not faces.groups:
            trespass = np.maximum(heights / self._steepness, 0.0).max(axis=1)
            return multipliers @ self._rows, none, np.abs(multipliers * heights).sum(axis=1), trespass
        totals = multipliers.reshape(len(coef), faces.groups, -1).sum(axis=2)
        allowed = np.divide(price[:, None], totals, out=np.ones(totals.shape), where=totals > price[:, None])
        multipliers *= allowed[:, faces.group]
        cost = price * faces.tops(heights).sum(axis=1)
        return multipliers @ self._rows, cost, cost - (multipliers * heights).sum(axis=1), none
