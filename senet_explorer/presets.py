"""Named penalties, and the choice of model that the page, the command line and selection share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .core import validation
from .core.labels import Labels, by_row, positions_of
from .core.outputs import Joint, Outputs, Pairs, Quantiles, in_order
from .core.types import Floats, Matrix, Structure
from .core.validation import classes_of
from .errors import InputError
from .losses import Check, Loss

if TYPE_CHECKING:
    from .problem import Problem


@dataclass(frozen=True)
class Preset:
    """Which parts of the objective a named penalty uses."""

    label: str
    has_l1: bool
    second: Literal["lambda2", "lambda_inf", "lambda_tv"] | None
    uses_graph: bool = False
    adaptive: bool = False
    concave: Literal["scad", "mcp"] | None = None

    @property
    def can_mix(self) -> bool:
        return self.has_l1 and self.second is not None

    def mixed(self, alpha: float, strength: float) -> dict[str, float]:
        """The keywords of `Problem.solve` at which the two penalties share `strength`."""
        return {"lambda1": alpha * strength, str(self.second): (1 - alpha) * strength}


PRESETS = {
    "lasso": Preset("Lasso", True, None),
    "ridge": Preset("Ridge", False, "lambda2"),
    "generalised-ridge": Preset("Generalised ridge", False, "lambda2", uses_graph=True),
    "elastic-net": Preset("Elastic net", True, "lambda2"),
    "structured": Preset("Structured elastic net", True, "lambda2", uses_graph=True),
    "adaptive": Preset("Adaptive structured elastic net", True, "lambda2", uses_graph=True, adaptive=True),
    "fused": Preset("Fused lasso", True, "lambda_tv", uses_graph=True),
    "l1-linf": Preset("L1-L∞", True, "lambda_inf"),
    "linf": Preset("Pure L∞", False, "lambda_inf"),
    "scad": Preset("SCAD", True, None, concave="scad"),
    "mcp": Preset("MCP", True, None, concave="mcp"),
    "structured-scad": Preset("Structured SCAD", True, "lambda2", uses_graph=True, concave="scad"),
    "structured-mcp": Preset("Structured MCP", True, "lambda2", uses_graph=True, concave="mcp"),
}


class Option(NamedTuple):
    """One of a model's settings, as the command offers it, a project checks it and a report states it.

    `kind` is bool, float, str for labels, or the choices. `words` is a sentence with {} for the value.
    The setting has an effect only where it `applies`, and `only` says where that is.
    """

    default: Any
    kind: Any
    flags: str
    help: str
    words: str
    applies: Callable[[Loss, Preset], object] = lambda loss, preset: True
    only: str = ""

    def accepts(self, value: Any) -> bool:
        if self.kind is str or value is self.default:
            return True
        if isinstance(self.kind, tuple):
            return value in self.kind
        each = value if self.default == () else [value]
        if self.kind is bool:
            return type(value) is bool
        return all(type(number) in (int, float) and 0 <= number < np.inf for number in each)


_ADAPTIVE = lambda loss, preset: preset.adaptive, "applies only with --penalty adaptive"
_CLASSES = lambda loss, preset: loss.classification, "needs a loss for classes"
# One entry for each field of `Model` after the penalty.
OPTIONS = {
    "standardize": Option(
        *(False, bool, "--standardize --standardise", "penalise standardised coefficients"),
        "The penalty acted on standardised coefficients.",
    ),
    "fit_intercept": Option(
        True, bool, "--no-intercept", "fix the intercept at 0", "There was no intercept."
    ),
    "gamma": Option(
        *(1.0, float, "--gamma", "the exponent of the adaptive weights (default 1)"),
        *("The adaptive weights had the exponent {}.", *_ADAPTIVE),
    ),
    "pilot": Option(
        *("ridge", ("ridge", "generalised-ridge"), "--pilot", "the adaptive weights' first fit"),
        *("The adaptive weights came from a {} fit.", *_ADAPTIVE),
    ),
    "pilot_lambda2": Option(
        *(None, float, "--pilot-lambda2", "that fit's weight (default: from the data)"),
        *("The fit behind the adaptive weights had λ₂ = {}.", *_ADAPTIVE),
    ),
    "unpenalized": Option(
        *((), str, "--unpenalized --unpenalised", "features with an l1 weight of 0"),
        "The l1 penalty left out {}.",
    ),
    "non_negative": Option(
        False,
        bool,
        "--non-negative",
        "allow no coefficient below 0",
        "The coefficients were kept non-negative.",
    ),
    "concavity": Option(
        *(None, float, "--concavity", "the constant of scad (default 3.7) or mcp (3)"),
        "The penalty's concavity constant was {}.",
        *(lambda loss, preset: preset.concave, "applies only with a scad or mcp --penalty"),
    ),
    "multi_class": Option(
        *("ovo", ("ovo", "joint"), "--multi-class", "fit classes one against one (default), or all together"),
        *("The classes had one {} model.", *_CLASSES),
    ),
    "lambda_group": Option(
        *(0.0, float, "--lambda-group --lambda_group", "joint: draws neighbouring classes together"),
        *("Neighbouring classes were drawn together with λg = {}.", *_CLASSES),
    ),
    "class_order": Option(
        *((), str, "--class-order", "joint: which classes are neighbours (default: sort order)"),
        *("The classes stood in the order {}.", *_CLASSES),
    ),
    "quantiles": Option(
        *((), float, "--quantiles", "fit these together, so that none cross"),
        "The quantiles {} were fitted together, so that none cross.",
        *(lambda loss, preset: loss.quantile, "needs the check loss, and takes the place of --tau"),
    ),
    "class_weight": Option(
        *(None, str, "--class-weight", "balanced, for the same total weight in every class, or CLASS=FACTOR"),
        *("The classes were weighted: {}.", *_CLASSES),
    ),
}


@dataclass(frozen=True)
class Model:
    """A loss and a named penalty: all that makes a `Problem` out of data and a graph.

    The adaptive penalty weighs feature j by |pilot_j| ** -gamma. The pilot is a ridge or generalised
    ridge fit at `pilot_lambda2`, which is taken from the data when it is None. `unpenalized` lists the
    features, by position or by column name, whose l1 weight is 0. `concavity` is the constant of SCAD or MCP.

    More than two classes are fitted one against one ("ovo"), or all together ("joint"). There `lambda_group`
    draws together the classes that are neighbours in `class_order`, by default sort order. With the check
    loss, `quantiles` are fitted together so that they do not cross.

    `class_weight` multiplies the rows' weights: "balanced" gives every class the same total, and a mapping
    gives a factor for each class that it names.
    """

    loss: Loss = field(default_factory=Check)
    penalty: str = "structured"
    standardize: bool = False
    fit_intercept: bool = True
    gamma: float = 1.0
    pilot: Literal["ridge", "generalised-ridge"] = "ridge"
    pilot_lambda2: float | None = None
    unpenalized: tuple[Any, ...] = ()
    non_negative: bool = False
    concavity: float | None = None
    multi_class: Literal["ovo", "joint"] = "ovo"
    lambda_group: float = 0.0
    class_order: tuple[Any, ...] = ()
    quantiles: tuple[float, ...] = ()
    class_weight: Any = None

    def __post_init__(self) -> None:
        if self.class_weight is not None:
            object.__setattr__(self, "class_weight", _class_weight(self.class_weight, self.loss))
        for name in ("class_order", "quantiles"):
            if np.ndim(getattr(self, name)) != 1:
                raise InputError(f"{name} must be a list, not {getattr(self, name)!r}.")
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.penalty not in PRESETS:
            raise InputError(f"Unknown penalty {self.penalty!r}; choose from {', '.join(PRESETS)}.")
        if self.multi_class not in ("ovo", "joint"):
            raise InputError(f'multi_class must be "ovo" or "joint", not {self.multi_class!r}.')
        if self.multi_class != "joint" and (self.lambda_group or len(self.class_order)):
            raise InputError('lambda_group and class_order apply only with multi_class="joint".')

    @property
    def preset(self) -> Preset:
        return PRESETS[self.penalty]

    def options(self, names: Sequence[str] | None = None) -> dict[str, Any]:
        """The settings that have an effect and are not at their defaults, as `fit` takes them."""
        plain = {name: getattr(self, name) for name in OPTIONS}
        free = [self.unpenalized] if isinstance(self.unpenalized, str) else self.unpenalized
        plain["unpenalized"] = tuple(names[j] if names and isinstance(j, int) else j for j in free)
        if isinstance(self.class_weight, tuple):
            plain["class_weight"] = tuple(f"{label}={factor!r}" for label, factor in self.class_weight)
        return {
            name: list(map(option.kind, value)) if isinstance(value, tuple) else value
            for name, option in OPTIONS.items()
            if (value := plain[name]) != option.default and option.applies(self.loss, self.preset)
        }

    def outputs(self, y: ArrayLike) -> Outputs | None:
        """What the `outputs` of its problem will be, at no cost."""
        if len(self.quantiles):
            return Quantiles(tuple(sorted(set(self.quantiles))))
        classes = classes_of(np.ravel(y)) if self.loss.classification else np.zeros(0)
        if self.multi_class == "joint":
            return Joint(in_order(classes, self.class_order), self.loss)
        return Pairs(classes, self.loss) if len(classes) > 2 else None

    def class_factors(self, y: ArrayLike, weights: Floats) -> Floats:
        """What `class_weight` multiplies each of these rows' weights by."""
        if self.class_weight is None:
            return np.ones(len(weights))
        labels = validation.one_each(np.asarray(y), len(weights), "y", "rows")
        classes, codes = classes_of(labels), np.unique(labels, return_inverse=True)[1]
        if self.class_weight == "balanced":
            mass = np.bincount(codes, weights)
            return (mass.sum() / np.count_nonzero(mass) / np.where(mass > 0, mass, np.inf))[codes]
        factors, known = np.ones(len(classes)), Labels(classes.tolist())
        for label, factor in self.class_weight:
            if (place := known.find(label)) is None:
                raise InputError(f"class_weight names {label!r}, which is not one of {known.labels}.")
            factors[place] = factor
        return factors[codes]

    def problem(
        self,
        X: Matrix,
        y: ArrayLike,
        structure: Structure = None,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Problem:
        """The problem on these rows alone: scales and adaptive weights are learned from them."""
        # Late, since these bring in Numba, which the page must not wait for before its first paint.
        from ._problems.adaptive import adaptive_weights
        from ._problems.pairwise import PairwiseProblem
        from ._problems.stacked import JointProblem, QuantilesProblem
        from .problem import Problem

        if self.class_weight is not None:
            y, given = by_row(y, X, "y"), by_row(sample_weight, X, "sample_weight")
            own_weight = validation.weights(given, np.shape(X)[0], "sample_weight", "rows")
            weighted = own_weight * self.class_factors(y, own_weight)
            return replace(self, class_weight=None).problem(X, y, structure, weighted, offset)
        shared: dict[str, Any] = {"standardize": self.standardize, "fit_intercept": self.fit_intercept}
        shared |= {"sample_weight": sample_weight, "offset": offset}
        own: dict[str, Any] = {"bounds": (0.0, None) if self.non_negative else None}
        if self.preset.concave:
            own |= {"concave": self.preset.concave, "concavity": self.concavity}
        graph, is_joint = structure if self.preset.uses_graph else None, self.multi_class == "joint"
        is_many = getattr(self.loss, "classification", False) and len(classes_of(np.ravel(y))) > 2
        if offset is not None and (is_many or is_joint):
            raise InputError("An offset shifts one predictor, so it needs two classes or a numeric response.")
        if is_many and not (is_joint or len(self.quantiles)):

            def part(X: Matrix, y: np.ndarray, weights: Floats) -> Problem:
                return self.problem(X, y, structure, weights)

            return PairwiseProblem(X, y, self.loss, graph, part, **shared, **own)

        def problem(graph: Structure, lambda_group: float = 0.0, **options: Any) -> Problem:
            if len(self.quantiles):
                return QuantilesProblem(X, y, self.loss, graph, self.quantiles, **shared, **options)
            if is_joint:
                return JointProblem(
                    X, y, self.loss, graph, lambda_group, self.class_order, **shared, **options
                )
            return Problem(X, y, self.loss, graph, **shared, **options)

        weights = None
        if self.preset.adaptive:
            if self.pilot not in ("ridge", "generalised-ridge"):
                raise InputError(f'The pilot must be "ridge" or "generalised-ridge", not {self.pilot!r}.')
            pilot = problem(structure if self.pilot == "generalised-ridge" else None)
            weights = adaptive_weights(pilot, gamma=self.gamma, lambda2=self.pilot_lambda2)
        if len(self.unpenalized):
            p = np.shape(X)[-1]
            free = positions_of(self.unpenalized, p, getattr(X, "columns", None), "unpenalized")
            weights = np.ones(p) if weights is None else weights
            weights[list(free)] = 0.0
        return problem(graph, self.lambda_group, penalty_weight=weights, **own)


def _class_weight(given: Any, loss: Loss) -> Any:
    """A mapping becomes pairs, so that the model can be hashed."""
    if not getattr(loss, "classification", False):
        raise InputError("class_weight needs a loss for classes.")
    if isinstance(given, str) and given == "balanced":
        return given
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(p, list | tuple) and len(p) == 2 for p in pairs
    ):
        raise InputError(f'class_weight must be "balanced" or a mapping from class to weight, not {given!r}.')
    if not all(validation.amount(factor, f"The weight of class {label!r}") for label, factor in pairs):
        raise InputError("A class cannot weigh nothing. Leave its rows out instead.")
    return tuple((label, float(factor)) for label, factor in pairs)
