"""What scores are called on the page."""

from __future__ import annotations

from ...losses import Check, Loss
from ...selection import CrossValidation, ScoreMap, criteria, scores


def score_name(score: str, loss: Loss) -> str:
    """What a map's or a table's numbers measure."""
    if score == "loss":
        return f"check loss (τ = {loss.tau:.3g})" if isinstance(loss, Check) else f"{loss.name} loss"
    if score == "gdf":
        return "misclassification" if loss.classification else "squared error"
    return (scores.LABELS | criteria.LABELS)[score]


def map_title(result: ScoreMap) -> str:
    name = score_name(result.score, result.problem.loss)
    if not isinstance(result, CrossValidation):
        return f"Estimated {name}, by data perturbation" if result.score == "gdf" else name
    count = len(result.splits)
    return f"Held-out {name}, {count} fold{'s' * (count > 1)}"
