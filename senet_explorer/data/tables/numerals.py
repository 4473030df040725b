"""Turning a column of text into numbers, however they are spelled."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.notes import Caution
from ...core.types import Floats
from ...core.wording import quote_some
from .table import ChoiceNeededError, Column

_ABSENT = ["", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "?"]
_SPREADSHEET_ERRORS = ["#n/a", "#na", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"]
# Among words these may be categories in their own right.
_ABSENT_NUMBER = ["none", "missing", "nil", "nd", "n.d.", "-", "--", "–", "—", "."]
MISSING = pa.array(_ABSENT + _SPREADSHEET_ERRORS)
MISSING_AMONG_NUMBERS = pa.array(_ABSENT + _SPREADSHEET_ERRORS + _ABSENT_NUMBER)

KEEP_NA = "If it is a category, say so under Reading options, or with --keep-na."

_EXPONENT = r"([eE][+-]?\d+)?"
_SPELLING = {
    ".": rf"^[+-]?((\d+|[1-9]\d{{0,2}}([,' ]\d{{3}})+)(\.\d*)?|\.\d+){_EXPONENT}$",
    ",": rf"^[+-]?((\d+|[1-9]\d{{0,2}}([.' ]\d{{3}})+)(,\d*)?|,\d+){_EXPONENT}$",
}
_OTHER_MARK = {".": ",", ",": "."}
_UNIT = r"^(?P<before>[$€£¥]?) ?(?P<number>[+-]?[\d.,' ]*\d)(?P<after> ?[%€]| [^\d\s]{1,8}|)$"
# Without a space before it, only these are units: 3b may be a stage.
_TIMES = "y|yo|yrs?|years?|mo|months?|w|wks?|weeks?|d|days?|h|hrs?|min"
_JOINED_UNIT = rf"^([\d.,]*\d)({_TIMES}|[mkµun]?g|[cmnµu]?m|[mµu][lLM]|nM)$"
_LEAST_MEASURED = 6


def _mask(flags: pa.Array) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def _matches(text: pa.Array, pattern: str) -> np.ndarray:
    return _mask(pc.match_substring_regex(text, pattern))


def _among(text: pa.Array, words: pa.Array) -> pa.Array:
    return pc.is_in(pc.utf8_lower(text), value_set=words)


def _blanked(text: pa.Array, where: np.ndarray) -> pa.Array:
    # Not `pc.if_else`: before pyarrow 24 it turns the last bytes of a sliced array into NULs.
    return text.take(pa.array(np.arange(len(text)), mask=where))


def _without(text: pa.Array, words: pa.Array) -> pa.Array:
    return _blanked(text, _mask(_among(text, words)))


def normalised(text: pa.Array, form: str) -> pa.Array:
    if pc.all(pc.string_is_ascii(text)).as_py() is not False:
        return text
    cells = [cell and unicodedata.normalize(form, cell) for cell in text.to_pylist()]  # type: ignore[arg-type]
    return pc.replace_substring(pa.array(cells, text.type), "\xa0", " ")


def _plain_signs(text: pa.Array) -> pa.Array:
    """Full-width digits, typographic minus signs and accountants' negatives, written the usual way."""
    text = normalised(text, "NFKC")
    if not _matches(text, r"[−–’()]|-$").any():
        return text
    text = pc.replace_substring(pc.replace_substring_regex(text, "^[−–]", "-"), "’", "'")
    return pc.replace_substring_regex(text, r"^\(([\d.,' ]+)\)$|^([\d.,' ]+)-$", r"-\1\2")


def _parse(text: pa.Array, mark: str) -> Floats:
    readable = _blanked(text, ~_matches(text, _SPELLING[mark]))
    digits = pc.replace_substring_regex(readable, f"[{_OTHER_MARK[mark]}' ]", "")
    return _to_floats(pc.replace_substring(digits, ",", "."))


def _parse_plain(text: pa.Array, mark: str | None, point_is_decimal: bool) -> Floats | None:
    """The quick way, without patterns; None unless every cell is a plainly written number."""
    if not point_is_decimal and pc.any(pc.match_substring(text, ".")).as_py():
        return None
    try:
        return _to_floats(pc.replace_substring(text, ",", ".") if mark == "," else text)
    except pa.ArrowInvalid:
        return None


def plain_numbers(text: pa.Array) -> Floats | None:
    """None unless every cell is null or a number as a program writes it."""
    return _parse_plain(text, ".", True)


def has_codes(text: pa.Array) -> bool:
    """Whether a cell has a leading zero, as "007" does, which only text can keep."""
    return bool(_matches(text, r"^0\d+$").any())


def _to_floats(text: pa.Array) -> Floats:
    numbers = pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def classify(text: pa.Array) -> tuple[Floats, np.ndarray]:
    """Each cell's number under either decimal mark (or NaN), and a mask of the cells that are words."""
    plain = _plain_signs(text)
    by_point = _parse(plain, ".")
    numbers = np.where(np.isnan(by_point), _parse(plain, ","), by_point)
    blank = _mask(_among(text, MISSING_AMONG_NUMBERS)) | _matches(text, "(?i)^[+-]?inf(inity)?$")
    return numbers, np.isnan(numbers) & ~blank


def decimal_mark(text: pa.Array, typed: Floats | None = None) -> str | None:
    """The mark that most cells need in order to be numbers; None when no cell tells."""
    text = text if typed is None else _blanked(text, ~np.isnan(typed))
    point, comma = _matches(text, _SPELLING["."]), _matches(text, _SPELLING[","])
    lead = int((point & ~comma).sum()) - int((comma & ~point).sum())
    return None if lead == 0 else "." if lead > 0 else ","


def read_column(
    name: str,
    text: pa.Array,
    mark: str | None,
    *,
    doubtful: str = ",",
    notes: list[str] | None = None,
    typed: Floats | None = None,
    keep_na: bool = False,
) -> Column:
    """A column of numbers if most of its cells are numbers, and else of text.

    `mark` is the file's decimal mark if known. If it is not, a number such as 1,234 is refused when its
    mark is among `doubtful`. The cells that have a number in `typed` are never read from their text.
    """
    if typed is not None and not np.isnan(typed).all():
        read = partial(read_column, name, mark=mark, doubtful=doubtful, notes=notes)
        mixed, given = _partly_typed(text, typed, read), _without(text, MISSING_AMONG_NUMBERS)
        return Column(name, mixed, given) if _are_most(mixed, given) else _words(name, text, keep_na, notes)
    if typed is not None and has_codes(text):
        return _words(name, text, keep_na, notes)
    point_is_decimal = mark == "." or (mark is None and "." not in doubtful)
    numbers = _parse_plain(text, mark, point_is_decimal)
    if numbers is not None and not np.isnan(numbers).any():
        return Column(name, numbers, text)
    given = _without(text, MISSING_AMONG_NUMBERS)
    if (numbers := _parse_plain(given, mark, point_is_decimal)) is not None:
        return Column(name, numbers, given)
    plain, unit = _strip_unit(_plain_signs(given))
    mark = decimal_mark(plain) or mark
    if mark is None and (unclear := _matches(plain, rf"^[+-]?[1-9]\d{{0,2}}[{doubtful}]\d{{3}}$")).any():
        raise ChoiceNeededError(
            f"In column {name!r}, {text[int(unclear.argmax())].as_py()!r} could be a decimal or a number in "
            "the thousands. Say which decimal mark the file uses.",
            "decimal",
        )
    numbers = _parse(plain, mark or ".")
    if not _are_most(numbers, given):
        return _words(name, text, keep_na, notes)
    if unit and notes is not None:
        notes.append(f"The unit {unit!r} was taken off the numbers in {name!r}.")
    return Column(name, numbers, given)


def _are_most(numbers: Floats, given: pa.Array) -> bool:
    return bool(2 * np.count_nonzero(~np.isnan(numbers)) > len(given) - given.null_count)


def _words(name: str, text: pa.Array, keep_na: bool, notes: list[str] | None) -> Column:
    absent = _mask(_among(text, pa.array([""]) if keep_na else MISSING))
    if notes is not None and (
        spelled := [word for word in text.filter(absent).unique().to_pylist() if word and word.isalpha()]
    ):
        notes.append(
            Caution(f"In {name!r}, {quote_some(spelled)} was taken as missing. {KEEP_NA}", column=name)
        )
    return Column(name, None, normalised(_blanked(text, absent), "NFC"))


def _partly_typed(text: pa.Array, typed: Floats, read: Callable[[pa.Array], Column]) -> Floats:
    known = ~np.isnan(typed)
    if known.all():
        return typed
    rest = read(_blanked(text, known | classify(text)[1])).numbers
    return np.where(known, typed, np.nan if rest is None else rest)


def _strip_unit(text: pa.Array) -> tuple[pa.Array, str]:
    """Take off a unit or currency sign that every cell carries."""
    given = text.drop_null()
    # A few values such as 24h and 48h are the arms of a study.
    if _matches(given[:1], _JOINED_UNIT).any() and len(given.unique()) >= _LEAST_MEASURED:
        spaced = pc.replace_substring_regex(text, _JOINED_UNIT, r"\1 \2")
        if _matches(given, _JOINED_UNIT).all() and (found := _strip_unit(spaced))[1]:
            return found
    if len(given) == 0 or _matches(given[:1], r"^[+\d.,-]*$").all() or not _matches(given, _UNIT).all():
        return text, ""
    parts = pc.extract_regex(text, _UNIT)
    before, after = (pc.struct_field(parts, side).drop_null().unique() for side in ("before", "after"))
    if len(before) > 1 or len(after) > 1:
        return text, ""
    return pc.struct_field(parts, "number"), (before[0].as_py() + after[0].as_py()).strip()
