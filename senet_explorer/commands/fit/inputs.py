"""From the options to data, a model and a graph."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ... import losses
from ...core.labels import Labels
from ...core.outputs import Pairs
from ...core.types import Structure
from ...core.wording import quote_some
from ...data import readers
from ...data.dataset import Dataset
from ...data.graph_files import read_graph
from ...data.neighbourhoods.named import NAMES_HELP, from_name, is_name
from ...data.neighbourhoods.placement import is_graph
from ...data.neighbourhoods.suggestion import suggest
from ...data.project import Project, is_project, read_project
from ...data.readers import READING_OPTIONS, bundle, file_bytes, read_matching
from ...data.sources import source_record
from ...data.tables.joining import with_columns_of
from ...data.tables.prepare import prepare, with_layout
from ...data.tables.roles import SINGLE_ROLES, Roles, guess_roles
from ...data.tables.table import ReadOptions, Table
from ...data.treatment import treated
from ...errors import InputError
from ...graphs.penalty import normalized
from ...presets import PRESETS, Model

WEIGHTS = ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv")
_TABLE_OPTIONS = (
    *(*SINGLE_ROLES, "features", "ignore", "categorical", "classes", "missing", "add_columns", "no_split"),
    *("held_out_values", "held_out", "held_out_share", "sheet", "transpose", "mask", "positive"),
    *("preprocess", "leave_out"),
)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _reading(options: Namespace, prefix: str = "") -> dict[str, Any]:
    """The reading options that were given, for the first file or with a prefix for the others."""
    flags = {name: prefix + name.replace("part", "sheet") for name in READING_OPTIONS}
    return {
        name: value for name, flag in flags.items() if (value := getattr(options, flag, None)) is not None
    }


def read_further(
    path: Path, options: Namespace, wanted: Sequence[str], first: Table | None = None, beside: bool = False
) -> Table:
    given, own = ReadOptions(**_reading(options)), _reading(options, "other_")
    return readers.read_further(file_bytes(path), path.name, given, first, wanted, own=own, beside=beside)


def load(options: Namespace, notes: list[str]) -> tuple[Project, dict[str, Any]]:
    """What to fit, and the weights to fit it at. Adds to `notes` what the user should know."""
    name, content = bundle([(path.name, file_bytes(path)) for path in options.files])
    if saved := is_project(content, name):
        if stray := [flag(option) for option in _TABLE_OPTIONS if getattr(options, option)]:
            raise InputError(f"{', '.join(stray)} cannot change the data of a project file.")
        project = read_project(content, name)
    else:
        mask = options.mask and (options.mask.name, file_bytes(options.mask))
        reading = ReadOptions(**_reading(options), mask=mask)
        table = read_matching(content, name, [options.response] if options.response else [], reading)
        if options.mask and not table.has_scans:
            raise InputError(f"--mask applies to NIfTI scans, and {name} has none.")
        dataset, roles = _dataset(table, options, notes)
        loss = losses.Hinge() if dataset.task == "classification" else losses.Check()
        project = Project(
            dataset,
            model=Model(losses.Poisson() if options.exposure else loss, _penalty_for(options)),
            kept=_source(name, content, table, reading, roles, options) if options.save_project else {},
        )
    opened, model = project, _model(project, options)
    project = _at_mix(replace(project, model=model), options)
    weights = _weights(project, options, named=saved or bool(options.penalty))
    if isinstance(outputs := model.outputs(project.dataset.y), Pairs):
        notes.append(
            f"Each pair of the {len(outputs.classes)} classes is fitted by itself, and they vote. Positive "
            "coefficients favour the class named first. For two classes alone, use --classes A B."
        )
    elif not outputs and (classes := project.dataset.classes):
        notes.append(
            f"The positive class is {classes[1]!r}: positive coefficients favour it over {classes[0]!r}."
        )
    if options.min_score is not None and (not options.graph or is_name(options.graph)):
        raise InputError("--min-score applies only to a --graph from a file.")
    structure = project.structure
    if options.graph or (not saved and model.preset.uses_graph and (options.penalty or options.lambda_tv)):
        structure = _structure(options, project.dataset, notes)
    if options.normalized:
        if not is_graph(structure):
            raise InputError("--normalized needs a graph: name one with --graph.")
        structure = normalized(structure)
    if options.graph and not model.preset.uses_graph and options.pilot != "generalised-ridge":
        notes.append(f"The penalty {model.penalty!r} uses no graph, so --graph has no effect.")
    # Saved results belong to the saved model and cursor.
    is_same = model == opened.model and structure is opened.structure
    stale = () if is_same and weights == opened.weights else ("stability", *["map"] * (not is_same))
    kept = {key: record for key, record in project.kept.items() if key not in stale}
    return replace(project, structure=structure, model=model, kept=kept), weights


def _source(
    name: str, content: bytes, table: Table, reading: ReadOptions, roles: Roles, options: Namespace
) -> dict[str, Any]:
    paths, own = {"added": options.add_columns, "held_out": options.held_out}, _reading(options, "other_")
    further = {slot: (path.name, file_bytes(path), own) for slot, path in paths.items() if path}
    # The response's name may have settled these.
    reading = replace(reading, header=table.options.header, transpose=table.options.transpose or None)
    record = source_record(name, content, reading, roles, further)
    return {} if record is None else {"source": record}


def laid_out(dataset: Dataset) -> Dataset:
    return with_layout(dataset, suggest(dataset).layout) if dataset.layout.kind == "bars" else dataset


def _treated(dataset: Dataset, options: Namespace) -> Dataset:
    if not options.preprocess and not options.leave_out:
        return dataset
    rows = Labels(dataset.row_names or ()).partners(options.leave_out).tolist()
    if unknown := [name for name, at in zip(options.leave_out, rows, strict=True) if at < 0]:
        known = quote_some(dataset.row_names or (), 3)
        raise InputError(f"--leave-out: no single row is called {quote_some(unknown)}. The rows are {known}.")
    return treated(laid_out(dataset), options.preprocess, rows)


def _dataset(table: Table, options: Namespace, notes: list[str]) -> tuple[Dataset, Roles]:
    if options.add_columns:
        wanted = [options.response] if options.response and not table.find(options.response) else []
        added = read_further(options.add_columns, options, wanted, table, beside=True)
        table = with_columns_of(table, added, options.id)
    roles = _roles(table, options)
    for role in SINGLE_ROLES:
        if getattr(roles, role) and not getattr(options, role):
            notes.append(f"Took {getattr(roles, role)!r} for the {role} column.")
    if options.loss == "poisson" and (column := table.find("exposure")) and column.name in roles.features:
        notes.append(f"{column.name!r} is a feature. To fit rates instead, name it with --exposure.")
    held_out = options.held_out and read_further(options.held_out, options, roles.features, table)
    try:
        dataset = _treated(prepare(table, roles, held_out), options)
    except InputError:
        # How the file was read may be the cause.
        notes += table.notes
        raise
    notes += dataset.notes
    if dataset.held_out is not None:
        notes.append(f"Fitting on {dataset.training.sum():,} rows; {dataset.held_out.sum():,} are held out.")
    return dataset, roles


def _roles(table: Table, options: Namespace) -> Roles:
    given = {role: name for role in SINGLE_ROLES if (name := getattr(options, role))}
    ignored, categorical = _columns(table, options.ignore), _columns(table, options.categorical)
    features = None if options.features is None else _columns(table, options.features)
    # What is ignored or declared categorical must not be guessed into another role.
    hidden = {*ignored, *categorical} - {table[name].name for name in given.values()} - {*(features or ())}
    visible = replace(table, columns={name: c for name, c in table.columns.items() if name not in hidden})
    roles = guess_roles(visible, features, **given)
    used = {*roles.features, *categorical}
    chosen = roles.features if features else [name for name in table.columns if name in used]
    task = roles.task
    if options.loss:
        task = "classification" if losses.BY_NAME[options.loss].classification else "regression"
    elif (
        options.classes
        or options.positive
        or options.class_weight
        or options.multi_class
        or options.lambda_group is not None
    ):
        task = "classification"
    elif options.exposure or options.tau is not None or options.quantiles:
        task = "regression"
    for option in ("classes", "positive", "class_weight"):
        if getattr(options, option) and task == "regression":
            raise InputError(f"{flag(option)} needs a loss for classes, not {options.loss!r}.")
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
    free = Labels(dataset.feature_names).partners(options.unpenalized or ()).tolist()
    if unknown := [name for name, at in zip(options.unpenalized or (), free, strict=True) if at < 0]:
        raise InputError(f"--unpenalized: there is no feature {quote_some(unknown)}.")
    return replace(
        old,
        loss=replace(loss, **parameters),
        penalty=penalty,
        standardize=old.standardize or options.standardize,
        fit_intercept=old.fit_intercept and not options.no_intercept,
        unpenalized=tuple(free) or old.unpenalized,
        class_weight=_class_weight(options.class_weight) if options.class_weight else old.class_weight,
        **adaptive,
        **_variants(project, loss, penalty, options),
    )


def _variants(project: Project, loss: losses.Loss, penalty: str, options: Namespace) -> dict[str, Any]:
    """The model's fields for signs, concavity, quantiles and many classes."""
    old, changes = (
        project.model,
        _given(options, "concavity", "multi_class", "lambda_group", "class_order", "quantiles"),
    )
    if "concavity" in changes and not PRESETS[penalty].concave:
        raise InputError("--concavity applies only with a scad or mcp --penalty.")
    if options.quantiles and (loss.name != "check" or options.tau is not None):
        raise InputError("--quantiles needs the check loss, and takes the place of --tau.")
    joint_only = changes.keys() & {"lambda_group", "class_order"}
    if joint_only and changes.setdefault("multi_class", "joint") != "joint":
        raise InputError(f"{flag(min(joint_only))} applies only with --multi-class joint.")
    if "multi_class" in changes and not loss.classification:
        raise InputError(f"--multi-class and its options need a loss for classes, not {loss.name!r}.")
    # What a project has saved gives way to the options that outdate it.
    outdated: dict[str, Any] = (
        {"lambda_group": 0.0, "class_order": ()} if options.multi_class == "ovo" else {}
    )
    outdated |= {"concavity": None} if penalty != old.penalty else {}
    outdated |= {"quantiles": ()} if loss.name != "check" or options.tau is not None else {}
    lists = {name: tuple(value) for name, value in changes.items() if isinstance(value, list)}
    return outdated | changes | lists | {"non_negative": old.non_negative or options.non_negative}


def _at_mix(project: Project, options: Namespace) -> Project:
    """A project's saved mix holds until one of its two weights is named, or the penalty has no second."""
    preset, given = project.model.preset, _given(options, "alpha", "strength")
    named = list(_given(options, "s", "lambda1", *filter(None, [preset.second])))
    if not given:
        return (
            replace(project, alpha=None, strength=None)
            if named or options.cv or not preset.can_mix
            else project
        )
    project = replace(project, **given)
    if project.alpha is None or project.strength is None or project.alpha > 1:
        raise InputError("A fixed mix needs both --alpha, from 0 to 1, and --strength.")
    if not preset.can_mix:
        raise InputError(f"--alpha mixes two penalties, and {project.model.penalty!r} has one.")
    if named or options.cv:
        raise InputError(
            f"--alpha and --strength set both weights, so {flag([*named, 'cv'][0])} cannot be added."
        )
    return project


def _class_weight(given: list[str]) -> Any:
    if [text.lower() for text in given] == ["balanced"]:
        return "balanced"
    try:
        return {label: float(factor) for label, factor in (text.rsplit("=", 1) for text in given)}
    except ValueError:
        raise InputError(
            f"--class-weight takes balanced, or pairs such as case=5, not {quote_some(given)}."
        ) from None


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


def _structure(options: Namespace, dataset: Dataset, notes: list[str]) -> Structure:
    text = options.graph
    if text is None or text == "auto":
        suggestion = suggest(dataset)
        found = "no graph" if suggestion.structure is None else f"the graph {suggestion.structure.name!r}"
        notes.append(f"Using {found}. {suggestion.reason} Choose another with --graph.")
        return suggestion.structure
    if is_name(text):
        return from_name(text, dataset)
    if not Path(text).exists():
        raise InputError(f"--graph {text!r} is neither a file nor one of: {NAMES_HELP}.")
    name, content = bundle([(p.name, file_bytes(p)) for p in (Path(text), options.graph_names) if p])
    imported = read_graph(content, name, dataset.feature_names, min_score=options.min_score)
    notes += imported.notes
    return imported.graph
