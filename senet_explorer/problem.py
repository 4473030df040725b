"""The data, the loss and the structure: all of the objective but its weights."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .core import columns, faces, validation
from .core.concave import Concave
from .core.instance import Instance
from .core.labels import Labels, by_column, by_row, columns_for
from .core.limits import Limits
from .core.outputs import Outputs
from .core.setting import Setting
from .core.types import Floats, Matrix, Structure
from .errors import InputError
from .fit import Fit, warm_start
from .graphs.resolving import resolve
from .losses import Check, Loss, Spline
from .path import Path, Progress, reporter
from .solver import descent, tasks
from .solver.costs import can_step
from .solver.grid_path import GridPath
from .solver.intercepts import to_middle
from .solver.local_path import LocalPath
from .solver.origin import Origin
from .solver.prepared import Prepared
from .solver.ranges import weight_range

_SECOND_WEIGHTS = ("lambda2", "lambda_inf", "lambda_tv")
_AXES = ("s", "lambda1", *_SECOND_WEIGHTS, "tau", "lambda_group", "strength")


class Problem:
    """Minimise, over an intercept b0 and coefficients b,

        sum_i w_i L(y_i, b0 + x_i'b) + lambda1 sum_j v_j |b_j| + (lambda2 / 2) b' Lambda b
            + lambda_inf max_j |b_j| + lambda_tv sum over edges |w_jk| |b_j - sign(w_jk) b_k|

    or the same with the budget `sum_j v_j |b_j| <= s` in place of the lambda1 term.

    `X` (n x p) is an array, a data frame or a sparse matrix. `structure` is a networkx graph, whose signed
    Laplacian is Lambda, or a positive semidefinite matrix, or None for the identity. `sample_weight` is w
    and `penalty_weight` is v. With `standardize` the penalties and s act on each coefficient times its
    column's standard deviation, `scale`; coefficients are always reported in the data's own units.

    `offset` is added to each row's predictor. `bounds` are (lower, upper), each a number or one a feature.
    With a `polyhedron` A, lambda_inf weighs max(0, max_k (A b)_k) in place of max_j |b_j|. `concave` turns
    the l1 penalty into "scad" or "mcp", whose constant is `concavity`; the fits are then local optima.

    Whatever carries labels, such as a pandas Series or a graph's nodes, is matched to X by them.
    """

    # What the predictors stand for, if `Model.problem` has made a problem with several.
    outputs: Outputs | None = None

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
        offset: ArrayLike | None = None,
        bounds: tuple[ArrayLike | None, ArrayLike | None] | None = None,
        polyhedron: Matrix | None = None,
        concave: Literal["scad", "mcp"] | None = None,
        concavity: float | None = None,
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
        y, sample_weight = by_row(self.loss.coded(y), X, "y"), by_row(sample_weight, X, "sample_weight")
        penalty_weight = by_column(penalty_weight, names, "penalty_weight")
        self.sample_weight = validation.weights(sample_weight, n, "sample_weight", "rows")
        self.penalty_weight = validation.weights(penalty_weight, p, "penalty_weight", "columns")
        if not self.sample_weight.any():
            raise InputError("sample_weight is zero for every row.")
        if not self.loss.summed:
            # A weight only says whether the row counts, in standardising too.
            self.sample_weight = (self.sample_weight > 0).astype(float)
        self.standardize, self.fit_intercept = (
            bool(standardize),
            bool(fit_intercept) and not self.loss.survival,
        )
        self.classes: np.ndarray | None = None
        self.y = self._response(y)
        self.laplacian, edges = resolve(structure, p, names)
        self.scale: Floats = columns.scales(self.X, self.sample_weight) if standardize else np.ones(p)
        self.offset = None if offset is None else validation.offsets(by_row(offset, X, "offset"), n)
        self.bounds = None if bounds is None else validation.bounds(bounds, p, names)
        if concave is None and concavity is not None:
            raise InputError('concavity is the constant of concave="scad" or "mcp", and neither was chosen.')
        self.has_polyhedron = polyhedron is not None
        self.is_convex = concave is None and self.loss.convex
        instance = Instance(
            *(self.X, self.y, self.loss, self.sample_weight, self.penalty_weight, self.scale),
            *(self.fit_intercept, self.laplacian, edges, self.offset),
            faces=self._faces(polyhedron, names),
            concave=None if concave is None else Concave.named(concave, concavity),
        )
        # Ranges are judged on `_typical`, which a subclass keeps when it stacks several predictors.
        self._typical = Prepared(instance)
        self._origin = Origin(self._typical, names, self.classes, self.bounds)

    @property
    def _prepared(self) -> Prepared:
        return self._origin.prepared

    def _faces(self, polyhedron: Matrix | None, names: tuple[Any, ...] | None) -> tuple[faces.Faces, ...]:
        found = [] if self.bounds is None else [faces.box(*self.bounds)]
        if polyhedron is not None:
            rows = validation.polyhedron(columns_for(polyhedron, names), len(self.scale))
            found.append(faces.polyhedron(rows, self.scale))
        if not self.loss.summed:
            target = self.y if self.offset is None else self.y - self.offset
            found.append(faces.largest_residual(self.X, target, np.flatnonzero(self.sample_weight)))
        return tuple(some for some in found if len(some))

    def _response(self, y: ArrayLike) -> Floats:
        n = len(self.sample_weight)
        if self.loss.classification:
            labels = validation.one_each(np.asarray(y), n, "y", "rows")
            self.classes = self._classes(labels)
            return self.encode(labels)
        values = validation.one_each(validation.numbers(y, "y, for a regression loss,"), n, "y", "rows")
        validation.require_finite(values, "y")
        self.loss.check_response(values, self.sample_weight)
        return values

    def _classes(self, labels: np.ndarray) -> np.ndarray:
        return validation.two_classes(labels, self.sample_weight)

    def encode(self, labels: ArrayLike) -> Floats:
        """A response as the loss takes it: two classes become -1 and +1, or with `outputs` 0, 1, 2..."""
        if self.classes is None:
            return validation.numbers(self.loss.coded(labels), "y")
        labels = np.asarray(labels)
        places = np.full(labels.shape, -1.0)
        for place, known in enumerate(self.classes):
            places[labels == known] = place
        if (unknown := places < 0).any():
            others, classes = labels[unknown].tolist(), Labels(self.classes.tolist())
            found = [classes.find(label) for label in others]
            if None in found:
                raise InputError(f"The label {others[found.index(None)]!r} is not one of {classes.labels}.")
            places[unknown] = found
        return places if self.outputs else 2 * places - 1

    def solve(
        self,
        *,
        s: float | None = None,
        lambda1: float | None = None,
        lambda2: float = 0.0,
        lambda_inf: float = 0.0,
        lambda_tv: float = 0.0,
        tau: float | None = None,
        lambda_group: float | None = None,
        start: Fit | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Fit:
        """The optimum at one set of weights. Those not named are 0; `tau` overrides the loss's,
        and `lambda_group` a joint model's.

        `start`, a nearby fit of this problem, saves time. `progress` is called now and then, and
        cancels the work by raising.
        """
        setting = self._setting(s, lambda1, lambda2, lambda_inf, lambda_tv, tau, lambda_group)
        warm, report = warm_start(start, self._origin), reporter(self._origin, progress)
        setting, solution = tasks.solve(self._prepared, setting, warm, report)
        point, design = solution.basis.x.copy(), self._prepared.design
        point[design.p] += to_middle(design, point[None], np.array([setting.tau]))[0]
        fit = Fit(self._origin, setting, point, solution)
        self._warn_beyond_spline(fit.intercept, fit.coef)
        return fit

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
        lambda_group: float | None = None,
        alpha: float | None = None,
        second: Literal["lambda2", "lambda_inf", "lambda_tv"] = "lambda2",
        between: tuple[float, float] | None = None,
        start: Fit | None = None,
        max_active: int | None = None,
        max_seconds: float | None = None,
        min_lambda1: float | None = None,
        method: Literal["exact", "auto", "rough"] = "exact",
        solves_per_decade: int = 15,
        progress: Callable[[Progress], None] | None = None,
    ) -> Path:
        """The solutions as `along` moves and the other weights stay as given.

        Along "s" (or "lambda1", the same path) it runs from s = 0 until lambda1 = 0, or until the upper
        end of `between`, `min_lambda1`, `max_active` features or `max_seconds`. Along "lambda2",
        "lambda_inf", "lambda_tv", "tau" or "lambda_group" it covers `between`, which is taken from the data
        if not given, and is traced outward from `start` if there is one. Along "strength", lambda1 is
        `alpha` times that value, and the weight named by `second` is the rest.

        With `method="auto"`, certified solves on a grid take over where tracing every breakpoint would
        cost far more: along s, `solves_per_decade` of lambda1. `Path.exact_until` says where. "rough" is the
        same for scoring many models: along s its solves stop early, and few of its points are certified.
        """
        setting = self._setting(s, lambda1, lambda2, lambda_inf, lambda_tv, tau, lambda_group)
        if method not in ("exact", "auto", "rough"):
            raise InputError(f'method must be "exact", "auto" or "rough", not {method!r}.')
        if not isinstance(solves_per_decade, int | np.integer) or solves_per_decade < 1:
            raise InputError(
                f"solves_per_decade must be a whole number of at least 1, not {solves_per_decade!r}."
            )
        if along not in _AXES:
            raise InputError(f"A path moves along one of {_AXES}, not {along!r}.")
        if along == "strength":
            setting = self._mixed(setting, s is not None or lambda1 is not None, alpha, second)
        elif alpha is not None:
            raise InputError('alpha is the mix of a path along "strength": ask for path("strength", ...).')
        report, may_sample = reporter(self._origin, progress), method != "exact"
        if along in ("s", "lambda1"):
            if s is not None or lambda1 is not None:
                raise InputError("s and lambda1 both move along this path: give neither, and use path.at().")
            if along == "lambda1" and between is not None:
                raise InputError('between limits s: ask for path("s", between=...).')
            limits = Limits.of(between, max_active, max_seconds, min_lambda1)
            if self._prepared.design.is_traceable:
                per_decade = solves_per_decade if may_sample else None
                trace = descent.trace(self._prepared, setting, limits, report, per_decade, method == "rough")
            elif self.loss.survival and can_step(self._prepared.design, setting):
                trace = GridPath(self._prepared, setting, solves_per_decade, method == "rough").resume(
                    limits, report
                )
            else:
                trace = LocalPath(self._prepared, setting, solves_per_decade).resume(limits, report)
        else:
            optional = {"tau": tau, "lambda_group": lambda_group}
            if optional[along] is not None if along in optional else getattr(setting, along) > 0:
                raise InputError(f"{along} moves along this path, so give its range as between=(low, high).")
            if max_active is not None or max_seconds is not None:
                raise InputError(
                    "max_active and max_seconds limit only the path in s; narrow between instead."
                )
            if min_lambda1 is not None:
                raise InputError("min_lambda1 limits only the path in s; narrow between instead.")
            span, here = self._range(along, between, setting), getattr(start, along, None)
            warm = warm_start(start, self._origin)
            trace = tasks.across(self._prepared, setting, along, span, warm, here, report, may_sample)
        path = Path(self._origin, trace)
        if self.loss.spline_error is not None:
            self._warn_beyond_spline(*path.coef_at(path.values[[0, -1]]))
        return path

    @property
    def is_large(self) -> bool:
        """Whether `method="auto"` would leave the exact path, given a positive lambda2."""
        return self._prepared.costs.is_large()

    @property
    def is_tall(self) -> bool:
        """Whether `method="rough"` would leave the exact path because of the number of rows."""
        return self._prepared.costs.is_long(rough=True)

    def weight_range(self, name: str) -> tuple[float, float]:
        """Round, positive ends of the stretch of "lambda2", "lambda_inf" or "lambda_tv" that matters."""
        return weight_range(self._typical, name)

    def _range(
        self, along: str, between: tuple[float, float] | None, setting: Setting
    ) -> tuple[float, float]:
        if along == "lambda_tv":
            self._require_edges()
        if along == "lambda_group":
            self._lambda_group(0.0)
        if along == "tau":
            usual = (0.0, 1.0) if self.loss.quantile is None else (0.05, 0.95)
            low, high = usual if between is None else validation.interval(between, along)
            return self._tau(low), self._tau(high)
        if between is not None:
            return validation.interval(between, along)
        return self._strengths(setting) if along == "strength" else self.weight_range(along)

    def _strengths(self, setting: Setting) -> tuple[float, float]:
        """From where the first feature enters, three decades down."""
        if not setting.alpha:
            return self.weight_range(setting.second)
        null, _ = tasks.solve(self._prepared, replace(setting, s=0.0), None, None)
        high = null.lambda1 / setting.alpha or 1.0
        return high / 1e3, high

    def _mixed(self, setting: Setting, has_l1: bool, alpha: float | None, second: str) -> Setting:
        if alpha is None or validation.amount(alpha, "alpha") > 1:
            raise InputError(f"This path needs alpha, the l1 penalty's share from 0 to 1, not {alpha!r}.")
        if second not in _SECOND_WEIGHTS:
            raise InputError(f"second must be one of {_SECOND_WEIGHTS}, not {second!r}.")
        if has_l1 or getattr(setting, second):
            raise InputError(f"s, lambda1 and {second} all move along this path: give none of them.")
        if second == "lambda_tv":
            self._require_edges()
        return replace(setting, alpha=float(alpha), second=second)

    def _setting(
        self,
        s: float | None,
        lambda1: float | None,
        lambda2: float,
        lambda_inf: float,
        lambda_tv: float,
        tau: float | None,
        lambda_group: float | None,
    ) -> Setting:
        if s is not None and lambda1 is not None:
            raise InputError("Give s or lambda1, not both: each determines the other.")
        setting = Setting(
            None if s is None else validation.amount(s, "s"),
            0.0 if lambda1 is None else validation.amount(lambda1, "lambda1"),
            validation.amount(lambda2, "lambda2"),
            validation.amount(lambda_inf, "lambda_inf"),
            validation.amount(lambda_tv, "lambda_tv"),
            float(getattr(self._origin.loss, "tau", np.nan)) if tau is None else self._tau(tau),
            self._lambda_group(lambda_group),
        )
        if setting.lambda_tv:
            self._require_edges()
        return setting

    def _tau(self, tau: float) -> float:
        if not hasattr(self.loss, "tau"):
            raise InputError(
                "Only the check loss has a quantile tau, and the psi loss a tau of its own. "
                f"This problem's loss is {self.loss}."
            )
        return float(self.loss.at(tau).tau)

    def _lambda_group(self, given: float | None) -> float:
        if given is not None:
            raise InputError('lambda_group ties the classes of Model(multi_class="joint"), and this is none.')
        return 0.0

    def _warn_beyond_spline(self, intercept: Any, coef: Floats) -> None:
        if isinstance(self.loss, Spline):
            f = (self.X @ coef.T + intercept).T + (0.0 if self.offset is None else self.offset)
            self.loss.warn_beyond(self.y[self.sample_weight > 0], f[..., self.sample_weight > 0])

    def _require_edges(self) -> None:
        if self._prepared.instance.edges is None:
            raise InputError(
                "The fused penalty acts on the edges of a graph, so structure must be a networkx graph: "
                "not None, a matrix or second differences."
            )
