"""Scans go in, are sliced the right way up under the sliders, and leave as maps."""

import nibabel
import numpy as np

from tests.browser.driving import drag_slider, frame, open_tab, plot_point, settle
from tests.browser.test_journey import PATIENCE, download, drop, settled_frame, shows
from tests.data.scans import MASK, SCANS, VOXEL, content, write_study


def drawn(page, name):
    """The columns of one of the coefficient plot's sources, once the frame in hand has been drawn."""
    return page.evaluate(
        """async (name) => {
            await new Promise(requestAnimationFrame)
            const plot = [...Bokeh.index.all_views()].find((view) => view.model.name === "coefficients").model
            const {data} = plot.renderers.find((each) => each.data_source.name === name).data_source
            const listed = (column) => Array.from(column, (item) => (item.shape ? [...item] : item))
            return Object.fromEntries(Object.entries(data).map(([key, column]) => [key, listed(column)]))
        }""",
        name,
    )


def test_scans_are_sliced_live_and_exported(page, tmp_path):
    write_study(tmp_path, "LPS")
    drop(page, "bold.nii.gz", content(SCANS, "LPS"))
    shows(page, "No mask was given")
    page.get_by_label("Drop or choose a mask").set_input_files(tmp_path / "mask.nii.gz")
    shows(page, "The mask mask.nii.gz has 90 voxels")
    page.get_by_label("Add columns from another file").set_input_files(tmp_path / "labels.csv")
    shows(page, "to predict 'stimulus'")
    page.get_by_role("button", name="Explore these data").click(timeout=PATIENCE)
    settled_frame(page, 90)
    assert drawn(page, "slice places")["text"] == ["x = −5 mm", "y = 6 mm", "z = 8 mm"]

    drag_slider(page, "s", 0.9, release=False)
    now, slices = frame(page), drawn(page, "slices")
    volume = np.zeros((6, 5, 3))
    volume[::-1, ::-1] = np.reshape(now["coef"], (6, 5, 3))
    assert now["source"] == "path"
    for shown, cut in zip(slices["image"], (volume[0], volume[:, 4], volume[:, :, 2]), strict=True):
        np.testing.assert_allclose(np.nan_to_num(shown), cut.T.ravel(), rtol=1e-6)
    page.mouse.up()
    settle(page)

    # The back right corner of the axial slice.
    page.mouse.click(*plot_point(page, "coefficients", slices["x"][2] + 11, slices["y"][2] + 1.5))
    assert drawn(page, "slice places")["text"] == ["x = 5 mm", "y = −6 mm", "z = 8 mm"]

    coef = frame(page)["coef"]
    open_tab(page, "Export")
    saved = nibabel.load(download(page, "Coefficient map", tmp_path))
    np.testing.assert_array_equal(saved.affine, nibabel.load(tmp_path / "bold.nii.gz").affine)
    np.testing.assert_allclose(saved.get_fdata()[MASK[::-1, ::-1] > 0], coef)
    stability = nibabel.as_closest_canonical(nibabel.load(download(page, "Stability map", tmp_path)))
    assert stability.get_fdata()[VOXEL] == 1
