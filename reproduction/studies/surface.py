"""Slawski, zu Castell and Tutz (2010), Table 4: a surface on a 20 x 20 grid, seen through noise."""

from __future__ import annotations

from functools import partial
from itertools import zip_longest

import numpy as np
from matplotlib.figure import Figure
from scipy import ndimage

from senet_explorer import Model, graphs, losses
from senet_explorer.data.samples import simulations

from ..recovery import LABELS, validated_fits
from ..report import Report, Table, mean_and_error, panels
from ..run import Record, Results, Run
from ..tuning import powers

SOURCE = None
TRUTH = simulations.surface_coefficients()
# A cell (t, u) inside each feature of the surface.
CENTRES = {"B": (11, 3), "G₁": (3, 8), "G₂": (7, 17), "G₃": (15, 14)}
GRIDS = {
    "ridge": powers(-0.5, 1.5, 6),
    "generalised-ridge": powers(-1, 1.5, 4),
    "lasso": None,
    "fused": powers(-1.5, -0.5, 4),
    "structured": powers(-1.5, 0.5, 3),
    "adaptive": powers(-1.5, 0.5, 3),
    "smooth-pilot": powers(-1.5, 0.5, 3),
}
# The whole surface, then the regions of CENTRES, then the rest.
PAPER = (
    ("1.20 (0.01)", "0.31", "0.28", "0.20", "0.34", "0.07"),
    ("1.17 (0.04)", "0.18", "0.20", "0.14", "0.21", "0.44"),
    ("1.31 (0.01)", "0.37", "0.32", "0.22", "0.39", "0.01"),
    ("0.67 (0.02)", "0.14", "0.12", "0.08", "0.15", "0.18"),
    ("0.88 (0.02)", "0.22", "0.16", "0.12", "0.23", "0.18"),
    ("0.56 (0.02)", "0.15", "0.09", "0.08", "0.18", "0.06"),
)


def study(run: Run) -> Report:
    results = run.each("surface", partial(simulate, run), run.repeats(50))
    return Report([_table(results)], results, {"surface": _figure(results)})


def simulate(run: Run, seed: int) -> Record:
    sample, model = simulations.surface(seed), Model(losses.Squared(), fit_intercept=False)
    X, validation = np.asarray(sample.X), np.asarray(sample.held_out)
    fits, edges = validated_fits(run, X, sample.y, validation, model, graphs.grid(20, 20), GRIDS, 150)
    return {"coef": [fit.coef for fit in fits], "on_edge": edges}


def regions() -> np.ndarray:
    """A mask for each feature of the surface, and one for where it is zero."""
    parts, _ = ndimage.label(TRUTH.reshape(20, 20))
    return np.array([*(parts.ravel() == parts[t - 1, u - 1] for t, u in CENTRES.values()), TRUTH == 0])


def _table(results: Results) -> Table:
    def shares(coef: np.ndarray) -> np.ndarray:
        return 100 * (coef - TRUTH) ** 2 @ regions().T / len(TRUTH)

    rows = []
    for penalty, ours, paper in zip_longest(GRIDS, shares(results["coef"]).swapaxes(0, 1), PAPER):
        cells = [mean_and_error(ours.sum(axis=1), 2), *(f"{mean:.2f}" for mean in ours.mean(axis=0))]
        if paper:
            cells = [f"**{cell}** / {theirs}" for cell, theirs in zip(cells, paper, strict=True)]
        rows.append([LABELS[penalty], *cells])
    nothing = shares(np.zeros(len(TRUTH)))
    rows.append(["Estimating 0 everywhere", *(f"{share:.2f}" for share in (nothing.sum(), *nothing))])
    count = len(results["coef"])
    caption = (
        f"100 × the mean squared error of the surface and each region's share of it, mean of {count} "
        "simulations: **ours** / paper. The second weight was at an end of its grid in "
        f"{results['on_edge'].sum()} of {(len(GRIDS) - 1) * count} tunings."
    )
    return Table(caption, ["Method", "Whole", *CENTRES, "Zero"], rows)


def _figure(results: Results) -> Figure:
    figure, axes = panels(1, len(GRIDS) + 1, 1.6)
    titles = ["Truth", *(LABELS[penalty].replace(" ", "\n", 1) for penalty in GRIDS)]
    for panel, title, heights in zip(axes, titles, [TRUTH, *results["coef"][0]], strict=True):
        panel.imshow(heights.reshape(20, 20), cmap="RdBu_r", vmin=-0.8, vmax=0.8)
        panel.set_title(title, fontsize=9)
        panel.set_axis_off()
    return figure
