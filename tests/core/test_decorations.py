"""Labels find their partners behind what programs add to them, and never by a guess."""

import numpy as np
import pytest

from senet_explorer.core.decorations import match

NAMES = ["WT_1", "WT_2", "WT_10", "KO_a_1", "KO_a_2"]
NUMBERS = ["01", "02", "03", "10", "11"]


@pytest.mark.parametrize(
    ("plain", "short", "long"),
    [
        (NAMES, "{}", "/data/bam/{}.bam"),
        (NAMES, "{}", "star/{}/Aligned.sortedByCoord.out.bam"),
        (NAMES, "{}.fastq.gz", "bam/{}.sorted.bam"),
        (NAMES, "{}", "C:\\scans\\{}.CEL.gz"),
        (NUMBERS, "sub-{}", "sub-{}_ses-01_run-02_bold.nii.gz"),
        (NUMBERS, "sub-{}", "sub-{0}/anat/sub-{0}_T1w.nii"),
        (NUMBERS, "{}", "sub-{}_T1w.nii"),
        (NUMBERS, "10{}", "M10{}"),
        (NUMBERS, "sub{}", "SUB_0{}"),
        (NUMBERS, "TCGA-A1-{}", "TCGA.A1.{0}.01A.{0}R"),
        (NUMBERS, "ENSG000000{}", "ENSG000000{0}.{0}"),
        (NUMBERS, "ENSG000000{}.2", "ENSG000000{}.14"),
        (NUMBERS, "1{}.5", "X1{}.5"),
        (NUMBERS, "1{} nm", "X1{}.nm"),
        (NUMBERS, "G{}A", "G{0}A|7{0}"),
    ],
)
def test_either_side_may_be_decorated(plain, short, long):
    order = np.random.default_rng(0).permutation(len(plain))
    for ours, theirs in ((short, long), (long, short)):
        found = match([ours.format(plain[at]) for at in order], [theirs.format(name) for name in plain])
        assert found.at.tolist() == order.tolist()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["mouse_1", "mouse_2", "mouse_3"], ["tube_1", "tube_2", "tube_3"]),
        (["a_1_2", "a_2_3", "a_3_1"], ["1", "2", "3"]),
        (["CD4+", "1.05 nm", "-5"], ["CD4-", "1.5 nm", "5"]),
        (["S1", "S2"], ["a/S1.bam", "b/S1.bam", "S10", "S21"]),
    ],
)
def test_what_is_different_or_ambiguous_stays_apart(ours, theirs):
    assert (match(ours, theirs).at < 0).all()


def test_only_rows_may_share_a_partner():
    scans = ["s1_a", "s1_b", "s2_a", "s2_b"]
    assert match(scans, ["s2", "s1"], shared=True).at.tolist() == [1, 1, 0, 0]
    assert (match(scans, ["s2", "s1"]).at < 0).all()
