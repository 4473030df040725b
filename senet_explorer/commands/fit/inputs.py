"""From the options to a model and a graph."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ... import losses
from ...core.labels import Labels
from ...core.outputs import Pairs
from ...core.types import Structure
from ...core.wording import quote_some
from ...data.dataset import Dataset
from ...data.graph_files import read_graph
from ...data.neighbourhoods.named import NAMES_HELP, from_name, is_name
from ...data.neighbourhoods.placement import is_graph
from ...data.neighbourhoods.suggestion import suggest
from ...data.project import Project
from ...data.readers import bundle, file_bytes
from ...errors import InputError
from ...graphs.penalty import normalized
from ...presets import PRESETS, Model
from .reading import flag, open_files

WEIGHTS = ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv")


def load(options: Namespace, notes: list[str]) -> tuple[Project, dict[str, Any]]:
    """What to fit, and the weights to fit it at. Adds to `notes` what the user should know."""
    project, saved = open_files(options, notes)
    if not saved:
        loss = losses.Hinge() if project.dataset.task == "classification" else losses.Check()
        project = replace(
            project, model=Model(losses.Poisson() if options.exposure else loss, _penalty_for(options))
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
    if options.quantiles and (loss.quantile is None or options.tau is not None):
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
    outdated |= {"quantiles": ()} if loss.quantile is None or options.tau is not None else {}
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
