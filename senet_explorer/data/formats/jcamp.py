"""JCAMP-DX spectra, one row each, from many files or from the blocks of one.

Decoded here, since the jcamp package carries on past a failed check and sets no limit on repeats.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...core.notes import Caution
from ...core.types import Floats
from ...core.wording import quote_some
from ...errors import InputError
from .. import limits
from ..tables.orientation import of_samples
from ..tables.spectra import Spectrum, on_one_axis, unit_of
from ..tables.table import Column, ReadOptions, Table
from ..tables.typed import of_numbers, of_words
from ..tables.vocabulary import auxiliary
from .encodings import read_text
from .source import DamageError, Format, Source, reporting_damage

# A letter stands for a sign and a first digit: of a value, of a difference, or of a number of repeats.
_VALUE = {c: str(d) for d, c in enumerate("@ABCDEFGHI")} | {c: str(-d) for d, c in enumerate("abcdefghi", 1)}
_STEP = {c: str(d) for d, c in enumerate("%JKLMNOPQR")} | {c: str(-d) for d, c in enumerate("jklmnopqr", 1)}
_REPEAT = {c: str(d) for d, c in enumerate("STUVWXYZs", 1)}
_NUMERIC = ("FIRSTX", "LASTX", "DELTAX", "FIRSTY", "XFACTOR", "YFACTOR")
_PLAIN = r"[+-]?(?:\d+\.?\d*|\.\d+)"
_COMPRESSED = re.compile(rf"[@%A-Za-s]\d*\.?\d*|{_PLAIN}|\?")
_NUMBER = re.compile(rf"{_PLAIN}(?:[eE][+-]?\d+)?|\?")
_CONCENTRATION = re.compile(rf"\(\s*(?:<([^<>]+)>|([^,()<>]+))\s*,\s*({_PLAIN}(?:[eE][+-]?\d+)?)\s*[,)]")


class _Spectrum(NamedTuple):
    file: str
    records: dict[str, str]
    x: Floats
    y: Floats


def _blocks(text: str) -> Iterator[dict[str, str]]:
    """The labelled records of each block. Spaces, dashes and case mean nothing in a label."""
    open_blocks: list[dict[str, str]] = []
    for record in re.split(r"(?m)^[ \t]*##", re.sub(r"\$\$.*", "", text))[1:]:
        label, _, value = record.partition("=")
        label = re.sub(r"[\s/_-]", "", label).upper()
        if label == "TITLE" or not open_blocks:
            open_blocks.append({})
        open_blocks[-1][label] = value.strip()
        if label == "END":
            yield open_blocks.pop()
    if any({"XYDATA", "XYPOINTS"} & block.keys() for block in open_blocks):
        raise DamageError("it has no ##END")


def _number(records: dict[str, str], label: str, default: float | None = None) -> float:
    found = re.match(rf"{_PLAIN}(?:[eE][+-]?\d+)?", records.get(label, "").replace(",", "."))
    if found is None and default is None:
        raise DamageError(f"it has no number for ##{label}")
    return float(found[0]) if found else float(default or 0)


def _floats(tokens: list[str]) -> list[float]:
    return [np.nan if token == "?" else float(token) for token in tokens]


def _ordinates(body: str, points: int) -> list[float]:
    """Each line starts with its x, which the header makes needless."""
    lines = body.split("\n")
    # E and e are both digits and the mark of an exponent.
    if not re.search(r"[@%A-DF-Za-df-s]", body):
        values = [value for line in lines for value in _floats(_NUMBER.findall(line)[1:])]
        if len(values) == points:
            return values
    values, checks = [], False
    for line in lines:
        step = None
        tokens = _COMPRESSED.findall(line)[1:]
        for at, token in enumerate(tokens):
            letter, digits = token[0], token[1:]
            if letter in _REPEAT and at:
                times = int(float(_REPEAT[letter] + digits)) - 1
                if len(values) + times > points + 1:
                    raise DamageError(f"it has more than the {points:,} points that it promises")
                values += (values[-1] + (step or 0) * np.arange(1, times + 1)).tolist()
            elif letter in _STEP and at:
                step = float(_STEP[letter] + digits)
                values.append(values[-1] + step)
            elif letter in _STEP or letter in _REPEAT or (letter.isalpha() and letter not in _VALUE):
                raise DamageError(f"a line starts with {token!r}, which is not a value")
            else:
                step, value = None, _floats([_VALUE.get(letter, letter) + digits])[0]
                # After a line that ends in a difference, the next repeats that point as a check.
                if at or not checks:
                    values.append(value)
                elif not np.isclose(value, values[-1]) and not (len(values) == points and value == 0):
                    raise DamageError(f"its own check fails at point {len(values):,}")
        checks = step is not None if tokens else checks
    return values


def _has_decimal_commas(records: dict[str, str], body: str, in_lines: bool) -> bool:
    """The standard parts numbers by commas, but programs set to other languages write 1100,5 all the same."""
    if "." in body or not re.search(r"\d,\d", body):
        return False
    if any(re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", records.get(label, "")) for label in _NUMERIC):
        return True
    # Else the number of points tells.
    found = len(_NUMBER.findall(re.sub(r"(?<=\d),(?=\d)", ".", body)))
    points = _number(records, "NPOINTS", 0)
    return found == (points + len(body.strip().split("\n")) if in_lines else 2 * points)


def _spectrum(file: str, records: dict[str, str]) -> _Spectrum:
    form, _, body = (records.get("XYDATA") or records["XYPOINTS"]).partition("\n")
    if _has_decimal_commas(records, body, "++" in form):
        body = re.sub(r"(?<=\d),(?=\d)", ".", body)
    if "++" in form:
        points = int(_number(records, "NPOINTS"))
        limits.check_cells(1, points)
        y = np.array(_ordinates(body, points))
        x = np.linspace(_number(records, "FIRSTX"), _number(records, "LASTX"), max(points, 0))
    else:
        numbers = np.array(_floats(_NUMBER.findall(body)))
        x, y = numbers[::2] * _number(records, "XFACTOR", 1), numbers[1::2]
        points = int(_number(records, "NPOINTS", len(x)))
    if not len(x) == len(y) == points > 0:
        raise DamageError(f"it promises {points:,} points, and has {len(y):,}")
    kept = {label: value for label, value in records.items() if not label.startswith("XY")}
    return _Spectrum(file, kept, x, y * _number(records, "YFACTOR", 1))


def _spectra(source: Source, options: ReadOptions, room: int) -> list[_Spectrum]:
    spectra = []
    with reporting_damage(source.name):
        for block in _blocks(read_text(source.content, options.encoding)[0]):
            if block.get("XYDATA") or block.get("XYPOINTS"):
                spectra.append(_spectrum(source.name, block))
                limits.check_cells(room := room + len(spectra[-1].x))
    if not spectra:
        raise InputError(
            f"{source.name} is a JCAMP-DX file with no ##XYDATA or ##XYPOINTS. Peak tables and NTUPLES "
            "cannot be read here. Export each spectrum as a curve."
        )
    return spectra


def _only_samples(spectra: list[_Spectrum], aside: dict[str, None]) -> list[_Spectrum]:
    """One file's spectra, less the dark and reference blocks, whose titles are added to `aside`."""
    titles = [each.records.get("TITLE", "") for each in spectra]
    flags = auxiliary(titles)
    aside.update(dict.fromkeys(compress(titles, flags)))
    return [each for each, flag in zip(spectra, flags, strict=True) if not flag]


def _concentrations(spectra: list[_Spectrum]) -> list[Column]:
    found = [_CONCENTRATION.findall(each.records.get("CONCENTRATIONS", "")) for each in spectra]
    listed = [{enclosed or bare: value for enclosed, bare, value in each} for each in found]
    names = dict.fromkeys(name for each in listed for name in each)
    limits.check_cells(len(spectra), len(names))
    return [
        of_numbers(name.strip(), np.array([each.get(name, "nan") for each in listed]), role="annotation")
        for name in names
    ]


def _read(sources: Sequence[Source], options: ReadOptions) -> Table:
    spectra: list[_Spectrum] = []
    aside: dict[str, None] = {}
    for source in sources:
        spectra += _only_samples(_spectra(source, options, sum(len(each.x) for each in spectra)), aside)
    for label in ("XUNITS", "YUNITS"):
        units = {unit_of(each.records[label]): each.file for each in spectra if each.records.get(label)}
        if len(units) > 1:
            (a, first), (b, second) = list(units.items())[:2]
            raise InputError(f"The spectra differ in their units: {first} is in {a}, and {second} in {b}.")
    told = f"Left out the blocks called {quote_some(aside)}, as the instrument's own curves and not samples."
    notes = [told if len(spectra) == len(sources) else Caution(told)] * bool(aside)
    names, values = on_one_axis(
        [Spectrum(each.file, each.x, each.y) for each in spectra], options.wanted, notes
    )
    titles, files = [each.records.get("TITLE", "") for each in spectra], [each.file for each in spectra]
    by_file = len(set(files)) == len(files)
    about = [of_words("title", titles, role="meta") if by_file else of_words("file", files, role="meta")]
    about += _concentrations(spectra)
    options = replace(options, transpose=None, wanted=())
    table = of_samples(files[0], files if by_file else titles, names, values, about, notes, options)
    axis_label, unit = (spectra[0].records.get(label, "").lower() for label in ("XUNITS", "YUNITS"))
    value_unit = "" if "arbitrary" in unit else unit_of(unit)
    return replace(table, unit="spectrum", axis_label=axis_label, value_unit=value_unit)


FORMAT = Format(
    "JCAMP-DX",
    lambda source: re.match(r"(\$\$.*\n\s*)*##\s*(TITLE|JCAMP.?DX)\s*=", source.head, re.IGNORECASE),
    lambda source, options: _read([source], options),
    _read,
)
