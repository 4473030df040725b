"""A file on its way in: read, previewed and given roles, while the present work stays as it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ...data.dataset import Dataset
from ...data.neighbourhoods.suggestion import Suggestion, suggest
from ...data.preprocessed import preprocessed
from ...data.preprocessing import Step, StepsLike, parse_steps
from ...data.readers import read_further, read_table
from ...data.records import Record
from ...data.sources import source_of, source_record
from ...data.tables.joining import with_columns_of
from ...data.tables.prepare import prepare, with_layout
from ...data.tables.roles import (
    SINGLE_ROLES,
    Roles,
    guess_roles,
    guess_task,
    likely_features,
    usual_classes,
)
from ...data.tables.table import ChoiceNeededError, ReadOptions, Table
from ...errors import InputError
from ...graphs.learned import relearn
from ...losses import Check, Hinge, Poisson
from ...presets import Model

if TYPE_CHECKING:
    from .state import State


@dataclass(frozen=True, eq=False)
class Further:
    """A further file, the reading options that are its `own`, and its table or the `obstacle` to using it."""

    name: str
    content: bytes
    own: dict[str, Any] = field(default_factory=dict)
    table: Table | None = None
    obstacle: InputError | None = None


@dataclass(frozen=True, eq=False)
class Draft:
    """The user's files and choices, and what comes of them: a data set, or the `obstacle` to one.

    Each method returns a new draft and may take long, so call them from a job.
    """

    name: str
    content: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    added: Further | None = None
    held_out: Further | None = None
    # The first file's table, and the same with the added columns.
    first: Table | None = None
    table: Table | None = None
    roles: Roles = field(default_factory=Roles)
    steps: tuple[Step, ...] = ()
    # The data set before the steps, and after them.
    raw: Dataset | None = None
    dataset: Dataset | None = None
    suggestion: Suggestion | None = None
    obstacle: InputError | None = None

    @property
    def question(self) -> str | None:
        """The option that the user must set before going on."""
        return self.obstacle.option if isinstance(self.obstacle, ChoiceNeededError) else None

    def read(self, **options: Any) -> Draft:
        draft = replace(
            self, options=replace(self.options, **options), raw=None, dataset=None, suggestion=None
        )
        try:
            first = read_table(self.content, self.name, draft.options)
        except InputError as error:
            return replace(draft, first=None, table=None, obstacle=error)
        return replace(draft, first=first)._with_further_files()

    def _with_further_files(self) -> Draft:
        table, added, held_out = self.first, self.added, self.held_out
        assert table is not None
        if added and (added := self._read_further(added, (), beside=True)).table is not None:
            try:
                table = with_columns_of(table, added.table)
            except InputError as error:
                added = replace(added, obstacle=error)
        same = self.table is not None and list(self.table.columns) == list(table.columns)
        roles = self.roles if same else guess_roles(table)
        held_out = held_out and self._read_further(held_out, roles.features, beside=False)
        return replace(self, table=table, roles=roles, added=added, held_out=held_out).prepared()

    def _read_further(self, file: Further, wanted: Sequence[str], beside: bool) -> Further:
        try:
            table = read_further(
                file.content, file.name, self.options, self.first, wanted, own=file.own, beside=beside
            )
        except InputError as error:
            return replace(file, table=None, obstacle=error)
        return replace(file, table=table, obstacle=None)

    def prepared(self, **roles: Any) -> Draft:
        assert self.table is not None
        draft = replace(self, roles=replace(self.roles, **roles), raw=None)
        for file in (self.added, self.held_out):
            if file and file.obstacle:
                return replace(draft, dataset=None, suggestion=None, obstacle=file.obstacle)
        try:
            dataset = prepare(self.table, draft.roles, self.held_out.table if self.held_out else None)
        except InputError as error:
            return replace(draft, dataset=None, suggestion=None, obstacle=error)
        draft = replace(draft, raw=with_layout(dataset, suggest(dataset).layout))
        try:
            return draft.with_steps(self.steps)
        except InputError as error:
            return replace(draft, dataset=None, suggestion=None, obstacle=error)

    def with_steps(self, steps: StepsLike) -> Draft:
        """Raises if they do not suit the data."""
        assert self.raw is not None
        dataset = preprocessed(self.raw, steps)
        suggestion = suggest(dataset if dataset.feature_names != self.raw.feature_names else self.raw)
        return replace(self, steps=parse_steps(steps), dataset=dataset, suggestion=suggestion, obstacle=None)

    def record(self) -> Record:
        """What a project keeps of it."""
        files = {"added": self.added, "held_out": self.held_out}
        further = {slot: (file.name, file.content, file.own) for slot, file in files.items() if file}
        assert self.table is not None
        return source_record(self.name, self.content, self.options, self.roles, further, self.table)

    @classmethod
    def of(cls, record: Record, steps: tuple[Step, ...]) -> Draft:
        try:
            name, content, options, roles, further = source_of(record)
            files: dict[str, Any] = {slot: Further(*file) for slot, file in further.items()}
            draft = cls(name, content, options, **files).read()
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"The files that this project keeps could not be read ({error}).") from error
        if draft.table is None:
            return draft
        return replace(draft, roles=roles, steps=steps)._with_further_files()

    def with_task(self, task: str) -> Draft:
        assert self.table is not None
        response = self.roles.response
        classes = usual_classes(self.table[response]) if response and task == "classification" else ()
        return self.prepared(task=task, classes=classes, positive=None)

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
            # A wrongly guessed response was a feature all along, unless the file says otherwise.
            if role == "response" and roles.response not in (None, names[0]):
                features |= {roles.response} & {c.name for c in likely_features(table.columns.values())}
        elif role != "ignore":
            features |= chosen
            categorical |= chosen if role == "category" else set()
        if "split" in changes:
            changes["held_out_values"] = ()
        changes["features"] = tuple(name for name in table.columns if name in features)
        draft = replace(self, roles=replace(roles, **changes, categorical=tuple(sorted(categorical))))
        return draft.with_task(guess_task(table[names[0]])) if role == "response" else draft.prepared()

    def with_file(self, slot: str, file: Further | None) -> Draft:
        """`slot` is "added" or "held_out"."""
        change: dict[str, Any] = {slot: file}
        return replace(self, **change)._with_further_files()

    def with_held_out(self, name: str, content: bytes) -> Draft:
        return self.with_file("held_out", Further(name, content))

    def with_columns(self, name: str, content: bytes) -> Draft:
        return self.with_file("added", Further(name, content))

    def reread(self, slot: str | None, **options: Any) -> Draft:
        """With these reading options for a further file, or for the first."""
        if slot is None:
            return self.read(**options)
        file = getattr(self, slot)
        return self.with_file(slot, replace(file, own=file.own | options))

    def read_other_file(self, content: bytes, name: str, wanted: Sequence[str] = ()) -> Table:
        """A further file, which is likely to have been saved the way the first was."""
        return read_further(content, name, self.options, self.first, wanted)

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
            Hinge() if dataset.task == "classification" else Poisson() if self.roles.exposure else Check(),
            standardize=dataset.layout.kind in ("bars", "network") or self.suggestion.mixed,
        )
        weight = _mild_weight(dataset) if model.standardize else None
        if (
            (before := state.dataset) is not None
            and before.left_out
            and before.raw.row_names == dataset.row_names
        ):
            dataset = preprocessed(dataset, left_out=before.left_out)
        if self.keeps_graph(state):
            dataset = replace(dataset, layout=state.dataset.layout)
            structure = relearn(state.structure, dataset.X[dataset.training], dataset.training_weights)
            suits = not self.roles.exposure or state.model.loss == model.loss
            # Weights for named classes do not carry over to other classes.
            suits &= (
                state.model.class_weight in (None, "balanced") or state.dataset.classes == dataset.classes
            )
            if state.dataset.task == dataset.task and state.model != model and suits:
                model, weight = state.model, None
                if dataset.classes != state.dataset.classes:
                    model = replace(model, multi_class="ovo", lambda_group=0.0, class_order=())
        state.load(dataset, structure, model, weight=weight)
        state.keep("source", self.record())


def _mild_weight(dataset: Dataset) -> float:
    """A lambda2 that shrinks standardised coefficients only a little, so that the first view fits."""
    rows = dataset.training
    mass = rows.sum() if dataset.weights is None else dataset.weights[rows].sum()
    spread = dataset.y[rows].std() if dataset.task == "regression" else 1.0
    return float(f"{0.05 * mass / (spread or 1.0):.1g}")
