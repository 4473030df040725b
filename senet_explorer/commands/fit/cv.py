"""`--cv`: choosing the weights by cross-validation, and scoring and comparing on the same folds."""

from __future__ import annotations

import sys
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from .reading import flag

if TYPE_CHECKING:
    from ...data.project import Project
    from ...selection import Choice, Comparison, CrossValidation, Progress
    from ...selection.folds import Splitting

_RESAMPLES = 100
_OPTIONS = (
    "repeats",
    "score",
    "rule",
    "grid",
    "jobs",
    "cluster",
    "quiet",
    "time_order",
    "compare",
    "nested",
    "save_map",
)


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "cross-validation", "Chooses the weights that are not named."
    ).add_argument
    add("--cv", metavar="FOLDS", help="a number of folds, or loo to leave one out")
    add("--repeats", type=int, metavar="N", help="repeat the folds with new shuffles (default 1)")
    add("--time-order", action="store_true", default=None, help="predict each fold from the rows above it")
    add(
        "--score",
        metavar="NAME",
        help="loss (default), misclassification, auc, squared-error, absolute-error",
    )
    add("--rule", choices=("best", "one-se"), help="the best model (default), or a simpler one that is close")
    add(
        "--grid",
        type=int,
        metavar="N",
        help="how many values of the second weight to try (default: as many as help)",
    )
    add(
        "--compare",
        action="store_true",
        default=None,
        help="also tune other penalties, PLS or a linear SVM, and a shuffled graph, on the same folds",
    )
    add("--nested", type=int, metavar="FOLDS", help="test what --compare tunes in this many outer folds")
    add("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")
    add("--cluster", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--quiet", action="store_true", default=None, help="show no progress bar")


def check(project: Project, options: Namespace) -> None:
    stray = [name for name in _OPTIONS if getattr(options, name) is not None]
    if options.cv is None and (stray := [name for name in stray if name != "jobs" or not resamples(options)]):
        raise InputError(f"{flag(stray[0])} applies only with --cv.")
    for name in ("nested", "save_comparison"):
        if getattr(options, name) is not None and not options.compare:
            raise InputError(f"{flag(name)} applies only with --compare.")
    if options.nested is not None and project.dataset.held_out is not None:
        raise InputError(
            "The held-out rows test the comparison already. Leave out --nested, or add --no-split."
        )


def resamples(options: Namespace) -> int | None:
    """How many bootstrap fits are asked for."""
    return _RESAMPLES if options.resamples is None and options.save_stability else options.resamples


def shared(project: Project, options: Namespace, every_row: bool = False) -> dict[str, Any]:
    """The keywords that every function of `selection` gets."""
    dataset = project.dataset
    groups = dataset.groups if dataset.groups is None or every_row else dataset.groups[dataset.training]
    workers = {"n_jobs": -1 if options.jobs is None else options.jobs, "cluster": options.cluster}
    given = {"model": project.model, "structure": project.structure, "groups": groups, "seed": options.seed}
    return dataset.arguments(every_row) | given | workers


@contextmanager
def _progress(label: str, options: Namespace, counter: str = "") -> Iterator[Callable[[Progress], None]]:
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| " + counter + "[{elapsed}<{remaining}]"
    with (
        tqdm(desc=label, total=1, bar_format=layout, file=sys.stderr, disable=options.quiet is True) as bar,
        warnings.catch_warnings(),
    ):
        # These are told among the notes.
        warnings.filterwarnings("ignore", "Fold .* failed|The best model is on the edge")

        def advance(progress: Progress) -> None:
            bar.total = progress.total
            bar.update(progress.done - bar.n)

        yield advance


def tune(project: Project, options: Namespace, notes: list[str]) -> tuple[CrossValidation, Choice]:
    from ...selection import cross_validate

    arguments: dict[str, Any] = (
        shared(project, options)
        | {"folds": _folds(options), "score": _score(options)}
        | _axes(project, options)
    )
    with _progress("Cross-validating", options, "{n}/{total} paths ") as progress:
        result = cross_validate(**arguments, progress=progress)
    notes += [*result.notes, "The cross-validated score was tuned, so it is not a test error."]
    return result, result.one_se if options.rule == "one-se" else result.best


def summary(result: CrossValidation, options: Namespace) -> dict[str, Any]:
    return {
        "folds": len(result.splits),
        "score": result.score,
        "rule": options.rule or "best",
        "best": _describe(result.best),
        "one_se": _describe(result.one_se),
        "on_edge": result.edge is not None,
        "failures": list(result.failures),
    }


def compared(project: Project, options: Namespace, notes: list[str]) -> Comparison:
    from ...selection import Folds, compare
    from ...selection.comparison import PENALTIES

    test = project.dataset.held_out
    arguments: dict[str, Any] = shared(project, options, every_row=True) | {
        "penalties": list(dict.fromkeys([*PENALTIES, project.model.penalty])),
        "folds": _folds(options),
        "test": test
        if options.nested is None
        else Folds(options.nested, time_order=bool(options.time_order)),
    }
    with _progress("Comparing", options) as progress:
        result = compare(
            **arguments, baselines=True, score=_score(options), weights=options.grid, progress=progress
        )
    notes += result.notes
    notes += [f"{each.label}: {note}" for each in result.baselines.values() for note in each.notes]
    return result


def _score(options: Namespace) -> str:
    return (options.score or "loss").replace("_", "-")


def splitting(options: Namespace) -> Splitting:
    from ...selection.folds import Splitting

    if options.cv is None:
        return Splitting(seed=options.seed)
    if options.cv == "loo":
        for name in ("repeats", "time_order"):
            if getattr(options, name) is not None:
                raise InputError(f"{flag(name)} does not apply to --cv loo, which has nothing to shuffle.")
        return Splitting("loo", seed=options.seed)
    if not options.cv.isdecimal():
        raise InputError(f"--cv takes a number of folds or loo, not {options.cv!r}.")
    if options.time_order and options.repeats is not None:
        raise InputError("--repeats does not apply to --time-order, which has nothing to shuffle.")
    scheme, repeats = (
        "time" if options.time_order else "k-fold",
        1 if options.repeats is None else options.repeats,
    )
    return Splitting(scheme, int(options.cv), repeats, seed=options.seed)


def _folds(options: Namespace) -> Any:
    return splitting(options).options(None)["folds"]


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
