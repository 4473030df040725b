"""`--cv`: choosing the weights by cross-validation before the fit."""

from __future__ import annotations

import sys
import warnings
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from .inputs import flag

if TYPE_CHECKING:
    from ...data.project import Project
    from ...selection import Choice, CrossValidation, Progress

_OPTIONS = ("repeats", "score", "rule", "grid", "jobs", "cluster", "quiet")


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "cross-validation", "Chooses the weights that are not named."
    ).add_argument
    add("--cv", metavar="FOLDS", help="a number of folds, or loo to leave one out")
    add("--repeats", type=int, metavar="N", help="repeat the folds with new shuffles (default 1)")
    add(
        "--score",
        metavar="NAME",
        help="loss (default), misclassification, auc, squared-error, absolute-error",
    )
    add("--rule", choices=("best", "one-se"), help="the best model (default), or a simpler one that is close")
    add("--grid", type=int, metavar="N", help="how many values of the second weight to try (default 10)")
    add("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")
    add("--cluster", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--quiet", action="store_true", default=None, help="show no progress bar")


def choose_weights(
    project: Project, weights: dict[str, float], options: Namespace, notes: list[str]
) -> tuple[dict[str, Any], dict[str, Any], CrossValidation | None]:
    """The weights to fit at, what to add to the printed result, and the map that chose them."""
    if options.cv is None:
        if stray := [
            flag(name)
            for name in _OPTIONS
            if getattr(options, name) is not None and (name != "jobs" or not options.save_stability)
        ]:
            raise InputError(f"{stray[0]} applies only with --cv.")
        return weights, {}, None
    from tqdm import tqdm

    from ...selection import cross_validate

    dataset, rows = project.dataset, project.dataset.training
    arguments = {"folds": _folds(options), **_axes(project, options)}
    layout = "{desc}: {percentage:3.0f}%|{bar}| {n}/{total} paths [{elapsed}<{remaining}]"
    with (
        tqdm(
            desc="Cross-validating",
            total=1,
            bar_format=layout,
            file=sys.stderr,
            disable=options.quiet is True,
        ) as bar,
        warnings.catch_warnings(),
    ):
        # Failed folds are told among the notes.
        warnings.filterwarnings("ignore", "Fold .* failed", RuntimeWarning)

        def advance(progress: Progress) -> None:
            bar.total = progress.total
            bar.update(progress.done - bar.n)

        result = cross_validate(
            dataset.X[rows],
            dataset.y[rows],
            project.model,
            project.structure,
            score=(options.score or "loss").replace("_", "-"),
            sample_weight=None if dataset.weights is None else dataset.weights[rows],
            groups=None if dataset.groups is None else dataset.groups[rows],
            seed=options.seed,
            n_jobs=-1 if options.jobs is None else options.jobs,
            cluster=options.cluster,
            progress=advance,
            **arguments,
        )
    notes += [*result.notes, "The cross-validated score was tuned, so it is not a test error."]
    rule = options.rule or "best"
    summary = {
        "folds": len(result.splits),
        "score": result.score,
        "rule": rule,
        "best": _describe(result.best),
        "one_se": _describe(result.one_se),
        "on_edge": result.edge is not None,
        "failures": list(result.failures),
    }
    return (result.best if rule == "best" else result.one_se).params, {"cv": summary}, result


def _folds(options: Namespace) -> Any:
    from ...selection import Folds

    if options.cv == "loo":
        if options.repeats is not None:
            raise InputError("--repeats does not apply to --cv loo, which has nothing to shuffle.")
        return "loo"
    if not options.cv.isdecimal():
        raise InputError(f"--cv takes a number of folds or loo, not {options.cv!r}.")
    return Folds(int(options.cv), 1 if options.repeats is None else options.repeats)


def _axes(project: Project, options: Namespace) -> dict[str, Any]:
    """A weight that is named on the command line stays fixed; a project's saved cursor does not."""
    second = project.model.preset.second
    if options.lambda1 is not None:
        raise InputError("--cv works along s, so --lambda1 cannot be fixed. Leave it out, or give --s.")
    if stray := [
        name for name in ("lambda2", "lambda_inf", "lambda_tv") if name != second and getattr(options, name)
    ]:
        raise InputError(f"--cv tunes one weight beside s, so {flag(stray[0])} cannot be added to it.")
    fixed = getattr(options, second) if second else None
    return {
        "s": None if options.s is None else [options.s],
        "weights": options.grid if fixed is None else [fixed],
    }


def _describe(choice: Choice) -> dict[str, float | None]:
    return {**choice.params, "score": choice.score, "standard_error": choice.standard_error}
