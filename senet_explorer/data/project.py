"""Project files: a zip archive of JSON and plain NumPy arrays, laid out in docs/project-format.md."""

from __future__ import annotations

import io
import json
import math
import zipfile
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import losses
from ..core import labels
from ..core.notes import Caution
from ..core.types import Floats, Matrix, Structure, is_sparse
from ..errors import InputError
from ..graphs.edges import edge_arrays, from_edges
from ..graphs.nodes import NAMES, on_named_features
from ..presets import OPTIONS, Model
from . import limits
from .archives import reading, require, texts, write_archive
from .dataset import Dataset, Layout, Reversed, Runs, with_positive
from .formats.array_files import read_npy, read_npy_header
from .neighbourhoods.placement import is_graph
from .preprocessed import preprocessed
from .records import Record, pack, unpack
from .space import MILLIMETRES, Space, check_grid, is_affine

if TYPE_CHECKING:
    from ..fitted.model import FittedModel
    from ..problem import Problem

FORMAT = "senet-explorer project"
VERSION = 4
SUFFIX = ".senet"
_MANIFEST = "project.json"
_LONGEST_ALIAS = 40
_LAYOUT_AXES = {"curve": 1, "image": 2, "volume": 3, "network": 2, "bars": None}
# What versions 1 and 2 know of a model.
_FIRST_SETTINGS = (
    *("loss", "penalty", "standardize", "fit_intercept", "gamma", "pilot", "pilot_lambda2", "unpenalized"),
)


@dataclass(frozen=True, eq=False)
class Project:
    """All that is needed to take up the work where it was left.

    `s` and `second` are the cursor: the l1 budget, and the weight that the model's preset puts on its
    second slider. None leaves them to the page. The quantile tau is part of `model.loss`.

    At a fixed mix, lambda1 has the share `alpha` of `strength` and the second weight the rest.
    """

    dataset: Dataset
    structure: Structure = None
    model: Model = field(default_factory=Model)
    s: float | None = None
    second: float | None = None
    # Display settings, as JSON values. A reader may ignore them.
    view: dict[str, Any] = field(default_factory=dict)
    # Results such as the "map", and the "source" of the data. None of them changes the fit.
    kept: dict[str, Record] = field(default_factory=dict)
    alpha: float | None = field(default=None, kw_only=True)
    strength: float | None = field(default=None, kw_only=True)

    @property
    def weights(self) -> dict[str, float]:
        """The cursor as keywords of `Problem.solve`."""
        preset = self.model.preset
        if self.alpha is not None and self.strength is not None:
            return preset.mixed(self.alpha, self.strength)
        weights = {"s": float(self.s)} if preset.has_l1 and self.s is not None else {}
        if preset.second and self.second is not None:
            weights[preset.second] = float(self.second)
        return weights

    def problem(self) -> Problem:
        """The problem on the training rows after the steps. Its fits want new rows in that state too."""
        return self.dataset.problem(*self.by_position())

    def fit(self) -> FittedModel:
        """The model at the cursor, which predicts from raw rows."""
        from ..workflow.plan import analysis_of

        return analysis_of(self).fitted

    def by_position(self) -> tuple[Model, Structure]:
        """The model and the structure, with any names of features turned into positions."""
        names = self.dataset.feature_names
        unpenalized = labels.positions_of(self.model.unpenalized, len(names), names, "unpenalized")
        return replace(self.model, unpenalized=unpenalized), on_named_features(self.structure, names)


def is_project(content: bytes, name: str) -> bool:
    # The manifest is the first member, so even a file that was cut short is recognised.
    return name.lower().endswith(SUFFIX) or (content[:2] == b"PK" and content[30:42] == _MANIFEST.encode())


def write_project(project: Project) -> bytes:
    dataset, shown = project.dataset.raw, project.dataset
    # A layout may have been chosen since the data were treated.
    layout = shown.layout if shown.feature_names == dataset.feature_names else dataset.layout
    model, placed = project.by_position()
    structure, structure_arrays = _describe_structure(placed)
    swapped = isinstance(dataset.y[0], Reversed)
    manifest = {
        "format": FORMAT,
        "version": _oldest_version(project),
        "data": {
            "name": dataset.name,
            "task": dataset.task,
            "response_name": dataset.response_name,
            "feature_names": dataset.feature_names,
            "y": dataset.y,
            **({"positive": dataset.classes[1]} if swapped else {}),
            "row_names": dataset.row_names,
            "groups": dataset.groups,
            "categories": dataset.categories,
            "notes": dataset.notes,
            "warnings": [at for at, note in enumerate(dataset.notes) if isinstance(note, Caution)],
            "value_unit": dataset.value_unit,
            "aliases": {
                name: [each[:_LONGEST_ALIAS] for each in others[:3]]
                for name, others in dataset.aliases.items()
            },
            "role_names": dataset.role_names,
            "steps": list(map(str, shown.steps)),
            "left_out": shown.left_out,
        },
        "layout": {"kind": layout.kind, "axis_label": layout.axis_label, "ticks": list(layout.ticks.items())},
        "structure": structure,
        "model": _describe_model(model),
        "cursor": {
            "s": project.s,
            "second": project.second,
            "alpha": project.alpha,
            "strength": project.strength,
        },
        "view": project.view,
    }
    if (space := layout.space) is not None:
        manifest["space"] = {
            "shape": space.shape,
            "affine": space.affine,
            "unit": space.unit,
            "code": space.code,
        }
    arrays = {
        name: getattr(dataset, name) for name in ("X", "held_out", "weights", "underlay", "truth", "offset")
    }
    arrays |= {
        "positions": layout.positions,
        "mean_image": layout.space and layout.space.mean,
        **structure_arrays,
    }
    if (runs := dataset.runs) is not None:
        arrays |= {"runs": runs.codes, "runs_fitted": runs.is_fitted, "runs_others": runs.others}
    manifest["kept"] = _pack_kept(project, arrays)
    if is_sparse(dataset.X):
        X = arrays.pop("X").tocsr()
        arrays |= {"X_values": X.data, "X_columns": X.indices, "X_starts": X.indptr}
    return write_archive(_MANIFEST, manifest, arrays)


def _oldest_version(project: Project) -> int:
    """The oldest that can hold the fit, so that older releases open what they can."""
    dataset, model = project.dataset, project.model
    if dataset.task == "survival":
        return 4
    plain = Model(**{name: getattr(model, name) for name in _FIRST_SETTINGS})
    is_later = model != plain or project.alpha is not None or len(dataset.classes) > 2
    if dataset.treatment is not None or dataset.offset is not None or is_later:
        return 3
    return 2 if is_sparse(dataset.X) or isinstance(dataset.y[0], Reversed) else 1


def _pack_kept(project: Project, arrays: dict[str, Any]) -> Any:
    seen: dict[int, Record] = {id(project.structure): {"$structure": None}}

    def special(value: Any) -> Record:
        if isinstance(value, Model):
            return {"$model": _describe_model(value)}
        if id(value) not in seen:
            (described, own), prefix = _describe_structure(value), f"kept/structure{len(seen)}/"
            arrays.update({prefix + name: array for name, array in own.items()})
            seen[id(value)] = {"$structure": described | {"prefix": prefix}}
        return seen[id(value)]

    return pack(project.kept, arrays, special)


def _describe_model(model: Model) -> Record:
    if losses.BY_NAME.get(model.loss.name) is not type(model.loss):
        raise InputError(f"A project can hold only the built-in losses, and not the {model.loss.phrase}.")
    return asdict(model) | {"loss": {"name": model.loss.name, **asdict(model.loss)}}


def _describe_structure(structure: Structure) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    if callable(structure):
        raise InputError("A project cannot hold a structure that is a function. Give a graph or a matrix.")
    if structure is None:
        return {"kind": "identity"}, {}
    if is_graph(structure):
        pairs, weights = edge_arrays(structure)
        placed = [(math.nan,) * 2 if at is None else at for _, at in structure.nodes(data="pos")]
        arrays = {"edges": pairs, "edge_weights": weights, "node_positions": np.array(placed, dtype=float)}
        attributes = {key: value for key, value in structure.graph.items() if key != NAMES}
        return {"kind": "graph", "attributes": attributes}, arrays
    from scipy import sparse

    matrix = sparse.coo_array(structure, dtype=float)
    return {"kind": "matrix"}, {"entries": np.column_stack(matrix.coords), "entry_values": matrix.data}


def read_project(content: bytes, name: str = "The file") -> Project:
    limits.check_file_size(len(content))
    if content[30:40] == b"model.json":
        raise InputError(f"{name} is a model, which holds no data. Use it with: senet-explorer predict")
    with reading(name, "project"):
        archive = limits.open_zip(content)
        _check_manifest_size(archive)
        manifest = json.loads(archive.read(_MANIFEST))
        require(manifest["format"] == FORMAT, "it was written by another program")
        version = manifest["version"]
        require(type(version) is int and version >= 1, "its version is not a whole number")
        if version <= VERSION:
            return _Reader(archive, manifest).project()
    raise InputError(
        f"{name} was saved by a newer senet-explorer (project format {version}; this release reads up to "
        f"{VERSION}). Upgrade senet-explorer to open it."
    )


def _check_manifest_size(archive: zipfile.ZipFile) -> None:
    """JSON takes many times its size in memory, so it must be in proportion to the data that it describes."""
    size, shape = archive.getinfo(_MANIFEST).file_size, tuple[int, ...]()
    if size <= limits.MAX_JSON_BYTES:
        return
    if "X_starts.npy" in archive.namelist():
        shape = (
            min(archive.getinfo("X_starts.npy").file_size // 4, limits.MAX_SPARSE_ROWS),
            limits.MAX_COLUMNS,
        )
    elif "X.npy" in archive.namelist():
        with archive.open("X.npy") as stream:
            shape = read_npy_header(stream)[0]
        require(
            math.prod(shape) and math.prod(shape) <= archive.getinfo("X.npy").file_size, "X.npy is cut short"
        )
    most = limits.MAX_JSON_BYTES + limits.JSON_BYTES_EACH * sum(shape)
    megabytes = f"{size // limits.MEGABYTE:,} MB; for its data the limit is {most // limits.MEGABYTE:,} MB"
    require(size <= most, f"its JSON has {megabytes}")


def _weight(value: Any, what: str) -> float | None:
    require(value is None or (type(value) in (int, float) and 0 <= value < math.inf), f"{what} is {value!r}")
    return None if value is None else float(value)


class _Reader:
    """Builds a project, checking each part against the others."""

    def __init__(self, archive: zipfile.ZipFile, manifest: dict[str, Any]) -> None:
        self.archive, self.manifest = archive, manifest
        packed = "X_values.npy" in archive.namelist()
        self.X = self.sparse_X() if packed else self.array("X", None, None, gaps=True)
        self.n, self.p = self.X.shape
        require(self.n * self.p, "it has no data")

    def sparse_X(self) -> Matrix:
        from scipy import sparse

        values = self.array("X_values", None, gaps=True)
        columns, starts = self.array("X_columns", len(values)), self.array("X_starts", None)
        shape = len(starts) - 1, len(self.manifest["data"]["feature_names"])
        limits.check_sparse(*shape, len(values))
        X = sparse.csr_array((values, columns.astype(np.int32), starts.astype(np.int32)), shape=shape)
        X.check_format(full_check=True)
        return X

    def numbers(self, name: str) -> np.ndarray:
        require(f"{name}.npy" in self.archive.namelist(), f"{name}.npy is missing")
        # Reading the member whole verifies its checksum.
        array = read_npy(io.BytesIO(self.archive.read(f"{name}.npy")))
        require(array.dtype.kind in "biuf", f"{name}.npy has the wrong type")
        return array

    def array(self, name: str, *shape: int | None, gaps: bool = False) -> Floats:
        array = self.numbers(name)
        fits = array.ndim == len(shape) and all(
            a in (None, b) for a, b in zip(shape, array.shape, strict=True)
        )
        require(fits, f"{name}.npy has the wrong shape")
        require(not (np.isinf(array) if gaps else ~np.isfinite(array)).any(), f"{name}.npy is not finite")
        return array.astype(float, copy=False)

    def optional(self, name: str, *shape: int | None, gaps: bool = False) -> Floats | None:
        return self.array(name, *shape, gaps=gaps) if f"{name}.npy" in self.archive.namelist() else None

    def pairs(self, name: str) -> np.ndarray:
        pairs = self.array(name, None, 2).astype(np.int64)
        require(((pairs >= 0) & (pairs < self.p)).all(), f"{name}.npy names a feature that does not exist")
        return pairs

    def project(self) -> Project:
        manifest, data = self.manifest, self.manifest["data"]
        dataset = preprocessed(
            self.dataset(), texts(data.get("steps", []), "steps"), data.get("left_out", ())
        )
        # All that follows is about the features that a range has left.
        self.p = len(dataset.feature_names)
        cursor, structure = manifest["cursor"], self.structure(manifest["structure"])
        s, second = _weight(cursor["s"], "s"), _weight(cursor["second"], "the second weight")
        model = self.model(manifest["model"])
        mix = {name: _weight(cursor.get(name), name) for name in ("alpha", "strength")}
        require(mix["alpha"] is None or (mix["alpha"] <= 1 and model.preset.can_mix), "alpha is no mix")
        readers: dict[str, Any] = {
            "$array": self.numbers,
            "$model": self.model,
            "$structure": lambda given: structure if given is None else self.structure(given),
        }
        view, kept = dict(manifest.get("view", {})), dict(unpack(manifest.get("kept", {}), readers))
        return Project(dataset, structure, model, s, second, view, kept, **mix)

    def dataset(self) -> Dataset:
        data = self.manifest["data"]
        require(data["task"] in ("regression", "classification", "survival"), "its task is unknown")
        y = np.array(data["y"], dtype=None if data["task"] == "classification" else float)
        groups = None if data.get("groups") is None else np.array(data["groups"])
        for what, values in (("y", y), ("groups", y if groups is None else groups)):
            require(values.shape == (self.n,) and values.dtype != object, f"{what} needs one value a row")
        require(y.dtype.kind != "f" or np.isfinite(y).all(), "y is not finite")
        if "positive" in data:
            require(data["positive"] in y.tolist(), "the positive class is not in y")
            y = with_positive(y, data["positive"])
        held_out, row_names = self.optional("held_out", self.n), data.get("row_names")
        name, response_name = texts([data["name"], data["response_name"]], "names")
        return Dataset(
            name=name,
            X=self.X,
            y=y,
            feature_names=texts(data["feature_names"], "feature names", self.p),
            response_name=response_name,
            task=data["task"],
            layout=self.layout(),
            held_out=None if held_out is None else held_out.astype(bool),
            row_names=None if row_names is None else texts(row_names, "row names", self.n),
            weights=self.optional("weights", self.n),
            groups=groups,
            underlay=self.optional("underlay", self.p, gaps=True),
            truth=self.optional("truth", self.p),
            categories={key: texts(levels, "levels") for key, levels in data.get("categories", {}).items()},
            notes=tuple(
                Caution(note) if at in data.get("warnings", ()) else note
                for at, note in enumerate(texts(data.get("notes", []), "notes"))
            ),
            value_unit=str(data.get("value_unit", "")),
            aliases={name: texts(others, "aliases") for name, others in data.get("aliases", {}).items()},
            offset=self.optional("offset", self.n),
            role_names={role: str(column) for role, column in data.get("role_names", {}).items()},
            runs=self.runs(),
        )

    def runs(self) -> Runs | None:
        if (codes := self.optional("runs", None)) is None:
            return None
        is_fitted = self.array("runs_fitted", len(codes)).astype(bool)
        require(is_fitted.sum() == self.n, "the runs do not hold the rows")
        others = self.array("runs_others", len(codes) - self.n, self.p, gaps=True)
        return Runs(codes.astype(np.int64), is_fitted, others)

    def layout(self) -> Layout:
        layout = self.manifest["layout"]
        kind = layout["kind"]
        require(kind in _LAYOUT_AXES, f"the layout {kind!r} is unknown")
        on_grid = kind in ("image", "volume")
        positions = (self.array if on_grid else self.optional)("positions", self.p, _LAYOUT_AXES[kind])
        if on_grid and positions is not None:
            require(((positions >= 0) & (positions % 1 == 0)).all(), "a pixel lies off the grid")
            limits.check_cells(math.prod(int(last) + 1 for last in positions.max(axis=0)))
        ticks = {float(at): str(label) for at, label in layout["ticks"]}
        return Layout(
            kind,
            positions,
            str(layout["axis_label"]),
            ticks,
            self.space(positions) if kind == "volume" else None,
        )

    def space(self, voxels: Any) -> Space | None:
        if (given := self.manifest.get("space")) is None:
            return None
        shape, affine = tuple(given["shape"]), np.array(given["affine"], dtype=float)
        require(len(shape) == 3 and all(type(side) is int for side in shape), "the grid needs three sides")
        require((voxels < shape).all(), "a voxel lies off the grid")
        check_grid(shape)
        require(is_affine(affine), "the affine does not place the voxels")
        require(
            given["unit"] in MILLIMETRES and given["code"] in range(6), "the grid's unit or code is unknown"
        )
        return Space(shape, affine, given["unit"], int(given["code"]), self.optional("mean_image", *shape))

    def structure(self, described: Record) -> Structure:
        prefix = described.get("prefix", "")
        if described["kind"] == "identity":
            return None
        if described["kind"] == "matrix":
            from scipy import sparse

            entries = self.pairs(prefix + "entries")
            values = self.array(prefix + "entry_values", len(entries))
            return sparse.csr_array((values, tuple(entries.T)), shape=(self.p, self.p))
        require(described["kind"] == "graph", f"the structure {described['kind']!r} is unknown")
        pairs = self.pairs(prefix + "edges")
        graph = from_edges(self.p, pairs, self.array(prefix + "edge_weights", len(pairs)))
        graph.graph.update(described["attributes"])
        for node, position in enumerate(self.array(prefix + "node_positions", self.p, 2, gaps=True)):
            if not np.isnan(position).any():
                graph.nodes[node]["pos"] = tuple(position.tolist())
        return graph

    def model(self, given: Record) -> Model:
        parameters = dict(given["loss"])
        name = parameters.pop("name")
        require(name in losses.BY_NAME, f"the loss {name!r} is unknown")
        settings = {name: given[name] for name in ("penalty", *OPTIONS) if name in given}
        for key, value in settings.items():
            require(key == "penalty" or OPTIONS[key].accepts(value), f"the model's {key} cannot be {value!r}")
        free = settings.get("unpenalized", ())
        require(
            all(type(j) is int and 0 <= j < self.p for j in free), "an unpenalised feature does not exist"
        )
        settings["unpenalized"] = tuple(free)
        model = Model(losses.BY_NAME[name](**parameters), **settings)
        require(all(0 < tau < 1 for tau in model.quantiles), "a quantile is not in (0, 1)")
        return model
