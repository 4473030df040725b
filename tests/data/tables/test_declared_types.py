"""Codes that a file declares stay codes, and classes that look alike are pointed out."""

import io

import pandas as pd
import pytest

from senet_explorer.data.readers import read_table
from senet_explorer.data.tables.prepare import prepare
from senet_explorer.data.tables.roles import guess_roles

NUMBERS = pd.DataFrame({"x": [1.125, 2, 4, 3, 9, 7], "y": [1.5, 2, 3, 4, 5, 6]})


def dataset_of(frame, writer):
    getattr(frame, writer)(file := io.BytesIO(), index=False)
    table = read_table(file.getvalue(), "file")
    return prepare(table, guess_roles(table))


@pytest.mark.parametrize("writer", ["to_parquet", "to_excel"])
def test_codes_saved_as_text_stay_apart(writer):
    dataset = dataset_of(
        NUMBERS.assign(zone=["01", "1", "001"] * 2, dose=list(NUMBERS.y.astype(str))), writer
    )
    assert dataset.feature_names == ("x", "zone=001", "zone=01", "zone=1", "dose")


def test_a_category_of_numbers_in_parquet():
    frame = NUMBERS.assign(code=pd.Categorical([1, 2, 30] * 2), arm=pd.Categorical(["a", "b"] * 3))
    found = dataset_of(frame, "to_parquet").categories
    assert found == {"code": ("1", "2", "30"), "arm": ("a", "b")}


def test_classes_that_differ_only_in_case_are_pointed_out():
    notes = dataset_of(NUMBERS.assign(y=["Ill", "ill", "well"] * 2), "to_csv").notes
    assert "classes that look alike, and are kept apart: 'Ill' and 'ill'" in notes[-1]
