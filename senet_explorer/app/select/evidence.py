"""Whether the model beats chance, and which of its regions can be claimed."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from typing import Any

from bokeh.models import Plot, Spacer

from ...data.neighbourhoods.placement import layout_for
from ...export import conclusions
from ...plots.coefficients.views import coefficient_view
from ...plots.selection.evidence import confirmed_picture, null_plot, shade_confirmed
from ...plots.selection.naming import score_name
from ...selection.confirmation import CLAIM
from ..session.widgets.layouts import filling
from ..session.widgets.outcome_line import outcome_line
from ..session.widgets.plot_row import PlotRow
from ..session.widgets.text import small_print, text_pane
from ..session.workspace import Workspace

_MOST_LISTED = 12


class EvidenceView:
    """Show `layout` in the map's place."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, state, selecting = workspace, workspace.state, workspace.selecting
        self._answer, self._details = text_pane(margin=(4, 0)), text_pane(margin=(4, 0))
        self._plots = PlotRow(workspace.scrubber, 2, 3, stacks=True)
        self._drawn: tuple[Any, Any] = None, None
        self.layout = filling(
            self._answer,
            outcome_line(selecting.permutation, "the permutation test", selecting.test),
            outcome_line(selecting.confirmation, "the test of the regions", selecting.test, ("stale",)),
            filling(self._plots.pane, styles={"min-height": "240px"}),
            self._details,
            visible=False,
        )
        outcomes = selecting.permutation, selecting.confirmation
        also = [selecting.param.headline, self.layout.param.visible, *(each.param.value for each in outcomes)]
        state.follow(self._update, "fit", also=also)

    def _update(self) -> None:
        state, selecting = self._workspace.state, self._workspace.selecting
        if not self.layout.visible:
            return
        test, found = selecting.permutation.value, selecting.confirmation.value
        said = [conclusions.describe_headline(selecting.headline)] if selecting.headline else []
        said += [conclusions.describe_test(test)] if test else []
        details = [conclusions.how_permuted(test)] if test else []
        listed = ""
        if found and state.fit is not None:
            analysis = state.analysis()
            said.append(conclusions.describe_confirmation(analysis))
            details += [
                *found.notes * bool(found.splits),
                f"{CLAIM} The fit's other regions are selected, not tested.",
            ]
            lines = (conclusions.describe_confirmed(analysis, each) for each in found.regions[:_MOST_LISTED])
            listed = "".join(f"<div>✓ {escape(line)}</div>" for line in lines)
        self._answer.object = f'<div data-testid="answer">{escape(" ".join(said))}</div>'
        self._details.object = listed + "".join(map(small_print, details))
        if test is not self._drawn[0]:
            self._plots.place(
                0, null_plot(test, score_name(test.score, state.model.loss)) if test else Spacer()
            )
        if found is not self._drawn[1]:
            self._plots.place(1, self._picture(found) if found else Spacer())
        self._drawn = test, found

    def _picture(self, found: Any) -> Any:
        state = self._workspace.state
        dataset = replace(state.dataset, layout=layout_for(state.dataset, state.structure))
        is_curve = dataset.layout.kind == "curve" and not state.outputs
        if found.regions and not is_curve:
            return confirmed_picture(dataset, state.structure, found.signed, state.output_names)
        pictured = dataset, state.structure, self._workspace.scrubber, state.model.standardize
        view = coefficient_view(*pictured, state.output_names)
        if is_curve and isinstance(view, Plot):
            shade_confirmed(view, dataset, found.signed[0])
        return view
