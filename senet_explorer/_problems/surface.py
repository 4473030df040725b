"""The solution over a plane of two parameters."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from ..path import Path
from ..problem import Problem


def solution_surface(problem: Problem, along: str, values: Iterable[float], **options: Any) -> list[Path]:
    """One whole path in s and lambda1 for each of the `values` of "lambda_inf", "lambda2" or "lambda_tv".

    `options` go to `Problem.path`.
    """
    if along not in ("lambda2", "lambda_inf", "lambda_tv"):
        raise InputError(f'A surface spans "lambda_inf", "lambda2" or "lambda_tv", not {along!r}.')
    settings: list[dict[str, Any]] = [options | {along: value} for value in values]
    return [problem.path("s", **setting) for setting in settings]
