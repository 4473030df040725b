"""A row of Bokeh plots that fills its container."""

from __future__ import annotations

import panel as pn
from bokeh.models import LayoutDOM, Row, Spacer

from ....plots import theme
from ....plots.scrubbing.scrubber import Scrubber


class PlotRow:
    """One place for each of the `shares` of the width. Show `pane`.

    If it `stacks` on a narrow page, all that holds it needs `theme.stacking()`.
    """

    def __init__(self, scrubber: Scrubber, *shares: int, stacks: bool = False) -> None:
        self._scrubber, self._shares = scrubber, shares
        blanks = [Spacer() for _ in shares]
        self.row = Row(children=blanks, sizing_mode="stretch_both", spacing=10, styles={"min-height": "0"})
        if stacks:
            self.row.update(**theme.stacking(plots=True))
        self.pane = pn.pane.Bokeh(self.row, sizing_mode="stretch_both", margin=0)

    def place(self, slot: int, plot: LayoutDOM) -> None:
        self._scrubber.forget(self.row.children[slot])
        plot.styles = {**plot.styles, "flex": f"{self._shares[slot]} 1 0", "min-width": "0"}
        self.row.children[slot] = plot

    def clear(self) -> None:
        self._scrubber.forget(self.row)
        self.row.children = [Spacer() for _ in self._shares]


def slider_panes(scrubber: Scrubber) -> list[pn.pane.Bokeh]:
    return [
        pn.pane.Bokeh(part, sizing_mode="stretch_width", margin=0)
        for part in (scrubber.controls, scrubber.readout)
    ]


def is_same(drawn: tuple[object, ...], sources: tuple[object, ...]) -> bool:
    """Whether a plot's sources are the very objects that it was drawn from, or equal tuples of names."""
    return len(drawn) == len(sources) and all(
        old is new or (type(old) is tuple is type(new) and old == new)
        for old, new in zip(drawn, sources, strict=True)
    )
