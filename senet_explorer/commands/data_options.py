"""The options that say how files are read, and what their columns and rows are for."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

from ..data.preprocessing import SPELLINGS
from .values import character, name, seed

# The option that answers each question the readers may ask.
ANSWERS = {
    "encoding": "--encoding NAME",
    "decimal": "--decimal point or --decimal comma",
    "header": "--header or --no-header",
    "transpose": "--transpose or --no-transpose",
    "min_score": "--min-score SCORE",
    "response": "--response NAME, with --add-columns FILE if need be",
    "mask": "--mask FILE",
    "event": "--event NAME",
    "event_value": "--event-value VALUE",
    "classes": "--classes A B",
    "missing": "--missing impute, --missing drop-rows or --missing drop-columns",
    "held_out_values": "--held-out-values VALUE, or --no-split to fit on every row",
    "match": "--match-by COLUMN, or --in-order",
    "part": "--sheet NAME",
    "ignore": "--ignore NAME to leave a column out, or --features to name those that belong",
    "group": "--group NAME",
    "categorical": "--categorical NAME if the numbers are codes",
}


def add_columns(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("columns and rows", "A role that is not named is guessed.").add_argument
    add("--response", metavar="NAME", help="the column to predict")
    add("--features", nargs="+", metavar="NAME", help="use these only; FIRST:LAST is a run of columns")
    add("--ignore", nargs="+", default=[], metavar="NAME", help="leave these out; FIRST:LAST too")
    add("--categorical", nargs="+", default=[], metavar="NAME", help="features whose numbers are codes")
    add("--id", metavar="NAME", help="the names of the rows")
    add("--weight", metavar="NAME", help="the weights of the rows")
    add("--group", metavar="NAME", help="rows of one group are held out together")
    add("--classes", nargs=2, metavar=("A", "B"), help="only these two classes, where the response has more")
    add(
        "--keep-classes",
        dest="classes",
        nargs="+",
        metavar="CLASS",
        help="the same for any number of classes",
    )
    add("--positive", metavar="CLASS", help="the positive class (default: the one that sorts last)")
    add("--exposure", metavar="NAME", help="for the poisson loss: the time or size behind each count")
    add("--event", metavar="NAME", help="for the cox loss: tells the events from the censored times")
    add("--event-value", metavar="VALUE", help="its value that marks the event, such as 1 or dead")
    add("--offset", metavar="NAME", help="a column that is added to each row's predictor")
    add("--leave-out", nargs="+", default=[], metavar="ROW", help="rows to leave out, by their ids")
    add(
        "--preprocess",
        nargs="+",
        action="extend",
        default=[],
        metavar="STEP",
        help=f"in order: {', '.join(SPELLINGS.values())}. The last two work within each --group",
    )
    policies = ("impute", "drop-rows", "drop-columns")
    add("--missing", type=name, choices=policies, help="without this, missing values are an error")
    add(
        "--add-columns",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="more columns, such as the response; rows are matched by their ids; may be repeated",
    )
    matching = parser.add_argument_group("matching the rows of --add-columns").add_mutually_exclusive_group()
    matching.add_argument(
        "--match-by",
        metavar="COLUMN",
        help="the ids: a column of either file, FIRST=ADDED for one of each, or several with commas between",
    )
    matching.add_argument(
        "--in-order", action="store_true", help="pair the rows by position, whatever their ids"
    )

    group = parser.add_argument_group("held-out rows")
    split = group.add_mutually_exclusive_group()
    split.add_argument("--split", metavar="NAME", help="a column that tells training from held-out rows")
    split.add_argument("--no-split", action="store_true", help="fit on every row, despite a split column")
    add = group.add_argument
    add("--held-out-values", nargs="+", default=[], metavar="VALUE", help="its values that mean held out")
    add("--held-out", type=Path, metavar="FILE", help="a second file of held-out rows")
    add("--held-out-share", type=float, default=0.0, metavar="SHARE", help="hold out this share at random")
    add("--seed", type=seed, default=0, help="for whatever is random (default 0)")


def add_dialect(add: Callable[..., object]) -> None:
    """How a file was saved and laid out."""
    add(
        "--sheet",
        "--array",
        metavar="NAME",
        help="the workbook's sheet, the array of features, or the column to read of one file a sample",
    )
    add("--header", action=argparse.BooleanOptionalAction, help="whether the columns have names")
    add("--transpose", action=argparse.BooleanOptionalAction, help="whether the features are in rows")
    add("--encoding", metavar="NAME", help="such as cp1250 or gbk")
    add("--separator", type=character, metavar="CHARACTER", help="or comma, semicolon, tab, space")
    add("--decimal", type=character, choices=(".", ","), metavar="point|comma", help="the decimal mark")
    add("--keep-na", action="store_true", help="in a column of words, NA is a category and not a gap")


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading", "Each is detected unless given.").add_argument
    add_dialect(add)
    add("--mask", type=Path, metavar="FILE", help="a NIfTI image whose non-zero voxels are the features")

    about = (
        "--add-columns, --held-out and --predict are read like the first file where that suits them, or so:"
    )
    add = parser.add_argument_group("reading further files", about).add_argument
    add("--other-sheet", metavar="NAME")
    add("--other-header", action=argparse.BooleanOptionalAction)
    add("--other-transpose", action=argparse.BooleanOptionalAction)
    add("--other-encoding", metavar="NAME")
    add("--other-separator", type=character, metavar="CHARACTER")
    add("--other-decimal", type=character, choices=(".", ","), metavar="point|comma")
