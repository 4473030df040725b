"""Model files: a zip archive of JSON and plain NumPy arrays, laid out in docs/model-format.md."""

from __future__ import annotations

import io
import json
import zipfile
from dataclasses import asdict
from typing import Any

import numpy as np

from .. import losses
from ..core.outputs import Joint, Outputs, Pairs, Quantiles
from ..core.types import Floats
from ..data import limits
from ..data.archives import reading, require, texts, write_archive
from ..data.blueprint import Blueprint
from ..data.formats.array_files import read_npy
from ..data.missing import Imputation
from ..data.preprocessing import Learned, Preprocessing, parse_steps
from ..errors import InputError
from .intervals import Intervals
from .outliers import Components

FORMAT = "senet-explorer model"
VERSION = 1
SUFFIX = ".senet-model"
_MANIFEST = "model.json"
_COMPONENTS = ("scale", "centre", "directions", "variances", "limits")


def is_model(content: bytes, name: str) -> bool:
    return content[:2] + content[30:40] == b"PK" + _MANIFEST.encode() or name.lower().endswith(SUFFIX)


def write_model(model: Any) -> bytes:
    blueprint, loss, outputs = model.blueprint, model.loss, model.outputs
    if type(loss) is not losses.BY_NAME.get(loss.name):
        raise InputError("A model file cannot hold a loss of your own.")
    learned = blueprint.learned or Learned(Preprocessing(), blueprint.imputation, {})
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "input": {
            "features": blueprint.feature_names,
            "columns": blueprint.columns
            and [c if isinstance(c, int | float) else str(c) for c in blueprint.columns],
            "size": blueprint.size,
            "response": blueprint.response_name,
            "categories": blueprint.categories,
            "roles": blueprint.role_names,
            "value_unit": blueprint.value_unit,
            "axis_unit": blueprint.axis_unit,
            "grid": blueprint.grid,
        },
        "steps": list(map(str, learned.preprocessing.steps)),
        "loss": {"name": loss.name, **asdict(loss)},
        "link": loss.link,
        "classes": model.classes,
        "outputs": outputs and type(outputs).__name__.lower(),
        "quantiles": getattr(outputs, "taus", None),
        **{name: getattr(model, name) for name in ("at", "description", "scores", "span", "platt")},
    }
    arrays: dict[str, Any] = {"coef": np.atleast_2d(model.coef), "intercept": np.atleast_1d(model.intercept)}
    arrays |= {
        "fill": learned.imputation.values,
        "fill_after": blueprint.imputation.values,
        "hazard": model.hazard,
    }
    arrays |= {
        "kept": blueprint.kept,
        "positions": blueprint.positions,
        "order": learned.preprocessing.columns,
    }
    arrays |= {f"reference_{place}": values for place, values in learned.references.items()}
    arrays |= {name: getattr(model.components, name) for name in _COMPONENTS} if model.components else {}
    if model.intervals:
        manifest["intervals"] = {
            name: float(getattr(model.intervals, name)) for name in ("centre", "knot", "floor")
        }
        arrays |= {"residuals": model.intervals.residuals, "shape": model.intervals.shape}
    return write_archive(_MANIFEST, manifest, arrays)


def read_model(content: bytes, name: str) -> dict[str, Any]:
    """The fields of its `FittedModel`."""
    if content[30:42] == b"project.json":
        raise InputError(f"{name} is a project, not a model. Make one with: fit {name} --save-model FILE")
    with reading(name, "model"):
        archive = limits.open_zip(content)
        most = limits.MAX_JSON_BYTES + 8 * limits.JSON_BYTES_EACH * limits.MAX_COLUMNS // 10
        require(archive.getinfo(_MANIFEST).file_size <= most, "its JSON is too large")
        manifest = json.loads(archive.read(_MANIFEST))
        require(manifest["format"] == FORMAT, "it was written by another program")
        if (version := manifest["version"]) <= VERSION:
            return _Reader(archive, manifest).fields()
    raise InputError(
        f"{name} was saved by a newer senet-explorer (model format {version}; this release reads up to "
        f"{VERSION}). Upgrade senet-explorer to open it."
    )


class _Reader:
    def __init__(self, archive: zipfile.ZipFile, manifest: dict[str, Any]) -> None:
        self.archive, self.manifest = archive, manifest
        self.p = len(manifest["input"]["features"])

    def array(self, name: str, *shape: int | None) -> Floats:
        found = read_npy(io.BytesIO(self.archive.read(f"{name}.npy")))
        fits = found.ndim == len(shape) and all(
            a in (None, b) for a, b in zip(shape, found.shape, strict=True)
        )
        require(fits and found.dtype.kind in "iuf" and np.isfinite(found).all(), f"{name}.npy does not fit")
        return found.astype(float)

    def has(self, name: str) -> bool:
        return f"{name}.npy" in self.archive.namelist()

    def places(self, name: str, size: int, length: int | None) -> np.ndarray | None:
        found = self.array(name, length).astype(np.int64) if self.has(name) else None
        require(found is None or ((found >= 0) & (found < size)).all(), f"{name}.npy names no feature")
        return found

    def fields(self) -> dict[str, Any]:
        given, parameters = self.manifest, dict(self.manifest["loss"])
        loss = losses.BY_NAME[parameters.pop("name")](**parameters)
        classes: Any = None if given["classes"] is None else np.array(given["classes"])
        outputs: Outputs | None = None
        if given["outputs"] == "quantiles":
            outputs = Quantiles(tuple(map(float, given["quantiles"])))
        elif given["outputs"] is not None:
            outputs = {"pairs": Pairs, "joint": Joint}[given["outputs"]](classes, loss)
        require((classes is not None) == loss.classification, "its classes do not suit its loss")
        require(
            classes is None or classes.shape == (len(classes) if outputs else 2,), "its classes do not fit"
        )
        k = len(outputs.names) if outputs else 1
        coef, intercept = self.array("coef", k, self.p), self.array("intercept", k)
        found = (
            {"coef": coef, "intercept": intercept}
            if outputs
            else {"coef": coef[0], "intercept": intercept[0]}
        )
        found |= {
            name: given[name] and (float(given[name][0]), float(given[name][1])) for name in ("span", "platt")
        }
        found |= {name: dict(given[name]) for name in ("description", "scores")}
        found |= {"at": {str(name): float(value) for name, value in given["at"].items()}}
        found |= {"blueprint": self.blueprint(), "loss": loss, "classes": classes, "outputs": outputs}
        if loss.survival:
            found["hazard"] = hazard = self.array("hazard", None, 2)
            require(len(hazard) > 1 and (np.diff(hazard, axis=0) >= 0).all(), "its hazard does not grow")
        if self.has("directions"):
            count = len(variances := self.array("variances", None))
            parts = (
                self.array("scale", self.p),
                self.array("centre", self.p),
                self.array("directions", count, self.p),
            )
            found["components"] = Components(*parts, variances, bounds := self.array("limits", 2))
            require((np.concatenate([parts[0], variances, bounds]) > 0).all(), "a scale is not positive")
        if "intervals" in given:
            numbers = {name: float(given["intervals"][name]) for name in ("centre", "knot", "floor")}
            require(len(residuals := np.sort(self.array("residuals", None))), "it has no residuals")
            found["intervals"] = Intervals(residuals, shape=self.array("shape", 5), **numbers)
        return found

    def blueprint(self) -> Blueprint:
        given, p, steps = self.manifest["input"], self.p, parse_steps(texts(self.manifest["steps"], "steps"))
        order = self.places("order", p, None)
        references = {
            place: self.array(f"reference_{place}", p if order is None else len(order))
            for place, step in enumerate(steps)
            if step.name == "msc" or self.has(f"reference_{place}")
        }
        require(
            all(step.name != "range" and (step.numbers or step.name != "log") for step in steps),
            "a step is wrong",
        )
        require(given["columns"] is None or len(given["columns"]) == p, "its columns do not fit")
        return Blueprint(
            texts(given["features"], "feature names"),
            given["columns"] and tuple(given["columns"]),
            int(given["size"]),
            self.places("kept", given["size"], p),
            Learned(Preprocessing(steps, order), Imputation(self.array("fill", p)), references)
            if steps
            else None,
            Imputation(self.array("fill_after", p)),
            str(given["response"]),
            {name: texts(levels, "levels") for name, levels in given["categories"].items()},
            {role: str(name) for role, name in given["roles"].items()},
            str(given["value_unit"]),
            str(given["axis_unit"]),
            self.array("positions", p, None) if self.has("positions") else None,
            given["grid"],
        )
