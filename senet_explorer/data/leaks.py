"""Columns and rows that would make a model look better than it is."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from ..core.notes import Caution
from ..core.wording import quote_some
from .neighbourhoods.suggestion import beside_curve
from .tables.roles import SINGLE_ROLES, Roles, is_replicated
from .tables.survival import TIMES, event_beside, is_event, is_time
from .tables.table import Column, Table
from .tables.vocabulary import key, words_in

_DATES = words_in("date dates datum fecha day time timestamp dob born visit collected sampled measured")
_COUNTED = words_in("year time day week month t x age dose trial step")
_BESIDE = "What stands beside a spectrum is often a reference value or a label, which new samples lack."
# Fewer rows than this agree too easily by chance, and more columns than this are measurements.
_LEAST_ROWS, _MOST_COLUMNS = 20, 500


def suspects(table: Table, roles: Roles, chosen: Collection[str] = ()) -> list[tuple[list[str], str]]:
    """Features that probably should not be, and why. Those that the user has `chosen` are above suspicion."""
    if roles.response is None:
        return []
    response, found = table[roles.response], dict[str, list[str]]()
    beside = set(beside_curve(roles.features))
    plain = [table[name] for name in roles.features if not table[name].is_measurement]
    examined = set(plain if len(plain) <= _MOST_COLUMNS else [*plain[:50], *plain[-50:]])
    for column in plain:
        reason = _reason(column, response, roles.event is not None) if column in examined else None
        if reason is None and column.name in beside:
            reason = _BESIDE
        if reason and column.name not in chosen:
            found.setdefault(reason, []).append(column.name)
    everything = sum(map(len, found.values())) == len(roles.features)
    return [] if everything else [(names, reason) for reason, names in found.items()]


def without_suspects(table: Table, roles: Roles, chosen: Collection[str]) -> tuple[Roles, list[Caution]]:
    """The roles less the suspect features, and warnings that say so."""
    found = suspects(table, roles, chosen)
    out = {name for names, _ in found for name in names}
    told = [Caution(f"Left out {quote_some(names)}. {reason}", "features") for names, reason in found]
    return replace(roles, features=tuple(name for name in roles.features if name not in out)), told


def leaks(table: Table, roles: Roles, chosen: Collection[str] = ()) -> Iterator[Caution]:
    """Warnings about these roles. The columns `chosen` got theirs from the user."""
    for names, reason in suspects(table, roles, chosen):
        fitted = "is fitted as a feature" if len(names) == 1 else "are fitted as features"
        yield Caution(f"{quote_some(names)} {fitted}. {reason}", "ignore")
    if roles.response is None:
        return
    response = table[roles.response]
    taken = {getattr(roles, role) for role in SINGLE_ROLES if role != "id"}
    others = [c for c in table.columns.values() if not c.is_measurement and c.name not in taken]
    others = others if len(others) <= _MOST_COLUMNS else [*others[:50], *others[-50:]]
    if roles.event is None and (event := event_beside(response, others)):
        yield Caution(
            f"{response.name!r} looks like a survival time, which {event.name!r} marks as censored. "
            "Censored times are fitted as if the event had come then. Give it the role of event to "
            "fit Cox's model.",
            "event",
        )
    if (
        roles.task == "classification"
        and len(response.levels) > 5
        and not response.is_numeric
        and all(re.fullmatch(r"[\d.,]+ ?[^\W\d]{1,8}", level) for level in response.levels)
    ):
        yield Caution(
            f"{response.name!r} holds numbers with units, such as {quote_some(response.levels[:2])}, "
            "and each is fitted as a class. To predict the number, save it in one unit."
        )
    if roles.group is None:
        yield from _ungrouped(
            table, response, [c for c in others if c.name not in chosen or c.name == roles.id]
        )
    elif roles.group not in chosen and key(roles.group) in ("group", "groups", "site", "batch", "cluster"):
        yield Caution(
            f"{roles.group!r} was taken to mark rows that are held out together, so it is no feature.",
            "group",
        )


def _ungrouped(table: Table, response: Column, others: list[Column]) -> Iterator[Caution]:
    flatters = "Held-out scores will flatter the model unless"
    if table.has_scans and not any(column.role == "id" and column.name == "file" for column in others):
        runs = next((c for c in others if 1 < len(c.levels) == _changes(c) + 1 <= len(table) / 3), None)
        # In a block design the label seldom changes from one scan to the next, yet comes back.
        if runs or len(response.levels) <= _changes(response) < len(table) / 4:
            which = f", which {runs.name!r} seems to mark," if runs else ""
            yield Caution(
                f"Scans of one run resemble each other. {flatters} the runs{which} are the groups.", "group"
            )
    elif column := next((c for c in others if is_replicated(c, response)), None):
        yield Caution(
            f"Rows with the same {column.name!r} have the same {response.name!r}, as replicates do. "
            f"{flatters} {column.name!r} is the group column.",
            "group",
        )


def _changes(column: Column) -> int:
    return int(np.count_nonzero(column.categories[1:] != column.categories[:-1]))


def _reason(column: Column, response: Column, is_censored: bool) -> str | None:
    if is_time(response) and is_event(column):
        return f"Whether the event came is known only once {response.name!r} is."
    if (
        (is_censored or is_event(response))
        and is_time(column)
        and words_in(column.name) & TIMES - {"years", "months", "days"}
    ):
        return f"The time of follow-up is known only once {response.name!r} is."
    if _restates(column, response):
        return f"Its values restate the response, {response.name!r}."
    if column.numbers is None or not len(numbers := column.numbers[~np.isnan(column.numbers)]):
        return None
    words, low, high = words_in(column.name), numbers.min(), numbers.max()
    # A spreadsheet counts days from 1900, so that 36,526 is the start of 2000 and 51,136 of 2040.
    recent = column.is_whole and len(numbers) >= 10 and 36_526 <= low < high < min(51_136, low + 3000)
    if recent or (words & _DATES and 10_000 < low <= high < 80_000):
        return "The numbers look like a spreadsheet's dates, which may stand in for a batch or a trend."
    counts = column.is_whole and high - low + 1 == len(numbers) == len(np.unique(numbers)) >= _LEAST_ROWS
    if counts and not words & _COUNTED:
        return "The numbers count the rows, as ids do, and may give away how the file was sorted."
    return None


def _restates(column: Column, response: Column) -> bool:
    """The same classes under other names, or the same quantity on another scale."""
    if column.numbers is not None and response.numbers is not None:
        both = ~np.isnan(column.numbers + response.numbers)
        ours, theirs = (
            np.unique(each[both], return_inverse=True)[1] for each in (column.numbers, response.numbers)
        )
        if len(ours) < _LEAST_ROWS or not ours.any():
            return False
        return np.array_equal(ours, theirs) or np.array_equal(ours, theirs.max() - theirs)
    size = len(response.levels)
    if not 1 < size <= len(response.labels) / 4 or len(response.labels) < _LEAST_ROWS:
        return False
    if column.numbers is not None and not column.is_whole:
        return False
    pairs = {pair for pair in zip(column.categories, response.categories, strict=True) if all(pair)}
    return len(pairs) == size == len(column.levels)
