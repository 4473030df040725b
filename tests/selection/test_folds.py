import numpy as np
import pytest
from sklearn.model_selection import GroupKFold, TimeSeriesSplit

from senet_explorer import InputError
from senet_explorer.selection import Folds
from senet_explorer.selection.folds import make_splits

Y = np.array(["a"] * 24 + ["b"] * 6)
GROUPS = np.arange(30) // 3


def held_out(folds, y=Y, classification=False, groups=None, seed=0):
    splits = make_splits(folds, y, classification=classification, groups=groups, seed=seed)
    return [test.tolist() for _, test in splits]


def test_each_repeat_holds_every_row_out_once():
    tests = held_out(Folds(4, repeats=2))
    assert sorted(np.concatenate(tests[:4])) == sorted(np.concatenate(tests[4:])) == list(range(30))
    assert tests[:4] != tests[4:]
    assert {len(test) for test in tests} == {7, 8}


def test_the_seed_fixes_the_folds():
    assert held_out(5, seed=1) == held_out(5, seed=1) != held_out(5, seed=2)


def test_classes_are_stratified_unless_asked_not_to_be():
    assert [np.sum(Y[test] == "b") for test in held_out(6, classification=True)] == [1] * 6
    assert [np.sum(Y[test] == "b") for test in held_out(Folds(6, stratify=False), classification=True)] != [
        1
    ] * 6


@pytest.mark.parametrize("classification", [False, True])
@pytest.mark.parametrize(("folds", "count"), [(5, 5), ("loo", 10), (GroupKFold(2), 2)])
def test_groups_stay_together(folds, count, classification):
    y = np.tile(["a", "a", "b"], 10)
    splits = make_splits(folds, y, classification=classification, groups=GROUPS, seed=0)
    assert [len(test) for _, test in splits] == [30 // count] * count
    assert not any(set(GROUPS[train]) & set(GROUPS[test]) for train, test in splits)


def test_leave_one_out_given_splits_and_splitters():
    assert held_out("loo") == [[row] for row in range(30)]
    assert held_out(np.arange(30) > 27) == held_out([([0, 1, 2], [28, 29])]) == [[28, 29]]
    assert held_out(TimeSeriesSplit(2)) == [list(range(10, 20)), list(range(20, 30))]


@pytest.mark.parametrize(
    ("folds", "message"),
    [
        (10, "Class 'b' has only 6 rows, fewer than the 10 folds. Use at most 6"),
        (1, "2 or more"),
        (Folds(2, 10**7), "too many to hold in memory"),
        (31, "at least 31 rows"),
        ("five", "must be a count"),
        (2.5, "must be a count"),
        (Y == "b", "no training row of class 'b'"),
        (np.zeros(30, dtype=bool), "no held-out rows"),
        (np.ones(3, dtype=bool), "3 values for 30 rows"),
        ([([0, 1, 29], [1])], "also trains on"),
        ([([0, 29], [30])], "from 0 to 29"),
        (GroupKFold(2), "GroupKFold cannot split"),
    ],
)
def test_bad_folds_are_named(folds, message):
    with pytest.raises(InputError, match=message):
        held_out(folds, classification=True)
