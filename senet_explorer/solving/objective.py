"""The value of the objective at a point."""

from __future__ import annotations

import numpy as np

from ..core.setting import Setting
from ..core.types import Floats
from ..losses import Check
from .design import Design


def objective(design: Design, setting: Setting, coef: Floats, f: Floats) -> float:
    """`f` is the linear predictor of the design's rows. With a budget there is no lambda1 term."""
    loss = Check(setting.tau) if isinstance(design.loss, Check) else design.loss
    with np.errstate(over="ignore"):
        return float(design.weight @ loss.value(design.y, f)) + _penalty(design, setting, coef)


def objective_at(design: Design, setting: Setting, point: Floats) -> float:
    return objective(design, setting, point[: design.p], design.predictor(point))


def _penalty(design: Design, setting: Setting, coef: Floats) -> float:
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
