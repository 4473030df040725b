"""A spreadsheet goes in, gets a graph, is explored, and leaves as files."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from senet_explorer import Problem, graphs, losses
from senet_explorer.data import limits
from tests.browser.driving import choose, drag_slider, frame, open_tab, refitting, serving, settle
from tests.browser.networks import node, wait_for_nodes

MARKUP = "</script><img src=x onerror=alert(1)>"
NAMES = ["nitrogen", "potash", "rain", MARKUP, "=1+1"]
RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(30, 5)).round(2)
Y = (X @ [1, 1, 0, 2, -1] + RANDOM.normal(size=30) / 3).round(2)
TRIAL = pd.DataFrame(X, columns=NAMES).assign(**{"yield": Y})
PATIENCE = 30_000


def drop(page, name, content):
    """Drop a file on the middle of the page, away from any drop zone."""
    files = page.evaluate_handle(
        """([name, bytes]) => {
            const files = new DataTransfer()
            files.items.add(new File([new Uint8Array(bytes)], name))
            return files
        }""",
        [name, list(content)],
    )
    for event in ("dragover", "drop"):
        page.get_by_role("tab", name="Explore").dispatch_event(event, {"dataTransfer": files})


def download(page, button, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=button, exact=True).click()
    return saved(started, folder)


def saved(started, folder):
    started.value.save_as(folder / started.value.suggested_filename)
    return folder / started.value.suggested_filename


def rows_of(file):
    return list(csv.reader(io.StringIO(file.read_text("utf-8-sig"))))[1:]


def shows(page, text):
    expect(page.get_by_text(text).filter(visible=True).first).to_be_visible(timeout=PATIENCE)


def settled_frame(page, features):
    sliders = page.locator("senet-sliders:visible").first.element_handle()
    page.wait_for_function(
        "([sliders, p]) => sliders.snapshot()?.coef?.length === p", arg=[sliders, features]
    )
    settle(page)
    return frame(page)


def assert_same_frame(now, before):
    assert now["cursor"] == before["cursor"]
    np.testing.assert_allclose(now["coef"], before["coef"], atol=1e-6)


def workbook():
    out = io.BytesIO()
    with pd.ExcelWriter(out) as book:
        pd.DataFrame({"Notes": ["Measured in spring"]}).to_excel(book, sheet_name="Read me", index=False)
        incomplete = pd.concat([TRIAL, TRIAL[:1].assign(rain=np.nan)], ignore_index=True)
        incomplete.assign(cost=np.arange(31) / 2).to_excel(book, sheet_name="Plots", index=False, startrow=2)
    return out.getvalue()


def test_from_a_spreadsheet_to_files_and_back(page, context, server, tmp_path):
    drop(page, "Trial.xlsx", workbook())
    shows(page, "1 in 'rain' (row 34)")
    explore = page.get_by_role("button", name="Explore these data")
    expect(explore).to_be_disabled()
    choose(page, "Missing values", "Drop those rows")
    page.get_by_label("Role of yield").select_option("response")
    shows(page, "to predict 'yield'")
    page.get_by_label("Role of cost").select_option("ignore")
    shows(page, "30 rows and 5 features, to predict 'yield'")
    shows(page, "Dropped 1 row: row 34")
    shows(page, MARKUP)
    explore.click()
    settled_frame(page, 5)

    open_tab(page, "Graph")
    shows(page, "No graph")
    wait_for_nodes(page)
    page.mouse.click(*node(page, 0))
    shows(page, "Selected nitrogen")
    with refitting(page):
        page.mouse.click(*node(page, 1))
    shows(page, "1 edge")
    open_tab(page, "Explore")
    with refitting(page):
        drag_slider(page, "s", 0.7)
    shown = frame(page)

    graph = graphs.empty(5)
    graph.add_edge(0, 1)
    problem = Problem(X, Y, loss=losses.Check(), structure=graph, standardize=True)
    fit = problem.solve(**shown["cursor"])
    np.testing.assert_allclose(shown["coef"], fit.coef, atol=1e-6)
    np.testing.assert_allclose(shown["shown"], fit.coef * X.std(axis=0), atol=1e-6)
    drag_slider(page, "s", 0.4, release=False)
    held = frame(page)
    halfway = problem.solve(**held["cursor"])
    np.testing.assert_allclose(held["shown"], halfway.coef * X.std(axis=0), atol=1e-5)
    assert held["readings"]["s"] == pytest.approx(held["cursor"]["s"], rel=1e-5)
    assert held["readings"]["training_loss"] == pytest.approx(
        np.abs(Y - halfway.predict(X)).mean() / 2, rel=1e-4
    )
    with refitting(page):
        page.mouse.up()
    shown, fit = frame(page), halfway
    choose(page, "Data", "Regression with outliers")
    settled_frame(page, 80)
    choose(page, "Data", "Back to Trial.xlsx")
    assert_same_frame(settled_frame(page, 5), shown)
    open_tab(page, "Export")
    coefficients = dict(rows_of(download(page, "Coefficients", tmp_path)))
    assert list(coefficients)[1:] == [*NAMES[:4], "'=1+1"]
    np.testing.assert_allclose(
        [float(b) for b in coefficients.values()], [fit.intercept, *fit.coef], atol=1e-8
    )
    assert len(rows_of(download(page, "Whole path", tmp_path))) > 5
    assert download(page, "SVG", tmp_path).read_text().startswith("<?xml")
    assert download(page, "Script", tmp_path).name == "trial-script.zip"

    TRIAL[NAMES[::-1]][:3].to_csv(tmp_path / "new.csv", index=False)
    with page.expect_download() as started:
        page.get_by_label("Drop or choose a file of new rows").set_input_files(tmp_path / "new.csv")
    predictions = [float(row[1]) for row in rows_of(saved(started, tmp_path))]
    np.testing.assert_allclose(predictions, fit.predict(X[:3]), atol=1e-8)
    standalone, project = download(page, "HTML page", tmp_path), download(page, "Save project", tmp_path)

    page.reload()
    assert_same_frame(settled_frame(page, 5), shown)
    page.close()

    other = context.new_page()
    other.goto(server)
    settled_frame(other, 365)
    drop(other, project.name, project.read_bytes())
    assert_same_frame(settled_frame(other, 5), shown)
    open_tab(other, "Graph")
    shows(other, "1 edge")

    context.set_offline(True)
    other.goto(standalone.as_uri())
    assert_same_frame(settled_frame(other, 5), shown)
    drag_slider(other, "s", 0.2)
    moved = frame(other)
    assert moved["cursor"]["s"] < shown["cursor"]["s"]
    np.testing.assert_allclose(moved["coef"], problem.solve(**moved["cursor"]).coef, atol=1e-5)
    expect(other.locator("img")).to_have_count(0)


def test_failed_loads_leave_the_work_alone_and_an_ambiguous_file_is_asked_about(page, tmp_path):
    before = frame(page)
    drop(page, "broken.xlsx", workbook()[:500])
    shows(page, "broken.xlsx is damaged")
    drop(page, "broken.senet", b"PK nonsense")
    shows(page, "broken.senet is damaged")
    open_tab(page, "Data")
    with open(tmp_path / "huge.csv", "wb") as huge:
        huge.truncate(limits.MAX_FILE_BYTES + 10**6)
    page.get_by_label("Drop a file here").set_input_files(tmp_path / "huge.csv")
    shows(page, "huge.csv has 501 MB; the limit is 500 MB")

    drop(page, "unclear.csv", b"y;a\n1;1,234\n2;5,678\n4;2,500\n")
    shows(page, "could be a decimal")
    choose(page, "Decimal mark", "Comma (1,5)")
    shows(page, "5.678")
    open_tab(page, "Explore")
    assert_same_frame(frame(page), before)


@pytest.fixture
def named_file(tmp_path):
    TRIAL.to_csv(tmp_path / "trial.csv", index=False)
    with serving(str(tmp_path / "trial.csv")) as process:
        yield process.url


def test_a_file_named_on_the_command_line_opens(named_file, blank_page):
    blank_page.goto(named_file)
    shows(blank_page, "30 rows and 5 features, to predict 'yield'")
    open_tab(blank_page, "Explore")
    assert any(settled_frame(blank_page, 5)["coef"])
