import gzip
import tracemalloc
from dataclasses import replace

import nibabel
import numpy as np
import pytest

from senet_explorer import InputError
from senet_explorer.app.session.data_import import Draft
from senet_explorer.data import limits
from senet_explorer.data.project import Project, read_project, write_project
from senet_explorer.data.readers import bundle, read_matching, read_table
from senet_explorer.data.tables.table import ReadOptions
from tests.data.scans import AFFINE, LABELS_CSV, MASK, PLACE, SCANS, SHAPE, VOXEL, content, image


def read(scans, mask=None):
    return read_table(scans, "bold.nii.gz", ReadOptions(mask=mask and ("mask.nii.gz", mask)))


def values(table):
    return {name: column.numbers.tolist() for name, column in table.columns.items() if column.position}


def drafted(name, data):
    return (
        Draft(name, data)
        .read()
        .with_columns("labels.csv", LABELS_CSV.encode())
        .with_role(["stimulus"], "response")
    )


EXPECTED = values(read(content(SCANS), content(MASK)))


@pytest.mark.parametrize("axes", ["LAS", "LPI", "PSR", "IRA"])
def test_any_storage_order_gives_the_same_voxels_and_the_same_picture(axes):
    assert EXPECTED[PLACE] == SCANS[VOXEL].tolist() and len(EXPECTED) == MASK.sum()
    assert values(read(content(SCANS, axes), content(MASK, axes))) == EXPECTED
    dataset = drafted("bold.nii.gz", content(SCANS, axes)).dataset
    upright = dataset.layout.space.upright(dataset.layout.positions)
    # The picture is cropped to the head, which starts at voxel (1, 1, 1).
    cell = upright.cells[dataset.feature_names.index(PLACE)]
    assert tuple(cell + 1) == VOXEL and (upright.affine @ [*cell, 1]).tolist() == [-5, 6, 8]
    assert upright.shade[tuple(cell)] == 255 and not upright.is_oblique


def test_many_files_are_one_stack_in_natural_order_with_their_mask():
    files = [(f"scan{row + 1}.nii.gz", content(SCANS[..., row])) for row in range(24)]
    name, archive = bundle([*sorted(files), ("brain_mask.nii.gz", content(MASK))])
    table = read_table(archive, name)
    assert values(table) == EXPECTED and table["file"].labels[9] == "scan10.nii.gz"
    assert "The mask brain_mask.nii.gz has 90 voxels." in table.notes
    name, archive = bundle(
        [("run1.nii.gz", content(SCANS[..., :10])), ("run2.nii.gz", content(SCANS[..., 10:]))]
    )
    assert values(read_table(archive, name)) == EXPECTED


def test_other_ways_to_store_the_same_scans():
    assert values(read(content(SCANS, kind=nibabel.Nifti2Image))) == EXPECTED
    assert values(read(nibabel.Nifti1Image(SCANS[..., None, :], AFFINE).to_bytes())) == EXPECTED
    metres = nibabel.Nifti1Image(
        SCANS, AFFINE / [[1000], [1000], [1000], [1]], nibabel.Nifti1Header(endianness=">")
    )
    metres.header.set_xyzt_units("meter")
    metres.set_data_dtype(np.int16)
    scaled = values(read(metres.to_bytes()))
    assert scaled.keys() == EXPECTED.keys() and scaled[PLACE] == pytest.approx(EXPECTED[PLACE], abs=0.01)


def test_a_mask_is_made_from_what_varies_is_present_and_is_bright():
    assert values(read(content(SCANS))) == EXPECTED
    centred = (SCANS - 100) * MASK[..., None]
    centred[(*VOXEL, 3)] = np.nan
    assert values(read(content(centred))).keys() == EXPECTED.keys() - {PLACE}
    assert read(content(centred), content(MASK))[PLACE].gap_count == 1


def test_further_scans_are_matched_by_place():
    wanted = ["stimulus", PLACE, "(-7, -9, -4) mm"]
    table = read_matching(content(SCANS, "PSR"), "new.nii.gz", wanted)
    assert values(table) == {PLACE: EXPECTED[PLACE], wanted[2]: SCANS[0, 0, 0].tolist()}
    with pytest.raises(
        InputError, match=r"8 × 7 × 5 voxels of 4 × 6 × 8 mm.*lacks 2 of the model's 2 voxels"
    ):
        read_matching(content(SCANS, affine=AFFINE * [[2], [2], [2], [1]]), "new.nii.gz", wanted)


@pytest.mark.parametrize(
    ("scans", "mask", "words"),
    [
        (SCANS, content(MASK[:-1]), "mask.nii.gz has 7 × 7 × 5 .* bold.nii.gz has 8 × 7 × 5"),
        (SCANS, content(MASK, "LAS"), "mask.nii.gz has .*LAS.* bold.nii.gz has .*RAS"),
        (SCANS, content(MASK, affine=AFFINE + np.eye(4, k=3)), r"first at \(-6, .* first at \(-7, "),
        (SCANS, content(0 * MASK), "is empty"),
        (SCANS, content(SCANS), "has 24 volumes"),
        (SCANS, b"1,0\n0,1\n", "mask.nii.gz is not a NIfTI file"),
        (SCANS, content(MASK)[:-20], "mask.nii.gz is damaged"),
        (0 * SCANS, None, "no mask can be made"),
        (SCANS.astype(np.complex64), None, "complex64"),
        (SCANS.reshape(*SHAPE, 6, 4), None, "Only one axis"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_name_the_cause(scans, mask, words):
    with pytest.raises(InputError, match=words):
        read(content(scans), mask)


def test_files_on_two_grids_and_too_few_labels_give_both_sides():
    name, archive = bundle([("a.nii.gz", content(SCANS)), ("b.nii.gz", content(SCANS[1:]))])
    with pytest.raises(InputError, match=r"b.nii.gz has 7 × 7 × 5 .* a.nii.gz has 8 × 7 × 5"):
        read_table(archive, name)
    draft = (
        Draft("bold.nii.gz", content(SCANS[..., 1:])).read().with_columns("labels.csv", LABELS_CSV.encode())
    )
    assert "labels.csv has 24 rows, but bold.nii.gz has 23" in str(draft.obstacle)


def test_sizes_are_checked_before_memory_is_asked_for(monkeypatch):
    header = image(MASK).header
    header.set_data_shape((3000, 3000, 3000, 100))
    header["vox_offset"] = 352
    tracemalloc.start()
    with pytest.raises(InputError, match="promises 2,700,000,000,352 bytes"):
        read(gzip.compress(header.binaryblock + bytes(1000)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    monkeypatch.setattr(limits, "MAX_COLUMNS", 89)
    assert Draft("bold.nii.gz", content(SCANS)).read().question == "mask"
    monkeypatch.setattr("senet_explorer.data.space.MAX_GRID_VOXELS", 279)
    with pytest.raises(InputError, match="8 × 7 × 5 voxels; the limit is 279"):
        read(content(SCANS))


def test_the_graph_joins_touching_voxels_and_a_project_keeps_the_geometry():
    draft = drafted("bold.nii.gz", content(SCANS, "PSR"))
    dataset, graph = draft.dataset, draft.suggestion.structure
    ends = dataset.layout.positions[np.array(graph.edges)]
    assert (np.abs(ends[:, 0] - ends[:, 1]).sum(axis=1) == 1).all() and len(
        ends
    ) == 5 * 5 * 3 + 6 * 4 * 3 + 6 * 5 * 2
    saved, space = read_project(write_project(Project(dataset, graph))).dataset.layout, dataset.layout.space
    assert (saved.space.shape, saved.space.code, saved.space.unit) == (space.shape, space.code, space.unit)
    np.testing.assert_array_equal(saved.space.affine, image(MASK, "PSR").affine)
    np.testing.assert_array_equal(saved.space.mean, space.mean)
    for wrong in ({"shape": (2, 2, 2), "mean": None}, {"affine": np.zeros((4, 4))}, {"unit": "inch"}):
        layout = replace(saved, space=replace(space, **wrong))
        with pytest.raises(InputError, match="damaged"):
            read_project(write_project(Project(replace(dataset, layout=layout))))
