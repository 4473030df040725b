"""Which of the two solvers is cheaper. Costs are counts of multiplications, so the choice never varies."""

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


def can_step(design: Design, setting: Setting) -> bool:
    """Without lambda2 no more features are active than there are rows, which suits the tracer."""
    return design.is_plain and setting.lambda2 > 0 and not setting.lambda_inf and not setting.lambda_tv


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
        links = abs(self._design.laplacian)
        # SciPy before 1.15 takes no wider indices.
        links.indices, links.indptr = links.indices.astype(np.int32), links.indptr.astype(np.int32)
        hops = csgraph.dijkstra(links, indices=int(np.diff(links.indptr).argmax()), unweighted=True)
        return 4 * self.newton_step * max(1.0, hops[np.isfinite(hops)].max() / 100)

    def is_large(self, active: int | None = None) -> bool:
        """Whether a grid would save much of a path's time."""
        tracing = self.tracing(active)
        if not self._design.is_plain:
            return False
        return tracing > SECOND / 2 and tracing > 200 * self.newton_step and tracing > 50 * self.grid_point

    def stepping_pulse(self, pulse: Callable[[], None], limited: bool) -> Callable[[], None]:
        """`pulse`, made to give up once the stepper has cost as much as the tracer would."""
        allowance = Allowance(self.tracing() if limited else np.inf)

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
