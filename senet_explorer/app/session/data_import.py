"""A file on its way in: read, previewed and given roles, while the present work stays as it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ...data.dataset import Dataset
from ...data.leaks import leaks, without_suspects
from ...data.neighbourhoods.suggestion import Suggestion, suggest
from ...data.preprocessed import preprocessed
from ...data.preprocessing import Step, StepsLike, parse_steps
from ...data.readers import read_first, read_further
from ...data.records import Record
from ...data.sources import File, source_of, source_record
from ...data.tables.joining import with_columns_of
from ...data.tables.pairing import IN_ORDER
from ...data.tables.prepare import prepare, with_layout
from ...data.tables.roles import (
    SINGLE_ROLES,
    Roles,
    guess_roles,
    guess_task,
    is_evident_response,
    likely_features,
    usual_classes,
)
from ...data.tables.survival import event_beside
from ...data.tables.table import ChoiceNeededError, ReadOptions, Table
from ...errors import InputError
from ...graphs.learned import relearn
from ...losses import USUAL, Poisson
from ...presets import Model

if TYPE_CHECKING:
    from .state import State

# Which further file: the place of an added one, or the held-out one.
Slot: TypeAlias = int | Literal["held_out"]
_MOST_DESCRIBING = 200


@dataclass(frozen=True, eq=False)
class Further:
    """A further file, the reading options that are its `own`, and its table or the `obstacle` to using it."""

    name: str
    content: bytes
    own: dict[str, Any] = field(default_factory=dict)
    # What matches its rows to the first file's, if the user has said.
    by: str | None = None
    table: Table | None = None
    obstacle: InputError | None = None

    @property
    def kept(self) -> File:
        return (
            (self.name, self.content, self.own, self.by) if self.by else (self.name, self.content, self.own)
        )


@dataclass(frozen=True, eq=False)
class Draft:
    """The user's files and choices, and what comes of them: a data set, or the `obstacle` to one.

    Each method returns a new draft and may take long, so call them from a job.
    """

    name: str
    content: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    added: tuple[Further, ...] = ()
    held_out: Further | None = None
    # The first file's table, and the same with the added columns.
    first: Table | None = None
    table: Table | None = None
    roles: Roles = field(default_factory=Roles)
    # The columns that the user gave a role, and those left out as likely leaks until the user does.
    chosen: frozenset[str] = frozenset()
    withheld: tuple[str, ...] = ()
    leaks: tuple[str, ...] = ()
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

    @property
    def notes(self) -> tuple[str, ...]:
        return self.dataset.notes if self.dataset else (*self.table.notes, *self.leaks) if self.table else ()

    @property
    def further(self) -> dict[Slot, Further]:
        files: dict[Slot, Further] = dict(enumerate(self.added))
        return files | {"held_out": self.held_out} if self.held_out else files

    def read(self, **options: Any) -> Draft:
        draft = replace(
            self, options=replace(self.options, **options), raw=None, dataset=None, suggestion=None
        )
        added = next(((file.name, file.content) for file in self.added if file.by != IN_ORDER), None)
        try:
            first = read_first(self.content, self.name, (), draft.options, added)
        except InputError as error:
            return replace(draft, first=None, table=None, obstacle=error)
        if self.first is None or list(first.columns) != list(self.first.columns):
            draft = replace(draft, table=None, chosen=frozenset(), withheld=())
        return replace(draft, first=first)._with_further_files()

    def _with_further_files(self) -> Draft:
        table, added = self.first, []
        assert table is not None
        for file in self.added:
            if (file := self._read_further(file, (), table)).table is not None:
                try:
                    table = with_columns_of(table, file.table, by=file.by)
                except InputError as error:
                    file = replace(file, obstacle=error)
            added.append(file)
        roles = self._roles_in(table)
        held_out = self.held_out and self._read_further(self.held_out, roles.features, None)
        return replace(self, table=table, roles=roles, added=tuple(added), held_out=held_out).prepared()

    def _roles_in(self, table: Table) -> Roles:
        """The present roles, as far as the table still has their columns, and guesses for its new ones."""
        old, before = self.roles, self.table
        if before is None:
            return guess_roles(table, survival=True)
        if list(before.columns) == list(table.columns):
            return old
        kept = {role: name for role in SINGLE_ROLES if (name := getattr(old, role)) in table.columns}
        if kept.get("id") not in self.chosen:
            kept.pop("id", None)
        if "response" in kept and old.response not in self.chosen and not is_evident_response(before, old):
            # A response that was a mere guess gives way to one that the new file names as such.
            fresh = guess_roles(table, survival=True)
            if fresh.response and fresh.response not in before.columns and is_evident_response(table, fresh):
                del kept["response"]
        decided = {
            name: column
            for name, column in table.columns.items()
            if name not in self.chosen or name in kept.values()
        }
        guess = guess_roles(replace(table, columns=decided), survival="response" not in kept, **kept)
        if old.split is None and guess.split in before.columns:
            guess = replace(guess, split=None)
        singles = {role: getattr(guess, role) for role in SINGLE_ROLES}
        features = {*guess.features, *(self.chosen & set(old.features))} - set(singles.values())
        roles = replace(
            old,
            **singles,
            features=tuple(name for name in table.columns if name in features),
            categorical=tuple(name for name in old.categorical if name in features),
            held_out_values=old.held_out_values if guess.split == old.split else (),
        )
        is_same = (guess.response, guess.event) == (old.response, old.event)
        return roles if is_same else replace(roles, task=guess.task, classes=guess.classes, positive=None)

    def _read_further(self, file: Further, wanted: Sequence[str], beside: Table | None) -> Further:
        try:
            table = read_further(
                file.content,
                file.name,
                self.options,
                beside or self.first,
                wanted,
                own=file.own,
                beside=beside is not None,
                by=file.by,
            )
        except InputError as error:
            return replace(file, table=None, obstacle=error)
        return replace(file, table=table, obstacle=None)

    def prepared(self, **roles: Any) -> Draft:
        assert self.table is not None
        draft = replace(self, roles=replace(self.roles, **roles), raw=None)._without_leaks()
        for file in self.further.values():
            if file.obstacle:
                return replace(draft, dataset=None, suggestion=None, obstacle=file.obstacle)
        try:
            dataset = prepare(
                self.table.noting(*draft.leaks), draft.roles, self.held_out.table if self.held_out else None
            )
        except InputError as error:
            return replace(draft, dataset=None, suggestion=None, obstacle=error)
        draft = replace(draft, raw=with_layout(dataset, suggest(dataset).layout))
        try:
            return draft.with_steps(self.steps)
        except InputError as error:
            return replace(draft, dataset=None, suggestion=None, obstacle=error)

    def _without_leaks(self) -> Draft:
        table, roles = self.table, self.roles
        assert table is not None
        offered = {*roles.features, *(set(self.withheld) - self.chosen)}
        offered -= {getattr(roles, role) for role in SINGLE_ROLES} - set(roles.features)
        every = tuple(name for name in table.columns if name in offered)
        roles, told = without_suspects(table, replace(roles, features=every), self.chosen)
        # The features that remain have been examined, or chosen.
        others = [each for each in leaks(table, roles, self.chosen) if each.option != "ignore"]
        return replace(
            self, roles=roles, withheld=tuple(offered - set(roles.features)), leaks=(*told, *others)
        )

    def with_steps(self, steps: StepsLike) -> Draft:
        """Raises if they do not suit the data."""
        assert self.raw is not None
        dataset = preprocessed(self.raw, steps)
        suggestion = suggest(dataset if dataset.feature_names != self.raw.feature_names else self.raw)
        return replace(self, steps=parse_steps(steps), dataset=dataset, suggestion=suggestion, obstacle=None)

    def record(self) -> Record:
        """What a project keeps of it."""
        assert self.table is not None
        added, held_out = [file.kept for file in self.added], self.held_out.kept if self.held_out else None
        return source_record(self.name, self.content, self.options, self.roles, added, held_out, self.table)

    @classmethod
    def of(cls, record: Record, steps: tuple[Step, ...]) -> Draft:
        try:
            name, content, options, roles, added, held_out = source_of(record)
            files = tuple(Further(*file) for file in added)
            draft = cls(name, content, options, files, Further(*held_out) if held_out else None).read()
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"The files that this project keeps could not be read ({error}).") from error
        if draft.table is None:
            return draft
        return replace(
            draft, roles=roles, chosen=frozenset(draft.table.columns), steps=steps
        )._with_further_files()

    def with_task(self, task: str) -> Draft:
        assert self.table is not None
        response = self.roles.response
        classes = usual_classes(self.table[response]) if response and task == "classification" else ()
        event = (self.roles.event or self._likely_event()) if task == "survival" else None
        # An event that loses its role is offered as a feature again, and so is left out with a warning.
        offered = {*self.roles.features, self.roles.event} - {event, response}
        features = tuple(name for name in self.table.columns if name in offered)
        value = self.roles.event_value if event == self.roles.event else None
        return self.prepared(
            task=task, classes=classes, positive=None, event=event, event_value=value, features=features
        )

    def _likely_event(self) -> str | None:
        if self.table is None or self.roles.response is None:
            return None
        taken = {getattr(self.roles, role) for role in SINGLE_ROLES if role != "event"}
        free = [c for c in self.table.columns.values() if not c.is_measurement and c.name not in taken]
        found = event_beside(self.table[self.roles.response], free)
        return None if found is None else found.name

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
        if "event" in changes:
            changes |= {
                "task": "survival" if changes["event"] else "regression",
                "event_value": None,
                "classes": (),
            }
        if "split" in changes:
            changes["held_out_values"] = ()
        changes["features"] = tuple(name for name in table.columns if name in features)
        draft = replace(self, roles=replace(roles, **changes, categorical=tuple(sorted(categorical))))
        released = {roles.response} if role == "response" else set()
        draft = replace(draft, chosen=self.chosen - released | chosen)
        if role != "response":
            return draft.prepared()
        draft = replace(draft, roles=replace(draft.roles, event=None))
        return draft.with_task("survival" if draft._likely_event() else guess_task(table[names[0]]))

    def with_file(self, slot: Slot, file: Further | None) -> Draft:
        """None removes the file. An added one at a place past the others joins them."""
        if slot == "held_out":
            return replace(self, held_out=file)._with_further_files()
        added = (*self.added[:slot], *filter(None, [file]), *self.added[slot + 1 :])
        draft = replace(self, added=added)
        # The ids in the first added file may show which way round the first file is.
        may_turn = slot == 0 and self.options.transpose is None and not (self.first and self.first.has_scans)
        return draft.read() if may_turn or self.first is None else draft._with_further_files()

    def with_held_out(self, name: str, content: bytes) -> Draft:
        return self.with_file("held_out", Further(name, content))

    def with_columns(self, name: str, content: bytes) -> Draft:
        """A file takes the place of an earlier one of its name, or of one that could not be used."""
        earlier = (at for at, file in enumerate(self.added) if file.name == name or file.obstacle)
        return self.with_file(next(earlier, len(self.added)), Further(name, content))

    def awaits(self, other: Draft) -> bool:
        """Whether these are measurements that lack a response, and the other file may have it."""
        if self.first is None or self.roles.response is not None or other.first is None:
            return False
        columns = other.first.columns.values()
        return len(columns) <= _MOST_DESCRIBING and not any(column.is_measurement for column in columns)

    def reread(self, slot: Slot | None, **options: Any) -> Draft:
        """With these reading options for a further file, or for the first."""
        if slot is None:
            return self.read(**options)
        file = self.further[slot]
        return self.with_file(slot, replace(file, own=file.own | options))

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
            Poisson() if self.roles.exposure else USUAL[dataset.task],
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
