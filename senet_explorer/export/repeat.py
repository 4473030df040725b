"""The `fit` command that repeats an analysis."""

from __future__ import annotations

import re
import shlex
from contextlib import suppress
from typing import Any, NamedTuple

from ..core.types import Structure
from ..data.dataset import Dataset
from ..data.neighbourhoods.named import FORMS, from_name
from ..data.project import SUFFIX
from ..data.sources import flag_words, graph_checksum
from ..errors import InputError
from ..presets import OPTIONS
from ..workflow.analysis import Analysis


class Repeat(NamedTuple):
    """`about` says what to have at hand, and `checksums` has the SHA-256 of each file that was read."""

    about: str
    command: str
    checksums: list[tuple[str, str]]


def file_stem(name: str) -> str:
    stem = re.sub(r"(\.(csv|tsv|txt|xlsx?|parquet|np[yz]|mat|nii|gz))+$", "", name, flags=re.IGNORECASE)
    return re.sub(r"\W+", "-", stem.lower()).strip("-")[:60] or "fit"


def repeat(analysis: Analysis) -> Repeat:
    """On the original files where flags can say everything, and else on the saved project."""
    source, dataset, tuning = analysis.found.get("source", {}), analysis.dataset, analysis.tuning
    checksums = [(str(name), str(checksum)) for name, checksum in source.get("checksums", ())]
    told, graph, checks = analysis.describe(), _graph_words(analysis, source), _check_words(analysis)
    axes = {"s": tuning.s, analysis.model.preset.second: tuning.weights} if analysis.rule else {}
    obstacles = {
        "the data did not come from files that it knows": "words" not in source,
        "the graph has no name that a flag could give": graph is None,
        "the held-out rows were drawn with another seed": source.get("seed", tuning.seed) != tuning.seed,
        "no flag gives these folds or this grid": (
            bool(checks)
            and (tuning.on_held_out or not (tuning.stratify and tuning.grouped) or tuning.has_own_splits)
        )
        or any(isinstance(axis, tuple) and len(axis) > 1 for axis in axes.values())
        or isinstance(axes.get("s"), int),
    }
    if reason := next((reason for reason, holds in obstacles.items() if holds), None):
        name = file_stem(dataset.name) + SUFFIX
        about = f"Save the project as {name} and run this beside it. It is needed because {reason}."
        return Repeat(about, shlex.join(["senet-explorer", "fit", name, *checks]), checksums)
    model = dict(told["loss"], loss=told["loss"]["name"], name=None, penalty=told["penalty"])
    words = [*source["words"], *flag_words(preprocess=told["steps"], leave_out=_left_out(dataset))]
    words += flag_words(
        loss=model.pop("loss"), **model | {"tau": None} if analysis.model.quantiles else model
    )
    for name, value in told["options"].items():
        words += flag_words(**{OPTIONS[name].flags.split()[0][2:]: isinstance(value, bool) or value})
    fixed = {str(name): axis[0] for name, axis in axes.items() if isinstance(axis, tuple)}
    words += [*(graph or ()), *flag_words(**(fixed if analysis.rule else told["at"] or {})), *checks]
    words += flag_words(seed=tuning.seed or None)
    return Repeat(
        "Run this beside the files.", shlex.join(["senet-explorer", "fit", *map(str, words)]), checksums
    )


def _left_out(dataset: Dataset) -> list[str]:
    return list(map(dataset.raw.row_name, dataset.left_out))


def _check_words(analysis: Analysis) -> list[str]:
    """The flags for the tuning, and for what was found after it."""
    tuning, words = analysis.tuning, []
    if analysis.rule:
        words += flag_words(
            cv=tuning.folds, time_order=tuning.time_order, repeats=tuning.repeats > 1 and tuning.repeats
        )
        words += flag_words(
            score=tuning.score, rule=analysis.rule, grid=isinstance(tuning.weights, int) and tuning.weights
        )
        test = analysis.permutation
        words += flag_words(
            permutations=test and test.planned, test_regions=analysis.confirmation is not None
        )
        if (found := analysis.comparison) and found.baselines and (own := found[found.reference].assessment):
            words += flag_words(compare=True, nested=own.kind == "nested" and int(own.folds.max()) + 1)
    if (stability := analysis.stability) is not None and stability.seed == tuning.seed:
        words += flag_words(resamples=len(stability.coefs) + len(stability.failures))
    return words


def _graph_words(analysis: Analysis, source: dict[str, Any]) -> list[str] | None:
    structure: Structure = analysis.structure
    if structure is None:
        return ["--graph", "identity"] * analysis.model.preset.uses_graph
    checksum, attributes = graph_checksum(structure), getattr(structure, "graph", {})
    if source.get("graph", {}).get("checksum") == checksum:
        return list(source["graph"]["words"])
    called, normalized = str(attributes.get("name")).lower(), bool(attributes.get("normalized"))
    names = [name for name in FORMS if name.partition("-")[0] in called]
    if recipe := attributes.get("recipe"):
        names.append(f"correlation:{recipe['correlation']['threshold']}")
    for name in (*names, "auto"):
        with suppress(InputError):
            if graph_checksum(from_name(name, analysis.dataset, normalized=normalized)) == checksum:
                return flag_words(graph=name, normalized=normalized)
    return None
