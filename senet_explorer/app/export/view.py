"""The Export tab: every way of taking the result away."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import panel as pn
import panel_material_ui as pmui

from ...core.wording import LABELS
from ...data.dataset import Dataset
from ...data.project import SUFFIX, write_project
from ...errors import InputError
from ...export import files, tables
from ...export.repeat import Repeat, file_stem, repeat
from ...fitted.file import SUFFIX as MODEL_SUFFIX
from ...fitted.predictions import predict_own_rows
from ...workflow.analysis import Analysis
from ..session.jobs import Job
from ..session.outcomes import Outcome
from ..session.widgets.layouts import wrapping
from ..session.widgets.predicted import Predicted
from ..session.widgets.text import heading, notice, small_print, text_pane
from ..session.widgets.transfers import Downloader, FileDrop
from ..session.workspace import Workspace

if TYPE_CHECKING:
    from ...path import Path

_HELP = {
    "Save project": "Download a .senet file.",
    "Save model": "Drop it on this page later, or give it to senet-explorer predict.",
    "Coefficients": "One row a feature.",
    "Whole path": "The coefficients at every breakpoint.",
    "These rows": "A prediction for each row that is loaded.",
    "PNG": "The figure in pixels, for slides.",
    "SVG": "The figure in vectors, for print.",
    "HTML page": "Download the page as one file.",
    "Coefficient map": "The coefficient of each voxel, at the cursor.",
    "Stability map": "The share of resamples that select each voxel. It resamples first if need be.",
    "Confirmed regions": "The voxels of each region that the Select tab confirmed, by its signed number.",
    "Report": "Download one HTML file that prints well.",
    "Table": "Download it as CSV.",
    "Script": "Download the script with its data.",
}
_RESULTS = {"Scores": "predictions", "Map": "map", "Stability": "stability", "Comparison": "comparison"}
_RESULTS |= {"Confirmed regions": "confirmed"}
_FIGURES = {
    "Coefficients": "coefficients",
    "Fitted values": "fitted",
    "Permutations": "permutation",
} | _RESULTS
_TABLES = {"Selected regions": "regions", "Unseen predictions": "predictions"} | {
    label: which for label, which in _RESULTS.items() if which != "predictions"
}
_ALONG = LABELS | {"lambda_tv": "the fused weight"}


@dataclass(frozen=True)
class Result:
    """What was on screen at the click, whatever the user does while the file is being made."""

    analysis: Analysis
    paths: dict[str, Path]
    cursor: dict[str, float]

    def path(self, along: str) -> Path:
        if along not in self.paths:
            raise InputError("That path has not been traced. Let the tracing finish, or continue it, first.")
        return self.paths[along]


def _figure(result: Result, which: str, kind: str) -> bytes:
    from ...export import figures

    project, fit = result.analysis.project, result.analysis.solution
    if which == "fitted":
        return figures.render(figures.fit_figure(project, fit, result.analysis.problem), kind)
    return figures.render(figures.path_figure(project, fit, result.path(which.removeprefix("path-"))), kind)


def _is_brain(dataset: Dataset | None) -> bool:
    return dataset is not None and dataset.layout.space is not None


class ExportView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._state, self._files = workspace.state, workspace.files
        self._workspace = workspace
        self._downloader = Downloader(width=0, height=0, margin=0)
        self._waiting: list[Callable[[Result], object]] = []
        self._told, self._command = (
            text_pane(),
            text_pane(styles={"flex": "1 1 100%", "overflow-wrap": "anywhere"}),
        )
        self._predicted = Predicted(workspace)
        self._state.follow(self._predicted.close, "fit")
        self._awaited: tuple[Outcome, str] | None = None
        self._state.follow(self._check_awaited, also=[self._state.jobs.param.running])
        self._state.follow(self._find_command, "fit", "kept", "tab")
        select: dict[str, Any] = {"size": "small", "width": 170, "margin": (8, 10)}
        self._along = pmui.Select(
            label="Path along", description="The slider whose path is saved.", options={"s": "s"}, **select
        )
        self._which = pmui.Select(
            label="Figure",
            description="Which plot to save.",
            options=_FIGURES,
            value="coefficients",
            **select,
        )
        self._which_table = pmui.Select(
            label="Result",
            description="Which table to save.",
            options=_TABLES,
            value="regions",
            **select | {"width": 200},
        )
        self._resample = pmui.Switch(
            label="With stability",
            description="Resample first, if need be, to say how often each region is selected.",
            value=True,
            size="small",
            align="center",
        )
        self._state.follow(self._offer_paths, "model", "alpha")
        jobs = self._state.jobs
        jobs.param.watch(
            lambda event: jobs.call_soon(self._serve_waiting) if self._waiting else None, "running"
        )
        self._state.follow(lambda: self._told.param.update(object=""), "dataset")

    def __panel__(self) -> pn.Column:
        def button(label: str, action: Callable[[], object], variant: str = "outlined") -> pmui.Button:
            return pmui.Button(
                label=label,
                description=_HELP[label],
                variant=variant,
                on_click=lambda event: action(),
                margin=(8, 0, 8, 10),
            )

        def download(label: str, which: str, suffix: str, variant: str = "outlined") -> pmui.Button:
            return button(label, lambda: self._download_file(which, suffix), variant)

        new_rows = FileDrop(
            self._predict,
            self._files.report,
            label="Drop or choose a file of new rows",
            sizing_mode="stretch_width",
            height=40,
            min_width=200,
            margin=(8, 10),
        )
        first = [
            _card(
                "Report",
                "What was done and found, with figures and a methods paragraph.",
                download("Report", "report", "html", "contained"),
                self._resample,
            ),
            _card(
                "Project",
                "Your files with every column, the graph, settings and results. Drop it here to carry on.",
                button("Save project", self._save_project, "contained"),
            ),
            _card(
                "Model",
                "A small file that predicts new rows, with intervals and flags, and holds none of your data.",
                download("Save model", "model", MODEL_SUFFIX[1:], "contained"),
            ),
            _card(
                "Predictions",
                "From the fit at the cursor. A new file's columns are matched by name.",
                button("These rows", self._download_own_rows),
                new_rows,
            ),
        ]
        parts = [
            _card(
                "Tables",
                "CSV files: the coefficients in the data's units, at the cursor or at every breakpoint.",
                download("Coefficients", "coefficients", "csv"),
                button("Whole path", self._download_path),
                self._along,
            ),
            _card(
                "Results",
                "CSV files: the selected regions, and what the Select and Compare tabs found.",
                self._which_table,
                button("Table", lambda: self._download_file(self._which_table.value, "csv")),
            ),
            _card(
                "Figures",
                "On white, ready for a paper or a slide.",
                self._which,
                button("PNG", lambda: self._download_figure("png")),
                button("SVG", lambda: self._download_figure("svg")),
            ),
        ]
        sharing = [
            _card(
                "Interactive page",
                "One HTML file whose sliders work with no server and no network. It holds the data, and the "
                "map from the Select tab if there is one.",
                button("HTML page", lambda: self._with_result(self._send_page)),
            ),
            _card(
                "To repeat it",
                "A Python script with its data, or one command. Both tune again if a rule chose the fit.",
                download("Script", "script", "zip"),
                self._command,
            ),
        ]
        maps = _card(
            "Brain maps",
            "NIfTI images on the grid of the scans, with their affine. Voxels outside the mask are 0.",
            download("Coefficient map", "coefficients", "nii.gz"),
            download("Stability map", "stability", "nii.gz"),
            download("Confirmed regions", "confirmed", "nii.gz"),
        )
        self._state.follow(lambda: maps.param.update(visible=_is_brain(self._state.dataset)), "dataset")
        groups = {
            "Keep it and use it": first,
            "Tables and figures": [maps, *parts],
            "Show it and repeat it": sharing,
        }
        shown = [part for title, cards in groups.items() for part in _group(title, cards)]
        return pn.Column(
            self._told, self._predicted.layout, *shown, self._downloader, sizing_mode="stretch_width"
        )

    def _offer_paths(self) -> None:
        paths = {_ALONG[along]: along for along in self._state.sliders}
        figures = _FIGURES | {f"Path along {label}": f"path-{along}" for label, along in paths.items()}
        for select, options in ((self._along, paths), (self._which, figures)):
            value = select.value if select.value in options.values() else next(iter(options.values()))
            select.param.update(options=options, value=value)

    def _with_result(self, use: Callable[[Result], object]) -> None:
        """Call `use` once the fit and the paths are those of the cursor."""
        self._waiting.append(use)
        self._serve_waiting()

    def _serve_waiting(self) -> None:
        state = self._state
        if not self._waiting:
            return
        if state.busy:
            self._told.object = notice(["The download starts as soon as the paths are traced."])
            return
        waiting, self._waiting, self._told.object = self._waiting, [], ""
        if state.fit is None:
            self._files.report("There is no fit at the cursor to export. The project can still be saved.")
            return
        for use in waiting:
            use(Result(state.analysis(), state.paths, state.sliders))

    def _send(self, name: str, work: Callable[[Job], bytes]) -> None:
        name = file_stem(self._state.dataset.name) + name

        def done(content: bytes) -> None:
            self._downloader.send(name, content)

        self._state.jobs.start(f"export {name}", work, done, label="Preparing the download")

    def _download(self, name: str, make: Callable[[Result], bytes]) -> None:
        self._with_result(lambda result: self._send(f"-{name}", lambda job: make(result)))

    def _send_page(self, result: Result) -> None:
        from ...export.page import standalone_page

        found = result.analysis
        shown = found.project, found.problem, result.paths, found.solution, result.cursor, found.map
        self._send("-explorer.html", lambda job: standalone_page(*shown, report=job.report))

    def _save_project(self) -> None:
        project = self._files.project()
        self._send(SUFFIX, lambda job: write_project(project))

    def _check_awaited(self) -> None:
        """A download that waits for a result must not vanish with it."""
        if self._awaited is not None and (status := self._awaited[0].status) != "computing":
            (outcome, which), self._awaited = self._awaited, None
            causes = {"stopped": "the work was cancelled.", "failed": outcome.why}
            if status != "current":
                cause = causes.get(status, f"{outcome.why or 'the data'} changed in the meantime.")
                self._state.error = (
                    f"The {which} was not downloaded: {cause} Ask for it again in the Export tab."
                )

    def _find_command(self) -> None:
        def show(found: Repeat) -> None:
            sums = "".join(
                small_print(f"SHA-256 of {name}: {checksum}") for name, checksum in found.checksums[:4]
            )
            code = f'<code style="user-select:all;font-size:12px">{escape(found.command)}</code>'
            self._command.object = small_print(found.about) + code + sums

        self._command.object = ""
        self._state.jobs.cancel("command")
        if self._state.tab == "Export" and self._state.fit is not None:
            analysis = self._state.analysis()
            self._state.jobs.start("command", lambda job: repeat(analysis), show, label="")

    def _download_file(self, which: str, suffix: str) -> None:
        """The resampling and the out-of-fold scores are made first, if they are wanted and missing."""
        selecting, again = self._workspace.selecting, partial(self._download_file, which, suffix)
        resampled = which == "stability" or (which in ("regions", "report") and self._resample.value)
        name = f"-{'unseen-' * ((which, suffix) == ('predictions', 'csv'))}{which}.{suffix}".removeprefix(
            "-model"
        )

        def start(result: Result) -> None:
            if resampled and not selecting.stability.finished:
                selecting.bootstrap(again)
                self._awaited = selecting.stability, which
            elif which in ("predictions", "report", "model") and not selecting.out_of_fold.finished:
                selecting.assess(again)
                self._awaited = selecting.out_of_fold, which
            else:
                self._send(name, lambda job: files.content(result.analysis, which, suffix))

        self._state.error = ""
        self._with_result(start)

    def _download_own_rows(self) -> None:
        self._download(
            "predictions.csv",
            lambda r: predict_own_rows(r.analysis.dataset, r.analysis.fitted).to_csv(),
        )

    def _download_path(self) -> None:
        along = self._along.value
        self._download(f"path-{along}.csv", lambda r: tables.path_csv(r.analysis.dataset, r.path(along)))

    def _download_figure(self, kind: str) -> None:
        which = self._which.value
        if which in ("coefficients", "permutation") or which in _RESULTS.values():
            return self._download_file(which, kind)
        return self._download(f"{which}.{kind}", lambda result: _figure(result, which, kind))

    def _predict(self, name: str, content: bytes) -> None:
        def predict(result: Result) -> None:
            found, shown = result.analysis, self._predicted
            shown.predict(lambda: found.fitted, name, content, found.found.get("source"), shown.download)

        self._with_result(predict)


def _group(title: str, cards: list[pn.Column]) -> list[pn.viewable.Viewable]:
    row = wrapping(*cards, margin=(0, 0, 12, 0))
    row.styles |= {"gap": "10px"}
    return [
        text_pane(
            object=f'<h2 style="font-size:13px;margin:0;opacity:.75">{title}</h2>', margin=(2, 0, 4, 2)
        ),
        row,
    ]


def _card(title: str, detail: str, *controls: pn.viewable.Viewable) -> pn.Column:
    return pn.Column(
        text_pane(object=heading(title, detail)),
        wrapping(*controls),
        styles={
            "border": "1px solid #858c9644",
            "border-radius": "8px",
            "padding": "6px",
            "flex": "1 1 max(360px, 45%)",
            "min-width": "0",
            "align-self": "stretch",
        },
        sizing_mode="stretch_width",
        margin=0,
    )
