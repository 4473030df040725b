"""The dashboard, for `panel serve apps/explorer.py`."""

from senet_explorer.app.shell.page import create_page

create_page().servable(title="senet-explorer")
