"""From the options to data, a model and a graph."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ... import losses
from ...core.types import Structure
from ...core.wording import quote_some
from ...data.dataset import Dataset
from ...data.graph_files import read_graph
from ...data.neighbourhoods.named import NAMES_HELP, from_name, is_name
from ...data.neighbourhoods.placement import is_graph
from ...data.neighbourhoods.suggestion import suggest
from ...data.project import Project, is_project, read_project
from ...data.readers import bundle, file_bytes, read_matching
from ...data.tables.arrays import with_columns_of
from ...data.tables.prepare import prepare
from ...data.tables.roles import SINGLE_ROLES, Roles, guess_roles
from ...data.tables.table import ReadOptions, Table
from ...errors import InputError
from ...graphs.penalty import normalized
from ...presets import PRESETS, Model

WEIGHTS = ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv")
_TABLE_OPTIONS = (
    *(*SINGLE_ROLES, "features", "ignore", "categorical", "classes", "missing", "add_columns", "no_split"),
    *("held_out_values", "held_out", "held_out_share", "sheet", "transpose", "mask"),
)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _text_options(options: Namespace) -> ReadOptions:
    return ReadOptions(encoding=options.encoding, decimal=options.decimal)


def read_further(path: Path, options: Namespace, wanted: Sequence[str] = ()) -> Table:
    """A further file, which is likely to have been saved the way the first was."""
    return read_matching(file_bytes(path), path.name, wanted, _text_options(options))


def load(options: Namespace, notes: list[str]) -> tuple[Project, dict[str, Any]]:
    """What to fit, and the weights to fit it at. Adds to `notes` what the user should know."""
    name, content = bundle([(path.name, file_bytes(path)) for path in options.files])
    if saved := is_project(content, name):
        if stray := [flag(option) for option in _TABLE_OPTIONS if getattr(options, option)]:
            raise InputError(f"{', '.join(stray)} cannot change the data of a project file.")
        project = read_project(content, name)
    else:
        reading = replace(_text_options(options), part=options.sheet, separator=options.separator)
        reading = replace(reading, header=options.header, transpose=options.transpose)
        reading = replace(reading, mask=options.mask and (options.mask.name, file_bytes(options.mask)))
        table = read_matching(content, name, [options.response] if options.response else [], reading)
        if options.mask and not table.has_scans:
            raise InputError(f"--mask applies to NIfTI scans, and {name} has none.")
        dataset = _dataset(table, options, notes)
        loss = losses.Hinge() if dataset.task == "classification" else losses.Check()
        project = Project(dataset, model=Model(loss, _penalty_for(options)))
    model = _model(project, options)
    weights = _weights(replace(project, model=model), options, named=saved or bool(options.penalty))
    structure = project.structure
    if options.graph or (not saved and model.preset.uses_graph and (options.penalty or options.lambda_tv)):
        structure = _structure(options.graph, project.dataset, notes)
    if options.normalized:
        if not is_graph(structure):
            raise InputError("--normalized needs a graph: name one with --graph.")
        structure = normalized(structure)
    if options.graph and not model.preset.uses_graph and options.pilot != "generalised-ridge":
        notes.append(f"The penalty {model.penalty!r} uses no graph, so --graph has no effect.")
    return replace(project, structure=structure, model=model), weights


def _dataset(table: Table, options: Namespace, notes: list[str]) -> Dataset:
    if options.add_columns:
        table = with_columns_of(table, read_further(options.add_columns, options))
    roles = _roles(table, options)
    for role in SINGLE_ROLES:
        if getattr(roles, role) and not getattr(options, role):
            notes.append(f"Took {getattr(roles, role)!r} for the {role} column.")
    held_out = options.held_out and read_further(options.held_out, options, roles.features)
    dataset = prepare(table, roles, held_out)
    notes += dataset.notes
    if dataset.held_out is not None:
        notes.append(f"Fitting on {dataset.training.sum():,} rows; {dataset.held_out.sum():,} are held out.")
    return dataset


def _roles(table: Table, options: Namespace) -> Roles:
    given = {role: name for role in SINGLE_ROLES if (name := getattr(options, role))}
    ignored, categorical = _columns(table, options.ignore), _columns(table, options.categorical)
    features = None if options.features is None else _columns(table, options.features)
    # What is ignored or declared categorical must not be guessed into another role.
    hidden = {*ignored, *categorical} - {table[name].name for name in given.values()} - {*(features or ())}
    visible = replace(table, columns={name: c for name, c in table.columns.items() if name not in hidden})
    roles = guess_roles(visible, features, **given)
    chosen = (
        roles.features if features else [n for n in table.columns if n in {*roles.features, *categorical}]
    )
    task = roles.task
    if options.loss:
        task = "classification" if losses.BY_NAME[options.loss].classification else "regression"
    elif options.classes or options.tau is not None:
        task = "classification" if options.classes else "regression"
    if options.classes and task == "regression":
        raise InputError(f"--classes needs a loss for classes, not {options.loss!r}.")
    return replace(
        roles,
        features=tuple(name for name in chosen if name not in ignored),
        split=None if options.no_split else roles.split,
        categorical=tuple(categorical),
        task=task,
        classes=tuple(options.classes or ()),
        missing=options.missing,
        held_out_values=tuple(options.held_out_values),
        held_out_share=options.held_out_share,
        seed=options.seed,
    )


def _columns(table: Table, patterns: Sequence[str]) -> list[str]:
    """Each pattern is a name, FIRST:LAST, or several of these with commas between."""
    names, chosen = list(table.columns), []
    for pattern in patterns:
        for part in [pattern] if table.find(pattern) else pattern.split(","):
            first, _, last = (part, "", "") if table.find(part) else part.partition(":")
            start, stop = sorted(names.index(table[end].name) for end in (first, last or first))
            chosen += names[start : stop + 1]
    return list(dict.fromkeys(chosen))


def _penalty_for(options: Namespace) -> str:
    """The preset that the named weights amount to."""
    if options.lambda_tv is not None:
        return "fused"
    return "l1-linf" if options.lambda_inf is not None and options.lambda2 is None else "structured"


def _model(project: Project, options: Namespace) -> Model:
    old, dataset = project.model, project.dataset
    loss = old.loss if options.loss in (None, old.loss.name) else losses.BY_NAME[options.loss]()
    if loss.classification != (dataset.task == "classification"):
        raise InputError(f"The {loss.name} loss does not suit this project's task, {dataset.task}.")
    parameters = _given(options, "tau", "knot", "knots")
    if stray := parameters.keys() - {field.name for field in fields(loss)}:
        raise InputError(f"{flag(min(stray))} does not apply to the {loss.name} loss.")
    penalty = options.penalty or old.penalty
    adaptive = _given(options, "gamma", "pilot", "pilot_lambda2")
    if adaptive and not PRESETS[penalty].adaptive:
        raise InputError(f"{flag(min(adaptive))} applies only with --penalty adaptive.")
    if unknown := [name for name in options.unpenalized or () if name not in dataset.feature_names]:
        raise InputError(f"--unpenalized: there is no feature {quote_some(unknown)}.")
    return replace(
        old,
        loss=replace(loss, **parameters),
        penalty=penalty,
        standardize=old.standardize or options.standardize,
        fit_intercept=old.fit_intercept and not options.no_intercept,
        unpenalized=tuple(map(dataset.feature_names.index, options.unpenalized or ())) or old.unpenalized,
        **adaptive,
    )


def _given(options: Namespace, *names: str) -> dict:
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def _weights(project: Project, options: Namespace, named: bool) -> dict[str, float]:
    """Any weights may be combined, unless the penalty is `named`."""
    given, preset = _given(options, *WEIGHTS), project.model.preset
    allowed = ["s", "lambda1"] * preset.has_l1 + ([preset.second] if preset.second else [])
    stray = [name for name, value in given.items() if name not in allowed and (value or name == "s")]
    if named and stray:
        raise InputError(
            f"{flag(stray[0])} does not apply to the penalty {project.model.penalty!r}, which takes "
            f"{', '.join(map(flag, allowed))}."
        )
    saved = {name: value for name, value in project.weights.items() if name != "s" or "lambda1" not in given}
    return saved | given


def _structure(text: str | None, dataset: Dataset, notes: list[str]) -> Structure:
    if text is None or text == "auto":
        suggestion = suggest(dataset)
        found = "no graph" if suggestion.structure is None else f"the graph {suggestion.structure.name!r}"
        notes.append(f"Using {found}. {suggestion.reason} Choose another with --graph.")
        return suggestion.structure
    if is_name(text):
        return from_name(text, dataset)
    if not Path(text).exists():
        raise InputError(f"--graph {text!r} is neither a file nor one of: {NAMES_HELP}.")
    imported = read_graph(file_bytes(text), Path(text).name, dataset.feature_names)
    notes += imported.notes
    return imported.graph
