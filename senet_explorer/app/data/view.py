"""The Data tab: bring a file, check how it was read, and take it into use."""

from __future__ import annotations

import panel as pn
import panel_material_ui as pmui

from ...core.notes import cautions, routine
from ...core.wording import count, quote_some
from ...data import limits
from ...data.dataset import Dataset
from ...data.formats.catalogue import FORMAT_NAMES
from ..session.data_edits import DataEdits
from ..session.data_import import Draft
from ..session.widgets.controls import action
from ..session.widgets.layouts import beside, wrapping
from ..session.widgets.text import heading, notice, text_pane
from ..session.widgets.transfers import FileDrop
from ..session.workspace import Workspace
from .form import BESIDE_CONTROLS, Form
from .preview import Preview
from .steps import StepsPanel

_FORMATS = f"{FORMAT_NAMES}, compressed or not; or a saved .senet project."
_ADVICE = {
    "missing": "Choose what to do under Missing values.",
    "match": "Correct the file, or choose under Match rows by.",
    "features": "To fit one, give it the role Feature in the table below.",
    "group": "The role Group is set in the table below.",
    "categorical": "If the numbers are codes, give it the role Categorical in the table below.",
}


def summarise(dataset: Dataset) -> str:
    held_out = int((~dataset.training).sum())
    rows = count(len(dataset.y), "row") + (f" ({held_out:,} held out)" if held_out else "")
    classes = f", {' v '.join(dataset.classes)}" if dataset.classes else ""
    classes = classes if len(dataset.classes) <= 4 else f", one of {len(dataset.classes)} classes"
    classes += " (positive)" * (len(dataset.classes) == 2)
    features = count(len(dataset.feature_names), "feature")
    return f"{rows} and {features}, to predict {quote_some([dataset.response_name])}{classes}."


class DataView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._state, self._files = workspace.state, workspace.files
        files = self._files

        self._present = text_pane(margin=0)
        self._present_steps = StepsPanel(workspace, workspace.part(DataEdits).set_steps)
        self._draft_steps = StepsPanel(
            workspace, lambda steps: files.edit(lambda draft: draft.with_steps(steps))
        )
        self._roles = action(
            self._state,
            "Change the columns' roles",
            files.reopen_source,
            description="Show the files that this project was made from.",
            align="start",
        )
        self._welcome = pn.Column(
            text_pane(object=heading("Bring your own data", "One row an observation, one column a feature.")),
            FileDrop(
                files.open,
                files.report,
                label="Drop a file here, or click to choose one",
                hint=_FORMATS,
                several=True,
                height=130,
                margin=10,
                sizing_mode="stretch_width",
            ),
            text_pane(object=f"<small>{limits.describe()}</small>"),
            wrapping(self._present, self._roles, margin=(12, 10, 0, 10)),
            self._present_steps.layout,
            max_width=960,
            sizing_mode="stretch_width",
            styles={"margin": "12px auto"},
        )

        self._form, self._preview = Form(files), Preview(files, sizing_mode="stretch_width", margin=10)
        self._title, self._obstacle, self._notes = text_pane(), text_pane(), text_pane()
        self._warnings = text_pane()
        self._use = pmui.Button(
            label="Explore these data",
            description="Fit these data in place of the present ones.",
            on_click=lambda event: self._explore(),
            width=200,
        )
        self._discard = pmui.Button(
            label="Cancel",
            description="Close this file and keep the present data.",
            variant="text",
            on_click=lambda event: self._cancel(),
            width=90,
        )
        another = FileDrop(
            files.open,
            files.report,
            label="Open another file",
            several=True,
            sizing_mode="stretch_width",
            margin=(10, 0),
        )
        for words in (self._title, self._present):
            words.styles |= {"flex": "1 1 240px"}
        self._review = beside(
            pn.Column(another, self._form.view, width=250, margin=(0, 16, 0, 10)),
            pn.Column(
                wrapping(self._title, self._discard, self._use),
                self._obstacle,
                self._warnings,
                self._notes,
                self._draft_steps.layout,
                self._preview,
                sizing_mode="stretch_width",
            ),
            sizing_mode="stretch_width",
            margin=(8, 0),
        )
        files.param.watch(lambda *_: self._state.jobs.call_soon(self._refresh), ["draft", "applied"])
        self._state.follow(self._refresh, "dataset", "tab", "error")
        self._refresh()

    def __panel__(self) -> pn.Column:
        return pn.Column(self._welcome, self._review, sizing_mode="stretch_both")

    def _in_use(self, draft: Draft) -> bool:
        dataset = self._state.dataset
        made = draft.dataset is not None and dataset is not None and draft.dataset.raw.X is dataset.raw.X
        return made and draft is self._files.applied

    def _cancel(self) -> None:
        applied = self._files.applied
        self._files.draft = applied if applied is not None and self._in_use(applied) else None

    def _explore(self) -> None:
        if "draft" in self._state.jobs.running or self._files.draft.dataset is None:
            return
        if not self._in_use(self._files.draft):
            self._files.apply()
        self._state.tab = "Explore"

    @pn.io.hold()
    def _refresh(self) -> None:
        draft, dataset = self._files.draft, self._state.dataset
        self._welcome.visible, self._review.visible = draft is None, draft is not None
        if self._state.tab == "Data":
            self._draft_steps.show(*((draft.raw, draft.steps, draft.dataset) if draft else (None, (), None)))
            is_present = draft is None and dataset is not None
            self._present_steps.show(
                *((dataset.raw, dataset.steps, dataset) if is_present else (None, (), None))
            )
        self._roles.visible = "file" in self._state.kept.get("source", ())
        self._form.refresh()
        self._preview.refresh()
        if draft is not None:
            self._show_draft(draft)
        elif dataset is not None:
            self._present.object = heading(f"Now open: {dataset.name}", summarise(dataset)) + notice(
                dataset.notes
            )

    def _show_draft(self, draft: Draft) -> None:
        table = draft.table
        size = (
            "" if table is None else f"{count(len(table), 'row')} and {count(len(table.columns), 'column')}."
        )
        self._title.object = heading(draft.name, summarise(draft.dataset) if draft.dataset else size)
        obstacle = [str(draft.obstacle), _ADVICE.get(draft.question or "", "")] if draft.obstacle else []
        self._obstacle.param.update(object=notice(filter(None, obstacle), "question"), visible=bool(obstacle))
        notes = routine(draft.notes)
        warnings = [
            f"{warning} {_ADVICE.get(warning.option, '')}".strip()
            for warning in cautions(draft.notes)
            if warning.option not in BESIDE_CONTROLS and warning not in str(draft.obstacle)
        ]
        self._warnings.param.update(object=notice(warnings, "warning"), visible=bool(warnings))
        if draft.suggestion is not None and not self._in_use(draft):
            notes.append(self._graph_note(draft))
        self._notes.param.update(object=notice(notes), visible=bool(notes))
        self._preview.visible = table is not None
        self._use.disabled = draft.dataset is None
        self._discard.visible = not self._in_use(draft)

    def _graph_note(self, draft: Draft) -> str:
        assert draft.suggestion is not None
        if draft.keeps_graph(self._state):
            return "The features are the same as before, so your graph is kept."
        structure = draft.suggestion.structure
        start = "There is no graph yet" if structure is None else f"Graph: {structure.name.lower()}"
        return f"{start}. {draft.suggestion.reason} Choose or draw your own in the Graph tab."
