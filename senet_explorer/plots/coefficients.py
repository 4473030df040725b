"""The coefficient view that suits a data set and its structure."""

from __future__ import annotations

from dataclasses import replace
from pkgutil import resolve_name

from bokeh.models import LayoutDOM
from numpy.typing import ArrayLike

from .._types import Structure
from ..data.dataset import Dataset
from ..graphs.placement import layout_for
from .scrubber import Scrubber

# Layout.kind to "module:function" in this package; each takes (dataset, structure, scrubber).
VIEWS = {
    "curve": "curve:curve_view",
    "image": "image:image_view",
    "volume": "volume:volume_view",
    "network": "network:network_view",
    "bars": "bars:bars_view",
}


def coefficient_view(dataset: Dataset, structure: Structure, scrubber: Scrubber) -> LayoutDOM:
    """A picture of the coefficients that follows `scrubber`."""
    dataset = replace(dataset, layout=layout_for(dataset, structure))
    build = resolve_name(f"{__package__}.{VIEWS[dataset.layout.kind]}")
    view = build(dataset, structure, scrubber)
    scrubber.fade_when_stale(view)
    return view


def still_view(dataset: Dataset, structure: Structure, coef: ArrayLike) -> LayoutDOM:
    """The same picture of fixed coefficients."""
    scrubber = Scrubber()
    scrubber.set_exact({}, coef)
    return coefficient_view(dataset, structure, scrubber)
