"""A study's tables and figures, and how they are written out."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from senet_explorer.errors import InputError

BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return "\n".join([self.caption, "", *("| " + " | ".join(map(str, line)) + " |" for line in lines)])


@dataclass(frozen=True)
class Report:
    """`results` holds the numbers behind the tables, unrounded."""

    tables: Sequence[Table]
    results: dict[str, np.ndarray]
    figures: dict[str, Figure] = field(default_factory=dict)

    def markdown(self) -> str:
        return "\n\n".join(table.markdown() for table in self.tables)

    def save_figures(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, figure in self.figures.items():
            drawn = io.BytesIO()
            figure.savefig(drawn, format="png", dpi=110)
            # A palette makes the file a third of the size.
            small = Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
            small.save(folder / f"{name}.png", optimize=True)


def fill(page: str, study: str, tables: str) -> str:
    """`page` with `tables` between the study's two marker comments."""
    start, end = f"<!-- {study} -->", f"<!-- /{study} -->"
    filled, found = re.subn(f"(?s){start}.*?{end}", lambda _: f"{start}\n{tables}\n{end}", page)
    if not found:
        raise InputError(f"The page has no place for {study}: add the lines {start} and {end}.")
    return filled


def mean_and_error(values: ArrayLike, digits: int = 3) -> str:
    """The mean of independent values, and its standard error in brackets."""
    sample = np.asarray(values, dtype=float)
    return f"{sample.mean():.{digits}f} ({sample.std(ddof=1) / np.sqrt(len(sample)):.{digits}f})"


def count_and_error(wrong: ArrayLike) -> str:
    """The sum of each independent case's errors, and its standard error in brackets."""
    cases = np.asarray(wrong, dtype=float)
    return f"{cases.sum():.0f} ({cases.std() * np.sqrt(len(cases)):.1f})"


def panels(rows: int, columns: int, height: float, **shared: bool) -> tuple[Figure, np.ndarray]:
    """A figure as wide as a page, and its axes in a flat array."""
    figure = Figure(figsize=(8, height), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel()  # type: ignore[call-overload]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
    return figure, axes
