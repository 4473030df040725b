"""A file on its way in: read, previewed and given roles, while the present work stays as it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ...data.dataset import Dataset
from ...data.neighbourhoods.suggestion import Suggestion, suggest
from ...data.readers import read_matching, read_table
from ...data.tables.arrays import with_columns_of
from ...data.tables.prepare import prepare, with_layout
from ...data.tables.roles import SINGLE_ROLES, Roles, commonest_classes, guess_roles, guess_task
from ...data.tables.table import ChoiceNeededError, ReadOptions, Table
from ...errors import InputError
from ...graphs.learned import relearn
from ...losses import Check, Hinge
from ...presets import Model

if TYPE_CHECKING:
    from .state import State


@dataclass(frozen=True, eq=False)
class Draft:
    """The user's files and choices, and what comes of them: a data set, or the `obstacle` to one.

    Each method returns a new draft and may take long, so call them from a job.
    """

    name: str
    content: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    added: Table | None = None
    held_out: Table | None = None
    table: Table | None = None
    roles: Roles = field(default_factory=Roles)
    dataset: Dataset | None = None
    suggestion: Suggestion | None = None
    obstacle: InputError | None = None

    @property
    def question(self) -> str | None:
        """The option that the user must set before going on."""
        return self.obstacle.option if isinstance(self.obstacle, ChoiceNeededError) else None

    def read(self, **options: Any) -> Draft:
        draft = replace(self, options=replace(self.options, **options), dataset=None, suggestion=None)
        try:
            table = read_table(self.content, self.name, draft.options)
        except InputError as error:
            return replace(draft, table=None, obstacle=error)
        if self.added is not None and len(self.added) == len(table):
            table = with_columns_of(table, self.added)
        same = self.table is not None and list(self.table.columns) == list(table.columns)
        return replace(draft, table=table, roles=self.roles if same else guess_roles(table)).prepared()

    def prepared(self, **roles: Any) -> Draft:
        assert self.table is not None
        draft = replace(self, roles=replace(self.roles, **roles))
        try:
            dataset = prepare(self.table, draft.roles, self.held_out)
        except InputError as error:
            return replace(draft, dataset=None, suggestion=None, obstacle=error)
        suggestion = suggest(dataset)
        dataset = with_layout(dataset, suggestion.layout)
        return replace(draft, dataset=dataset, suggestion=suggestion, obstacle=None)

    def with_task(self, task: str) -> Draft:
        assert self.table is not None
        response = self.roles.response
        classes = commonest_classes(self.table[response]) if response and task == "classification" else ()
        return self.prepared(task=task, classes=classes)

    def with_role(self, names: Sequence[str], role: str) -> Draft:
        """`role` is one of SINGLE_ROLES, or "feature", "category" or "ignore"."""
        table, roles, chosen = self.table, self.roles, set(names)
        assert table is not None
        changes: dict[str, Any] = {
            single: None for single in SINGLE_ROLES if getattr(roles, single) in chosen
        }
        features, categorical = set(roles.features) - chosen, set(roles.categorical) - chosen
        if role in SINGLE_ROLES:
            changes[role] = names[0]
            # A wrongly guessed response was a feature all along.
            if role == "response" and roles.response not in (None, names[0]):
                features.add(str(roles.response))
        elif role != "ignore":
            features |= chosen
            categorical |= chosen if role == "category" else set()
        if "split" in changes:
            changes["held_out_values"] = ()
        changes["features"] = tuple(name for name in table.columns if name in features)
        draft = replace(self, roles=replace(roles, **changes, categorical=tuple(sorted(categorical))))
        return draft.with_task(guess_task(table[names[0]])) if role == "response" else draft.prepared()

    def with_held_out(self, name: str, content: bytes) -> Draft:
        return replace(self, held_out=self.read_other_file(content, name, self.roles.features)).prepared()

    def with_columns(self, name: str, content: bytes) -> Draft:
        added = self.read_other_file(content, name)
        with_columns_of(read_table(self.content, self.name, self.options), added)
        return replace(self, added=added).read()

    def read_other_file(self, content: bytes, name: str, wanted: Sequence[str] = ()) -> Table:
        """A further file, which is likely to have been saved the way the first was."""
        shared = ReadOptions(encoding=self.options.encoding, decimal=self.options.decimal)
        try:
            return read_matching(content, name, wanted, shared)
        except ChoiceNeededError as error:
            if error.option != "decimal" or self.table is None:
                raise
            return read_matching(content, name, wanted, replace(shared, decimal=self.table.options.decimal))

    def keeps_graph(self, state: State) -> bool:
        """Whether the present graph and model carry over, as when only the response or the rows change."""
        if self.dataset is None or state.dataset is None or state.sample is not None:
            return False
        return self.dataset.feature_names == state.dataset.feature_names

    def apply(self, state: State) -> None:
        dataset = self.dataset
        assert dataset is not None and self.suggestion is not None
        structure = self.suggestion.structure
        # Points on one curve or image share a unit. Other columns seldom do.
        model = Model(
            Hinge() if dataset.task == "classification" else Check(),
            standardize=dataset.layout.kind in ("bars", "network") or self.suggestion.mixed,
        )
        weight = _mild_weight(dataset) if model.standardize else None
        if self.keeps_graph(state):
            dataset = replace(dataset, layout=state.dataset.layout)
            structure = relearn(state.structure, dataset.X[dataset.training], dataset.training_weights)
            if state.dataset.task == dataset.task and state.model != model:
                model, weight = state.model, None
        state.load(dataset, structure, model, weight=weight)


def _mild_weight(dataset: Dataset) -> float:
    """A lambda2 that shrinks standardised coefficients only a little, so that the first view fits."""
    rows = dataset.training
    mass = rows.sum() if dataset.weights is None else dataset.weights[rows].sum()
    spread = dataset.y[rows].std() if dataset.task == "regression" else 1.0
    return float(f"{0.05 * mass / (spread or 1.0):.1g}")
