"""The objective written out afresh, and its optimum by cvxpy with Clarabel."""

import warnings

import cvxpy as cp
import networkx as nx
import numpy as np
from scipy import sparse

from senet_explorer import losses


def minimise(objective, constraints=()):
    """The least value, at the tightest tolerance at which Clarabel gives an answer."""
    problem = cp.Problem(cp.Minimize(objective), list(constraints))
    for tolerance in (1e-12, 1e-10, 1e-8):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                problem.solve(cp.CLARABEL, tol_gap_abs=tolerance, tol_gap_rel=tolerance, tol_feas=tolerance)
        except cp.SolverError:
            continue
        if problem.variables()[0].value is not None:
            return problem.value
    raise AssertionError("Clarabel found no solution.")


class Reference:
    """Takes what `Problem` takes. A graph's nodes must be 0 to p - 1."""

    def __init__(
        self,
        X,
        y,
        loss,
        structure=None,
        sample_weight=None,
        penalty_weight=None,
        standardize=False,
        fit_intercept=True,
        offset=0.0,
        bounds=(-np.inf, np.inf),
        polyhedron=None,
    ):
        X = X.toarray() if sparse.issparse(X) else np.asarray(X, dtype=float)
        n, p = X.shape
        y = np.asarray(y)
        self.X, self.loss, self.fit_intercept = X, loss, fit_intercept
        self.y = np.where(y == np.unique(y)[-1], 1.0, -1.0) if loss.classification else y.astype(float)
        self.w = np.ones(n) if sample_weight is None else np.asarray(sample_weight, dtype=float)
        # Under the maximum loss a weight only says whether a row counts, in standardising too.
        self.w = self.w if loss.summed else 1.0 * (self.w > 0)
        self.v = np.ones(p) if penalty_weight is None else np.asarray(penalty_weight, dtype=float)
        self.scale, self.offset, self.polyhedron = np.ones(p), offset, polyhedron
        self.lower, self.upper = (np.broadcast_to(side, p) for side in bounds)
        if standardize:
            spread = np.sqrt(np.average((X - np.average(X, 0, self.w)) ** 2, 0, self.w))
            self.scale = np.where(np.ptp(X[self.w > 0], axis=0) > 0, spread, 1.0)
        if isinstance(structure, nx.Graph):
            edges = list(structure.edges(data="weight", default=1.0))
            differences = sparse.lil_array((len(edges) + 1, p))
            for row, (j, k, weight) in enumerate(edges):
                differences[row, j], differences[row, k] = 1, -np.sign(weight)
            strengths = np.abs([*(weight for *_, weight in edges), 0.0])
            self.fused = sparse.diags_array(strengths) @ differences.tocsr()
            self.root = sparse.diags_array(np.sqrt(strengths)) @ differences.tocsr()
        elif structure is None:
            self.root = sparse.eye_array(p, format="csr")
        else:
            values, vectors = np.linalg.eigh(structure.toarray() if sparse.issparse(structure) else structure)
            self.root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T

    def _losses(self, f, tau):
        residual, margin, loss = self.y - f, cp.multiply(self.y, f), self.loss
        match loss:
            case losses.Check():
                tau = loss.tau if tau is None else tau
                return cp.maximum(tau * residual, (tau - 1) * residual)
            case losses.Hinge():
                return cp.pos(1 - margin)
            case losses.Squared():
                return cp.square(residual) / 2
            case losses.Huber():
                return cp.huber(residual, loss.knot) / 2
            case losses.SquaredHinge():
                return cp.square(cp.pos(1 - margin)) / 2
            case losses.HuberizedHinge():
                return cp.huber(cp.pos(1 - margin), 1 - loss.knot) / 2
            case losses.Logistic():
                return cp.logistic(-margin)
            case losses.Poisson():
                return cp.exp(f) - cp.multiply(self.y, f)
            case losses.Exponential():
                return cp.exp(-margin)
            case losses.Maximum():
                return cp.abs(residual)

    def _objective(self, b0, b, tau=None, **weights):
        kept = np.flatnonzero(self.w)
        each = self._losses(self.X @ b + b0 + self.offset, tau)[kept]
        total = cp.max(each) if isinstance(self.loss, losses.Maximum) else self.w[kept] @ each
        return total + self.penalty(b, **weights)

    def penalty(self, b, lambda1=0, lambda2=0, lambda_inf=0, lambda_tv=0):
        scaled, total = cp.multiply(self.scale, b), 0
        if lambda1:
            total += lambda1 * (self.v @ cp.abs(scaled))
        if lambda2:
            total += lambda2 / 2 * cp.sum_squares(self.root @ scaled)
        if lambda_inf:
            plain = self.polyhedron is None
            total += lambda_inf * (cp.norm_inf(scaled) if plain else cp.pos(cp.max(self.polyhedron @ scaled)))
        if lambda_tv:
            total += lambda_tv * cp.norm1(self.fused @ scaled)
        return total

    def value(self, intercept, coef, s=None, **weights):
        """The objective at a point, which must keep to the budget."""
        assert s is None or self.v @ np.abs(self.scale * coef) <= s * (1 + 1e-9)
        assert (self.lower <= coef).all() and (coef <= self.upper).all()
        assert self.fit_intercept or intercept == 0
        return float(self._objective(intercept, cp.Constant(coef), **weights).value)

    def optimum(self, s=None, **weights):
        """The objective at Clarabel's solution, scaled into the budget: never below the true optimum."""
        b, b0 = cp.Variable(len(self.v)), cp.Variable() if self.fit_intercept else cp.Constant(0.0)
        budget = [] if s is None else [self.v @ cp.abs(cp.multiply(self.scale, b)) <= s]
        for sign, side in ((-1, self.lower), (1, self.upper)):
            budget += [sign * b[j] <= sign * side[j] for j in np.flatnonzero(np.isfinite(side))]
        minimise(self._objective(b0, b, **weights), budget)
        coef = np.clip(b.value, self.lower, self.upper)
        spent = self.v @ np.abs(self.scale * coef)
        if s is not None and spent > s:
            coef = np.where(self.v > 0, coef * s / spent, coef)
        return self.value(float(b0.value), coef, **weights)

    def check(self, fit, floor=1e-3, **weights):
        """The fit reports its objective truly, and Clarabel's is no better by 1e-7 of it (or of `floor`)."""
        ours, theirs = self.value(fit.intercept, fit.coef, **weights), self.optimum(**weights)
        size = max(abs(theirs), floor)
        assert abs(fit.objective - ours) <= 1e-9 * size, (fit.objective, ours)
        assert ours <= theirs + 1e-7 * size, (ours, theirs, weights)
        assert fit.kkt_error < 1e-7, fit.kkt_error
