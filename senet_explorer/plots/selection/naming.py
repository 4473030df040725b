"""What scores are called on the page."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...core.outputs import Outputs
from ...core.wording import LABELS
from ...losses import Loss
from ...selection import CrossValidation, ScoreMap
from ...selection.scores import SCORES


def describe_point(params: Mapping[str, float]) -> str:
    return ", ".join(f"{LABELS.get(name, name)} = {short(value)}" for name, value in params.items())


def describe_score(value: float, error: float | None) -> str:
    return f"{value:.4g}" + (f" ± {error:.2g}" if error else "")


def short(value: float) -> str:
    """Three significant figures, without an exponent where that reads better."""
    return f"{float(f'{value:.3g}'):,g}"


def score_name(score: str, loss: Loss, outputs: Outputs | None = None) -> str:
    """What a map's or a table's numbers measure."""
    if score == "loss":
        return f"{loss.name} loss" if outputs else loss.phrase
    if score == "gdf":
        return "misclassification" if loss.classification else "squared error"
    return SCORES[score].label


def map_title(result: ScoreMap) -> str:
    name = score_name(result.score, result.problem.loss, result.problem.outputs)
    if not isinstance(result, CrossValidation):
        return f"Estimated {name}, by data perturbation" if result.score == "gdf" else name
    count = len(result.splits)
    name = "weighted " * bool(np.ptp(result.problem.sample_weight)) + name
    return f"Out-of-fold {name}, mean of {count} folds" if count > 1 else f"Held-out {name}"
