"""Guessing roles, and making a data set of a table."""

from dataclasses import replace

import numpy as np
import pytest

from senet_explorer import InputError
from senet_explorer.data.readers import read_table
from senet_explorer.data.tables.prepare import prepare
from senet_explorer.data.tables.roles import guess_roles

STUDY = """id,subject,outcome,split,sample_weight,weight,colour,smoker,remark
007,s1,1.5,train,1,60,red,no,first visit
008,s1,2.5,train,3,80,blue,yes,came late
009,s2,0.5,Train,1,70,green,no,left early
010,s2,3.5,test,1,900,red,yes,no comment
011,s3,1.0,train,2,75,blue,no,moved away
012,s3,2.0,test,1,65,red,no,felt fine
"""
GAPS = STUDY.replace(",70,", ",about 70,").replace("011,s3,1.0", "011,s3,NA")


def load(text, held_out=None, **changes):
    table = read_table(text.encode(), "study.csv")
    other = held_out and read_table(held_out.encode(), "new.csv")
    return prepare(table, replace(guess_roles(table), **changes), other)


def test_every_role_is_guessed_and_nothing_goes_unsaid():
    dataset = load(STUDY)
    assert dataset.feature_names == ("weight", "colour=blue", "colour=green", "colour=red", "smoker=yes")
    assert dataset.X[1].tolist() == [80, 1, 0, 0, 1]
    assert (dataset.response_name, dataset.task, dataset.row_names[0]) == ("outcome", "regression", "007")
    assert dataset.weights.tolist() == [1, 3, 1, 1, 2, 1]
    assert dataset.groups.tolist() == ["s1", "s1", "s2", "s2", "s3", "s3"]
    assert np.flatnonzero(dataset.held_out).tolist() == [3, 5]
    assert "Left out 1 column: 'remark'." in dataset.notes


@pytest.mark.parametrize(
    ("header", "response"), [("fat,t1,t2,t3", "fat"), ("850,852,854,fat", "fat"), ("a,b,c,d", "d")]
)
def test_the_response_is_the_odd_column_out_or_the_last(header, response):
    assert load(f"{header}\n1.5,2,3,4\n2,1,7,3\n4,4,1,9\n").response_name == response


def test_numeric_headers_give_the_axis_of_a_curve():
    layout = load("fat,850 nm,852 nm,860 nm\n1.5,2,3,4\n2,1,7,3\n4,4,1,9\n").layout
    assert (layout.kind, layout.axis_label) == ("curve", "nm")
    assert layout.positions.ravel().tolist() == [850, 852, 860]


def test_two_of_several_classes():
    text = "digit,x\n9,1\n10,2\n3,3\n9.0,4\n10,5\n"
    assert load(text).y.tolist() == [9, 10, 3, 9, 10]
    chosen = load(text, classes=("3", "9"))
    assert chosen.X.ravel().tolist() == [1, 3, 4]
    assert "Left out 2 rows of other classes: '10'." in chosen.notes


def test_missing_values_stop_the_load_and_are_located():
    where = (
        r"2 missing values in 2 of 6 rows: 1 in 'outcome' \(line 6\) and 1 in 'weight' \(line 4; .*about 70"
    )
    with pytest.raises(InputError, match=where):
        load(GAPS)


@pytest.mark.parametrize(
    ("policy", "shape", "words"),
    [
        ("drop-rows", (4, 5), "Dropped 2 rows: lines 4 and 6."),
        ("drop-columns", (5, 4), "Dropped 1 column: 'weight'."),
        ("impute", (5, 5), "Dropped 1 row with no 'outcome': line 6."),
    ],
)
def test_each_policy_says_what_it_dropped(policy, shape, words):
    dataset = load(GAPS, missing=policy)
    assert dataset.X.shape == shape
    assert words in dataset.notes


def test_imputation_learns_from_weighted_training_rows_only():
    assert load(GAPS, missing="impute").filled[2, 0] == (60 + 3 * 80) / 4


def test_a_second_file_is_matched_by_name_and_held_out():
    dataset = load("y,a,b\n1,2,3\n4,5,6\n7,8,8\n", held_out="B,y,a\n30,10,20\n")
    assert dataset.held_out.tolist() == [False, False, False, True]
    assert (dataset.X[-1].tolist(), dataset.y[-1]) == ([20, 30], 10)
    with pytest.raises(InputError, match=r"new\.csv lacks 1 column that the model needs: 'b'"):
        load("y,a,b\n1,2,3\n4,5,6\n7,8,8\n", held_out="y,a\n10,20\n")


def test_a_random_share_keeps_classes_in_proportion_and_groups_whole():
    rows = "".join(f"{'yes' if i < 8 else 'no'},{i // 4},{i}\n" for i in range(40))
    by_class = load("class,block,x\n" + rows, held_out_share=0.25)
    assert sorted(by_class.y[by_class.held_out]) == ["no"] * 8 + ["yes"] * 2
    by_group = load("class,subject,x\n" + rows, held_out_share=0.2)
    assert by_group.held_out.sum() == 8
    assert set(by_group.groups[by_group.held_out]).isdisjoint(by_group.groups[by_group.training])


@pytest.mark.parametrize(
    ("text", "changes", "words"),
    [
        (STUDY.replace(",train,3", ",train,-3"), {}, "weight of '008' is negative"),
        (STUDY.replace("test", "B"), {}, "which values of the split column"),
        (STUDY, {"features": ("outcome",)}, "only one role"),
        (STUDY, {"response": "remark"}, "must hold numbers"),
        ("class,x\na,1\na,2\na,3\n", {}, "one class only"),
    ],
)
def test_refusals_name_the_cause(text, changes, words):
    with pytest.raises(InputError, match=words):
        load(text, **changes)
