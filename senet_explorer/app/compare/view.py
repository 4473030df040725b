"""The Compare tab: tuned and pinned fits side by side, with their held-out errors."""

from __future__ import annotations

from functools import partial
from html import escape

import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.models import Label, NoOverlap, Plot, PrintfTickFormatter

from ...plots.coefficients.views import still_view
from ...selection.comparison import PENALTIES
from ..session.widgets.controls import action
from ..session.widgets.plot_row import PlotRow
from ..session.widgets.selection_controls import Settings, describe_point, describe_score
from ..session.widgets.text import small_print, text_pane
from ..session.workspace import Workspace
from .comparing import OUTER_FOLDS, Comparing, Contender

# Not a FlexBox, inside which plots are never told their size.
_WRAPPED = {"flex-wrap": "wrap", "gap": "10px"}
_CARD = {
    "border": "1px solid #858c9644",
    "border-radius": "8px",
    "padding": "2px 4px",
    "flex": "1 1 160px",
    "min-width": "0",
    "max-width": "350px",
}
_TABLE_STYLE = """
table { border-collapse: collapse; width: 100%; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: 4px 14px 4px 0; border-bottom: 1px solid #858c9633 }
thead th { font-weight: 500; opacity: .75 }
tbody th { font-weight: 500 }
"""
_INVITATION = (
    "Tune the lasso, ridge, elastic net and structured elastic net on the same folds with one click. "
    "Or pin the fit at the cursor, change the sliders, model or graph, and pin again."
)


class CompareView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._state, self._comparing = workspace.state, Comparing(workspace.selecting)
        self._scrubber = workspace.scrubber
        state, comparing = self._state, self._comparing
        self._settings = Settings(workspace.selecting, maps=False)
        self._nested = pmui.Switch.from_param(
            comparing.param.nested,
            label="Nested test",
            description=f"Estimate the test error by tuning anew inside {OUTER_FOLDS} outer folds. Slower.",
            size="small",
            align="center",
        )
        self._buttons = [
            action(
                state,
                "Tune four penalties",
                comparing.tune,
                description="Cross-validate each on the same folds.",
                variant="contained",
                size="medium",
            ),
            action(
                state,
                "Pin this fit",
                comparing.pin,
                description="Keep the fit at the cursor, to compare.",
                size="medium",
            ),
        ]
        # By coefficients, which a pin keeps when its scores arrive.
        self._cards: dict[int, tuple[Contender, pn.Column]] = {}
        self._gallery = pn.Row(sizing_mode="stretch_width", styles=_WRAPPED, margin=(6, 0))
        self._table = text_pane(stylesheets=[_TABLE_STYLE], margin=0)
        state.follow(self._update, "dataset", "model", also=[comparing.param.tuned, comparing.param.pinned])

    def __panel__(self) -> pn.Column:
        toolbar = pn.Row(*self._buttons, *self._settings.main, self._nested)
        return pn.Column(
            toolbar, self._settings.more, self._gallery, self._table, sizing_mode="stretch_width"
        )

    def _update(self) -> None:
        comparing = self._comparing
        contenders = [*comparing.tuned, *comparing.pinned]
        count = "four" if self._state.model.penalty in PENALTIES else "five"
        self._buttons[0].label = f"Tune {count} penalties"
        self._nested.visible = not comparing.has_test_rows
        self._cards = {
            id(contender.coef): self._cards.get(id(contender.coef)) or (contender, self._card(contender))
            for contender in contenders
        }
        self._gallery.objects = [card for _, card in self._cards.values()]
        self._table.object = (
            _table(contenders, comparing.has_test_rows) if contenders else escape(_INVITATION)
        )

    def _card(self, contender: Contender) -> pn.Column:
        state, comparing = self._state, self._comparing
        shown = contender.coef * state.dataset.scale(contender.model.standardize)
        outputs = contender.model.outputs(state.dataset.y[state.dataset.training])
        view = still_view(state.dataset, contender.structure, shown, outputs.names if outputs else ())
        for plot in view.select({"type": Plot}):
            _shrink(plot)
        title = text_pane(object=f"<b>{escape(contender.title)}</b>", align="center", margin=(0, 0, 0, 6))
        title.styles = {"font-size": "13px", "line-height": "1.1"}
        look = {"variant": "text", "margin": 0, "sx": {"minWidth": 0}}
        use = action(state, "Use", partial(comparing.use, contender), description="Move to this fit.", **look)
        drop = action(
            state, "✕", partial(comparing.remove, contender), description="Remove this fit.", **look
        )
        head = pn.Row(title, use, drop, sizing_mode="stretch_width", height=32)
        picture = PlotRow(self._scrubber, 1)
        picture.place(0, view)
        return pn.Column(head, picture.pane, height=230, sizing_mode="stretch_width", styles=_CARD)


def _shrink(plot: Plot) -> None:
    """Leave out what a small picture has no room for."""
    plot.update(min_height=0, name="compared", min_border_right=4)
    plot.title.visible = plot.xgrid.visible = False
    plot.yaxis.formatter = PrintfTickFormatter(format="%.3g")
    for label in plot.select({"type": Label}):
        label.visible = False
    for axis in plot.axis:
        axis.update(axis_label="", major_label_policy=NoOverlap(min_distance=10))


def _table(contenders: list[Contender], has_test_rows: bool) -> str:
    def score(pair: tuple[float, float | None] | None) -> str:
        return "–" if pair is None or np.isnan(pair[0]) else describe_score(*pair)

    tested = "Test, on held-out rows" if has_test_rows else "Test, by nested folds"
    header = ["Fit", "At", "Non-zero", "Score", "Cross-validated (tuned)", tested]
    head = "".join(f"<th>{name}</th>" for name in header)
    body = ""
    for fit in contenders:
        cells = [describe_point(fit.params), f"{np.count_nonzero(fit.coef):,}", fit.measure]
        cells += [score(fit.cross_validated), score(fit.tested)]
        body += (
            f"<tr><th>{escape(fit.title)}</th>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>"
        )
    caveat = (
        "± is one standard error. A tuned score is the best of many, so it flatters: it is not a test error."
    )
    if not has_test_rows and not any(fit.tested for fit in contenders):
        caveat += " For one, switch on Nested test and tune again, or hold rows out on the Data tab."
    if any(fit.model.standardize for fit in contenders):
        caveat += " Fits that standardise the features are drawn with standardised coefficients."
    notes: dict[str, list[str]] = {}
    for fit in contenders:
        for note in fit.notes[:3]:
            notes.setdefault(note, []).append(fit.title)
    if any(fit.tuning and fit.model.penalty == "structured" and fit.structure is None for fit in contenders):
        caveat += " With no graph, the structured elastic net is the elastic net."
    lines = [caveat, *(f"{', '.join(titles)}: {note}" for note, titles in notes.items())]
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'{table}<div style="margin-top:6px">{"".join(map(small_print, lines))}</div>'
