"""Drives the compiled loop in short chunks, and keeps its inverse fresh."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ...core.types import Floats, Ints
from ...errors import SolverError
from . import allocate
from . import workspace as ws
from .allocate import NO_MATRIX
from .inverse import STRIDE
from .loop import advance
from .program import Basis, Line, Program, Tolerances, levels
from .track import Track

# Multiplications in one chunk: some tens of milliseconds.
_CHUNK_WORK = 4e8
_LONG_SOLVE = 500
# A multiple of 4.
_QUEUE = 8


class Tracer:
    """Follows `line` from `basis`, which must be optimal where the line begins."""

    def __init__(self, program: Program, line: Line, basis: Basis, tolerances: Tolerances) -> None:
        self._program, self._start = program, basis
        m, count = len(basis.x), len(basis.piece)
        pieces, level = program.pieces, levels(program, basis)
        sloped = bool(pieces.slope.any())
        folded = sloped and m <= 2 * len(program.dense)
        self._start_levels, self._forms = level, program.compiled_forms
        self._terms = allocate.terms(program, line, basis, level)
        self._variables = allocate.variables(program, line, basis, self._terms, folded)
        self._system, self._ties = allocate.system(program, basis), allocate.ties(m + count + 1)
        size = 1 + np.count_nonzero(self._system.slot)

        self._scalars = np.zeros(1, ws.SCALARS)
        lambda1 = basis.lambda1 if basis.binding else line.lambda1 + line.begin * line.lambda1_rate
        self.set(t=line.begin, t_end=line.end, lambda1=lambda1, free_only=line.free_only)
        self.set(lambda1_base=line.lambda1, lambda1_slope=line.lambda1_rate, max_active=m)
        self.set(budget=line.budget, budget_slope=line.budget_rate, budget_role=line.budget_role)
        self.set(slack_tolerance=tolerances.slack, rate_tolerance=tolerances.rate, seed=tolerances.seed)
        self.set(residual_tolerance=tolerances.residual, dual_size=program.dual_size)
        self.set(size=size, active=np.count_nonzero(basis.sign * program.l1), points=1)
        self.set(driver=-1, driver_sign=1, sloped=sloped, folded=folded)
        self.set(x_size=max(np.abs(basis.x).max(), program.primal_size))
        # Within `t_near` of its end, what is left of the line is below the tolerances.
        pace = np.abs(self._variables.drift).max() + abs(line.lambda1_rate) * program.l1.max()
        pace = (pace + np.abs(self._terms.weight_rate).max()) / program.dual_size + 1 / (
            line.end - line.begin or 1.0
        )
        self.set(t_near=0.0 if line.budget_rate else 10 * tolerances.slack / pace)
        self.set(watched=-1, near=-1 if len(self._variables.pull) else m)
        self.set(split=size - np.count_nonzero(basis.sign))
        # Curvature that never changes is cheaper to form all at once, unless most of it goes unused.
        fixed = not np.isfinite([pieces.low, pieces.high])[:, pieces.slope != 0].any()
        self.set(lazy_rows=folded and not (fixed and m <= 1024 and not basis.sign.any()))
        if folded and not self["lazy_rows"]:
            self._fold(slice(None))
        self._balls = np.array([(np.inf, 24, 0)] * 2, ws.BALL)
        self._logs = [self._first_log(lambda1)]
        self._pivot_limit = 1000 + 200 * (m + count) + 20 * count * len(pieces.low)
        self.status = ws.NEEDS_REFRESH
        # About the number of multiplications so far, as the loop does them.
        self.work = 0.0

    def __getitem__(self, name: str) -> float:
        return float(self._scalars[name][0])

    def set(self, **values: float | np.integer) -> None:
        for name, value in values.items():
            self._scalars[name] = value

    def run(self) -> Iterator[None]:
        """Advance, yielding between chunks, until `status` says that the line or a limit is reached."""
        while True:
            if self.status == ws.NEEDS_REFRESH:
                self._refresh()
            elif self.status == ws.NEEDS_ROOM:
                self._hold(self._system.inverse)
            self._logs.append(self._new_log())
            self.status = self._advance(self._logs[-1], NO_MATRIX)
            self.work += self._logs[-1].used[3] * self._pivot_work()
            if self.status == ws.UNBOUNDED or self["pivots"] > self._pivot_limit:
                raise SolverError("The path could not be followed to its end in double precision.")
            if self.status not in (ws.PAUSED, ws.NEEDS_REFRESH, ws.NEEDS_ROOM):
                return
            yield

    def suspended(self) -> Tracer:
        """An independent copy that can run on. It rebuilds the large matrices, so as not to hold them."""
        twin, system = copy.copy(self), self._system._replace(inverse=NO_MATRIX)
        # A Hessian that is not kept up row by row never changes.
        twin._variables = _copied(self._variables, "dense_quadratic", "hessian")
        if self["lazy_rows"]:
            twin._variables = twin._variables._replace(hessian=NO_MATRIX)
        twin._terms, twin._system, twin._ties = _copied(self._terms), _copied(system), _copied(self._ties)
        twin._scalars, twin._balls, twin._logs = self._scalars.copy(), self._balls.copy(), self._logs.copy()
        twin.status = ws.NEEDS_REFRESH
        return twin

    def basis(self) -> Basis:
        terms = self._terms
        weight = terms.weight + self["t"] * terms.weight_rate
        level = np.divide(terms.multiplier, weight, out=np.zeros(len(weight)), where=weight > 0)
        binding, t = bool(self._system.slot[-1]), self["t"]
        lambda1 = self["lambda1"] if binding else self["lambda1_base"] + t * self["lambda1_slope"]
        return Basis(
            self._without_rounding(self._variables.x),
            self._variables.sign.copy(),
            terms.piece.copy(),
            level,
            max(lambda1, 0.0),
            binding,
        )

    def spent(self) -> float:
        return float(self._program.l1 @ np.abs(self._variables.x))

    def track(self) -> Track:
        """The breakpoints so far."""
        logs = self._logs

        def joined(name: str, counter: int) -> np.ndarray:
            return np.concatenate([getattr(log, name)[: log.used[counter]] for log in logs])

        def by_point(positions: str, values: str, counter: int, width: int) -> sparse.csr_array:
            before = accumulate((log.used[counter] for log in logs), initial=0)
            ends = [
                log.ends[: log.used[0], counter - 1] + first for log, first in zip(logs, before, strict=False)
            ]
            starts = np.concatenate([[0], *ends])
            entries = joined(values, counter), joined(positions, counter)
            kind = np.int32 if starts[-1] < 2**31 else np.int64
            return sparse.csr_array((*entries, starts.astype(kind)), shape=(len(starts) - 1, width))

        t, lambda1, spent = joined("points", 0).T
        t = np.minimum(np.maximum.accumulate(t), self["t_end"])
        if self.status == ws.ENDED and len(t) > 1:
            t[-1] = self["t_end"]
        return Track(
            start=self._start,
            start_levels=self._start_levels,
            t=t,
            lambda1=lambda1,
            spent=spent,
            x=by_point("variable", "value", 1, len(self._start.x)),
            levels=by_point("term", "level", 2, len(self._start.piece)),
            pivots=joined("pivots", 3),
        )

    def _pivot_work(self) -> float:
        size, dense, sparse_part = self["size"], len(self._program.dense), self._program.sparse
        every_row = self["sloped"] and not self["folded"]
        reads = (dense if every_row else min(size, dense)) * self["near"] + size * min(self["watched"], dense)
        if sparse_part is not None:
            reads += 4 * sparse_part.nnz
        return size * size + 0.6 * reads + 10 * (self["near"] + self["watched"])

    def _without_rounding(self, x: Floats) -> Floats:
        return np.where(np.abs(x) > self["slack_tolerance"] * self["x_size"], x, 0.0)

    def _advance(self, log: ws.Log, matrix: Floats) -> int:
        arrays = self._forms, self._program.pieces, self._variables, self._terms, self._system, self._ties
        return advance(*arrays, log, self._scalars, self._balls, matrix)

    def _fold(self, rows: Ints | slice) -> None:
        """Work out some rows of the Hessian afresh."""
        program, variables = self._program, self._variables
        curvature = (self._terms.weight * program.pieces.slope[self._terms.piece])[: len(program.dense)]
        if isinstance(rows, slice):
            # The product of a matrix with itself takes half the work.
            scaled = self._forms.columns * np.sqrt(curvature)
            variables.hessian[:] = scaled @ scaled.T
        else:
            variables.hessian[rows] = (self._forms.columns[rows] * curvature) @ program.dense
        if len(variables.dense_quadratic):
            variables.hessian[rows] += variables.dense_quadratic[rows]

    def _refresh(self) -> None:
        size, m = int(self["size"]), len(self._start.x)
        if self["lazy_rows"]:
            if not len(self._variables.hessian):
                self._variables = self._variables._replace(hessian=np.zeros((m, m)))
            # A variable that has just left still has its equation in the driver's row.
            self._fold(np.flatnonzero((self._variables.sign != 0) | (np.arange(m) == self["driver"])))
        matrix = np.zeros((size, size))
        self._advance(self._logs[0], matrix)
        inverse = _inverted(matrix)
        if inverse is None or not np.isfinite(inverse).all():
            raise SolverError("The path met a singular system.")
        self.set(fresh=True, queued=0)
        self._hold(inverse.T)

    def _hold(self, inverse: Floats) -> None:
        size = int(self["size"])
        # An odd number of cache lines a row keeps the rows from evicting one another.
        room = min(max(size * 3 // 2, 400), len(self._system.item)) // STRIDE * STRIDE + STRIDE + 24
        spare = np.zeros((room + 2 * _QUEUE) * room + 8)
        block = spare[-spare.ctypes.data % 64 // 8 :][: len(spare) - 8].reshape(-1, room)
        held, overlaps, directions = block[:room], block[room:-_QUEUE], block[-_QUEUE:]
        held[:size, :size] = inverse[:size, :size]
        if self["queued"]:
            overlaps[:, :size], directions[:, :size] = (
                self._system.overlaps[:, :size],
                self._system.directions[:, :size],
            )
        self._system = self._system._replace(inverse=held, overlaps=overlaps, directions=directions)

    def _new_log(self) -> ws.Log:
        size = int(self["size"]) + 64
        pivots = int(np.clip(_CHUNK_WORK / (4 * size * size + self._program.dense.size), 8, 1024))
        return self._empty_log(pivots, pivots * min(size + pivots // 4, len(self._system.item)))

    def _empty_log(self, pivots: int, entries: int) -> ws.Log:
        return ws.Log(
            points=np.empty((pivots + 1, 3)),
            ends=np.empty((pivots + 1, 2), np.int64),
            variable=np.empty(entries, np.int32),
            value=np.empty(entries),
            term=np.empty(entries, np.int32),
            level=np.empty(entries),
            pivots=np.empty((pivots, 3), np.int64),
            unit=self._program.unit,
            used=np.zeros(4, np.int64),
        )

    def _first_log(self, lambda1: float) -> ws.Log:
        x = self._without_rounding(self._start.x)
        support = np.flatnonzero(x)
        log = self._empty_log(0, len(support))
        log.points[0] = self["t"], lambda1, self._program.l1[support] @ np.abs(x[support])
        log.variable[:], log.value[:] = support, (x * self._program.unit)[support]
        log.ends[0], log.used[:2] = (len(support), 0), (1, len(support))
        return log


def _copied(arrays: Any, *shared: str) -> Any:
    return arrays._replace(
        **{name: copy.copy(each) for name, each in arrays._asdict().items() if name not in shared}
    )


def _inverted(matrix: Floats) -> Floats | None:
    """By a solve, which unlike an inversion leaves a small residual in each column. None if singular."""
    identity = np.eye(len(matrix), order="F")
    if len(matrix) < _LONG_SOLVE:
        *_, inverse, failed = lapack.dgesv(matrix, identity, overwrite_b=True)
        return None if failed else inverse
    # SciPy's is a little faster, but stops every other thread, and with them the page's server.
    try:
        return np.asarray(np.linalg.solve(matrix, identity), dtype=float)
    except np.linalg.LinAlgError:
        return None
