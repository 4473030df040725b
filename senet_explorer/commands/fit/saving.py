"""The files that the command writes: a project, coefficients, their stability and a page."""

from __future__ import annotations

import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.outputs import Pairs
from ...data.neighbourhoods.suggestion import suggest
from ...data.project import Project, write_project
from ...data.tables.prepare import with_layout
from ...errors import InputError
from ...export import images, tables
from .inputs import WEIGHTS

if TYPE_CHECKING:
    from ...fit import Fit
    from ...problem import Problem
    from ...selection import ScoreMap, Stability

_RESAMPLES = 100


def add_options(add: Callable[..., object]) -> None:
    file = {"type": Path, "metavar": "FILE"}
    add("--save-coef", **file, help="write the coefficients, as NIfTI (.nii, .nii.gz) or else as CSV")
    add("--save-stability", **file, help="write, in the same way, the share of resamples that select each")
    add("--resamples", type=int, metavar="N", help=f"how many resamples that takes (default {_RESAMPLES})")
    add("--save-path", **file, help="write the path through the fit as CSV: along s, or along --strength")
    add("--html", **file, help="write a page whose sliders work with no server; it has the map of --cv")


def check(project: Project, options: Namespace) -> None:
    """Refuse now what could not be written after a long fit, or would overwrite an input."""
    if options.resamples is not None and (not options.save_stability or options.resamples < 2):
        raise InputError("--resamples takes 2 or more, and applies only with --save-stability.")
    inputs = [*options.files, options.mask, options.add_columns, options.held_out, options.predict]
    inputs += [options.graph_names, options.graph and Path(options.graph)]
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, (options.save_coef, options.save_stability, options.save_path, options.html)):
        if _is_nifti(path) and path in (options.save_coef, options.save_stability):
            images.require_space(project.dataset)
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        if path.resolve() in taken:
            raise InputError(f"Cannot write {path}: this command also reads or writes it for something else.")
        taken.add(path.resolve())


def save(project: Project, fit: Fit, weights: dict[str, Any], options: Namespace, notes: list[str]) -> None:
    def write(path: Path, image: Callable[..., bytes], table: Callable[..., bytes], result: object) -> None:
        dataset, gzipped = project.dataset, path.suffix.lower() == ".gz"
        _write(path, image(dataset, result, gzipped=gzipped) if _is_nifti(path) else table(dataset, result))

    if options.save_coef:
        write(options.save_coef, images.coefficient_image, tables.coefficients_csv, fit)
    if options.save_project:
        _write(options.save_project, write_project(_at_the_fit(project, fit, options)))
    if options.save_stability:
        stability = _resampled(project, weights, options)
        notes += stability.failures
        write(
            options.save_stability,
            images.stability_image,
            partial(tables.stability_csv, outputs=fit.outputs),
            stability,
        )


def save_path(project: Project, problem: Problem, fit: Fit, options: Namespace, notes: list[str]) -> None:
    if options.save_path:
        from ...export.through import cursor_of, path_through

        path = path_through(project, problem, fit, next(iter(cursor_of(project, fit))))
        if not path.exact:
            notes.append(
                f"The saved path is not exact: its optimality error is up to {path.approximation_error:.2g}."
            )
        _write(options.save_path, tables.path_csv(project.dataset, path))


def save_page(
    project: Project, problem: Problem, fit: Fit, scores: ScoreMap | None, options: Namespace
) -> None:
    if options.html:
        from ...export.page import page_of_fit

        _write(options.html, page_of_fit(_laid_out(project), problem, fit, scores))


def _is_nifti(path: Path) -> bool:
    return path.name.lower().endswith((".nii", ".nii.gz"))


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _laid_out(project: Project) -> Project:
    dataset = project.dataset
    if dataset.layout.kind == "bars":
        dataset = with_layout(dataset, suggest(dataset).layout)
    return replace(project, dataset=dataset)


def _at_the_fit(project: Project, fit: Fit, options: Namespace) -> Project:
    second = project.model.preset.second
    if any(getattr(fit, name) for name in WEIGHTS[2:] if name != second):
        raise InputError("A project holds one of --lambda2, --lambda-inf and --lambda-tv, not several.")
    if isinstance(fit.outputs, Pairs) and project.alpha is None and options.lambda1:
        raise InputError(
            "A project holds one s, and at --lambda1 each pair of classes has its own. Use --s or --alpha."
        )
    return replace(_laid_out(project), s=fit.s, second=getattr(fit, second) if second else None)


def _resampled(project: Project, weights: dict[str, Any], options: Namespace) -> Stability:
    from ...selection import bootstrap

    dataset, rows = project.dataset, project.dataset.training
    with warnings.catch_warnings():
        # Failed resamples are told among the notes.
        warnings.filterwarnings("ignore", "Resample .* failed", RuntimeWarning)
        return bootstrap(
            dataset.X[rows],
            dataset.y[rows],
            project.model,
            project.structure,
            at=weights,
            resamples=options.resamples or _RESAMPLES,
            sample_weight=dataset.training_weights,
            groups=None if dataset.groups is None else dataset.groups[rows],
            seed=options.seed,
            n_jobs=-1 if options.jobs is None else options.jobs,
        )
