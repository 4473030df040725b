"""The scores of the fit at the cursor on rows that it never saw, with plots in which to question a row."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import panel_material_ui as pmui
from bokeh.models import Spacer

from ...core.wording import count, quote_some
from ...export.conclusions import describe_headline
from ...export.sheets import confusion_table, row_names, row_positions, scores_table
from ...losses.risk_sets import events
from ...plots.selection.new_rows import outliers_plot
from ...plots.selection.predictions import prediction_plots
from ...selection import Assessment
from ...workflow.calibration import components_of
from ..session.data_edits import DataEdits
from ..session.widgets.controls import action
from ..session.widgets.layouts import beside, filling, wrapping
from ..session.widgets.outcome_line import outcome_line
from ..session.widgets.plot_row import PlotRow, is_same
from ..session.widgets.text import TABLE_STYLE, small_print, text_pane
from ..session.workspace import Workspace

_HINT = "Click a point to name its row, or to leave it out."


class ScoresView:
    """Show `layout` in the map's place, and `brief` beneath the map. Set `is_open`, then call `update`."""

    def __init__(self, workspace: Workspace) -> None:
        self._state, self._selecting = state, selecting = workspace.state, workspace.selecting
        self._edits, self.is_open = workspace.part(DataEdits), False
        self._held_out: tuple[object, Assessment | None] = None, None
        self._drawn: object = None
        self._row: int | None = None
        self._about_row = ""
        self.brief = text_pane(margin=(2, 0))
        self._table = text_pane(stylesheets=[TABLE_STYLE], margin=(4, 0), max_width=1000)
        self._confusion = text_pane(stylesheets=[TABLE_STYLE], margin=(4, 0, 0, 0), sizing_mode=None)
        self._plots = PlotRow(workspace.scrubber, 1, 1, stacks=True)
        self._basis = pmui.RadioButtonGroup(
            options=["Held-out", "Out-of-fold", "Outliers"],
            value="Out-of-fold",
            description="Which predictions are drawn, or how unusual each training row is.",
            size="small",
            margin=(4, 8, 4, 0),
            sx={"whiteSpace": "nowrap"},
        )
        self._leave = action(
            state, "Leave this row out", self._leave_out, description="Fit again without it."
        )
        self._undo = action(state, "Put it back", self._edits.put_back, description="The last row left out.")
        self._words = text_pane(margin=0, align="center")
        self._words.styles |= {"flex": "1 1 220px"}
        self.layout = filling(
            outcome_line(selecting.out_of_fold, "the scores", selecting.assess),
            self._table,
            beside(
                self._plots.pane,
                self._confusion,
                styles={"min-height": "260px", "gap": "14px"},
            ),
            wrapping(self._basis, self._leave, self._undo, self._words),
            visible=False,
        )
        also = [
            selecting.param.headline,
            selecting.out_of_fold.param.value,
            selecting.out_of_fold.param.why,
            selecting.map.param.finished,
            self._basis.param.value,
        ]
        state.follow(self.update, "fit", "dataset", "tab", "kept", also=also)

    def update(self) -> None:
        state, selecting = self._state, self._selecting
        if state.dataset is None or state.tab != "Select":
            return
        self.layout.visible = self.is_open
        wanted = state.fit is not None and (self.is_open or selecting.map.finished)
        # Work that was cancelled or has failed waits to be asked for again.
        if wanted and selecting.out_of_fold.status in ("absent", "stale"):
            selecting.assess()
        if self._held_out[0] is not state.fit:
            self._held_out = state.fit, state.fit and state.analysis().held_out
        found = [each for each in (self._held_out[1], selecting.out_of_fold.value) if each is not None]
        has_brief = selecting.headline and selecting.map.finished
        self.brief.object = small_print(describe_headline(selecting.headline) if has_brief else "\xa0")
        if self.is_open:
            self._show(found)

    def _show(self, found: list[Assessment]) -> None:
        state, selecting = self._state, self._selecting
        folds = selecting.basis.describe_folds(state.dataset.groups is not None)
        about = f"For the fit at the cursor. Out-of-fold: {folds}; if those folds chose it, they flatter it."
        if selecting.basis.on_held_out and selecting.map.finished:
            about += " So do the held-out rows, which made the map."
        if any("auc" in each.scores for each in found):
            about += " This AUC pools all folds' predictions, where a map's is the mean of the folds' own."
        table = scores_table(found, selecting.headline).to_html() if found else ""
        self._table.object = (
            table and f'<div style="overflow-x:auto;white-space:nowrap">{table}</div>{small_print(about)}'
        )
        options = ["Held-out", "Out-of-fold", "Outliers"][int(state.dataset.training.all()) :]
        self._basis.param.update(
            options=options, value=self._basis.value if self._basis.value in options else options[0]
        )
        if (kind := self._basis.value.lower()) == "outliers":
            self._find_outliers()
            self._tell()
            return
        shown = next((each for each in found if each.kind == kind), None)
        if shown is not self._drawn:
            self._drawn, self._row = shown, None
            self._draw(shown)
        self._tell()

    def _find_outliers(self) -> None:
        state, dataset = self._state, self._state.dataset
        rows, drawn = np.flatnonzero(dataset.training), (dataset, state.model.standardize)
        if isinstance(self._drawn, tuple) and is_same(self._drawn, drawn):
            return
        self._drawn, self._row = drawn, None
        self._draw(None)

        def pick(distances: Any, place: int | None) -> None:
            self._row = None if place is None or self._drawn is not drawn else int(rows[place])
            if self._row is not None:
                within, beyond = distances[place]
                self._about_row = (
                    f"{dataset.row_name(self._row)}: T² is {within:.2g} and Q {beyond:.2g} times its limit."
                )
            self._tell()

        def show(found: Any) -> None:
            if found is not None and self._drawn is drawn:
                picked = lambda place: state.jobs.call_soon(partial(pick, found[1], place))  # noqa: E731
                self._plots.place(0, outliers_plot(found[1], list(map(dataset.row_name, rows)), picked))
                self._plots.place(1, Spacer(visible=False))

        state.jobs.start("outliers", lambda job: components_of(*drawn), show, label="Looking for outliers")

    def _draw(self, shown: Assessment | None) -> None:
        self._confusion.visible = bool(shown and shown.classes)
        if shown is None:
            self._plots.clear()
            return
        dataset = self._state.dataset
        self._confusion.object = confusion_table(shown).to_html() if shown.classes else ""

        def picked(place: int | None) -> None:
            self._state.jobs.call_soon(partial(self._pick, shown, place))

        plots = prediction_plots(shown, row_names(dataset, shown), dataset.response_name, picked)
        for slot, plot in enumerate([*plots, Spacer(visible=False)][:2]):
            self._plots.place(slot, plot)

    def _pick(self, shown: Assessment, place: int | None) -> None:
        self._row, dataset = None, self._state.dataset
        if shown is self._drawn and place is not None:
            self._row = int(row_positions(dataset, shown)[place])
            values = shown.observed[place], shown.predicted[place]
            seen, said = (shown.classes[int(value)] if shown.classes else f"{value:.4g}" for value in values)
            if shown.survival:
                seen, said = (
                    f"{'an event' if events(values[0]) else 'censoring'} at {seen.lstrip('-')}",
                    f"a risk of {said}",
                )
            self._about_row = f"{dataset.row_name(self._row)}: observed {seen}, predicted {said}."
        self._tell()

    def _tell(self) -> None:
        words = _HINT if self._row is None else self._about_row
        dataset = self._state.dataset
        self._leave.visible, self._undo.visible = self._row is not None, bool(dataset.left_out)
        if dataset.left_out:
            names = quote_some(map(dataset.raw.row_name, reversed(dataset.left_out)), 3)
            words += f" Left out {count(len(dataset.left_out), 'row')}: {names}."
        self._words.object = small_print(words)

    def _leave_out(self) -> None:
        if self._row is not None:
            self._edits.leave_out(self._row)
