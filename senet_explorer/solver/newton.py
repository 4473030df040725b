"""The true optimum of a loss that is no spline, by Newton steps that the tracer solves exactly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.setting import Setting
from ..core.types import Floats
from ..errors import InputError, SolverError
from .contrasts import least_squares, ordered
from .costs import is_tall
from .design import Design
from .encoding import FIRST_LOSS_PIECE, Encoding, Layout
from .lines import Attempt, from_basis, from_nothing
from .objective import objective_at
from .reduction import curvature_of, newton_step, with_terms
from .shapes import Shape
from .tracer.program import Basis


class Separable(InputError):
    def __init__(self, survival: bool = False) -> None:
        self.survival = survival
        self.cause = (
            "The features can order the events perfectly" if survival else "The classes are separable"
        )
        super().__init__(
            f"{self.cause}, so with these weights the loss has no minimum. Give s, or a positive lambda1."
        )

    def __reduce__(self) -> tuple[type, tuple]:
        return Separable, (self.survival,)


def quadratic_model(design: Design, f: Floats) -> tuple[Shape, Floats]:
    """The loss's expansion about f, as a shape and the rows' weights. A loss without curvature is refused."""
    loss, whole = design.loss, f + design.offset
    slope, curvature = design.flip * loss.slope(design.y, whole), loss.curvature(design.y, whole)
    least = 1e-14 * (curvature.max() or 1.0)
    # Far from the optimum a row can pull hard and hardly bend, which would send the step to infinity.
    curvature = np.maximum(curvature, np.maximum(1e-4 / design.shape.width * np.abs(slope), least))
    shape = Shape(((0.0, 0.0),), f, design.shape.guess, offset=slope / curvature, left=1.0, right=1.0)
    return shape, design.weight * curvature


def optimum(design: Design, layout: Layout, setting: Setting, start: Basis | None, attempt: Attempt) -> Basis:
    point = np.zeros(layout.variables(design))
    null = best = objective_at(design, setting, point)
    if start is not None:
        spent = design.l1 @ np.abs(start.x[: design.p])
        feasible = start.x * (setting.s / spent if setting.s is not None and spent > setting.s else 1.0)
        if (value := objective_at(design, setting, feasible)) < best:
            point, best = feasible, value

    basis, shape, reduces = start, design.shape, is_tall(design) and attempt.is_first
    for _ in range(200):
        attempt.pulse()
        f = design.predictor(point)
        local, expansion, weight = (
            least_squares(design, f) if design.loss.survival else (design, *quadratic_model(design, f))
        )
        if reduces:
            gradient = (weight * design.flip * expansion.offset) @ design.rows
            model = point, gradient, curvature_of(design.rows, weight)
            basis = newton_step(design, layout, setting, model, basis, attempt)
        else:
            encoding = Encoding(local, layout, setting.lambda2, (expansion, weight))
            basis = (
                from_nothing(encoding, setting, attempt)
                if basis is None
                else from_basis(encoding, setting, basis, attempt)
            )
        change = local.predictor(basis.x) - local.predictor(point)
        if weight @ change**2 <= (1e-3 if attempt.rough else 1e-12) * shape.width**2 * weight.sum():
            return _on_all_rows(design, layout, basis) if reduces else basis
        step, rounding = 1.0, 1e-12 * (abs(best) + weight.sum())
        while (value := objective_at(design, setting, point + step * (basis.x - point))) > best + rounding:
            step /= 2
        point, best = point + step * (basis.x - point), value
        if design.loss.classification and best < 1e-14 * null:
            if setting.s is not None:
                basis = _on_all_rows(design, layout, basis) if reduces else basis
                return replace(basis, x=point) if step < 1 else basis
            raise Separable
        is_endless = design.loss.survival and setting.s is None and not setting.lambda1
        if is_endless and ordered(design, design.predictor(point) + design.offset):
            raise Separable(survival=True)
    raise SolverError("Newton's method did not converge.")


def _on_all_rows(design: Design, layout: Layout, basis: Basis) -> Basis:
    shape = design.shape
    u = design.flip * (design.predictor(basis.x) - shape.centre) / shape.width
    return with_terms(basis, layout, design, FIRST_LOSS_PIECE + shape.locate(u), shape.level(u))
