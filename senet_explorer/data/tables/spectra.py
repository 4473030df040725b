"""Spectra that were measured at different points, put onto one axis."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.notes import Caution
from ...core.types import Floats
from ...core.wording import quote_some
from ...errors import InputError
from .. import limits
from .vocabulary import key

_PLACE = re.compile(r"(?:X(?=\d))?(-?\d+(?:[.,]\d+)?)[ .]?((?:[^\d\s]+(?:-1)?)?)")
_SAME_UNITS = {
    "1/cm": "1cm cm1 wavenumber wavenumbers wavenumberscm1 wavenumbercm1",
    "nm": "nm nanometer nanometers nanometre nanometres wavelengthnm",
    "µm": "um μm micron microns micrometer micrometers micrometre micrometres",
    "absorbance": "a abs absorbance absorbanceau absorbanceunits",
    "transmittance": "t transmittance transmission",
    "reflectance": "r reflectance",
}


class Spectrum(NamedTuple):
    name: str
    x: Floats
    y: Floats


def unit_of(text: str) -> str:
    """One spelling for each unit: cm-1 is 1/CM."""
    found = next((unit for unit, names in _SAME_UNITS.items() if key(text) in names.split()), None)
    return text.strip().lower() if found is None else "% " * ("%" in text) + found


def place_of(name: str) -> tuple[float, str] | None:
    """The number and the unit in a name such as 850 or "850 nm"."""
    found = _PLACE.fullmatch(name)
    return found and (float(found[1].replace(",", ".")), unit_of(found[2]))


def on_one_axis(
    spectra: Sequence[Spectrum], wanted: Sequence[str], notes: list[str]
) -> tuple[list[str], Floats]:
    """The first spectrum's points, or those that a model wants, within the range that all cover."""
    places = [place[0] for name in wanted if (place := place_of(name))]
    given = len(places) == len(wanted) > 1
    axis = np.array(places) if given else spectra[0].x
    slack = 1e-3 * np.ptp(axis) / len(axis)
    low, high = max(each.x.min() for each in spectra), min(each.x.max() for each in spectra)
    # A model needs all its points, and one within half a step of the end takes the value there.
    reach = 500 * slack if given else slack
    inside = (axis >= low - reach) & (axis <= high + reach)
    if given and not inside.all():
        raise InputError(
            f"The axes differ: the model's runs from {axis.min():g} to {axis.max():g}, and these spectra "
            f"cover {low:g} to {high:g}."
        )
    if not inside.any():
        raise InputError("The spectra have no range in common.")
    if not inside.all():
        notes.append(f"Only the range that all spectra cover is used, {low:g} to {high:g}.")
    limits.check_cells(len(spectra), int(inside.sum()))
    rows, moved = [], []
    for each in spectra:
        if len(each.x) == len(axis) and np.allclose(each.x, axis, 0, slack):
            rows.append(each.y[inside])
        else:
            order = np.argsort(each.x)
            rows.append(np.interp(axis[inside], each.x[order], each.y[order]))
            moved.append(each.name)
    if moved:
        onto = "the model" if given else spectra[0].name
        told = f"Interpolated linearly onto the points of {onto}: {quote_some(dict.fromkeys(moved))}."
        notes.append(Caution(f"The axes differ. {told}") if given else told)
    return list(wanted) if given else [f"{x:.10g}" for x in axis[inside]], np.array(rows)
