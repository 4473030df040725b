"""A first guess at the structure, from the shape of the data and the names of the features."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import isqrt
from typing import Any

import numpy as np

from ...core.types import Floats, Ints, Matrix, Structure, dense
from ...graphs import regular
from ...graphs.edges import edge_arrays, from_edges
from ...graphs.learned import unit_columns
from ..dataset import Dataset, Layout
from ..tables.vocabulary import GENE_ID
from .placement import curve_layout, image_layout

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
NUMBER = re.compile(r"((?:(?<![^\W_])-)?\d+(?:\.\d+)?)")
ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d)?")
# Names that programs and catalogues give out: their numbers say nothing about order.
PLACEHOLDER = re.compile(
    r"(x|v|f|var|col|column|feature|feat|pixel|px|g|gene|q|item|otu|asv|rs|snp|probe)[ _.]*\d+", re.IGNORECASE
)
# By how much neighbours must be more correlated than features in general.
MIN_CONTRAST = 0.1
ROWS_EXAMINED = 500
CELLS_EXAMINED = 10_000_000
MIN_SERIES = 8
FAR_LEFT = "(far left: "


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A structure (None is the identity), how to draw coefficients on it, and why, in a sentence."""

    structure: Structure
    layout: Layout
    reason: str
    # Whether some features stand outside the curve that the rest form, and so have units of their own.
    mixed: bool = False


def suggest(dataset: Dataset) -> Suggestion:
    """Guess from the layout, then the names, then which columns vary together. The response is not used."""
    if dataset.treatment is not None and dataset.treatment.features is not None:
        return _cut_down(suggest(dataset.raw), dataset.treatment.features, dataset.layout)
    layout, names = dataset.layout, dataset.feature_names
    p = len(names)
    if layout.kind in ("image", "volume") and layout.positions is not None:
        shape = "an image" if layout.kind == "image" else "a volume"
        reason = (
            f"The features form {shape}."
            if layout.space is None
            else "The features are the voxels in the mask."
        )
        return Suggestion(regular.lattice(layout.positions), layout, reason)
    if guess := _series_and_others(names):
        return guess
    if layout.kind == "curve":
        return _along(layout, p, "The features lie in order along one axis.")
    if p >= 3:
        guess = _from_names(names) or _from_values(dataset.X[dataset.training]) or _from_prefixes(names)
        if guess:
            return guess
    return Suggestion(None, Layout(), "Neither the names nor the values show an order among the features.")


def _cut_down(whole: Suggestion, features: Ints, layout: Layout) -> Suggestion:
    """For the part of a curve that a range keeps."""
    pairs = edge_arrays(whole.structure)[0]
    pairs = np.searchsorted(features, pairs[np.isin(pairs, features).all(axis=1)])
    shape: dict[str, Any] = {} if whole.mixed else {"shape": [len(features)]}
    return replace(whole, structure=from_edges(len(features), pairs, name="Chain", **shape), layout=layout)


def name_groups(names: Sequence[str]) -> list[str]:
    """What comes before the last separator in each name, or before its closing digits."""
    return [re.sub(r"(?<=.)(=.*|[_:.\- ]+[^_:.\- ]*|\d+)$", "", name, count=1) for name in names]


def _along(layout: Layout, p: int, reason: str) -> Suggestion:
    """A chain in the order of the positions, which need not be the order of the columns."""
    order = np.arange(p) if layout.positions is None else np.argsort(layout.positions.ravel(), kind="stable")
    graph = from_edges(p, np.column_stack([order[:-1], order[1:]]), name="Chain", shape=[p])
    return Suggestion(graph, layout, reason)


def _from_names(names: Sequence[str]) -> Suggestion | None:
    p, span = len(names), f"{names[0]} to {names[-1]}"
    if tuple(name[:3].lower() for name in names) == MONTHS:
        ticks = {float(j): name[:3] for j, name in enumerate(names, 1)}
        layout = Layout("curve", curve_layout(p).positions, "Month", ticks)
        return Suggestion(regular.cycle(p), layout, "The names are the twelve months.")
    if all(ISO_DATE.fullmatch(name) for name in names):
        rank = np.argsort(np.argsort(names)).astype(float) + 1
        ticks = {float(rank[j]): names[j] for j in range(0, p, -(-p // 5))}
        return _along(Layout("curve", rank[:, None], "Date", ticks), p, f"The names are dates, {span}.")

    parts = [NUMBER.split(name) for name in names]
    if GENE_ID.fullmatch(names[0]) or len({tuple(part[::2]) for part in parts}) > 1:
        return None
    numbers = np.array([part[1::2] for part in parts], dtype=float)
    numbers = numbers[:, np.ptp(numbers, axis=0) > 0]
    if len(np.unique(numbers, axis=0)) < p:
        return None
    if numbers.shape[1] == 1 and not PLACEHOLDER.fullmatch(names[0]):
        label = " ".join(word for text in parts[0][::2] if (word := text.strip(" _.-")))
        return _along(Layout("curve", numbers, label), p, f"The names count along one axis, {span}.")
    if numbers.shape[1] in (2, 3):
        cells = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in numbers.T])
        if p >= 0.25 * np.prod(cells.max(axis=0) + 1.0):
            layout = Layout("image" if cells.shape[1] == 2 else "volume", cells.astype(float))
            return Suggestion(regular.lattice(cells), layout, f"The names give places on a grid, {span}.")
    return None


def named_positions(columns: Sequence[Any] | None) -> Floats | None:
    """The places on a curve that a data frame's columns give, as 850 or "850 nm" do."""
    if columns is None:
        return None
    with suppress(TypeError, ValueError):
        return np.array([float(name) for name in columns])
    found = _from_names(list(map(str, columns))) if len(columns) >= 3 else None
    return np.asarray(found.layout.positions).ravel() if found and found.layout.kind == "curve" else None


def series_members(names: Sequence[str]) -> np.ndarray | None:
    """A mask of the names that form one numbered series, if there are a few others beside them."""
    patterns = [tuple(NUMBER.split(name)[::2]) for name in names]
    usual, count = Counter(patterns).most_common(1)[0]
    if not max(MIN_SERIES, 0.8 * len(names)) <= count < len(names):
        return None
    return np.array([pattern == usual for pattern in patterns])


def beside_curve(names: Sequence[str]) -> list[str]:
    """The few names that stand beside a spectrum or the like."""
    inside = series_members(names) if names else None
    if inside is None:
        return []
    series = _from_names([name for name, member in zip(names, inside, strict=True) if member])
    is_curve = series is not None and series.layout.kind == "curve"
    return [name for name, member in zip(names, inside, strict=True) if is_curve and not member]


def curve_positions(dataset: Dataset) -> np.ndarray | None:
    """Each feature's place on the curve, and NaN for those beside it; None if there is no curve."""
    layout, p = dataset.layout, len(dataset.feature_names)
    if layout.kind != "curve":
        return None
    positions = np.arange(1.0, p + 1) if layout.positions is None else layout.positions.ravel()
    members = series_members(dataset.feature_names)
    return positions if members is None else np.where(members, positions, np.nan)


def _series_and_others(names: Sequence[str]) -> Suggestion | None:
    """A spectrum or the like, beside a few other measurements. Those get no edges."""
    if (inside := series_members(names)) is None:
        return None
    count = int(inside.sum())
    members, others = np.flatnonzero(inside), np.flatnonzero(~inside)
    series = _from_names([names[j] for j in members.tolist()])
    if series is None or series.layout.kind != "curve" or series.layout.positions is None:
        return None
    x, along = np.empty(len(names)), series.layout.positions.ravel()
    x[members], x[others] = along, along.min() - np.ptp(along) / (count - 1) * np.arange(len(others), 0, -1)
    order = members[np.argsort(along)]
    graph = from_edges(len(names), np.column_stack([order[:-1], order[1:]]), name=f"Chain of {count:,}")
    apart = names[int(others[0])] + f" and {len(others) - 1} more" * (len(others) > 1)
    label = f"{series.layout.axis_label} {FAR_LEFT}{apart})".strip()
    layout = replace(series.layout, positions=x[:, None], axis_label=label)
    caution = "Leave out any that is another response."
    return Suggestion(
        graph, layout, f"{series.reason} Left without neighbours: {apart}. {caution}", mixed=True
    )


def _from_values(X: Matrix) -> Suggestion | None:
    n, p = X.shape
    if p < 8 or n < 5:
        return None
    columns = unit_columns(dense(X[:: -(-n // min(ROWS_EXAMINED, CELLS_EXAMINED // p + 1))]), None)
    varies = np.linalg.norm(columns, axis=0) > 0

    def likeness(lag: int) -> float:
        """The mean correlation of the columns that are `lag` apart."""
        both = varies[lag:] & varies[:-lag]
        return float(np.einsum("ij,ij->", columns[:, lag:], columns[:, :-lag]) / max(both.sum(), 1))

    # In an image, likeness falls along a row and rises again at the pixel below.
    widths = [w for w in range(max(4, isqrt(p) // 2), 2 * isqrt(p) + 1) if p % w == 0]
    rises = {w: likeness(w) - max(likeness(w // 2), likeness(w - 2)) for w in widths}
    if widths and likeness(1) > 2 * MIN_CONTRAST:
        width = max(widths, key=lambda w: rises[w])
        if rises[width] > MIN_CONTRAST:
            shape = p // width, width
            reason = f"The columns vary together like the pixels of an image, {shape[0]} × {width}."
            return Suggestion(regular.grid(*shape), image_layout(shape), reason)
    near, far = likeness(1), likeness(p // 3)
    # Spectra are correlated at every lag, so the gap to 1 is compared as well.
    if near > 0.5 and 1 - near < 0.6 * (1 - far):
        reason = f"Each column is much like the next (mean correlation {near:.2f})."
        return Suggestion(regular.chain(p), curve_layout(p), reason)
    return None


def _from_prefixes(names: Sequence[str]) -> Suggestion | None:
    labels = name_groups(names)
    sizes = [size for size in Counter(labels).values() if size > 1]
    # The indicator columns of a category ("colour=red") are alternatives, with no reason to be alike.
    if len(sizes) < 2 or sum(sizes) < 0.8 * len(names) or max(sizes) > 100 or any("=" in n for n in names):
        return None
    return Suggestion(regular.groups(labels), Layout("network"), f"The names fall into {len(sizes)} groups.")
