"""Total-variation splines by cvxpy, written without the package's bases. The benchmark uses them too."""

from math import factorial

import cvxpy as cp
import numpy as np

_TIGHT = {"solver": cp.CLARABEL, "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


def on_the_data(x, y, order, lambda1, tau=None):
    """The optimum for order 1 or 2, over the fitted values at the distinct x."""
    sites, site = np.unique(x, return_inverse=True)
    f = cp.Variable(len(sites))
    jumps = cp.diff(f) if order == 1 else cp.diff(cp.diff(f) / np.diff(sites))
    r = y - f[site]
    loss = cp.sum_squares(r) / 2 if tau is None else cp.sum(cp.maximum(tau * r, (tau - 1) * r))
    return cp.Problem(cp.Minimize(loss + lambda1 * cp.norm1(jumps))).solve(**_TIGHT)


def on_a_grid(x, y, lambda1, knots=1500, order=3):
    """The objective of the best spline with knots on an even grid: never below the optimum."""
    basis = np.maximum(x[:, None] - np.linspace(x.min(), x.max(), knots), 0) ** (order - 1) / factorial(
        order - 1
    )
    polynomials = np.linalg.qr(np.vander(x, order))[0]
    basis, y = (part - polynomials @ (polynomials.T @ part) for part in (basis, y))
    # The dual has one variable a point, and its multipliers are the jumps.
    r = cp.Variable(len(x))
    correlation = cp.Variable(knots)
    link = (basis / lambda1).T @ r == correlation
    cp.Problem(cp.Minimize(cp.sum_squares(y - r) / 2), [link, cp.abs(correlation) <= 1]).solve(**_TIGHT)
    jumps = link.dual_value / lambda1
    return np.sum((y - basis @ jumps) ** 2) / 2 + lambda1 * np.abs(jumps).sum()


def dual_bound(x, y, fitted, lambda1, knots=50_001, order=3):
    """A value that no function's objective is below, from any fitted values."""
    polynomials = np.linalg.qr(np.vander(x, order))[0]
    r = y - fitted - polynomials @ (polynomials.T @ (y - fitted))
    largest = np.abs(
        r
        @ np.maximum(x[:, None] - np.linspace(x.min(), x.max(), knots), 0) ** (order - 1)
        / factorial(order - 1)
    ).max()
    r *= min(1, lambda1 / largest)
    return y @ r - r @ r / 2


def published_path(x, y, steps):
    """Algorithm 2 as published, in which knots stay put: (lambda1, objective) at each of its events."""
    from senet_explorer.splines import algorithm2
    from senet_explorer.splines.free_knots import Points, Spline

    order = np.argsort(x)
    points = Points(x[order], y[order], np.ones(len(x)))
    spline = algorithm2.start(points)
    places, heights, _ = spline.correlation.turns
    first = [np.abs(heights).argmax()]
    spline, events = Spline(points, spline.lambda1, places[first], np.sign(heights[first])), []
    while len(events) < steps and (step := algorithm2.next_event(spline)).lambda1 > 0:
        there = Spline(points, step.lambda1, spline.knots, spline.signs)
        events.append((step.lambda1, there.objective))
        knots, signs = np.append(spline.knots, step.knot), np.append(spline.signs, step.sign)
        kept = np.argsort(knots) if len(step.knot) else np.arange(len(knots)) != np.abs(there.jumps).argmin()
        spline = Spline(points, step.lambda1, knots[kept], signs[kept])
    return events
