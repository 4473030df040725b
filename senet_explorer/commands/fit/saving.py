"""The files that the command writes: a project, tables, images, a report and a page."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.outputs import Pairs
from ...data.project import SUFFIX
from ...data.writing import check_outputs, identity, write_file
from ...errors import InputError, SolverError
from ...export import images, tables
from ...fitted.model import NO_FOLDS
from .inputs import WEIGHTS

if TYPE_CHECKING:
    from ...workflow.analysis import Analysis

_OUTPUTS = (
    *("save_coef", "save_stability", "save_regions", "save_confirmed", "save_map", "save_comparison"),
    *("save_path", "save_project", "save_model", "report", "html"),
)


def add_options(add: Callable[..., object]) -> None:
    file = {"type": Path, "metavar": "FILE"}
    add("--save-coef", **file, help="write the coefficients, as NIfTI (.nii, .nii.gz) or else as CSV")
    add("--save-stability", **file, help="write, in the same way, the share of resamples that select each")
    add(
        "--resamples",
        type=int,
        metavar="N",
        help="how many bootstrap fits (default 100 for the above, else none)",
    )
    add("--save-regions", **file, help="write the connected regions of selected features, as CSV")
    add("--save-confirmed", **file, help="write the regions that --test-regions confirms, as NIfTI or CSV")
    add("--save-map", **file, help="write the scores of --cv, as a figure (.png, .svg) or else as CSV")
    add("--save-comparison", **file, help="write the result of --compare in the same way")
    add("--report", **file, help="write one HTML file that says what was done and found")
    add("--save-path", **file, help="write the path through the fit as CSV: along s, or along --strength")
    add("--html", **file, help="write a page whose sliders work with no server; it has the map of --cv")


def check_paths(options: Namespace) -> None:
    """Refuse now what could not be written after a long fit, or would overwrite an input."""
    inputs = [*options.files, options.mask, *options.add_columns, options.held_out, options.predict]
    inputs += [options.graph_names, options.graph and Path(options.graph)]
    # A project may be saved over the one that it was opened from.
    if (project := options.save_project) and project.suffix == SUFFIX:
        opened = [
            path for path in options.files if path.suffix == SUFFIX and identity(path) == identity(project)
        ]
        inputs = [path for path in inputs if path not in opened]
    check_outputs(filter(None, (getattr(options, name) for name in _OUTPUTS)), filter(None, inputs))


def check(analysis: Analysis, options: Namespace) -> None:
    """Refuse now the outputs that this analysis cannot give."""
    if options.resamples is not None and options.resamples < 2:
        raise InputError("--resamples takes 2 or more.")
    if (
        (options.save_project or options.save_path or options.html)
        and options.lambda1
        and isinstance(analysis.model.outputs(analysis.dataset.y), Pairs)
    ):
        raise InputError(
            "Projects, paths and pages stand at one s, and at --lambda1 each pair of classes has its own. "
            "Use --s, or --alpha and --strength."
        )
    if any(
        path and _is_nifti(path)
        for path in (options.save_coef, options.save_stability, options.save_confirmed)
    ):
        images.require_space(analysis.dataset)
    second = analysis.model.preset.second
    if options.save_project and any(getattr(options, weight) for weight in WEIGHTS[2:] if weight != second):
        raise InputError("A project holds one of --lambda2, --lambda-inf and --lambda-tv, not several.")


def save(analysis: Analysis, options: Namespace, notes: list[str]) -> list[str]:
    """Writes all that it can, and returns what went wrong with the rest."""
    if options.save_project and options.lambda1 and analysis.solution.local:
        notes.append("The project holds s in place of --lambda1, and may open at another local optimum.")
    if (
        options.save_model
        and analysis.map is None
        and analysis.out_of_fold is None
        and analysis.model.loss.link != "logit"
        and not analysis.model.loss.survival
    ):
        notes.append(NO_FOLDS.format("probabilities" if analysis.dataset.classes else "intervals"))
    failures = []
    for name in _OUTPUTS:
        if path := getattr(options, name):
            try:
                write_file(
                    path, _path(analysis, notes) if name == "save_path" else _content(name, path, analysis)
                )
            except (InputError, SolverError, MemoryError) as error:
                cause = str(error) or "There is not enough memory."
                failures.append(cause if str(path) in cause else f"Cannot write {path}. {cause}")
    return failures


def _path(analysis: Analysis, notes: list[str]) -> bytes:
    from ...export.paths import cursor_of, path_at_fit

    project, fit = analysis.project, analysis.solution
    path = path_at_fit(project, analysis.problem, fit, next(iter(cursor_of(project, fit))))
    if not path.exact:
        notes.append(
            f"The saved path is not exact: its optimality error is up to {path.approximation_error:.2g}."
        )
    return tables.path_csv(project.dataset, path)


def _content(name: str, path: Path, analysis: Analysis) -> bytes:
    from ...export.files import content

    if name == "html":
        from ...export.page import page_of_fit

        return page_of_fit(analysis.project, analysis.problem, analysis.solution, analysis.map)
    suffix = "nii.gz" if path.name.lower().endswith(".nii.gz") else path.suffix.lower()[1:]
    return content(analysis, name.removeprefix("save_").replace("coef", "coefficients"), suffix)


def _is_nifti(path: Path) -> bool:
    return path.name.lower().endswith((".nii", ".nii.gz"))
