"""The formats of genes, spectra and statistics packages, and what holds for every format."""

import gzip
import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from senet_explorer import InputError, Problem, graphs, losses
from senet_explorer.core.types import is_sparse
from senet_explorer.data import limits
from senet_explorer.data.project import Project, read_project, write_project
from senet_explorer.data.readers import bundle, read_matching, read_table
from senet_explorer.data.tables.prepare import prepare
from senet_explorer.data.tables.roles import guess_roles
from senet_explorer.data.tables.table import ChoiceNeededError, ReadOptions
from tests.data.formats.writers import WRITERS, lines, ods, rda, rds, sav, saved


def frame(seed=0):
    random = np.random.default_rng(seed)
    values = random.normal(size=(12, 5)).round(3) * (random.random((12, 5)) < [0.7, 0.7, 0.7, 0.7, 1])
    return pd.DataFrame(values, columns=["x1", "x2", "x3", "x4", "y"])


def read(content, name="file", **options):
    return read_table(content.encode() if isinstance(content, str) else content, name, ReadOptions(**options))


def load(content, name="file", **roles):
    table = read(content, name)
    return prepare(table, guess_roles(table, **roles))


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(WRITERS)))
def test_every_format_gives_the_same_fit(seed, kind):
    def coef(X, y):
        return Problem(X, y, losses.Squared(), graphs.chain(4)).solve(lambda1=0.1, lambda2=1).coef

    data = frame(seed)
    dataset = load(WRITERS[kind](data), **({"response": "x5"} if kind == "mtx" else {}))
    assert is_sparse(dataset.X) == (kind in ("mat", "sparse.arff", "svm.bz2", "mtx"))
    assert dataset.feature_names == tuple(data)[:4]
    assert coef(dataset.X, dataset.y) == pytest.approx(coef(data.iloc[:, :4], data.y))


# MATLAB files are read by another process, which keeps the real limits.
@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "mat"])
@pytest.mark.parametrize(("limit", "value"), [("MAX_CELLS", 20), ("MAX_COLUMNS", 3)])
def test_the_limits_hold_for_every_format(kind, limit, value, monkeypatch):
    content = WRITERS[kind](frame())
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "1 1:1 999999999:1\n2 1:2\n",
        "1 1:1 99999999999999:1\n2 1:2\n",
        "%%MatrixMarket matrix coordinate real general\n9 9 9999999999\n1 1 1\n",
        "#1.2\n9999999\t9999\nName\tDescription\ta\n",
        "##TITLE=t\n##NPOINTS=999999999\n##XYDATA=(X++(Y..Y))\n1A%s99999999\n##END=\n",
        ods([[1.0] * 200], repeats=10**6),
    ],
    ids=range(6),
)
def test_a_few_bytes_cannot_ask_for_much_memory(content):
    with pytest.raises(InputError, match="limit"):
        read(content)


@pytest.mark.parametrize("kind", ["csv.xz", "gct", "series_matrix.txt", "mtx", "rds", "sav", "dta", "ods"])
def test_a_file_cut_short_is_called_damaged(kind):
    content = WRITERS[kind](frame())
    with pytest.raises(InputError, match="damaged"):
        read(content[: len(content) * 3 // 4])


def test_a_wide_sparse_file_stays_sparse_into_a_project():
    X = sparse.eye_array(30_000, 5000, format="csr")
    dataset = load(saved(sparse.save_npz, X), response="x1")
    assert (X[:, 1:] != read_project(write_project(Project(dataset))).dataset.X).nnz == 0


@pytest.mark.parametrize("kind", ["parquet", "rds", "sav", "dta"])
def test_categories_stay_categories(kind):
    data = frame().assign(soil=pd.Categorical(["1", "NA", "2.50"] * 4))
    if kind == "sav":
        content = sav(
            data.assign(soil=[1, 2, 3] * 4), variable_value_labels={"soil": {1: "1", 2: "NA", 3: "2.50"}}
        )
    else:
        content = WRITERS[kind](data)
    assert load(content).categories == {"soil": ("1", "2.50", "NA")}


def test_a_parquet_index_and_unusable_columns():
    data = (
        frame().assign(lists=[[1]] * 12, raw=[b"\xff"] * 12).set_axis(pd.RangeIndex(100, 124, 2, name="plot"))
    )
    dataset = load(saved(data.to_parquet))
    assert (dataset.row_names[1], len(dataset.feature_names)) == ("102", 4)
    assert "Skipped 'lists'" in dataset.notes[0] and "Skipped 'raw'" in dataset.notes[1]


def test_r_tables_of_genes_and_of_samples_are_matched_by_name():
    genes = pd.DataFrame(
        np.arange(20.0).reshape(5, 4), [f"{j}_at" for j in range(5)], ["s1", "s2", "s3", "s4"]
    )
    samples = pd.DataFrame({"dose": [4.5, 3, 2, 1]}, ["s4", "s3", "s2", "s1"])
    genes.index, samples.index = genes.index.astype(object), samples.index.astype(object)
    dataset = load(rda(genes=genes, samples=samples))
    assert (dataset.X[:, 0].tolist(), dataset.y.tolist()) == ([0, 1, 2, 3], [1, 2, 3, 4.5])


def test_an_r_file_is_not_unpacked_twice():
    with pytest.raises(InputError):
        read(b"RDX3\n" + rds(frame()))
    assert len(read(gzip.decompress(rds(frame())))) == 12


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match=r"pip install '\.\[formats\]'"):
        read(b"$FL2@(#)")


def test_arff_with_quotes_comments_gaps_and_weights():
    text = "% c\n@RELATION r\n@ATTRIBUTE 'a b' NUMERIC\n@attribute k {'x, y', 1}\n@attribute z real\n@DATA\n"
    table = read(text + "1, 'x, y', 2 % note\n% c\n?,1,3,{2}\n")
    assert (table["a b"].gap_count, table["k"].labels.tolist()) == (1, ["x, y", "1"])
    roles = guess_roles(table)
    assert (roles.response, table[roles.weight].numbers.tolist()) == ("z", [1, 2])


def test_orange_s_prefixes_and_weights():
    dataset = load("cC#dose,D#k,mC#plate,a\n1.5,1,7,2\n2,2,8,1\n4,1,9,5\n5,2,9,5\n")
    assert (dataset.response_name, dataset.feature_names) == ("dose", ("k=2", "a"))
    assert load("a\tw\tz\nc\tc\tc\n\tweight\tclass\n1\t2\t3\n2\t5\t1\n4\t1\t2\n").weights.tolist() == [
        2,
        5,
        1,
    ]


def test_geo_characteristics_are_offered_and_never_features():
    table = read(
        lines(
            ["!Sample_geo_accession", "GSM3", "GSM2", "GSM1"],
            ["!Sample_characteristics_ch1", "age: 30", "sex: f", "age: 50"],
            ["!Sample_characteristics_ch1", "sex: m", "age: 40", "sex: m"],
            ["!series_matrix_table_begin"],
            ["ID_REF", "GSM1", "GSM2", "GSM3"],
            [7892501, 1, "null", 3],
            ["!series_matrix_table_end"],
        )
    )
    with pytest.raises(ChoiceNeededError, match="'age' and 'sex'"):
        prepare(table, guess_roles(table))
    dataset = prepare(table, replace(guess_roles(table, response="age"), missing="impute"))
    assert (dataset.feature_names, dataset.y.tolist()) == (("7892501",), [50, 40, 30])


def test_cls_codes_take_their_names():
    assert read("3 2 1\n# ALL AML\n1 0 0\n")["class"].labels.tolist() == ["AML", "ALL", "ALL"]


@pytest.mark.parametrize("write", ["to_csv", "to_excel", "to_parquet"])
def test_rows_of_genes_are_recognised_or_asked_about(write):
    genes = pd.DataFrame(np.arange(12.0).reshape(3, 4) ** 2, pd.Index(["TP53", "MYC", "EGFR"], name="Gene"))
    table = read(
        saved(getattr(genes.set_axis(["s1", "s2", "s3", "s4"], axis=1).assign(about="a gene"), write))
    )
    assert guess_roles(table).features == ("TP53", "MYC", "EGFR") and len(table) == 4
    unclear = saved(getattr(genes.set_axis(["liver", "lung", "skin", "gut"], axis=1), write))
    with pytest.raises(ChoiceNeededError, match="look like genes"):
        read(unclear)
    assert (len(read(unclear, transpose=True)), len(read(unclear, transpose=False))) == (4, 3)
    assert len(read_matching(unclear, "file", ["gut"])) == 3


def jcamp(data, first=1, last=10, more=""):
    head = f"##TITLE=t\n##XUNITS=1/CM\n##FIRSTX={first}\n##LASTX={last}\n##NPOINTS=10\n##YFACTOR=0.5\n{more}"
    return f"{head}##XYDATA=(X++(Y..Y)) $$ remark\n{data}\n##END=\n".encode()


@pytest.mark.parametrize(
    "data",
    [
        "1 1 2 3 3 2\n6 1 0 -1 -2 -0.3E+01",
        "1+1+2+3+3+2+1+0-1-2-3",
        "1ABCCBA@abc",
        "1AJJ%jj\n6Ajjjj\n10c",
        "1AJT%jX",
    ],
)
def test_every_compression_of_jcamp(data):
    table = read(jcamp(data))
    assert [2 * table[str(x)].numbers[0] for x in range(1, 11)] == [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]


def test_many_spectra_share_one_axis():
    files = [
        (f"s{i}.jdx", jcamp("1AJs", 1 + i / 2, 10 + i / 2, f"##CONCENTRATIONS=(NCU)\n(fat, {i}.5, %)\n"))
        for i in range(3)
    ]
    dataset = load(*bundle(files)[::-1])
    assert (dataset.feature_names[0], dataset.X[:, 0].tolist()) == ("2", [1, 0.75, 0.5])
    assert (dataset.y.tolist(), dataset.layout.axis_label) == ([0.5, 1.5, 2.5], "1/cm")
    assert any("Interpolated" in note for note in dataset.notes)
    with pytest.raises(InputError, match="differ in their units"):
        read(bundle([files[0], ("b.jdx", files[1][1].replace(b"1/CM", b"NANOMETERS"))])[1])
    with pytest.raises(InputError, match="check fails"):
        read(jcamp("1AJJ%jj\n6Bjjjj"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x80\x04\x95 ", "pickle"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"^SERIES = GSE1\n", "SOFT"),
        (b"##fileformat=VCFv4.2\n", "VCF"),
        (b"1,2 1:0.5 2:1\n3 1:1\n", "several labels"),
        (b"##TITLE=t\n##PEAK TABLE=(XY..XY)\n1,2\n##END=\n", "Peak tables"),
        (b'{"a": [1, 2]}', "JSON"),
        (b"node1\tnode2\tcombined_score\na\tb\t0.5\n", "holds a graph"),
    ],
)
def test_what_is_not_read_is_named(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_wavelengths_in_the_last_column_and_a_constant_there():
    table = read("s1,s2,wavenumber\n1,2,1000\n3,5,1002\n4,1,1004\n")
    assert guess_roles(table).features == ("1000", "1002", "1004")
    assert guess_roles(read("a,b,remarks\n1,2,ok\n3,5,ok\n4,1,ok\n")).response == "b"


@pytest.mark.parametrize(("above", "between"), [("A title\n\n", ""), ("", "\t\t\n"), ("", "  \n")])
def test_orange_s_roles_survive_titles_and_blank_lines(above, between):
    text = f"{above}dose\ta\tplate\n{between}c\tc\tc\n{between}class\t\tmeta\n2\t1\t0\n4\t2\t0\n6\t3\t1\n"
    dataset = load(text, "d.tab")
    assert (dataset.feature_names, dataset.y.tolist()) == (("a",), [2, 4, 6])


def test_libsvm_is_read_as_scikit_learn_reads_it():
    from sklearn.datasets import load_svmlight_file

    content = b"# top\n+1 qid:1 1:.5 3:-2e1 # a: b\n\n-1\tqid:1\n2.5 qid:2  2:+7 4:1\r\n"
    X, y = load_svmlight_file(io.BytesIO(content))
    table = read_table(content, "a.svm")
    assert table["y"].numbers.tolist() == y.tolist() and table["qid"].numbers.tolist() == [1, 1, 2]
    assert [table[f"x{j + 1}"].numbers.tolist() for j in range(4)] == X.toarray().T.tolist()
    for broken in (b"1 1:1\n1 2:1 1:1\n", b"1 1:1\n1 2\n", b"1 1:1\n1 1:a\n"):
        with pytest.raises(InputError, match="rules of libsvm"):
            read_table(broken, "a.svm")


def test_reading_and_matching_load_no_solver_page_or_scikit_learn():
    code = (
        "import sys; from senet_explorer.data import readers, sources;"
        "readers.read_table(b'1 1:2\\n', 'a.svm'); readers.read_table(b'a,b\\n1,2\\n', 'a.csv');"
        "print(*{'numba', 'panel', 'sklearn'} & set(sys.modules))"
    )
    assert not subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip()
