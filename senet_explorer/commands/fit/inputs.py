"""From the options to a workflow."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import fields, replace
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from ...data.sources import flag_words, graph_checksum
from ...errors import InputError
from ...graphs.penalty import normalized
from ...presets import OPTIONS, PRESETS, Model
from .reading import flag, laid_out, open_files
from .tuning import tuning_for

if TYPE_CHECKING:
    from ...workflow.analysis import Analysis

WEIGHTS = ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv")


def load(options: Namespace, notes: list[str]) -> Analysis:
    """The data with the workflow that the options amount to. Adds to `notes` what the user should know."""
    from ...selection.scores import suits
    from ...workflow.plan import analysis_of

    project, saved = open_files(options, notes)
    if not saved:
        loss = losses.USUAL[project.dataset.task]
        project = replace(
            project, model=Model(losses.Poisson() if options.exposure else loss, _penalty_for(options))
        )
    opened, model = project, _model(project, options)
    at = _weights(
        _at_mix(replace(project, model=model), options), options, named=saved or bool(options.penalty)
    )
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
    kept = opened.kept | _graph_source(opened.kept, structure, options)
    analysis = analysis_of(replace(opened, dataset=laid_out(opened.dataset), kept=kept)).restored(notes)
    tuning = (
        replace(analysis.tuning, rule=analysis.rule or analysis.tuning.rule)
        if options.cv
        else analysis.tuning
    )
    if options.given_seed is not None and (options.cv or analysis.map is None):
        tuning = replace(tuning, seed=options.given_seed)
    if (model.loss.name, model.penalty) != (opened.model.loss.name, opened.model.penalty):
        tuning = replace(
            tuning, s=None, weights=None, score=tuning.score if suits(tuning.score, model.loss) else "loss"
        )
    return analysis.changed(
        model=model, structure=structure, at=at, tuning=tuning_for(tuning, model.preset.second, options)
    )


def _graph_source(kept: dict[str, Any], structure: Structure, options: Namespace) -> dict[str, Any]:
    """The data's source with that of the graph, so that a report can say how to repeat it."""
    if "source" not in kept or not options.graph:
        return {}
    files = [] if is_name(options.graph) else [Path(options.graph), *filter(None, [options.graph_names])]
    named = {"graph": files[0].name if files else options.graph, "graph_names": files[1:] and files[1].name}
    words = flag_words(**named, min_score=options.min_score, normalized=options.normalized)
    sums = [
        *kept["source"].get("checksums", ()),
        *((path.name, sha256(file_bytes(path)).hexdigest()) for path in files),
    ]
    graph = {"words": words, "checksum": graph_checksum(structure)}
    return {"source": kept["source"] | {"graph": graph, "checksums": list(dict(sums).items())}}


def _penalty_for(options: Namespace) -> str:
    """The preset that the named weights amount to."""
    if options.lambda_tv is not None:
        return "fused"
    return "l1-linf" if options.lambda_inf is not None and options.lambda2 is None else "structured"


def _model(project: Project, options: Namespace) -> Model:
    old, dataset = project.model, project.dataset
    loss = old.loss if options.loss in (None, old.loss.name) else losses.BY_NAME[options.loss]()
    if loss.task() != dataset.task:
        raise InputError(f"The {loss.name} loss does not suit this project's task, {dataset.task}.")
    parameters = _given(options, "tau", "knot", "knots", "ties")
    if stray := parameters.keys() - {field.name for field in fields(loss)}:
        raise InputError(f"{flag(min(stray))} does not apply to the {loss.name} loss.")
    penalty = options.penalty or old.penalty
    given, loss = _given(options, *OPTIONS), replace(loss, **parameters)
    # What a project has saved gives way to the options that outdate it.
    outdated = {name for name, option in OPTIONS.items() if not option.applies(loss, PRESETS[penalty])}
    outdated |= {"quantiles"} if options.tau is not None else set()
    for name in sorted(given.keys() & outdated):
        raise InputError(f"{flag(name)} {OPTIONS[name].only}.")
    joint_only = given.keys() & {"lambda_group", "class_order"}
    if joint_only and given.setdefault("multi_class", "joint") != "joint":
        raise InputError(f"{flag(min(joint_only))} applies only with --multi-class joint.")
    outdated = set() if (loss.name, penalty, options.tau) == (old.loss.name, old.penalty, None) else outdated
    outdated |= {"lambda_group", "class_order"} if options.multi_class == "ovo" else set()
    outdated |= {"concavity"} if penalty != old.penalty else set()
    if options.unpenalized:
        given["unpenalized"] = free = tuple(
            Labels(dataset.feature_names).partners(options.unpenalized).tolist()
        )
        if unknown := [name for name, at in zip(options.unpenalized, free, strict=True) if at < 0]:
            raise InputError(f"--unpenalized: there is no feature {quote_some(unknown)}.")
    if options.class_weight:
        given["class_weight"] = _class_weight(options.class_weight)
    return replace(
        old, loss=loss, penalty=penalty, **{name: OPTIONS[name].default for name in outdated} | given
    )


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
    if project.alpha is not None and project.strength is not None:
        return {"alpha": project.alpha, "strength": project.strength} | given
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
    imported = read_graph(
        content, name, dataset.feature_names, min_score=options.min_score, aliases=dataset.aliases
    )
    notes += imported.notes
    return imported.graph
