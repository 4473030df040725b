"""Single solves of the check and hinge problems by general quadratic-programming solvers.

Variables: b, the intercept, a bound on each |b_j|, and a bound on each loss. `formulations` lists the ways
of putting the problem to a solver, so that a benchmark can take the fastest.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from senet_explorer import Problem


class Quadratic(NamedTuple):
    """Minimise x'Px / 2 + c'x subject to Ax = b, Gx <= h and x >= lower; `read` gives (intercept, coef)."""

    P: sparse.csc_matrix
    c: np.ndarray
    A: sparse.csc_matrix
    b: np.ndarray
    G: sparse.csc_matrix
    h: np.ndarray
    lower: np.ndarray
    read: Callable[[np.ndarray], tuple[float, np.ndarray]]


def quadratic_program(problem: Problem, s: float, lambda2: float, form: str = "bounds") -> Quadratic:
    """`form` is "bounds" (-t <= b <= t), "linked" (b = b+ - b- as equations) or "split" (b+ and b- alone)."""
    X, y = problem.X, problem.y
    n, p = X.shape
    eye, hinge = sparse.identity(p), problem.loss.classification
    # The coefficients as a function of the first variables, and the rows that define their l1 norm.
    width = {"bounds": 2 * p, "linked": 3 * p, "split": 2 * p}[form]
    coef = sparse.hstack([eye, -eye]) if form == "split" else sparse.eye(p, width)
    free = 0 if form == "split" else p
    slack_cost = np.ones(n) if hinge else np.repeat([problem.loss.tau, 1 - problem.loss.tau], n)
    size = width + 1 + len(slack_cost)

    def padded(block: sparse.spmatrix) -> sparse.csr_matrix:
        block = sparse.csr_matrix(block)
        block.resize(block.shape[0], size)
        return block

    fit = sparse.hstack([sparse.csr_matrix(X) @ coef, np.ones((n, 1))])
    equal, equal_to = [padded(np.zeros((0, 1)))], [np.zeros(0)]
    below, below_what = [padded((np.arange(width) >= free)[None] * 1.0)], [np.array([s])]
    if hinge:
        below.append(sparse.hstack([-sparse.diags(y) @ fit, -sparse.identity(n)]))
        below_what.append(-np.ones(n))
    else:
        equal.append(sparse.hstack([fit, sparse.identity(n), -sparse.identity(n)]))
        equal_to.append(y)
    if form == "bounds":
        below.append(padded(sparse.bmat([[eye, -eye], [-eye, -eye]])))
        below_what.append(np.zeros(2 * p))
    elif form == "linked":
        equal.append(padded(sparse.hstack([eye, -eye, eye])))
        equal_to.append(np.zeros(p))
    lower = np.zeros(size)
    lower[: width if form == "bounds" else free] = lower[width] = -np.inf
    P = sparse.csc_matrix(lambda2 * padded(coef).T @ sparse.csr_matrix(problem.laplacian) @ padded(coef))
    return Quadratic(
        P,
        np.concatenate([np.zeros(width + 1), slack_cost]),
        sparse.vstack(equal, format="csc"),
        np.concatenate(equal_to),
        sparse.vstack(below, format="csc"),
        np.concatenate(below_what),
        lower,
        lambda x: (float(x[width]), coef @ x[:width]),
    )


def piqp_solve(program: Quadratic, backend: str = "sparse_ldlt") -> tuple[float, np.ndarray]:
    """`backend` is "dense" or one of PIQP's sparse KKT solvers. Set-up counts as part of the solve."""
    import piqp

    P, c, A, b, G, h, lower, read = program
    solver = piqp.DenseSolver() if backend == "dense" else piqp.SparseSolver()
    if backend == "dense":
        P, A, G = (matrix.toarray(order="F") for matrix in (P, A, G))
    else:
        solver.settings.kkt_solver = getattr(piqp.KKTSolver, backend)
    equations = {"A": A, "b": b} if len(b) else {}
    solver.setup(P=P, c=c, G=G, h_u=h, x_l=lower, **equations)
    solver.solve()
    return read(solver.result.x)


def clarabel_solve(program: Quadratic, backend: str = "qdldl") -> tuple[float, np.ndarray]:
    import clarabel

    P, c, A, b, G, h, lower, read = program
    signs = -sparse.identity(len(c), format="csr")[lower == 0]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, backend
    cones = [clarabel.ZeroConeT(len(b)), clarabel.NonnegativeConeT(len(h) + signs.shape[0])]
    rows, sides = sparse.vstack([A, G, signs], format="csc"), np.concatenate([b, h, np.zeros(signs.shape[0])])
    solution = clarabel.DefaultSolver(sparse.triu(P, format="csc"), c, rows, sides, cones, settings).solve()
    return read(np.array(solution.x))


def formulations(
    problem: Problem, s: float, lambda2: float
) -> dict[str, Callable[[], tuple[float, np.ndarray]]]:
    """Ready-to-run solves by name. Building the matrices is left out of their time."""
    solves = {}
    # With many dense rows, the form that doubles them takes many times as long.
    tall = len(problem.y) > 200
    for form in ("bounds", "linked") if tall else ("bounds", "linked", "split"):
        program = quadratic_program(problem, s, lambda2, form)
        for backend in ("sparse_ldlt", "dense"):
            solves[f"PIQP ({form}, {backend})"] = partial(piqp_solve, program, backend)
        for backend in ("qdldl", "faer"):
            solves[f"Clarabel ({form}, {backend})"] = partial(clarabel_solve, program, backend)
    return solves
