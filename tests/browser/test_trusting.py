"""Work that is undone, a server that goes away, a result that is put to the test, and a model that is handed
on."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from senet_explorer import FittedModel
from tests.browser.driving import VIEWPORT, choose, drag_slider, open_tab, refitting, serving, settle
from tests.browser.test_explore import opacity
from tests.browser.test_journey import download, drop, settled_frame, shows
from tests.browser.test_selection import PATIENCE, fill, press
from tests.browser.test_windows import faults_of
from tests.data.studies import spectra


def test_undo_brings_the_results_back_and_a_lost_server_is_said(browser, monkeypatch):
    # The tab of its own has no watch on the console, which a lost connection fills.
    page = browser.new_page(viewport=VIEWPORT)
    with serving() as server:
        page.goto(f"{server.url}?sample=two-regions&penalty=lasso&loss=squared-hinge")
        settle(page)
        open_tab(page, "Select")
        fill(page, "Folds", 3)
        press(page, "Cross-validate")
        best = page.get_by_role("button", name="★ Best")
        expect(best).to_be_visible(**PATIENCE)
        label = best.inner_text()
        with refitting(page):
            choose(page, "Data", "Canadian weather")
        expect(best).to_be_hidden()
        page.keyboard.press("Control+z")
        expect(best).to_have_text(label, **PATIENCE)
        expect(page.get_by_label("Folds", exact=True)).to_have_value("3")
        press(page, "Redo")
        shows(page, "35 rows × 365 features")
    expect(page.get_by_role("alert").filter(has_text="connection to the server is lost")).to_be_visible()
    monkeypatch.setitem(os.environ, "SENET_TEST_PORT", server.url.strip("/").rsplit(":")[-1])
    with serving():
        expect(page.locator("#senet-lost")).to_have_count(0, **PATIENCE)
        settle(page)
    page.close()


def test_one_button_tests_the_model_and_its_regions(blank_page, server):
    page = blank_page
    page.goto(f"{server}?sample=two-regions")
    settle(page)
    open_tab(page, "Select")
    fill(page, "Folds", 3)
    press(page, "Options")
    fill(page, "Permutations", 19)
    press(page, "Cross-validate")
    press(page, "Can I believe it?")
    expect(page.get_by_test_id("answer")).to_contain_text("p = 0.05", **PATIENCE)
    expect(page.get_by_text("✓")).to_have_count(2, **PATIENCE)
    assert faults_of(page, "Evidence") == []


def test_a_lesson_corrects_a_score_and_another_fades_its_still_pictures(blank_page, server):
    page = blank_page
    page.goto(f"{server}?lesson=6.2")
    settle(page)
    titled = (
        "(text) => [...Bokeh.index.all_views()].some((view) => view.frame && "
        "view.model.title?.text?.startsWith(text))"
    )
    page.wait_for_function(titled, arg="Accuracy; dashed", **PATIENCE)
    page.goto(f"{server}?lesson=3.4")
    settle(page)
    drag_slider(page, "s", 0.3, release=False)
    page.wait_for_timeout(400)
    assert float(opacity(page, "still")) < 1


def test_a_model_file_predicts_for_someone_without_the_data(page, server, tmp_path):
    table = spectra()
    drop(page, "meat.csv", table.to_csv(index=False).encode())
    choose(page, "Scatter correction", "SNV")
    shows(page, "Preprocessed by standard normal variate")
    press(page, "Explore these data")
    settled_frame(page, 30)
    open_tab(page, "Select")
    fill(page, "Folds", 3)
    press(page, "Cross-validate")
    with refitting(page):
        press(page, "★ Best")
    open_tab(page, "Export")
    saved = download(page, "Save model", tmp_path)

    page = page.context.new_page()
    page.goto(server)
    settle(page)
    drop(page, saved.name, saved.read_bytes())
    shows(page, "Predicts fat from 30 features")
    new = table.iloc[:6].copy()
    new.iloc[4, 2:] = np.random.default_rng(0).normal(size=30)
    new.iloc[5, 2:] = 1.0
    drop(page, "next week.csv", new.to_csv(index=False).encode())
    shows(page, "Predicted 6 rows of next week.csv")
    found = pd.read_csv(download(page, "Download", tmp_path))
    wanted = FittedModel.load(saved).predict(new.iloc[:5, 2:].to_numpy())
    np.testing.assert_allclose(found["prediction"][:5], wanted, rtol=1e-6)
    assert found["unusual"].tolist()[:5] == [False] * 4 + [True] and np.isnan(found["prediction"][5])
    assert (found["lower"] < found["upper"])[:5].all()
    assert faults_of(page, "Predict") == []


def test_a_still_picture_opens_the_first_page_and_no_other(blank_page, server):
    cover = blank_page.locator("#senet-first")
    blank_page.goto(server, wait_until="commit")
    expect(cover.get_by_role("img")).to_be_visible(**PATIENCE)
    settle(blank_page)
    expect(cover).to_have_count(0)
    assert "senet-first" not in blank_page.request.get(f"{server}?sample=digits").text()


def test_the_page_does_not_wait_for_the_solver():
    code = (
        "import sys, senet_explorer.app.shell.page, senet_explorer.app.explore.view; assert 'numba' not "
        "in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
