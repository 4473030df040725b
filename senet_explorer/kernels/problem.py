"""A kernel model: the kernel matrix is both the design and Lambda."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..core import columns, validation
from ..core.types import Floats, Ints
from ..curves import CurveFit, CurvePath, CurveProblem
from ..curves.fit import Terms
from ..curves.points import as_table
from ..curves.traced import Basis
from ..errors import InputError
from ..fit import Fit
from ..losses import Logistic, Loss
from ..problem import Problem
from ..solver.shapes import shape_of
from .functions import Kernel, Radial


class KernelFit(CurveFit):
    """`coef` has one value a training row. `support` lists the rows where it is not zero."""

    _problem: KernelProblem

    def __init__(self, problem: KernelProblem, source: Fit, terms: Terms) -> None:
        super().__init__(problem, source, terms)
        self.intercept = source.intercept
        self.coef: Floats = terms.coef.toarray()[0]
        self.support: Ints = np.flatnonzero(self.coef)
        self.support_vectors: Floats = problem.X[self.support]

    def __repr__(self) -> str:
        sizes = f"s={self.s:.6g}, lambda1={self.lambda1:.6g}, lambda2={self.lambda2:.6g}"
        return f"KernelFit({sizes}, {len(self.support)} support vectors)"

    def decision_function(self, X: ArrayLike) -> Floats:
        return self._problem._against(X, self.support) @ self.coef[self.support] + self.intercept


class KernelProblem(CurveProblem[KernelFit]):
    """With f(x) = b0 + sum_j b_j K(x, x_j) over the training points, minimise

        sum_i w_i L(y_i, f(x_i)) + lambda1 sum_j |b_j| + (lambda2 / 2) b' K b

    or the same with sum_j |b_j| at most s. The default is the logistic loss with `Radial()`. With
    `standardize` the kernel sees each column centred and divided by its standard deviation.
    """

    noun, has_ridge = "support vector", True

    def __init__(
        self,
        X: ArrayLike,
        y: ArrayLike,
        kernel: Kernel | None = None,
        loss: Loss | None = None,
        *,
        sample_weight: ArrayLike | None = None,
        standardize: bool = False,
    ) -> None:
        self.kernel, self.standardize = Radial() if kernel is None else kernel, bool(standardize)
        if not isinstance(self.kernel, Kernel):
            raise InputError(f"kernel must be an instance such as kernels.Radial(gamma=1), not {kernel!r}.")
        super().__init__(X, y, Logistic() if loss is None else loss, sample_weight)
        self._require_room("Use fewer rows.")
        shift, unit = np.zeros(self.X.shape[1]), np.ones(self.X.shape[1])
        if self.kernel.on_unit_cube:
            shift, unit = self.X[self.distinct].min(axis=0), np.ptp(self.X[self.distinct], axis=0)
        elif standardize:
            shift, unit = (
                columns.means(self.X, self.sample_weight),
                columns.spreads(self.X, self.sample_weight),
            )
        self.shift, self.unit = shift, np.where(unit > 0, unit, 1.0)

    def lambda2_range(self) -> tuple[float, float]:
        """Powers of ten, from where about 40 of the kernel's eigenvectors are fitted to where none is."""
        rows = self.distinct[:: -(-len(self.distinct) // 300)]
        matrix = self._against(self.X[rows], rows)
        matrix -= matrix.mean(axis=0)
        sizes = np.linalg.eigvalsh(matrix - matrix.mean(axis=1, keepdims=True))[::-1]
        shape = shape_of(self.loss, self.y, self.sample_weight, True)
        # The losses of classes bend about a tenth as sharply as the squared loss.
        bend = 0.1 if self.loss.classification else shape.gain / shape.width
        size = (sizes[0] if sizes[0] > 0 else 1.0) * bend * self.sample_weight.sum() / len(rows)
        share = np.clip(sizes[:40][-1] / (sizes[0] or 1.0) / 10, 1e-6, 1e-3)
        return 10.0 ** round(np.log10(size * share)), 10.0 ** round(np.log10(3 * size))

    def _against(self, X: Any, rows: Ints) -> Floats:
        """The kernel between new points and some training rows."""
        if self._columns is not None and hasattr(X, "columns"):
            if missing := [name for name in self._columns if name not in X.columns]:
                raise InputError(f"X lacks {len(missing)} of the fitted columns, such as {missing[0]!r}.")
            X = X[list(self._columns)]
        points, _ = validation.design_matrix(as_table(X))
        if points.shape[1] != self.X.shape[1]:
            raise InputError(
                f"X has {points.shape[1]} columns, but the model was fitted on {self.X.shape[1]}."
            )
        points = points.toarray() if sparse.issparse(points) else points
        values = self.kernel((points - self.shift) / self.unit, (self.X[rows] - self.shift) / self.unit)
        if not (np.abs(values) < 1e100).all():
            raise InputError("The kernel overflows on these points. Use standardize=True or a lower degree.")
        return values

    @cached_property
    def _basis(self) -> _KernelColumns:
        return _KernelColumns(self)

    def _trace(self, along: str, **options: Any) -> CurvePath[KernelFit]:
        if along == "lambda2" and options.get("between") is None:
            options["between"] = self.lambda2_range()
        return self._basis.trace(along, **options)

    def _solve(self, **options: Any) -> KernelFit:
        return self._basis.solve(**options)

    def _on_rows(self, rows: Ints) -> KernelProblem:
        options: dict[str, Any] = {"sample_weight": self.sample_weight[rows], "standardize": self.standardize}
        return KernelProblem(self.X[rows], self._labels[rows], self.kernel, self.loss, **options)


class _KernelColumns(Basis[KernelFit]):
    """One column for each separate point: a repeat would only share its twin's coefficient."""

    curves: KernelProblem

    def __init__(self, curves: KernelProblem) -> None:
        self.curves, self.position = curves, np.sort(curves.separate())
        design = self.design(curves.X)
        self.problem = Problem(
            design, curves.y, curves.loss, design[self.position], sample_weight=curves.sample_weight
        )

    def design(self, X: ArrayLike) -> Floats:
        return self.curves._against(X, self.position)

    def terms(self, intercept: Floats, coef: sparse.csr_array) -> Terms:
        n = len(self.curves.y)
        by_row = sparse.csr_array(
            (coef.data, self.position[coef.indices], coef.indptr), shape=(len(intercept), n)
        )
        return Terms(intercept[:, None], np.arange(n), by_row)

    def _fit(self, fit: Fit, terms: Terms) -> KernelFit:
        return KernelFit(self.curves, fit, terms)


def kernel_path(
    X: ArrayLike,
    y: ArrayLike,
    kernel: Kernel | None = None,
    loss: Loss | None = None,
    *,
    sample_weight: ArrayLike | None = None,
    standardize: bool = False,
    **options: Any,
) -> CurvePath[KernelFit]:
    """The models from no support vectors (s = 0) onwards, at one `lambda2`; see `KernelProblem`."""
    problem = KernelProblem(X, y, kernel, loss, sample_weight=sample_weight, standardize=standardize)
    return problem.path("s", **options)
