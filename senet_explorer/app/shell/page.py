"""The page around the tabs: header, sidebar, sliders, progress and errors."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from bokeh.events import DocumentReady
from bokeh.themes import Theme
from panel.custom import JSComponent
from panel.util import edit_readonly

from ...plots import theme
from ...plots.scrubbing.scrubber import Scrubber
from ..session.planes import Planes
from ..session.state import State
from ..session.widgets.plot_row import slider_panes
from ..session.workspace import Workspace
from .defaults import remember_defaults
from .first_picture import template
from .late_choice import ignore_late_choices
from .opening import open_first, unseen_parts
from .scheduling import scheduler
from .sidebar import Sidebar
from .status import Banner, Connection, StatusBar
from .tabs import TABS

_THEME = {
    "shape": {"borderRadius": 6},
    "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
    "components": {
        "MuiFormHelperText": {"styleOverrides": {"root": {"marginLeft": 4, "marginRight": 0}}},
        # Otherwise a screen reader gives a button's help in place of its label.
        "MuiTooltip": {
            "defaultProps": {
                "describeChild": True,
                # Beside its button, a tooltip would cover the next one and take its clicks.
                "disableInteractive": True,
                "slotProps": {"popper": {"placement": "bottom"}},
            },
            "styleOverrides": {"tooltip": {"width": "max-content", "fontSize": 12}},
        },
        "MuiIconButton": {"styleOverrides": {"root": {"&:not(.Mui-disabled)": {"color": "inherit"}}}},
    },
}
_PRIMARY = {"light": theme.PRIMARY, "dark": "#6cb8f0"}
# The page restyles every kind of Bokeh model but those named, and so paints each plot twice.
_STYLED_BY_PLOTS = ("Axis", "ColorBar", "Figure", "Grid", "Legend")
_PAGE_STYLE = {
    ".header": {
        "backgroundColor": "#1c2b3a",
        "color": "#fff",
        "backgroundImage": "none",
        "boxShadow": "none",
    },
    ".MuiToolbar-root": {"minHeight": "48px !important"},
    ".title": {"fontSize": "17px !important", "fontWeight": "500 !important", "whiteSpace": "nowrap"},
    # The tabs scroll sideways rather than push the theme's button off the screen.
    ".header .MuiToolbar-root > .MuiBox-root:has(> div)": {"minWidth": 0},
    ".header .title": {"marginRight": "24px"},
    "@media (max-width: 899px)": {
        ".header .MuiBox-root:has(> .MuiBox-root > .title)": {"display": "none"},
        ".header .MuiIconButton-edgeStart": {"marginRight": 0},
    },
    # The page draws this unnamed bar even when told to have no busy indicator.
    ".header .MuiLinearProgress-root": {"display": "none"},
    ".sidebar": {"borderRight": "1px solid #858c9633"},
}
# In a short window the sliders would leave the tab no room, so the whole page scrolls.
_SHORT = "@media (max-height: 540px) { :host { min-height: calc(100vh - 84px) !important } }"
_MENU_STYLE = {
    ".MuiTab-root": {
        "minWidth": 0,
        "padding": "0 clamp(10px, 1.4vw, 16px)",
        "fontSize": 14,
        "color": "#b8c4d0",
    },
    ".MuiTab-root.Mui-selected": {"color": "#fff"},
    ".MuiTabs-indicator": {"backgroundColor": "#6cb8f0", "height": 3},
}


class BokehRepairs(JSComponent):
    """Shows nothing. Its script patches BokehJS before the page is first drawn."""

    _esm = Path(__file__).with_name("bokeh_repairs.js")


class Screen(JSComponent):
    """Shows nothing. `narrow` says that the sidebar would leave the plots too little room."""

    narrow = param.Boolean()
    _esm = Path(__file__).with_name("screen.js")


class Shell:
    """One browser tab's page. One that `recovers` keeps its place in its address and in the tab's memory."""

    def __init__(self, state: State, recovers: bool = True) -> None:
        self.state = state
        self.workspace = workspace = Workspace(state, Scrubber())
        self._views: dict[str, Any] = {}
        # A guess until the browser has said, which spares a phone the sight of the sidebar closing.
        agent = {name.lower(): value for name, value in pn.state.headers.items()}.get("user-agent", "")
        self._screen = Screen(narrow="Mobi" in str(agent), width=0, height=0, margin=0)
        self._body = pn.Column(sizing_mode="stretch_both", styles={"min-height": "0"})
        # Each widget that mounts lays out the whole page again, so the plots join it after the widgets.
        self._stage = pn.Column(
            sizing_mode="stretch_both",
            styles={"min-height": "0", "container-type": "inline-size"},
            stylesheets=[_SHORT],
        )
        pn.state.onload(lambda: state.jobs.call_soon(lambda: self._stage.append(self._body)))
        self._menu = pmui.TabMenu(
            items=[tab.title for tab in TABS[:-1]],
            active=0,
            variant="scrollable",
            margin=0,
            sizing_mode="stretch_width",
            sx=_MENU_STYLE,
        )
        self._menu.param.watch(lambda event: state.param.update(tab=TABS[event.new].title), "active")
        self._sliders = pn.Column(
            *slider_panes(workspace.scrubber), sizing_mode="stretch_width", margin=(0, 0, 8, 0)
        )
        main = pn.Column(
            Banner(state),
            self._sliders,
            self._stage,
            StatusBar(state, workspace.live),
            BokehRepairs(width=0, height=0, margin=0),
            Connection(width=0, height=0, margin=0),
            self._screen,
            *unseen_parts(workspace, recovers),
            sizing_mode="stretch_both",
            margin=(8, 16, 0, 16),
        )
        self.page = pmui.Page(
            title="senet-explorer",
            site_url="",
            header=[self._menu],
            sidebar=[Sidebar(workspace.files).column],
            main=[main],
            sidebar_width=272,
            sidebar_open=not self._screen.narrow,
            sidebar_resizable=False,
            meta_viewport="width=device-width, initial-scale=1",
            busy_indicator=None,
            theme_config={
                mode: _THEME | {"palette": {"primary": {"main": main}}} for mode, main in _PRIMARY.items()
            },
            sx=_PAGE_STYLE,
        )
        # Page ties this to a global of Panel's, which would keep every closed tab in memory.
        with edit_readonly(self.page):
            self.page.busy = False
        state.dark = self.page.dark_theme
        self.page.param.watch(lambda event: state.param.update(dark=event.new), "dark_theme")
        state.follow(self._open_tab, "tab", also=[self._screen.param.narrow, workspace.files.param.model])
        Planes(state, workspace.live)

    def _open_tab(self) -> None:
        position, tab = next((i, tab) for i, tab in enumerate(TABS) if tab.title == self.state.tab)
        titles = [
            each.title for each in TABS if each is not TABS[-1] or each is tab or self.workspace.files.model
        ]
        if len(titles) > len(self._menu.items):
            self._menu.items = titles
        self._menu.active = position
        if len(titles) < len(self._menu.items):
            self._menu.items = titles
        self._sliders.visible = tab.sliders
        self.page.sidebar_open = tab.sidebar and not self._screen.narrow
        for title, view in self._views.items():
            view.visible = title == tab.title
        if tab.title not in self._views:
            view = resolve_name(f"senet_explorer.app.{tab.view}")(self.workspace)
            styles = {"overflow": "hidden auto", "min-height": "0"}
            self._views[tab.title] = pn.Column(view, sizing_mode="stretch_both", styles=styles)
            self._body.append(self._views[tab.title])


def create_page(file: Path | None = None, opener: Callable[[Workspace], object] | None = None) -> pmui.Page:
    """A page with a state of its own. `opener`, if given, loads what it starts with."""
    ignore_late_choices()
    remember_defaults()
    document: Any = pn.state.curdoc
    state = State(scheduler(document))
    document.theme = Theme(json={"attrs": {kind: {} for kind in _STYLED_BY_PLOTS}})
    document.on_session_destroyed(lambda context: state.close())
    # Once the tab has connected, its session need not outlive the connection.
    document.on_event(DocumentReady, lambda event: document.session_context.session.request_expiration())
    shell = Shell(state, recovers=opener is None)
    shell.workspace.scrubber.attach(document)
    if not (file or opener or pn.state.session_args):
        shell.page.template = template()
    # The page goes out first, so that the browser loads its scripts while the solver and plots are prepared.
    begin = partial(
        opener or partial(open_first, file=file, arguments=pn.state.session_args), shell.workspace
    )
    document.add_timeout_callback(lambda: state.jobs.call_soon(begin), 20)
    return shell.page
