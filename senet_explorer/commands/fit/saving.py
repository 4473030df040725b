"""The files that the command writes: a project, tables, images, a report and a page."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.outputs import Pairs
from ...data.project import SUFFIX, Project, write_project
from ...errors import InputError
from ...export import images, tables
from .inputs import WEIGHTS

if TYPE_CHECKING:
    from ...export.findings import Findings

_OUTPUTS = (
    *("save_coef", "save_stability", "save_regions", "save_map", "save_comparison"),
    *("save_path", "save_project", "report", "html"),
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
    add("--save-map", **file, help="write the scores of --cv, as a figure (.png, .svg) or else as CSV")
    add("--save-comparison", **file, help="write the result of --compare in the same way")
    add("--report", **file, help="write one HTML file that says what was done and found")
    add("--save-path", **file, help="write the path through the fit as CSV: along s, or along --strength")
    add("--html", **file, help="write a page whose sliders work with no server; it has the map of --cv")


def check(project: Project, options: Namespace) -> None:
    """Refuse now what could not be written after a long fit, or would overwrite an input."""
    if options.resamples is not None and options.resamples < 2:
        raise InputError("--resamples takes 2 or more.")
    if (
        (options.save_project or options.save_path or options.html)
        and options.lambda1
        and isinstance(project.model.outputs(project.dataset.y), Pairs)
    ):
        raise InputError(
            "Projects, paths and pages stand at one s, and at --lambda1 each pair of classes has its own. "
            "Use --s, or --alpha and --strength."
        )
    inputs = [*options.files, options.mask, options.add_columns, options.held_out, options.predict]
    inputs += [options.graph_names, options.graph and Path(options.graph)]
    taken = {path.resolve() for path in inputs if path}
    for name in _OUTPUTS:
        # A project may be saved over the one that it was opened from.
        if not (path := getattr(options, name)) or (name == "save_project" and path.suffix == SUFFIX):
            continue
        if _is_nifti(path) and name in ("save_coef", "save_stability"):
            images.require_space(project.dataset)
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        if path.resolve() in taken:
            raise InputError(f"Cannot write {path}: this command also reads or writes it for something else.")
        taken.add(path.resolve())


def save(findings: Findings, options: Namespace, notes: list[str]) -> None:
    if options.save_project and options.lambda1 and findings.fit.local:
        notes.append("The project holds s in place of --lambda1, and may open at another local optimum.")
    for name in _OUTPUTS:
        if path := getattr(options, name):
            _write(path, _path(findings, notes) if name == "save_path" else _content(name, path, findings))


def _path(findings: Findings, notes: list[str]) -> bytes:
    from ...export.paths import cursor_of, path_at_fit

    project, fit = findings.project, findings.fit
    path = path_at_fit(project, findings.problem, fit, next(iter(cursor_of(project, fit))))
    if not path.exact:
        notes.append(
            f"The saved path is not exact: its optimality error is up to {path.approximation_error:.2g}."
        )
    return tables.path_csv(project.dataset, path)


def _content(name: str, path: Path, findings: Findings) -> bytes:
    project, fit, suffix = findings.project, findings.fit, path.suffix.lower()[1:]
    dataset, stability, contest = project.dataset, findings.stability, findings.contest
    if suffix in ("png", "svg") and name in ("save_coef", "save_stability", "save_map", "save_comparison"):
        from ...export.score_figures import rendered

        return rendered(findings, name.removeprefix("save_").replace("coef", "coefficients"), suffix)
    if name == "save_coef":
        if _is_nifti(path):
            return images.coefficient_image(dataset, fit, gzipped=suffix == "gz")
        return tables.coefficients_csv(dataset, fit)
    if name == "save_stability" and stability is not None:
        if _is_nifti(path):
            return images.stability_image(dataset, stability, gzipped=suffix == "gz")
        return tables.stability_csv(dataset, stability, fit.outputs)
    if name == "save_comparison" and contest is not None:
        return contest.in_numbers().to_csv()
    if name in ("save_regions", "save_map"):
        return (findings.map_table() if name == "save_map" else findings.regions_table()).to_csv()
    if name == "save_project":
        if any(getattr(fit, weight) for weight in WEIGHTS[2:] if weight != project.model.preset.second):
            raise InputError("A project holds one of --lambda2, --lambda-inf and --lambda-tv, not several.")
        return write_project(project)
    if name == "report":
        from ...export.report import report_html

        return report_html(findings)
    from ...export.page import page_of_fit

    return page_of_fit(project, findings.problem, fit, findings.tuning)


def _is_nifti(path: Path) -> bool:
    return path.name.lower().endswith((".nii", ".nii.gz"))


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
