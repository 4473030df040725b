"""What each column is for, and a first guess at it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.validation import MOST_CLASSES
from . import vocabulary as words
from .spectra import place_of
from .survival import event_beside, time_with_event
from .table import Column, Table, sort_labels
from .vocabulary import MAX_GUESSED_CATEGORIES, has_id_name, key

Task = Literal["regression", "classification", "survival"]
MissingPolicy = Literal["impute", "drop-rows", "drop-columns"]
SINGLE_ROLES = ("response", "id", "weight", "group", "split", "exposure", "offset", "event")


@dataclass(frozen=True)
class Roles:
    """How a table becomes a data set.

    Features of text are always categorical; `categorical` adds those whose numbers are codes. Missing
    values are an error until `missing` says what to do. `held_out_values` are the split column's values
    that mark held-out rows, where its words do not tell. `held_out_share` holds out rows at random.
    `positive` is the class that positive coefficients point to; by default the one that sorts last.
    `exposure` is the time or size over which each count arose. `offset` is added to each row's predictor.
    With an `event` the response is a time, which is censored unless that column has the `event_value`.
    """

    response: str | None = None
    features: tuple[str, ...] = ()
    id: str | None = None
    weight: str | None = None
    group: str | None = None
    split: str | None = None
    categorical: tuple[str, ...] = ()
    task: Task = "regression"
    classes: tuple[str, ...] = ()
    missing: MissingPolicy | None = None
    held_out_values: tuple[str, ...] = ()
    held_out_share: float = 0.0
    seed: int = 0
    positive: str | None = None
    exposure: str | None = None
    offset: str | None = None
    event: str | None = None
    event_value: str | None = None


def guess_roles(
    table: Table,
    features: Sequence[str] | None = None,
    *,
    numeric: bool = False,
    survival: bool = False,
    **given: str | None,
) -> Roles:
    """Guess what is not given. A single role that is given as None stays empty.

    `numeric` says that the response is to be a number. With `survival`, a time and its event are looked for.
    """
    chosen = {role: None if name is None else table[name].name for role, name in given.items()}
    named_features = None if features is None else tuple(table[name].name for name in features)
    taken = {*chosen.values(), *(named_features or ())}
    free = [column for column in table.columns.values() if column.name not in taken and not column.is_empty]

    def assign(role: str, find: Callable[[list[Column]], Column | None]) -> None:
        if role not in chosen:
            # What the file sets aside may still name or group the rows.
            barred = () if role in ("id", "group") else ("meta", "id")
            open_ = [column for column in free if not column.is_measurement and column.role not in barred]
            found = _first(open_, lambda column: column.role == role) or find(
                [column for column in open_ if column.role not in ("response", "weight")]
            )
            chosen[role] = None if found is None else found.name
            if found is not None:
                free.remove(found)

    assign("split", lambda columns: _first(columns, _is_split))
    assign("weight", lambda columns: _named(columns, words.WEIGHT_NAMES))
    assign("id", _find_id)

    def find_response(columns: list[Column]) -> Column | None:
        marked = [table[name] for name in [chosen.get("event")] if name]
        is_named = _named(columns, words.RESPONSE_NAMES)
        time = time_with_event(columns + marked) if survival and not is_named else None
        return time or _find_response(columns, table, chosen["split"], numeric)

    assign("response", find_response)
    if survival and (response := chosen["response"]):
        time = table[response]
        assign("event", lambda columns: event_beside(time, columns))
    # An id that repeats names samples that were measured more than once.
    if "group" not in chosen and chosen["id"] and _is_repeated_id(table[chosen["id"]]):
        chosen["group"] = chosen["id"]
    target = table[chosen["response"]] if chosen["response"] else None
    assign("group", lambda columns: _first(columns, lambda column: _is_group(column, target)))
    if named_features is None:
        named_features = tuple(column.name for column in likely_features(free))
    response = chosen["response"]
    task: Task = (
        "survival" if chosen.get("event") else guess_task(table[response]) if response else "regression"
    )
    classes = usual_classes(table[response]) if response and task == "classification" else ()
    return Roles(
        response,
        named_features,
        id=chosen["id"],
        weight=chosen["weight"],
        group=chosen["group"],
        split=chosen["split"],
        task=task,
        classes=classes,
        exposure=chosen.get("exposure"),
        offset=chosen.get("offset"),
        event=chosen.get("event"),
    )


def likely_features(columns: Iterable[Column]) -> list[Column]:
    """Beside pixels, genes or a spectrum, other columns describe the samples and may leak their class."""
    columns = list(columns)
    declared = [column for column in columns if column.position is not None or column.role == "feature"]
    return declared or [c for c in columns if c.role in (None, "response") and _is_usable(c)]


def possible_responses(table: Table) -> list[Column]:
    """The columns that vary and describe the samples."""
    columns = [c for c in table.columns.values() if not c.is_measurement and c.role not in ("id", "meta")]
    return [column for column in columns if _is_usable(column) and len(column.levels) > 1]


def guess_task(response: Column) -> Task:
    if response.numbers is None:
        return "classification"
    values = np.unique(response.numbers[~np.isnan(response.numbers)])
    coded = key(response.name) in words.CLASS_NAMES and len(values) <= 20 and (values == values.round()).all()
    return "classification" if len(values) == 2 or coded else "regression"


def usual_classes(response: Column) -> tuple[str, ...]:
    """All of them, unless they are too many to fit."""
    return response.levels if len(response.levels) <= MOST_CLASSES else commonest_classes(response)


def commonest_classes(response: Column) -> tuple[str, ...]:
    counts = Counter(label for label in response.categories if label)
    return sort_labels(label for label, _ in counts.most_common(2))


def held_out_levels(split: Column) -> tuple[str, ...] | None:
    """The values that mark held-out rows, or None if the column's words do not tell."""
    name = key(split.name)
    if name in words.TRAINING_FLAGS and _all_among(split.levels, words.TRUE_WORDS + words.FALSE_WORDS):
        held: tuple[str, ...] = words.FALSE_WORDS
    elif name in words.HELD_OUT_FLAGS and _all_among(split.levels, words.TRUE_WORDS + words.FALSE_WORDS):
        held = words.TRUE_WORDS
    elif _all_among(split.levels, words.TRAINING_WORDS + words.HELD_OUT_WORDS):
        held = words.HELD_OUT_WORDS
    else:
        return None
    return tuple(level for level in split.levels if key(level) in held)


def _all_among(labels: Iterable[str], allowed: Sequence[str]) -> bool:
    return all(key(label) in allowed for label in labels)


def _first(columns: Iterable[Column], test: Callable[[Column], bool]) -> Column | None:
    return next(filter(test, columns), None)


def _named(columns: list[Column], names: Sequence[str]) -> Column | None:
    by_key = {key(column.name.rpartition(".")[2]): column for column in reversed(columns)}
    return next((by_key[name] for name in names if name in by_key), None)


def _is_split(column: Column) -> bool:
    name = key(column.name)
    if name == "split" and len(column.levels) <= 5:
        return True
    # A column "test" of 0 and 1 is as likely to be a test's result.
    telling = name != "test" and name in words.TRAINING_FLAGS + words.HELD_OUT_FLAGS
    worded = column.numbers is None and any(key(level) in words.TRAINING_WORDS[:2] for level in column.levels)
    return (telling or worded) and held_out_levels(column) is not None


def _is_distinct(column: Column) -> bool:
    return len(column.levels) == int(np.count_nonzero(column.labels != "")) > 2


def _find_id(columns: list[Column]) -> Column | None:
    def is_named(column: Column) -> bool:
        name = key(column.name)
        telling = column.unnamed or has_id_name(column.name) or name in words.ID_NAMES + words.GROUP_NAMES
        return telling and column.is_whole and (name == "id" or _is_distinct(column))

    def is_text(column: Column) -> bool:
        return column.numbers is None and _is_distinct(column)

    return _first(columns, is_named) or _first(columns, is_text)


def naming_column(table: Table, used: Iterable[str | None], roles: Iterable[str]) -> str | None:
    """The column that names new rows. Its values play no part, since there may be one row, or replicates."""
    taken = {table[name].name for name in used if name}
    free = [
        column for column in table.columns.values() if column.name not in taken and not column.is_measurement
    ]
    others = [column for column in free if column.name not in roles and not _is_split(column)]
    found = (
        _first(
            free,
            lambda c: c.role == "id" or c.unnamed or has_id_name(c.name) or key(c.name) in words.ID_NAMES,
        )
        or _first(others, lambda column: column.numbers is None and not column.is_empty)
        or _named(free, words.GROUP_NAMES)
    )
    return None if found is None else found.name


def _is_repeated_id(column: Column) -> bool:
    return not column.is_distinct and len(column.levels) > 2 and not column.gap_count


def _is_group(column: Column, response: Column | None = None) -> bool:
    named = key(column.name) in words.GROUP_NAMES or has_id_name(column.name)
    if not named and not words.names_rows(column.name):
        return False
    # NORTH beside north is a slip, and no third site.
    repeats = len({level.casefold() for level in column.levels}) > 2 and not _is_distinct(column)
    return repeats and (named or (response is not None and _fixes(column, response)))


def _tells_origin(column: Column) -> bool:
    """Whether it says which sample a row is, or how that was measured."""
    return words.names_rows(column.name) or key(column.name) in words.MEASURING_NAMES


def _fixes(column: Column, response: Column) -> bool:
    """Whether rows with one value of the column have one response."""
    pairs = {pair for pair in zip(column.categories, response.categories, strict=True) if all(pair)}
    return len(pairs) == len({label for label, _ in pairs})


def is_replicated(column: Column, response: Column) -> bool:
    """Whether the column seems to name samples that fill several rows each, with one response."""
    rows = len(column.labels) - column.gap_count
    if not column.is_whole or not max(8, rows / 50) <= len(column.levels) <= 0.6 * rows:
        return False
    # Classes follow from many a feature, so there only words count.
    telling = not column.is_numeric or 2 * len(response.levels) > len(column.levels)
    return telling and _fixes(column, response)


def is_evident_response(table: Table, roles: Roles) -> bool:
    """Whether the response is so named or declared, or is the only column that could be it."""
    response = table[str(roles.response)]
    if response.role == "response" or roles.event or _named([response], words.RESPONSE_NAMES):
        return True
    rivals = [table[name] for name in roles.features if not table[name].is_measurement]
    stems = {_stem(column) for column in rivals}
    return not rivals or (len(rivals) > 2 and len(stems) == 1 and _stem(response) not in stems)


def _stem(column: Column) -> str:
    return re.sub(r"[\d.,+-]+", "#", column.name)


def _is_usable(column: Column) -> bool:
    if column.is_numeric:
        return True
    return len(column.levels) <= min(MAX_GUESSED_CATEGORIES, max(2, len(column.labels) // 2))


def _find_response(columns: list[Column], table: Table, split: str | None, numeric: bool) -> Column | None:
    usable = [column for column in columns if _is_usable(column) and (column.is_numeric or not numeric)]
    # A column that is called the response is that, even if it has too many classes to be fitted.
    if named := _named(usable, words.RESPONSE_NAMES) or _named(columns, words.RESPONSE_NAMES):
        return named
    columns = usable
    if any(column.role == "feature" for column in table.columns.values()):
        varying = [column for column in columns if len(column.levels) > 1]
        return varying[0] if len(varying) == 1 else None
    # A constant cannot be what is to be predicted.
    constant = [c for c in (*columns[:1], *columns[-1:]) if len(c.labels) > 2 and len(c.levels) < 2]
    if not (columns := [column for column in columns if column not in constant] or columns):
        return None
    # Among t001, t002, ... the response is the column that is named otherwise.
    stems = list(map(_stem, columns))
    stem, size = Counter(stems).most_common(1)[0]
    odd = [column for column, other in zip(columns, stems, strict=True) if other != stem]
    if size >= 3 and size > len(odd) > 0:
        return _first(odd, lambda column: not _tells_origin(column)) or odd[0]
    # No wavelength of a spectrum is its response.
    places = [place_of(column.name) for column in columns] if size >= 8 else [None]
    if all(place and place[0] > 1 for place in places):
        return None
    names = list(table.columns)
    if split and names[0] != split and names[names.index(split) - 1] == columns[0].name:
        return columns[0]
    ends = (columns[-1], columns[0])
    covariates = ("sex", "gender")
    return (
        _first(ends, lambda end: guess_task(end) == "classification" and key(end.name) not in covariates)
        or ends[0]
    )
