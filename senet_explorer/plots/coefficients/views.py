"""The coefficient view that suits a data set and its structure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pkgutil import resolve_name

from bokeh.models import LayoutDOM, Plot
from numpy.typing import ArrayLike

from ...core.types import Structure
from ...data.dataset import Dataset
from ...data.neighbourhoods.placement import layout_for
from ..scrubbing.scrubber import Scrubber

# Layout.kind, or "slices" for a brain image, to "module:function" in this package.
# Each takes (dataset, structure, scrubber).
VIEWS = {
    "curve": "curve:curve_view",
    "image": "image:image_view",
    "volume": "volume:volume_view",
    "slices": "slices:slices_view",
    "network": "network:network_view",
    "bars": "bars:bars_view",
}


def coefficient_view(
    dataset: Dataset,
    structure: Structure,
    scrubber: Scrubber,
    standardised: bool = False,
    outputs: Sequence[str] = (),
) -> LayoutDOM:
    """A picture of the coefficients that follows `scrubber`, or one for each of the named `outputs`."""
    if standardised and dataset.truth is not None:
        dataset = replace(dataset, truth=dataset.truth * dataset.scale(True))
    dataset = replace(dataset, layout=layout_for(dataset, structure))
    if outputs:
        view = resolve_name(f"{__package__}.gallery:gallery_view")(dataset, structure, scrubber, outputs)
    else:
        kind = "slices" if dataset.layout.space else dataset.layout.kind
        view = resolve_name(f"{__package__}.{VIEWS[kind]}")(dataset, structure, scrubber)
    scrubber.fade_when_stale(view)
    if standardised:
        say_standardised(view)
    return view


def say_standardised(view: LayoutDOM) -> None:
    for plot in view.select({"type": Plot}):
        plot.title.text = plot.title.text.replace("Coefficient", "Standardised coefficient", 1)


def still_view(
    dataset: Dataset, structure: Structure, coef: ArrayLike, outputs: Sequence[str] = ()
) -> LayoutDOM:
    """The same picture of fixed coefficients."""
    scrubber = Scrubber()
    scrubber.set_exact({}, coef)
    return coefficient_view(dataset, structure, scrubber, outputs=outputs)
