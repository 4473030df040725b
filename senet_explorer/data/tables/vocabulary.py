"""The words by which columns usually give their role away."""

import re
import unicodedata
from collections.abc import Sequence

# The likeliest come first.
RESPONSE_NAMES = ("response", "target", "outcome", "label", "labels", "class", "y", "diagnosis", "digit")
CLASS_NAMES = ("label", "labels", "class", "diagnosis", "digit", "category", "species", "type")
ID_NAMES = (
    "id",
    "ids",
    "name",
    "names",
    "sample",
    "row",
    "rownames",
    "index",
    "rowname",
    "unnamed0",
    "obs",
)
# A plain "weight" is more often something that was weighed.
WEIGHT_NAMES = ("sampleweight", "sampleweights", "caseweight", "obsweight", "rowweight", "weights")
GROUP_NAMES = ("group", "groups", "subject", "patient", "speaker", "participant", "cluster", "batch", "site")
MEASURING_NAMES = ("instrument", "device", "replicate", "rep", "scan", "run", "plate", "date", "operator")
# Columns whose true or 1 marks a training row, or a held-out one.
TRAINING_FLAGS = ("train", "istrain", "training")
HELD_OUT_FLAGS = ("test", "istest", "heldout", "holdout")

TRAINING_WORDS = ("train", "training", "fit", "learn", "learning", "calibration", "cal")
HELD_OUT_WORDS = (
    "test",
    "testing",
    "heldout",
    "holdout",
    "validation",
    "valid",
    "val",
    "dev",
    "monitor",
    "eval",
)
TRUE_WORDS = ("1", "true", "t", "yes", "y")
FALSE_WORDS = ("0", "false", "f", "no", "n")
MAX_GUESSED_CATEGORIES = 30
GENE_ID = re.compile(r"ENS[A-Z]*[GT]\d{6,}(\.\d+)?|.+_at|ILMN_\d+|cg\d{8}|A_\d\d_P\d+|[NX][MR]_\d+(\.\d+)?")
# The rest are matched against a name's `key`.
AXIS = re.compile(
    r"(wave(number|length)|ramanshift|chemicalshift|wellen(zahl|länge)).*|nm|cm1|1cm|mz|2theta"
    r"|(wl|wvl|wn|wav|waves?|wavelen|lambda)s?(nm|um|cm1)?"
)
_QUANTITY = re.compile(r"(absorbance|transmittance|transmission|reflectance|abs)(au)?")
# What HTSeq and STAR count beside the genes.
SUMMARY_ROWS = frozenset(
    f"{start}{name}"
    for name in ("no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique")
    for start in ("__", "")[: 1 + (name != "ambiguous")]
) | {"N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"}
_BLANKS = {"dark", "reference", "ref", "background", "bkg", "blank", "white", "baseline"}
_RAW = {"raw", "signal", "sample", "intensity", "counts"}
_FILLERS = {"spectrum", "spectra", "scan", "current", "data", "unitless", "measurement", "single", "beam"}


def words_in(name: str) -> set[str]:
    """Such as "os" and "time" for OS_time or osTime."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def quantity_of(name: str) -> str:
    """What a column of this name holds, if it says: absorbance, for instance."""
    found = _QUANTITY.fullmatch(key(name))
    return "% " * ("%" in name) + found[1] if found else ""


def auxiliary(names: Sequence[str]) -> list[bool]:
    """Which of an instrument's curves only served to work out the spectrum, such as the dark current."""
    words = [words_in(name) - _FILLERS for name in names]
    processed = any(quantity_of(name) or "processed" in each for name, each in zip(names, words, strict=True))
    aside = [
        bool(each)
        and each <= _BLANKS | _RAW
        and bool(processed or each & _BLANKS)
        and not re.search(r"\d", name)
        for name, each in zip(names, words, strict=True)
    ]
    return [False] * len(names) if all(aside) else aside


def names_rows(name: str) -> bool:
    """Whether a column's name says that it names the rows, or groups of them."""
    others = ("file", "filename", "samplename", "specimen", "animal", "mouse", "donor")
    return key(name) in ID_NAMES + GROUP_NAMES + others or has_id_name(name)


def has_id_name(name: str) -> bool:
    return bool(re.search(r"(^|[\W_])(id|ID|Id)$|[a-z](ID|Id)$", name))


def key(name: str) -> str:
    """The letters and digits of a name, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name)).casefold()
