"""Which solver is the cheapest. Costs are counts of multiplications, so the choice never varies."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from ..core.setting import Setting
from ..errors import InputError
from .design import Design
from .stepper.gram import is_stored

# About a second's worth.
SECOND = 2e9


class Outgrown(Exception):
    """One solver has cost more than the other was expected to."""


@dataclass
class Allowance:
    left: float = np.inf

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise Outgrown


def is_tall(design: Design) -> bool:
    """Whether a solve is quicker on a reduction of the rows than by a pivot for each that crosses a knot."""
    (n, p), loss = (len(design.y), design.p), design.loss.convex_part
    is_least_squares = loss.exact_path and design.shape.left and design.shape.right
    if (
        not loss.summed
        or loss.survival
        or loss.spline_error is not None
        or is_least_squares
        or design.tilt.any()
    ):
        return False
    return n >= max(5000, 40 * p) if loss.piecewise_linear else n >= max(1000, 3 * p) and p <= 1000


def is_square(design: Design) -> bool:
    """Whether products with the data are cheaper than factoring a matrix of the rows or of the features."""
    n, p = len(design.y), design.p
    is_smooth = design.is_plain and not (design.loss.piecewise_linear or design.loss.survival)
    return is_smooth and n >= 1000 and p > 1000 and n**3 > 240 * design.entries


def can_step(design: Design, setting: Setting) -> bool:
    """Without lambda2 no more features are active than there are rows, which suits the tracer."""
    suits = is_square(design) or (design.is_plain and setting.lambda2 > 0 and not is_tall(design))
    suits |= design.is_plain and design.loss.survival
    return suits and not setting.lambda_inf and not setting.lambda_tv


class Costs:
    def __init__(self, design: Design) -> None:
        self._design, self._n = design, len(design.y)

    def tracing(self, active: int | None = None) -> float:
        """Tracing from nothing until this many features, or all, are active."""
        k = min(active or self._design.p, self._design.p)
        return k * (k * k / 3 + 0.6 * self._design.entries)

    @cached_property
    def newton_step(self) -> float:
        design, n = self._design, self._n
        factoring = n**3 / 8 if is_stored(n, design.entries) else 2000 * design.entries
        per_entry = 40 if design.sparse else 10
        return 4e6 + per_entry * design.entries + 60 * design.laplacian.nnz + factoring

    @cached_property
    def grid_point(self) -> float:
        """A solve from its neighbour's. News crosses the graph one edge a step, so long chains are slow."""
        if is_square(self._design):
            return 50.0 * self._design.entries
        links = abs(self._design.laplacian)
        # SciPy before 1.15 takes no wider indices.
        links.indices, links.indptr = links.indices.astype(np.int32), links.indptr.astype(np.int32)
        hops = csgraph.dijkstra(links, indices=int(np.diff(links.indptr).argmax()), unweighted=True)
        return 4 * self.newton_step * max(1.0, hops[np.isfinite(hops)].max() / 100)

    def is_large(self, active: int | None = None) -> bool:
        """Whether a grid would save much of a path's time."""
        tracing = self.tracing(active)
        if not self._design.is_plain or tracing <= SECOND / 2 or is_tall(self._design):
            return False
        return is_square(self._design) or (
            tracing > 200 * self.newton_step and tracing > 50 * self.grid_point
        )

    def is_long(self, rough: bool = False) -> bool:
        """Whether so many rows cross a knot along a path that a grid of solves, perhaps `rough`, pays."""
        design, n = self._design, self._n
        if not is_tall(design):
            return False
        if design.has_elbow:
            return 4 * n * design.p * (design.p + 5 * np.sqrt(n)) > SECOND / (2 if rough else 1)
        crossings = n * min(len(design.shape.vertices), 12) / 4
        return crossings * (0.6 * design.entries + design.p**2) > SECOND / (20 if rough else 1)

    @property
    def most_products(self) -> float:
        """How many the accelerated solver gets before the stepper takes over; 0 if that goes first."""
        products = 20 * self.newton_step / (1.6 * self._design.entries)
        return max(products, 1000) if is_square(self._design) else 0.0

    def stepping_pulse(self, pulse: Callable[[], None], limited: bool) -> Callable[[], None]:
        """`pulse`, made to give up once the stepper has cost as much as the tracer would."""
        allowance = Allowance(self.tracing() if limited and not is_square(self._design) else np.inf)

        def charged() -> None:
            pulse()
            allowance.spend(self.newton_step)

        return charged

    @property
    def can_trace(self) -> bool:
        """Whether the tracer could make every feature active within minutes."""
        return self.tracing() < 120 * SECOND and _memory_needed(self._design, self._design.p) < _memory()


def _memory_needed(design: Design, active: int) -> float:
    # The inverse with room to grow and a spare, the breakpoints, and working copies of dense data.
    return 8 * (5 * active**2 + (0 if design.sparse else 4 * design.entries))


def _memory() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        return np.inf


def require_memory(design: Design, setting: Setting, max_active: int | None) -> None:
    """Refuse to trace what is bound to outgrow this machine."""
    dense_solution = setting.lambda2 > 0 or setting.lambda_tv > 0 or setting.lambda_inf > 0
    active = min(design.p if dense_solution else min(len(design.y), design.p), max_active or design.p)
    if (needed := _memory_needed(design, active)) > _memory():
        grid = 'Pass method="auto", limit' if can_step(design, setting) else "Limit"
        raise InputError(
            f"With up to {active:,} active features this needs about {needed / 1e9:,.0f} GB of memory, "
            f"and the machine has {_memory() / 1e9:,.0f} GB. {grid} the path with max_active, use fewer "
            "features, or pass X as a sparse matrix."
        )
