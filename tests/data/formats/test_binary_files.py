"""Excel, Parquet, NumPy and MATLAB files."""

import io
import os

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from senet_explorer import InputError
from senet_explorer.core.types import dense
from senet_explorer.data.readers import read_table
from senet_explorer.data.tables.joining import with_columns_of
from senet_explorer.data.tables.prepare import prepare
from senet_explorer.data.tables.roles import guess_roles
from senet_explorer.data.tables.table import ReadOptions

RANDOM = np.random.default_rng(0)
X, Y = RANDOM.normal(size=(7, 3)).round(6), RANDOM.normal(size=7).round(6)
STACK = RANDOM.normal(size=(7, 2, 4)) + np.arange(4) * 2
NAMES = ["age", "dose", "mass"]
FRAME = pd.DataFrame(X, columns=NAMES).assign(y=Y)


def saved(write, *args, **keywords):
    out = io.BytesIO()
    write(out, *args, **keywords)
    return out.getvalue()


def load(content, **options):
    table = read_table(content, "file", ReadOptions(**options))
    return prepare(table, guess_roles(table))


def save_mat73(out, **arrays):
    with h5py.File(out, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file[name] = np.atleast_2d(array).T
        cells = [file.create_dataset(f"#refs#/{n}", data=[[ord(c)] for c in n], dtype="u2") for n in NAMES]
        for cell in cells:
            cell.attrs["MATLAB_class"] = np.bytes_("char")
        file.create_dataset("names", data=[[cell.ref] for cell in cells], dtype=h5py.ref_dtype)
    out.seek(0)
    out.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


FILES = {
    "xlsx": lambda: saved(FRAME.to_excel, index=False),
    "xlsx with a margin and an index": lambda: saved(FRAME.to_excel, startrow=3, startcol=2),
    "parquet": lambda: saved(FRAME.to_parquet),
    "parquet with an index": lambda: saved(FRAME.set_axis(range(70, 0, -10)).to_parquet, index=True),
    "npy records": lambda: saved(np.save, FRAME.to_records(index=False)),
    "npz": lambda: saved(np.savez_compressed, X=X, y=Y[:, None], feature_names=NAMES),
    "npz with features in rows": lambda: saved(np.savez, X=X.T, y=Y, names=NAMES),
    "mat": lambda: saved(savemat, {"X": X, "y": Y, "names": np.array(NAMES, object)}, do_compression=True),
    "mat struct": lambda: saved(savemat, {"study": {"X": X, "y": Y, "names": NAMES}}),
    "mat sparse": lambda: saved(savemat, {"X": sparse.csc_array(X), "y": Y, "names": NAMES}),
    "mat 7.3": lambda: saved(save_mat73, X=X, y=Y),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_data(kind):
    dataset = load(FILES[kind]())
    np.testing.assert_array_equal(dense(dataset.X), X)
    np.testing.assert_array_equal(dataset.y, Y)
    assert list(dataset.feature_names) == NAMES


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "npy records", "npz", "mat", "mat 7.3"])
def test_a_file_cut_short_is_refused(kind):
    content = FILES[kind]()
    with pytest.raises(InputError, match="damaged"):
        load(content[: len(content) * 2 // 3])


def test_a_file_that_crashes_the_matlab_reader_is_only_an_error():
    content = bytearray(saved(savemat, {"X": X}))
    # The type code of the array's data, which SciPy uses unchecked.
    content[176:180] = (200).to_bytes(4, "little")
    with pytest.raises(InputError, match="damaged"):
        load(bytes(content))


def test_a_sparse_matrix_is_read():
    table = read_table(saved(sparse.save_npz, sparse.csr_array(X)), "X.npz")
    np.testing.assert_array_equal(table["x2"].numbers, X[:, 1])


def test_the_sheet_with_the_data_is_found_and_another_can_be_chosen():
    out = io.BytesIO()
    with pd.ExcelWriter(out) as book:
        pd.DataFrame({"Read me": ["Measured in spring"] * 50}).to_excel(book, sheet_name="Notes", index=False)
        FRAME.to_excel(book, sheet_name="All", index=False)
        FRAME[:4].to_excel(book, sheet_name="Pilot", index=False)
    assert "Read the sheet 'All'" in load(out.getvalue()).notes[0]
    assert len(load(out.getvalue(), part="Pilot").y) == 4
    with pytest.raises(InputError, match="'Notes', 'All' and 'Pilot'"):
        load(out.getvalue(), part="Other")


def test_a_name_saved_as_a_formula_stays_text():
    content = saved(FRAME.rename(columns={"dose": "=1+1"}).to_excel, index=False)
    assert load(content).feature_names == ("age", "=1+1", "mass")


def test_a_stray_far_cell_is_refused_before_the_sheet_is_built():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = 1, 2
    with pytest.raises(InputError, match="limit"):
        load(saved(book.save))


@pytest.mark.parametrize("stack", [STACK, np.moveaxis(STACK, 0, -1)], ids=["n first", "n last"])
def test_an_image_stack_becomes_a_grid(stack):
    dataset = load(saved(savemat, {"images": stack, "y": Y}))
    rows, columns = dataset.layout.positions.astype(int).T
    assert dataset.layout.kind == "image"
    np.testing.assert_array_equal(dataset.X, STACK[:, rows, columns])
    np.testing.assert_allclose(dataset.underlay, STACK.mean(axis=0).ravel())


def test_a_masked_volume():
    volumes, mask = RANDOM.normal(size=(7, 2, 3, 4)), RANDOM.random((2, 3, 4)) < 0.5
    dataset = load(saved(np.savez, scans=volumes, y=Y, mask=mask))
    assert dataset.layout.kind == "volume"
    np.testing.assert_array_equal(dataset.X, volumes[:, mask])
    np.testing.assert_array_equal(dataset.layout.positions, np.argwhere(mask))


def test_a_bare_stack_takes_its_response_from_a_second_file():
    with pytest.raises(InputError, match="Choose the response"):
        load(saved(np.save, STACK))
    table = with_columns_of(read_table(saved(np.save, STACK), "x"), read_table(saved(np.save, Y), "y"))
    dataset = prepare(table, guess_roles(table))
    np.testing.assert_array_equal(dataset.y, Y)
    assert dataset.X.shape == (7, 8)


def test_train_and_test_arrays_give_a_split():
    dataset = load(saved(np.savez, x_train=X[:5], y_train=Y[:5], x_test=X[5:], y_test=Y[5:]))
    assert dataset.held_out.tolist() == [False] * 5 + [True] * 2
    np.testing.assert_array_equal(dataset.X, X)


def test_pickles_are_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    with pytest.raises(InputError, match="pickled"):
        load(saved(np.save, np.array([Trap()])))
    assert "Skipped 'extra'" in load(saved(np.savez, X=X, y=Y, extra=np.array([Trap()]))).notes[0]
    assert not (tmp_path / "sprung").exists()


def test_a_huge_array_is_refused_from_its_header():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**5)}
    with pytest.raises(InputError, match="limit"):
        load(saved(np.lib.format.write_array_header_1_0, header))
