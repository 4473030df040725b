"""`--cv`: choosing the weights by cross-validation, and scoring and comparing on the same folds."""

from __future__ import annotations

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from .reading import flag

if TYPE_CHECKING:
    from ...selection.tuning import Tuning
    from ...workflow.analysis import Analysis

_RESAMPLES = 100
_OPTIONS: tuple[str, ...] = (
    "repeats",
    "score",
    "rule",
    "grid",
    "cluster",
    "time_order",
    "compare",
    "nested",
    "save_map",
)
_OPTIONS += ("permutations", "test_regions")


def add_options(parser: ArgumentParser) -> None:
    about = "Chooses the weights that are not named. A project's own settings are the defaults."
    add = parser.add_argument_group("cross-validation", about).add_argument
    add("--cv", metavar="FOLDS", help="a number of folds, or loo to leave one out")
    add("--repeats", type=int, metavar="N", help="repeat the folds with new shuffles (default 1)")
    add("--time-order", action=BooleanOptionalAction, help="predict each fold from the rows above it")
    add(
        "--score",
        metavar="NAME",
        help="loss (default), misclassification, auc, squared-error, absolute-error",
    )
    add("--rule", choices=("best", "one-se"), help="the best model (default), or a simpler one that is close")
    add("--grid", type=int, metavar="N", help="values of the second weight to try (default: as many as help)")
    add("--compare", action="store_true", default=None, help="also tune other penalties and baselines")
    add("--nested", type=int, metavar="FOLDS", help="test what --compare tunes in this many outer folds")
    add("--permutations", type=int, metavar="N", help="test the whole tuning against chance, at most N times")
    add("--test-regions", action="store_true", default=None, help="find the regions that can be claimed")
    add("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")
    add("--cluster", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--quiet", action="store_true", default=None, help="show no progress bar")


def check(analysis: Analysis, options: Namespace) -> None:
    stray = [name for name in _OPTIONS if getattr(options, name) is not None]
    stray += [
        name for name in ("jobs", "quiet") if getattr(options, name) is not None and not resamples(options)
    ]
    if options.cv is None and stray:
        raise InputError(f"{flag(stray[0])} applies only with --cv.")
    for name in ("nested", "save_comparison"):
        if getattr(options, name) is not None and not options.compare:
            raise InputError(f"{flag(name)} applies only with --compare.")
    if options.permutations is not None and options.permutations < 1:
        raise InputError("--permutations takes 1 or more, and 19 or more for p to reach 0.05.")
    if options.save_confirmed and not (options.test_regions or analysis.confirmation):
        raise InputError("--save-confirmed applies only with --test-regions.")
    if options.nested is not None and analysis.dataset.held_out is not None:
        raise InputError(
            "The held-out rows test the comparison already. Leave out --nested, or add --no-split."
        )


def resamples(options: Namespace) -> int | None:
    """How many bootstrap fits are asked for."""
    return _RESAMPLES if options.resamples is None and options.save_stability else options.resamples


def tuning_for(saved: Tuning, second: str | None, options: Namespace) -> Tuning:
    """A weight that is named on the command line stays fixed; a project's saved cursor does not."""
    given: dict[str, Any] = {}
    if options.cv is not None:
        given |= _folds(options) | {
            "rule": options.rule,
            "score": options.score and options.score.replace("_", "-"),
        }
        if options.lambda1 is not None:
            raise InputError("--cv works along s, so --lambda1 cannot be fixed. Leave it out, or give --s.")
        for name in ("lambda2", "lambda_inf", "lambda_tv"):
            if name != second and getattr(options, name):
                raise InputError(f"--cv tunes one weight beside s, so {flag(name)} cannot be added to it.")
        fixed = getattr(options, second) if second else None
        given |= {
            "s": None if options.s is None else [options.s],
            "weights": options.grid if fixed is None else [fixed],
        }
    return replace(saved, **{name: value for name, value in given.items() if value is not None})


def _folds(options: Namespace) -> dict[str, Any]:
    if options.cv == "loo":
        for name in ("repeats", "time_order"):
            if getattr(options, name):
                raise InputError(f"{flag(name)} does not apply to --cv loo, which has nothing to shuffle.")
        return {"folds": "loo", "repeats": 1, "time_order": False}
    if not options.cv.isdecimal():
        raise InputError(f"--cv takes a number of folds or loo, not {options.cv!r}.")
    if options.time_order and options.repeats is not None:
        raise InputError("--repeats does not apply to --time-order, which has nothing to shuffle.")
    in_time = options.time_order if options.repeats is None else False
    return {"folds": int(options.cv), "repeats": 1 if in_time else options.repeats, "time_order": in_time}
