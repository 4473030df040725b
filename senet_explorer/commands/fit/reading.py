"""From the files and options to a data set."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ... import losses
from ...core.labels import Labels
from ...core.notes import Caution, cautions
from ...core.wording import quote_some
from ...data import readers
from ...data.dataset import Dataset
from ...data.leaks import leaks
from ...data.neighbourhoods.suggestion import suggest
from ...data.preprocessed import preprocessed
from ...data.project import Project, is_project, read_project
from ...data.readers import READING_OPTIONS, bundle_paths, file_bytes, read_first
from ...data.records import Record
from ...data.sources import File, read_like, reading_record, source_record
from ...data.tables.features import source_columns
from ...data.tables.joining import with_columns_of
from ...data.tables.new_data import for_model
from ...data.tables.pairing import IN_ORDER
from ...data.tables.prepare import prepare, with_layout
from ...data.tables.roles import SINGLE_ROLES, Roles, guess_roles, is_evident_response
from ...data.tables.table import ReadOptions, Table
from ...errors import InputError

_TABLE_OPTIONS = (
    *(*SINGLE_ROLES, "features", "ignore", "categorical", "classes", "missing", "add_columns", "no_split"),
    *("held_out_values", "held_out", "held_out_share", "sheet", "transpose", "mask", "positive"),
    *("preprocess", "leave_out", "match_by", "in_order", "event_value"),
)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _reading(options: Namespace, prefix: str = "") -> dict[str, Any]:
    """The reading options that were given, for the first file or with a prefix for the others."""
    flags = {name: prefix + name.replace("part", "sheet") for name in READING_OPTIONS}
    return {
        name: value for name, flag in flags.items() if (value := getattr(options, flag, None)) is not None
    }


def _matching(options: Namespace) -> str | None:
    return IN_ORDER if getattr(options, "in_order", False) else getattr(options, "match_by", None)


def read_further(
    path: Path, options: Namespace, wanted: Sequence[str], first: Table | None = None, beside: bool = False
) -> Table:
    given, own = ReadOptions(**_reading(options)), _reading(options, "other_")
    return readers.read_further(
        file_bytes(path), path.name, given, first, wanted, own=own, beside=beside, by=_matching(options)
    )


def read_new_rows(options: Namespace, dataset: Dataset, source: Record | None) -> Table:
    """The file to predict. A project's own reading options hold where none are given."""
    path, wanted = options.predict, source_columns(dataset)
    given = {name: value for name, value in _reading(options).items() if value or name != "keep_na"}
    table = read_like(source, file_bytes(path), path.name, wanted, given, _reading(options, "other_"))
    return for_model(table, wanted, value_unit=dataset.value_unit)


def open_files(options: Namespace, notes: list[str]) -> tuple[Project, bool]:
    """The data, and whether they come from a saved project, which has a model too."""
    name, content = bundle_paths(options.files)
    if is_project(content, name):
        if stray := [flag(option) for option in _TABLE_OPTIONS if getattr(options, option)]:
            raise InputError(f"{', '.join(stray)} cannot change the data of a project file.")
        project = read_project(content, name)
        # No flag changes a project's data, so none is advised.
        notes += [Caution(warning) for warning in cautions(project.dataset.notes)]
        return project, True
    mask = options.mask and (options.mask.name, file_bytes(options.mask))
    reading = ReadOptions(**_reading(options), mask=mask)
    if _matching(options) and not options.add_columns:
        raise InputError("--match-by and --in-order apply only with --add-columns.")
    added = next(
        ((path.name, file_bytes(path)) for path in options.add_columns if not options.in_order), None
    )
    table = read_first(content, name, [options.response] if options.response else [], reading, added)
    if options.mask and not table.has_scans:
        raise InputError(f"--mask applies to NIfTI scans, and {name} has none.")
    dataset, roles, table = _dataset(table, options, notes)
    is_needed = options.save_project or options.report
    kept = (
        _source(name, content, table, reading, roles, options)
        if is_needed
        else {"source": reading_record(reading, table)}
    )
    return Project(dataset, kept=kept), False


def _source(
    name: str, content: bytes, table: Table, reading: ReadOptions, roles: Roles, options: Namespace
) -> dict[str, Any]:
    own, by = _reading(options, "other_"), _matching(options)
    added: list[File] = [
        (path.name, file_bytes(path), own, by) if by else (path.name, file_bytes(path), own)
        for path in options.add_columns
    ]
    held_out = options.held_out and (options.held_out.name, file_bytes(options.held_out), own)
    # The response's name may have settled these.
    reading = replace(reading, header=table.options.header, transpose=table.options.transpose or None)
    return {"source": source_record(name, content, reading, roles, added, held_out, table)}


def laid_out(dataset: Dataset) -> Dataset:
    return with_layout(dataset, suggest(dataset).layout) if dataset.layout.kind == "bars" else dataset


def _preprocessed(dataset: Dataset, options: Namespace) -> Dataset:
    if not options.preprocess and not options.leave_out:
        return dataset
    rows = Labels(dataset.row_names or ()).partners(options.leave_out).tolist()
    if unknown := [name for name, at in zip(options.leave_out, rows, strict=True) if at < 0]:
        known = quote_some(dataset.row_names or (), 3)
        raise InputError(f"--leave-out: no single row is called {quote_some(unknown)}. The rows are {known}.")
    return preprocessed(laid_out(dataset), options.preprocess, rows)


def _dataset(table: Table, options: Namespace, notes: list[str]) -> tuple[Dataset, Roles, Table]:
    try:
        for path in options.add_columns:
            wanted = [options.response] if options.response and not table.find(options.response) else []
            added = read_further(path, options, wanted, table, beside=True)
            table = with_columns_of(table, added, options.id, _matching(options))
        roles = _roles(table, options)
    except InputError:
        notes += table.notes
        raise
    for role in SINGLE_ROLES:
        if getattr(roles, role) and not getattr(options, role):
            told = f"Took {getattr(roles, role)!r} for the {role} column."
            if role == "response" and not is_evident_response(table, roles):
                table = table.noting(Caution(f"{told} Others could be meant.", "response"))
            else:
                notes.append(told)
    named = [*(options.features or ()), *options.categorical, *filter(None, [options.group])]
    table = table.noting(*leaks(table, roles, set(_columns(table, named))))
    if options.loss == "poisson" and (column := table.find("exposure")) and column.name in roles.features:
        notes.append(f"{column.name!r} is a feature. To fit rates instead, name it with --exposure.")
    held_out = options.held_out and read_further(options.held_out, options, roles.features, table)
    try:
        dataset = _preprocessed(prepare(table, roles, held_out), options)
    except InputError:
        # How the file was read may be the cause.
        notes += table.notes
        raise
    notes += dataset.notes
    if dataset.held_out is not None:
        notes.append(f"Fitting on {dataset.training.sum():,} rows; {dataset.held_out.sum():,} are held out.")
    return dataset, roles, table


def _roles(table: Table, options: Namespace) -> Roles:
    given = {role: name for role in SINGLE_ROLES if (name := getattr(options, role))}
    ignored, categorical = _columns(table, options.ignore), _columns(table, options.categorical)
    features = None if options.features is None else _columns(table, options.features)
    # What is ignored or declared categorical must not be guessed into another role.
    hidden = {*ignored, *categorical} - {table[name].name for name in given.values()} - {*(features or ())}
    visible = replace(table, columns={name: c for name, c in table.columns.items() if name not in hidden})
    counts = options.exposure or options.tau is not None or options.quantiles
    numeric = not losses.BY_NAME[options.loss].classification if options.loss else bool(counts)
    censored = bool(options.event or (options.loss and losses.BY_NAME[options.loss].survival))
    roles = guess_roles(visible, features, numeric=numeric or censored, survival=censored, **given)
    used = {*roles.features, *categorical}
    chosen = roles.features if features else [name for name in table.columns if name in used]
    task = roles.task
    if options.loss:
        task = losses.BY_NAME[options.loss]().task()
    elif (
        options.classes
        or options.positive
        or options.class_weight
        or options.multi_class
        or options.lambda_group is not None
    ):
        task = "classification"
    elif counts:
        task = "regression"
    for option in ("classes", "positive", "class_weight"):
        if getattr(options, option) and task != "classification":
            raise InputError(f"{flag(option)} needs a loss for classes, not {options.loss!r}.")
    if (options.event or options.event_value) and task != "survival":
        raise InputError("--event and --event-value need the cox loss.")
    if options.exposure and options.loss not in (None, "poisson"):
        raise InputError(f"--exposure needs the poisson loss, not {options.loss!r}.")
    return replace(
        roles,
        features=tuple(name for name in chosen if name not in ignored),
        split=None if options.no_split else roles.split,
        categorical=tuple(categorical),
        task=task,
        classes=tuple(options.classes or ()),
        positive=options.positive,
        event_value=options.event_value,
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
