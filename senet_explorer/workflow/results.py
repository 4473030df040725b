"""The kinds of result: what each depends on, and how a project keeps it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from typing import Any, NamedTuple

import numpy as np

from .. import losses
from ..data.records import Record
from ..errors import InputError
from ..presets import Model
from ..problem import Problem
from ..selection import Assessment, Comparison, CrossValidation, ScoreMap, Stability, scores
from ..selection.assessment import BY_ROW
from ..selection.comparison import ComparisonRow
from ..selection.confirmation import Confirmation
from ..selection.grid import SYMBOLS, Grid
from ..selection.headline import contenders
from ..selection.permutation import SCHEMES, PermutationTest
from ..selection.regions import Region
from ..selection.tuning import Tuning

_TRAINING, _HELD_OUT = 1, 2


class Result(NamedTuple):
    """It is stale once one of its `inputs` changes: "dataset", or a field of the workflow.

    `save(result, tuning)` gives its record and `load(record, analysis)` undoes that. Without them, a project
    keeps it only if it is a record already.
    """

    inputs: tuple[str, ...]
    save: Callable[[Any, Tuning], Record] | None = None
    load: Callable[[Record, Any], Any] | None = None


def surviving(found: Mapping[str, Any], changed: Iterable[str]) -> dict[str, Any]:
    """What a later release has kept is taken to depend on everything."""
    changed = set(changed)
    return {k: v for k, v in found.items() if not changed & set(RESULTS[k].inputs if k in RESULTS else _FIT)}


def records(found: Mapping[str, Any], tuning: Tuning) -> dict[str, Record]:
    kept = {name: each for name, each in found.items() if isinstance(each, dict)}
    kept |= {k: save(v, tuning) for k, v in found.items() if k not in kept and (save := RESULTS[k].save)}
    kept.pop("tuning", None)
    return kept if tuning == Tuning() else kept | {"tuning": _fields(tuning)}


@contextmanager
def restoring(what: str) -> Iterator[None]:
    """A record comes from a file, so any part of it may be absent or of the wrong kind."""
    try:
        yield
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"The saved {what} could not be restored ({error}). The rest is whole.") from error


def _fields(value: Any, *without: str) -> Record:
    return {each.name: getattr(value, each.name) for each in fields(value) if each.name not in without}


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("it does not fit the data")


def tuning_in(record: Record) -> Tuning:
    """That of a map's record, or of all that a project keeps."""
    with restoring("tuning"):
        if (old := record.get("splitting")) is None:
            given = record.get("tuning", {})
        else:
            # As format versions 1 to 3 first kept it.
            scheme = old["scheme"]
            given = old | {"score": record["score"], "on_held_out": scheme == "held-out"}
            given |= {"loo": {"folds": "loo"}, "time": {"time_order": True, "repeats": 1}}.get(scheme, {})
        tuning = Tuning(**{each.name: given[each.name] for each in fields(Tuning) if each.name in given})
        _require(all(type(getattr(tuning, name)) is bool for name in ("stratify", "grouped", "time_order")))
        _require(type(tuning.repeats) is int and (tuning.folds == "loo" or type(tuning.folds) in (int, list)))
        return tuning


def map_record(found: ScoreMap, tuning: Tuning) -> Record:
    record = _fields(found, "problem", "preprocess", "cells", "predictors")
    record |= {"grid": _fields(found.grid), "tuning": _fields(replace(tuning, score=found.score))}
    if isinstance(found, CrossValidation):
        record["cells"], record["predictors"] = contenders(found)
        n = 1 + max(int(rows.max()) for split in found.splits for rows in split)
        record["splits"] = np.zeros((len(found.splits), n), dtype=np.int8)
        for marks, (train, test) in zip(record["splits"], found.splits, strict=True):
            marks[train], marks[test] = _TRAINING, _HELD_OUT
    return record


def map_of(record: Record, problem: Problem) -> ScoreMap:
    grid, _ = Grid(**record["grid"]), tuning_in(record)
    parts = {key: value for key, value in record.items() if key not in ("splitting", "tuning")}
    parts |= {"grid": grid, "problem": problem} | {
        k: tuple(map(str, record[k])) for k in ("failures", "remarks")
    }
    _require(record["values"].shape == grid.shape and record["ends"].shape == grid.weights.shape)
    _require(grid.second in (None, *SYMBOLS) and record["score"] in (*scores.HELD_OUT, *scores.WITHOUT_FOLDS))
    if (untried := record.get("untried")) is not None:
        _require(untried.shape == grid.shape and untried.dtype == bool)
    if "splits" not in record:
        return ScoreMap(**parts)
    parts["splits"] = [
        (np.flatnonzero(m == _TRAINING), np.flatnonzero(m == _HELD_OUT)) for m in record["splits"]
    ]
    _require(
        all(table.shape == (len(parts["splits"]), 2, *grid.shape) for table in record["tables"].values())
    )
    if (cells := record.get("cells")) is not None:
        held_out = sum(len(test) for _, test in parts["splits"])
        _require(record["predictors"].shape[:2] == (len(cells), held_out) and (cells < grid.shape).all())
    return CrossValidation(**parts)


def _plain(found: Any, tuning: Tuning) -> Record:
    return _fields(found) | {"tuning": _fields(tuning)}


def _assessment_of(record: Record) -> Assessment:
    _require(len({record[column].shape for column in BY_ROW}) == 1)
    parts: Record = record | {"classes": tuple(map(str, record["classes"]))}
    parts.pop("tuning", None)
    return Assessment(**parts)


def _stability_of(record: Record, analysis: Any) -> Stability:
    coefs, seed = record["coefs"], record.get("seed")
    _require(coefs.ndim > 1 and coefs.shape[-1] == len(analysis.dataset.feature_names) and len(coefs))
    return Stability(coefs, tuple(map(str, record["failures"])), None if seed is None else int(seed))


def _comparison_record(found: Comparison, tuning: Tuning) -> Record:
    def saved(name: str, row: ComparisonRow) -> Record:
        scored = _fields(row, "model", "structure", "tuning", "fit")
        scored |= {
            "loss": [row.loss.name, asdict(row.loss)],
            "assessment": row.assessment and _fields(row.assessment),
        }
        kept = map_record(row.tuning, tuning) if isinstance(row.tuning, ScoreMap) else row.tuning
        place = {"name": name, "model": row.model, "structure": row.structure, "map": kept}
        return place | {"standing": scored, "is_reference": name == found.reference}

    return {
        "fits": [saved(*each) for each in found.rows.items()],
        "notes": found.notes,
        "finished": found.finished,
        "units": found.units,
    }


def _comparison_of(record: Record, analysis: Any) -> Comparison:
    rows, reference = {}, None
    for each in record["fits"]:
        model, scored = each["model"], each["standing"]
        (loss, parameters), found = scored["loss"], scored["assessment"]
        _require(scored["coef"].shape[-1] == len(analysis.dataset.feature_names))
        _require(isinstance(model, Model | None) and scored["score"] in scores.HELD_OUT)
        parts = scored | {key: scored[key] and tuple(scored[key]) for key in ("tuned", "tested")}
        parts |= {
            "label": str(scored["label"]),
            "params": {str(key): float(value) for key, value in scored["params"].items()},
            "loss": losses.BY_NAME[loss](**parameters),
            "assessment": found and _assessment_of(found),
            "notes": tuple(map(str, scored["notes"])),
        }
        name = str(each.get("name", model.penalty if each["map"] else parts["label"]))
        rows[name] = ComparisonRow(**parts, model=model, structure=each["structure"], tuning=each["map"])
        reference = name if each["is_reference"] else reference
    return Comparison.of(
        rows,
        reference,
        tuple(map(str, record.get("notes", ()))),
        record.get("finished", True),
        int(record.get("units", 1000)),
    )


def _test_of(record: Record, analysis: Any) -> PermutationTest:
    _require(record["scheme"] in SCHEMES and record["score"] in scores.SCORES and record["null"].ndim == 1)
    record = {"screened": False, "has_covariates": bool(analysis.model.unpenalized)} | record
    return PermutationTest(**{each.name: record[each.name] for each in fields(PermutationTest)})


def _confirmation_record(found: Confirmation, tuning: Tuning) -> Record:
    return _fields(found) | {"regions": [_fields(region) for region in found.regions]}


def _confirmation_of(record: Record, analysis: Any) -> Confirmation:
    regions, p = [Region(**each) for each in record["regions"]], len(analysis.dataset.feature_names)
    _require(record["signed"].shape[-1] == p and all(region.features.max() < p for region in regions))
    return Confirmation(
        regions, record["signed"], record["splits"], record["seed"], tuple(map(str, record["notes"]))
    )


_MODEL = ("dataset", "structure", "model")
_FIT = (*_MODEL, "at")
RESULTS = {
    # The files that the data came from, the Curves tab, and the tuning as it was last set.
    "source": Result(("dataset",)),
    "curves": Result(("dataset",)),
    "tuning": Result(("dataset",)),
    "problem": Result(_MODEL),
    "solution": Result(_FIT),
    "map": Result((*_MODEL, "tuning"), map_record, lambda record, analysis: map_of(record, analysis.problem)),
    "out_of_fold": Result((*_FIT, "tuning"), _plain, lambda record, analysis: _assessment_of(record)),
    "stability": Result(_FIT, _plain, _stability_of),
    "permutation": Result((*_MODEL, "tuning"), _plain, _test_of),
    "confirmation": Result((*_MODEL, "tuning"), _confirmation_record, _confirmation_of),
    # It outlives changes of model and graph, which it is there to compare.
    "comparison": Result(("dataset",), _comparison_record, _comparison_of),
}
