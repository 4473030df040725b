"""What is to be done with the rows, from the first step to the choice of weights."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import ArrayLike

from ..core.labels import positions_of
from ..core.types import Matrix, Structure
from ..data.dataset import Dataset
from ..data.in_memory import dataset_from
from ..data.preprocessed import preprocessed
from ..data.preprocessing import StepsLike, parse_steps
from ..data.project import Project
from ..errors import InputError
from ..fitted.model import FittedModel
from ..graphs.learned import relearn
from ..graphs.nodes import in_column_order, on_named_features
from ..presets import Model
from ..selection.folds import make_splits
from ..selection.tuning import Tuning
from . import results
from .analysis import Analysis
from .description import describe


@dataclass(frozen=True, eq=False)
class Workflow:
    """Preprocess by `steps`, then fit the `model` with the graph or matrix `structure`.

    `at` fixes the weights: the keywords of `Problem.solve`, or an `alpha` and a `strength` that mix two of
    them. Without it, `tuning` chooses them. Whatever is learned from data, a correlation graph included, is
    learned from the training rows, and again inside each fold.
    """

    model: Model = field(default_factory=Model)
    structure: Structure = None
    steps: StepsLike = None
    at: Mapping[str, float] | None = None
    tuning: Tuning = field(default_factory=Tuning)

    def __post_init__(self) -> None:
        for name, kind in (("model", Model), ("tuning", Tuning)):
            if not isinstance(given := getattr(self, name), kind):
                raise InputError(f"{name} must be a {kind.__name__}, not {given!r}.")
        vars(self).update(steps=parse_steps(self.steps))

    @property
    def weights(self) -> dict[str, Any]:
        """`at` as keywords of `Problem.solve`."""
        at = dict(self.at or {})
        if "alpha" not in at:
            return at
        if "strength" not in at or not self.model.preset.can_mix:
            raise InputError("alpha needs a strength, and a penalty with two parts to share it.")
        return self.model.preset.mixed(at.pop("alpha"), at.pop("strength")) | at

    def describe(self) -> dict[str, Any]:
        """The whole workflow as plain values."""
        return describe(
            self.model, self.structure, self.steps, self.at, self.tuning if self.at is None else None
        )

    def fit(self, X: Matrix | Dataset, y: ArrayLike | None = None, **options: Any) -> FittedModel:
        """The fitted model. The arguments are those of `analyse`."""
        return self.analyse(X, y, **options).calibrated(
            **{k: options[k] for k in ("n_jobs", "cluster") if k in options}
        )

    def analyse(
        self,
        X: Matrix | Dataset,
        y: ArrayLike | None = None,
        *,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **workers: Any,
    ) -> Analysis:
        """The data with this workflow, tuned unless `at` is given. Ask the result for scores and the rest.

        `X` is as for `Problem`, and may have gaps; or it is a `Dataset`, which brings all the other data.
        `n_jobs`, `cluster` and `progress` are as for `cross_validate`.
        """
        if isinstance(X, Dataset):
            if any(each is not None for each in (y, sample_weight, offset, groups)):
                raise InputError("A Dataset brings its own response, weights, offset and groups.")
            dataset = X
        else:
            dataset = dataset_from(
                X, self.model.loss.coded(y), self.model.loss.task(), sample_weight, offset, groups, self.steps
            )
        dataset = preprocessed(dataset, self.steps)
        analysis = Analysis(dataset, self._suited_to(dataset, None if isinstance(X, Dataset) else X))
        return analysis.tuned(**workers) if self.at is None else analysis

    def _suited_to(self, dataset: Dataset, given: Any) -> Workflow:
        """With names turned into positions, the graph learned, and a splitter's splits drawn."""
        names, rows, tuning = dataset.labels, dataset.training, self.tuning
        p, model, structure = len(dataset.feature_names), self.model, self.structure
        if dataset.columns is None:
            structure = on_named_features(structure, dataset.feature_names)
        else:
            structure = in_column_order(structure, p, names)
        if tuning.has_own_splits:
            options = tuning.splitting(None if dataset.groups is None else dataset.groups[rows])
            splits = make_splits(
                y=dataset.y[rows],
                classification=model.loss.classification,
                survival=model.loss.survival,
                X=given,
                **options,
            )
            tuning = replace(tuning, folds=splits)
        if getattr(structure, "graph", {}).get("recipe"):
            structure = relearn(structure, dataset.filled[rows], dataset.training_weights)
        model = replace(model, unpenalized=positions_of(model.unpenalized, p, names, "unpenalized"))
        return replace(self, model=model, structure=structure, steps=dataset.steps, tuning=tuning)


def analysis_of(project: Project, **made: Any) -> Analysis:
    """What a project holds, with any further results that have been `made` for it."""
    model, structure = project.by_position()
    at = project.weights
    if project.alpha is not None and project.strength is not None:
        at = {"alpha": project.alpha, "strength": project.strength}
    tuning = Tuning()
    # Damage is reported when the map is read.
    with suppress(InputError):
        tuning = results.tuning_in(project.kept.get("map", project.kept))
    workflow = Workflow(model, structure, project.dataset.steps, at, tuning)
    found = project.kept | {name: result for name, result in made.items() if result is not None}
    return Analysis(project.dataset, workflow, found, project.view)
