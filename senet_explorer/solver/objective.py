"""The value of the objective at a point."""

from __future__ import annotations

import numpy as np

from ..core.setting import Setting
from ..core.types import Floats
from .design import Design
from .encoding import price_of


def objective(design: Design, setting: Setting, coef: Floats, f: Floats) -> float:
    """`f` is the linear predictor of the design's rows. With a budget there is no lambda1 term."""
    loss, f = design.loss.at(setting.tau), f + design.offset
    with np.errstate(over="ignore"):
        total = loss.total(design.y, f, design.weight)
        if design.tilt.any():
            total += float(design.weight @ (design.tilt * design.flip * (f - design.y)))
    return total + penalty(design, setting, coef)


def objective_at(design: Design, setting: Setting, point: Floats) -> float:
    return objective(design, setting, point[: design.p], design.predictor(point))


def penalty(design: Design, setting: Setting, coef: Floats) -> float:
    scaled = design.scale * coef
    total = setting.lambda2 / 2 * scaled @ (design.laplacian @ scaled)
    for faces in design.faces if setting.lambda_inf else design.instance.faces:
        if faces.price not in (None, "loss"):
            total += price_of(faces, setting) * faces.tops(faces.heights(coef, 0.0)).sum()
    if setting.s is None:
        sizes = np.abs(coef)
        if design.concave:
            sizes = design.concave.value(sizes, design.instance.thresholds(setting.lambda1))
        total += setting.lambda1 * design.l1 @ sizes
    if design.edges and setting.lambda_tv:
        differences = design.edges.differences(design.p) @ scaled
        total += setting.lambda_tv * np.abs(design.edges.weights) @ np.abs(differences)
    return float(total)
