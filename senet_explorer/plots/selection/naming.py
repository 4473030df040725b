"""What scores are called on the page."""

from __future__ import annotations

from ...core.outputs import Outputs
from ...losses import Check, Loss
from ...selection import CrossValidation, ScoreMap, criteria, scores


def score_name(score: str, loss: Loss, outputs: Outputs | None = None) -> str:
    """What a map's or a table's numbers measure."""
    if score == "loss":
        return (
            f"check loss (τ = {loss.tau:.3g})"
            if isinstance(loss, Check) and not outputs
            else f"{loss.name} loss"
        )
    if score == "gdf":
        return "misclassification" if loss.classification else "squared error"
    return (scores.LABELS | criteria.LABELS)[score]


def map_title(result: ScoreMap) -> str:
    name = score_name(result.score, result.problem.loss, result.problem.outputs)
    if not isinstance(result, CrossValidation):
        return f"Estimated {name}, by data perturbation" if result.score == "gdf" else name
    count = len(result.splits)
    return f"Held-out {name}, {count} fold{'s' * (count > 1)}"
