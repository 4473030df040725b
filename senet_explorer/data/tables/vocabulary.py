"""The words by which columns usually give their role away."""

import re
import unicodedata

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


def has_id_name(name: str) -> bool:
    return bool(re.search(r"(^|[\W_])(id|ID|Id)$|[a-z](ID|Id)$", name))


def key(name: str) -> str:
    """The letters and digits of a name, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name)).casefold()
