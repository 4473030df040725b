"""Applying roles to a table. Whatever is left out on the way is told in the data set's notes."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ...core.labels import Labels
from ...core.notes import Caution, cautions, of_file
from ...core.types import Matrix, dense, is_sparse
from ...core.validation import MOST_CLASSES
from ...core.wording import count, list_some, quote_some
from ...errors import InputError
from ...losses.risk_sets import events, signed
from ..dataset import Dataset, Layout, Runs, with_positive
from . import features, survival
from .new_data import for_model
from .roles import SINGLE_ROLES, Roles, held_out_levels, possible_responses
from .table import ChoiceNeededError, Column, Table, sort_labels
from .typed import of_words
from .vocabulary import key

MAX_CATEGORIES = 1000


def prepare(table: Table, roles: Roles, held_out_file: Table | None = None) -> Dataset:
    """The data set that `roles` make of `table`, with the rows of `held_out_file` held out."""
    response = _check_roles(table, roles)
    notes = [*_bearing(table.notes, roles), *_role_notes(table, roles)]
    tables = [table]
    if held_out_file is not None:
        numbers = filter(None, [roles.weight, roles.exposure, roles.offset, roles.event])
        held_out_file = for_model(held_out_file, roles.features, value_unit=table.value_unit)
        features.require_columns(held_out_file, [response, *roles.features, *numbers])
        notes += of_file(held_out_file.name, _bearing(held_out_file.notes, roles))
        tables.append(_spelled_like(table, held_out_file, roles, notes))
    categories = _categories(tables, roles, notes)
    classes = _classes(table[response], roles) if roles.task == "classification" else None
    notes += _lookalikes(response, table[response].levels, "classes") if classes else []

    keep, sources = [], list(roles.features)
    for part in tables:
        rows, incomplete = _rows_to_keep(part, roles, categories, classes, notes, is_main=part is table)
        keep.append(rows)
        sources = [name for name in sources if name not in incomplete]
    if held_out_file is not None and not keep[1].any():
        found = quote_some(held_out_file[response].levels) or "no values"
        wanted = f"the classes are {quote_some(classes)}" if classes else "incomplete rows are dropped"
        raise InputError(
            f"No row of {held_out_file.name} can be used: {response!r} has {found}, and {wanted}."
        )
    if not sources or not keep[0].any():
        raise InputError(
            "Nothing is left once what is incomplete is dropped. Impute the missing values instead."
        )
    categories = {name: levels for name, levels in categories.items() if name in sources}
    names = features.feature_names(sources, categories)
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"More than one feature would be called {quote_some(repeated)}. Rename a column.")

    def gather(name: str, attribute: str) -> np.ndarray:
        """A column's kept cells from every file; blank from a file that lacks it."""
        found = [(part.find(name), rows) for part, rows in zip(tables, keep, strict=True)]
        return np.concatenate([getattr(c, attribute)[rows] if c else [""] * rows.sum() for c, rows in found])

    encoded = [features.encode(part, sources, categories, keep_sparse=True)[0] for part in tables]
    y = gather(response, "numbers") if classes is None else _class_values(gather(response, "categories"))
    named = {
        role: name for role in ("group", "offset", "exposure", "event") if (name := getattr(roles, role))
    }
    if roles.event:
        named["event_value"] = value = survival.event_value(table[roles.event], roles.event_value)
        survival.require_times(y, response)
        marks = gather(roles.event, "categories")
        if unknown := set(marks) - set(table[roles.event].levels):
            raise InputError(f"{roles.event!r} has {quote_some(sorted(unknown))} only in the held-out file.")
        y = signed(y, marks == value)
        censored = count(int((marks != value).sum()), "row")
        notes.append(
            f"The event is {value!r} in {roles.event!r}. The times of the other {censored} are censored."
        )
    weights = gather(roles.weight, "numbers") if roles.weight else None
    offset = gather(roles.offset, "numbers") if roles.offset else None
    if roles.exposure:
        logarithm = features.log_exposure(gather(roles.exposure, "numbers"), roles.exposure)
        offset = logarithm if offset is None else offset + logarithm
        notes.append(f"The logarithm of {roles.exposure!r} is an offset, so the coefficients describe rates.")
    groups = gather(roles.group, "categories").astype(str) if roles.group else None
    held_out = _split_rows(table, roles)[keep[0]]
    if roles.held_out_share:
        strata = (
            events(y)[: len(held_out)] if roles.event else None if classes is None else y[: len(held_out)]
        )
        held_out |= _random_share(
            roles, len(held_out), strata, None if groups is None else groups[: len(held_out)]
        )
    held_out = np.concatenate([held_out, np.ones(len(y) - len(held_out), dtype=bool)])
    origins = [
        f"{part.unit} {at}" for part, rows in zip(tables, keep, strict=True) for at in part.origins[rows]
    ]
    ids = gather(roles.id, "labels") if roles.id else origins
    if classes is not None and roles.positive is not None:
        if len(classes) > 2:
            raise InputError(
                f"Only one of two classes can be the positive one, and there are {len(classes)}."
            )
        positive = _among(classes, roles.positive)
        if positive not in classes:
            raise InputError(f"The positive class must be one of {quote_some(classes)}, not {positive!r}.")
        chosen = y[gather(response, "categories") == positive]
        y = with_positive(y, chosen[0]) if len(chosen) else y
    dataset = Dataset(
        name=table.name,
        X=_stacked([X[rows] for X, rows in zip(encoded, keep, strict=True)]),
        y=y,
        feature_names=tuple(names),
        response_name=response,
        task=roles.task,
        layout=_layout([table[name] for name in sources], table.axis_label) if not categories else Layout(),
        held_out=held_out if held_out.any() else None,
        row_names=tuple(str(name or origin) for name, origin in zip(ids, origins, strict=True)),
        weights=weights,
        groups=groups,
        categories=categories,
        notes=tuple(notes),
        offset=offset,
        role_names=named,
        runs=_runs(tables, encoded, keep, roles.group) if roles.group else None,
        value_unit=table.value_unit,
        aliases={name: table[name].aliases for name in sources if table[name].aliases},
    )
    check_training_rows(dataset)
    dataset = replace(dataset, notes=(*notes, *_overlap(dataset, named=roles.id is not None)))
    return with_layout(dataset, dataset.layout)


def _bearing(notes: tuple[str, ...], roles: Roles) -> list[str]:
    """Without the warnings about columns that are not used, or that the roles have settled."""
    used = {*roles.features, *(getattr(roles, role) for role in SINGLE_ROLES)}

    def lapses(note: Caution) -> bool:
        if note.option == "categorical":
            return note.column not in roles.features or note.column in roles.categorical
        return note.column is not None and note.column not in used

    return [note for note in notes if not (isinstance(note, Caution) and lapses(note))]


def _overlap(dataset: Dataset, named: bool) -> list[str]:
    """Warnings of held-out rows that the fit has seen, as copies or through their group."""
    if dataset.held_out is None:
        return []
    held, training = np.flatnonzero(dataset.held_out), np.flatnonzero(dataset.training)
    X, names = dataset.X, np.array(dataset.row_names)
    # Equal rows have equal sums under any weights, and others all but never.
    weights = np.random.default_rng(0).uniform(1, 2, X.shape[1])
    sums = X @ weights if is_sparse(X) else np.array([np.nansum(row * weights) for row in X])
    rows = list(zip(sums.tolist(), dataset.y.tolist(), strict=True))
    # Where a few coarse features make many rows alike, only the same id shows a copy.
    if len({rows[row] for row in training}) < 0.8 * len(training) or X.shape[1] < 5:
        rows = list(zip(sums.tolist(), names.tolist() if named else range(len(rows)), strict=True))
    seen, flatters = {rows[row] for row in training}, "so the held-out score flatters the model"
    if copies := [row for row in held if rows[row] in seen]:
        share = f"{len(copies):,} of the {count(len(held), 'held-out row')}"
        told = f"Training rows are repeated in {share}, {flatters}: {quote_some(names[copies])}."
        return [Caution(told, "held_out")]
    groups = dataset.groups
    if groups is not None and (both := sorted(set(groups[held]) & set(groups[training]) - {""})):
        told = f"Some groups have both training and held-out rows, {flatters}: {quote_some(both)}."
        return [Caution(told, "held_out")]
    return []


def _stacked(blocks: list[Matrix]) -> Matrix:
    if not is_sparse(blocks[0]):
        return np.ascontiguousarray(
            blocks[0] if len(blocks) == 1 else np.concatenate(list(map(dense, blocks)))
        )
    from scipy import sparse

    return sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr")


def _among(levels: tuple[str, ...], label: str) -> str:
    """The level that the user means, or the label as it is."""
    position = Labels(levels).find(label)
    return label if position is None else levels[position]


def _spelled_like(table: Table, other: Table, roles: Roles, notes: list[str]) -> Table:
    """`other`, with its classes, categories and groups spelled as in `table`."""
    names = [name for name in roles.features if name in roles.categorical or not table[name].is_numeric]
    names += filter(
        None, [roles.response if roles.task == "classification" else None, roles.group, roles.event]
    )
    columns = dict(other.columns)
    for name in names:
        if (column := other.find(name)) and (spelling := features.respelled(column, table[name].levels)):
            columns[column.name] = of_words(column.name, features.categories_of(column, table[name].levels))
            pairs = list_some(f"{theirs!r} as {ours!r}" for theirs, ours in spelling.items())
            notes.append(f"In {name!r} of {other.name}, took {pairs}.")
    return replace(other, columns=columns)


def _runs(tables: list[Table], encoded: list[Matrix], keep: list[np.ndarray], group: str) -> Runs | None:
    """None where the groups say it all. Runs of two files are two runs, even if they have one name."""
    if is_sparse(encoded[0]) or (len(tables) == 1 and keep[0].all()):
        return None
    labels = []
    for place, table in enumerate(tables):
        column = table.find(group)
        labels += [f"{place} {label}" for label in (column.categories if column else [""] * len(table))]
    others = np.concatenate([dense(X[~rows]) for X, rows in zip(encoded, keep, strict=True)])
    return Runs(np.unique(labels, return_inverse=True)[1], np.concatenate(keep), others)


def with_layout(dataset: Dataset, layout: Layout) -> Dataset:
    """Images get their mean as an underlay, unless it is no more than noise."""
    underlay = None
    if layout.kind in ("image", "volume") and not is_sparse(dataset.X):
        X, means = dataset.filled[dataset.training], dataset.imputation.values
        underlay = means if means.var() > 4 * X.var(axis=0).mean() / len(X) else None
    return replace(dataset, layout=layout, underlay=underlay)


def _check_roles(table: Table, roles: Roles) -> str:
    if roles.response is None:
        offered = quote_some((column.name for column in possible_responses(table)), 12)
        raise ChoiceNeededError(
            f"Choose the response{offered and ', such as one of ' + offered}. "
            "If it is in another file, add that file's columns to these.",
            "response",
        )
    if not roles.features:
        raise InputError(f"There are no features: {table.name} needs a column besides the response.")
    used = Counter(
        [*roles.features, *filter(None, (getattr(roles, role) for role in SINGLE_ROLES if role != "id"))]
    )
    if twice := [name for name, times in used.items() if times > 1]:
        raise InputError(f"{quote_some(twice)} can have only one role.")
    if table[roles.response].is_empty:
        raise InputError(f"The response {roles.response!r} has no values.")
    if roles.task == "survival" and not roles.event:
        raise ChoiceNeededError("Choose the column that tells an event from a censored time.", "event")
    if roles.event and roles.task != "survival":
        raise InputError(f"The event {roles.event!r} goes with a survival time, not with {roles.task}.")
    if roles.exposure and roles.task != "regression":
        raise InputError("An exposure goes with a response of counts, not of classes or times.")
    if not 0 <= roles.held_out_share < 1:
        raise InputError(f"The held-out share must be at least 0 and below 1, not {roles.held_out_share}.")
    return roles.response


def _role_notes(table: Table, roles: Roles) -> list[str]:
    used = {*roles.features, *(getattr(roles, role) for role in SINGLE_ROLES)}
    unused = [column for name, column in table.columns.items() if name not in used]
    empty = [column.name for column in unused if column.is_empty]
    others = [column.name for column in unused if not column.is_empty]
    return [
        f"Left out {count(len(names), noun)}: {quote_some(names)}."
        for names, noun in ((empty, "empty column"), (others, "column"))
        if names
    ]


def _categories(tables: list[Table], roles: Roles, notes: list[str]) -> dict[str, tuple[str, ...]]:
    categories = {}
    for name in roles.features:
        column = tables[0][name]
        if column.is_empty:
            raise InputError(f"The feature {name!r} has no values. Leave it out.")
        if column.is_numeric and name not in roles.categorical:
            continue
        levels = categories[name] = sort_labels({level for table in tables for level in table[name].levels})
        if len(levels) > MAX_CATEGORIES:
            raise InputError(f"{name!r} has {len(levels):,} categories; the limit is {MAX_CATEGORIES:,}.")
        notes += _lookalikes(name, levels, "categories")
    if categories:
        notes.append(f"Categories became indicator features in {quote_some(categories)}.")
    return categories


def _lookalikes(name: str, levels: tuple[str, ...], what: str) -> list[str]:
    spellings = Counter(key(level) for level in levels if level[0].isalpha())
    alike = [level for level in levels if spellings[key(level)] > 1]
    told = f"{name!r} has {what} that look alike, and are kept apart: {quote_some(alike)}."
    return [Caution(f"{told} If they are one, spell them alike in the file.")] if alike else []


def _classes(response: Column, roles: Roles) -> tuple[str, ...]:
    levels = response.levels
    classes = tuple(_among(levels, label) for label in roles.classes) or levels
    if len(levels) < 2:
        raise InputError(f"The response {response.name!r} has one class only, {quote_some(levels)}.")
    if not 2 <= len(set(classes)) == len(classes) <= MOST_CLASSES or not set(classes) <= set(levels):
        limit = f"At most {MOST_CLASSES} classes can be fitted. " * (len(classes) > MOST_CLASSES)
        raise ChoiceNeededError(
            f"{limit}Choose two or more of the {len(levels)} classes of {response.name!r}: "
            f"{quote_some(levels, 10)}.",
            "classes",
        )
    return classes


def _class_values(labels: np.ndarray) -> np.ndarray:
    """Numbers stay numbers, so that 10 sorts after 9."""
    text = labels.astype(str)
    try:
        numbers = text.astype(float)
    except ValueError:
        return text
    # Codes that a file declares to be text may differ only as text.
    if len(set(numbers)) < len(set(text)):
        return text
    return numbers.astype(np.int64) if (numbers % 1 == 0).all() else numbers


def _rows_to_keep(
    table: Table,
    roles: Roles,
    categories: features.Categories,
    classes: tuple[str, ...] | None,
    notes: list[str],
    is_main: bool,
) -> tuple[np.ndarray, set[str]]:
    """A mask of the rows to use, and the features to drop for their missing values."""
    assert roles.response is not None
    keep = np.ones(len(table), dtype=bool)
    split = roles.split if is_main else None
    labelled = {**categories, **dict.fromkeys(filter(None, [split, roles.event]), ())}
    if classes is not None:
        labelled[roles.response] = classes
        labels = table[roles.response].categories
        keep = np.isin(labels, [*classes, ""])
        if not keep.all():
            others = quote_some(sort_labels(set(labels[~keep])))
            notes.append(f"Left out {count(int((~keep).sum()), 'row')} of other classes: {others}.")
    if roles.exposure:
        exposure, counts = (
            features.numbers_of(table[name], table) for name in (roles.exposure, roles.response)
        )
        if (idle := (exposure == 0) & (counts == 0)).any():
            keep &= ~idle
            notes.append(f"Left out {count(int(idle.sum()), 'row')} with no exposure and no count.")
    essential = list(
        filter(None, [roles.response, roles.weight, roles.exposure, roles.offset, roles.event, split])
    )
    found = features.find_gaps(table, [*essential, *roles.features], labelled)
    gaps = {name: mask & keep for name, mask in found.items() if (mask & keep).any()}
    if not gaps:
        return keep, set()
    if roles.missing is None:
        causes = [note for note in cautions(table.notes) if note.option == "missing"]
        raise ChoiceNeededError(" ".join([*causes, features.describe_gaps(table, gaps)]), "missing")
    notes.append(features.describe_gaps(table, gaps))

    dropped = np.zeros(len(table), dtype=bool)
    for name, mask in gaps.items():
        if name in essential or roles.missing == "drop-rows":
            dropped |= mask
    if dropped.any():
        why = (
            ""
            if roles.missing == "drop-rows"
            else f" with no {quote_some(n for n in essential if n in gaps)}"
        )
        notes.append(
            f"Dropped {count(int(dropped.sum()), 'row')}{why}: {table.where(np.flatnonzero(dropped))}."
        )
    incomplete = [name for name, mask in gaps.items() if (mask & ~dropped).any()]
    if incomplete and roles.missing == "impute":
        notes.append("Missing features are filled with the mean of the training rows.")
        incomplete = []
    elif incomplete:
        notes.append(f"Dropped {count(len(incomplete), 'column')}: {quote_some(incomplete)}.")
    return keep & ~dropped, set(incomplete)


def _split_rows(table: Table, roles: Roles) -> np.ndarray:
    if roles.split is None:
        return np.zeros(len(table), dtype=bool)
    split = table[roles.split]
    held = tuple(_among(split.levels, value) for value in roles.held_out_values) or held_out_levels(split)
    if held is None or not set(held) <= set(split.levels):
        raise ChoiceNeededError(
            f"Say which values of the split column {split.name!r} mark held-out rows. "
            f"It has {quote_some(split.levels, 8)}.",
            "held_out_values",
        )
    return np.isin(split.categories, list(held))


def _random_share(
    roles: Roles, rows: int, classes: np.ndarray | None, groups: np.ndarray | None
) -> np.ndarray:
    """Whole groups if there are groups, and else the same share of each class."""
    random = np.random.default_rng(roles.seed)

    def draw(units: np.ndarray) -> np.ndarray:
        size = min(max(1, round(roles.held_out_share * len(units))), len(units) - 1)
        return random.permutation(units)[:size]

    if groups is not None:
        return np.isin(groups, draw(np.unique(groups)))
    strata = np.zeros(rows) if classes is None else classes
    drawn = [draw(np.flatnonzero(strata == value)) for value in np.unique(strata)]
    return np.isin(np.arange(rows), np.concatenate(drawn))


def check_training_rows(dataset: Dataset) -> None:
    y = dataset.y[dataset.training]
    if len(y) < 2:
        raise InputError(
            f"There {'is one row' if len(y) else 'are no rows'} to train on; at least two are needed."
        )
    if dataset.task == "classification" and len(set(y)) < 2:
        raise InputError(f"The training rows have one class only, {str(y[0])!r}.")
    if dataset.task == "classification" and (unseen := set(dataset.y.tolist()) - set(y.tolist())):
        raise InputError(
            f"Every row of class {quote_some(sorted(map(str, unseen)))} is held out. Leave that class out."
        )
    if dataset.task == "survival" and not events(y).any():
        raise InputError("There are no events among the training rows: every time is censored.")
    if dataset.weights is not None and (dataset.weights < 0).any():
        assert dataset.row_names is not None
        raise InputError(f"The weight of {dataset.row_names[int(dataset.weights.argmin())]!r} is negative.")


def _layout(columns: list[Column], axis_label: str) -> Layout:
    if all(column.position is not None for column in columns):
        positions = np.array([column.position for column in columns], dtype=float)
        return Layout("image" if positions.shape[1] == 2 else "volume", positions, space=columns[0].space)
    found = [re.fullmatch(r"(-?\d+(?:[.,]\d+)?) ?([^\d\s]*)", column.name) for column in columns]
    axis = [match for match in found if match]
    if len(axis) == len(columns) > 2 and len({match[2] for match in axis}) == 1:
        values = np.array([float(match[1].replace(",", ".")) for match in axis])
        if (np.diff(values) > 0).all() or (np.diff(values) < 0).all():
            return Layout("curve", values[:, None], axis_label=axis[0][2] or axis_label)
    return Layout()
