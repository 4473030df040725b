"""Columns that make a censored time: which they are, and which value marks the event."""

from __future__ import annotations

import re

import numpy as np

from ...core.labels import Labels
from ...core.wording import quote_some
from ...errors import InputError
from .table import ChoiceNeededError, Column
from .vocabulary import FALSE_WORDS, TRUE_WORDS, key, words_in

TIMES = words_in(
    "time times futime survtime survival surv os pfs dfs rfs days months years duration followup"
)
_EVENTS = words_in(
    "event events status fustat censor censored censoring cens dead death died deceased relapse"
)
_CAME = words_in(
    "dead deceased died death event relapse relapsed recurred recurrence progressed progression failed"
)
_DIED = words_in("dead deceased died death")
_DID_NOT = words_in("alive living censored censor free diseasefree no not none non without never")
_REVERSING = re.compile("cens|cnsr|alive|living|survived|free")


def is_time(column: Column) -> bool:
    numbers = column.numbers
    named = words_in(column.name) & TIMES
    return bool(named) and numbers is not None and not (numbers < 0).any() and len(column.levels) > 2


def is_event(column: Column) -> bool:
    words = words_in(column.name)
    # A smoking status is no event.
    named = words & (_EVENTS - {"status"}) or ("status" in words and words <= {"status", "vital", *TIMES})
    return bool(named or key(column.name) in TIMES) and 2 <= len(column.levels) <= 2 + bool(named)


def event_beside(time: Column, columns: list[Column]) -> Column | None:
    """Of several, the one whose name is most like the time's, as OS_STATUS is like OS_MONTHS."""
    found = [column for column in columns if is_event(column)] if is_time(time) else []
    return max(found, key=lambda column: len(words_in(column.name) & words_in(time.name)), default=None)


def time_with_event(columns: list[Column]) -> Column | None:
    """Years or days alone are as likely to be an age, unless the event's name shares a word with them."""
    marks = [column for column in columns if words_in(column.name) & (_EVENTS | TIMES) and is_event(column)]
    for column in columns if marks else ():
        if words_in(column.name) & TIMES - {"years", "months", "days"} and is_time(column):
            return column
    return None


def event_value(column: Column, given: str | None) -> str:
    """The value that marks the event. Every other one marks a censored row."""
    levels = column.levels
    if given is not None:
        if (place := Labels(levels).find(given)) is None:
            raise InputError(
                f"{column.name!r} has no value {given!r}, so no events. It has {quote_some(levels)}."
            )
        return levels[place]
    meanings = [_means_event(level) for level in levels]
    # A 1 under "censored" means the event in some files, and its absence in others.
    is_ambiguous = _REVERSING.search(key(column.name)) and all(
        key(v) in TRUE_WORDS + FALSE_WORDS for v in levels
    )
    if None not in meanings and meanings.count(True) == 1 and not is_ambiguous:
        return levels[meanings.index(True)]
    if all(meaning is False for meaning in meanings) and not is_ambiguous:
        raise InputError(f"There are no events: {column.name!r} has only {quote_some(levels) or 'gaps'}.")
    raise ChoiceNeededError(
        f"Say which value of {column.name!r} marks the event. It has {quote_some(levels, 8)}.", "event_value"
    )


def _means_event(level: str) -> bool | None:
    words = words_in(re.sub(r"^\d+:", "", level))
    if words & _DID_NOT or words & _CAME:
        # "Dead, no disease" says both.
        return None if words & _DID_NOT and words & _DIED and len(words) > 2 else not words & _DID_NOT
    code = level.partition(":")[0].strip().lower()
    return code in TRUE_WORDS if code in TRUE_WORDS + FALSE_WORDS else None


def require_times(times: np.ndarray, name: str) -> None:
    if (times < 0).any():
        raise InputError(f"The survival time {name!r} cannot be negative, but has the value {times.min():g}.")
