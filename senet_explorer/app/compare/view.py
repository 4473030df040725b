"""The Compare tab: tuned and pinned fits side by side, with their held-out errors."""

from __future__ import annotations

from functools import partial
from html import escape

import panel as pn
import panel_material_ui as pmui
from bokeh.models import Label, NoOverlap, Plot, PrintfTickFormatter

from ...export import sheets
from ...plots.coefficients.views import still_view
from ...selection.comparison import PENALTIES, Comparison, ComparisonRow
from ..session.widgets.controls import action
from ..session.widgets.layouts import wrapping
from ..session.widgets.outcome_line import outcome_line
from ..session.widgets.plot_row import PlotRow
from ..session.widgets.selection_controls import Settings
from ..session.widgets.text import TABLE_STYLE, small_print, text_pane
from ..session.workspace import Workspace
from .comparing import OUTER_FOLDS, Comparing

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
_INVITATION = (
    "Is it better than what you use? One click tunes the lasso, ridge, elastic net and structured elastic "
    "net on the same folds. Beside them go the intercept alone, PLS or a linear SVM, P-splines on a curve, "
    "and your graph with its "
    "nodes shuffled. Or pin the fit at the cursor, change the sliders, model or graph, and pin again."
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
                description="Cross-validate each, and the baselines, on the same folds.",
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
        self._cards: dict[int, tuple[ComparisonRow, pn.Column]] = {}
        self._gallery = pn.Row(sizing_mode="stretch_width", styles=_WRAPPED, margin=(6, 0))
        self._table = text_pane(stylesheets=[TABLE_STYLE], margin=0)
        state.follow(self._update, "dataset", "model", also=[comparing.outcome.param.value])

    def __panel__(self) -> pn.Column:
        line = outcome_line(self._comparing.outcome, "the comparison", self._comparing.tune)
        toolbar = wrapping(*self._buttons, *self._settings.main, self._nested)
        return pn.Column(
            toolbar, self._settings.more, line, self._table, self._gallery, sizing_mode="stretch_width"
        )

    def _update(self) -> None:
        comparing = self._comparing
        count = "four" if self._state.model.penalty in PENALTIES else "five"
        self._buttons[0].label = f"Tune {count} penalties"
        self._nested.visible = not comparing.has_test_rows
        self._cards = {
            (key := id(each.coef)): self._cards.get(key) or (each, self._card(name, each))
            for name, each in comparing.rows.items()
            if each.model is not None
        }
        self._gallery.objects = [card for _, card in self._cards.values()]
        found = comparing.outcome.value
        self._table.object = escape(_INVITATION) if found is None else _table(found)

    def _card(self, name: str, row: ComparisonRow) -> pn.Column:
        state, comparing = self._state, self._comparing
        assert row.model is not None
        shown = row.coef * state.dataset.scale(row.model.standardize, row.model.loss)
        outputs = row.model.outputs(state.dataset.y[state.dataset.training])
        view = still_view(state.dataset, row.structure, shown, outputs.names if outputs else ())
        for plot in view.select({"type": Plot}):
            _shrink(plot)
        title = text_pane(object=f"<b>{escape(row.label)}</b>", align="center", margin=(0, 0, 0, 6))
        title.styles = {"font-size": "13px", "line-height": "1.1"}
        look = {"variant": "text", "margin": 0, "sx": {"minWidth": 0}}
        use = action(state, "Use", partial(comparing.use, row), description="Move to this fit.", **look)
        drop = action(state, "✕", partial(comparing.remove, name), description="Remove this fit.", **look)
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


def _table(found: Comparison) -> str:
    caveat, fits = sheets.comparison_caveat(found), found.entries.values()
    if sheets.basis_of(found) == "out-of-fold":
        caveat += " For one, switch on Nested test and tune again, or hold rows out on the Data tab."
    if any(each.model and each.model.standardize for each in fits):
        caveat += " Fits that standardise the features are drawn with standardised coefficients."
    if any(each.tuning and each.structure is None for each in fits):
        caveat += " With no graph, the structured elastic net is the elastic net."
    notes: dict[str, list[str]] = {}
    for row in found.rows.values():
        for note in row.notes[:3]:
            notes.setdefault(note, []).append(row.label)
    lines = [caveat, *found.notes, *(f"{', '.join(titles)}: {note}" for note, titles in notes.items())]
    table = f'<div style="overflow-x:auto">{sheets.comparison_in_words(found).to_html()}</div>'
    return f'{table}<div style="margin-top:6px">{"".join(map(small_print, lines))}</div>'
