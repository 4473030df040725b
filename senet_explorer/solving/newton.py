"""The true optimum of the logistic and Poisson losses, by Newton steps that the tracer solves exactly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit

from .._types import Floats
from ..errors import InputError, SolverError
from ..losses import Logistic
from ..setting import Setting
from ..tracer.program import Basis
from .design import Design
from .encoding import Encoding, Layout
from .lines import Attempt, from_basis, from_nothing
from .shapes import Shape


def penalty(design: Design, setting: Setting, coef: Floats) -> float:
    """All of the objective but the loss."""
    scaled = design.scale * coef
    total = setting.lambda_inf * np.abs(scaled).max() + setting.lambda2 / 2 * scaled @ (
        design.laplacian @ scaled
    )
    if setting.s is None:
        total += setting.lambda1 * design.l1 @ np.abs(coef)
    if design.edges and setting.lambda_tv:
        differences = design.edges.differences(design.p) @ scaled
        total += setting.lambda_tv * np.abs(design.edges.weights) @ np.abs(differences)
    return float(total)


def _objective(design: Design, setting: Setting, point: Floats) -> float:
    with np.errstate(over="ignore"):
        loss = design.weight @ design.loss.value(design.y, design.predictor(point))
    return float(loss) + penalty(design, setting, point[: design.p])


def _quadratic_model(design: Design, f: Floats) -> tuple[Shape, Floats]:
    if isinstance(design.loss, Logistic):
        slope, curvature = -expit(-design.y * f), expit(f) * expit(-f)
    else:
        slope, curvature = np.exp(f) - design.y, np.exp(f)
    # Far from the optimum a row can pull hard and hardly bend, which would send the step to infinity.
    curvature = np.maximum(curvature, np.maximum(1e-4 * np.abs(slope), 1e-14 * curvature.max()))
    shape = Shape(((0.0, 0.0),), f, design.shape.guess, offset=slope / curvature, left=1.0, right=1.0)
    return shape, design.weight * curvature


def optimum(design: Design, layout: Layout, setting: Setting, start: Basis | None, attempt: Attempt) -> Basis:
    point = np.zeros(design.p + 1 + bool(layout.bounds))
    null = best = _objective(design, setting, point)
    if start is not None:
        spent = design.l1 @ np.abs(start.x[: design.p])
        feasible = start.x * (setting.s / spent if setting.s is not None and spent > setting.s else 1.0)
        if (value := _objective(design, setting, feasible)) < best:
            point, best = feasible, value

    basis = start
    for _ in range(200):
        attempt.pulse()
        f = design.predictor(point)
        model = _quadratic_model(design, f)
        encoding = Encoding(design, layout, setting.lambda2, model)
        basis = (
            from_nothing(encoding, setting, attempt)
            if basis is None
            else from_basis(encoding, setting, basis, attempt)
        )
        change, weight = design.predictor(basis.x) - f, model[1]
        if weight @ change**2 <= 1e-12 * weight.sum():
            return basis
        step, rounding = 1.0, 1e-12 * (abs(best) + weight.sum())
        while (value := _objective(design, setting, point + step * (basis.x - point))) > best + rounding:
            step /= 2
        point, best = point + step * (basis.x - point), value
        if isinstance(design.loss, Logistic) and best < 1e-14 * null:
            if setting.s is not None:
                return replace(basis, x=point) if step < 1 else basis
            raise InputError(
                "The classes are separable, so with these weights the logistic loss has no minimum. "
                "Give s, or a positive lambda1."
            )
    raise SolverError("Newton's method did not converge.")
