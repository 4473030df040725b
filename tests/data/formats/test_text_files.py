"""CSV and TSV files as people save them."""

import gzip

import numpy as np
import pytest

from senet_explorer import InputError
from senet_explorer.data import limits
from senet_explorer.data.readers import read_table
from senet_explorer.data.tables.table import ChoiceNeededError, ReadOptions

CLEAN = "name,y,a,b\nZoë,1.5,-2,1200.25\nBob,2.5,0.5,4\nCy,-1,3,5.5\nDee,0.25,1,6\n"
NUMBERS = {"y": [1.5, 2.5, -1, 0.25], "a": [-2, 0.5, 3, 1], "b": [1200.25, 4, 5.5, 6]}
HEADER, _, BODY = CLEAN.partition("\n")
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(text, **options):
    return read_table(text if isinstance(text, bytes) else text.encode(), "t.csv", ReadOptions(**options))


def numbers(table):
    return {name: c.numbers.tolist() for name, c in table.columns.items() if c.numbers is not None}


SAME = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("ë", "e\u0308"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1200", "1\xa0200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "declared separator": "sep=;\n" + EUROPEAN,
    "aligned by spaces": CLEAN.replace(",", "   "),
    "title": "Trial 7, spring\n\n" + CLEAN,
    "padded title": "Trial 7,,,\nRows,4,,\n,,,\n" + CLEAN,
    "comment": "# made by a, b, c, d, e and f\n" + CLEAN,
    "group names": ",Outcome,Inputs,\n" + CLEAN,
    "units": f"{HEADER}\n,mm,kg,s\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-,-\n{BODY}",
    "blank rows": CLEAN.replace("\nCy", "\n\n,,,\n  \nCy"),
    "totals": CLEAN + "Total,3.25,2.5,1215.75\n",
    "footnote": CLEAN + "Source: our own survey\n",
    "stray spaces": CLEAN.replace(",", " , "),
    "quoted after spaces": "\n".join(", ".join(f'"{c}"' for c in row.split(",")) for row in CLEAN.split()),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "typographic minus": CLEAN.replace("-", "−"),
    "accountants' minus": CLEAN.replace("-2", "(2)"),
    "transposed": "\n".join(map(",".join, zip(*(row.split(",") for row in CLEAN.split()), strict=True))),
}


@pytest.mark.parametrize("variant", SAME)
def test_variant_gives_the_clean_table(variant):
    table = read(SAME[variant])
    assert numbers(table) == NUMBERS
    assert table["name"].labels.tolist() == ["Zoë", "Bob", "Cy", "Dee"]


@pytest.mark.parametrize(
    ("variant", "words"),
    [
        ("title", "line 1, above the table: 'Trial 7 spring'"),
        ("units", "line 2, below the header"),
        ("totals", "line 6, below the table"),
        ("blank rows", "3 blank lines"),
        ("cp1252", "cp1252"),
        ("transposed", "transposed"),
    ],
)
def test_what_is_skipped_or_assumed_is_told(variant, words):
    assert words in " ".join(read(SAME[variant]).notes)
    assert not read(CLEAN).notes


def test_no_header_keeps_the_first_row():
    table = read(BODY)
    assert table["column 2"].numbers.tolist() == NUMBERS["y"]
    assert "no header" in table.notes[0]


@pytest.mark.parametrize("header", ['"","y","a","b"', '"y","a","b"'])
def test_row_names_of_r_stay_apart_from_the_data(header):
    table = read(f"{header}\n{BODY}")
    assert numbers(table) == NUMBERS
    assert table["column 1"].unnamed


@pytest.mark.parametrize("first", ["fat,", ""])
def test_wavelengths_are_a_header(first):
    rows = [",".join(map(str, row)) for row in np.random.default_rng(0).random((5, 6 + bool(first)))]
    table = read("\n".join([first + "850,852.5,855,857.5,860,862.5", *rows]))
    assert (len(table), list(table.columns)[-2:]) == (5, ["860", "862.5"])


def test_repeated_names_are_numbered_without_a_clash():
    table = read("a,a,a (2)\n1,2,3\n4,5,6\n")
    assert numbers(table) == {"a": [1, 4], "a (3)": [2, 5], "a (2)": [3, 6]}
    assert "a (3)" in table.notes[0]


@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "NaN", "null", "#N/A", "?", ".", "-", "None"])
def test_spellings_of_missing(spelling):
    column = read(CLEAN.replace("0.5", spelling))["a"]
    np.testing.assert_array_equal(column.numbers, [-2, np.nan, 3, 1])
    assert column.labels[1] == ""


def test_none_is_a_category_among_words():
    assert read("y,dose\n1,none\n2,low\n3,NA\n")["dose"].levels == ("low", "none")


def test_a_shared_unit_is_taken_off():
    table = read("y,mass\n1,2.5 kg\n2,3 kg\n")
    assert table["mass"].numbers.tolist() == [2.5, 3]
    assert "'kg'" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "option", "answer", "expected"),
    [
        ("y;a\n1;1,234\n2;5,678\n", "decimal", ",", [1.234, 5.678]),
        ("y;a\n1;1,234\n2;5,678\n", "decimal", ".", [1234, 5678]),
        ("y;a\n1;1.234\n2;987\n", "decimal", ",", [1234, 987]),
        ("город,a\nОмск,1\nТула,2\n".encode("cp1251"), "encoding", "cp1251", [1, 2]),
        ("a,0.5,0.1,0.7\n1,2,3,4\n2,5,3,1\n", "header", True, [1, 2]),
    ],
)
def test_ambiguity_is_asked_about(content, option, answer, expected):
    with pytest.raises(ChoiceNeededError) as asked:
        read(content)
    assert asked.value.option == option
    assert read(content, **{option: answer})["a"].numbers.tolist() == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (CLEAN + "Ed,1,2,3,4\n", "Line 6 has 5 fields"),
        (CLEAN.replace("5.5", '"5.5'), "Line 4 opens a quotation"),
        (bytes(range(256)), "not a CSV"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged"),
    ],
)
def test_refusals_name_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_UNPACKED_BYTES", "MAX_CELLS", "MAX_COLUMNS"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match="limit"):
        read(gzip.compress(CLEAN.encode()))


def test_the_last_cells_of_a_column_of_words_stay_whole():
    answers = ["yes", "no", "no", "yes", "NA", "no", "yes", "yes"]
    rows = "".join(f'{i},{answer},"1,00{i}.5"\n' for i, answer in enumerate(answers))
    columns = read("y,smoker,dose\n" + rows).columns
    assert columns["smoker"].text.to_pylist() == [None if word == "NA" else word for word in answers]
    assert columns["dose"].numbers.tolist() == [1000.5 + i for i in range(8)]
