"""Genes in rows, a second file, the positive class and a scored network, on the page."""

import numpy as np
import pandas as pd

from tests.browser.driving import choose, drag_slider, open_tab, refitting
from tests.browser.test_journey import drop, settled_frame, shows
from tests.data.formats.writers import WRITERS

TISSUES = ["liver", "lung", "skin", "gut", "heart", "bone"]
GENES = pd.DataFrame(
    np.random.default_rng(0).normal(size=(4, 6)).round(2) + np.outer([5, 0, 0, 0], [1, 1, 1, 0, 0, 0]),
    pd.Index(["TP53", "MYC", "EGFR", "KRAS"], name="gene"),
    TISSUES,
)
STATES = "id;state;dose\n" + "".join(
    f"{TISSUES[i]};{'ill' if i < 3 else 'well'};1.00{i}\n" for i in range(6)[::-1]
)
NETWORK = "#node1\tnode2\tcombined_score\nTP53\tMYC\t0.9\nMYC\tTP53\t0.9\nEGFR\tKRAS\t0.4\nMYC\tMAX\t0.9\n"


def give(page, label, name, text):
    with page.expect_file_chooser() as chooser:
        page.get_by_text(label).click()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def test_from_a_table_of_genes_to_a_fit_on_their_network(page):
    drop(page, "genes.csv", GENES.to_csv().encode())
    shows(page, "look like genes")
    choose(page, "Features are in", "Rows (transpose)")
    shows(page, "Choose the response")
    give(page, "Add columns from another file", "states.csv", STATES)
    shows(page, "one of 'state' and 'dose'")
    choose(page, "Response", "state")
    shows(page, "6 rows and 4 features, to predict 'state', ill v well")
    choose(page, "Positive class", "ill")
    shows(page, "well v ill")
    page.get_by_role("button", name="Explore these data").click()
    assert settled_frame(page, 4)["coef"][0] > 0

    open_tab(page, "Graph")
    give(page, "Import a graph", "string_interactions.tsv", NETWORK)
    shows(page, "covers 4 of the 4 features, with 2 edges")
    page.get_by_label("Least score").fill("0.7")
    page.keyboard.press("Enter")
    shows(page, "covers 2 of the 4 features, with 1 edge")


def test_sparse_data_on_every_tab_and_after_a_reload(page):
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(40, 30)).round(2) * (random.random((40, 30)) < 0.3))
    table[29] = np.sign(table[0] + table[1] + 0.01)
    drop(page, "d.svm.bz2", WRITERS["svm.bz2"](table))
    shows(page, "40 rows and 29 features")
    page.get_by_role("button", name="Explore these data").click()
    settled_frame(page, 29)
    with refitting(page):
        drag_slider(page, "s", 0.5)
    for tab, words in {"Graph": "Import a graph", "Curves": "support vector", "Export": "Project"}.items():
        open_tab(page, tab)
        shows(page, words)
    open_tab(page, "Explore")
    before = settled_frame(page, 29)
    page.reload()
    assert settled_frame(page, 29)["cursor"] == before["cursor"]
    assert not any(page.get_by_role("alert").all_inner_texts())


def test_labels_dropped_beside_genes_are_matched_and_a_doubt_is_settled_at_its_control(page):
    drop(page, "genes.csv", GENES.set_axis([f"S{i}" for i in range(6)], axis=1).to_csv().encode())
    shows(page, "Choose the response")
    drop(page, "doses.csv", b"tube,dose\n" + b"".join(b"t%d,%d.5\n" % (i, i * i) for i in range(6)))
    shows(page, "6 rows and 4 features, to predict 'dose'")
    warning = page.get_by_role("alert").filter(has_text="paired with these in order")
    control = page.get_by_role("combobox", name="Match rows by").bounding_box()
    assert 0 < warning.bounding_box()["y"] - control["y"] < 70
    choose(page, "Match rows by", "Their order")
    warning.wait_for(state="hidden")
    give(
        page,
        "Add columns from another file",
        "ages.csv",
        "id,age\n" + "".join(f"s{i},3{i}\n" for i in range(6)),
    )
    shows(page, "Added: ages.csv")
    shows(page, "Added: doses.csv")
    open_tab(page, "Explore")
    choose(page, "Data", "Block signal")
    open_tab(page, "Data")
    shows(page, "Bring your own data")
