"""A spline's data, order and loss."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from ..core.types import Ints
from ..curves import CurvePath, CurveProblem
from ..errors import InputError
from ..losses import Loss, Squared
from .fit import SplineFit, one_column
from .fixed_knots import TruncatedPowers
from .sliding import FreeKnots


class SplineProblem(CurveProblem[SplineFit]):
    """Minimise, over all functions f,

        sum_i w_i L(y_i, f(x_i)) + lambda1 * (the total variation of the (order - 1)th derivative of f)

    or the same with that variation at most s. Polynomials of degree below `order` cost nothing. The
    solution is a step function (order 1), a broken line (2), a quadratic spline (3), a cubic one (4) and so
    on up to order 6. Orders 1 and 2 take any loss and have their knots at the data; the higher ones take
    the squared loss and have them anywhere.
    """

    noun, has_ridge = "knot", False

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        order: int = 2,
        loss: Loss | None = None,
        *,
        sample_weight: ArrayLike | None = None,
    ) -> None:
        if isinstance(order, bool) or order not in range(1, 7):
            raise InputError(f"order must be 1 (steps), 2 (lines), 3 (quadratics) or up to 6, not {order!r}.")
        super().__init__(one_column(x), y, Squared() if loss is None else loss, sample_weight)
        self.order = int(order)
        if order >= 3 and not isinstance(self.loss, Squared):
            raise InputError(
                f"Order {order} takes the squared loss only; use order 1 or 2 for the {self.loss.name} loss."
            )
        if len(self.distinct) <= order:
            raise InputError(
                f"A spline of order {order} needs at least {order + 1} distinct values of x, "
                f"but there are {len(self.distinct)}."
            )
        if order < 3:
            self._require_room("Round x to fewer values, use fewer rows, or use order 3.")

    @cached_property
    def _solver(self) -> TruncatedPowers | FreeKnots:
        return FreeKnots(self, self.order) if self.order >= 3 else TruncatedPowers(self, self.order)

    def _trace(self, along: str, **options: Any) -> CurvePath[SplineFit]:
        return self._solver.trace(along, **options)

    def _solve(self, **options: Any) -> SplineFit:
        return self._solver.solve(**options)

    def _on_rows(self, rows: Ints) -> SplineProblem:
        weights = self.sample_weight[rows]
        return SplineProblem(self.X[rows], self._labels[rows], self.order, self.loss, sample_weight=weights)


def spline_path(
    x: ArrayLike,
    y: ArrayLike,
    order: int = 2,
    loss: Loss | None = None,
    *,
    sample_weight: ArrayLike | None = None,
    **options: Any,
) -> CurvePath[SplineFit]:
    """The splines from the best polynomial (s = 0) onwards; see `SplineProblem` and its `path`.

    >>> fit = spline_path([0, 1, 2, 3, 4], [2, 1, 0, 1, 2], order=2).at(lambda1=0)
    >>> fit.knots, fit.predict([2.5]).round(9)
    (array([2.]), array([0.5]))
    """
    return SplineProblem(x, y, order, loss, sample_weight=sample_weight).path("s", **options)
