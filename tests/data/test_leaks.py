"""Columns that would flatter a model are named, and guesses at roles are not thrown by one cell."""

import numpy as np
import pandas as pd
import pytest

from senet_explorer.app.session.data_import import Draft
from senet_explorer.core.notes import cautions
from senet_explorer.data.leaks import leaks
from senet_explorer.data.readers import read_table
from senet_explorer.data.tables.roles import guess_roles

RANDOM = np.random.default_rng(0)
PLAIN = pd.DataFrame(RANDOM.normal(size=(64, 3)).round(4), columns=["a", "b", "y"])
SPECTRA = pd.DataFrame(
    RANDOM.normal(size=(64, 30)).round(4), columns=[f"{900 + 2 * j} nm" for j in range(30)]
)
FLAGS = RANDOM.integers(2, size=64)


def content(frame, index=False):
    return frame.to_csv(index=index).encode()


def warned(frame, **given):
    table = read_table(content(frame), "file")
    return " ".join(leaks(table, guess_roles(table, **given)))


@pytest.mark.parametrize(
    ("frame", "response", "suspect"),
    [
        (SPECTRA.assign(y=PLAIN.y, water=PLAIN.a), "y", "water"),
        (PLAIN.assign(OS_time=PLAIN.y.abs() + PLAIN.a**2, OS_event=FLAGS), "OS_time", "OS_event"),
        (PLAIN.assign(time=PLAIN.y.abs() + PLAIN.a**2, status=FLAGS), "status", "time"),
        (PLAIN.assign(scaled=np.exp(-PLAIN.y)), "y", "scaled"),
        (PLAIN.assign(y=np.array(["ill", "well"])[FLAGS], code=FLAGS), "y", "code"),
        (PLAIN.assign(tag=RANDOM.permutation(64) + 1001), "y", "tag"),
        (PLAIN.assign(when=RANDOM.integers(45_000, 45_300, 64)), "y", "when"),
    ],
)
def test_a_suspect_is_named_and_the_page_leaves_it_out_until_chosen(frame, response, suspect):
    assert f"{suspect!r} is fitted as a feature" in warned(frame, response=response)
    draft = Draft("file", content(frame)).read().with_role([response], "response")
    assert suspect not in draft.dataset.feature_names
    if suspect == "OS_event":
        assert draft.roles.event == suspect
        draft = draft.with_task("regression")
    assert any(f"Left out {suspect!r}" in warning for warning in cautions(draft.dataset.notes))
    chosen = draft.with_role([suspect], "feature")
    assert suspect in chosen.dataset.feature_names
    assert not any(f"Left out {suspect!r}" in note for note in chosen.dataset.notes)
    assert Draft.of(chosen.record(), ()).dataset.feature_names == chosen.dataset.feature_names


def test_plain_data_raise_no_warning():
    ordinary = {"age": RANDOM.integers(20, 70, 64), "smoking status": FLAGS, "year": np.arange(1950, 2014)}
    assert not warned(PLAIN.assign(**ordinary)) and not warned(SPECTRA.assign(y=PLAIN.y))


def test_replicates_under_any_name_are_pointed_out():
    frame = PLAIN.assign(y=PLAIN.y[:16].repeat(4).to_numpy(), jar=np.repeat(RANDOM.permutation(99)[:16], 4))
    assert "unless 'jar' is the group column" in warned(frame) and not warned(frame, group="jar")


def test_one_cell_does_not_change_a_role():
    def roles(frame, **options):
        return guess_roles(read_table(content(frame), "file"), **options)

    assert "site" in roles(PLAIN.assign(site=["NORTH", *["north", "south"] * 31, "south"])).features
    assert roles(PLAIN.assign(y=[f"c{i % 31}" for i in range(64)])).response == "y"
    worded = PLAIN.rename(columns={"y": "c"}).assign(colour=np.array(["red", "blue"])[FLAGS])
    assert (roles(worded).response, roles(worded, numeric=True).response) == ("colour", "c")


@pytest.mark.parametrize(
    "genes", [["TP53", "EGFR", "CDK4", "MYC", "BRCA1"], ["Trp53", "Actb", "Cd4", "Sox2", "Gapdh"], None]
)
@pytest.mark.parametrize("samples", ["S{}", "liver_{}"])
def test_genes_under_a_blank_corner_are_asked_about_or_turned_by_their_labels(genes, samples):
    names = [samples.format(i) for i in range(8)]
    frame = pd.DataFrame(RANDOM.integers(99, size=(5, 8)), genes or [f"gene{j}" for j in range(5)], names)
    draft = Draft("file", content(frame, index=True)).read()
    assert draft.question == "transpose"
    labels = content(pd.DataFrame({"animal": names, "dose": np.arange(8) / 2})[::-1])
    dataset = draft.with_columns("labels", labels).dataset
    assert dataset.X.tolist() == frame.T.to_numpy().tolist() and dataset.y.tolist() == list(np.arange(8) / 2)
