"""The guide's walk-through for spectra, with the mouse."""

import pandas as pd
from playwright.sync_api import expect

from tests.browser.driving import choose, open_tab, plot_point, refitting
from tests.browser.test_journey import download, drop, settled_frame, shows
from tests.browser.test_selection import PATIENCE, column, fill, press
from tests.data.studies import spectra


def test_from_spectra_to_a_report(page, tmp_path):
    drop(page, "meat.csv", spectra().to_csv(index=False).encode())
    shows(page, "40 rows and 30 features")
    choose(page, "Scatter correction", "SNV")
    shows(page, "Preprocessed by standard normal variate")
    page.wait_for_function(
        """() => [...Bokeh.index.all_views()]
            .filter((view) => view.model.name === "rows" && view.frame?.bbox.width > 200).length === 2"""
    )
    press(page, "Explore these data")
    settled_frame(page, 30)
    with refitting(page):
        choose(page, "Loss", "Squared")

    open_tab(page, "Select")
    fill(page, "Folds", 3)
    press(page, "Cross-validate")
    with refitting(page):
        press(page, "★ Best")
    shows(page, "in cross-validation, corrected for tuning")
    press(page, "Scores")
    page.wait_for_function(
        """() => [...Bokeh.index.all_views()]
            .some((view) => view.model.name === "residuals" && view.frame?.bbox.width > 99 && view.is_idle)"""
    )
    points = pd.DataFrame({name: column(page, "unseen", name) for name in ("predicted", "residuals", "name")})
    worst = points.loc[points["residuals"].abs().idxmax()]
    page.mouse.click(*plot_point(page, "residuals", worst["predicted"], worst["residuals"]))
    shows(page, f"{worst['name']}: observed")
    press(page, "Leave this row out")
    shows(page, "39 rows × 30 features")
    press(page, "Put it back")
    shows(page, "40 rows × 30 features")

    open_tab(page, "Compare")
    press(page, "Tune four penalties")
    expect(page.get_by_role("rowheader", name="Shuffled graph")).to_be_visible(**PATIENCE)
    page.reload()
    expect(page.get_by_role("row", name="Intercept alone")).to_contain_text("worse", **PATIENCE)

    open_tab(page, "Export")
    report = download(page, "Report", tmp_path).read_text(encoding="utf-8")
    assert all(words in report for words in ("We chose the best", "3-fold", "PLS", "% of resamples"))
    assert pd.read_csv(download(page, "Table", tmp_path))["region"].str.endswith(" nm").all()
