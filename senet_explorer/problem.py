"""The data, the loss and the structure: all of the objective but its weights."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .core import columns, validation
from .core.instance import Instance
from .core.labels import Labels, by_column, by_row
from .core.limits import Limits
from .core.setting import Setting
from .core.types import Floats, Matrix, Structure
from .errors import InputError
from .fit import Fit, Origin, warm_start
from .graphs.resolving import resolve
from .losses import Check, Loss, Poisson
from .path import Path, Progress, reporter
from .solving import descent, tasks
from .solving.prepared import Prepared
from .solving.ranges import weight_range

_SECOND_PARAMETERS = ("lambda2", "lambda_inf", "lambda_tv", "tau")


class Problem:
    """Minimise, over an intercept b0 and coefficients b,

        sum_i w_i L(y_i, b0 + x_i'b) + lambda1 sum_j v_j |b_j| + (lambda2 / 2) b' Lambda b
            + lambda_inf max_j |b_j| + lambda_tv sum over edges |w_jk| |b_j - sign(w_jk) b_k|

    or the same with the budget `sum_j v_j |b_j| <= s` in place of the lambda1 term.

    `X` (n x p) is an array, a data frame or a sparse matrix. `structure` is a networkx graph, whose signed
    Laplacian is Lambda, or a positive semidefinite matrix, or None for the identity. `sample_weight` is w
    and `penalty_weight` is v. With `standardize` the penalties and s act on each coefficient times its
    column's standard deviation, `scale`; coefficients are always reported in the data's own units.

    Whatever carries labels, such as a pandas Series or a graph's nodes, is matched to X by them.
    """

    def __init__(
        self,
        X: Matrix,
        y: ArrayLike,
        loss: Loss | None = None,
        structure: Structure = None,
        *,
        sample_weight: ArrayLike | None = None,
        penalty_weight: ArrayLike | None = None,
        standardize: bool = False,
        fit_intercept: bool = True,
    ) -> None:
        self.loss = Check() if loss is None else loss
        if not isinstance(self.loss, Loss):
            raise InputError(
                f"loss must be an instance such as losses.Check() or losses.Hinge(), not {loss!r}."
            )
        self.X, names = validation.design_matrix(X)
        n, p = self.X.shape
        if n == 0 or p == 0:
            raise InputError(f"X is empty: it has {n} rows and {p} columns.")
        self.feature_names = None if names is None else tuple(map(str, names))
        y, sample_weight = by_row(y, X, "y"), by_row(sample_weight, X, "sample_weight")
        penalty_weight = by_column(penalty_weight, names, "penalty_weight")
        self.sample_weight = validation.weights(sample_weight, n, "sample_weight", "rows")
        self.penalty_weight = validation.weights(penalty_weight, p, "penalty_weight", "columns")
        if not self.sample_weight.any():
            raise InputError("sample_weight is zero for every row.")
        self.standardize, self.fit_intercept = bool(standardize), bool(fit_intercept)
        self.classes: np.ndarray | None = None
        self.y = self._response(y)
        self.laplacian, edges = resolve(structure, p, names)
        self.scale: Floats = columns.scales(self.X, self.sample_weight) if standardize else np.ones(p)
        weights = self.sample_weight, self.penalty_weight, self.scale
        self._prepared = Prepared(
            Instance(self.X, self.y, self.loss, *weights, self.fit_intercept, self.laplacian, edges)
        )
        self._origin = Origin(self._prepared, names, self.classes)

    def _response(self, y: ArrayLike) -> Floats:
        n = len(self.sample_weight)
        if self.loss.classification:
            labels = validation.one_each(np.asarray(y), n, "y", "rows")
            self.classes = validation.two_classes(labels, self.sample_weight)
            return self.encode(labels)
        values = validation.one_each(validation.numbers(y, "y, for a regression loss,"), n, "y", "rows")
        validation.require_finite(values, "y")
        if isinstance(self.loss, Poisson) and values.min() < 0:
            raise InputError(f"The Poisson loss needs counts, but y has the negative value {values.min():g}.")
        if isinstance(self.loss, Poisson) and not values @ self.sample_weight:
            raise InputError("Every count in y is zero, so the Poisson loss has no minimum.")
        return values

    def encode(self, labels: ArrayLike) -> Floats:
        """A response as the loss takes it: class labels become -1 and +1."""
        if self.classes is None:
            return validation.numbers(labels, "y")
        labels = np.asarray(labels)
        positive = labels == self.classes[1]
        if (unknown := ~positive & (labels != self.classes[0])).any():
            others, classes = labels[unknown].tolist(), Labels(self.classes.tolist())
            found = [classes.find(label) for label in others]
            if None in found:
                raise InputError(f"The label {others[found.index(None)]!r} is not one of {classes.labels}.")
            positive[unknown] = found
        return np.where(positive, 1.0, -1.0)

    def solve(
        self,
        *,
        s: float | None = None,
        lambda1: float | None = None,
        lambda2: float = 0.0,
        lambda_inf: float = 0.0,
        lambda_tv: float = 0.0,
        tau: float | None = None,
        start: Fit | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Fit:
        """The optimum at one set of weights. Those not named are 0; `tau` overrides the check loss's.

        `start`, a nearby fit of this problem, saves time. `progress` is called now and then, and
        cancels the work by raising.
        """
        setting = self._setting(s, lambda1, lambda2, lambda_inf, lambda_tv, tau)
        warm, report = warm_start(start, self._origin), reporter(self._origin, progress)
        setting, solution = tasks.solve(self._prepared, setting, warm, report)
        return Fit(self._origin, setting, solution.basis.x, solution)

    def path(
        self,
        along: str = "s",
        *,
        s: float | None = None,
        lambda1: float | None = None,
        lambda2: float = 0.0,
        lambda_inf: float = 0.0,
        lambda_tv: float = 0.0,
        tau: float | None = None,
        between: tuple[float, float] | None = None,
        start: Fit | None = None,
        max_active: int | None = None,
        max_seconds: float | None = None,
        min_lambda1: float | None = None,
        method: Literal["exact", "auto"] = "exact",
        solves_per_decade: int = 15,
        progress: Callable[[Progress], None] | None = None,
    ) -> Path:
        """The solutions as `along` moves and the other weights stay as given.

        Along "s" (or "lambda1", the same path) it runs from s = 0 until lambda1 = 0, or until the upper
        end of `between`, `min_lambda1`, `max_active` features or `max_seconds`. Along "lambda2",
        "lambda_inf", "lambda_tv" or "tau" it covers `between`, which is taken from the data if not given,
        and is traced outward from `start` if there is one.

        With `method="auto"`, certified solves on a grid take over where tracing every breakpoint would
        cost far more: along s, `solves_per_decade` of lambda1. `Path.exact_until` says where.
        """
        setting = self._setting(s, lambda1, lambda2, lambda_inf, lambda_tv, tau)
        if method not in ("exact", "auto"):
            raise InputError(f'method must be "exact" or "auto", not {method!r}.')
        if not isinstance(solves_per_decade, int | np.integer) or solves_per_decade < 1:
            raise InputError(
                f"solves_per_decade must be a whole number of at least 1, not {solves_per_decade!r}."
            )
        report, may_sample = reporter(self._origin, progress), method == "auto"
        if along in ("s", "lambda1"):
            if s is not None or lambda1 is not None:
                raise InputError("s and lambda1 both move along this path: give neither, and use path.at().")
            if along == "lambda1" and between is not None:
                raise InputError('between limits s: ask for path("s", between=...).')
            limits = Limits.of(between, max_active, max_seconds, min_lambda1)
            per_decade = solves_per_decade if may_sample else None
            return Path(self._origin, descent.trace(self._prepared, setting, limits, report, per_decade))
        if along not in _SECOND_PARAMETERS:
            raise InputError(
                f"A path moves along one of {('s', 'lambda1', *_SECOND_PARAMETERS)}, not {along!r}."
            )
        given = tau is not None if along == "tau" else getattr(setting, along) > 0
        if given:
            raise InputError(f"{along} moves along this path, so give its range as between=(low, high).")
        if max_active is not None or max_seconds is not None:
            raise InputError("max_active and max_seconds limit only the path in s; narrow between instead.")
        if min_lambda1 is not None:
            raise InputError("min_lambda1 limits only the path in s; narrow between instead.")
        span, here = self._range(along, between), getattr(start, along, None)
        warm = warm_start(start, self._origin)
        return Path(
            self._origin, tasks.across(self._prepared, setting, along, span, warm, here, report, may_sample)
        )

    @property
    def is_large(self) -> bool:
        """Whether `method="auto"` would leave the exact path, given a positive lambda2."""
        return self._prepared.costs.is_large()

    def weight_range(self, name: str) -> tuple[float, float]:
        """Round, positive ends of the stretch of "lambda2", "lambda_inf" or "lambda_tv" that matters."""
        return weight_range(self._prepared, name)

    def _range(self, along: str, between: tuple[float, float] | None) -> tuple[float, float]:
        if along == "lambda_tv":
            self._require_edges()
        if along != "tau":
            return self.weight_range(along) if between is None else validation.interval(between, along)
        low, high = (0.05, 0.95) if between is None else validation.interval(between, along)
        return self._tau(low), self._tau(high)

    def _setting(
        self,
        s: float | None,
        lambda1: float | None,
        lambda2: float,
        lambda_inf: float,
        lambda_tv: float,
        tau: float | None,
    ) -> Setting:
        if s is not None and lambda1 is not None:
            raise InputError("Give s or lambda1, not both: each determines the other.")
        setting = Setting(
            None if s is None else validation.amount(s, "s"),
            0.0 if lambda1 is None else validation.amount(lambda1, "lambda1"),
            validation.amount(lambda2, "lambda2"),
            validation.amount(lambda_inf, "lambda_inf"),
            validation.amount(lambda_tv, "lambda_tv"),
            float(getattr(self.loss, "tau", np.nan)) if tau is None else self._tau(tau),
        )
        if setting.lambda_tv:
            self._require_edges()
        return setting

    def _tau(self, tau: float) -> float:
        if not isinstance(self.loss, Check):
            raise InputError(
                f"Only the check loss has a quantile tau, and this problem's loss is {self.loss}."
            )
        return float(Check(tau).tau)

    def _require_edges(self) -> None:
        if self._prepared.instance.edges is None:
            raise InputError(
                "The fused penalty acts on the edges of a graph, so structure must be a networkx graph: "
                "not None, a matrix or second differences."
            )
