"""Results as the plain records that a project keeps, and back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from .. import losses
from ..core.types import Structure
from ..data.records import Record
from ..errors import InputError
from ..presets import Model
from ..problem import Problem
from . import scores
from .assessment import BY_ROW, Assessment
from .comparison import Comparison, Standing
from .cross_validation import CrossValidation
from .folds import Splitting
from .grid import SYMBOLS, Grid
from .maps import ScoreMap
from .stability import Stability

_TRAINING, _HELD_OUT = 1, 2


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


def map_record(found: ScoreMap, splitting: Splitting) -> Record:
    record: Record = _fields(found, "problem", "preprocess") | {
        "grid": _fields(found.grid),
        "splitting": asdict(splitting),
    }
    if isinstance(found, CrossValidation):
        n = 1 + max(int(rows.max()) for split in found.splits for rows in split)
        record["splits"] = np.zeros((len(found.splits), n), dtype=np.int8)
        for marks, (train, test) in zip(record["splits"], found.splits, strict=True):
            marks[train], marks[test] = _TRAINING, _HELD_OUT
    return record


def map_of(record: Record, problem: Problem) -> ScoreMap:
    with restoring("map"):
        grid = Grid(**record["grid"])
        parts: Record = record | {"grid": grid, "problem": problem}
        del parts["splitting"]
        parts |= {name: tuple(map(str, record[name])) for name in ("failures", "remarks")}
        _require(record["values"].shape == grid.shape and record["ends"].shape == grid.weights.shape)
        _require(
            grid.second in (None, *SYMBOLS) and record["score"] in (*scores.HELD_OUT, *scores.WITHOUT_FOLDS)
        )
        if "splits" not in record:
            return ScoreMap(**parts)
        parts["splits"] = [
            (np.flatnonzero(marks == _TRAINING), np.flatnonzero(marks == _HELD_OUT))
            for marks in record["splits"]
        ]
        _require(
            all(table.shape == (len(parts["splits"]), 2, *grid.shape) for table in record["tables"].values())
        )
        return CrossValidation(**parts)


def splitting_of(record: Record) -> Splitting:
    with restoring("map"):
        splitting = Splitting(**record["splitting"])
        _require(
            all(type(value) is type(getattr(Splitting, key)) for key, value in asdict(splitting).items())
        )
        return splitting


def stability_record(stability: Stability) -> Record:
    return _fields(stability)


def stability_of(record: Record, p: int) -> Stability:
    with restoring("stability"):
        _require(record["coefs"].ndim > 1 and record["coefs"].shape[-1] == p and len(record["coefs"]))
        return Stability(record["coefs"], tuple(map(str, record["failures"])))


def _standing_record(standing: Standing) -> Record:
    loss, assessment = standing.loss, standing.assessment
    return _fields(standing) | {
        "loss": [loss.name, asdict(loss)],
        "assessment": assessment and _fields(assessment),
    }


def _standing_of(record: Record, p: int) -> Standing:
    (name, parameters), found = record["loss"], record["assessment"]
    _require(record["coef"].shape[-1] == p and record["score"] in scores.HELD_OUT)
    _require(not found or len({found[column].shape for column in BY_ROW}) == 1)
    parts: Record = record | {
        "label": str(record["label"]),
        "params": {str(key): float(value) for key, value in record["params"].items()},
        "loss": losses.BY_NAME[name](**parameters),
        "assessment": found and Assessment(**found | {"classes": tuple(map(str, found["classes"]))}),
    }
    parts |= {key: record[key] and tuple(record[key]) for key in ("tuned", "tested")}
    parts["notes"] = tuple(map(str, record["notes"]))
    return Standing(**parts)


@dataclass(frozen=True, eq=False)
class Contender:
    """A standing, and what it takes to go to its fit: a baseline has no `model`, and a pin no `map`."""

    standing: Standing
    model: Model | None = None
    structure: Structure = None
    map: Record | None = None
    is_reference: bool = False

    @property
    def is_pinned(self) -> bool:
        return self.model is not None and self.map is None


def contenders_in(
    found: Comparison, model: Model, structure: Structure, splitting: Splitting
) -> list[Contender]:
    standings = found.standings
    tuned = [
        Contender(
            standings[name],
            replace(model, penalty=name),
            structure,
            map_record(entry.tuning, splitting),
            name == found.reference,
        )
        for name, entry in found.entries.items()
    ]
    return tuned + [Contender(standing) for standing in found.baselines.values()]


def comparison_record(contenders: Sequence[Contender]) -> Record:
    return {"fits": [_fields(each) | {"standing": _standing_record(each.standing)} for each in contenders]}


def contenders_of(record: Record, p: int) -> list[Contender]:
    with restoring("comparison"):
        _require(all(isinstance(each["model"], Model | None) for each in record["fits"]))
        return [
            Contender(**each | {"standing": _standing_of(each["standing"], p)}) for each in record["fits"]
        ]
