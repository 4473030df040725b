"""Cox's model with l1 and the quadratic penalty, by Newton steps that keep each coefficient's sign."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..core.setting import Setting
from ..core.types import Floats, Ints, Matrix, dense
from ..errors import SolverError
from .contrasts import Contrasts, ordered
from .design import Design
from .encoding import FIRST_LOSS_PIECE, Layout
from .segments import Start
from .stepping import Solution, Stepping
from .tracer.program import Basis

_MOST_STEPS, _MOST_PIVOTS = 200, 6
# With more features than this, and than rows, a step is found through the rows' inner products.
_MOST_FACTORED = 500
# The loss counts as gone at this share of its whole fall, and on a rough path at the second.
_GONE, _ROUGHLY_GONE = 1e-7, 0.05

# Given which features are free, where the others go, and the gradient: the step of them all.
Solver = Callable[[np.ndarray, Floats, Floats], Floats]


class CoxStepping(Stepping):
    """It works on columns of unit length. A predictor f includes the offset."""

    def __init__(
        self, design: Design, setting: Setting, pulse: Callable[[], None], rough: bool = False
    ) -> None:
        self._design, self.pulse, self._gone = design, pulse, _ROUGHLY_GONE if rough else _GONE
        self._l1, p = np.append(design.l1, 0.0), design.p
        self._sets, self._columns = design.risk_sets, design.columns.matrix
        self._unit = 1 / np.where(design.columns.factor > 0, design.columns.factor, 1.0)
        factor = sparse.diags_array(
            self._unit[:p] * design.scale * np.sqrt(setting.lambda2), shape=(p + 1, p)
        )
        self._penalty = sparse.csr_array(factor @ design.laplacian @ factor.T)
        self._stiffness, self._price = self._penalty.diagonal(), self._l1 * self._unit
        self._events = self._sets.weight @ self._sets.event
        self._reach = np.sqrt(self._events * design.weight.mean())
        self._gram: tuple[np.ndarray, Floats] | None = None

    def at(self, lambda1: float, guess: Solution, tolerance: float, budget: float | None = None) -> Solution:
        if budget is None:
            return self._minimum(lambda1, guess.x / self._unit, tolerance)
        # s falls as lambda1 rises. Secants find the budget, within a bracket that starts at the null model.
        low, high, last, found = 0.0, self.null.lambda1, self.null, guess
        lambda1 = min(lambda1 or 1e-4 * high, 0.9 * high)
        for _ in range(_MOST_STEPS):
            found = self._minimum(lambda1, guess.x / self._unit, min(tolerance, 1e-11))
            if abs(found.s - budget) <= tolerance * budget or high - low <= 1e-13 * self.null.lambda1:
                return found
            low, high = (lambda1, high) if found.s > budget else (low, lambda1)
            share = (budget - last.s) / (found.s - last.s or np.nan)
            lambda1 = last.lambda1 * (found.lambda1 / last.lambda1) ** np.clip(share, -3, 4)
            if not low < lambda1 < high:
                lambda1 = np.sqrt(low * high) or high / 10
            if lambda1 < 1e-7 * self.null.lambda1 and (end := self.at(0.0, found, tolerance)).s <= budget:
                return end
            guess = self.between(
                last, found, np.clip((lambda1 - last.lambda1) / (found.lambda1 - last.lambda1 or 1.0), 0, 1.5)
            )
            last = found
        raise SolverError("No lambda1 was found that spends the budget.")

    def guess(self, start: Start) -> Solution:
        x = start.basis.x[: len(self._unit)]
        return Solution(start.basis.lambda1, x, None, float(self._l1 @ np.abs(x)))

    def separates(self, solution: Solution) -> bool:
        return ordered(self._design, solution.f, self._gone)

    def release(self, solution: Solution) -> Start:
        n, x = len(self._design.y), solution.x
        basis = Basis(x, np.sign(x).astype(np.int8), np.full(n, FIRST_LOSS_PIECE), np.zeros(n))
        return Start(Layout(n, 0), replace(basis, lambda1=solution.lambda1))

    def _loss(self, f: Floats) -> float:
        return float(self._design.weight @ self._sets.values(f))

    def _minimum(self, lambda1: float, x: Floats, tolerance: float) -> Solution:
        sets, bound, pull = self._sets, lambda1 * self._price, np.empty(len(self._design.y))
        used = np.flatnonzero(x)
        f = x[used] @ self._columns[used] + self._design.offset
        for _ in range(_MOST_STEPS):
            self.pulse()
            pull[sets.order] = sets.gradient(sums := sets.sums(f))
            gradient = self._columns @ pull + self._penalty @ x
            sign = np.where(x != 0, np.sign(x), -np.sign(gradient) * (np.abs(gradient) > bound))
            slope = (gradient + bound * sign) * (sign != 0)
            error = float(np.linalg.norm(slope / (self._reach + bound + self._stiffness * np.abs(x))))
            if error <= tolerance:
                priced, coef = self._price > 0, x * self._unit
                top = np.max(np.abs(gradient[priced]) / self._price[priced], initial=0.0)
                return Solution(lambda1, coef, None, float(self._l1 @ np.abs(coef)), f, float(top))
            x, f = self._step(x, f, sign * (bound > 0), slope, Contrasts(sets, sums), error)
        raise SolverError("Newton's method did not converge.")

    def _step(
        self, x: Floats, f: Floats, sign: Floats, slope: Floats, contrasts: Contrasts, error: float
    ) -> tuple[Floats, Floats]:
        """A better point and its predictor. `slope` is the objective's, as long as every `sign` is kept."""
        used = self._working_set(x, sign, slope)
        rows, is_small = dense(self._columns[used]), len(used) <= max(len(f), _MOST_FACTORED)
        penalty = self._table[used][:, used] if is_small else self._penalty[used][:, used]
        start, sign, slope = x[used], sign[used], slope[used]
        make = self._factored if is_small else self._iterated
        solve, before = make(used, rows, penalty, contrasts, error), self._loss(f)
        pull = np.empty(len(f))
        pull[self._sets.order] = contrasts.gradient

        def tried(step: Floats) -> tuple[Floats, Floats] | None:
            step = np.where(sign * (start + step) < 0, -start, step)
            change, gain = step @ rows, slope @ step
            # The penalties change by what the loss's own slope leaves of the gain, and by their curvature.
            rise = self._loss(f + change) - before + gain - pull @ change + step @ (penalty @ step) / 2
            if not (gain < 0 and rise <= 1e-3 * gain + 1e-14 * (abs(before) + self._events * np.ptp(f))):
                return None
            moved = x.copy()
            moved[used] += step
            return moved, f + change

        # Boldly first: whatever would change its sign is put at zero, and the rest make up for that.
        free = np.ones(len(used), dtype=bool)
        for _ in range(_MOST_PIVOTS):
            step = solve(free, -start, slope)
            if not (crossing := sign * (start + step) < 0).any():
                break
            free &= ~crossing
        if found := tried(step) or tried(step / 2):
            return found
        # Else a direction that is sure to lead down, at least until the first coefficient reaches zero.
        free[:] = True
        while (wrong := (start == 0) & (sign * (step := solve(free, 0 * start, slope)) < 0)).any():
            free &= ~wrong
        shrinking = sign * step < 0
        first, length = np.min(-start[shrinking] / step[shrinking], initial=np.inf) * (1 + 1e-12), 1.0
        for _ in range(60):
            if found := tried(length * step):
                return found
            length = first if length / 3 < first < length else length / 3
        raise SolverError("No Newton step lowers the objective.")

    def _working_set(self, x: Floats, sign: Floats, slope: Floats) -> Ints:
        """The features in use, and those that press hardest to enter: too many would mostly leave again."""
        used = (x != 0) | ((sign == 0) & (slope != 0))
        waiting, room = np.flatnonzero(~used & (slope != 0)), 20 + np.count_nonzero(used) // 2
        used[waiting[np.argsort(-np.abs(slope[waiting]))[:room]]] = True
        return np.flatnonzero(used)

    def _factored(
        self, used: Ints, rows: Floats, penalty: Matrix, contrasts: Contrasts, error: float
    ) -> Solver:
        root = contrasts.of(rows[:, self._sets.order].T) * np.sqrt(contrasts.weight)[:, None]
        hessian = root.T @ root + dense(penalty)
        # Features may be collinear, or outnumber the events.
        hessian.flat[:: len(used) + 1] += (1e-13 + 1e-6 * error) * (hessian.diagonal().mean() + error)

        def solve(free: np.ndarray, others: Floats, slope: Floats) -> Floats:
            step = np.where(free, 0.0, others)
            if free.any():
                part = hessian if free.all() else hessian[free][:, free]
                step[free] = lapack.dpotrs(_cholesky(part), -(slope + hessian @ step)[free], lower=1)[0]
            return step

        return solve

    def _iterated(
        self, used: Ints, rows: Floats, penalty: sparse.csr_array, contrasts: Contrasts, error: float
    ) -> Solver:
        """Conjugate gradients. The preconditioner has the loss whole, and the penalty's diagonal."""
        n, diagonal = rows.shape[1], self._diagonal[used]
        root = contrasts.of(np.eye(n)[self._sets.order]) * np.sqrt(contrasts.weight)[:, None]
        rest, accuracy = penalty - sparse.diags_array(diagonal * (1 - 1e-9)), min(0.03, 3 * np.sqrt(error))
        last = np.zeros(len(used))

        def solve(free: np.ndarray, others: Floats, slope: Floats) -> Floats:
            inner = _cholesky(np.eye(n) + root @ self._inner_products(used[free]) @ root.T)
            give, step = free / diagonal, np.where(free, last, others)
            left = -slope * free
            if step.any():
                left -= free * (rows @ (root.T @ (root @ (step @ rows))) + penalty @ step)
            direction, pushed, size = 0 * step, 0 * step, np.inf
            enough = accuracy * np.linalg.norm(slope)
            for _ in range(300):
                if np.linalg.norm(left) <= enough and (size < np.inf or step.any()):
                    break
                through = lapack.dpotrs(inner, root @ ((give * left) @ rows), lower=1)[0]
                eased = give * (left - rows @ (through @ root))
                kept, size = (left @ eased) / size, left @ eased
                # The preconditioner times the direction follows the same recurrence, which saves products.
                direction, pushed = eased + kept * direction, left + kept * pushed
                curved = pushed + free * (rest @ direction)
                if not (bend := direction @ curved) > 0:
                    break
                step, left = step + size / bend * direction, left - size / bend * curved
            last[:] = step
            return step

        return solve

    @cached_property
    def _table(self) -> Matrix:
        """The penalty's matrix in the form that is quicker to take parts of."""
        return self._penalty.toarray() if len(self._unit) <= 2 * _MOST_FACTORED else self._penalty

    @cached_property
    def _diagonal(self) -> Floats:
        stiff = self._stiffness[self._stiffness > 0]
        usual = self._events / len(self._design.y)
        return np.maximum(self._stiffness, max(1e-2 * np.median(stiff) if len(stiff) else 0.0, 1e-7 * usual))

    def _inner_products(self, features: Ints) -> Floats:
        """The rows', over these features. It is updated as they come and go."""
        wanted, n = np.zeros(len(self._unit), dtype=bool), len(self._design.y)
        wanted[features] = True
        held, products = self._gram or (np.zeros_like(wanted), np.zeros((n, n)))
        for which, way in ((wanted & ~held, 1), (held & ~wanted, -1)):
            if len(changed := np.flatnonzero(which)):
                block = dense(self._columns[changed]) / np.sqrt(self._diagonal[changed])[:, None]
                products += way * (block.T @ block)
        self._gram = wanted, products
        return products


def stepping_for(
    design: Design, setting: Setting, pulse: Callable[[], None], rough: bool = False
) -> Stepping:
    return (
        CoxStepping(design, setting, pulse, rough)
        if design.loss.survival
        else Stepping(design, setting, pulse)
    )


def _cholesky(matrix: Floats) -> Floats:
    factor, failed = lapack.dpotrf(matrix.T, lower=1, clean=0)
    if failed:
        raise SolverError("A Newton step met a singular matrix.")
    return factor
