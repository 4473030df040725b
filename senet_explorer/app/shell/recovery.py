"""Bringing a browser tab's own data and graph back after a reload.

The server keeps the latest work of each tab in memory, under a secret token that only that tab knows.
What is kept is immutable, so a duplicated tab starts from a copy and then goes its own way.
"""

from __future__ import annotations

import secrets
import time
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import param
from panel.custom import JSComponent

from ...core.types import is_sparse
from ..session.files import Files, SetAside
from ..session.jobs import Jobs

if TYPE_CHECKING:
    from ...data.project import Project
    from ..session.data_import import Draft

# The work of tabs that have gone is forgotten after this long, or sooner to stay within this size.
KEEP_SECONDS = 15 * 60
KEEP_BYTES = 2_000_000_000


@dataclass(eq=False)
class _Kept:
    project: Project | None
    draft: Draft | None
    applied: Draft | None
    tab: str
    # Weak, so that a closed tab's page can be freed.
    jobs: weakref.ref[Jobs]
    aside: list[SetAside]
    model: Any
    gone_since: float | None = None

    @property
    def size(self) -> int:
        # A draft holds its file three times over: as bytes, as text and as numbers.
        drafts = {self.draft, self.applied, *(work.applied for work in self.aside)} - {None}
        projects = filter(None, [self.project, *(work.project for work in self.aside)])
        data = sum(12 * X.nnz if is_sparse(X := each.dataset.X) else X.nbytes for each in projects)
        return data + sum(3 * len(draft.content) for draft in drafts if draft is not None)


_KEPT: dict[str, _Kept] = {}


def _forget_old() -> None:
    now, size = time.monotonic(), 0
    for token, kept in reversed(list(_KEPT.items())):
        if (jobs := kept.jobs()) is None or jobs.closed:
            kept.gone_since = kept.gone_since or now
            if now - kept.gone_since > KEEP_SECONDS or (size and size + kept.size > KEEP_BYTES):
                del _KEPT[token]
            size += kept.size


class TabMemory(JSComponent):
    """Keeps a tab's work while it changes, and restores it when the reloaded tab asks."""

    token = param.String()
    work = param.String(doc="What would be lost, in words; empty while the tab shows an untouched sample.")

    _esm = Path(__file__).with_name("tab_memory.js")

    def __init__(self, files: Files) -> None:
        super().__init__(token=secrets.token_urlsafe(), width=0, height=0, margin=0)
        self._files = files
        self._sample_graph: tuple[str | None, object] = (None, None)
        kept = ["dataset", "sample", "structure", "model", "s", "weight", "alpha", "strength", "view", "tab"]
        files.state.param.watch(self._keep, [*kept, "kept"])
        files.param.watch(self._keep, ["draft", "applied", "aside", "model"])
        self._keep()
        _forget_old()

    def _keep(self, *_: object) -> None:
        files, state = self._files, self._files.state
        if state.sample != self._sample_graph[0]:
            self._sample_graph = (state.sample, state.structure)
        work = [files.draft.name] if files.draft is not None else []
        if state.dataset is not None and (state.sample is None or state.dataset is files.reopened):
            work.append(state.dataset.name)
        elif state.dataset is not None and state.structure is not self._sample_graph[1]:
            work.append("your graph")
        elif state.dataset is not None and state.kept.keys() - {"tuning"}:
            work.append("your results")
        _KEPT.pop(self.token, None)
        project = files.project() if work and state.dataset is not None else None
        work += [aside.name for aside in files.aside] + ([files.model[0]] if files.model else [])
        if work:
            _KEPT[self.token] = _Kept(
                project,
                files.draft,
                files.applied,
                state.tab,
                weakref.ref(state.jobs),
                files.aside,
                files.model,
            )
        self.work = " and ".join(dict.fromkeys(work))

    def _handle_msg(self, before: dict[str, Any]) -> None:
        take_up = self._set_aside if before.get("linked") else self._restore
        self._files.state.jobs.call_soon(lambda: take_up(str(before["token"]), str(before["work"])))

    def _set_aside(self, token: str, work: str) -> None:
        if token != self.token and (kept := _KEPT.get(token)) is not None:
            own = kept.project and SetAside(kept.project.dataset.name, kept.project, kept.applied)
            self._files.aside = [*kept.aside, own] if own else kept.aside

    def _restore(self, token: str, work: str) -> None:
        files, kept = self._files, _KEPT.get(token)
        if token == self.token:
            return
        if kept is None:
            files.report(
                f"This tab's earlier work ({work}) could not be restored: the server has restarted, or the "
                "tab was closed for too long. Open the file or a saved project again."
            )
            self._send_msg("forget")
            return
        files.state.jobs.cancel("file")
        if kept.project is not None:
            files.load_project(kept.project)
        files.param.update(draft=kept.draft, applied=kept.applied, aside=kept.aside, model=kept.model)
        files.state.tab = kept.tab
        self._keep()
