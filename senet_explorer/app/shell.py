"""The page around the tabs: header, sidebar, sliders, progress and errors."""

from __future__ import annotations

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import panel as pn
import panel_material_ui as pmui

from ..plots import theme
from ..plots.scrubber import Scrubber
from .jobs import in_plain_words
from .opening import open_first
from .state import State
from .tabs import TABS, Workspace


class Shell:
    """One browser tab's page."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.workspace = Workspace(state, Scrubber())
        self._views: dict[str, Any] = {}
        self._body = pn.Column(sizing_mode="stretch_both")
        self._menu = pmui.TabMenu(items=[tab.title for tab in TABS], active=0)
        self._menu.param.watch(lambda event: state.param.update(tab=TABS[event.new].title), "active")
        self.page = pmui.Page(
            title="Structured elastic net",
            header=[self._menu],
            main=[self._body],
            theme_config={"palette": {"primary": {"main": theme.PRIMARY}}},
        )
        state.follow(self._open_tab, "tab")

    def _open_tab(self) -> None:
        position, tab = next((i, tab) for i, tab in enumerate(TABS) if tab.title == self.state.tab)
        if tab.title not in self._views:
            view = resolve_name(f"{__package__}.{tab.view}")(self.workspace)
            self._views[tab.title] = pn.Column(view, sizing_mode="stretch_both")
            self._body.append(self._views[tab.title])
        for title, view in self._views.items():
            view.visible = title == tab.title
        self._menu.active = position


def create_page(file: Path | None = None) -> pmui.Page:
    """A page with a state of its own."""
    document = pn.state.curdoc
    state = State(document.add_next_tick_callback)
    document.on_session_destroyed(lambda context: state.close())
    shell = Shell(state)
    try:
        open_first(shell.workspace, file)
    except Exception as error:
        state.error = in_plain_words(error)
    return shell.page
