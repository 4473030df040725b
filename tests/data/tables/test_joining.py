"""Rows of two files find their partners by label."""

import numpy as np
import pandas as pd
import pytest

from senet_explorer import InputError, Problem, losses
from senet_explorer.core.notes import cautions
from senet_explorer.data.graph_files import read_graph
from senet_explorer.data.readers import read_table
from senet_explorer.data.tables.joining import with_columns_of
from senet_explorer.data.tables.pairing import IN_ORDER
from senet_explorer.data.tables.prepare import prepare
from senet_explorer.data.tables.roles import guess_roles


def join(first, second, id=None, by=None):
    tables = (read_table(text.replace(" ", "\n").encode(), "file") for text in (first, second))
    return with_columns_of(*tables, id, by)


@pytest.mark.parametrize("seed", range(6))
def test_no_shuffle_of_rows_columns_or_edges_changes_the_fit(seed):
    random = np.random.default_rng(seed)
    ids = [[f"s{i}" for i in range(15)], 100 + 3 * np.arange(15), np.arange(15)][seed % 3]
    data = pd.DataFrame(
        random.normal(size=(15, 5)).round(3), pd.Index(ids, name=["id", None][seed % 2]), list("abcdy")
    )

    def coef(mix):
        X = data.iloc[mix(15), mix(4)]
        table = join(X.to_csv(), data.y.iloc[mix(15)].to_csv().upper())
        dataset = prepare(table, guess_roles(table))
        edges = "\n".join(np.array(["a,b,1", "b,c,2", "c,d,-3"])[mix(3)])
        graph = read_graph(edges.encode(), "edges.csv", dataset.feature_names).graph
        fit = Problem(dataset.X, dataset.y, losses.Squared(), graph).solve(lambda1=0.1, lambda2=2)
        return dict(zip(dataset.feature_names, fit.coef, strict=True))

    assert coef(random.permutation) == pytest.approx(coef(np.arange))


@pytest.mark.parametrize(
    ("first", "second", "id"),
    [
        ("name,x a,1 b,2 c,3", "patient,y C,30 A,10 B,20", None),
        ("id,x 1,1 2,2 3,3", "id,y 3.0,30 1.0,10 2.0,20", None),
        ("code,x 7,1 5,2 9,3", "code,y 9,30 7,10 5,20", None),
        ("code,x 7,1 5,2 9,3", "id,y 9,30 7,10 5,20", "code"),
        ("file,x a.jdx,1 b.jdx,2 c.jdx,3", "id,y c,30 a,10 b,20", None),
        ("subject,visit,x a,1,1 a,2,2 b,1,3", "subject,visit,y b,1,30 a,2,20 a,1,10", None),
        (",id,x 0,a,1 1,b,2 2,c,3", ",id,y 0,c,30 1,a,10 2,b,20", None),
        (",x 0,1 1,2 2,3", ",y 1,10 2,20 3,30", None),
        ("tube,x a,1 b,2 c,3", "label,y c,30 a,10 b,20", None),
        ("depth,x .5,1 .6,2 .7,3 .8,4 .9,5", "m,y .9,50 .5,10 .6,20 .8,40 .7,30", None),
        ("sample,x a,1 a,1 b,2", "sample,y b,20 a,10", None),
    ],
)
def test_rows_are_matched_however_they_are_named(first, second, id):
    table = join(first, second, id)
    assert table["y"].numbers.tolist() == (10 * table["x"].numbers).tolist()


def test_rows_without_partners_are_reported():
    table = join("id,x a,1 b,2 c,3", "id,y c,30 a,10 d,40")
    assert table["y"].labels.tolist() == ["10", "", "30"]
    assert "'b'" in table.notes[-2] and "'d'" in table.notes[-1]
    assert "may be wrong" in join("name,x a,1 b,2", "tube,y p,1 q,2").notes[-1]


@pytest.mark.parametrize(
    ("second", "words"),
    [("id,y p,1 q,2 r,3", "cannot be matched"), ("id,y a,1 a,2 b,3", "repeats 'a'"), ("y 1 2", "has 2 rows")],
)
def test_what_cannot_be_matched_is_refused(second, words):
    with pytest.raises(InputError, match=words):
        join("id,x a,1 b,2 c,3", second)


def test_a_response_in_both_files_does_not_become_a_feature():
    for y in (1, 1.5):
        assert guess_roles(join("id,x,y a,1,1 b,2,5 c,3,4", f"id,y c,4 a,{y} b,5")).features == ("x",)


@pytest.mark.parametrize(
    "second", ["eid,y 7,10 5,20 9,30", "eid,y 9,30 7,10 5,20", "eid,y 9,30 4,40 7,10 5,20"]
)
def test_a_shared_code_is_an_id_and_no_feature(second):
    table = join("eid,x 7,1.5 5,2 9,3", second)
    roles = guess_roles(table, response="y")
    assert (roles.id, roles.features, table["y"].numbers.tolist()) == ("eid", ("x",), [10, 20, 30])


def test_names_that_r_has_rewritten_find_their_rows():
    table = join("barcode,x TCGA.A1,1 X7b,2 plain,3", "patient,y plain,30 TCGA-A1,10 7b,20")
    assert table["y"].numbers.tolist() == [10, 20, 30]


def test_rows_are_not_paired_in_order_against_their_names():
    with pytest.raises(InputError, match="cannot be matched by 'barcode'"):
        join("barcode,x a,1 b,2 c,3", "barcode,y d,30 e,10 f,20")


def mice(heading, ids, numbers):
    return f"{heading} " + " ".join(f"{id},{number}" for id, number in zip(ids, numbers, strict=True))


@pytest.mark.parametrize("headings", [("mouse", "mouse"), ("tag", "animal"), ("a", "b")])
def test_numbers_match_under_any_heading_and_a_slip_is_named(headings):
    ids, order = np.arange(1001, 1251), np.random.default_rng(0).permutation(250)
    first, heading = mice(f"{headings[0]},x", ids, ids / 8), headings[1] + ",y"
    table = join(first, mice(heading, ids[order], ids[order] / 4))
    assert table["y"].numbers.tolist() == (ids / 4).tolist() and not cautions(table.notes)
    assert guess_roles(table).features == ("x",)
    with pytest.raises(InputError, match="repeats '1002' and lacks '1001'"):
        join(first, mice(heading, np.maximum(ids, 1002)[order], order))
    table = join(first, mice(heading, np.where(ids == 1007, 7, ids)[order], order))
    with pytest.raises(InputError, match="nothing for 1 row of file: '1007'"):
        prepare(table, guess_roles(table))


def test_the_user_settles_what_values_cannot():
    first, second = "id,x a,1 b,2 c,3", "mother,child,y b,a,10 c,b,20 a,c,30"
    with pytest.raises(InputError, match="pair them differently"):
        join(first, second)
    for by, y in (("child", [10, 20, 30]), ("id=mother", [30, 10, 20]), (IN_ORDER, [10, 20, 30])):
        table = join(first, second, by=by)
        assert table["y"].numbers.tolist() == y and not cautions(table.notes)
    with pytest.raises(InputError, match="has a column 'father'"):
        join(first, second, by="father")


def test_pairing_by_position_or_by_small_numbers_is_a_warning():
    for second in ("y 10 20 30", "rank,y 2,10 1,20 3,30"):
        assert [each.option for each in cautions(join("id,x 1,1.5 2,2 3,3", second).notes)] == ["match"]
