"""The sliders and paths through a fit that was solved by itself."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..data.project import Project
from ..plots.scrubbing.feeding import strength_range, tau_range

if TYPE_CHECKING:
    from ..fit import Fit
    from ..path import Path
    from ..problem import Problem


def cursor_of(project: Project, fit: Fit) -> dict[str, float]:
    """The page's sliders at this fit, and then any other weight that is not 0."""
    model, preset = project.model, project.model.preset
    names = [*["s"] * preset.has_l1, *filter(None, [preset.second])]
    cursor = {name: getattr(fit, name) for name in names}
    if project.alpha is not None and project.strength is not None:
        cursor = {"strength": project.strength}
    further = ["lambda_group"] * (model.multi_class == "joint") + ["tau"] * (fit.tau is not None)
    further += [
        name for name in ("lambda2", "lambda_inf", "lambda_tv") if name not in names and getattr(fit, name)
    ]
    return cursor | {name: getattr(fit, name) for name in further}


def path_at_fit(
    project: Project, problem: Problem, fit: Fit, along: str, seconds: float | None = None
) -> Path:
    """`seconds` limits a path in s."""
    options: dict[str, Any] = cursor_of(project, fit)
    value, second = options.pop(along), str(project.model.preset.second)
    if "strength" in options:
        options |= project.model.preset.mixed(project.alpha or 0.0, options.pop("strength"))
    if along == "s":
        return problem.path("s", **options, max_seconds=seconds, method="auto")
    if along == "strength":
        low, high = strength_range(problem, project.alpha or 0.0, second, options)
        options |= {"alpha": project.alpha, "second": second}
    else:
        low, high = tau_range(problem.loss) if along == "tau" else problem.weight_range(along)
    between = min(low, value or low), max(high, value)
    return problem.path(along, **options, between=between, start=fit, method="auto")
