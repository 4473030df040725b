"""The example notebook in JupyterLab: a drag in the explorer reaches the next cell."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.driving import drag, frame, settle, slider_point
from tests.browser.test_serving import eventually, listening

EXAMPLE = Path(__file__).parents[2] / "examples" / "weather.ipynb"
PATIENCE = 120_000


@pytest.fixture
def notebook(tmp_path):
    """The example's address, in a JupyterLab that has no settings but its own and seeks no news."""
    shutil.copy(EXAMPLE, tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token, folders = secrets.token_hex(8), ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--expose-app-in-browser"),
        *(f"--IdentityProvider.token={token}", "--LabApp.news_url=", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as process:
        try:
            eventually(lambda: listening(port))
            yield f"http://localhost:{port}/lab/tree/{EXAMPLE.name}?token={token}"
        finally:
            process.terminate()


def test_the_example_runs_and_a_drag_flows_back_into_code(browser, notebook):
    # Tall enough for JupyterLab to draw every cell.
    page = browser.new_page(viewport={"width": 1400, "height": 3600})
    page.goto(notebook)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'",
        timeout=PATIENCE,
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    frames = page.locator(".jp-OutputArea iframe")
    expect(page.locator(".jp-OutputArea [data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    expect(frames).to_have_count(4, timeout=PATIENCE)
    expect(page.get_by_text("one standard error")).to_be_visible()
    explorer, path, scores, fit = (each.content_frame() for each in frames.element_handles())

    settle(explorer)
    drag(page, slider_point(explorer, "s", 0.2), slider_point(explorer, "s", 0.4))
    settle(explorer)
    shown = frame(explorer)
    assert shown["cursor"]["s"] > 0.2
    page.get_by_text("Fit at s = 0.1,").click()
    page.evaluate("jupyterapp.commands.execute('notebook:run-cell')")
    expect(page.get_by_text(f"Fit at s = {shown['cursor']['s']:.4g},")).to_be_visible()
    expect(page.get_by_text(f"{shown['readings']['non_zeros']} of 365 coefficients")).to_be_visible()

    settle(path)
    before = frame(path)
    drag(page, slider_point(path, "s", 0.5), slider_point(path, "s", 0.1))
    assert frame(path)["readings"]["non_zeros"] < before["readings"]["non_zeros"]
    for picture, plot in ((scores, "score-map"), (fit, "coefficients")):
        picture.wait_for_function(
            "name => [...Bokeh.index.all_views()].some((v) => v.model.name === name && v.is_idle)", arg=plot
        )
    page.close()
